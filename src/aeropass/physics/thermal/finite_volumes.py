"""One time step inside a charring ablator, on a grid that shrinks with the surface.

The step is linearly implicit in temperature. The energy of each cell is the state, and changes only
by fluxes through its faces, so the scheme conserves it. The equations are in docs/heat-shield.md.
"""

import math

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.jit import inlined
from aeropass.physics.forces import Record
from aeropass.physics.thermal.materials import (
    ACTIVATION,
    CHAR_CONDUCTIVITY,
    CHAR_ENERGY,
    MASS_LOST,
    ONSET,
    ORDER,
    RATE,
    TEMPERATURE_STEP,
    VIRGIN_CONDUCTIVITY,
    VIRGIN_ENERGY,
    Chemistry,
)
from aeropass.physics.thermal.surface_balance import (
    COLDEST,
    place_of,
    read,
)

SLAB = np.dtype(
    [
        *((name, "f8") for name in ("virgin_density", "char_density")),
        *((name, "f8") for name in ("virgin_emissivity", "char_emissivity")),
        ("initial", "f8"),  # temperature, which is also that of the surroundings
        ("backing_thickness", "f8"),
        ("backing_heat_capacity", "f8"),  # per unit volume
        ("backing_conductivity", "f8"),
        ("cells", "i8"),  # of the ablator; any further ones are of the backing
        ("refinement", "f8"),  # divides every bound on the time step
        ("recedes", "i8"),
        ("held_wall", "f8"),  # a temperature that replaces the surface balance, or else 0
    ]
)

MOST_REACTIONS = 4
CELL = np.dtype(
    [
        ("front", "f8"),  # the face nearer the surface, from 0 there to 1 at the bondline
        ("width", "f8"),
        ("temperature", "f8"),
        ("energy", "f8"),  # per unit area
        ("left", "f8", MOST_REACTIONS),  # y of Eq. (2)
        ("charred", "f8"),  # β, from 0 for virgin material to 1 for char
        ("front_charred", "f8"),
        ("gas_flux", "f8"),  # outwards, through the front face
        *((name, "f8") for name in ("virgin", "char", "gas", "capacity", "conductivity")),
        *((name, "f8") for name in ("flux", "by_outer", "by_own", "offset", "gain")),
    ]
)

_FINE_LAYER = 1.5e-3
"""The cells are about equal within this depth, and grow geometrically below it."""


@inlined
def decompose(
    slab: Record, reactions: Floats, cells: Record, remaining: float, removed: float, dt: float
) -> None:
    """Eq. (2), integrated exactly at each cell's temperature, and carried to the shrunken grid."""
    count, lost = slab.cells, slab.virgin_density - slab.char_density
    for i in range(count):
        cells[i].charred = cells[i].front_charred = 1.0
        cells[i].gas_flux = 0.0
    for k in range(len(reactions)):
        reaction, arriving, back, released = reactions[k], 0.0, 1.0, 0.0
        for i in range(count - 1, -1, -1):
            cell = cells[i]
            old, before = cell.left[k], (back - cell.front) * (remaining + removed)
            passing = removed * (1 - cell.front)
            # Upwind, with van Leer's limited slope so that the front stays sharp.
            slope = 0.0
            if removed and 0 < i < count - 1:
                outer, inner = old - cells[i - 1].left[k], cells[i + 1].left[k] - old
                slope = outer * inner / (outer + inner) if outer * inner > 0 else 0.0
            after = (back - cell.front) * remaining
            left = min(
                max((old * before + arriving + passing * slope) / (after + passing), 0.0), 1.0
            )
            arriving = passing * (left - slope)
            cell.front_charred -= (left - slope) * reaction[MASS_LOST] / lost
            if cell.temperature > reaction[ONSET] and left > 0:
                rate = dt * reaction[RATE] * math.exp(-reaction[ACTIVATION] / cell.temperature)
                power = reaction[ORDER] - 1
                if power == 2:
                    kept = 1 / math.sqrt(1 + 2 * rate * left * left)
                else:
                    kept = (
                        (1 + power * rate * left**power) ** (-1 / power)
                        if power
                        else math.exp(-rate)
                    )
                released += left * (1 - kept) * reaction[MASS_LOST] * after / dt
                left *= kept
            cell.left[k], cell.width, back = left, after, cell.front
            cell.charred -= left * reaction[MASS_LOST] / lost
            cell.gas_flux += released


