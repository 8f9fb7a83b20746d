"""Follow a root from cycle to cycle with one trial, and the slopes that were last measured.

An orbit is a row of floats here, and the first is 1 / apoapsis. Newton's step errs by its length
times the error of the slope, and each new measurement shows how fast the slope goes stale.
"""

import math

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.jit import inlined
from aeropass.gnc.prediction.records import ORBIT_FLOATS
from aeropass.physics.forces import Record

TREND = np.dtype(
    [
        ("root", "f8"),  # the last one found
        ("slopes", "f8", ORBIT_FLOATS),  # of the orbit with the fraction
        ("age", "f8"),  # of the slopes, in solves
        ("drift", "f8"),  # the fraction by which the first one is expected to change in each solve
        ("ageing", "f8"),  # the fraction by which that was wrong, last time
    ]
)

_LEAST_AGEING, _MOST_DRIFT, _MOST_SLOPE_ERROR = 0.01, 0.05, 0.3
_LONGEST_STEP, _LONGEST_REACH = 8.0, 40.0
"""In tolerances: of a step that is taken on trust, and of one that the search then checks."""


@inlined
def step_to_root(trend: Record, search: Record, orbit: Floats, miss: float, linear: float) -> bool:
    """After a trial at the guess, move the guess towards the root. True if that needs no check.

    The orbit then moves with it. A miss beyond `linear` may lie on the plateau of a crash.
    """
    trend.age += 1.0
    trend.slopes[0] *= 1.0 + trend.drift
    if not abs(search.guess - trend.root) < 1e-12:  # Another problem than the last.
        trend.slopes[0] = 0.0
    if search.guess == (1.0 if miss > 0 else 0.0):  # The plan saturates.
        trend.root, trend.slopes[0] = search.guess, 0.0
        return True
    if not trend.slopes[0] > 0:
        return False
    reach = _LONGEST_REACH * search.tolerance
    step, slope_error = min(max(miss / trend.slopes[0], -reach), reach), trend.age * trend.ageing
    search.guess = min(max(search.guess + step, 0.0), 1.0)
    trusted = (slope_error < _MOST_SLOPE_ERROR) & (abs(miss) < linear) & (0.0 < search.guess < 1.0)
    if trusted and abs(step) * max(2 * slope_error, 1 / _LONGEST_STEP) < search.tolerance:
        trend.root = search.guess
        for k in range(ORBIT_FLOATS):
            orbit[k] += step * trend.slopes[k]
        return True
    return False


@inlined
def measure_slopes(trend: Record, search: Record, ends: Floats, lane: int) -> None:
    """From the pair of trials that found the root, in this lane and the next."""
    before = trend.slopes[0]
    for k in range(ORBIT_FLOATS):
        trend.slopes[k] = (ends[k, lane + 1] - ends[k, lane]) / search.tolerance
    change = (trend.slopes[0] / before - 1.0) / trend.age if before > 0 else math.inf
    trend.drift = trend.drift + change if abs(trend.drift + change) < _MOST_DRIFT else 0.0
    trend.ageing = max(abs(change), _LEAST_AGEING)
    trend.root, trend.age = search.guess, 0.0
