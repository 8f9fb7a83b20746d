"""Adaptive guidance: as near to bang-bang as its knowledge of the atmosphere and sensors allows.

Every plan ends at a planned bank, which keeps a control margin. The unknown is a correction now,
so a surplus is spent and a deficit made good at once. The equations are those of
docs/adaptive.md.
"""

import math
from dataclasses import astuple, dataclass
from typing import ClassVar

import numpy as np

from aeropass.arrays import Flags
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.adaptive.control_margin import ControlMargin
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.lateral_plan import LateralPlan
from aeropass.gnc.laws.adaptive.path_constraints import PathConstraints
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search
from aeropass.gnc.laws.adaptive.scheduler import Scheduler
from aeropass.gnc.laws.adaptive.steering import STEERINGS, Steering
from aeropass.gnc.laws.adaptive.tuning import Tuning
from aeropass.gnc.laws.built_in import ReversingLaw, setting
from aeropass.gnc.onboard import Onboard
from aeropass.messages import Command


@dataclass
class Adaptive(ReversingLaw):
    summary = "Estimates the atmosphere and sets its own control margin; needs no tuning"
    predictor_keys = ("corrector",)
    usual_reversals = 3
    controls = tuple(STEERINGS)
    tuning: ClassVar[Tuning] = Tuning()

    keep_limits: bool = setting(False, "Steer within [limits], as far as capture allows")

    def start(self, onboard: Onboard) -> None:
        count, self.vehicle, tuning = onboard.cases, onboard.vehicle, self.tuning
        self._kind, self.scheduler = STEERINGS[onboard.vehicle.control], Scheduler(onboard, tuning)
        self.predictor = predictor = onboard.predictor("limited")
        keeping = self.keep_limits and min(astuple(onboard.limits)) < math.inf
        self.may_dive = keeping and onboard.limits.heat_load_j_m2 < math.inf
        self.estimator = Estimator(onboard, predictor, tuning)
        self.planner = Planner(onboard, predictor, tuning, self.scheduler.tick_s, loads=keeping)
        self.constraints = PathConstraints(self.planner, self.estimator) if keeping else None
        self.lateral = LateralPlan(self.planner, self.allowed_reversals * self._kind.reverses)
        self.margin = ControlMargin(self.planner, self.estimator, self.lateral, self.constraints)
        self.initial_bank_rad, self.reversals = 0.0, self.lateral.logic.reversals
        self.switch_time_s = np.full(count, np.nan)
        self.signals = {
            "drag_scale": self.estimator.drag_scale,
            "lift_scale": self.estimator.lift_scale,
            "reference_bank_deg": np.full(count, np.nan),
        }
        self.angle, self._constant = np.zeros((2, count))
        self._search = Search(count)
        self._started, self._stuck = np.zeros((2, count), dtype=bool)

    def step(self, measurement: Measurement) -> Command:
        if (tick := self.scheduler.tick(measurement.time_s)) is not None:
            fresh = measurement.active & ~self._started
            self._started |= fresh
            due = (fresh | self.scheduler.plans(tick)) & (measurement.active | ~self._started)
            if due.any():
                estimated = self.estimator.observe(measurement, due)
                if self.constraints:
                    self.constraints.observe(estimated, due)
                self._plan(estimated, due, fresh | self.scheduler.reviews(tick))
        self.lateral.follow(measurement)
        return self._steering(measurement).command(self.angle)

    def _steering(self, measurement: Measurement) -> Steering:
        side, crossing = self.lateral.side.copy(), self.lateral.through_lift_down.copy()
        return self._kind(self.vehicle, measurement, side, self.margin.secondary.copy(), crossing)

    def _plan(self, measurement: Measurement, where: Flags, reviewed: Flags) -> None:
        lateral, waiting = self.lateral, np.isnan(self.switch_time_s)
        level = (self.angle == 0) & (np.abs(measurement.bank_rad) < self.tuning.probe_angle)
        if (choosing := where & waiting & level).any():
            lateral.side[choosing] = lateral.logic.first_side(measurement)[choosing]
        self._switch_in_time(measurement, where & waiting)
        waiting = np.isnan(self.switch_time_s)
        if not (where := where & (reviewed | ~waiting | self.may_dive)).any():
            return
        steering, planned = self._steering(measurement), self.margin.planned.copy()
        reversal = lateral.reversal(steering, planned)
        plan = self.planner.solve(steering, planned, reversal, self._search, where)
        steered = where & ~waiting
        if (stuck := steered & (plan.saturated | self.margin.is_spent)).any():
            self._fly_best_constant(plan, stuck)
        np.copyto(self._stuck, stuck, where=where)
        np.copyto(self.angle, plan.correction, where=steered & ~stuck)
        lateral.update(plan, where & ~stuck)
        if (reviewed := where & reviewed).any():
            self._review(plan, reviewed)
        self.angle[where & waiting] = 0.0
        if self.constraints and self.may_dive:
            self.constraints.dive(plan, where, self.scheduler.tick_s)
            self.angle[where & self.constraints.diving] = np.pi
            steered &= ~self.constraints.diving
        lateral.schedule(plan, where, steered & ~stuck)
        holding = waiting & (plan.correction == 0) & (self.angle < np.pi)
        self.scheduler.after_plan(plan, self.estimator.drag, self.planner.horizon_s, holding, where)

    def _switch_in_time(self, measurement: Measurement, waiting: Flags) -> None:
        """Fly highest until the move to the planned bank cannot wait for the next plan."""
        if (waiting := waiting & measurement.active).any():
            steering, planned = self._steering(measurement), self.margin.planned
            later = [steering.leg(0.0), steering.leg(planned, self.scheduler.tick_s)]
            reversal = self.lateral.reversal(steering, planned)
            switching = self.predictor.predict(later, waiting, reversal=reversal).apoapsis_error > 0
            self.switch_time_s[switching] = measurement.time_s

    def _fly_best_constant(self, plan: Plan, where: Flags) -> None:
        first = np.where(plan.saturated, plan.correction, plan.planned)
        near, may_cross = (
            np.where(self._stuck, self._constant, first),
            self.lateral.logic.has_reversal_left,
        )
        best = self.planner.best_constant(plan.steering, near, may_cross, where)
        best = np.where(np.isnan(best), plan.correction, best)
        self._constant[where] = np.arccos(np.cos(best[where]))
        if (solved := where & ~plan.saturated).any():
            constant = self.predictor.predict([plan.steering.leg(best)], solved)
            costs_more = constant.delta_v_total_m_s > plan.orbit.delta_v_total_m_s
            best = np.where(solved & costs_more, plan.correction, best)
        self.lateral.reverse(where & (np.sin(best) < -1e-9), through_lift_down=best > 0)
        self.angle[where] = np.arccos(np.cos(best[where]))

    def _review(self, plan: Plan, where: Flags) -> None:
        self.estimator.look_ahead(where, self.planner.response_s)
        self.margin.choose_planned(plan, where & ~plan.saturated)
        self.margin.choose_secondary(plan, where)
        self.signals["reference_bank_deg"][where] = np.degrees(self.margin.planned[where])
        self.scheduler.after_review(self.margin.planned != plan.planned, where)
