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
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import setting
from aeropass.gnc.laws.constant_bank import ConstantBankLaw
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.predictor import Leg, Predictor
from aeropass.gnc.rotation import mean_rate, turn_to
from aeropass.messages import Command


@dataclass
class TwoPhaseLaw(ConstantBankLaw):
    """Holds σ_0 until a rotation to the planned bank, σ_d, would meet the target apoapsis."""

    sigma_0_deg: float = setting(10.0, "Bank at entry and in Phase 1", ge=0, le=180)

    @property
    def entry_bank_rad(self) -> float:
        return math.radians(self.sigma_0_deg)

    def start(self, onboard: Onboard) -> None:
        super().start(onboard)
        self.sigma_d = np.zeros(onboard.cases)
        self._planned_side = np.zeros(onboard.cases)

    def step(self, measurement: Measurement) -> Command:
        if active := np.count_nonzero(measurement.active):
            self.predictor.observe(measurement)
            waiting = measurement.active & np.isnan(self.switch_time_s)
            in_phase_1 = np.count_nonzero(waiting)
            if in_phase_1 < active:
                self.phase_2(measurement, measurement.active ^ waiting)
            if in_phase_1:
                self.phase_1(measurement, waiting)
        return self.command(measurement)

    def phase_1(self, measurement: Measurement, waiting: Flags) -> None:
        side = self.lateral.first_side(measurement)
        goal = turn_to(side, self.sigma_d, measurement, self.vehicle)[0]
        switching = waiting & self.should_switch(measurement, goal, waiting)
        if np.count_nonzero(switching):
            self.switch_time_s[switching] = measurement.time_s
            # If the side has only just changed, the longer turn to it may be overdue already.
            chosen = np.where(self._planned_side == 0, side, self._planned_side)
            self.side[switching] = chosen[switching]
            self.magnitude[switching] = self.sigma_d[switching]
        np.copyto(self._planned_side, side, where=waiting)

    def should_switch(self, measurement: Measurement, goal: Floats, waiting: Flags) -> Flags:
        """Whether to end Phase 1 and turn to `goal`, which is σ_d on the side of Phase 2."""
        return self.predictor.predict([Leg(goal)], waiting).apoapsis_error >= 0

    def phase_2(self, measurement: Measurement, steering: Flags) -> None:
        carrying_on = self.solve_bank(measurement, self.side, self.magnitude, steering, follow=True)
        np.multiply(carrying_on.fraction, np.pi, out=self.magnitude, where=steering)
        self.reverse_if_due(measurement, carrying_on)


@dataclass
class Oak2(TwoPhaseLaw):
    summary = "The paper's law, planning rotations with rate and acceleration limits"

    sigma_d_deg: float = setting(120.0, "Bank planned for Phase 2", ge=0, le=180)

    def start(self, onboard: Onboard) -> None:
        super().start(onboard)
        self.sigma_d[:] = math.radians(self.sigma_d_deg)


@dataclass
class ConstantRateLaw(TwoPhaseLaw):
    """Plans each rotation at a constant rate."""

    planned_rate_deg_s: float | None = setting(
        None, "Of planned rotations; default: the mean over a turn of 105°", ge=0.01, le=1e6
    )

    def make_predictor(self, onboard: Onboard) -> Predictor:
        given = self.planned_rate_deg_s
        return onboard.predictor(math.radians(given) if given else mean_rate(onboard.vehicle))


@dataclass
class Oak1(ConstantRateLaw, Oak2):
    summary = "The paper's law, planning rotations at a constant rate"
