"""The lift of a vehicle that measures only its drag, estimated from the navigated velocity.

Over one guidance cycle the navigated velocity changes by gravity, drag and lift:

    Δv / Δt = g + D + k L                                                        (1)

D is the measured drag, and L the lift that the onboard model expects at that drag, pointed by the
measured controls. Each is the mean of its values at the two ends of the cycle. The factor k, which
is the true L/D over the nominal one, is the least-squares solution of (1) over all cycles so far:

    k = 1 + Σ (Δv / Δt − g − D − L)·L / (Σ L·L + W)                              (2)

W = 2 σ_v² / (Δt σ_k)² is the weight of the prior k = 1. The estimate is linear in the velocity,
so noise does not bias it, and the noise of successive cycles largely cancels in the sum.
"""

import math

import numpy as np

from aeropass.arrays import Floats, Integers, Records
from aeropass.compiled.functions import dot, plus, put_vector, sincos, vector_of
from aeropass.compiled.jit import kernel
from aeropass.gnc.onboard import Onboard
from aeropass.messages import Readings
from aeropass.physics.aerodynamics.controlled_forces import controlled_forces
from aeropass.physics.forces import Environment, altitude_of, gravity, tabulated_atmosphere
from aeropass.physics.model import Model

_PRIOR_SIGMA = 0.3
"""σ_k. It is loose, because W takes no credit for the noise that cancels."""
_LEAST_VELOCITY_NOISE = 3e-5
"""The σ_v that is assumed where less is stated, over the circular speed: 0.1 m/s at Mars."""

_FIT = np.dtype(
    [
        ("time", "f8"),  # of the previous cycle; NaN before the first
        ("velocity", "f8", 3),
        ("acceleration", "f8", 3),  # g + D + L
        ("lift", "f8", 3),
        ("residuals", "f8"),  # the two sums of (2)
        ("weights", "f8"),
    ]
)


class LiftEstimator:
    def __init__(self, onboard: Onboard, model: Model) -> None:
        self._model, self._fits = model, np.zeros(onboard.cases, _FIT)
        self._fits["time"] = np.nan
        least = _LEAST_VELOCITY_NOISE * math.sqrt(onboard.mu_m3_s2 / onboard.radius_m)
        noise = max(onboard.uncertainty.velocity_noise_m_s, least)
        self._prior_weight = 2 * (noise / (onboard.cycle_s * _PRIOR_SIGMA)) ** 2

    def reset(self, rows: Integers) -> None:
        self._fits["time"][rows] = np.nan
        self._fits["residuals"][rows] = self._fits["weights"][rows] = 0.0

    def lift(self, readings: Readings) -> Floats:
        model, lifts = self._model, np.empty(len(self._fits))
        _estimate(
            model.constants,
            model.atmosphere,
            model.coefficients,
            model.vehicle.drag_area,
            model.vehicle.lift_area,
            self._prior_weight,
            np.full(len(lifts), readings.time),
            readings.position,
            readings.velocity,
            readings.drag,
            readings.bank,
            readings.secondary_controls,
            self._fits,
            lifts,
        )
        return lifts


@kernel
def _estimate(
    constants: Records,
    atmosphere: Floats,
    coefficients: Floats,
    drag_area: float,
    lift_area: float,
    prior_weight: float,
    times: Floats,
    positions: Floats,
    velocities: Floats,
    drags: Floats,
    banks: Floats,
    controls: Floats,
    fits: Records,
    lifts: Floats,
) -> None:
    env = Environment(constants[0], atmosphere, coefficients)
    for case in range(len(fits)):
        fit, position, velocity = (
            fits[case],
            vector_of(positions[case]),
            vector_of(velocities[case]),
        )
        altitude, bank = altitude_of(env.constants, position), sincos(banks[case])
        angles = (controls[0, case], controls[2, case], 1.0)
        # The forces are those of a unit density, and are then scaled to the measured drag.
        local = tabulated_atmosphere(env, altitude, 1.0, False)
        whole = controlled_forces(
            env, position, velocity, local, drag_area, lift_area, bank, angles
        )
        no_lift = controlled_forces(env, position, velocity, local, drag_area, 0.0, bank, angles)
        density = drags[case] / whole.drag if whole.drag > 0 else 0.0
        weight = gravity(env.constants, position)
        acceleration = plus(weight, density, plus(whole.acceleration, -1.0, weight))
        lift = plus((0.0, 0.0, 0.0), density, plus(whole.acceleration, -1.0, no_lift.acceleration))
        elapsed = times[case] - fit.time
        if elapsed > 0:
            expected = plus(acceleration, 1.0, vector_of(fit.acceleration))
            residual = plus(plus(velocity, -1.0, vector_of(fit.velocity)), -elapsed / 2, expected)
            twice_lift = plus(lift, 1.0, vector_of(fit.lift))
            fit.residuals += dot(residual, twice_lift) / (2 * elapsed)
            fit.weights += dot(twice_lift, twice_lift) / 4
        fit.time = times[case]
        put_vector(fit.velocity, velocity)
        put_vector(fit.acceleration, acceleration)
        put_vector(fit.lift, lift)
        factor = 1 + fit.residuals / (fit.weights + prior_weight)
        lifts[case] = max(factor, 0.0) * density * whole.lift
