"""The phase that most bank laws end with: a constant bank that is solved for in each cycle.

This is Phase 2 of Zucchelli and Mooij (2025), with their predictive lateral logic.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.lateral import LateralLogic
from aeropass.gnc.laws.built_in import ReversingLaw, setting
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Predictor
from aeropass.gnc.rotation import turn_to
from aeropass.messages import Command


@dataclass
class ConstantBankLaw(ReversingLaw):
    """Each case flies the bank `side` times `magnitude`."""

    lateral_logic = LateralLogic

    reversal_margin: float = setting(0.3, "i_m of the lateral logic", ge=0, le=10)
    inclination_tolerance_deg: float = setting(0.03, "Δi_t of the lateral logic", ge=0, le=180)

    def start(self, onboard: Onboard) -> None:
        self.vehicle, self.predictor = onboard.vehicle, self.make_predictor(onboard)
        self.lateral = self.lateral_logic(
            onboard,
            self.predictor,
            self.allowed_reversals,
            self.reversal_margin,
            math.radians(self.inclination_tolerance_deg),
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
        turn = turn_to(self.side, self.magnitude, measurement, self.vehicle)
        return Command(turn[0], turn[1])

    def reverse_if_due(self, measurement: Measurement, carrying_on: Prediction) -> None:
        candidates = self.lateral.candidates(measurement, self.side, self.magnitude, carrying_on)
        if candidates is None:
            return
        guess = self._reversed_magnitude
        np.copyto(guess, self.magnitude, where=candidates & np.isnan(guess))
        reversed_now = self.solve_bank(measurement, -self.side, guess, candidates)
        np.multiply(reversed_now.fraction, np.pi, out=guess, where=candidates)
        due = self.lateral.due(measurement, self.side, carrying_on, reversed_now, candidates)
        if due is not None:
            self.reversals += due
            self.side[due] *= -1
            self.magnitude[due] = guess[due]

    def solve_bank(
        self,
        measurement: Measurement,
        side: Floats,
        guess: Floats,
        where: Flags,
        follow: bool = False,
    ) -> Prediction:
        """The constant bank on one side that meets the apoapsis, with the rotation to it."""
        return self.predictor.solve_bank(side, guess, where, follow)
