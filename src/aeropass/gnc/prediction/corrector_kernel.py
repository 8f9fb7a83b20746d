"""The corrector: find, between two plans, the one that reaches the target apoapsis.

The unknown is the fraction of the way from a plan that flies high to one that flies low. Cases
that have converged are packed out after each round, so the lanes hold only useful work.
"""

import math

import numpy as np

from aeropass.arrays import Flags, Floats, Integers, Records
from aeropass.compiled.functions import dot, vector_of
from aeropass.compiled.jit import inlined, kernel
from aeropass.compiled.lanes import WIDTH
from aeropass.gnc.prediction.predictor_kernel import Tables, fly_lanes
from aeropass.gnc.prediction.records import (
    BANK,
    CONTROLS,
    DENSITY_SCALE,
    EXTRA_ALTITUDE_RATE,
    FIRST_CONTROL,
    GUESS,
    JETTISON,
    ORBIT_FLOATS,
    START_TIME,
    STEP_TOLERANCE,
)
from aeropass.gnc.prediction.root_tracking import measure_slopes, step_to_root
from aeropass.physics.forces import Environment, Record

PREDICT, WARM, BISECTION, FOLLOW, SECANT = range(5)
"""Methods: fly the guess and no more; straddle it and home in; the paper's 13 bisections; fly the
guess and step on by the last slope, or failing that go on as WARM; straddle it once, and go on with
single trials, which suits a miss that has corners and cliffs."""

SEARCH = np.dtype(
    [
        ("guess", "f8"),  # in: where to start; out: the root
        ("tolerance", "f8"),
        ("density_scale", "f8"),  # what if the atmosphere were so much denser
        ("altitude_rate", "f8"),  # what if the vehicle climbed so much faster
        ("high", "f8"),  # the largest fraction known to fly too high
        ("high_miss", "f8"),  # NaN until one is known
        ("low", "f8"),
        ("low_miss", "f8"),
        ("move", "f8"),
        ("last", "f8"),  # the trial before this one
        ("last_miss", "f8"),
        ("least_miss", "f8"),
    ]
)

BISECTIONS = 13
MOST_ROUNDS = 20
_NEWTON_ROUNDS = 6
_LINEAR = 0.25
"""The miss is taken as linear up to this fraction of the miss of a crash from where the vehicle
is."""


@inlined
def _trial(search: Record, pair: int, side: int) -> float:
    if pair == 1:
        return float(search.guess)
    start = min(max(search.guess - search.tolerance / 2, 0.0), 1.0 - search.tolerance)
    return float(min(start + side * search.tolerance, 1.0))


@inlined
def _narrow(search: Record, fraction: float, miss: float) -> None:
    if miss > 0:
        if fraction >= search.high and fraction <= search.low:
            search.high, search.high_miss = fraction, miss
    elif fraction <= search.low and fraction >= search.high:
        search.low, search.low_miss = fraction, miss


