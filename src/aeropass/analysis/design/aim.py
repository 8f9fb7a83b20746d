"""Choose the entry angle to aim at, by guided campaigns on the same cases."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aeropass.analysis.design.window import SHALLOWEST, STEEPEST, Window
from aeropass.analysis.tuning.scores import score
from aeropass.arrays import Columns
from aeropass.campaigns.summary import DELTA_V
from aeropass.scenario.schema.dispersions import Dispersion

AS_GOOD = 0.01
"""The tail of ΔV is flat and then a cliff, so tails within this share of the best are a tie."""
_COARSE, _HALVINGS = 7, 3


class Trial(NamedTuple):
    aim_deg: float
    failures: int
    breaks: int
    """Captured cases that broke a limit."""
    cvar95_m_s: float
    """Of the captured cases' ΔV."""

    @property
    def lost(self) -> tuple[int, int]:
        return self.failures + self.breaks, self.failures


def scored(aim: float, cases: Columns) -> Trial:
    broken = np.zeros(len(cases[DELTA_V]), dtype=bool)
    for name, values in cases.items():
        if name.startswith("breaks_"):
            broken |= values.astype(bool)
    failures, tail = score(cases, "cvar95")
    return Trial(aim, failures, int((broken & np.isfinite(cases[DELTA_V])).sum()), tail)


def best_of(trials: list[Trial], middle: float) -> Trial:
    fewest = min(trial.lost for trial in trials)
    sound = [trial for trial in trials if trial.lost == fewest]
    least = min(trial.cvar95_m_s for trial in sound)
    tied = [trial for trial in sound if trial.cvar95_m_s <= least * (1 + AS_GOOD)]
    return min(tied, key=lambda trial: abs(trial.aim_deg - middle))


def search(
    window: Window, delivery: Dispersion | None, fly: Callable[[list[float]], list[Columns]]
) -> tuple[Trial, list[Trial]]:
    """The choice, and every aim tried: evenly spaced ones, then ever nearer to the best so far."""
    shallow, steep = window.spans["within_limits"]
    middle = sum(window.spans.get("dispersed", (shallow, steep))) / 2
    step = (shallow - steep) / _COARSE
    decimals = max(2 - math.floor(math.log10(step)), 2)
    # A uniform error must not reach past level or vertical.
    reach = (delivery and delivery.half_width) or 0.0
    trials: dict[float, Trial] = {}

    def best_with(aims: list[float]) -> Trial:
        inside = [aim for aim in aims if steep <= aim <= shallow]
        allowed = np.clip(inside, STEEPEST + reach, SHALLOWEST * 10 - reach).round(decimals)
        if untried := sorted(set(allowed.tolist()) - trials.keys()):
            trials.update(zip(untried, map(scored, untried, fly(untried)), strict=True))
        return best_of(list(trials.values()), middle)

    best = best_with([middle + step * k for k in range(-_COARSE, _COARSE + 1)])
    for _ in range(_HALVINGS):
        step /= 2
        best = best_with([best.aim_deg - step, best.aim_deg + step])
        if abs(best.aim_deg - middle) < 10.0**-decimals:
            break  # The middle wins every tie, and the tail is flat around it.
    return best, sorted(trials.values())
