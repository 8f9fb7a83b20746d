"""The response of a one-dimensional charring ablator to a heating history, marched in time."""

import math

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.jit import subroutine
from aeropass.physics.forces import Record
from aeropass.physics.thermal.finite_volumes import (
    bondline_temperature,
    decompose,
    eliminate,
    start_cells,
    substitute,
)
from aeropass.physics.thermal.heating_history import TIME, heating_scale, mean_heating
from aeropass.physics.thermal.materials import (
    CHAR_ENERGY,
    VIRGIN_ENERGY,
    Chemistry,
)
from aeropass.physics.thermal.surface_balance import (
    Exposure,
    Wall,
    balance,
    place_of,
    read,
    solve_wall,
)

RESPONSE = np.dtype(
    [
        ("thickness", "f8"),
        ("burnt_through", "i8"),
        *((name, "f8") for name in ("recession", "peak_surface", "peak_bondline", "bondline_time")),
        ("energy_error", "f8"),  # stored less received, over the heat conducted inwards
        ("steps", "i8"),
    ]
)
TRACED = ("time", "surface", "bondline", "recession", "char_depth", "pyrolysis_depth")
"""The first columns of a trace. The temperatures at the probes follow."""

_STEP_KELVIN, _STEP_FRACTION = 40.0, 0.03
"""A step changes a cell's temperature by about the first, and the heating, the thickness that is
left and the time from the peak of the heating by at most the second."""
_LEFT_AT_BURN_THROUGH = 0.01
_MOST_STEPS = 100_000


@subroutine
def _trace(slab: Record, cells: Record, probes: Floats, row: Floats) -> None:
    """Fill in the depths of the fronts and the probes' temperatures. Ablated probes read NaN."""
    depth, temperature, charred, front = row[3], row[1], cells[0].charred, row[3]
    row[4] = row[5] = depth
    row[len(TRACED) :] = math.nan
    for i in range(slab.cells + 1):
        cell = cells[min(i, slab.cells - 1)]
        centre = front + cell.width / 2 if i < slab.cells else front
        own = cell.temperature if i < slab.cells else row[2]
        for column, level in ((4, 0.98), (5, 0.02)):
            if charred >= level:
                fraction = (
                    (charred - level) / (charred - cell.charred) if cell.charred < level else 1
                )
                row[column] = depth + fraction * (centre - depth)
        for k in range(len(probes)):
            if depth <= probes[k] <= centre * (1 + 1e-9):
                fraction = (probes[k] - depth) / (centre - depth)
                row[len(TRACED) + k] = temperature + fraction * (own - temperature)
        depth, temperature, charred, front = centre, own, cell.charred, front + cell.width


@subroutine
def respond(
    slab: Record,
    solid: Floats,
    reactions: Floats,
    chemistry: Chemistry,
    history: Floats,
    end: float,
    cells: Record,
    response: Record,
    probes: Floats,
    trace: Floats,
) -> None:
    """The response of a shield of `response.thickness`, until `end` or the bondline's peak."""
    thickness, fraction = response.thickness, _STEP_FRACTION / slab.refinement
    start_cells(slab, solid, cells, thickness)
    strongest = load = peak_time = received = conducted = 1e-300
    for row in range(len(history)):
        if heating_scale(history, row) > strongest:
            strongest, peak_time = heating_scale(history, row), history[row, TIME]
        load += heating_scale(history, row) * (history[row, TIME] - history[max(row - 1, 0), TIME])
    pulse_length = load / strongest
    for i in range(len(cells)):
        received += cells[i].energy
    response.recession = response.bondline_time = response.burnt_through = response.steps = 0
    response.peak_surface = response.peak_bondline = slab.initial
    wall, row, time, dt, owed = (
        Wall(slab.initial, 0.0, 0.0, 0.0, 0.0),
        0,
        history[0, TIME],
        1e-4,
        0.0,
    )
    while time < end and response.steps < _MOST_STEPS * slab.refinement + 4 * len(history):
        remaining = thickness - response.recession
        density = slab.virgin_density + cells[0].charred * (slab.char_density - slab.virgin_density)
        dt = min(dt, end - time, fraction * remaining * density / (wall.char_flux + 1e-300))
        row, dt, coefficient, enthalpy, pressure, radiation = mean_heating(
            history, row, time, dt, 2 * fraction * strongest
        )
        # The grid moves at the last step's rate, and makes up the difference in the next step.
        removed = min(max(wall.char_flux * dt + owed, 0.0) / density, remaining / 2)
        decompose(slab, reactions, cells, remaining - removed, removed, dt)
        decade = min(max(math.log10(pressure + 1e-300), 0.0), len(chemistry.sublimation) - 1.0)
        level, first = min(int(decade), len(chemistry.sublimation) - 2), cells[0]
        flow = (
            coefficient,
            enthalpy,
            radiation,
            level,
            decade - level,
            first.gas_flux,
            removed / dt,
        )
        eliminate(slab, solid, chemistry, cells, removed / dt, dt)
        conductance = 2 * first.conductivity / first.width
        at = Exposure(
            *flow, first.front_charred, conductance, first.temperature + first.offset, first.gain
        )
        if slab.held_wall:
            wall = balance(slab, solid, chemistry, at, slab.held_wall, 0.0, True)
        else:
            wall = solve_wall(slab, solid, chemistry, at, wall)
        change = substitute(cells, wall.inflow, dt)
        received += dt * (wall.inflow if slab.held_wall else wall.net_heating)
        conducted += dt * conductance * max(wall.temperature - first.temperature, 0.0)
        owed += wall.char_flux * dt - removed * density
        time, response.recession = time + dt, response.recession + removed

        bondline, hottest = bondline_temperature(slab, cells), 0.0
        response.peak_surface = max(response.peak_surface, wall.temperature)
        if bondline > response.peak_bondline:
            response.peak_bondline, response.bondline_time = bondline, time
        if response.steps < len(trace):
            line = trace[response.steps]
            line[0], line[1], line[2], line[3] = (
                time,
                wall.temperature,
                bondline,
                response.recession,
            )
            _trace(slab, cells, probes, line)
        response.steps += 1
        if remaining - removed < _LEFT_AT_BURN_THROUGH * thickness:
            response.burnt_through, response.recession = 1, thickness
            break
        for i in range(len(cells)):
            hottest = max(hottest, cells[i].temperature)
        if row == len(history) - 1 and end == math.inf and hottest < response.peak_bondline + 0.01:
            break  # Nothing is left that could warm the bondline further.
        growth = min(max(_STEP_KELVIN / slab.refinement / (change + 1e-9), 0.3), 1.5)
        dt = max(
            min(dt * growth, fraction * (abs(time - peak_time) + pulse_length / 2) + 1e-4),
            1e-12 * (1 + abs(time)),
        )
    for i in range(len(cells)):
        cell = cells[i]
        at_row, weight = place_of(solid, cell.temperature)
        held = (1 - cell.charred) * read(solid, at_row, weight, VIRGIN_ENERGY)
        held += cell.charred * read(solid, at_row, weight, CHAR_ENERGY)
        received -= cell.width * (held if i < slab.cells else cell.capacity * cell.temperature)
    response.energy_error = -received / conducted
