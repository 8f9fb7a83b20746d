"""Drag modulation by one event: solve each cycle for the time to drop the drag skirt."""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import FixedBankLaw
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.predictor import Leg
from aeropass.messages import Command

_HORIZON = 16
"""The latest jettison considered, in time scales. By then the pass is over."""
_TOLERANCE = 2e-5
"""A few milliseconds: near peak drag, the apoapsis moves by hundreds of kilometres a second."""


@dataclass
class Jettison(FixedBankLaw):
    summary = "Drag modulation by one timed jettison"
    controls = ("bank", "drag")

    def objection(self, onboard: Onboard) -> tuple[str, str] | None:
        if onboard.vehicle.ballistic_ratio == 1:
            return "vehicle.ballistic_ratio", "must be above 1 for the law jettison. Set it."
        return None

    def start(self, onboard: Onboard) -> None:
        self.predictor = onboard.predictor("instant")
        self.initial_bank_rad = math.radians(self.bank_deg)
        self.switch_time_s = np.full(onboard.cases, np.nan)
        self.signals = {"drag_scale": self.predictor.drag_scale}
        self._cycle = onboard.cycle_s
        self._horizon = _HORIZON * onboard.time_scale_s
        self._planned = np.full(onboard.cases, self._horizon / 2)

    def step(self, measurement: Measurement) -> Command:
        bank, now = self.initial_bank_rad, measurement.time_s
        waiting = measurement.active & ~measurement.jettisoned
        if not waiting.any():
            return Command(bank)
        self.predictor.observe(measurement)
        at_once = [Leg(bank), Leg(bank, 0.0, jettison=True)]
        never = [Leg(bank), Leg(bank, self._horizon, jettison=True)]
        guess = (self._planned - now) / self._horizon
        wait = (
            self._horizon
            * self.predictor.solve(at_once, never, guess, waiting, _TOLERANCE).fraction
        )
        self._planned[waiting] = now + wait[waiting]
        due = waiting & (wait < self._cycle)
        self.switch_time_s[due] = self._planned[due]
        return Command(bank, jettison=due, delay_s=np.where(due, wait, 0.0))
