"""Flights that hold one end of a control and then the other."""

from dataclasses import dataclass, replace

import numpy as np

from aeropass.analysis.optimal.sequential_shooting import fly_root
from aeropass.arrays import Columns, Floats
from aeropass.campaigns.unguided.extremes import Extreme, Setting, controls_of
from aeropass.campaigns.unguided.searches import Roots, Setup, fly_open_loop, solve
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.outcomes import outcomes
from aeropass.simulation.truth_model import TruthModel

ORDERS = ("up_down", "down_up")
"""Up flies high: lift up, or the least drag area."""


@dataclass(frozen=True)
class BangBang:
    roots: Roots
    truth_model: TruthModel
    beyond: str | None = None
    """If the flight misses the target: what the one next to it does."""

    @property
    def results(self) -> Columns:
        return {"switch_time_s": self.roots.value, **outcomes(self.truth_model)}

    def load(self, model: str) -> Floats:
        assert self.truth_model.heat
        return self.truth_model.heat.loads[model]


def settings_of(mission: Mission, order: str, jettisoned: bool) -> tuple[Setting, Setting]:
    controls = controls_of(mission)
    if mission.model.vehicle.control == "drag":
        up, down = controls.least.then, controls.most.first
    else:
        up, down = (
            replace(e.first, jettisoned=jettisoned) for e in (controls.least, controls.most)
        )
    return (up, down) if order == "up_down" else (down, up)


def switch_times(
    mission: Mission, cases: Cases, order: str, setup: Setup, resolution: float = 1e-14
) -> Roots:
    never, at_once = np.full(cases.count, mission.time_limit), np.zeros(cases.count)
    high, low = (never, at_once) if order == "up_down" else (at_once, never)
    return solve(mission, cases, setup, high, low, resolution)


def bang_bang(
    mission: Mission, cases: Cases, order: str, record: bool = False, jettisoned: bool = False
) -> BangBang:
    """Full lift one way, then the other, switching instantly when that meets the apoapsis."""
    setup = Extreme(order, *settings_of(mission, order, jettisoned)).fly
    roots = switch_times(mission, cases, order, setup)
    if cases.count > 1:
        return BangBang(roots, fly_open_loop(mission, cases, setup, roots.value, record))
    return BangBang(roots, *fly_root(mission, cases, setup, roots, record))
