"""The predictor's inner loop: fly `WIDTH` plans side by side, then coast each to apoapsis."""

import math
from typing import Any, NamedTuple

from aeropass.arrays import Floats, Records
from aeropass.compiled.functions import (
    Vector,
    cross,
    dot,
    exp,
    interpolate,
    load_vector,
    plus,
    sincos,
    vector_of,
)
from aeropass.compiled.jit import inlined, subroutine
from aeropass.compiled.lanes import (
    WIDTH,
    Real,
    any_lane,
    at_least,
    at_most,
    load,
    sqrt,
    store,
    where,
)
from aeropass.gnc.prediction.control_lanes import (
    controls_after,
    drive_controls,
    move_controls,
    planned_phase,
)
from aeropass.gnc.prediction.path_loads import FLUX, close_step, sample
from aeropass.gnc.prediction.plans import reversal_delay
from aeropass.physics.aerodynamics.controlled_forces import controlled_forces
from aeropass.physics.atmosphere.density import Departure, density_at
from aeropass.physics.atmosphere.profiles import DENSITY
from aeropass.physics.forces import (
    Environment,
    Forces,
    Place,
    Record,
    altitude_of,
    force_rate,
    forces,
    runge_kutta,
    table_place,
    tabulated_atmosphere,
    vertical_motion,
)
from aeropass.physics.orbits.coast import coast, plane_at_exit

_MOST_STEPS = 2000
_ORBIT_STEP = 0.1
"""Longest step, in radians of a circular orbit."""
_TURN_STEP = 1.0
"""Most bank angle to cover in one step, in radians."""
_NEGLIGIBLE_BRAKING = 1e-5
"""Leave the atmosphere once the drag still to come would take this fraction of the speed."""
_SPENT = 0.25
"""A descent with V² / gr below this is a crash, however long the fall would take."""


class Tables(NamedTuple):
    corrections: Floats
    traced: Floats
    """Out: the quantities of a `Trace`, by step, quantity and lane. Usually of no steps."""


class _Context(NamedTuple):
    env: Environment
    corrections: Floats
    corrections_per_metre: float
    case: Real
    transient: Real
    fading: Real
    clock: Real
    drag_area: Real
    lift_area: Real
    turning: bool
    bank: Real
    rate: Real
    acceleration: Real
    held_bank: tuple[Real, Real]
    lanes: Record
    actuators: Records | None


@inlined
def _forces(context: _Context, actuators: Records | None, place: Place, velocity: Vector) -> Forces:
    """`actuators` is an argument because Numba prunes branches on nothing else."""
    env, drag, lift = context.env, context.drag_area, context.lift_area
    position, _, atmosphere, bank, elapsed = place
    if actuators is not None:
        controls = controls_after(context.lanes, elapsed)
        return controlled_forces(env, position, velocity, atmosphere, drag, lift, bank, controls)
    return forces(env, position, velocity, atmosphere, drag, lift, bank, None)


@inlined
def _locate(context: _Context, position: Vector, elapsed: Real) -> Place:
    env = context.env
    altitude = altitude_of(env.constants, position)
    learnt = transient = 0.0 * elapsed
    if context.corrections_per_metre:
        place = at_most(altitude * context.corrections_per_metre, context.corrections.shape[1] - 1)
        learnt = interpolate(context.corrections, context.case, place)
        transient = context.transient * exp(-context.fading * (context.clock + elapsed))
        flown = plus(position, -1.0, load_vector(context.lanes.state.position))
        learnt += load(context.lanes.state.gradient) * sqrt(dot(flown, flown))
    bank = context.held_bank
    if context.turning:
        bank = sincos(
            context.bank + elapsed * (context.rate + 0.5 * context.acceleration * elapsed)
        )
    density = density_at(env, altitude, Departure(learnt, transient, 1.0))
    return Place(
        position, altitude, tabulated_atmosphere(env, altitude, density, False), bank, elapsed
    )


@inlined
def _evaluate(context: _Context, place: Place, velocity: Vector) -> Forces:
    return _forces(context, context.actuators, place, velocity)


_step = runge_kutta(_locate, _evaluate)


@subroutine
def _pass_corners(settings: Record, actuators: Records | None, lanes: Record, legs: int) -> None:
    """Start the next leg, or the next phase of a move, in each lane where one is due."""
    state, plan, progress = lanes.state, lanes.plan, lanes.progress
    for lane in range(WIDTH):
        clock = progress.clock[lane]
        if clock < progress.corner[lane]:
            continue
        leg, next_start = int(progress.next_leg[lane]), math.inf
        while leg < legs:
            if plan.start[leg, lane] > clock:
                next_start = plan.start[leg, lane]
                break
            progress.goal[lane] = plan.bank[leg, lane]
            state.jettisoned[lane] = max(state.jettisoned[lane], plan.jettison[leg, lane])
            leg += 1
        goal = progress.goal[lane]
        if settings.plans_reversal:
            down, last = state.mirror[lane] / 2, legs - 1
            first, then = abs(plan.bank[0, lane] - down), abs(plan.bank[last, lane] - down)
            waited = reversal_delay(first, then, plan.start[last, lane])
            reversal = progress.reversal_time[lane] = max(state.reversal_time[lane], waited)
            goal = state.mirror[lane] - goal if clock >= reversal else goal
            next_start = min(next_start, reversal) if clock < reversal else next_start
        turn = goal - state.bank[lane]
        rate, acceleration, duration = planned_phase(turn, state.rate[lane], settings.bank)
        if duration == math.inf:
            state.bank[lane] = goal
        state.rate[lane], progress.acceleration[lane] = rate, acceleration
        if actuators is not None:
            duration = min(duration, drive_controls(actuators, lanes, lane, leg - 1))
        progress.next_leg[lane], progress.corner[lane] = leg, min(clock + duration, next_start)


