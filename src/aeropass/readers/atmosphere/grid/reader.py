"""From a grid as a file holds it to one with ascending axes, closed at the poles and date line."""

import math
import re
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.errors import InputError
from aeropass.physics.atmosphere.grid import AtmosphereGrid
from aeropass.physics.planet import Planet
from aeropass.readers.atmosphere.grid.long_table import read_long_table
from aeropass.readers.atmosphere.grid.netcdf import SIGNATURES, read_netcdf
from aeropass.readers.atmosphere.grid.titles import FIELDS, GridHints, RawGrid, meaning
from aeropass.readers.reading import Reading

_TURN, _POLE = 2 * math.pi, math.pi / 2
_SAME_ANGLE = 2e-6
"""In radians. Files often store their axes in single precision."""
_WIDEST_CLOSED_GAP = 1.5
"""The gap across the date line or a pole is closed if it is at most this many widest cells."""


def read_grid(
    path: Path, content: bytes, hints: GridHints, planet: Planet
) -> tuple[AtmosphereGrid, Reading]:
    reading = Reading(path.name)
    reader = read_netcdf if content.startswith(SIGNATURES) else read_long_table
    raw = reader(path, content, hints, reading)
    _check_axes(path, raw)
    count = max(FIELDS.index(role) for role in raw.fields) + 1
    calm = np.zeros_like(raw.fields["density"])
    values = np.stack([raw.fields.get(role, calm) for role in FIELDS[: count + (count == 2)]], -1)

    latitude = _geocentric(raw, planet, reading).clip(-_POLE, _POLE)
    longitude, meridians, is_global = _meridians(raw.axes.get("longitude", np.zeros(1)))
    altitude = raw.axes["altitude"] + 1e3 * (hints.altitude_offset_km or 0.0)
    parallels, levels = np.argsort(latitude), np.argsort(altitude)
    levels = levels[np.isfinite(values[..., levels, 0]).sum(axis=(0, 1)) > 0]
    if len(levels) < 2:
        raise InputError(f"{path} has densities at fewer than two altitudes. Add more.")
    latitude, altitude = latitude[parallels], altitude[levels]
    values = _merged(path, values[parallels][:, :, levels], meridians, len(longitude))
    _share_pole_values(latitude, values)
    _fill_missing(path, (latitude, longitude, altitude), values, reading)
    reading.extent = _extent(latitude, longitude, altitude, is_global)

    if is_global and len(latitude) > 1:
        latitude, values = _closed_at_poles(latitude, longitude, values)
    if len(latitude) == 1:
        latitude, values = np.array([-_POLE, _POLE]), np.concatenate([values, values])
    if is_global:
        longitude = np.append(longitude, longitude[0] + _TURN)
        values = np.concatenate([values, values[:, :1]], axis=1)
    return AtmosphereGrid(latitude, longitude, altitude, np.ascontiguousarray(values)), reading


def _check_axes(path: Path, raw: RawGrid) -> None:
    for role, values in raw.axes.items():
        limit = {"latitude": _POLE, "longitude": 2 * _TURN}.get(role, math.inf) + _SAME_ANGLE
        repeats = role != "longitude" and len(np.unique(values)) < len(values)
        if repeats or not (np.abs(values) < limit).all():
            fault = "repeats a value" if repeats else f"holds a value that cannot be a {role}"
            raise InputError(f"{path}: '{raw.sources[role].title}' {fault}. Check it and its unit.")
    angles = {role: values for role, values in raw.axes.items() if role != "altitude"}
    stated = any(re.search("deg|rad|°", raw.sources[role].title.lower()) for role in angles)
    limits = {"latitude": _POLE, "longitude": _TURN}
    if not stated and all(np.degrees(abs(angles[r])).max() < limits[r] + 0.01 for r in angles):
        raise InputError(
            f"{path}: the latitudes and longitudes could be in degrees or in radians. State their "
            "unit, as in latitude_deg or latitude_rad."
        )


def _geocentric(raw: RawGrid, planet: Planet, reading: Reading) -> Floats:
    latitude = raw.axes.get("latitude", np.zeros(1))
    if "latitude" in raw.sources and re.search(
        "detic|graphic|pg", raw.sources["latitude"].title.lower()
    ):
        reading.notice("its geodetic latitudes are converted to geocentric ones at the surface.")
        return np.arctan2(np.sin(latitude) * (1 - planet.flattening) ** 2, np.cos(latitude))
    return latitude


def _meridians(longitude: Floats) -> tuple[Floats, Integers, bool]:
    """The distinct meridians eastwards from the widest gap, and which of them each given one is."""
    turned = (longitude + _SAME_ANGLE / 2) % _TURN - _SAME_ANGLE / 2
    order = np.argsort(turned, kind="stable")
    is_new = np.diff(turned[order], prepend=-np.inf) > _SAME_ANGLE
    distinct, which = turned[order][is_new], np.empty(len(longitude), np.int64)
    which[order] = np.cumsum(is_new) - 1
    gaps = np.diff(distinct, append=distinct[0] + _TURN)
    if len(gaps) == 1 or gaps.max() <= _WIDEST_CLOSED_GAP * np.sort(gaps)[-2]:
        return distinct, which, True
    first = (int(np.argmax(gaps)) + 1) % len(distinct)
    eastwards = distinct[first] + (np.roll(distinct, -first) - distinct[first]) % _TURN
    return eastwards, (which - first) % len(distinct), False


