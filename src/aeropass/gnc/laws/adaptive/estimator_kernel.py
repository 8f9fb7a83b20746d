"""The measurement update of the adaptive law's Kalman filter."""

import math
from typing import NamedTuple

from aeropass.arrays import Floats, Integers, Records
from aeropass.compiled.jit import inlined, kernel, subroutine
from aeropass.compiled.lanes import at_least
from aeropass.gnc.laws.adaptive.filter_state import ALTITUDE, BIAS, GRADIENT, HORIZONTAL, TRANSIENT
from aeropass.physics.forces import Record

_MEAN_LOG = -1.2704
"""The mean logarithm of a squared standard normal variable."""
_LARGEST = 100.0
"""The cap on a process-noise scale or a normalised innovation, so that an outlier does not last."""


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
    transient_noise: float
    """The variance that the transient has gained since the last reading."""
    profile_noise: float
    """That added to the profile from here down, below the lowest altitude so far."""


@inlined
def _add_multiple(line: Floats, factor: float, values: Floats) -> None:
    for column in range(len(line)):
        line[column] += factor * values[column]


@inlined
def _atmosphere(values: Floats, knot: int, upper: float) -> float:
    """The atmosphere's part of Eq. (1)."""
    profile = (1 - upper) * values[knot] + upper * values[knot + 1]
    return float(profile + values[TRANSIENT] + values[HORIZONTAL])


@subroutine
def _add_process_noise(covariance: Floats, reading: _Reading, times: float) -> None:
    knot, upper, profile_noise = reading.knot, reading.upper, times * reading.profile_noise
    covariance[TRANSIENT, TRANSIENT] += times * reading.transient_noise
    if profile_noise > 0:
        for row in range(knot + 2):
            line, added = covariance[row], profile_noise * (upper if row > knot else 1.0)
            for column in range(knot + 1):
                line[column] += added
            line[knot + 1] += added * upper


@subroutine
def _cross_covariance(covariance: Floats, reading: _Reading, cross_covariance: Floats) -> float:
    """Write each state's covariance with the reading, and return the reading's variance."""
    knot, upper = reading.knot, reading.upper
    for column in range(len(cross_covariance)):
        cross_covariance[column] = covariance[TRANSIENT, column] + covariance[HORIZONTAL, column]
    _add_multiple(cross_covariance, 1 - upper, covariance[knot])
    _add_multiple(cross_covariance, upper, covariance[knot + 1])
    _add_multiple(cross_covariance, reading.per_force, covariance[BIAS])
    _add_multiple(cross_covariance, reading.per_metre, covariance[ALTITUDE])
    sensors = (
        reading.per_force * cross_covariance[BIAS] + reading.per_metre * cross_covariance[ALTITUDE]
    )
    return float(_atmosphere(cross_covariance, knot, upper) + sensors + reading.noise)


@subroutine
def _correct(
    mean: Floats,
    covariance: Floats,
    first_row: int,
    reading: _Reading,
    cross_covariance: Floats,
    jump: float,
) -> tuple[float, float]:
    """Returns the squared innovation, and the new process noise, over the variance expected."""
    upper, squared = reading.upper, reading.error**2
    process_noise = (
        reading.transient_noise + reading.profile_noise * (1 - upper + upper * upper) ** 2
    )
    _add_process_noise(covariance, reading, 1.0)
    variance = expected = _cross_covariance(covariance, reading, cross_covariance)
    # A far larger innovation is a jump in density, and no sign that all that was learnt is wrong.
    if squared > jump * variance and process_noise > 0:
        _add_process_noise(covariance, reading, (squared / jump - variance) / process_noise)
        variance = _cross_covariance(covariance, reading, cross_covariance)
    _add_multiple(mean, reading.error / variance, cross_covariance)
    per_variance = -1 / variance
    for row in range(first_row, len(mean)):
        _add_multiple(covariance[row], cross_covariance[row] * per_variance, cross_covariance)
    return squared / expected, process_noise / expected


