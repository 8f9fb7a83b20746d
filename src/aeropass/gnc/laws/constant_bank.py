"""The phase that most bank laws end with: a constant bank that is solved for in each cycle.

This is Phase 2 of Zucchelli and Mooij (2025), with their predictive lateral logic.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement, turn_to
from aeropass.gnc.lateral import LateralLogic
from aeropass.gnc.laws.built_in import ReversingLaw, setting
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Leg, Predictor
from aeropass.gnc.rotation import bank_on, lift_up_on
from aeropass.messages import Command

_SETTLED = math.radians(10)
"""No reversal starts while a turn has further than this to go: it would undo the turn."""


@dataclass
class ConstantBankLaw(ReversingLaw):
    """Each case flies the bank `side` times `magnitude`."""

    lateral_logic = LateralLogic

    reversal_margin: float = setting(0.3, "i_m of the lateral logic", ge=0, le=10)
    inclination_tolerance_deg: float = setting(0.03, "Δi_t of the lateral logic", ge=0, le=180)

    def start(self, onboard: Onboard) -> None:
        self.vehicle, self.predictor = onboard.vehicle, self.make_predictor(onboard)
        self.lateral = self.lateral_logic(
            onboard, self.predictor, self.allowed_reversals, self.reversal_margin
        )
        self.initial_bank_rad = self.entry_bank_rad
        self.switch_time_s = np.full(onboard.cases, np.nan)
        self.reversals = self.lateral.reversals
        self.signals = {
            "drag_scale": self.predictor.drag_scale,
            "lift_scale": self.predictor.lift_scale,
        }
        self.side = np.ones(onboard.cases)
        self.magnitude = np.full(onboard.cases, self.initial_bank_rad)
        self._reversed_magnitude = np.full(onboard.cases, np.nan)

    @property
    def entry_bank_rad(self) -> float:
        return 0.0

    def make_predictor(self, onboard: Onboard) -> Predictor:
        return onboard.predictor("limited")

    def command(self, measurement: Measurement) -> Command:
        return turn_to(bank_on(self.side, self.magnitude, measurement, self.vehicle), measurement)

    def reverse_if_due(self, measurement: Measurement, carrying_on: Prediction) -> None:
        if not (undecided := measurement.active & self.lateral.may_be_due(measurement)).any():
            return
        error = np.abs(self.lateral.error(carrying_on))
        if not (
            undecided := undecided & (error > math.radians(self.inclination_tolerance_deg))
        ).any():
            return
        to_go = bank_on(self.side, self.magnitude, measurement, self.vehicle) - measurement.bank_rad
        if (undecided := undecided & (np.abs(to_go) < _SETTLED)).any():
            guess = np.where(
                np.isnan(self._reversed_magnitude), self.magnitude, self._reversed_magnitude
            )
            reversed_now = self.solve_bank(measurement, -self.side, guess, undecided)
            self._reversed_magnitude[undecided] = np.pi * reversed_now.fraction[undecided]
            due = self.lateral.is_due(measurement, self.side, carrying_on, reversed_now)
            if due.any():
                self.reversals += due
                self.side[due] *= -1
                self.magnitude[due] = self._reversed_magnitude[due]

    def solve_bank(
        self,
        measurement: Measurement,
        side: Floats,
        guess: Floats,
        where: Flags,
        follow: bool = False,
    ) -> Prediction:
        """The constant bank on one side that meets the apoapsis, with the rotation to it."""
        lift_up = lift_up_on(side, measurement, self.vehicle)
        return self.solve(
            [Leg(lift_up)], [Leg(lift_up + side * np.pi)], guess / np.pi, where, follow
        )

    def solve(
        self, high: list[Leg], low: list[Leg], guess: Floats, where: Flags, follow: bool = False
    ) -> Prediction:
        return self.predictor.solve(high, low, guess, where, follow=follow)
