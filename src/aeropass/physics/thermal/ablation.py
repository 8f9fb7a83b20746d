"""A one-dimensional charring ablator, by finite volumes on a grid that shrinks with the surface.

Each step is linearly implicit in temperature. The energy of each cell is the state, and changes
only by fluxes through its faces, so the scheme conserves it. The equations are in
docs/heat-shield.md.
"""

import math

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.jit import inlined, subroutine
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
    Exposure,
    Wall,
    balance,
    place_of,
    read,
    solve_wall,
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

TIME, COEFFICIENT, RECOVERY_ENTHALPY, PRESSURE, RADIATION = range(5)
"""Columns of a heating history. There is no heating after its last row."""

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

_FINE_LAYER = 1.5e-3
"""The cells are about equal within this depth, and grow geometrically below it."""
_STEP_KELVIN, _STEP_FRACTION = 40.0, 0.03
"""A step changes a cell's temperature by about the first, and the heating, the thickness that is
left and the time from the peak of the heating by at most the second."""
_LEFT_AT_BURN_THROUGH = 0.01
_MOST_STEPS = 100_000


@inlined
def _strength(history: Floats, row: int) -> float:
    convected = history[row, COEFFICIENT] * (abs(history[row, RECOVERY_ENTHALPY]) + 1e6)
    return float(convected + history[row, RADIATION])


@subroutine
def _mean_heating(
    history: Floats, row: int, time: float, dt: float, most_change: float
) -> tuple[int, float, float, float, float, float]:
    """Shorten a step until the heating changes little in it, and average the heating over it."""
    start, end, first = time, time + dt, 0.0
    coefficient = convected = pressure = radiation = 0.0
    while row < len(history) - 1 and time < end:
        before, after = history[row], history[row + 1]
        span, rise = (
            after[TIME] - before[TIME],
            _strength(history, row + 1) - _strength(history, row),
        )
        if span > 0:
            here = _strength(history, row) + rise * (time - before[TIME]) / span
            first = here if time == start else first
            if rise:
                room = max(most_change - (here - first) * np.sign(rise), 0.0)
                end = min(end, time + max(room / abs(rise), 1e-3) * span)
            until = min(end, after[TIME])
            late, lasting = ((time + until) / 2 - before[TIME]) / span, until - time
            own = lasting * (
                before[COEFFICIENT] + late * (after[COEFFICIENT] - before[COEFFICIENT])
            )
            coefficient += own
            convected += own * before[RECOVERY_ENTHALPY] * (1 - late)
            convected += own * after[RECOVERY_ENTHALPY] * late
            pressure += lasting * (before[PRESSURE] + late * (after[PRESSURE] - before[PRESSURE]))
            radiation += lasting * (
                before[RADIATION] + late * (after[RADIATION] - before[RADIATION])
            )
            time = until
        elif time > start:  # A jump in the heating ends the step.
            break
        row += time >= after[TIME] or span <= 0
    dt = time - start if time > start else dt
    return (
        row,
        dt,
        coefficient / dt,
        convected / (coefficient + 1e-300),
        pressure / dt,
        radiation / dt,
    )


@inlined
def _decompose(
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
def _eliminate(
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
def _substitute(cells: Record, inflow: float, dt: float) -> float:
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
def _start(slab: Record, solid: Floats, cells: Record, thickness: float) -> None:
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
def _bondline(slab: Record, cells: Record) -> float:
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
    _start(slab, solid, cells, thickness)
    strongest = load = peak_time = received = conducted = 1e-300
    for row in range(len(history)):
        if _strength(history, row) > strongest:
            strongest, peak_time = _strength(history, row), history[row, TIME]
        load += _strength(history, row) * (history[row, TIME] - history[max(row - 1, 0), TIME])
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
        row, dt, coefficient, enthalpy, pressure, radiation = _mean_heating(
            history, row, time, dt, 2 * fraction * strongest
        )
        # The grid moves at the last step's rate, and makes up the difference in the next step.
        removed = min(max(wall.char_flux * dt + owed, 0.0) / density, remaining / 2)
        _decompose(slab, reactions, cells, remaining - removed, removed, dt)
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
        _eliminate(slab, solid, chemistry, cells, removed / dt, dt)
        conductance = 2 * first.conductivity / first.width
        at = Exposure(
            *flow, first.front_charred, conductance, first.temperature + first.offset, first.gain
        )
        if slab.held_wall:
            wall = balance(slab, solid, chemistry, at, slab.held_wall, 0.0, True)
        else:
            wall = solve_wall(slab, solid, chemistry, at, wall)
        change = _substitute(cells, wall.inflow, dt)
        received += dt * (wall.inflow if slab.held_wall else wall.net_heating)
        conducted += dt * conductance * max(wall.temperature - first.temperature, 0.0)
        owed += wall.char_flux * dt - removed * density
        time, response.recession = time + dt, response.recession + removed

        bondline, hottest = _bondline(slab, cells), 0.0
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