@inlined
def _propagate(
    given: Record, estimate: Record, mean: Floats, covariance: Floats, first_row: int
) -> float:
    """Eqs. (3) and (5). Returns the fraction of the transient that is left.

    A batch's covariances outgrow the cache, so the rows below a rising vehicle are left alone.
    Among themselves they then stay a little too uncertain; the rest comes back by symmetry.
    """
    for row in range(first_row, estimate.first_row):
        for column in range(row + 1, len(mean)):
            covariance[row, column] = covariance[column, row]
    estimate.first_row, distance = first_row, estimate.speed * estimate.elapsed
    memory = math.exp(-estimate.decay_rate * estimate.elapsed)
    mean[TRANSIENT] *= memory
    mean[HORIZONTAL] += distance * mean[GRADIENT]
    for row in range(first_row, len(mean)):
        covariance[row, TRANSIENT] *= memory
        covariance[row, HORIZONTAL] += distance * covariance[row, GRADIENT]
    for column in range(len(mean)):
        covariance[TRANSIENT, column] *= memory
        covariance[HORIZONTAL, column] += distance * covariance[GRADIENT, column]
    # The gradient wanders over a planet's radius, the more if it proves larger than was stated.
    size = max(given.gradient_per_m, given.least_gradient / given.radius, abs(mean[GRADIENT]))
    covariance[GRADIENT, GRADIENT] += size * size * distance / given.radius
    return memory


@inlined
def _changed(given: Record, noise_scale: float, change: float) -> float:
    factor = math.exp(change) if change < 0 else 1 + change
    return float(min(max(noise_scale * factor, given.least_noise_scale), _LARGEST))


@subroutine
def _update(
    given: Record,
    sigmas: Floats,
    altitude: float,
    sensed: float,
    modelled: float,
    estimate: Record,
    mean: Floats,
    covariance: Floats,
    cross_covariance: Floats,
) -> None:
    height, elapsed = given.scale_height, estimate.elapsed / given.time_scale
    place = altitude / given.knot_spacing_m - given.first_knot
    estimate.place = min(at_least(place, 0.0), len(sigmas) - 1)
    knot = min(int(estimate.place), len(sigmas) - 2)
    upper, per_metre = estimate.place - knot, given.dead_reckoned / height
    sigma = (1 - upper) * sigmas[knot] + upper * sigmas[knot + 1]

    # Eq. (4): the transient fades with time and with altitude.
    by_time, by_height = (
        1 / (given.transient_time * given.time_scale),
        abs(estimate.altitude_rate) / height,
    )
    estimate.decay_rate = by_time + by_height
    in_time = estimate.noise_scale_time * sigma**2 * by_time / estimate.decay_rate
    in_height = estimate.noise_scale_altitude * sigma**2 * by_height / estimate.decay_rate
    estimate.variance = in_time + in_height + given.horizontal_wave**2
    unvisited = min(max(estimate.lowest - altitude, 0.0), given.knot_spacing_m) / height
    estimate.lowest = min(estimate.lowest, altitude)
    first_row = knot if estimate.altitude_rate > 0 and not unvisited else 0
    decorrelated = 1 - _propagate(given, estimate, mean, covariance, first_row) ** 2
    transient_noise = estimate.variance * decorrelated
    profile_noise = 2 * estimate.noise_scale_altitude * sigma**2 * unvisited

    before = _atmosphere(mean, knot, upper) + per_metre * mean[ALTITUDE]
    variance_before = (1 - upper) * _atmosphere(covariance[knot], knot, upper)
    for row, weight in ((knot + 1, upper), (TRANSIENT, 1.0), (HORIZONTAL, 1.0)):
        variance_before += weight * _atmosphere(covariance[row], knot, upper)
    expected, sensed = modelled * math.exp(before), sensed - mean[BIAS]
    noise_floor = math.sqrt(given.accelerometer_noise_m_s2**2 + covariance[BIAS, BIAS])
    if sensed > given.outlier_sigmas * noise_floor:
        error, per_force = math.log(sensed / expected), 1 / sensed
    else:  # The logarithm of so weak a signal would be biased.
        error, per_force = sensed / expected - 1, 1 / expected
    noise = (per_force * given.accelerometer_noise_m_s2) ** 2
    noise += given.least_noise**2 + (given.position_noise_m / height) ** 2
    reading = _Reading(
        knot, upper, per_metre, per_force, error, noise, transient_noise, profile_noise
    )
    ratio, process = _correct(
        mean, covariance, first_row, reading, cross_covariance, given.outlier_sigmas**2
    )
    after = _atmosphere(mean, knot, upper) + per_metre * mean[ALTITUDE]
    estimate.drag_scale = math.exp(min(max(after, -_LARGEST), _LARGEST))

    # Eq. (6): large innovations show a rougher atmosphere than was assumed, small ones a smoother.
    learning = 1 - math.exp(-elapsed / given.learning_time)
    time_fraction = in_time * decorrelated / (transient_noise + profile_noise + 1e-300)
    change = learning * process * (min(ratio, _LARGEST) - 1 + math.log(ratio + 1e-6) - _MEAN_LOG)
    estimate.noise_scale_time = _changed(given, estimate.noise_scale_time, change * time_fraction)
    estimate.noise_scale_altitude = _changed(
        given, estimate.noise_scale_altitude, change * (1 - time_fraction)
    )
    # Eq. (7): corrections that keep their sign add up, and show smooth, unforeseen changes.
    estimate.drifted *= math.exp(-elapsed)
    if (
        variance_before
        < given.settled * sigma**2 + 2 * per_metre**2 * covariance[ALTITUDE, ALTITUDE]
    ):
        estimate.drifted += (after - before) / sigma
    estimate.forecast_error += learning / 2 * (estimate.drifted**2 - estimate.forecast_error)