@inlined
def eliminate(
    slab: Record,
    solid: Floats,
    chemistry: Chemistry,
    cells: Record,
    recession_rate: float,
    dt: float,
) -> None:
    """Eq. (1) as a tridiagonal system, eliminated from the adiabatic back to the surface.

    A cell's change of temperature is then `offset + gain` times that of the cell outside it. For
    the first cell, `gain` multiplies the energy flux through the surface.
    """
    for i in range(len(cells)):
        cell = cells[i]
        if i < slab.cells:
            row, weight = place_of(solid, cell.temperature)
            cell.virgin = read(solid, row, weight, VIRGIN_ENERGY)
            cell.char = read(solid, row, weight, CHAR_ENERGY)
            cell.gas = read(chemistry.gas_enthalpy, row, weight, 0)
            cell.capacity = (solid[row + 1, VIRGIN_ENERGY] - solid[row, VIRGIN_ENERGY]) * (
                1 - cell.charred
            )
            cell.capacity += (solid[row + 1, CHAR_ENERGY] - solid[row, CHAR_ENERGY]) * cell.charred
            cell.capacity /= TEMPERATURE_STEP
            virgin = (1 - cell.charred) * slab.virgin_density
            virgin /= virgin + cell.charred * slab.char_density
            cell.conductivity = virgin * read(solid, row, weight, VIRGIN_CONDUCTIVITY)
            cell.conductivity += (1 - virgin) * read(solid, row, weight, CHAR_CONDUCTIVITY)
        else:
            cell.virgin = slab.backing_heat_capacity * cell.temperature
        if i:
            _face_flux(cells[i - 1], cell, recession_rate * (1 - cell.front))
    flux = by_own = 0.0  # Through the back face of the cell, with the cells behind it eliminated.
    for i in range(len(cells) - 1, -1, -1):
        cell = cells[i]
        held = cell.width * (cell.virgin + cell.charred * (cell.char - cell.virgin))
        inertia = cell.width * cell.capacity / dt + by_own - cell.by_own
        cell.offset = ((cell.energy - held) / dt + cell.flux - flux) / inertia
        cell.gain = (cell.by_outer if i else 1.0) / inertia
        flux, by_own = (
            cell.flux + cell.by_own * cell.offset,
            cell.by_outer + cell.by_own * cell.gain,
        )


@inlined
def _face_flux(outer: Record, cell: Record, speed: float) -> None:
    """The inward flux of energy through a cell's front face, and its slopes with temperature."""
    conductance = 2 / (outer.width / outer.conductivity + cell.width / cell.conductivity)
    rise = cell.temperature - outer.temperature
    gas_heat = max((cell.gas - outer.gas) / rise, 0.0) if abs(rise) > 1e-3 else 0.0
    carried = speed * cell.capacity + cell.gas_flux * gas_heat
    # Central differences, moved upwind only as far as keeps the temperatures monotonic.
    inner = max(outer.width / (outer.width + cell.width), 1 - conductance / (carried + 1e-300))
    virgin = outer.virgin + inner * (cell.virgin - outer.virgin)
    char = outer.char + inner * (cell.char - outer.char)
    cell.flux = -conductance * rise - speed * (virgin + cell.front_charred * (char - virgin))
    cell.flux -= cell.gas_flux * (outer.gas + inner * (cell.gas - outer.gas))
    cell.by_outer, cell.by_own = conductance - carried * (1 - inner), -conductance - carried * inner


@inlined
def substitute(cells: Record, inflow: float, dt: float) -> float:
    """Update the temperatures and the energies. Returns the largest change of temperature."""
    outer, largest = inflow, 0.0
    for i in range(len(cells)):
        cell = cells[i]
        change = cell.offset + cell.gain * outer
        passed = dt * (cell.flux + cell.by_outer * outer + cell.by_own * change if i else inflow)
        cell.energy += passed
        if i:
            cells[i - 1].energy -= passed
        cell.temperature = max(cell.temperature + change, COLDEST)
        outer, largest = change, max(largest, abs(change))
    return largest


@inlined
def start_cells(slab: Record, solid: Floats, cells: Record, thickness: float) -> None:
    stretch, (row, weight) = math.log1p(thickness / _FINE_LAYER), place_of(solid, slab.initial)
    for i in range(len(cells)):
        cell = cells[i]
        cell.temperature, cell.left[:] = slab.initial, 1.0
        cell.charred = cell.front_charred = cell.gas_flux = cell.char = cell.gas = 0.0
        cell.flux = cell.by_outer = cell.by_own = 0.0
        cell.front = math.expm1(stretch * min(i / slab.cells, 1.0)) / math.expm1(stretch)
        if i < slab.cells:
            back = math.expm1(stretch * ((i + 1) / slab.cells)) / math.expm1(stretch)
            cell.width = thickness * (back - cell.front)
            cell.energy = cell.width * read(solid, row, weight, VIRGIN_ENERGY)
        else:
            cell.width = slab.backing_thickness / (len(cells) - slab.cells)
            cell.capacity, cell.conductivity = slab.backing_heat_capacity, slab.backing_conductivity
            cell.energy = cell.width * cell.capacity * slab.initial


@inlined
def bondline_temperature(slab: Record, cells: Record) -> float:
    last = cells[slab.cells - 1]
    if len(cells) > slab.cells:
        behind = cells[slab.cells]
        own, other = last.conductivity / last.width, behind.conductivity / behind.width
        return float((own * last.temperature + other * behind.temperature) / (own + other))
    # A parabola through the last two cells, which is level at the adiabatic face.
    before = cells[slab.cells - 2]
    near, far = (last.width / 2) ** 2, (last.width + before.width / 2) ** 2
    bend = (before.temperature - last.temperature) * near / (far - near)
    return float(max(last.temperature - bend, min(last.temperature, slab.initial)))
