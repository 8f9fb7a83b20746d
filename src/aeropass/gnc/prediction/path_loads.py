"""The loads along a predicted path: peaks of load, pressure and heat flux, and the heat load."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.functions import interpolate
from aeropass.compiled.jit import inlined
from aeropass.compiled.lanes import Real, at_least, at_most, floor, load, sqrt, store, where
from aeropass.physics.forces import Forces, Record
from aeropass.physics.model import Model

HeatFlux: TypeAlias = Callable[[Floats, Floats], Floats]
"""W/m², from density and airspeed."""

PATH = np.dtype([("peak", "f8", 3), ("heat_load", "f8")])
LOAD, PRESSURE, FLUX = range(3)
"""The order of the peaks."""

SAMPLES = np.dtype([("start", "f8", 3), ("middle", "f8", 3), ("end", "f8", 3), ("step", "f8")])
"""The same three quantities within the step that has just been taken."""

FLUX_GRID = np.dtype([("per_root", "f8"), ("per_speed", "f8")])

_ROOTS, _SPEEDS = 160, 400
_DENSEST, _FASTEST = 200.0, 4.0
"""The table ends where drag at circular speed is so many weights, and at so many of that speed."""


def flux_table(model: Model, heat_flux: HeatFlux) -> tuple[Floats, float, float]:
    """Flux by the fourth root of density and by speed, and the knots to a unit of each.

    Kernels cannot call the correlations, and this root keeps all of them smooth.
    """
    planet = model.planet
    roots = np.linspace(0, model.density_for_drag(_DENSEST) ** 0.25, _ROOTS)
    speeds = np.linspace(0, _FASTEST * np.sqrt(planet.mu / planet.radius), _SPEEDS)
    density, speed = np.meshgrid(roots**4, speeds, indexing="ij")
    table = heat_flux(density.ravel(), speed.ravel()).reshape(_ROOTS, _SPEEDS)
    return table, 1 / float(roots[1]), 1 / float(speeds[1])


@inlined
def sample(into: Floats, grid: Record, table: Floats, now: Forces, density_scale: Real) -> None:
    density = now.density * density_scale
    root = sqrt(sqrt(density)) * grid.per_root
    row, column = floor(at_most(root, table.shape[0] - 2.0)), now.airspeed * grid.per_speed
    thinner, denser = interpolate(table, row, column), interpolate(table, row + 1.0, column)
    store(into[LOAD], sqrt(now.drag * now.drag + now.lift * now.lift))
    store(into[PRESSURE], 0.5 * density * now.airspeed * now.airspeed)
    store(into[FLUX], thinner + (denser - thinner) * (root - row))


@inlined
def close_step(path: Record, samples: Record) -> None:
    """Add the last step by Simpson's rule, and its peaks by the same parabola."""
    for quantity in range(3):
        first, middle = load(samples.start[quantity]), load(samples.middle[quantity])
        last, step = load(samples.end[quantity]), load(samples.step)
        slope, bend = 0.5 * (last - first), 2.0 * middle - first - last
        top = where((abs(slope) < bend) & (step > 0.0), middle + 0.5 * slope * slope / bend, last)
        store(path.peak[quantity], at_least(top, load(path.peak[quantity])))
        if quantity == FLUX:
            added = where(step > 0.0, step * (first + 4.0 * middle + last) / 6.0, 0.0)
            store(path.heat_load, load(path.heat_load) + added)
        store(samples.start[quantity], last)