@kernel
def assimilate(
    cases: Integers,
    altitudes: Floats,
    sensed: Floats,
    modelled: Floats,
    bias_left: Floats,
    sigmas: Floats,
    givens: Records,
    estimates: Records,
    means: Floats,
    covariances: Floats,
    profiles: Floats,
    cross_covariance: Floats,
) -> None:
    """Learn from the forces, and write `profiles` for the predictor.

    `sensed` and `modelled` have rows of drag and lift, the latter at the navigated altitude.
    """
    given = givens[0]
    for case in cases:
        estimate, mean, covariance = estimates[case], means[case], covariances[case]
        drag, lift = modelled[0, case], modelled[1, case]
        # No density explains a drag that is negative beyond its noise: the bias was misjudged.
        unsure = math.sqrt(given.accelerometer_noise_m_s2**2 + covariance[BIAS, BIAS])
        if not sensed[0, case] - mean[BIAS] > -given.outlier_sigmas * unsure:
            continue
        _update(
            given,
            sigmas,
            altitudes[case],
            sensed[0, case],
            drag,
            estimate,
            mean,
            covariance,
            cross_covariance,
        )
        # Density cancels in lift over drag, so that ratio is a plain least-squares fit.
        expected = lift * estimate.drag_scale
        estimate.lift_excess += expected * (sensed[1, case] - expected)
        estimate.lift_weight += expected * expected
        weight = (given.accelerometer_noise_m_s2**2 + bias_left[case] ** 2) / given.least_noise
        excess = estimate.lift_excess / (estimate.lift_weight + weight + 1e-30)
        estimate.lift_scale = estimate.drag_scale * (1 + excess)
        estimate.drag, estimate.lift = drag * estimate.drag_scale, lift * estimate.lift_scale
        offset = mean[HORIZONTAL] + given.dead_reckoned * mean[ALTITUDE] / given.scale_height
        for column in range(profiles.shape[1]):
            profiles[case, column] = mean[max(column - int(given.first_knot), 0)] + offset
