"""The flight software: a front end that makes each `Measurement`, and a guidance law."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.errors import InputError
from aeropass.gnc.interface import Law, Measurement, member
from aeropass.gnc.lift_estimate import LiftEstimator
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.sequencer import Sequencer
from aeropass.messages import Readings, Response, Telemetry
from aeropass.physics.controls import AXES, MOVED
from aeropass.physics.model import Model


@dataclass(frozen=True)
class Briefing:
    """All that the flight software is given before entry. No case's draw is in it."""

    onboard: Onboard
    model: Model
    start_load: float
    stop_altitude: float
    entry_bank: float
    """The bank at entry, for a law that names none."""

    def entry_controls(self, given: dict[str, Any]) -> dict[str, Any]:
        """`given` without what is None, and with the usual bank. The rest stay at trim."""
        usual = {"bank": self.entry_bank} if "bank" in MOVED[self.model.vehicle.control] else {}
        return usual | {name: value for name, value in given.items() if value is not None}


class FrontEnd:
    """Adds to the raw readings whether guidance is active, and the lift if it is not measured."""

    def __init__(self, briefing: Briefing) -> None:
        self._planet = briefing.model.planet
        self._lift_estimator = LiftEstimator(briefing.onboard, briefing.model)
        self._sequencer = Sequencer(
            briefing.onboard, briefing.model, briefing.start_load, briefing.stop_altitude
        )

    def reset(self, rows: Integers) -> None:
        self._sequencer.reset(rows)
        self._lift_estimator.reset(rows)

    def measure(self, readings: Readings) -> tuple[Measurement, Flags]:
        """With the cases whose guidance ends now. Call it once in each cycle."""
        time, _, position, velocity, drag, lift, bank, bank_rate, jettisoned, others = readings
        if lift is None:
            lift = self._lift_estimator.lift(readings)
        active, ended = self._sequencer.update(readings, lift)
        measurement = Measurement(
            time,  # type: ignore[arg-type]  # An array only once a case has been reset alone.
            *(active, position, velocity, bank, bank_rate, drag, lift, jettisoned),
            *others,
            self._planet,  # type: ignore[call-arg]
        )
        return measurement, ended


class FlightSoftware:
    def __init__(self, briefing: Briefing, law: Law, with_telemetry: bool = False) -> None:
        self.law, self._briefing, self._with_telemetry = law, briefing, with_telemetry
        self._front_end = FrontEnd(briefing)

    def start(self) -> dict[str, Any]:
        """Start the law, and return the positions of the controls at entry."""
        member(self.law, "start")(self._briefing.onboard)
        given = {name: member(self.law, f"initial_{axis.member}") for name, axis in AXES.items()}
        return self._briefing.entry_controls(given)

    def step(self, readings: Readings) -> Response:
        measurement, ended = self._front_end.measure(readings)
        active = measurement.active.copy()  # The law may change its own.
        command = self.law.step(measurement)
        telemetry = self.telemetry(signals=True) if self._with_telemetry else None
        return Response(command, active, ended, member(self.law, "holds_first_command"), telemetry)

    def telemetry(self, signals: bool = False) -> Telemetry:
        counts = (member(self.law, name) for name in ("reversals", "switch_time_s"))
        reversals, switch = (None if given is None else self._per_case(given) for given in counts)
        shown = member(self.law, "signals").items() if signals else ()
        return Telemetry(reversals, switch, {name: self._per_case(value) for name, value in shown})

    def _per_case(self, values: Any) -> Floats:
        try:
            return np.full(self._briefing.onboard.cases, values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "guidance.law: its reversals, switch_time_s and signals must be numbers, or arrays "
                "with a number for each case."
            ) from None
