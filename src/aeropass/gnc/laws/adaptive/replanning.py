"""How often the adaptive law plans, and how often it reviews the plan's reference.

Every case keeps to multiples of one tick, so that a batch has nothing to do between them.
"""

import math

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.laws.adaptive.planner import Plan
from aeropass.gnc.onboard import Onboard

_TICK, _REVIEW = 0.06, 0.115
"""The shortest intervals, in time scales. Neither is less than a cycle."""
_WANING = (0.2, 0.05, 0.01)
"""Below each of these shares of the peak drag, both double."""
_STILL, _STEADY = math.radians(2), math.radians(20)
"""All is calm while a review moves the reference by less than the first, and the correction is
less than the second."""
_CALMEST = 4
"""Each calm review doubles the time to the next, up to so many times the shortest."""
_FAR = 1.5
"""In horizons. So long before the switch, both intervals double."""


class Pace:
    def __init__(self, onboard: Onboard) -> None:
        self._cycle_s, time_scale = onboard.cycle_s, onboard.time_scale_s
        self._cycles = max(math.floor(_TICK * time_scale / self._cycle_s), 1)
        self.tick_s = self._cycles * self._cycle_s
        # A long cycle has done some of the doubling already.
        self._doubled = max(round(math.log2(self.tick_s / (_TICK * time_scale))), 0)
        self._plans_per_review = max(round(_REVIEW * time_scale / self.tick_s), 1)
        self._ticks_apart, self._calm = np.ones((2, onboard.cases), dtype=np.int64)
        self._peak_drag = np.zeros(onboard.cases)

    def tick(self, time_s: float) -> int | None:
        """Its number, or None between ticks."""
        tick, rest = divmod(round(time_s / self._cycle_s), self._cycles)
        return None if rest else tick

    def plans(self, tick: int) -> Flags:
        due: Flags = tick % self._ticks_apart == 0
        return due

    def reviews(self, tick: int) -> Flags:
        due: Flags = tick % (self._ticks_apart * self._plans_per_review * self._calm) == 0
        return due

    def after_plan(
        self, plan: Plan, drag: Floats, horizon_s: float, waiting: Flags, where: Flags
    ) -> None:
        """`waiting` cases have not yet switched."""
        np.maximum(self._peak_drag, drag, out=self._peak_drag, where=where)
        far = waiting & (plan.depth == 0) & (plan.hold_s > _FAR * horizon_s)
        doublings = sum(drag < share * self._peak_drag for share in _WANING) + far
        np.copyto(self._ticks_apart, 2 ** np.maximum(doublings - self._doubled, 0), where=where)
        busy = (np.abs(plan.depth - plan.reference) > _STEADY) & ~plan.saturated
        self._calm[where & (waiting | busy)] = 1

    def after_review(self, moved: Floats, where: Flags) -> None:
        calmer = np.minimum(2 * self._calm, _CALMEST)
        np.copyto(self._calm, np.where(np.abs(moved) < _STILL, calmer, 1), where=where)
