"""The reference depth: how much control to keep in hand, and how much side force.

Flying less than lowest costs ΔV, and insures against a miss that the rest of the pass may still
bring. The reference is the depth at which the two together, with the plane change and any excess
over the limits, cost least.
"""

import math

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.laws.adaptive.cost_model import Trade, usual_price
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.path_constraints import LimitKeeper
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search, cheapest
from aeropass.gnc.laws.adaptive.steering import Steering
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.predictor import Predictor
from aeropass.physics.frames import cross, dot, norm

_FIRST = math.radians(135)
_PROBE = math.radians(12)
_TRIALS = np.radians([0, -1.5, 1.5, -3, 3, -6, 6, -10])[:, None]
"""Moves of the reference. Each takes a correction to carry out, so they are kept small."""
_LONGEST_ARC = 1.0
_MOST_DIP = 0.25
"""The lift down that a reversal may add, held for this share of the time in which a dip grows."""
_RELUCTANCE = 0.2
"""In usual prices, to buy reserve back. Where the optimum is flat, it would go back and forth."""
_NUDGE = 0.003
_LEAST_AIR = 0.005

_UNMENDED = 0.7
"""The share of a miss beyond the reserve that no later plan wins back."""
_TAIL = math.pi / math.sqrt(3)
"""Misses are taken as logistic, whose tail is heavier than the normal one; this is its rate."""
_RARE, _RARE_SIZE = 0.02, 0.1
"""So often, the air does something of this size that nothing foretold."""
_STRESS, _CHANCE = 1.5, 0.3
"""A miss of so many deviations is taken to come so often."""
_AIR_STRESSES, _LOST_M_S = (0.02, 0.15), 1e4
_PLANE_RISK, _LEFT_BY_A_REVERSAL, _MOST_SPREAD = 0.5, 0.3, 0.15


