"""The names and units of a grid's axes and quantities, as column titles or NetCDF variables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.readers.atmosphere.column_names import IS_GEOPOTENTIAL, LOG_DENSITY, ROLES
from aeropass.readers.reading import Column, Reading
from aeropass.readers.text.quantities import Quantity, candidates
from aeropass.readers.text.units import (
    ANGLES,
    DENSITIES,
    LENGTHS,
    PRESSURES,
    SPEEDS,
    Units,
    factor_of,
    unit_name,
)

AXES = ("latitude", "longitude", "altitude")
FIELDS = ("density", "east_wind", "north_wind", "sound_speed")
_CLOCK_UNITS = (
    "",
    "s",
    "sec",
    "min",
    "h",
    "hr",
    "hour",
    "hours",
    "d",
    "day",
    "days",
    "sol",
    "sols",
)
TIME = Quantity(
    "(?:local|solar|elapsed)?time|t(?=[shd])|lst|ltst|ls|solarlongitude|sols?|days?|hours?",
    dict.fromkeys((*_CLOCK_UNITS, "deg"), 1.0),
)
PRESSURE_LEVEL = Quantity(
    "p|pres|pressure|pfull|phalf|pstd|i?lev|plev|level|sigma|hybrid", {"": 1.0, **PRESSURES}
)
CONVERT_LEVELS = (
    "Interpolate it to geometric altitudes first: with `MarsInterp -t zstd` for the Ames model, "
    "`zrecast` for the Planetary Climate Model, or `cdo ml2hl` for an Earth model."
)
_ABOVE_GROUND = re.compile("surface|ground|terrain|topo|agl|sfc", re.IGNORECASE)
_FILL_VALUES = (-999.0, -999.9, -999.99, -9999.0, -99999.0, 999.0, 999.9, 9999.0, 99999.0)
_HUGE_FILL = 1e19


@dataclass(frozen=True)
class GridHints:
    """The keys of [atmosphere] that say how to read a grid."""

    altitude_unit: str | None
    density_unit: str | None
    altitude_offset_km: float | None
    winds: bool | None
    grid_time: float | None


class Source(NamedTuple):
    """A column or a variable, and the factor that converts it to SI."""

    place: int
    title: str
    factor: float


def _degrees(positive: str, negative: str) -> dict[str, float]:
    directed = {
        f"{unit}{word}": sign * ANGLES["deg"]
        for unit in ("deg", "degree", "degrees")
        for direction, sign in ((positive, 1), (negative, -1))
        for word in (direction, direction[0])
    }
    return {"": ANGLES["deg"], **ANGLES, **directed}


_WESTWARD = {unit: -abs(factor) for unit, factor in _degrees("west", "west").items()}
_LATITUDE = "(?:geocentric|planetocentric|geodetic|planetographic|north)?(?:latitude|lat)(?:p[cg])?"
_LONGITUDE = "(?:longitude|long|lon)"
_NAMES: dict[str, tuple[tuple[Quantity, ...], Units]] = {
    "latitude": ((Quantity(_LATITUDE, _degrees("north", "south")),), ANGLES),
    "longitude": (
        (
            Quantity(f"(?:east)?{_LONGITUDE}(?:east|e)?", _degrees("east", "west")),
            Quantity(f"west{_LONGITUDE}|{_LONGITUDE}(?:west|w)", _WESTWARD),
        ),
        ANGLES,
    ),
    "altitude": (
        (*ROLES["altitude"].ranks, Quantity("zstd|zalt|zagl|lev|level", LENGTHS)),
        LENGTHS,
    ),
    "density": (ROLES["density"].ranks, DENSITIES),
    "east_wind": ((*ROLES["east_wind"].ranks, Quantity("ucomp|ua|uwnd", SPEEDS)), SPEEDS),
    "north_wind": ((*ROLES["north_wind"].ranks, Quantity("vcomp|va|vwnd", SPEEDS)), SPEEDS),
    "sound_speed": (ROLES["sound_speed"].ranks, SPEEDS),
}
_UNIT_KEYS = {"altitude": "altitude_unit", "density": "density_unit"}


def names_a_quantity(title: str) -> bool:
    return any(rank.match(title)[0] for ranks, _ in _NAMES.values() for rank in ranks)


def find(path: Path, role: str, titles: Sequence[str], hints: GridHints) -> Source | None:
    """The title that names this axis or quantity best. Its unit must be known."""
    ranks, units = _NAMES[role]
    if ("wind" in role and hints.winds is False) or not (groups := candidates(titles, ranks)):
        return None
    (index, factor), *others = groups[0].items()
    title, key = titles[index], _UNIT_KEYS.get(role)
    if others:
        raise InputError(
            f"{path}: both '{title}' and '{titles[others[0][0]]}' could be the {meaning(role)}. "
            "Remove or rename one."
        )
    if role == "altitude" and factor is None and PRESSURE_LEVEL.match(title)[0]:
        return None
    if key and (stated := getattr(hints, key)):
        if factor and not np.isclose(factor, factor_of(stated, units) or 0, rtol=1e-6, atol=0):
            raise InputError(
                f"{path}: '{title}' disagrees with atmosphere.{key} = \"{stated}\". Correct one."
            )
        factor = factor_of(stated, units)
    if factor is None:
        other = "or set atmosphere.winds = false" if "wind" in role else "or remove it"
        raise InputError(
            f"{path}: the unit of '{title}' is not known. State one such as "
            f"{unit_name(units, 1.0)} in the file, {f'or set atmosphere.{key}' if key else other}."
        )
    if role == "altitude" and (_ABOVE_GROUND.search(title) or IS_GEOPOTENTIAL.search(title)):
        raise InputError(
            f"{path}: '{title}' is a geopotential height or a height above the terrain, but a grid "
            f"needs geometric altitude above the reference surface. {CONVERT_LEVELS}"
        )
    return Source(index, title, factor)


def meaning(role: str) -> str:
    return ROLES[role].meaning if role in ROLES else role


def note_sources(reading: Reading, sources: dict[str, Source], unused: Sequence[str]) -> None:
    for role, source in sources.items():
        unit = unit_name(_NAMES[role][1], abs(source.factor))
        reading.add(
            Column(source.title, meaning(role), unit + ", sign changed" * (source.factor < 0))
        )
    for title in unused:
        reading.add(Column(title, "", unused="not a quantity that is read from a grid"))
        if re.search("wind", title, re.IGNORECASE) and "east_wind" not in sources:
            reading.notice(f"'{title}' is not used. A grid takes eastward and northward winds.")


def in_si(role: str, source: Source, values: Floats) -> Floats:
    """Fill values become NaN, and density becomes its natural logarithm."""
    values = np.asarray(values, float)
    if role in AXES:
        return values * source.factor
    values = np.where(np.isin(values, _FILL_VALUES) | (np.abs(values) > _HUGE_FILL), np.nan, values)
    if role != "density":
        return values * source.factor
    if LOG_DENSITY.match(source.title)[0]:
        return np.asarray(values * np.log(10) + np.log(source.factor))
    return np.log(np.where(values > 0, values * source.factor, np.nan))


def time_rows(path: Path, title: str, times: Floats, hints: GridHints) -> np.ndarray:
    """Flags for the entries of a time axis or column that `atmosphere.grid_time` picks."""
    distinct = np.unique(times)
    if hints.grid_time is None and len(distinct) == 1:
        return np.ones(len(times), bool)
    if hints.grid_time is not None:
        nearest = distinct[np.argmin(np.abs(distinct - hints.grid_time))]
        spacing = np.diff(distinct).min(initial=abs(nearest) or 1.0)
        if abs(nearest - hints.grid_time) <= 0.01 * spacing:
            return np.asarray(times == nearest)
    listed = [f"{time:.10g}" for time in distinct]
    shown = ", ".join(listed if len(listed) < 9 else [*listed[:5], "...", listed[-1]])
    raise InputError(
        f"{path} holds {len(distinct):,} values of '{title}'. Set atmosphere.grid_time to one of "
        f"them: {shown}."
    )


class RawGrid(NamedTuple):
    """In SI units and the file's own order. An axis that the file lacks has no source."""

    sources: dict[str, Source]
    axes: dict[str, Floats]
    fields: dict[str, Floats]
    """Each by latitude, longitude and altitude, with NaN where a value is missing."""
