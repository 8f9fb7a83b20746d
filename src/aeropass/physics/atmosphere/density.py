"""The atmosphere at an altitude, from its table. The truth model and the predictor both use it."""

from typing import NamedTuple

from aeropass.compiled.functions import exp, interpolate
from aeropass.compiled.jit import inlined
from aeropass.compiled.lanes import Real
from aeropass.physics.atmosphere.profiles import DENSITY
from aeropass.physics.forces import Environment, table_place


class Departure(NamedTuple):
    """How one case's density differs from its table, at some place and time.

    The truth model draws it, and guidance estimates it.
    """

    lasting: Real
    """Added to the logarithm of density."""
    passing: Real
    """The same, for what changes along the flight."""
    factor: Real
    """Multiplies the density: waves and turbulence."""


@inlined
def density_at(env: Environment, altitude: Real, departure: Departure) -> Real:
    nominal = interpolate(env.atmosphere, float(DENSITY), table_place(env.constants, altitude))
    return exp(nominal + departure.lasting + departure.passing) * departure.factor
