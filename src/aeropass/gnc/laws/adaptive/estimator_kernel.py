"""The estimator's reading of drag and lift. Lengths are in scale heights, times in time scales."""

import math
from typing import NamedTuple

from aeropass.arrays import Floats, Integers, Records
from aeropass.compiled.jit import inlined, kernel, subroutine
from aeropass.compiled.lanes import at_least
from aeropass.gnc.laws.adaptive.filter_state import ALTITUDE, BIAS, TRANSIENT
from aeropass.physics.forces import Record

_TRANSIENT_LENGTH, _TRANSIENT_TIME = 1.0, 5.0
_LEARNING_TIME, _FORGETTING_TIME = 1.5, 3.0
_LEAST_ROUGHNESS, _LEAST_BLUR = 0.003, 0.001
_SMOOTHING_TIME, _CALM = 0.125, 0.12
"""Where the smoothed surprise is this far below 1, the roughness falls by its logarithm."""
_STARTLING = 9.0
"""A greater surprise is a jump in the air, and not a sign that all that was learnt is wrong."""
_CLEAR = 5.0
"""With signal over noise below this, a reading's logarithm would be biased."""


class _Reading(NamedTuple):
    knot: int
    upper: float
    """The weight of the knot above."""
    per_metre: float
    """How an error of altitude shows in the log ratio."""
    per_force: float
    """And the accelerometer's bias."""
    error: float
    noise: float
    """Its variance."""
    renewal: float
    """The variance that the transient has gained since the last reading."""
    layering: float
    """That added to the profile from here down, on new ground."""


@inlined
def _add_multiple(line: Floats, factor: float, values: Floats) -> None:
    for column in range(len(line)):
        line[column] += factor * values[column]


@inlined
def _atmosphere(values: Floats, knot: int, upper: float) -> float:
    """The air's part of a reading."""
    return float((1 - upper) * values[knot] + upper * values[knot + 1] + values[TRANSIENT])


@subroutine
def _roughen(covariance: Floats, reading: _Reading, times: float) -> None:
    knot, upper, layering = reading.knot, reading.upper, times * reading.layering
    covariance[TRANSIENT, TRANSIENT] += times * reading.renewal
    if layering > 0:
        for row in range(knot + 2):
            line, added = covariance[row], layering * (upper if row > knot else 1.0)
            for column in range(knot + 1):
                line[column] += added
            line[knot + 1] += added * upper


@subroutine
def _link(covariance: Floats, reading: _Reading, link: Floats) -> float:
    """Write each state's covariance with the reading, and return the reading's variance."""
    knot, upper = reading.knot, reading.upper
    for column in range(len(link)):
        link[column] = covariance[TRANSIENT, column]
    _add_multiple(link, 1 - upper, covariance[knot])
    _add_multiple(link, upper, covariance[knot + 1])
    _add_multiple(link, reading.per_force, covariance[BIAS])
    _add_multiple(link, reading.per_metre, covariance[ALTITUDE])
    sensors = reading.per_force * link[BIAS] + reading.per_metre * link[ALTITUDE]
    return float(_atmosphere(link, knot, upper) + sensors + reading.noise)


@subroutine
def _correct(
    mean: Floats, covariance: Floats, awake: int, reading: _Reading, link: Floats
) -> tuple[float, float]:
    """Returns the squared error, and the air's new roughness, over the variance expected."""
    upper, squared = reading.upper, reading.error**2
    rough = reading.renewal + reading.layering * (1 - upper + upper * upper) ** 2
    _roughen(covariance, reading, 1.0)
    variance = expected = _link(covariance, reading, link)
    if squared > _STARTLING * variance and rough > 0:
        _roughen(covariance, reading, (squared / _STARTLING - variance) / rough)
        variance = _link(covariance, reading, link)
    _add_multiple(mean, reading.error / variance, link)
    per_variance = -1 / variance
    for row in range(awake, len(mean)):
        _add_multiple(covariance[row], link[row] * per_variance, link)
    return squared / expected, rough / expected


@inlined
def _wake(belief: Record, covariance: Floats, first: int) -> None:
    """A batch's covariances outgrow the cache, so the knots below a climb are left alone. Among
    themselves they then stay a little too uncertain; the rest comes back by symmetry."""
    for row in range(first, belief.awake):
        for column in range(row + 1, len(covariance)):
            covariance[row, column] = covariance[column, row]
    belief.awake = first


@inlined
def _changed(roughness: float, change: float) -> float:
    factor = math.exp(change) if change < 0 else 1 + change
    return min(max(roughness * factor, _LEAST_ROUGHNESS), 100.0)


