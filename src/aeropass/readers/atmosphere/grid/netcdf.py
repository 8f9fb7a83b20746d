"""A grid from a NetCDF file that follows the CF conventions, or the Mars climate models'."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.readers.atmosphere.grid import titles
from aeropass.readers.atmosphere.grid.titles import AXES, FIELDS, GridHints, RawGrid, Source
from aeropass.readers.reading import Column, Reading

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_HYBRID_COEFFICIENTS = ("aps", "bps", "ap", "bp", "hyam", "hybm", "ak", "bk")
_NOT_A_HEIGHT = re.compile("pseudo|hybrid|sigma|pressure", re.IGNORECASE)
_STANDARD_NAMES = (
    *("latitude", "longitude", "altitude", "height", "air_density", "geopotential_height"),
    *("eastward_wind", "northward_wind"),
)


def read_netcdf(path: Path, content: bytes, hints: GridHints, reading: Reading) -> RawGrid:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "numpy.ndarray size changed")
            import netCDF4
    except ImportError:
        raise InputError(
            f"{path} is a NetCDF file. To read it, run: pip install 'aeropass[netcdf]'"
        ) from None
    try:
        with netCDF4.Dataset("grid", memory=content) as dataset:
            return _read(path, dict(dataset.variables), hints, reading)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged or cut short, and is not valid NetCDF ({error}). Copy it again."
        ) from None


def _title(variable: Any) -> str:
    """As a table would head it, such as "rho (kg m-3)"."""
    name, standard = variable.name, getattr(variable, "standard_name", "")
    if standard in _STANDARD_NAMES and (
        "geopot" in standard or not titles.names_a_quantity(name) or len(name) == 1
    ):
        name = standard
    unit = str(getattr(variable, "units", "")).strip()
    return f"{name} ({unit})" if unit else str(name)


def _numbers(values: Any) -> Floats:
    return np.asarray(np.ma.filled(np.ma.asarray(values).astype(float), np.nan))


def _read(path: Path, variables: dict[str, Any], hints: GridHints, reading: Reading) -> RawGrid:
    arrays = [variable for variable in variables.values() if variable.ndim > 1]
    names = [_title(variable) for variable in arrays]
    found = {role: titles.find(path, role, names, hints) for role in FIELDS}
    sources = {role: source for role, source in found.items() if source}
    if "density" not in sources:
        raise InputError(
            f"{path} has no variable of density, such as rho. It has: {', '.join(names)[:300]}."
        )
    dimensions = arrays[sources["density"].place].dimensions
    coordinates = [
        variable
        for variable in variables.values()
        if variable.ndim == 1 and variable.dimensions[0] in dimensions
    ]
    along = _axes(path, coordinates, hints)
    axis_dimensions = {role: coordinates[at.place].dimensions[0] for role, at in along.items()}
    sizes = dict(zip(dimensions, arrays[sources["density"].place].shape, strict=True))
    others = {name: size for name, size in sizes.items() if name not in axis_dimensions.values()}
    picked = _pick_time(path, variables, others, hints, reading)
    fields = {}
    for role, source in sources.items():
        variable = arrays[source.place]
        if set(variable.dimensions) != set(dimensions):
            raise InputError(
                f"{path}: '{source.title}' is not on the same grid as the density. Interpolate it "
                "to that grid, or set atmosphere.winds = false."
            )
        values = _numbers(variable[tuple(picked.get(d, slice(None)) for d in variable.dimensions)])
        kept = [name for name in variable.dimensions if name not in picked]
        values = values.transpose([kept.index(name) for name in axis_dimensions.values()])
        shape = [sizes.get(axis_dimensions.get(axis), 1) for axis in AXES]
        fields[role] = titles.in_si(role, source, values.reshape(shape))
    axes = {
        role: titles.in_si(role, source, _numbers(coordinates[source.place][:]))
        for role, source in along.items()
    }
    used = [source.place for source in sources.values()]
    titles.note_sources(reading, along | sources, [n for k, n in enumerate(names) if k not in used])
    return RawGrid(along | sources, axes, fields)


def _axes(path: Path, coordinates: list[Any], hints: GridHints) -> dict[str, Source]:
    names = [_title(variable) for variable in coordinates]
    for variable, name in zip(coordinates, names, strict=True):
        said = " ".join(str(getattr(variable, a, "")) for a in ("standard_name", "long_name"))
        is_axis = variable.name == variable.dimensions[0]
        is_pressure = titles.PRESSURE_LEVEL.match(name)[1] and "(" in name
        if variable.name in _HYBRID_COEFFICIENTS or (
            is_axis and (is_pressure or _NOT_A_HEIGHT.search(said))
        ):
            raise InputError(
                f"{path}: the axis '{variable.dimensions[0]}' holds pressure or hybrid levels, as "
                f"the variable '{name}' shows. {titles.CONVERT_LEVELS}"
            )
        if is_axis and re.search("above (the )?(local )?(surface|ground)", said, re.IGNORECASE):
            raise InputError(
                f"{path}: '{name}' is the height above the terrain. {titles.CONVERT_LEVELS}"
            )
    found = {role: titles.find(path, role, names, hints) for role in AXES}
    along = {role: source for role, source in found.items() if source}
    if "altitude" not in along or len(along) < 2:
        raise InputError(
            f"{path}: the density needs axes of altitude, latitude and longitude, but has: "
            f"{', '.join(names) or 'none'}. If it is on pressure or hybrid levels: "
            f"{titles.CONVERT_LEVELS}"
        )
    if len({coordinates[source.place].dimensions for source in along.values()}) < len(along):
        raise InputError(f"{path} holds scattered points. Interpolate them to a grid.")
    return along


def _pick_time(
    path: Path, variables: dict[str, Any], sizes: dict[str, int], hints: GridHints, reading: Reading
) -> dict[str, int]:
    """An index along each dimension that is not an axis of the grid."""
    longer = [name for name, size in sizes.items() if size > 1]
    if len(longer) > 1:
        raise InputError(
            f"{path}: the density varies along both '{longer[0]}' and '{longer[1]}', and "
            "atmosphere.grid_time picks only one. Select or average along the other first."
        )
    if hints.grid_time is not None and not sizes:
        raise InputError(f"{path} has no axis of time. Remove atmosphere.grid_time.")
    picked = dict.fromkeys(sizes, 0)
    for name in longer or list(sizes)[:1]:
        has_values = name in variables and np.dtype(variables[name].dtype).kind in "fiu"
        times = _numbers(variables[name][:]) if has_values else np.arange(float(sizes[name]))
        picked[name] = int(np.argmax(titles.time_rows(path, name, times, hints)))
        reading.add(Column(name, f"time, taken at {times[picked[name]]:g}"))
    return picked