def _merged(path: Path, values: Floats, meridians: Integers, count: int) -> Floats:
    """A file may give one meridian twice, as 0° and 360°."""
    merged = np.full((len(values), count, *values.shape[2:]), np.nan)
    for given, meridian in enumerate(meridians):
        known, new = merged[:, meridian], values[:, given]
        if (np.abs(known - new)[..., 0] > 0.05).any():
            raise InputError(
                f"{path} gives one meridian twice, such as 0° and 360°, with densities that differ "
                "by more than 5%. Keep one of them."
            )
        merged[:, meridian] = np.where(np.isnan(known), new, known)
    return merged


def _share_pole_values(latitude: Floats, values: Floats) -> None:
    """A table may give a pole at one longitude only."""
    for ring in np.flatnonzero(np.abs(latitude) > _POLE - _SAME_ANGLE):
        given = np.isfinite(values[ring, ..., 0]).any(axis=1)
        values[ring, ~given] = values[ring, np.argmax(given)]


def _fill_missing(
    path: Path, axes: tuple[Floats, Floats, Floats], values: Floats, reading: Reading
) -> None:
    """Models give no values below the terrain. Each column is continued parallel to the mean."""
    latitude, longitude, altitude = axes
    for row, role in enumerate(FIELDS[: values.shape[3]]):
        field = values[..., row]
        if not (missing := np.isnan(field)).any():
            continue
        for i, j in np.argwhere(missing.all(axis=2))[:1]:
            raise InputError(
                f"{path} has no {meaning(role)} at any altitude over latitude "
                f"{np.degrees(latitude[i]):g}°, longitude {np.degrees(longitude[j]):g}°. Fill that "
                "column in, or cut the grid to a region that is complete."
            )
        # The mean rise between levels is taken only over the columns that have both.
        rises = np.diff(field, axis=2)
        pairs = np.isfinite(rises).sum(axis=(0, 1))
        mean = np.append(0.0, np.cumsum(np.nansum(rises, axis=(0, 1)) / np.maximum(pairs, 1)))
        for i, j in np.argwhere(missing.any(axis=2)):
            known = ~missing[i, j]
            field[i, j] = mean + np.interp(altitude, altitude[known], (field[i, j] - mean)[known])
        highest = altitude[missing.any(axis=(0, 1))][-1] / 1e3
        reading.notice(
            f"{missing.sum():,} points, at up to {highest:g} km, have no {meaning(role)}. They are "
            "filled from the points above and below them."
        )


def _closed_at_poles(latitude: Floats, longitude: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A pole that lies within a cell of the last ring is given the mean of that ring."""
    reach = _WIDEST_CLOSED_GAP * np.diff(latitude).max()
    gaps = np.diff(longitude, append=longitude[0] + _TURN)
    weights = (gaps + np.roll(gaps, 1)) / (2 * _TURN)
    for end, hemisphere in ((0, -1), (-1, 1)):
        if _SAME_ANGLE < _POLE - hemisphere * latitude[end] <= reach:
            ring = values[end]
            pole = ring[0] + np.einsum("j,jkq->kq", weights, ring - ring[0]) + np.zeros_like(ring)
            # East and north turn with the longitude, so the wind is averaged as a vector. A wind
            # that is the same all round the ring is kept, as a plain profile would keep it.
            if ring.shape[2] > 1 and np.ptp(ring[..., 1:3], axis=0).any():
                turn = np.exp(1j * hemisphere * longitude)[:, None]
                wind = (weights @ ((ring[..., 1] + 1j * ring[..., 2]) * turn)) / turn
                pole[..., 1], pole[..., 2] = wind.real, wind.imag
            at = len(latitude) * (end < 0)
            latitude = np.insert(latitude, at, hemisphere * _POLE)
            values = np.insert(values, at, pole, axis=0)
    return latitude, values


def _extent(latitude: Floats, longitude: Floats, altitude: Floats, is_global: bool) -> str:
    south, north, west, east = np.degrees([*latitude[[0, -1]], *longitude[[0, -1]]])
    around = "all longitudes" if is_global else f"longitudes {west:g}° to {east:g}° east"
    across = f"latitudes {south:g}° to {north:g}°" if len(latitude) > 1 else "all latitudes"
    return (
        f"a grid of {len(latitude):,} × {len(longitude):,} × {len(altitude):,} points over "
        f"{across}, {around}, and {altitude[0] / 1e3:g} to {altitude[-1] / 1e3:g} km"
    )
