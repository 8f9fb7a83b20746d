"""The stages of a flight, and the events that lead from one to the next."""

import math

import numpy as np

from aeropass.compiled.functions import Vector, dot, put_vector
from aeropass.compiled.jit import inlined
from aeropass.physics.forces import Environment, Record, altitude_of
from aeropass.simulation.atmosphere import CaseAtmosphere, mach_number

PASS, COAST, DESCENT, CAPTURED, ESCAPED, CRASHED, TIMEOUT, ERROR, STOPPED, CLOSED = range(10)
"""Stages. Guidance runs in the first; the next two run on by themselves; six are outcomes."""

OUTCOMES = ("captured", "escaped", "crashed", "timeout", "error", "stopped")
"""The names of the stages from CAPTURED on."""

NO_EVENT, EXIT, FLOOR, APOAPSIS, MACH = range(5)
"""Those from APOAPSIS on happen only where a step crosses them."""
EVENTS = 5

PROGRESS = np.dtype(
    [
        ("stage", "i8"),
        ("outcome", "i8"),
        ("guided", "i8"),
        ("steps", "i8"),
        ("exit_altitude", "f8"),
        ("exit_time", "f8"),  # NaN until then
        ("exit_position", "f8", 3),
        ("exit_velocity", "f8", 3),
    ]
)

BOUNDS = np.dtype(
    [
        ("time", "f8"),
        ("escape_radius", "f8"),
        ("floor", "f8"),  # the ground, or the altitude at which to stop
        ("stops_at_floor", "i8"),  # or else reaching it is a crash
        ("end_mach", "f8"),  # zero for none
        ("is_entry", "i8"),  # there is no target, and the flight is meant to come down
        # Call it a crash as soon as the vehicle cannot leave the atmosphere.
        ("skip_descent", "i8"),
    ]
)

_MOST_STEPS = 3_000_000
_ABOUT_SOUND_SPEED = 300.0


@inlined
def _is_awaited(
    constants: Record, bounds: Record, stage: int, event: int, position: Vector, velocity: Vector
) -> bool:
    if event == EXIT and bounds.is_entry:
        # A skip slower than circular speed comes back within one turn, and is part of the entry.
        r = math.sqrt(dot(position, position))
        return bool(stage == PASS and r * dot(velocity, velocity) > constants.mu)
    if event == MACH:
        return bool(bounds.end_mach > 0 and stage != COAST)
    return event == FLOOR or stage == (PASS if event == EXIT else COAST)


@inlined
def event_value(
    env: Environment,
    atmosphere: CaseAtmosphere,
    time: float,
    bounds: Record,
    progress: Record,
    event: int,
    position: Vector,
    velocity: Vector,
) -> float:
    """Negative before the event and positive after it, on the scale of metres or m/s."""
    if event == APOAPSIS:
        return float(-dot(position, velocity) / math.sqrt(dot(position, position)))
    if event == MACH:
        mach = mach_number(env, atmosphere, position, velocity, time)
        return float(_ABOUT_SOUND_SPEED * (bounds.end_mach - mach))
    altitude = altitude_of(env.constants, position)
    return float(altitude - progress.exit_altitude if event == EXIT else bounds.floor - altitude)


@inlined
def first_event(
    env: Environment,
    atmosphere: CaseAtmosphere,
    times: tuple[float, float],
    bounds: Record,
    progress: Record,
    position: Vector,
    velocity: Vector,
    there: Vector,
    moving: Vector,
) -> tuple[int, float]:
    """The first event that a step between these two states passes, and its value at the start."""
    event, before, soonest = NO_EVENT, 0.0, math.inf
    for candidate in range(NO_EVENT + 1, EVENTS):
        if _is_awaited(env.constants, bounds, progress.stage, candidate, position, velocity):
            end = event_value(env, atmosphere, times[1], bounds, progress, candidate, there, moving)
            if end > 0:
                start = event_value(
                    env, atmosphere, times[0], bounds, progress, candidate, position, velocity
                )
                fraction = start / (start - end) if start < 0 else 0.0
                if (start <= 0 or candidate < APOAPSIS) and fraction < soonest:
                    event, before, soonest = candidate, start, fraction
    return event, before


@inlined
def judge(
    constants: Record,
    bounds: Record,
    progress: Record,
    event: int,
    time: float,
    position: Vector,
    velocity: Vector,
) -> None:
    """Move a case on to its next stage, if this step ended one."""
    r = math.sqrt(dot(position, position))
    inverse_axis = 2 / r - dot(velocity, velocity) / constants.mu
    progress.steps += 1
    if not math.isfinite(inverse_axis + r):
        progress.stage = ERROR
    elif event == FLOOR:
        progress.stage = STOPPED if bounds.stops_at_floor else CRASHED
    elif event == MACH:
        progress.stage = STOPPED
    elif event == APOAPSIS:
        clear = altitude_of(constants, position) > progress.exit_altitude
        progress.stage = CAPTURED if clear else COAST
    elif event == EXIT:
        progress.stage, progress.exit_time = COAST, time
        put_vector(progress.exit_position, position)
        put_vector(progress.exit_velocity, velocity)
    elif (
        progress.stage != DESCENT
        and not (bounds.is_entry and progress.guided and progress.stage == PASS)
        and 2 / inverse_axis < r + progress.exit_altitude - altitude_of(constants, position)
        and inverse_axis > 0
    ):
        # Not even a vertical climb would get out of the atmosphere now.
        progress.stage = CRASHED if bounds.skip_descent else DESCENT
    elif progress.stage == COAST and (
        r > bounds.escape_radius or (inverse_axis <= 0 and r > 2 * constants.radius)
    ):
        progress.stage = ESCAPED
    elif progress.steps >= _MOST_STEPS or (progress.stage != COAST and time >= bounds.time):
        progress.stage = CRASHED if progress.stage == DESCENT and not bounds.is_entry else TIMEOUT
