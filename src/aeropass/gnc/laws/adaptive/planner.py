"""Plans that meet the apoapsis: a correction now, and then a reference depth to the end.

One number, the fraction, runs through all corrections: from the highest flight held for long,
through every depth held for a short horizon, to the lowest flight held for long.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.laws.adaptive.steering import STEERINGS, Depth, Steering
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Leg, Predictor

_HORIZON = 0.4
"""In time scales."""
_REACH = math.radians(25)
_TURNS = np.radians([0, *(way * turn for turn in (1, 2, 4, 7, 12, 22, 38) for way in (-1, 1))])[
    :, None
]
_CROSSING = 1.005
"""A change of side counts as so much dearer, which keeps it from going back and forth."""
_HOLDS = (60, 8, 1, 1, 1, 8, 60)
"""Of the corrections that the search passes through, in horizons."""
_TOLERANCES = (1e-7, 3e-4, 3e-3)
"""Of the fraction: the least, the first and the greatest."""
_MISS_M_S = 0.3
"""The tolerance is set so that a plan misses by about this much apoapsis correction."""


@dataclass(frozen=True)
class Plan:
    steering: Steering
    depth: Floats
    hold_s: Floats
    reference: Floats
    orbit: Prediction
    miss_m_s: Floats

    def legs(self, offset: float = 0.0) -> list[Leg]:
        """With both depths' cosines raised by the offset."""
        now, then = (
            np.arccos(np.minimum(np.cos(d) + offset, 1)) for d in (self.depth, self.reference)
        )
        return [self.steering.leg(now), self.steering.leg(then, self.hold_s)]

    @property
    def saturated(self) -> Flags:
        saturated: Flags = (self.orbit.fraction == 0) | (self.orbit.fraction == 1)
        return saturated


class Search:
    """Where the last search of one kind ended, for the next one to start from."""

    def __init__(self, cases: int) -> None:
        self.guess, self.tolerance = np.full(cases, 0.25), np.full(cases, _TOLERANCES[1])
        self._beside = np.full(cases, np.nan)

    def keep_beside(self, plan: Plan, where: Flags) -> None:
        """Move the guess as far as the root of the plan that is flown has moved."""
        moved = plan.orbit.fraction - self._beside
        np.add(self.guess, moved, out=self.guess, where=where & np.isfinite(moved))
        np.copyto(self._beside, plan.orbit.fraction, where=where)

    def follow(self, other: "Search", where: Flags) -> None:
        np.copyto(self.guess, other.guess, where=where)
        np.copyto(self.tolerance, other.tolerance, where=where)


class Planner:
    def __init__(
        self, onboard: Onboard, predictor: Predictor, interval_s: float, loads: bool
    ) -> None:
        self._onboard, self._predictor, self._loads = onboard, predictor, loads
        self.horizon_s = max(_HORIZON * onboard.time_scale_s, 2 * interval_s)
        low, mu = onboard.radius_m, onboard.mu_m3_s2
        high = low + onboard.target_apoapsis_m
        self.m_s_per_overshoot = math.sqrt(mu * high * low / (2 * (high + low) ** 3))
        """The burn at periapsis that would take an overshoot back."""
        self.response_s = interval_s + STEERINGS[onboard.vehicle.control].response_s(
            onboard.vehicle
        )

    def solve(self, steering: Steering, reference: Floats, search: Search, where: Flags) -> Plan:
        depths: list[Depth] = [0.0, 0.0, 0.0, reference, np.pi, np.pi, np.pi]
        # The ends of the scale come three times each, and are worked out once.
        up, middle, down = ((steering.leg(d), steering.time_to(d)) for d in (0.0, reference, np.pi))
        moves, then = [up, up, up, middle, down, down, down], middle[0]
        holds = [time + n * self.horizon_s for (_, time), n in zip(moves, _HOLDS, strict=True)]
        high, *via, low = (
            [leg, then._replace(start_s=hold)] for (leg, _), hold in zip(moves, holds, strict=True)
        )
        guess, tolerance = search.guess, search.tolerance
        orbit = self._predictor.solve(
            high, low, guess, where, tolerance, via=via, loads=self._loads
        )
        np.copyto(guess, orbit.fraction, where=where)
        miss = self.m_s_per_overshoot * np.abs(orbit.overshoot)
        plan = Plan(steering, _along(depths, guess), _along(holds, guess), reference, orbit, miss)
        fitting = tolerance * np.clip(_MISS_M_S / (miss + 1e-30), 0.1, 1.5)
        solved = where & ~plan.saturated & np.isfinite(fitting)
        np.copyto(tolerance, np.clip(fitting, *_TOLERANCES[::2]), where=solved)
        return plan

    def best_effort(
        self, steering: Steering, near: Floats, may_cross: Flags, where: Flags
    ) -> Floats:
        """Where no plan meets the apoapsis: the constant depth with the least total ΔV, or NaN.

        That need not be an end of the scale. Side force turns the plane, and in air that rotates
        it changes the energy too. A depth below 0 or above π lies on the other side.
        """
        trials = [
            self._predictor.predict([steering.leg(near + k * _REACH)], where) for k in (-1, 0, 1)
        ]
        rows = np.flatnonzero(trials[0].captured & trials[1].captured & trials[2].captured)
        # Each result is taken as linear in the cosine and sine of the depth.
        even = (1 - np.cos(_TURNS)) / (2 - 2 * math.cos(_REACH))
        odd = np.sin(_TURNS) / (2 * math.sin(_REACH))

        def fitted(name: str) -> Floats:
            before, here, after = (getattr(trial, name)[rows] for trial in trials)
            value: Floats = (even - odd) * before + (1 - 2 * even) * here + (even + odd) * after
            return value

        cost = self._onboard.delta_v_m_s(
            *map(fitted, ("apoapsis_m", "periapsis_m", "inclination_rad", "node_angle_rad"))
        )
        depths = near[rows] + _TURNS
        cost *= np.where(np.sin(depths) < -1e-9, np.where(may_cross[rows], _CROSSING, np.inf), 1)
        best = np.full(len(near), np.nan)
        best[rows] = cheapest(depths, cost)
        return best


def cheapest(trials: Floats, cost: Floats) -> Floats:
    """The trial with the least cost in each column; of equals, the first."""
    best = np.argmin(np.nan_to_num(cost, nan=np.inf), axis=0)
    chosen: Floats = trials[best, np.arange(len(best))]
    return chosen


def _along(values: Sequence[Depth], fraction: Floats) -> Floats:
    """Read a broken line, whose corners lie at even fractions, for each case."""
    corners = np.empty((len(values), len(fraction)))
    for row, value in zip(corners, values, strict=True):
        row[:] = value
    place = fraction * (len(values) - 1)
    before = np.minimum(place.astype(np.int64), len(values) - 2)
    flat = before * len(place) + np.arange(len(place))
    first, second = corners.take(flat), corners.take(flat + len(place))
    read: Floats = first + (second - first) * (place - before)
    return read
