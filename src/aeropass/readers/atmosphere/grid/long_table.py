"""A grid as a text table with one row for each point, in any order."""

import math
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.errors import InputError
from aeropass.readers.atmosphere.grid import titles
from aeropass.readers.atmosphere.grid.titles import AXES, FIELDS, GridHints, RawGrid
from aeropass.readers.reading import Column, Reading
from aeropass.readers.text.tables import Table

_MOST_POINTS_PER_ROW = 3
"""Rows may be left out below the terrain, but scattered points are not a grid."""


def read_long_table(path: Path, content: bytes, hints: GridHints, reading: Reading) -> RawGrid:
    table = Table(path, content, titles.names_a_quantity)
    found = {role: titles.find(path, role, table.header, hints) for role in (*AXES, *FIELDS)}
    sources = {role: source for role, source in found.items() if source}
    _require_columns(table, sources)
    columns = [source.place for source in sources.values()]
    others = [at for at in range(len(table.header)) if at not in columns and table.header[at]]
    clocks = [at for at in others if titles.TIME.match(table.header[at])[0]]
    missing = [source.place for role, source in sources.items() if role in FIELDS]
    numbers, lines = table.read(columns + clocks, None, allow_missing=missing, optional=clocks)
    times = dict(zip(clocks, numbers[len(columns) :], strict=True))
    times = {at: time for at, time in times.items() if np.isfinite(time).all()}
    values = {role: titles.in_si(role, sources[role], numbers[k]) for k, role in enumerate(sources)}
    axes = {role: values[role] for role in AXES if role in values}
    # A local time that only follows the longitude is a quantity, and not a fourth axis.
    repeats = len(np.unique(_points(axes)[1])) < len(lines) if times else False
    if times and (repeats or hints.grid_time is not None):
        at = min(times, key=lambda at: (np.ptp(times[at]) == 0, len(np.unique(times[at]))))
        rows = titles.time_rows(path, table.header[at], times[at], hints)
        values, lines = {role: column[rows] for role, column in values.items()}, lines[rows]
        reading.add(Column(table.header[at], f"time, taken at {times[at][rows][0]:g}"))
        others.remove(at)
    elif hints.grid_time is not None:
        raise InputError(f"{path} has no column of times. Remove atmosphere.grid_time.")
    titles.note_sources(reading, sources, [table.header[at] for at in others])
    return RawGrid(sources, *_gridded(table, values, lines))


def _require_columns(table: Table, sources: dict[str, titles.Source]) -> None:
    levels = [title for title in table.header if titles.PRESSURE_LEVEL.match(title)[0]]
    if levels and "altitude" not in sources:
        raise InputError(
            f"{table.path} is on pressure or hybrid levels ('{levels[0]}'). {titles.CONVERT_LEVELS}"
        )
    if not (sources.keys() >= {"altitude", "density"} and sources.keys() & AXES[:2]):
        raise InputError(
            f"{table.path} needs a header with latitude_deg, longitude_deg, altitude_km and "
            f"density_kg_m3. It has: {', '.join(table.header)[:300] or 'none'}. For a profile "
            "against altitude alone, use atmosphere.file."
        )


def _points(coordinates: dict[str, Floats]) -> tuple[dict[str, Floats], Integers]:
    """The distinct values along each axis, and each row's place in the flattened grid."""
    axes, place = {}, np.zeros(len(coordinates["altitude"]), np.int64)
    for role, values in coordinates.items():
        axes[role], index = np.unique(values, return_inverse=True)
        place = place * len(axes[role]) + index
    return axes, place


def _gridded(
    table: Table, values: dict[str, Floats], lines: Integers
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    axes, place = _points({role: values[role] for role in AXES if role in values})
    shape = [len(axes.get(role, [0])) for role in AXES]
    if math.prod(shape) > _MOST_POINTS_PER_ROW * len(lines):
        raise InputError(
            f"{table.path} is not a grid: its {len(lines):,} rows have {shape[0]:,} latitudes, "
            f"{shape[1]:,} longitudes and {shape[2]:,} altitudes. Interpolate it so that every "
            "place has the same altitudes. For a profile along one pass, use atmosphere.file."
        )
    fields = {}
    for role in (role for role in FIELDS if role in values):
        field = np.full(math.prod(shape), np.nan)
        field[place] = values[role]
        for row in np.flatnonzero(np.abs(field[place] - values[role]) > 1e-9)[:1]:
            other = np.flatnonzero(place == place[row])[-1]
            raise table.error(
                int(lines[other]),
                f"the same point as line {lines[row]}, with another {titles.meaning(role)}. Keep "
                "one of them. If the file holds several times, give it a numeric column `time`.",
            )
        fields[role] = field.reshape(shape)
    return axes, fields
