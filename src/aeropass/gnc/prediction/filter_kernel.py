"""The nominal forces at the measured state, and the filters that scale them to the sensed ones."""

from aeropass.arrays import Flags, Floats, Records
from aeropass.compiled.functions import dot, vector_of
from aeropass.compiled.jit import kernel
from aeropass.compiled.lanes import at_least
from aeropass.physics.aerodynamics.controlled_forces import controlled_forces
from aeropass.physics.atmosphere.density import Departure, density_at
from aeropass.physics.forces import Environment, altitude_of, tabulated_atmosphere

DRAG, LIFT, ALTITUDE, NEARNESS = range(4)
"""The rows of what is modelled. The last grows as the end of the pass draws near."""


@kernel
def compare_forces(
    constants: Records,
    atmosphere: Floats,
    coefficients: Floats,
    settings: Records,
    starts: Records,
    drag_scales: Floats,
    lift_scales: Floats,
    wanted: Flags,
    sensed: Floats,
    weight: float,
    modelled: Floats,
) -> None:
    """Model the wanted cases, and move their scales by `weight` towards sensed over modelled."""
    env, nominal = Environment(constants[0], atmosphere, coefficients), settings[0]
    for case in range(len(starts)):
        if not wanted[case]:
            modelled[NEARNESS, case] = 0.0
            continue
        start = starts[case]
        position, velocity = vector_of(start.position), vector_of(start.velocity)
        altitude = altitude_of(env.constants, position)
        density = density_at(env, altitude, Departure(0.0, 0.0, 1.0))
        controls = vector_of(start.controls)
        local = tabulated_atmosphere(env, altitude, density, False)
        now = controlled_forces(env, position, velocity, local, 1.0, 1.0, (0.0, 1.0), controls)
        shed = 1 / nominal.ballistic_ratio if start.jettisoned else 1.0
        drag, lift = now.drag * (nominal.drag_area * shed), now.lift * (nominal.lift_area * shed)
        modelled[DRAG, case], modelled[LIFT, case], modelled[ALTITUDE, case] = drag, lift, altitude
        modelled[NEARNESS, case] = 1 / drag if dot(position, velocity) > 0 else -1 / drag
        if weight and drag > 0:
            ratio = at_least(sensed[DRAG, case] / drag, 0.0)
            drag_scales[case] += weight * (ratio - drag_scales[case])
        if weight and lift > 0:
            ratio = at_least(sensed[LIFT, case] / lift, 0.0)
            lift_scales[case] += weight * (ratio - lift_scales[case])
