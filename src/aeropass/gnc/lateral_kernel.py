"""The tests of the predictive lateral logic, for each case (Zucchelli and Mooij, 2025)."""

import math

import numpy as np

from aeropass.arrays import Flags, Floats, Integers, Records
from aeropass.compiled.functions import Vector, cross, dot, vector_of
from aeropass.compiled.jit import inlined, kernel, subroutine
from aeropass.gnc.prediction.records import COS_TILT, COS_TILT_TURNED, NORMAL
from aeropass.physics.attitude import lift_up
from aeropass.physics.forces import Record

SETTINGS = np.dtype(
    [
        ("pole", "f8", 3),  # see `Target.pole`
        ("tilt", "f8"),  # of the target
        ("allowed", "i8"),  # reversals
        ("margin", "f8"),  # i_m
        ("tolerance", "f8"),  # Δi_t
        ("longest_wait", "f8"),
        ("max_acceleration", "f8"),  # of the bank
    ]
)

_SETTLED = math.radians(10)
"""No reversal starts while a turn has further than this to go: it would undo the turn."""
_HASTE = 2.0
"""A reversal is looked at again in time even if it draws near so much faster than lift explains."""


@inlined
def _angle(cosine: float) -> float:
    return math.acos(min(max(cosine, -1.0), 1.0))


@inlined
def _tilt(vector: Vector, pole: Vector) -> float:
    across = cross(vector, pole)
    return math.atan2(math.sqrt(dot(across, across)), dot(vector, pole))


@inlined
def _normal(orbit: Floats) -> Vector:
    return orbit[NORMAL], orbit[NORMAL + 1], orbit[NORMAL + 2]


@inlined
def _plane_error(settings: Record, orbit: Floats) -> float:
    return float(abs(_angle(orbit[COS_TILT]) - settings.tilt))


@subroutine
def overcorrection(axis: Vector, target: float, first: Floats, second: Floats) -> float:
    """How far the second orbit lies beyond the target tilt, on the way from the first.

    It is negative if that stops short, and infinite if that way leads away from the target. This
    is the signed difference of the tilts, except where the way passes its least tilt: beyond that
    point the tilt turns back, and would hide the overcorrection.
    """
    start, end = _angle(first[COS_TILT]), _angle(second[COS_TILT])
    one, other = _normal(first), _normal(second)
    # The rates at which the normal moves towards the pole, where it sets out and where it arrives.
    north, next_north, cosine = dot(one, axis), dot(other, axis), dot(one, other)
    leaving, arriving = next_north - cosine * north, cosine * next_north - north
    pole = 0.0 if leaving > 0 else math.pi
    if leaving * arriving < 0 and abs(start - pole) > abs(target - pole):
        least = abs(_tilt(cross(one, other), axis) - math.pi / 2)
        beyond = math.sqrt(max((end - pole) ** 2 - least**2, 0.0))
        return beyond + math.sqrt(max((target - pole) ** 2 - least**2, 0.0))
    way = np.sign(end - start)
    return float(way * (end - target)) if way * (start - target) < 0 else math.inf


@kernel
def find_candidates(
    settings: Records,
    time: float,
    active: Flags,
    banks: Floats,
    rates: Floats,
    sides: Floats,
    magnitudes: Floats,
    orbits: Floats,
    reversals: Integers,
    next_look: Floats,
    candidates: Flags,
) -> int:
    """Flag and count the cases for which a reversal now is worth predicting."""
    given, count = settings[0], 0
    for case in range(len(candidates)):
        candidates[case] = False
        if active[case] and reversals[case] < given.allowed and next_look[case] <= time:
            bank, side = banks[case], sides[case]
            up = lift_up(bank, rates[case], given.max_acceleration, side, math.pi / 2)
            settled = abs(up + side * magnitudes[case] - bank) < _SETTLED
            candidates[case] = settled and _plane_error(given, orbits[case]) > given.tolerance
            count += candidates[case]
    return count


@kernel
def time_reversals(
    settings: Records,
    time: float,
    positions: Floats,
    velocities: Floats,
    lifts: Floats,
    staying: Floats,
    leaving: Floats,
    reversals: Integers,
    next_look: Floats,
    candidates: Flags,
) -> int:
    """Leave flagged, and count, the candidates whose overcorrection has shrunk to the margin.

    The margin is i_m (|Δi| + Δi_rev / 2), with i_m zero for the last reversal.
    """
    given, count = settings[0], 0
    for case in range(len(candidates)):
        if not candidates[case]:
            continue
        velocity = vector_of(velocities[case])
        momentum = cross(vector_of(positions[case]), velocity)
        now = _tilt(momentum, vector_of(given.pole))
        during_turn = abs(_angle(leaving[case, COS_TILT_TURNED]) - now)
        margin = given.margin if given.allowed - reversals[case] > 1 else 0.0
        beyond = overcorrection(vector_of(given.pole), given.tilt, staying[case], leaving[case])
        early = beyond - margin * (abs(now - given.tilt) + during_turn / 2)
        # One that leads away from the target is of use only once the error has changed sign.
        gap = early if beyond < math.inf else _plane_error(given, staying[case])
        # Lift turns the plane, which comes twice off the overcorrection and moves the margin too.
        turning = abs(lifts[case]) / math.sqrt(dot(velocity, velocity))
        wait = gap / (_HASTE * (2 + 1.5 * given.margin) * turning + 1e-30)
        next_look[case] = time + (min(wait, given.longest_wait) if wait > 0 else 0.0)
        candidates[case] = early < 0
        count += candidates[case]
    return count


@kernel
def choose_sides(settings: Records, positions: Floats, velocities: Floats, sides: Floats) -> None:
    """Heading towards the pole, a left bank raises the tilt."""
    pole, cosine = vector_of(settings[0].pole), math.cos(settings[0].tilt)
    for case in range(len(sides)):
        position = vector_of(positions[case])
        momentum = cross(position, vector_of(velocities[case]))
        too_low = dot(momentum, pole) > cosine * math.sqrt(dot(momentum, momentum))
        sides[case] = -1.0 if too_low == (dot(cross(momentum, position), pole) > 0) else 1.0
