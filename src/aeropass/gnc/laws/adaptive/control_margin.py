"""Choose the planned bank, which sets the control margin, and the secondary control.

Planning to fly less than lowest costs ΔV, and insures against a miss that the rest of the pass may
still bring. Each choice is the one with the least cost J of Eq. (13). The cost of neighbouring
choices is interpolated between the plan that is flown and one other.
"""

import math
from dataclasses import replace

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.lateral_plan import LateralPlan
from aeropass.gnc.laws.adaptive.path_constraints import PEAKS, PathConstraints
from aeropass.gnc.laws.adaptive.planner import TRIAL_STEPS, Plan, Planner, Search, cheapest
from aeropass.gnc.laws.adaptive.steering import STEERINGS, ByAttack
from aeropass.gnc.prediction.plans import Leg
from aeropass.physics.frames import dot, norm

_PLANNED_STEPS = TRIAL_STEPS[[0, *range(5, 12)]]
_DIFFERENCE_STEP = 0.003
_LOGISTIC_RATE = math.pi / math.sqrt(3)
"""Of a logistic distribution with unit variance, whose tail is heavier than the normal one."""


class ControlMargin:
    def __init__(
        self,
        planner: Planner,
        estimator: Estimator,
        lateral: LateralPlan,
        constraints: PathConstraints | None,
    ) -> None:
        self._planner, self._estimator, self._lateral = planner, estimator, lateral
        self._onboard, self._tuning, self._constraints = (
            planner.onboard,
            planner.tuning,
            constraints,
        )
        count, vehicle = self._onboard.cases, self._onboard.vehicle
        self._low, first, self._high = STEERINGS[vehicle.control].secondary_range(vehicle)
        self.planned, self.secondary = (
            np.full(count, self._tuning.first_planned),
            np.full(count, first),
        )
        self._searches = Search(count), Search(count)
        self.is_spent = np.zeros(count, dtype=bool)
        """So little control authority is left that a constant angle may beat the plan."""

    def choose_planned(self, plan: Plan, where: Flags) -> None:
        tuning, unit_cost, steering = self._tuning, self._planner.unit_cost_m_s, plan.steering
        authority, miss = self._sensitivities(plan, where)
        if isinstance(steering, ByAttack):  # Its drag is greatest in the middle of its range.
            weak = authority < tuning.least_attack_authority * unit_cost
            self.is_spent |= where & weak & (steering.measurement.flight_path_angle_rad > 0)
        where, least = where & (authority > 0), steering.least_planned(tuning)
        probe = -tuning.probe_angle
        search = self._searches[0].keep_beside(plan, where)
        other = self._planner.solve(steering, plan.planned + probe, plan.reversal, search, where)
        rows = np.flatnonzero(where)
        now, probed, authority, miss = (
            x[rows] for x in (plan.planned, other.planned, authority, miss)
        )
        # A move takes a correction to carry out, unless the highest flight is still being held.
        reach, steps = np.where(plan.correction > 0, 1, tuning.early_reach)[rows], _PLANNED_STEPS
        trials = np.clip(
            now + reach * tuning.probe_angle * steps, least, self._greatest(plan)[rows]
        )
        cosines, span = np.cos(trials), np.cos(probed) - np.cos(now)
        vertical = (cosines - np.cos(now)) / span
        cost = self._delta_v(plan, other, rows, vertical)
        is_known = (plan.is_exact & other.is_exact & ~other.saturated)[rows]
        cost = np.where(is_known, cost, unit_cost * cosines)
        # Where the optimum is flat, the planned bank would otherwise go back and forth.
        cost += tuning.hysteresis * unit_cost * np.maximum(cosines - np.cos(now), 0) / reach
        # Capture comes first: a limit gains nothing from the margin that the apoapsis needs.
        spared = np.maximum(cosines, tuning.limit_margin * miss / authority - 1)
        cost += self._penalty(plan, other, rows, (spared - np.cos(now)) / span, authority)
        for margin in (authority * (1 + cosines), authority * (1 - cosines)):
            cost += tuning.unrecovered * _shortfall(margin, miss)
            cost += tuning.rare_probability * _shortfall(margin, tuning.rare_size * authority)
        self.planned[rows] = cheapest(trials, cost)

    def choose_secondary(self, plan: Plan, where: Flags) -> None:
        if not ((span := self._high - self._low) and where.any()):
            return
        step = span * self._tuning.probe_angle / 2
        probe = np.where(self.secondary > self._low + span / 2, -step, step)
        steering = replace(plan.steering, secondary=self.secondary + probe)
        search = self._searches[1].keep_beside(plan, where)
        other = self._planner.solve(steering, plan.planned, plan.reversal, search, where)
        rows = np.flatnonzero(where & plan.is_exact & other.is_exact)
        now = self.secondary[rows]
        trials = np.clip(now + step * TRIAL_STEPS, self._low, self._high)
        weight = (trials - now) / probe[rows]
        cost = self._delta_v(plan, other, rows, weight)
        cost *= 1 + self._tuning.least_saving * np.abs(trials - now) / span
        self.secondary[rows] = cheapest(
            trials, cost + self._penalty(plan, other, rows, weight, 0.0)
        )

    def _delta_v(self, plan: Plan, other: Plan, rows: Integers, weight: Floats) -> Floats:
        """The weights, by trial and row, run from 0 at one plan to 1 at the other."""
        first, second, target = plan.orbit[rows], other.orbit[rows], self._onboard.target_apoapsis_m
        one = np.where(plan.saturated[rows], first.apoapsis_m, target)
        two = np.where(other.saturated[rows], second.apoapsis_m, target)
        normal = first.normal + (second.normal - first.normal) * weight[..., None]
        with np.errstate(invalid="ignore"):
            return self._planner.delta_v(
                one + (two - one) * weight,
                first.periapsis_m + (second.periapsis_m - first.periapsis_m) * weight,
                self._lateral.plane_error(plan, rows, normal),
                first.node_angle_rad,
            )

    def _penalty(
        self, plan: Plan, other: Plan, rows: Integers, weight: Floats, authority: Floats | float
    ) -> Floats | float:
        """The term of Eq. (13) for exceeding the limits."""
        if self._constraints is None:
            return 0.0
        first, second = (
            self._constraints.pressing(each.orbit)[:, None, rows] for each in (plan, other)
        )
        excess = np.maximum(first + (second - first) * weight * ~other.saturated[rows] - 1, 0)
        penalty = self._tuning.limit_penalty * self._planner.unit_cost_m_s * excess.sum(axis=0)
        return np.asarray(
            penalty + self._tuning.peak_penalty * authority * excess[PEAKS].max(axis=0)
        )

    def _sensitivities(self, plan: Plan, where: Flags) -> tuple[Floats, Floats]:
        """Eqs. (11) and (12): the control authority a and the σ of the miss m, both in m/s."""
        onboard, estimator, step = self._onboard, self._estimator, _DIFFERENCE_STEP
        legs, faster = plan.legs(step), step * onboard.scale_height_m / onboard.time_scale_s

        def error(legs: list[Leg], density: float = 1.0, altitude_rate: float = 0.0) -> Floats:
            return (
                self._planner.m_s_per_apoapsis_error
                * self._planner.predictor.predict(
                    legs,
                    where,
                    density_scale=density,
                    climb_m_s=altitude_rate,
                    reversal=plan.reversal,
                ).apoapsis_error
            )

        # The differences are taken upwards, away from a crash.
        base = error(legs)
        authority = (error(plan.legs(2 * step)) - base) / step
        # A change of density scales lift up and lift down alike, but need not last through both.
        by_density = np.maximum(np.abs(error(legs, density=1 - step) - base) / step, authority)
        by_altitude_rate = (error(legs, altitude_rate=faster) - base) / faster
        miss = np.hypot(
            by_density * estimator.density_sigma, by_altitude_rate * estimator.altitude_rate_sigma
        )
        return authority, miss * np.exp(
            np.minimum(estimator.divergence * self._planner.response_s, 1)
        )

    def _greatest(self, plan: Plan) -> Floats:
        """Eq. (14). With much lift down, the vehicle would glide half way round the planet."""
        onboard, state, longest = (
            self._onboard,
            plan.steering.measurement,
            self._tuning.longest_glide,
        )
        r, high = norm(state.position_m), onboard.radius_m + onboard.target_apoapsis_m
        excess = dot(state.velocity_m_s, state.velocity_m_s) * r / onboard.mu_m3_s2 - 1
        at_exit = np.maximum(high - r, onboard.scale_height_m) / (high + r)
        arc = onboard.vehicle.lift_to_drag * 0.5 * np.log(np.maximum(excess / at_exit, 1))
        return np.asarray(np.arccos(-longest / np.maximum(arc, longest)))


def _shortfall(margin: Floats, sigma: Floats) -> Floats:
    """The expected part of a logistic miss that lies beyond the margin."""
    return np.asarray(sigma / _LOGISTIC_RATE * np.logaddexp(0, -_LOGISTIC_RATE * margin / sigma))
