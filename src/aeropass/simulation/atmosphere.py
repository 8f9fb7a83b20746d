"""How a case's true air departs from its table: a bias, a wave, turbulence and noise in time."""

import math
from typing import NamedTuple

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.functions import Vector, cross, dot, interpolate, sincos, vector_of
from aeropass.compiled.jit import inlined, subroutine
from aeropass.compiled.lanes import WIDTH, load, store
from aeropass.physics.atmosphere.density import Departure
from aeropass.physics.atmosphere.profiles import SIGMA
from aeropass.physics.forces import Environment, Record, table_place
from aeropass.simulation.density_noise import NOISE, noise_at

ATMOSPHERE = np.dtype(
    [
        ("profile", "i8"),  # which of the batch's tables
        ("legs_left", "i8"),  # 1 until the lowest point, if the next table is that of the way up
        ("log_density_offset", "f8"),
        ("log_density_slope", "f8"),
        ("perturbation", "f8"),  # in units of σ(h)
        ("wave_number", "f8"),
        ("wave_phase", "f8"),
        ("origin", "f8", 3),  # of the range along which turbulence varies
        ("noise", NOISE),
    ]
)


class CaseAtmosphere(NamedTuple):
    """One case's air."""

    drawn: Record
    modes: Floats
    scratch: Floats


@subroutine
def _turbulence(
    atmosphere: CaseAtmosphere, radius: float, position: Vector, altitude: float
) -> float:
    """A sum of plane waves in altitude and range, with variance one half."""
    modes, origin = atmosphere.modes, vector_of(atmosphere.drawn.origin)
    normal = cross(origin, position)
    distance = math.atan2(math.sqrt(dot(normal, normal)), dot(origin, position)) * radius
    total = 0.0 * load(modes[0, 2])
    for block in range(len(modes)):
        phase = load(modes[block, 0]) * altitude + load(modes[block, 1]) * distance
        total += sincos(phase + load(modes[block, 2]))[1]
    store(atmosphere.scratch, total)
    wave = 0.0
    for lane in range(WIDTH):
        wave += atmosphere.scratch[lane]
    return wave / math.sqrt(WIDTH * len(modes))


@inlined
def _one_plus(d: float) -> float:
    """1 + d, continued smoothly below one half so that it stays positive."""
    return 1 + d if d > -0.5 else 0.5 * math.exp(2 * d + 1)


@inlined
def departure(
    env: Environment, atmosphere: CaseAtmosphere, position: Vector, altitude: float, time: float
) -> Departure:
    drawn, factor = atmosphere.drawn, 1.0
    if drawn.perturbation:
        shape = sincos(drawn.wave_number * altitude + drawn.wave_phase)[1]
        if len(atmosphere.modes):
            shape += _turbulence(atmosphere, env.constants.radius, position, altitude)
        place = table_place(env.constants, altitude)
        factor = _one_plus(
            drawn.perturbation * interpolate(env.atmosphere, float(SIGMA), place) * shape
        )
    if drawn.noise.sigma:
        factor *= _one_plus(noise_at(drawn.noise, time))
    return Departure(drawn.log_density_offset + drawn.log_density_slope * altitude, 0.0, factor)