@inlined
def _along(pole: Vector, vector: Vector) -> Real:
    return vector[0] * pole[0] + vector[1] * pole[1] + vector[2] * pole[2]


@inlined
def _mark(
    point: Floats, clock: Real, r: Real, altitude_rate: Real, velocity: Vector, now: Forces
) -> None:
    store(point[0], clock)
    store(point[1], r)
    store(point[2], altitude_rate)
    store(point[3], sqrt(dot(velocity, velocity)))
    store(point[4], now.drag)


@inlined
def _note_turning(
    lanes: Record, legs: int, turning: Any, position: Vector, now: Forces, dt: Real
) -> None:
    """What a law needs in order to retime its planned reversal. See `ORBIT`."""
    orbit, clock = lanes.orbit, load(lanes.progress.clock)
    noted = ((clock < load(lanes.progress.reversal_time)) | turning) & (dt > 0.0)
    store(orbit.reversal_end, where(noted, clock, load(orbit.reversal_end)))
    per_metre = now.lift / (now.airspeed * sqrt(dot(position, position)))
    lasting = where(load(lanes.progress.next_leg) >= 1.0 * legs, dt, 0.0)
    for axis in range(3):
        rate, whole = position[axis] * per_metre, orbit.whole_turn[axis]
        store(orbit.turn_rate[axis], where(noted, rate, load(orbit.turn_rate[axis])))
        store(whole, load(whole) + rate * lasting)


