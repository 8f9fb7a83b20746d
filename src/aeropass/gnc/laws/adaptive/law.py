"""Adaptive guidance: as near to bang-bang as what it knows of the air and its sensors allows.

Every plan ends at a reference depth, which keeps a reserve of control. The unknown is a correction
now, so a surplus is spent and a deficit made good at once. docs/adaptive.md has the whole law.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.lateral import LateralLogic
from aeropass.gnc.laws.adaptive.control_margin import Reserve
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.path_constraints import LimitKeeper
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search
from aeropass.gnc.laws.adaptive.replanning import Pace
from aeropass.gnc.laws.adaptive.reversals import Reverser
from aeropass.gnc.laws.adaptive.secondary_control import Trim
from aeropass.gnc.laws.adaptive.steering import STEERINGS, Steering
from aeropass.gnc.laws.built_in import ReversingLaw, setting
from aeropass.gnc.onboard import Onboard
from aeropass.messages import Command

_LEVEL = math.radians(3)
"""Within this of lift up, the first side can still be chosen."""


@dataclass
class Adaptive(ReversingLaw):
    summary = "Learns the air and its sensors' errors, and sets its own margin; needs no tuning"
    predictor_keys = ("corrector",)
    usual_reversals = 3
    controls = tuple(STEERINGS)

    keep_limits: bool = setting(False, "Steer within [limits], as far as capture allows")

    def start(self, onboard: Onboard) -> None:
        count, self.onboard, self.vehicle = onboard.cases, onboard, onboard.vehicle
        self.pace = Pace(onboard)
        self.predictor = predictor = onboard.predictor("limited")
        keeping = self.keep_limits and min(astuple(onboard.limits)) < math.inf
        self.may_dive = keeping and onboard.limits.heat_load_j_m2 < math.inf
        self.estimator = Estimator(onboard, predictor)
        self.planner = Planner(onboard, predictor, self.pace.tick_s, loads=keeping)
        self.keeper = (
            LimitKeeper(onboard, predictor, self.planner, self.estimator) if keeping else None
        )
        self.reserve = Reserve(onboard, predictor, self.planner, self.estimator, self.keeper)
        self.trim = Trim(onboard, self.planner, self.keeper)
        self._kind = STEERINGS[onboard.vehicle.control]
        self.lateral = LateralLogic(
            onboard, predictor, self.allowed_reversals * self._kind.reverses, 0.0
        )
        self.reverser = Reverser(
            onboard, self.lateral, self.planner, self.estimator, self.reserve, self.keeper
        )
        self.initial_bank_rad = 0.0
        self.reversals = self.lateral.reversals
        self.switch_time_s = np.full(count, np.nan)
        self.signals = {
            "drag_scale": self.estimator.drag_scale,
            "lift_scale": self.estimator.lift_scale,
            "reference_bank_deg": np.full(count, np.nan),
        }
        self.depth, self._constant = np.zeros((2, count))
        self._search = Search(count)
        self._started, self._stuck = np.zeros((2, count), dtype=bool)

    def step(self, measurement: Measurement) -> Command:
        if (tick := self.pace.tick(measurement.time_s)) is not None:
            fresh = measurement.active & ~self._started
            self._started |= fresh
            due = fresh | self.pace.plans(tick)
            if (observed := due & (measurement.active | ~self._started)).any():
                estimated = self.estimator.observe(measurement, observed)
                if self.keeper:
                    self.keeper.observe(estimated, observed)
                # A dive has to begin before the air does.
                planned = observed if self.may_dive else observed & measurement.active
                if planned.any():
                    self._plan(estimated, planned, fresh | self.pace.reviews(tick))
        return self._steering(measurement).command(self.depth)

    def _steering(self, measurement: Measurement) -> Steering:
        side, divide = self.reverser.side.copy(), self.reverser.divide(measurement)
        return self._kind(self.vehicle, measurement, side, self.trim.value.copy(), divide)

    def _plan(self, measurement: Measurement, where: Flags, reviewed: Flags) -> None:
        waiting = where & np.isnan(self.switch_time_s)
        if (
            choosing := waiting & (self.depth == 0) & (np.abs(measurement.bank_rad) < _LEVEL)
        ).any():
            self.reverser.side[choosing] = self.lateral.first_side(measurement)[choosing]
        steering, reference = self._steering(measurement), self.reserve.reference.copy()
        self._switch_in_time(steering, reference, waiting & measurement.active)
        if not self.may_dive:
            where = where & (reviewed | np.isfinite(self.switch_time_s))
        if not where.any():
            return
        plan = self.planner.solve(steering, reference, self._search, where)
        steered = where & np.isfinite(self.switch_time_s)
        if (stuck := steered & (plan.saturated | self.reserve.is_spent)).any():
            self._make_the_best_of_it(plan, stuck)
        np.copyto(self._stuck, stuck, where=where)
        np.copyto(self.depth, np.where(steered, plan.depth, 0.0), where=where & ~stuck)
        if (reviewed := where & reviewed).any():
            self._review(plan, reviewed)
        if self.keeper and self.may_dive:
            self.keeper.dive(measurement, plan, where, self.pace.tick_s)
            self.depth[where & self.keeper.diving] = np.pi
            steered &= ~self.keeper.diving
        reversing, other = self.reverser.reverse_if_due(plan, steered & ~stuck)
        np.copyto(self.depth, other.depth, where=reversing)
        self._search.follow(self.reverser.search, reversing)
        waiting = np.isnan(self.switch_time_s) & (self.depth == 0)
        self.pace.after_plan(plan, self.estimator.drag, self.planner.horizon_s, waiting, where)

    def _switch_in_time(self, steering: Steering, reference: Floats, waiting: Flags) -> None:
        """Fly highest until the move to the reference cannot wait for the next plan."""
        if waiting.any():
            later = [steering.leg(0.0), steering.leg(reference, self.pace.tick_s)]
            switching = self.predictor.predict(later, waiting).overshoot > 0
            self.switch_time_s[switching] = steering.measurement.time_s

    def _make_the_best_of_it(self, plan: Plan, where: Flags) -> None:
        near = np.where(
            self._stuck, self._constant, np.where(plan.saturated, plan.depth, plan.reference)
        )
        best = self.planner.best_effort(plan.steering, near, self.lateral.has_reversal_left, where)
        best = np.where(np.isnan(best), plan.depth, best)
        self._constant[where] = np.arccos(np.cos(best[where]))
        if (solved := where & ~plan.saturated).any():
            constant = self.predictor.predict([plan.steering.leg(best)], solved)
            more_expensive = constant.delta_v_total_m_s > plan.orbit.delta_v_total_m_s
            best = np.where(solved & more_expensive, plan.depth, best)
        self.reverser.reverse(where & (np.sin(best) < -1e-9), through_lift_up=best < 0)
        self.depth[where] = np.arccos(np.cos(best[where]))

    def _review(self, plan: Plan, where: Flags) -> None:
        self.estimator.look_ahead(where, self.planner.response_s)
        self.reserve.review(plan, self.reverser.useful, where & ~plan.saturated)
        self.trim.review(plan, self.reverser.useful > 0, where)
        self.signals["reference_bank_deg"][where] = np.degrees(self.reserve.reference[where])
        self.pace.after_review(self.reserve.reference - plan.reference, where)