class Reserve:
    def __init__(
        self,
        onboard: Onboard,
        predictor: Predictor,
        planner: Planner,
        estimator: Estimator,
        keeper: LimitKeeper | None,
    ) -> None:
        self._onboard, self._predictor, self._planner = onboard, predictor, planner
        self._estimator, self._keeper = estimator, keeper
        self._search = Search(onboard.cases)
        self.reference = np.full(onboard.cases, _FIRST)
        self.is_spent = np.zeros(onboard.cases, dtype=bool)
        """So little authority is left that a constant depth may beat the plan."""

    def review(self, plan: Plan, reversals: Integers, where: Flags) -> None:
        """`reversals` counts those that are left and would mend the plane."""
        authority, miss = self._exposure(plan, where)
        weak = authority < plan.steering.least_authority * usual_price(self._onboard)
        self.is_spent |= where & weak & (plan.steering.measurement.flight_path_angle_rad > 0)
        where = where & (authority > 0)
        rows, shallowest = np.flatnonzero(where), plan.steering.shallowest
        probe = np.where(plan.reference > shallowest + _PROBE, -_PROBE, _PROBE)
        self._search.keep_beside(plan, where)
        other = self._planner.solve(plan.steering, plan.reference + probe, self._search, where)
        trade, now, probed = (
            Trade(self._onboard, plan, other, rows),
            plan.reference[rows],
            other.reference[rows],
        )
        # While the highest flight is still held, a move costs nothing.
        reach = np.where(plan.depth[rows] > 0, 1, 3)
        least = np.maximum(shallowest, np.where(reversals > 0, self._reversible(plan), 0))
        depths = np.clip(now + reach * _TRIALS, least[rows], self._deepest(plan)[rows])
        span = np.cos(probed) - np.cos(now)
        vertical = (np.cos(depths) - np.cos(now)) / span

        error = np.zeros_like(depths)
        if plan.steering.reverses:
            sideways = (_side_force(depths) - _side_force(now)) / (
                _side_force(probed) - _side_force(now)
            )
            error = np.where(reversals[rows] > 0, 0.0, trade.plane_error(sideways))
            # Each correction of the apoapsis changes the side force, most where there is least.
            spread = np.minimum(miss[rows] / authority[rows], _MOST_SPREAD)
            astray = (
                _PLANE_RISK
                * _LEFT_BY_A_REVERSAL ** reversals[rows]
                * _full_turn(plan)[rows]
                * spread
            )
            error = np.hypot(error, astray * np.cos(depths) / np.maximum(np.sin(depths), 0.2))
        priced = trade.resolved & ~other.saturated[rows]
        cost = np.where(
            priced, trade.delta_v(vertical, error), usual_price(self._onboard) * np.cos(depths)
        )
        bought = np.maximum(np.cos(depths) - np.cos(now), 0) / reach
        cost += _RELUCTANCE * usual_price(self._onboard) * bought
        if self._keeper:
            # Capture comes first: a limit gains nothing from the reserve that capture needs.
            needed = (
                _STRESS * miss[rows] / authority[rows] * self._capture_at_stake(plan, where)[rows]
            )
            spared = (np.maximum(np.cos(depths), needed - 1) - np.cos(now)) / span
            cost += trade.penalty(self._keeper, spared, authority[rows])
        for reserve in (1 + np.cos(depths), 1 - np.cos(depths)):
            cost += _UNMENDED * _beyond(reserve * authority[rows], miss[rows])
            cost += _RARE * _beyond(reserve * authority[rows], _RARE_SIZE * authority[rows])
        self.reference[rows] = cheapest(depths, cost)

    def shortfall(self, steering: Steering, where: Flags) -> Floats:
        """The expected ΔV, in m/s, of a miss that even the ends of the scale could not undo."""
        missed = np.zeros(len(where))
        atmosphere = np.clip(_STRESS * self._estimator.air_spread, *_AIR_STRESSES)
        for depth, way in ((0.0, -1), (np.pi, 1)):
            orbit = self._predictor.predict(
                [steering.leg(depth)],
                where,
                density_scale=np.exp(-way * atmosphere),
                climb_m_s=way * _STRESS * self._estimator.climb_spread,
            )
            beyond = self._planner.m_s_per_overshoot * np.maximum(way * orbit.overshoot, 0)
            missed += beyond + _LOST_M_S * ((beyond > 0) & ~orbit.captured)
        return _CHANCE * missed

    def _exposure(self, plan: Plan, where: Flags) -> tuple[Floats, Floats]:
        """What a unit of cos(depth) can undo if held to the end, and the deviation of what may
        have to be undone; both in m/s. The differences are taken upwards, away from a crash."""
        onboard, estimator, predict = self._onboard, self._estimator, self._predictor.predict
        legs, faster = plan.legs(_NUDGE), _NUDGE * onboard.scale_height_m / onboard.time_scale_s
        base = predict(legs, where).overshoot
        authority = (predict(plan.legs(2 * _NUDGE), where).overshoot - base) / _NUDGE
        by_air = (predict(legs, where, density_scale=1 - _NUDGE).overshoot - base) / _NUDGE
        by_climb = (predict(legs, where, climb_m_s=faster).overshoot - base) / faster
        # Thin air lessens lift up and lift down alike, but it need not last from one to the other.
        by_air = np.maximum(np.abs(by_air), authority)
        miss = np.hypot(
            by_air * np.hypot(estimator.air_spread, _LEAST_AIR), by_climb * estimator.climb_spread
        )
        miss *= np.exp(np.minimum(estimator.divergence * self._planner.response_s, 1))
        scale = self._planner.m_s_per_overshoot
        return scale * authority, scale * miss

    def _capture_at_stake(self, plan: Plan, where: Flags) -> Flags:
        """Whether the plan would escape in air one deviation thinner."""
        thinner = np.exp(-self._estimator.air_spread)
        orbit = self._predictor.predict(plan.legs(), where, density_scale=thinner)
        escapes: Flags = ~orbit.captured & (orbit.overshoot > 0)
        return escapes

    def _reversible(self, plan: Plan) -> Floats:
        """The least depth from which a reversal can pass lift down. Begun x short of there, it
        adds as much as 2x³ / 3 rate seconds of full lift down, and the dip grows while it lasts."""
        state, height = plan.steering.measurement, self._onboard.scale_height_m
        sink = np.minimum(dot(state.position_m, state.velocity_m_s) / norm(state.position_m), 0)
        at_lowest = np.sqrt(self._estimator.divergence**2 + 0.5 * (sink / height) ** 2)
        rate = plan.steering.vehicle.max_bank_rate_rad_s
        depth: Floats = np.pi - np.cbrt(1.5 * _MOST_DIP * rate / (at_lowest + 1e-9))
        return depth

    def _deepest(self, plan: Plan) -> Floats:
        """With much lift pointing down, the vehicle would glide in thin air half way round the
        planet, where its side force turns the plane the other way. An equilibrium glide covers
        L/D |cos(depth)| radians for each two e-foldings of V²/gr - 1."""
        onboard, state = self._onboard, plan.steering.measurement
        r, high = norm(state.position_m), onboard.radius_m + onboard.target_apoapsis_m
        excess = dot(state.velocity_m_s, state.velocity_m_s) * r / onboard.mu_m3_s2 - 1
        at_exit = np.maximum(high - r, onboard.scale_height_m) / (high + r)
        arc = onboard.vehicle.lift_to_drag * 0.5 * np.log(np.maximum(excess / at_exit, 1))
        deepest: Floats = np.arccos(-_LONGEST_ARC / np.maximum(arc, _LONGEST_ARC))
        return deepest


def _side_force(depth: Floats) -> Floats:
    # The small slope keeps two depths apart where the force is at its greatest.
    force: Floats = np.sin(np.maximum(depth, np.pi / 2)) - 0.05 * depth
    return force


def _full_turn(plan: Plan) -> Floats:
    """By how much the plane would still turn with all the lift sideways."""
    state = plan.steering.measurement
    momentum = cross(state.position_m, state.velocity_m_s)
    turn: Floats = norm(plan.orbit.normal - momentum / norm(momentum)[:, None])
    return turn / np.maximum(np.sin(plan.reference), 0.2)


def _beyond(reserve: Floats, deviation: Floats) -> Floats:
    """The expected part of a miss that the reserve cannot undo."""
    excess: Floats = np.logaddexp(0, -_TAIL * reserve / deviation)
    return deviation / _TAIL * excess