@inlined
def _aim_next(search: Record, fraction: float, miss: float, pairs: bool, turn: int) -> bool:
    """From a trial and the one before it, choose the next, or the next pair. True if the root is
    found."""
    first, width = search.last_miss, search.low - search.high
    slope = (miss - first) / (search.tolerance if pairs else fraction - search.last)
    if width <= 1.001 * search.tolerance:
        share = search.high_miss / (search.high_miss - search.low_miss)
        if share != share:  # One side was never seen: the plan saturates, or nearly so.
            share = 0.0 if search.high_miss != search.high_miss else 1.0
        search.guess = search.high + share * width
        return True
    centre, there = fraction, miss
    if pairs:
        centre, there = search.last + search.tolerance / 2, (first + miss) / 2
    guess = centre - there / slope if slope < 0 else math.nan
    if not pairs and abs(guess - centre) < search.tolerance / 2 and 0.0 < guess < 1.0:
        search.guess = min(max(guess, search.high), search.low)
        return True
    bracketed = search.high_miss == search.high_miss and search.low_miss == search.low_miss
    if bracketed:
        converging = abs(guess - centre) < 0.7 * search.move and turn < _NEWTON_ROUNDS
        if not (converging and search.high < guess < search.low):
            guess = search.high + width / 2
    else:
        # On a plateau the slope says nothing, so reach out in growing steps towards the open end.
        reach = 40 * search.tolerance * 6.0**turn
        step = abs(guess - centre)
        step = min(step * (1.0 if turn < 2 else 2.0**turn), reach) if step == step else reach
        step = reach if turn >= _NEWTON_ROUNDS else step
        guess = centre + (step if search.low_miss != search.low_miss else -step)
    search.move = abs(guess - centre) if bracketed else 1.0
    # Never fly again what is known already: keep the whole pair inside the bracket.
    margin = search.tolerance / 2 if pairs or bracketed else 0.0
    search.guess = min(max(guess, search.high + margin), search.low - margin)
    return False


@inlined
def _between(high: Floats, low: Floats, case: int, fraction: float) -> float:
    return float(high[case] + fraction * (low[case] - high[case] if low[case] != high[case] else 0))


@inlined
def _board(
    lanes: Record,
    lane: int,
    case: int,
    start: Record,
    search: Record,
    plans: Floats,
    fraction: float,
    actuators: Records | None,
) -> None:
    """Put into a lane the plan that lies this far along the line through a case's plans."""
    state, plan = lanes.state, lanes.plan
    lanes.progress.case[lane] = case
    position = vector_of(start.position)
    per_radius = (
        search.altitude_rate / math.sqrt(dot(position, position)) if search.altitude_rate else 0.0
    )
    for axis in range(3):
        state.position[axis, lane] = start.position[axis]
        state.velocity[axis, lane] = start.velocity[axis] + per_radius * start.position[axis]
    state.bank[lane], state.rate[lane] = start.bank, start.rate
    state.drag_scale[lane] = start.drag_scale * search.density_scale
    state.lift_scale[lane] = start.lift_scale * search.density_scale
    state.transient[lane], state.fading[lane] = start.transient, start.fading
    state.jettisoned[lane], state.gradient[lane] = start.jettisoned, start.gradient
    state.reversal_time[lane], state.mirror[lane] = start.reversal_time, start.mirror
    if actuators is not None:
        for k in range(CONTROLS):
            state.controls[k, lane] = lanes.progress.control_goals[k, lane] = start.controls[k]
            state.control_rates[k, lane] = start.control_rates[k]
    stretches = max(len(plans) - 1, 1)
    stretch = max(min(int(fraction * stretches), stretches - 1), 0)
    fraction = fraction * stretches - stretch
    for leg in range(plans.shape[1]):
        high, low = plans[stretch, leg], plans[min(stretch + 1, len(plans) - 1), leg]
        plan.start[leg, lane] = _between(high[START_TIME], low[START_TIME], case, fraction)
        plan.jettison[leg, lane] = _between(high[JETTISON], low[JETTISON], case, fraction)
        plan.bank[leg, lane] = _between(high[BANK], low[BANK], case, fraction)
        if actuators is not None:
            for k in range(CONTROLS):
                field = FIRST_CONTROL + k
                plan.controls[leg, k, lane] = _between(high[field], low[field], case, fraction)


@inlined
def _keep_path(path: Record, flown: Record, lane: int) -> None:
    path.heat_load = flown.heat_load[lane]
    for quantity in range(3):
        path.peak[quantity] = flown.peak[quantity, lane]


