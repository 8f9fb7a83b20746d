"""The orbit that a coast in vacuum leads to under J2, without integrating it in time.

Gauss's equations for the eccentricity vector and the semi-latus rectum are integrated over the
angle to go by quadrature, to first order in J2. The orbit's size comes from the energy and
its inclination from the polar angular momentum, both of which J2 conserves exactly.
"""

from typing import NamedTuple

import numpy as np

from aeropass.compiled.functions import Vector, cross, dot, plus, rough_atan2, sincos
from aeropass.compiled.jit import inlined
from aeropass.compiled.lanes import Real, at_least, sqrt
from aeropass.physics.forces import Record

# Gauss-Legendre rules on [0, 1]: five nodes to the osculating apoapsis, then two for the
# short arc by which J2 has moved it meanwhile.
_RULES = [np.polynomial.legendre.leggauss(count) for count in (5, 2)]
_NODES = np.concatenate([(nodes + 1) / 2 for nodes, _ in _RULES])
_WEIGHTS = np.concatenate([weights / 2 for _, weights in _RULES])
_FIRST_NODE = (0, 5, 7)


class Coasted(NamedTuple):
    inverse_apoapsis: Real
    periapsis: Real
    cos_inclination: Real
    cos_argument: Real
    """Of the argument of periapsis, up to its sign."""


@inlined
def coast(constants: Record, position: Vector, velocity: Vector, until_altitude: float) -> Coasted:
    """The osculating orbit on climbing through an altitude; at apoapsis if that is infinite.

    The apoapsis's reciprocal passes smoothly through zero as the orbit opens, so a corrector that
    uses it meets no plateau on the side of escape.
    """
    mu = constants.mu
    momentum = cross(position, velocity)
    r, h = sqrt(dot(position, position)), sqrt(dot(momentum, momentum))
    # In-plane axes: x through the vehicle, y ahead of it.
    x_north, y_north = position[2] / r, cross(momentum, position)[2] / (h * r)
    p = h * h / mu
    ex, ey = p / r - 1.0, -h * dot(position, velocity) / (mu * r)
    bulge = constants.oblateness * (3.0 * x_north * x_north - 1.0) / (r * r * r)
    minus_twice_energy = 2.0 / r - bulge - dot(velocity, velocity) / mu

    angle = north = 0.0 * r
    for arc in range(2):
        sine, cosine = sincos(angle)
        span = rough_atan2(ex * sine - ey * cosine, -ex * cosine - ey * sine)
        if until_altitude < np.inf:
            north = x_north * cosine + y_north * sine
            ground = constants.radius / sqrt(1.0 + constants.polar_excess * north * north)
            inward = p / (ground + until_altitude) - 1.0
            span -= rough_atan2(sqrt(at_least(ex * ex + ey * ey - inward * inward, 0.0)), -inward)
        strength = span * constants.oblateness / (p * p)
        ex_change = ey_change = p_change = 0.0 * r
        for node in range(_FIRST_NODE[arc], _FIRST_NODE[arc + 1]):
            sine, cosine = sincos(angle + span * _NODES[node])
            north = x_north * cosine + y_north * sine
            closeness = at_least(1.0 + ex * cosine + ey * sine, 0.0)
            weight = strength * _WEIGHTS[node] * closeness
            outward = weight * closeness * (4.5 * north * north - 1.5)
            forward = -3.0 * weight * north * (y_north * cosine - x_north * sine)
            ex_change += outward * sine + forward * ((closeness + 1.0) * cosine + ex)
            ey_change += forward * ((closeness + 1.0) * sine + ey) - outward * cosine
            p_change += 2.0 * forward * p
        angle, ex, ey, p = angle + span, ex + ex_change, ey + ey_change, p + p_change

    sine, cosine = sincos(angle)
    north = x_north * cosine + y_north * sine
    stretch = 1.0 + sqrt(ex * ex + ey * ey)
    reach = at_least(minus_twice_energy / stretch, 0.0)
    if until_altitude < np.inf:
        reach = at_least(1.0 + ex * cosine + ey * sine, 0.0) / p
    bulge = constants.oblateness * (3.0 * north * north - 1.0) * reach * reach * reach
    tilt = sqrt(x_north * x_north + y_north * y_north)
    across = (ex * x_north + ey * y_north) / (tilt * (stretch - 1.0) + 1e-300)
    return Coasted(
        (minus_twice_energy + bulge) / stretch,
        p / stretch,
        momentum[2] / sqrt(mu * p),
        sqrt(at_least(1.0 - across * across, 0.0)),
    )


@inlined
def plane_at_exit(
    constants: Record, position: Vector, velocity: Vector, altitude: float
) -> tuple[Vector, Vector]:
    """The angular momentum on climbing through an altitude, and the direction of the periapsis.

    J2 turns the momentum at dh/dθ = -3 h J2 R² (z · u)(u × z) / (p r), where u points to the
    vehicle. The arc to go is short, so the midpoint rule is used.
    """
    momentum, r = cross(position, velocity), sqrt(dot(position, position))
    h = sqrt(dot(momentum, momentum))
    p, ahead = h * h / constants.mu, cross(momentum, position)
    ex, ey = p / r - 1.0, -h * dot(position, velocity) / (constants.mu * r)
    north = position[2] / r
    exit_radius = constants.radius / sqrt(1.0 + constants.polar_excess * north * north) + altitude
    inward = p / exit_radius - 1.0
    span = rough_atan2(sqrt(at_least(ex * ex + ey * ey - inward * inward, 0.0)), inward)
    span -= rough_atan2(-ey, ex)
    sine, cosine = sincos(0.5 * span)
    nowhere = (0.0 * r, 0.0 * r, 0.0 * r)
    x, y, z = plus(plus(nowhere, cosine / r, position), sine / (h * r), ahead)
    torque = -6.0 * h * constants.oblateness * span * z / (p * (r + exit_radius))
    per_eccentricity = 1.0 / (r * sqrt(ex * ex + ey * ey) + 1e-300)
    periapsis = plus(
        plus(nowhere, ex * per_eccentricity, position), ey * per_eccentricity / h, ahead
    )
    return (momentum[0] + torque * y, momentum[1] - torque * x, momentum[2]), periapsis
