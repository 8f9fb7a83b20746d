"""What plans between and beside two that were flown would cost."""

from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.laws.adaptive.path_constraints import PEAKS, LimitKeeper
from aeropass.gnc.laws.adaptive.planner import Plan
from aeropass.gnc.onboard import Onboard

_PENALTY = 15.0
"""For each share of excess over a limit, in units of the usual price of reserve."""
_PEAK_PENALTY = 0.8
"""And over a peak, in units of the authority, as the risk of a miss is."""
_RESOLVED_M_S = 1.5
"""Plans that miss the apoapsis by more differ too much by chance to be set against each other."""


def usual_price(onboard: Onboard) -> float:
    """Of a unit of reserve, in m/s: a periapsis eight scale heights lower."""
    circular = float(np.sqrt(onboard.mu_m3_s2 / onboard.radius_m))
    return 2 * circular * onboard.scale_height_m / onboard.radius_m


@dataclass(frozen=True)
class Trade:
    """For the cases `rows`. A share, of shape (trials, rows), runs from one plan to the other."""

    onboard: Onboard
    plan: Plan
    other: Plan
    rows: Integers

    @property
    def resolved(self) -> Flags:
        close = [
            (flown.miss_m_s < _RESOLVED_M_S) | flown.saturated for flown in (self.plan, self.other)
        ]
        resolved: Flags = (
            close[0] & close[1] & self.plan.orbit.captured & self.other.orbit.captured
        )[self.rows]
        return resolved

    def _between(self, first: Floats, second: Floats, share: Floats) -> Floats:
        first, second = first[self.rows], second[self.rows]
        return first + (second - first) * share

    def plane_error(self, share: Floats) -> Floats:
        """By way of the plane's normal, since the inclination has a corner at the equator."""
        if (wanted := self.onboard.target_inclination_rad) is None:
            return np.zeros_like(share)
        first, second = self.plan.orbit, self.other.orbit
        x, y, z = (self._between(first.normal[:, k], second.normal[:, k], share) for k in range(3))
        coast = first.inclination_rad - np.arccos(np.clip(first.normal[:, 2], -1, 1))
        error: Floats = np.arctan2(np.hypot(x, y), z) + coast[self.rows] - wanted
        return error

    def delta_v(self, share: Floats, plane_error: Floats) -> Floats:
        onboard, first, second = self.onboard, self.plan.orbit, self.other.orbit
        one, two = (
            np.where(flown.saturated, flown.orbit.apoapsis_m, onboard.target_apoapsis_m)
            for flown in (self.plan, self.other)
        )
        with np.errstate(invalid="ignore"):
            return onboard.delta_v_m_s(
                self._between(one, two, share),
                self._between(first.periapsis_m, second.periapsis_m, share),
                (onboard.target_inclination_rad or 0.0) + plane_error,
                first.node_angle_rad[self.rows],
            )

    def penalty(
        self, keeper: LimitKeeper | None, share: Floats, authority: Floats | float = 0.0
    ) -> Floats | float:
        """For going over the limits. A peak may take most of the reserve, but not all."""
        if keeper is None:
            return 0.0
        first, second = (keeper.pressing(flown.orbit) for flown in (self.plan, self.other))
        second = np.where(self.other.saturated, first, second)
        usage = np.stack(
            [self._between(one, two, share) for one, two in zip(first, second, strict=True)]
        )
        excess = np.maximum(usage - 1, 0)
        penalty: Floats = _PENALTY * usual_price(self.onboard) * excess.sum(axis=0)
        penalty += _PEAK_PENALTY * authority * excess[PEAKS].max(axis=0)
        return penalty
