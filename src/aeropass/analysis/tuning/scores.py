"""How a setting is judged by its campaign."""

from typing import NamedTuple

import numpy as np

from aeropass.arrays import Columns, Flags
from aeropass.campaigns import statistics
from aeropass.campaigns.summary import DELTA_V, PERCENTILES, TAILS
from aeropass.errors import InputError, suggest

STATISTICS = ("mean", *PERCENTILES, "cvar95", "max")


class Score(NamedTuple):
    """Less is better. Failures come first, so that no saving in ΔV can pay for one."""

    failures: int
    delta_v_total_m_s: float


def check_statistic(statistic: str) -> None:
    if statistic not in STATISTICS:
        raise InputError(
            f"--statistic cannot be '{statistic}'. {suggest(str(statistic), STATISTICS)}"
        )


def score(cases: Columns, statistic: str, among: Flags | slice = slice(None)) -> Score:
    """The statistic is of the captured cases."""
    delta_v = cases[DELTA_V][among]
    captured = np.sort(delta_v[np.isfinite(delta_v)])
    if not len(captured):
        value = np.inf
    elif statistic == "mean":
        value = captured.mean()
    elif statistic == "cvar95":
        value = statistics.tail_mean(captured, TAILS["p95"])["value"]
    else:
        value = statistics.quantile(captured, PERCENTILES.get(statistic, 1.0))
    return Score(len(delta_v) - len(captured), float(value))