@kernel
def correct(
    constants: Records,
    atmosphere: Floats,
    coefficients: Floats,
    settings: Records,
    actuators: Records | None,
    corrections: Floats,
    flux: Floats | None,
    traced: Floats,
    starts: Records,
    drag_scales: Floats,
    lift_scales: Floats,
    plans: Floats,
    requests: Floats,
    method: int,
    order: Integers,
    wanted: Flags,
    cases: Integers,
    searches: Records,
    trends: Records,
    work: Records,
    ends: Floats,
    fractions: Floats,
    orbits: Floats,
    paths: Records,
) -> None:
    """Solve the wanted cases, and give each its fraction and the orbit of its closest trial.

    `plans` is indexed by plan (from high to low), leg, field and case. `cases` and `work` are
    room to work in, and `ends` is the orbit in `work` as rows of floats.
    """
    env, lanes = Environment(constants[0], atmosphere, coefficients), work[0]
    tables, inverse_target, count = Tables(corrections, traced), settings[0].inverse_target, 0
    for case in order:
        fractions[case] = math.nan
        for k in range(ORBIT_FLOATS):
            orbits[case, k] = math.nan
        if wanted[case]:
            cases[count], search, guess = case, searches[case], requests[GUESS, case]
            count += 1
            starts[case].drag_scale, starts[case].lift_scale = drag_scales[case], lift_scales[case]
            search.guess = min(max(guess, 0.0), 1.0) if guess == guess else 0.5
            search.tolerance = requests[STEP_TOLERANCE, case]
            search.density_scale = requests[DENSITY_SCALE, case]
            search.altitude_rate = requests[EXTRA_ALTITUDE_RATE, case]
            search.high, search.low, search.move = 0.0, 1.0, 1.0
            search.high_miss = search.low_miss = math.nan
            search.least_miss = math.inf

    for turn in range(
        -1 if method == FOLLOW else 0, MOST_ROUNDS * 2 - 1 if method == SECANT else MOST_ROUNDS
    ):
        pairs = method == WARM or (method == FOLLOW and turn >= 0)
        pair, unfinished = 2 if pairs or (method == SECANT and turn == 0) else 1, 0
        for first in range(0, count, WIDTH // pair):
            for lane in range(WIDTH):
                # Spare lanes repeat the last case, so they end when it does.
                case = cases[min(first + (lane >> (pair - 1)), count - 1)]
                fraction = _trial(searches[case], pair, lane & (pair - 1))
                _board(lanes, lane, case, starts[case], searches[case], plans, fraction, actuators)
            fly_lanes(env, settings[0], actuators, flux, tables, lanes, plans.shape[1])

            for slot in range(min(WIDTH // pair, count - first)):
                case = cases[first + slot]
                search = searches[case]
                fraction = miss = 0.0
                for side in range(pair):
                    lane = slot * pair + side
                    if side:
                        search.last, search.last_miss = fraction, miss
                    fraction, miss = _trial(search, pair, side), inverse_target - ends[0, lane]
                    if turn >= 0:
                        _narrow(search, fraction, miss)
                    if abs(miss) <= search.least_miss:
                        search.least_miss = abs(miss) if turn >= 0 else math.inf
                        for k in range(ORBIT_FLOATS):
                            orbits[case, k] = ends[k, lane]
                        if flux is not None:
                            _keep_path(paths[case], lanes.path, lane)
                if turn < 0:
                    position = vector_of(starts[case].position)
                    crash = 1.0 / math.sqrt(dot(position, position)) - inverse_target
                    done = step_to_root(trends[case], search, orbits[case], miss, _LINEAR * crash)
                elif pairs or method == SECANT:
                    done = _aim_next(search, fraction, miss, pairs, turn)
                    search.last, search.last_miss = fraction, miss
                    if done and method == FOLLOW:
                        measure_slopes(trends[case], search, ends, slot * pair)
                elif method == BISECTION:
                    search.guess, done = (search.high + search.low) / 2, turn + 1 == BISECTIONS
                else:
                    done = True
                fractions[case] = search.guess
                if not done:
                    cases[unfinished] = case
                    unfinished += 1
        count = unfinished
        if not count:
            break
