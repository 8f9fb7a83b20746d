"""FNPAG: fully numerical predictor-corrector aerocapture guidance (Lu et al., 2015).

Rotations are planned as instant. Phase 1 solves each cycle for the time of the switch to σ_d.
Mode 1 meets the target apoapsis; mode 2 minimises the in-plane ΔV. The lateral logic is OAK's.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import setting
from aeropass.gnc.laws.oak import Oak2
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import TOLERANCE, Leg, Predictor
from aeropass.gnc.rotation import turn_to
from aeropass.keys import Section
from aeropass.messages import Command

_HORIZON = 12
"""The latest switch considered, in time scales. By then lift up has left the atmosphere."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_SECTIONS = 12
_REACH = 0.05
"""Mode 2 looks this far from the apoapsis root, as a fraction of the range of the unknown."""


class SigmaTable(Section):
    speed_km_s: list[float] = Field(min_length=1)
    flight_path_angle_deg: list[float] = Field(min_length=1)
    sigma_d_deg: list[list[Annotated[float, Field(ge=0, le=180)]]]


@dataclass
class Fnpag(Oak2):
    summary = "Lu's predictor-corrector, planning instant rotations"

    sigma_d_table: SigmaTable | None = setting(
        None, "σ_d by entry speed and angle, as `aeropass tune` writes it"
    )
    mode: Literal[1, 2] = setting(1, "1 targets the apoapsis, 2 minimises in-plane ΔV")

    def objection(self, onboard: Onboard) -> tuple[str, str] | None:
        if table := self.sigma_d_table:
            axes = (table.speed_km_s, table.flight_path_angle_deg)
            shape_fits = [len(row) for row in table.sigma_d_deg] == [len(axes[1])] * len(axes[0])
            if not shape_fits or any(a >= b for axis in axes for a, b in pairwise(axis)):
                return (
                    "guidance.sigma_d_table",
                    "needs ascending speeds and angles, and in sigma_d_deg a row for each speed "
                    "with a value for each angle.",
                )
        return None

    def start(self, onboard: Onboard) -> None:
        super().start(onboard)
        self._horizon = _HORIZON * onboard.time_scale_s
        self._planned_switch = np.full(onboard.cases, self._horizon / 2)

    def make_predictor(self, onboard: Onboard) -> Predictor:
        return onboard.predictor("instant")

    def step(self, measurement: Measurement) -> Command:
        if measurement.time_s == 0 and self.sigma_d_table:
            self.sigma_d = _look_up(self.sigma_d_table, measurement)
        return super().step(measurement)

    def should_switch(self, measurement: Measurement, goal: Floats, waiting: Flags) -> Flags:
        hold = Leg(self.initial_bank_rad)
        late, now = [hold, Leg(goal, self._horizon)], [hold, Leg(goal, 0.0)]
        guess = 1 - (self._planned_switch - measurement.time_s) / self._horizon
        wait = (1 - self.solve(late, now, guess, waiting).fraction) * self._horizon
        self._planned_switch[waiting] = measurement.time_s + wait[waiting]
        return wait <= TOLERANCE * self._horizon

    def solve_bank(
        self,
        measurement: Measurement,
        side: Floats,
        guess: Floats,
        where: Flags,
        follow: bool = False,
    ) -> Prediction:
        if self.mode == 1:
            return super().solve_bank(measurement, side, guess, where, follow)
        up = turn_to(side, np.zeros_like(side), measurement, self.vehicle)[0]
        return self.solve([Leg(up)], [Leg(up + side * np.pi)], guess / np.pi, where, follow)

    def solve(
        self, high: list[Leg], low: list[Leg], guess: Floats, where: Flags, follow: bool = False
    ) -> Prediction:
        root = self.predictor.solve(high, low, guess, where, follow=follow)
        return root if self.mode == 1 else self._least_delta_v(high, low, root.fraction, where)

    def _least_delta_v(
        self, high: list[Leg], low: list[Leg], root: Floats, where: Flags
    ) -> Prediction:
        """ΔV has a corner at the root, usually its minimum; search only where it is not."""

        def fly(fraction: Floats, cases: Flags) -> Prediction:
            return self.predictor.predict_between(high, low, np.clip(fraction, 0, 1), cases)

        def cost(fraction: Floats, cases: Flags) -> Floats:
            return fly(fraction, cases).delta_v_in_plane_m_s

        flown = fly(root, where)
        at_root = flown.delta_v_in_plane_m_s
        way = np.where(cost(root - TOLERANCE, where) < at_root, -1.0, 0.0)
        way = np.where(cost(root + TOLERANCE, where) < at_root, 1.0, way)
        if not (searching := where & (way != 0)).any():
            return flown
        near, far = root, root + way * _REACH
        best = near + _GOLDEN * (far - near)
        least = cost(best, searching)
        for _ in range(_SECTIONS):
            trial = near + far - best
            value = cost(trial, searching)
            better = value < least
            best, loser = np.where(better, trial, best), np.where(better, best, trial)
            least = np.where(better, value, least)
            beyond = way * (loser - best) > 0
            near, far = np.where(beyond, near, loser), np.where(beyond, loser, far)
        return fly(np.where(least < at_root, best, root), where)


def _look_up(table: SigmaTable, entry: Measurement) -> Floats:
    """Bilinear in the measured entry speed and angle; the edge values hold beyond the table."""
    angle, speed = np.degrees(entry.flight_path_angle_rad), entry.speed_m_s / 1e3
    sigma_d = np.zeros_like(speed)
    for weights, row in zip(np.eye(len(table.speed_km_s)), table.sigma_d_deg, strict=True):
        share = np.interp(speed, table.speed_km_s, weights)
        sigma_d += share * np.interp(angle, table.flight_path_angle_deg, row)
    return np.radians(sigma_d)
