"""The control beside the depth: sideslip, or the angle of attack of a vehicle that banks."""

from dataclasses import replace

import numpy as np

from aeropass.arrays import Flags
from aeropass.gnc.laws.adaptive.cost_model import Trade
from aeropass.gnc.laws.adaptive.path_constraints import LimitKeeper
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search, cheapest
from aeropass.gnc.laws.adaptive.steering import STEERINGS
from aeropass.gnc.onboard import Onboard

_PROBE = 0.1
_STEPS = np.geomspace(0.002, 0.3, 10)
_TRIALS = np.concatenate([[0.0], _STEPS, -_STEPS])[:, None]
"""As shares of the trim's range."""
_RELUCTANCE = 0.002
"""The share of ΔV that a move over the whole range must save."""


class Trim:
    """Held to the end of the pass in every plan, at the value with the least predicted cost."""

    def __init__(self, onboard: Onboard, planner: Planner, keeper: LimitKeeper | None) -> None:
        self._onboard, self._planner, self._keeper = onboard, planner, keeper
        self._low, first, self._high = STEERINGS[onboard.vehicle.control].trims(onboard.vehicle)
        self.value, self._search = np.full(onboard.cases, first), Search(onboard.cases)

    def review(self, plan: Plan, mendable: Flags, where: Flags) -> None:
        """A plane error that is `mendable` is left to a reversal."""
        if not (span := self._high - self._low):
            return
        probe = np.where(self.value > self._low + span / 2, -_PROBE, _PROBE) * span
        steering = replace(plan.steering, trim=self.value + probe)
        self._search.keep_beside(plan, where)
        other = self._planner.solve(steering, plan.reference, self._search, where)
        rows = np.flatnonzero(where)
        trade, now = Trade(self._onboard, plan, other, rows), self.value[rows]
        trials = np.clip(now + span * _TRIALS, self._low, self._high)
        share = (trials - now) / probe[rows]
        cost = trade.delta_v(share, np.where(mendable[rows], 0.0, trade.plane_error(share)))
        cost = cost * (1 + _RELUCTANCE * np.abs(trials - now) / span)
        cost += trade.penalty(self._keeper, share)
        self.value[rows] = np.where(trade.resolved, cheapest(trials, cost), now)