@subroutine
def fly_lanes(
    env: Environment,
    settings: Record,
    actuators: Records | None,
    flux: Floats | None,
    tables: Tables,
    lanes: Record,
    legs: int,
) -> None:
    """Fly each lane's plan until it leaves the atmosphere or can no longer climb; write its orbit.

    With a table of `flux`, follow the loads too. Numba compiles that variant when it is needed.
    """
    constants = env.constants
    state, progress, orbit, path = lanes.state, lanes.progress, lanes.orbit, lanes.path
    position, velocity = load_vector(state.position), load_vector(state.velocity)
    for lane in range(WIDTH):
        progress.clock[lane] = progress.corner[lane] = progress.next_leg[lane] = 0.0
        progress.goal[lane] = state.bank[lane]
        lanes.samples.step[lane] = path.heat_load[lane] = 0.0
        orbit.reversal_end[lane] = 0.0
        for axis in range(3):
            orbit.turn_rate[axis, lane] = orbit.whole_turn[axis, lane] = 0.0
        path.peak[0, lane] = path.peak[1, lane] = path.peak[2, lane] = 0.0
    turned = cross(position, velocity)  # The angular momentum when the last turn was over.
    gravity = constants.mu / (constants.radius * constants.radius)
    longest = _ORBIT_STEP * math.sqrt(constants.radius / gravity)
    clock = tail = load(progress.clock)
    flying = clock < 1.0

    for number in range(_MOST_STEPS):
        if any_lane(clock >= load(progress.corner)):
            _pass_corners(settings, actuators, lanes, legs)
        shed = where(load(state.jettisoned) > 0.0, 1 / settings.ballistic_ratio, 1.0)
        bank, rate, acceleration = load(state.bank), load(state.rate), load(progress.acceleration)
        turning = abs(rate) + abs(acceleration) > 0.0
        context = _Context(
            env,
            tables.corrections,
            settings.corrections_per_metre,
            load(progress.case),
            load(state.transient),
            load(state.fading),
            clock,
            settings.drag_area * shed * load(state.drag_scale),
            settings.lift_area * shed * load(state.lift_scale),
            any_lane(turning),
            bank,
            rate,
            acceleration,
            sincos(bank),
            lanes,
            actuators,
        )
        start = _locate(context, position, 0.0 * clock)
        now = _evaluate(context, start, velocity)
        r, altitude_rate, vertical_acceleration = vertical_motion(
            position, velocity, now.acceleration
        )
        leaving = (
            now.drag * constants.scale_height < _NEGLIGIBLE_BRAKING * altitude_rate * now.airspeed
        )
        lightness = dot(velocity, velocity) * r
        falling = (lightness < constants.mu) & (vertical_acceleration < 0.0)
        sinking = (altitude_rate < 0.0) & (falling | (lightness < _SPENT * constants.mu))
        if any_lane(flying & leaving):
            tail = where(flying & leaving, now.drag / (altitude_rate * now.airspeed), tail)
        flying = flying & ~leaving & ~sinking & (start.altitude > 0.0)
        if flux is not None:
            sample(lanes.samples.end, settings.flux_grid, flux, now, load(state.drag_scale))
            close_step(path, lanes.samples)
        if number < len(tables.traced):
            _mark(tables.traced[number], clock, r, altitude_rate, velocity, now)
        if not any_lane(flying):
            break

        # Where drag is weak a coarser step does as well. The step varies smoothly with the state,
        # so that the result varies smoothly with the plan.
        slack = at_most(at_least(sqrt(sqrt(0.1 * gravity / now.drag)), 1.0), 2.0)
        dt = at_most(
            settings.step
            * slack
            / force_rate(constants, altitude_rate, vertical_acceleration, now),
            longest,
        )
        if context.turning:
            dt = at_most(dt, _TURN_STEP * settings.step / abs(rate))
        corner = load(progress.corner)
        arriving = flying & (clock + dt >= corner)
        dt = where(flying, at_most(dt, corner - clock), 0.0)
        if settings.plans_reversal:
            _note_turning(lanes, legs, turning, position, now, dt)
        if flux is not None:
            middle = plus(position, 0.5 * dt, plus(velocity, 0.25 * dt, now.acceleration))
            halfway = _locate(context, middle, 0.5 * dt)
            there = _evaluate(context, halfway, plus(velocity, 0.5 * dt, now.acceleration))
            # Radiation is so steep in speed that the growth of drag within the step matters.
            speed = there.airspeed - 0.25 * dt * (there.drag - now.drag)
            there = Forces(there.acceleration, there.drag, there.lift, there.density, speed)
            scale = load(state.drag_scale)
            sample(lanes.samples.middle, settings.flux_grid, flux, there, scale)
            store(lanes.samples.step, dt)
        position, velocity = _step(context, position, velocity, now.acceleration, dt)
        clock = where(arriving, corner, clock + dt)
        store(progress.clock, clock)
        if actuators is not None:
            move_controls(lanes, dt)
        if context.turning:
            store(state.bank, bank + dt * (rate + 0.5 * acceleration * dt))
            store(state.rate, rate + acceleration * dt)
            x, y, z = cross(position, velocity)
            turned = (
                where(turning, x, turned[0]),
                where(turning, y, turned[1]),
                where(turning, z, turned[2]),
            )

    # The drag still to come, as one impulse: that of the last step over the local scale height.
    place = table_place(constants, altitude_of(constants, position))
    rise = constants.scale_height * constants.knots_per_metre
    thinning = interpolate(env.atmosphere, float(DENSITY), place)
    thinning -= interpolate(env.atmosphere, float(DENSITY), place + 2 * rise)
    velocity = plus(
        velocity, -tail * 2 * constants.scale_height / at_least(thinning, 0.2), velocity
    )
    if flux is not None:
        # The flux fades as the root of density, while the climb quickens on the curved planet.
        r, altitude_rate, rising = vertical_motion(position, velocity, (0.0, 0.0, 0.0))
        rising = at_least(rising - constants.mu / (r * r), 0.0)
        depth = 4 * constants.scale_height / at_least(thinning, 0.2)
        lasting = depth / sqrt(altitude_rate * altitude_rate + 1.5 * rising * depth + 1.0)
        still_to_come = where(tail > 0.0, load(lanes.samples.end[FLUX]) * lasting, 0.0)
        store(path.heat_load, load(path.heat_load) + still_to_come)
    coasted = coast(constants, position, velocity, settings.orbit_altitude)
    # A dive may have the energy for a high orbit, but it gets no higher than it is now.
    diving = (dot(position, velocity) < 0.0) | (place <= 0.0)
    here = 1.0 / sqrt(dot(position, position))
    store(orbit.inverse_apoapsis, where(diving, here, coasted.inverse_apoapsis))
    store(orbit.periapsis, coasted.periapsis)
    store(orbit.cos_inclination, coasted.cos_inclination)
    store(orbit.cos_inclination_turned, turned[2] / sqrt(dot(turned, turned)))
    pole = vector_of(settings.pole)
    store(orbit.cos_tilt_turned, _along(pole, turned) / sqrt(dot(turned, turned)))
    normal, cos_tilt, cos_argument = (
        cross(position, velocity),
        coasted.cos_inclination,
        coasted.cos_argument,
    )
    if settings.node_altitude:
        normal, periapsis = plane_at_exit(constants, position, velocity, settings.node_altitude)
        cos_tilt, across = _along(pole, normal) / sqrt(dot(normal, normal)), _along(pole, periapsis)
        across = across * across / at_least(1.0 - cos_tilt * cos_tilt, 1e-15)
        cos_argument = sqrt(at_least(1.0 - across, 0.0))
    store(orbit.cos_tilt, cos_tilt)
    to_come = cross(turned, normal)
    sizes = dot(turned, turned) * dot(normal, normal)
    store(orbit.turn_to_come, sqrt(dot(to_come, to_come) / sizes))
    store(orbit.cos_argument, cos_argument)
    for axis in range(3):
        store(orbit.normal[axis], normal[axis] / sqrt(dot(normal, normal)))
