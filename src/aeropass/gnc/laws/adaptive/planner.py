"""Plans that meet the target apoapsis: a correction now, then the planned bank to the end.

One number, the fraction, runs through all corrections: from the highest flight held for long,
through every angle held for a short horizon, to the lowest flight held for long. Eq. (10).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.laws.adaptive.steering import STEERINGS, Angle, Steering
from aeropass.gnc.laws.adaptive.tuning import Tuning
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.plans import Leg, Reversal
from aeropass.gnc.prediction.predictor import TOLERANCE, Predictor
from aeropass.physics.attitude import turn_duration

TRIAL_STEPS = np.append(0.0, np.outer(2.0 ** np.arange(-5, 2), [-1, 1]))[:, None]
"""Moves of a control that are compared, in units of the move that was predicted."""
_HOLDS = [1, 8, 64]
"""The corners of the search, in horizons. The last outlasts any pass."""
_MISS_TOLERANCE = 0.02
"""Of the corrector, in units of ΔV_u."""
_TOLERANCE_RANGE = (1e-7, 10 * TOLERANCE)


@dataclass(frozen=True)
class Plan:
    steering: Steering
    correction: Floats
    hold_s: Floats
    planned: Floats
    reversal: Reversal | None
    orbit: Prediction
    saturated: Flags
    """No plan meets the apoapsis, and this is the nearest."""
    is_exact: Flags
    """It is captured, and solved closely enough to be compared with another plan."""

    def legs(self, offset: float = 0.0) -> list[Leg]:
        """With the cosines of both angles raised by the offset."""
        now, then = (
            np.arccos(np.minimum(np.cos(angle) + offset, 1))
            for angle in (self.correction, self.planned)
        )
        return [self.steering.leg(now), self.steering.leg(then, self.hold_s)]


class Search:
    """Where the last search of one kind ended, for the next one to start from."""

    def __init__(self, cases: int) -> None:
        self.guess, self.tolerance = np.full(cases, 0.25), np.full(cases, TOLERANCE)
        self._beside = np.full(cases, np.nan)

    def keep_beside(self, plan: Plan, where: Flags) -> "Search":
        """Move the guess as far as the root of the plan that is flown has moved."""
        moved = plan.orbit.fraction - self._beside
        np.add(self.guess, moved, out=self.guess, where=where & np.isfinite(moved))
        np.copyto(self._beside, plan.orbit.fraction, where=where)
        return self


class Planner:
    def __init__(
        self, onboard: Onboard, predictor: Predictor, tuning: Tuning, interval_s: float, loads: bool
    ) -> None:
        self.onboard, self.predictor, self.tuning, self._loads = onboard, predictor, tuning, loads
        self.horizon_s = max(tuning.horizon * onboard.time_scale_s, 2 * interval_s)
        low, mu = onboard.radius_m, onboard.mu_m3_s2
        high = low + onboard.target_apoapsis_m
        self.m_s_per_apoapsis_error = math.sqrt(mu * high * low / (2 * (high + low) ** 3))
        self.unit_cost_m_s = 2 * math.sqrt(mu / low) * onboard.scale_height_m / low
        """ΔV_u: about the cost of a periapsis that is eight scale heights lower."""
        travel, *limits = STEERINGS[onboard.vehicle.control].actuator_limits(onboard.vehicle)
        self.response_s = interval_s + turn_duration(travel / 6 + 1e-12, *limits) / 2
        """The delay of a typical correction: one interval, and half of a turn through 30°."""

    def solve(
        self,
        steering: Steering,
        planned: Floats,
        reversal: Reversal | None,
        search: Search,
        where: Flags,
    ) -> Plan:
        corners: list[tuple[Angle, Leg, Floats]] = []
        for angle, holds in (
            (0.0, _HOLDS[::-1]),
            (planned, [1]),
            (np.pi, _HOLDS),
        ):
            leg = steering.leg(angle)
            moving = steering.time_to(leg)
            corners += [(angle, leg, moving + hold * self.horizon_s) for hold in holds]
        angles, legs, ends = zip(*corners, strict=True)
        high, *via, low = ([leg, legs[3]._replace(start_s=end)] for _, leg, end in corners)
        guess, tolerance = search.guess, search.tolerance
        orbit = self.predictor.solve(
            high, low, guess, where, tolerance, via=via, loads=self._loads, reversal=reversal
        )
        np.copyto(guess, orbit.fraction, where=where)
        saturated = (orbit.fraction == 0) | (orbit.fraction == 1)
        # The tolerance on the fraction follows the miss, since their ratio spans many decades.
        miss = self.m_s_per_apoapsis_error * np.abs(orbit.apoapsis_error)
        miss /= _MISS_TOLERANCE * self.unit_cost_m_s
        fitting = (tolerance * np.clip(1 / (miss + 1e-30), 0.1, 1.5)).clip(*_TOLERANCE_RANGE)
        np.copyto(tolerance, fitting, where=where & ~saturated & np.isfinite(fitting))
        is_exact = ((miss < 5) | saturated) & orbit.captured
        correction, hold = _along(angles, guess), _along(ends, guess)
        return Plan(steering, correction, hold, planned, reversal, orbit, saturated, is_exact)

    def best_constant(
        self, steering: Steering, near: Floats, may_cross: Flags, where: Flags
    ) -> Floats:
        """Where no plan meets the apoapsis: the constant angle with the least total ΔV, or NaN.

        That need not be an end of the range. Side force turns the plane, and in a rotating
        atmosphere it changes the energy too. An angle below 0 or above π lies on the other side.
        """
        reach = 2 * self.tuning.probe_angle
        trials = [
            self.predictor.predict([steering.leg(near + k * reach)], where) for k in (-1, 0, 1)
        ]
        rows = np.flatnonzero(trials[0].captured & trials[1].captured & trials[2].captured)
        trials, turns = [trial[rows] for trial in trials], reach * TRIAL_STEPS
        # Each result is taken as linear in the cosine and sine of the angle.
        even = (1 - np.cos(turns)) / (2 - 2 * math.cos(reach))
        odd = np.sin(turns) / (2 * math.sin(reach))

        def fitted(name: str) -> Floats:
            before, here, after = (getattr(trial, name) for trial in trials)
            return np.asarray((even - odd) * before + (1 - 2 * even) * here + (even + odd) * after)

        cost = self.delta_v(
            *map(fitted, ("apoapsis_m", "periapsis_m", "plane_error_rad", "node_angle_rad"))
        )
        angles = near[rows] + turns
        crossing = np.where(may_cross[rows], 1 + 2 * self.tuning.least_saving, np.inf)
        best = np.full(len(near), np.nan)
        best[rows] = cheapest(angles, cost * np.where(np.sin(angles) < -1e-9, crossing, 1))
        return best

    def delta_v(self, apoapsis: Floats, periapsis: Floats, error: Floats, node: Floats) -> Floats:
        """The total, for an orbit with this plane error."""
        plane = self.onboard.target_plane
        return self.onboard.delta_v_m_s(
            apoapsis, periapsis, error + (plane[1] if plane else 0), node
        )


def cheapest(trials: Floats, cost: Floats) -> Floats:
    """The trial with the least cost in each column; of equals, the first."""
    best = np.argmin(np.where(np.isnan(cost), np.inf, cost), axis=0)
    return np.asarray(trials[best, np.arange(len(best))])


def _along(values: Sequence[Angle], fraction: Floats) -> Floats:
    """Read a broken line, whose corners lie at even fractions, for each case."""
    corners, cases = np.empty((len(values), len(fraction))), np.arange(len(fraction))
    for row, value in zip(corners, values, strict=True):
        row[:] = value
    place = fraction * (len(values) - 1)
    before = np.minimum(place.astype(np.int64), len(values) - 2)
    first, second = corners[before, cases], corners[before + 1, cases]
    return np.asarray(first + (second - first) * (place - before))
