"""How often the adaptive law plans, and how often it chooses the planned bank anew.

Every case keeps to multiples of one tick, so that a batch has nothing to do between ticks.
"""

import math

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.laws.adaptive.planner import Plan
from aeropass.gnc.laws.adaptive.tuning import Tuning
from aeropass.gnc.onboard import Onboard

_MOST_DOUBLINGS = 3


class Scheduler:
    def __init__(self, onboard: Onboard, tuning: Tuning) -> None:
        self._cycle_s, self._tuning = onboard.cycle_s, tuning
        wanted_s = tuning.plan_interval * onboard.time_scale_s
        self._cycles = max(math.floor(wanted_s / self._cycle_s), 1)
        self.tick_s = self._cycles * self._cycle_s
        # A long guidance cycle has done some of the doubling already.
        self._doubled = max(round(math.log2(self.tick_s / wanted_s)), 0)
        self._plans_per_review = max(round(2 * wanted_s / self.tick_s), 1)
        self._ticks_apart, self._steadiness = np.ones((2, onboard.cases), dtype=np.int64)
        self._peak_drag = np.zeros(onboard.cases)

    def tick(self, time_s: float) -> int | None:
        """Its number, or None between ticks."""
        tick, rest = divmod(round(time_s / self._cycle_s), self._cycles)
        return None if rest else tick

    def plans(self, tick: int) -> Flags:
        return np.asarray(tick % self._ticks_apart == 0)

    def reviews(self, tick: int) -> Flags:
        return np.asarray(
            tick % (self._ticks_apart * self._plans_per_review * self._steadiness) == 0
        )

    def after_plan(
        self, plan: Plan, drag: Floats, horizon_s: float, waiting: Flags, where: Flags
    ) -> None:
        """The interval doubles as drag wanes, and while the switch is still far off."""
        np.maximum(self._peak_drag, drag, out=self._peak_drag, where=where)
        doublings = sum(
            (drag < self._tuning.waning_drag**k * self._peak_drag).astype(int)
            + (waiting & (plan.hold_s > (4**k / 2) * horizon_s))
            for k in range(1, _MOST_DOUBLINGS + 1)
        )
        np.copyto(self._ticks_apart, 2 ** np.maximum(doublings - self._doubled, 0), where=where)
        is_busy = np.abs(plan.correction - plan.planned) > 2 * self._tuning.probe_angle
        self._steadiness[where & (waiting | (is_busy & ~plan.saturated))] = 1

    def after_review(self, moved: Flags, where: Flags) -> None:
        """A review that leaves the planned bank alone doubles the time to the next, twice at
        most."""
        steadier = np.where(moved, 1, np.minimum(2 * self._steadiness, 4))
        np.copyto(self._steadiness, steadier, where=where)
