"""The estimator's step in time: carry the errors of navigation on, and take them out."""

import math
from typing import NamedTuple

from aeropass.arrays import Floats, Integers, Records
from aeropass.compiled.functions import dot, vector_of
from aeropass.compiled.jit import inlined, kernel, subroutine
from aeropass.gnc.laws.adaptive.filter_state import ALTITUDE, ALTITUDE_RATE, SPEED
from aeropass.physics.forces import Record


class _Motion(NamedTuple):
    elapsed: float
    turn_rate: float
    """Of the radius."""
    stiffness: float
    """The change of vertical acceleration with altitude."""
    slowing: float
    """The speed now over the speed before."""
    dead_reckoned: bool


@inlined
def _carry(values: Floats, motion: _Motion) -> None:
    """Hill's equations where the state is dead reckoned; else a constant error of path angle."""
    dt = motion.elapsed
    if not motion.dead_reckoned:
        values[ALTITUDE] += 0.5 * dt * (1 + motion.slowing) * values[ALTITUDE_RATE]
        values[ALTITUDE_RATE] *= motion.slowing
        return
    values[ALTITUDE] += 0.5 * dt * values[ALTITUDE_RATE]
    values[SPEED] -= dt * motion.turn_rate * values[ALTITUDE_RATE]
    values[ALTITUDE_RATE] += dt * (
        2 * motion.turn_rate * values[SPEED] + motion.stiffness * values[ALTITUDE]
    )
    values[ALTITUDE] += 0.5 * dt * values[ALTITUDE_RATE]


@subroutine
def _propagate(
    given: Record, drag: float, motion: _Motion, mean: Floats, covariance: Floats
) -> None:
    size, time_scale = len(mean), given.time_scale
    if given.dead_reckoned:
        force = given.accelerometer_bias_m_s2**2 + (given.attitude_rad * drag) ** 2
        drift, first = force * motion.elapsed * 5 * time_scale, 0
    else:
        covariance[ALTITUDE, ALTITUDE] += (given.velocity_noise_m_s * motion.elapsed) ** 2
        drift = (1e-3 * given.scale_height / time_scale) ** 2 * motion.elapsed / time_scale
        first = size + ALTITUDE  # With fixes these errors have nothing in common with the density.
    _carry(mean, motion)
    for row in range(first, size):
        _carry(covariance[row], motion)
    for column in range(first, size):
        _carry(covariance[:, column], motion)
    covariance[ALTITUDE_RATE, ALTITUDE_RATE] += drift
    covariance[SPEED, SPEED] += drift


@inlined
def _fix(mean: Floats, covariance: Floats, gap: float, noise: float) -> None:
    """`gap` is the altitude by the integral of its rate, less that by the navigated position."""
    own, cross = covariance[ALTITUDE, ALTITUDE], covariance[ALTITUDE, ALTITUDE_RATE]
    error, variance = gap - mean[ALTITUDE], own + noise
    mean[ALTITUDE] += own * error / variance
    mean[ALTITUDE_RATE] += cross * error / variance
    kept = noise / variance
    covariance[ALTITUDE, ALTITUDE] = own * kept
    covariance[ALTITUDE, ALTITUDE_RATE] = covariance[ALTITUDE_RATE, ALTITUDE] = cross * kept
    covariance[ALTITUDE_RATE, ALTITUDE_RATE] -= cross * cross / variance


@kernel
def navigate(
    cases: Integers,
    time: float,
    positions: Floats,
    velocities: Floats,
    givens: Records,
    estimates: Records,
    means: Floats,
    covariances: Floats,
) -> None:
    """Change `velocities` from navigated to estimated."""
    given = givens[0]
    for case in cases:
        estimate, mean, covariance = estimates[case], means[case], covariances[case]
        position, velocity = vector_of(positions[case]), vector_of(velocities[case])
        r, speed = math.sqrt(dot(position, position)), max(math.sqrt(dot(velocity, velocity)), 1e-9)
        altitude_rate, gravity = dot(position, velocity) / r, given.mu / (r * r)
        if estimate.time != estimate.time:
            estimate.time, estimate.reckoned, estimate.speed = time, r, speed
        elapsed = estimate.elapsed = time - estimate.time
        estimate.reckoned += 0.5 * elapsed * (altitude_rate + estimate.altitude_rate)
        stiffness = 2 * gravity / r - (speed / r) ** 2
        motion = _Motion(
            elapsed, speed / r, stiffness, speed / estimate.speed, given.dead_reckoned > 0
        )
        _propagate(given, estimate.drag, motion, mean, covariance)
        if not given.dead_reckoned:
            noise = given.position_noise_m**2 + (1e-4 * given.scale_height) ** 2
            _fix(mean, covariance, estimate.reckoned - r, noise)
        estimate.time, estimate.altitude_rate, estimate.speed = time, altitude_rate, speed
        # The altitude stays as navigated, since the density is learnt against it. Its error changes
        # the orbit's energy, and so goes into the speed.
        slower = (mean[SPEED] + given.dead_reckoned * gravity * mean[ALTITUDE] / speed) / speed
        for axis in range(3):
            velocities[case, axis] *= 1 - slower
            velocities[case, axis] -= mean[ALTITUDE_RATE] * positions[case, axis] / r
