"""Attack, sideslip and drag area in the predictor's lanes.

Kernels take `actuators` as None for a vehicle that only banks. Numba then leaves out every branch
under `strokes is not None`, and compiles the other variant only when a vehicle needs it.
"""

import math

from aeropass.arrays import Records
from aeropass.compiled.functions import Vector
from aeropass.compiled.jit import inlined, subroutine
from aeropass.compiled.lanes import Real, load, store, where
from aeropass.gnc.prediction.records import CONTROLS
from aeropass.physics.attitude import next_phase
from aeropass.physics.forces import Record


@subroutine
def planned_phase(move: float, rate: float, limits: Record) -> tuple[float, float, float]:
    """`next_phase`, but a small move from about rest is over too soon to deserve a step."""
    if abs(move) + rate * rate / limits.max_acceleration > limits.small_move:
        return next_phase(move, rate, limits.max_rate, limits.max_acceleration)
    return 0.0, 0.0, math.inf


@inlined
def drive_controls(actuators: Records, lanes: Record, lane: int, leg: int) -> float:
    """Head for the goals of a leg, or stay before the first; return how long this phase lasts."""
    state, progress, shortest = lanes.state, lanes.progress, math.inf
    for k in range(CONTROLS):
        actuator_limits = actuators[k]
        if leg >= 0:
            goal = min(
                max(lanes.plan.controls[leg, k, lane], actuator_limits.low), actuator_limits.high
            )
            progress.control_goals[k, lane] = goal
        goal = progress.control_goals[k, lane]
        move = goal - state.controls[k, lane]
        rate, acceleration, duration = planned_phase(
            move, state.control_rates[k, lane], actuator_limits
        )
        if duration == math.inf:
            state.controls[k, lane] = goal
        state.control_rates[k, lane], progress.control_accelerations[k, lane] = rate, acceleration
        shortest = min(shortest, duration)
    return shortest


@inlined
def _after(lanes: Record, k: int, elapsed: Real) -> Real:
    rate, acceleration = lanes.state.control_rates[k], lanes.progress.control_accelerations[k]
    return load(lanes.state.controls[k]) + elapsed * (
        load(rate) + 0.5 * load(acceleration) * elapsed
    )


@inlined
def controls_after(lanes: Record, elapsed: Real) -> Vector:
    # What a jettison leaves is in the step's areas already.
    share = where(load(lanes.state.jettisoned) > 0.0, 1.0, _after(lanes, 2, elapsed))
    return _after(lanes, 0, elapsed), _after(lanes, 1, elapsed), share


@inlined
def move_controls(lanes: Record, dt: Real) -> None:
    for k in range(CONTROLS):
        store(lanes.state.controls[k], _after(lanes, k, dt))
        rate = lanes.state.control_rates[k]
        store(rate, load(rate) + load(lanes.progress.control_accelerations[k]) * dt)
