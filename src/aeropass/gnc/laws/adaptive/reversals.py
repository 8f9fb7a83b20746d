"""Which side the adaptive law banks to, and when it changes sides."""

import math
from dataclasses import replace

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.interface import Measurement
from aeropass.gnc.lateral import LateralLogic, plane_overcorrection
from aeropass.gnc.laws.adaptive.control_margin import Reserve
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.path_constraints import PEAKS, LimitKeeper
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search
from aeropass.gnc.onboard import Onboard
from aeropass.physics.frames import norm

_FIRST_MARGIN, _MARGIN, _LAST_MARGIN = 1 / 3, 0.16, 0.15
"""A reversal overshoots by this share of all that it does. The first makes the three parts of the
pass as 1 : 2 : 1, which leaves the track where it was, as an equatorial target needs."""
_WORTHWHILE = 0.001
"""The share of total ΔV that a reversal must save."""
_CHEAP = 0.3
"""While a later one would still do, it may add this share of the in-plane ΔV."""
_SETTLED = math.radians(30)


class Reverser:
    def __init__(
        self,
        onboard: Onboard,
        lateral: LateralLogic,
        planner: Planner,
        estimator: Estimator,
        reserve: Reserve,
        keeper: LimitKeeper | None,
    ) -> None:
        count, self._wanted = onboard.cases, onboard.target_inclination_rad
        self._lateral, self._planner, self._estimator = lateral, planner, estimator
        self._reserve, self._keeper = reserve, keeper
        self.side, self.search = np.ones(count), Search(count)
        self._divide, self._not_before_s = np.full(count, np.pi / 2), np.zeros(count)
        self._would_mend = np.ones(count, dtype=bool)

    @property
    def useful(self) -> Integers:
        """The reversals that are left, or none where the plane needs more of this side."""
        return self._lateral.reversals_left * self._would_mend

    def divide(self, measurement: Measurement) -> Floats:
        """For `Steering`. A reversal keeps its way round until it is over."""
        self._divide[measurement.bank_rad * self.side > 0] = np.pi / 2
        return self._divide.copy()

    def reverse(self, where: Flags, through_lift_up: Flags) -> None:
        """The turn must go the way round that was predicted."""
        self._lateral.reversals += where
        self.side[where] *= -1
        self._divide[where] = 0.75 * np.pi * through_lift_up[where]
        self._would_mend |= where

    def reverse_if_due(self, plan: Plan, where: Flags) -> tuple[Flags, Plan]:
        """The cases that reverse now, and the plan that they then fly."""
        state, staying = plan.steering.measurement, plan.orbit
        where = where & self._lateral.has_reversal_left & (state.time_s >= self._not_before_s)
        if where.any():
            bank = state.bank_rad * self.side
            where &= (bank > np.pi - plan.reference) | (np.abs(bank - plan.depth) < _SETTLED)
            where &= staying.delta_v_in_plane_m_s < (1 - _WORTHWHILE) * staying.delta_v_total_m_s
        if not where.any():
            return where, plan
        shorter_way = np.clip(np.pi - plan.reference, np.pi / 4, np.pi / 2)
        steering = replace(plan.steering, side=-self.side, divide=shorter_way)
        other = self._planner.solve(steering, plan.reference, self.search, where)
        overshoot = plane_overcorrection(self._wanted or 0.0, staying, other.orbit)
        if (due := self._is_time(plan, other, overshoot, where) & other.orbit.captured).any():
            # A turn through lift up can wait until the bank is nearer to lift down.
            through_lift_up = np.asarray(steering.leg(0.0).bank_rad) == 0
            could_wait = (overshoot > 0) | (through_lift_up & (plan.reference > np.pi / 2))
            due = self._pays(plan, other, could_wait, due)
            # Where the last chance does not pay, the reference depth must see to the plane.
            self._would_mend &= ~where | could_wait
            self.reverse(due, through_lift_up)
        return due, other

    def _is_time(self, plan: Plan, other: Plan, overshoot: Floats, where: Flags) -> Flags:
        state = plan.steering.measurement
        # The last one must allow for the side force that a deeper reference will take away.
        last = _LAST_MARGIN * np.clip(2 * np.sin(plan.reference) - 0.8, 0.15, 1)
        margin = np.where(self._lateral.reversals == 0, _FIRST_MARGIN, _MARGIN)
        # An overshoot is left only as far as there will be time for another turn to take it back.
        speed, lift = norm(state.velocity_m_s), np.abs(self._estimator.lift)
        turning = other.steering.time_to(plan.reference) + self._planner.response_s
        turned = 2 * turning * lift * np.sin(plan.reference) / speed
        haste = turned / (norm(plan.orbit.normal - other.orbit.normal) + 1e-30)
        margin = margin * np.clip(1.3 - 3 * haste, 0.15, 1)
        margin = np.where(self._lateral.reversals_left > 1, margin, last)
        early: Floats = (1 - margin) * overshoot - margin * np.abs(self._lateral.error(plan.orbit))
        np.copyto(self._would_mend, np.isfinite(early), where=where)
        # Waiting shrinks the overshoot at twice the rate at which the plane turns.
        side_force = lift * np.maximum(np.sin(plan.depth), 0.5)
        wait = early * speed / (2.5 * side_force + 1e-30)
        wait = np.minimum(wait, self._planner.horizon_s)
        np.copyto(self._not_before_s, state.time_s + wait, where=where)
        return early < 0

    def _pays(self, plan: Plan, other: Plan, could_wait: Flags, where: Flags) -> Flags:
        staying, leaving = plan.orbit, other.orbit
        enough = (1 - _WORTHWHILE) * staying.delta_v_total_m_s
        where = where & (leaving.delta_v_total_m_s < enough)
        if self._keeper:
            before, after = (
                self._keeper.usage(path)[PEAKS].max(axis=0) for path in (staying, leaving)
            )
            where &= after < np.maximum(before + 0.005, 1)
        exposed = self._reserve.shortfall(other.steering, where)
        exposed -= self._reserve.shortfall(plan.steering, where)
        where &= leaving.delta_v_total_m_s + exposed < enough
        with np.errstate(invalid="ignore"):
            more_expensive = exposed + leaving.delta_v_in_plane_m_s - staying.delta_v_in_plane_m_s
        pays: Flags = where & (
            ~could_wait | (more_expensive < _CHEAP * staying.delta_v_in_plane_m_s)
        )
        return pays