@subroutine
def _learn_air(
    given: Record,
    sigmas: Floats,
    altitude: float,
    sensed: float,
    modelled: float,
    belief: Record,
    mean: Floats,
    covariance: Floats,
    link: Floats,
) -> None:
    height, elapsed = given.scale_height, belief.elapsed / given.time_scale
    belief.place = min(at_least(altitude / given.spacing - given.first_knot, 0.0), len(sigmas) - 1)
    knot = min(int(belief.place), len(sigmas) - 2)
    upper, per_metre = belief.place - knot, given.dead_reckoned / height
    sigma = (1 - upper) * sigmas[knot] + upper * sigmas[knot + 1]

    by_time = 1 / (_TRANSIENT_TIME * given.time_scale)
    by_height = abs(belief.climb) / (_TRANSIENT_LENGTH * height)
    belief.fading = by_time + by_height
    in_time = belief.rough_in_time * sigma**2 * by_time / belief.fading
    belief.variance = in_time + belief.rough_in_height * sigma**2 * by_height / belief.fading
    memory = math.exp(-belief.fading * belief.elapsed)
    new_ground = min(max(belief.lowest - altitude, 0.0), given.spacing) / height
    belief.lowest = min(belief.lowest, altitude)
    renewal = belief.variance * (1 - memory**2)
    layering = 2 * belief.rough_in_height * sigma**2 * new_ground
    mean[TRANSIENT] *= memory
    _wake(belief, covariance, knot if belief.climb > 0 and not new_ground else 0)
    for row in range(belief.awake, len(mean)):
        covariance[row, TRANSIENT] *= memory
    for column in range(len(mean)):
        covariance[TRANSIENT, column] *= memory

    before = _atmosphere(mean, knot, upper) + per_metre * mean[ALTITUDE]
    doubt = (1 - upper) * _atmosphere(covariance[knot], knot, upper)
    doubt += upper * _atmosphere(covariance[knot + 1], knot, upper)
    doubt += _atmosphere(covariance[TRANSIENT], knot, upper)
    expected, sensed = modelled * math.exp(before), sensed - mean[BIAS]
    if sensed > _CLEAR * math.sqrt(given.accelerometer_noise_m_s2**2 + covariance[BIAS, BIAS]):
        error, per_force = math.log(sensed / expected), 1 / sensed
    else:
        error, per_force = sensed / expected - 1, 1 / expected
    noise = (per_force * given.accelerometer_noise_m_s2) ** 2
    noise += _LEAST_BLUR**2 + (given.position_noise_m / height) ** 2
    reading = _Reading(knot, upper, per_metre, per_force, error, noise, renewal, layering)
    surprise, telling = _correct(mean, covariance, belief.awake, reading, link)
    after = _atmosphere(mean, knot, upper) + per_metre * mean[ALTITUDE]
    belief.drag_scale = math.exp(after)

    # Air that keeps surprising the filter is rougher than it thought; calm air is smoother.
    surprise = min(surprise, 100.0)
    belief.surprise += (1 - math.exp(-elapsed / _SMOOTHING_TIME)) * (surprise - belief.surprise)
    evidence = math.log(belief.surprise + 1e-9) if belief.surprise < _CALM else surprise - 1
    change = (1 - math.exp(-elapsed / _LEARNING_TIME)) * telling * evidence
    blame = in_time * (1 - memory**2) / (renewal + layering + 1e-300)
    belief.rough_in_time = _changed(belief.rough_in_time, change * blame)
    belief.rough_in_height = _changed(belief.rough_in_height, change * (1 - blame))
    # Corrections that keep their sign add up: smooth air that the model does not foresee.
    belief.drifted *= math.exp(-elapsed)
    if doubt < (0.5 * sigma) ** 2 + 1.5 * per_metre**2 * covariance[ALTITUDE, ALTITUDE]:
        belief.drifted += (after - before) / sigma
    forgotten = 1 - math.exp(-elapsed / _FORGETTING_TIME)
    belief.unforeseen += forgotten * (belief.drifted**2 - belief.unforeseen)


@kernel
def assimilate(
    cases: Integers,
    altitudes: Floats,
    sensed: Floats,
    modelled: Floats,
    bias_left: Floats,
    givens: Records,
    sigmas: Floats,
    beliefs: Records,
    means: Floats,
    covariances: Floats,
    profiles: Floats,
    link: Floats,
) -> None:
    """Learn from the forces, as modelled at the navigated altitude, and write `profiles` for the
    predictor. `sensed` and `modelled` have rows of drag and lift; `link` is room to work."""
    given = givens[0]
    for case in cases:
        belief, mean, drag, lift = beliefs[case], means[case], modelled[0, case], modelled[1, case]
        altitude, covariance = altitudes[case], covariances[case]
        # No density explains a drag that is negative beyond its noise: the bias was misjudged.
        # Following such a reading would drive the estimate of density to zero.
        unsure = math.sqrt(given.accelerometer_noise_m_s2**2 + covariance[BIAS, BIAS])
        if not sensed[0, case] - mean[BIAS] > -_CLEAR * unsure:
            continue
        _learn_air(given, sigmas, altitude, sensed[0, case], drag, belief, mean, covariance, link)
        # Density cancels in lift over drag, so that ratio is a plain least-squares fit.
        expected = lift * belief.drag_scale
        belief.lift_excess += expected * (sensed[1, case] - expected)
        belief.lift_weight += expected * expected
        doubt = (given.accelerometer_noise_m_s2**2 + bias_left[case] ** 2) * 1e3
        excess = belief.lift_excess / (belief.lift_weight + doubt + 1e-30)
        belief.lift_scale = belief.drag_scale * (1 + excess)
        belief.drag, belief.lift = drag * belief.drag_scale, lift * belief.lift_scale
        lower = given.dead_reckoned * mean[ALTITUDE] / given.scale_height
        for column in range(profiles.shape[1]):
            profiles[case, column] = mean[max(column - given.first_knot, 0)] + lower
