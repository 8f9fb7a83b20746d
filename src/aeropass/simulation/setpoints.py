"""What a law asks of the actuators, at entry and in each command."""

import logging
import math
from typing import Any

import numpy as np

from aeropass.arrays import Floats
from aeropass.gnc.interface import Command
from aeropass.physics.controls import BESIDE_BANK, MOVED
from aeropass.simulation.truth_model import TruthModel

MEMBERS = {"bank": "bank_rad", **BESIDE_BANK}


class Goals:
    """Passes on the goals of the actuators that move, and warns once of each that does not."""

    def __init__(self, truth_model: TruthModel) -> None:
        self._truth_model, self._control = truth_model, truth_model.mission.model.vehicle.control
        self._moved = MOVED[self._control]
        self._watched = set(MEMBERS).difference(self._moved)

    def enter(self, law: Any) -> None:
        """At the law's initial positions. Those that it leaves out are at trim."""
        if "bank" in self._moved:
            usual = self._truth_model.mission.scenario.value("guidance.sigma_0_deg")
            self._truth_model.set_bank(math.radians(usual))
        for name, member in MEMBERS.items():
            if (given := getattr(law, f"initial_{member}", None)) is not None:
                if not np.isfinite(given).all():
                    raise ValueError(f"initial_{member} is not finite")
                self._truth_model.set_controls(**{name: given})

    def of(self, command: Command) -> dict[str, Floats]:
        goals = {}
        for name, member in MEMBERS.items():
            if (given := getattr(command, member)) is None:
                continue
            if name in self._moved:
                goals[name] = np.asarray(given, float)
            elif name in self._watched and self._would_move(name, given):
                self._watched.remove(name)
                logging.getLogger("aeropass").warning(
                    f"The law commands {member}, which has no effect: vehicle.control is "
                    f'"{self._control}".'
                )
        return goals

    def _would_move(self, name: str, goal: Any) -> bool:
        return bool(np.any(np.abs(goal - self._truth_model.vehicle[name]["value"]) > 1e-6))
