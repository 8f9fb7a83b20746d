"""OAK: optimal aerocapture guidance with attitude-kinematics constraints.

Zucchelli and Mooij (2025). Each cycle:

1. Filter sensed over modelled lift and drag.
2. In Phase 1, hold σ_0 and predict a rotation to σ_d that starts now. Once that reaches the
   target apoapsis, start it.
3. In Phase 2, solve for the constant bank that meets the apoapsis, with the rotation to it.
4. Unless a reversal is far off, solve again on the other side, and reverse if it is time.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Command, Measurement, turn_to
from aeropass.gnc.lateral import LateralLogic
from aeropass.gnc.laws.built_in import ReversingLaw, setting
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Leg, Predictor
from aeropass.gnc.rotation import bank_on, lift_up_on, mean_rate

_SETTLED = math.radians(10)
"""No reversal starts while a turn has further than this to go: it would undo the turn."""


@dataclass
class Oak2(ReversingLaw):
    summary = "The paper's law, planning rotations with rate and acceleration limits"

    sigma_0_deg: float = setting(10.0, "Bank at entry and in Phase 1", ge=0, le=180)
    sigma_d_deg: float = setting(120.0, "Bank planned for Phase 2", ge=0, le=180)
    reversal_margin: float = setting(0.3, "i_m of the lateral logic", ge=0, le=10)
    inclination_tolerance_deg: float = setting(0.03, "Δi_t of the lateral logic", ge=0, le=180)

    def start(self, onboard: Onboard) -> None:
        self.vehicle, self.predictor = onboard.vehicle, self.make_predictor(onboard)
        self.lateral = LateralLogic(
            onboard, self.predictor, self.allowed_reversals, self.reversal_margin
        )
        self.initial_bank_rad = math.radians(self.sigma_0_deg)
        self.sigma_d = np.full(onboard.cases, math.radians(self.sigma_d_deg))
        self.switch_time_s = np.full(onboard.cases, np.nan)
        self.reversals = self.lateral.reversals
        self.signals = {
            "drag_scale": self.predictor.drag_scale,
            "lift_scale": self.predictor.lift_scale,
        }
        self.side = np.ones(onboard.cases)
        self.magnitude = np.full(onboard.cases, self.initial_bank_rad)
        self._planned_side = np.zeros(onboard.cases)
        self._reversed_magnitude = np.full(onboard.cases, np.nan)

    def make_predictor(self, onboard: Onboard) -> Predictor:
        return onboard.predictor("limited")

    def step(self, measurement: Measurement) -> Command:
        if measurement.active.any():
            self.predictor.observe(measurement)
            waiting = measurement.active & np.isnan(self.switch_time_s)
            if (steering := measurement.active & ~waiting).any():
                self.phase_2(measurement, steering)
            if waiting.any():
                self.phase_1(measurement, waiting)
        return turn_to(bank_on(self.side, self.magnitude, measurement, self.vehicle), measurement)

    def phase_1(self, measurement: Measurement, waiting: Flags) -> None:
        side = self.lateral.first_side(measurement)
        goal = bank_on(side, self.sigma_d, measurement, self.vehicle)
        switching = waiting & self.should_switch(measurement, goal, waiting)
        self.switch_time_s[switching] = measurement.time_s
        # If the side has only just changed, the longer turn to it may be overdue already.
        chosen = np.where(self._planned_side == 0, side, self._planned_side)
        self.side[switching] = chosen[switching]
        self._planned_side[waiting] = side[waiting]
        self.magnitude[switching] = self.sigma_d[switching]

    def should_switch(self, measurement: Measurement, goal: Floats, waiting: Flags) -> Flags:
        """Whether to end Phase 1 and turn to `goal`, which is σ_d on the side of Phase 2."""
        return self.predictor.predict([Leg(goal)], waiting).overshoot >= 0

    def phase_2(self, measurement: Measurement, steering: Flags) -> None:
        carrying_on = self.solve_bank(measurement, self.side, self.magnitude, steering, follow=True)
        np.copyto(self.magnitude, np.pi * carrying_on.fraction, where=steering)
        self.reverse_if_due(measurement, carrying_on)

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


@dataclass
class Oak1(Oak2):
    summary = "The paper's law, planning rotations at a constant rate"

    planned_rate_deg_s: float | None = setting(
        None, "Of planned rotations; default: the mean over a turn of 105°", ge=0.01, le=1e6
    )

    def make_predictor(self, onboard: Onboard) -> Predictor:
        given = self.planned_rate_deg_s
        return onboard.predictor(math.radians(given) if given else mean_rate(onboard.vehicle))
