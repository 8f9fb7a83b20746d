"""The command that a law ended on, and since when: enough to tell afterwards if it saturated."""

import math

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.physics.attitude import wrap
from aeropass.physics.controls import MOVED
from aeropass.physics.model import Vehicle
from aeropass.simulation.truth_model import TruthModel

_STEADY = math.radians(3)
_SPENT = 0.02
"""Below this share of the peak drag most laws saturate, to no effect."""


def _ends(vehicle: Vehicle) -> tuple[float, float]:
    """Of a vehicle that does not bank: where its control flies highest, and lowest."""
    attack, _, area = vehicle.actuators
    return (attack.high, attack.low) if vehicle.control == "attack" else (area.low, area.high)


def command_in_words(vehicle: Vehicle, bank_deg: float) -> str:
    """What the tally's `bank` stands for."""
    if "bank" in MOVED[vehicle.control]:
        return f"a bank of {bank_deg:.0f}°"
    highest, lowest = _ends(vehicle)
    position = highest + (lowest - highest) * (1 - np.cos(np.radians(bank_deg))) / 2
    if vehicle.control == "attack":
        return f"an attack of {np.degrees(position):.0f}°"
    return f"{position:.0%} of the area"


class CommandHistory:
    """`bank` is a magnitude. `since` is NaN where guidance has not started.

    For attack or area, it is the bank whose cosine lies as far along its range as they do.
    """

    def __init__(self, truth_model: TruthModel) -> None:
        self._truth_model, self._vehicle = truth_model, truth_model.mission.model.vehicle
        self._lead = MOVED[self._vehicle.control][0]
        self._anchor = np.full(truth_model.cases.count, np.inf)
        self.bank = np.full(truth_model.cases.count, np.nan)
        self.since = np.full(truth_model.cases.count, np.nan)

    def add(self, time: float, active: Flags, goals: dict[str, Floats]) -> None:
        if not active.any():
            return
        peaks = self._truth_model.peaks
        counts = active & (peaks["drag"] >= _SPENT * peaks["peak_drag"])
        goal = goals.get(self._lead, self._truth_model.vehicle[self._lead]["goal"])
        size = self._as_bank(np.where(counts, goal, 0.0))
        moved = counts & (np.abs(size - self._anchor) > _STEADY)
        np.copyto(self.bank, size, where=counts)
        np.copyto(self._anchor, size, where=moved)
        np.copyto(self.since, time, where=moved)

    def _as_bank(self, goal: Floats) -> Floats:
        if self._lead == "bank":
            return np.abs(wrap(goal))
        highest, lowest = _ends(self._vehicle)
        bank: Floats = np.arccos(np.clip(1 - 2 * (goal - highest) / (lowest - highest), -1, 1))
        return bank
