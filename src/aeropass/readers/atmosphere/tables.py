"""A block's columns as the quantities of an atmosphere, in SI units and within reason."""

import re
from dataclasses import dataclass, field

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.errors import InputError
from aeropass.readers.atmosphere.column_names import NOT_FLOWN, PLACES, ROLES
from aeropass.readers.atmosphere.columns import Hints, Source, deviations_refused, optional_columns
from aeropass.readers.reading import Column
from aeropass.readers.text.blocks import Block
from aeropass.readers.text.quantities import aptness
from aeropass.readers.text.units import (
    ANGLES,
    DENSITIES,
    LENGTHS,
    SPEEDS,
    factor_of,
    squeezed,
    unit_name,
)

_SCALED_BY_CODE = ("densav", "denslo", "denshi", "denstot")
_SI, _LOG10, _DEVIATION, _PER_KM3 = range(4)
"""The codes of GRAM's LOGSCALE."""
_FILL_VALUES = (-999.0, -999.9, -999.99, -9999.0, 999.9, 9999.0, -9999.9, -99999.0, 99999.0)
_NEGATIVE_FILLS, _HUGE_FILL = (-1.0, -9.0, -9.9, -9.99, -99.0, -99.9, -99.99), 1e20
"""Further ways to mark a missing density."""
_POLAR_WIND = ("wind_speed", "wind_from", "wind_towards")
_FASTEST_WIND = 1000.0
"""A bare u or v beyond this is the vehicle's own speed."""
_RANGES = {"altitude": (-1e6, 1e8), "sigma": (0, 10), "sound_speed": (0, 1e5)}


@dataclass
class TextTable:
    """`values` and `sources` are by role; `units` has those that a code or a key has changed."""

    block: Block
    sources: dict[str, Source]
    values: dict[str, Floats]
    lines: Integers
    units: dict[str, str] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    """Why a role that was read is not used."""
    notices: list[str] = field(default_factory=list)
    once_misread: str = ""

    def keep_rows(self, kept: Flags) -> None:
        if not kept.all():
            self.values = {role: numbers[kept] for role, numbers in self.values.items()}
            self.lines = self.lines[kept]

    def title(self, role: str) -> str:
        header, column = self.block.header, self.sources[role].column
        return header[column] if column < len(header) else ""

    def drop(self, role: str, why: str) -> None:
        if self.values.pop(role, None) is not None:
            self.set_aside[role] = why


def read_text_table(
    block: Block, required: dict[str, Source], keys: Hints, heights: Floats | None = None
) -> TextTable:
    """`heights` are those of the rows to keep, for a block that accompanies one of density."""
    sources = required | optional_columns(block, keys, required)
    lenient = {sources[role].column for role in sources.keys() & PLACES.keys() - required.keys()}
    columns = [source.column for source in sources.values()]
    raw, lines = block.read(
        columns,
        keys.decimal_mark,
        lenient,
        "atmosphere.decimal_mark",
        percent={sources["sigma"].column: 1.0} if "sigma" in sources else {},
        allow_missing=set(columns[1:]) - lenient,
    )
    table = TextTable(block, sources, dict(zip(sources, raw, strict=True)), lines)
    for role in [role for role in PLACES if role in sources and np.isnan(table.values[role][0])]:
        table.drop(role, "not all numbers")
    if heights is None:
        table.keep_rows(_rows_with_density(table, keys))
    else:
        table.keep_rows(np.isin(raw[0] * next(iter(required.values())).factor, heights))
    if len(table.lines) < 2 and heights is None:
        raise InputError(f"{block.path} has fewer than two rows of numbers. Add more.")
    _refuse_missing_values(table)
    with np.errstate(over="ignore"):
        _convert(table, keys)
    for role in ("east_wind", "north_wind"):
        is_letter = role in sources and not re.search("wind|mean", table.title(role), re.I)
        if is_letter and np.abs(table.values[role]).max(initial=0) > _FASTEST_WIND:
            table.drop(role, "too fast for a wind")
    _check_ranges(table)
    return table


def _rows_with_density(table: TextTable, keys: Hints) -> Flags:
    """Models leave the density out below the ground, and archives where it was not measured."""
    if (density := table.values.get("density")) is None:
        return np.ones(len(table.lines), bool)
    could_be_log = (
        table.sources["density"].logarithm or squeezed(table.title("density")) == "densav"
    )
    fills = _FILL_VALUES + _NEGATIVE_FILLS * (not could_be_log)
    known: Flags = ~(np.isnan(density) | np.isin(density, fills) | (np.abs(density) >= _HUGE_FILL))
    height, rows, gaps = (
        next(iter(table.values.values())),
        np.flatnonzero(known),
        np.flatnonzero(~known),
    )
    if len(gaps) and len(rows):
        after = np.searchsorted(rows, gaps)
        below, above = (height[rows[np.clip(at, 0, len(rows) - 1)]] for at in (after - 1, after))
        inside = (height[gaps] - below) * (above - height[gaps]) > 0
        for row in gaps[inside][: not keys.skip_missing_rows]:
            raise table.block.error(
                int(table.lines[row]),
                f"'{density[row]:g}' in {table.block.title(table.sources['density'].column)} "
                "marks a missing value inside the profile. Correct it, or set "
                "atmosphere.skip_missing_rows = true to interpolate across it.",
            )
        table.notices.append(
            f"line {table.lines[gaps[0]]} has no density ({density[gaps[0]]:g}), and is skipped "
            f"({len(gaps):,} such rows)."
        )
    return known


def _refuse_missing_values(table: TextTable) -> None:
    for role, numbers in table.values.items():
        is_wind = "wind" in role
        missing = np.isnan(numbers) | (is_wind & np.isin(numbers, _FILL_VALUES))
        for row in np.flatnonzero(missing)[:1]:
            raise table.block.error(
                int(table.lines[row]),
                f"{numbers[row]:g} in '{table.title(role)}' marks a missing value. Fill it in, or "
                + ("set atmosphere.winds = false." if is_wind else "remove the row."),
            )


def wind_components(table: TextTable) -> None:
    """From speed and direction, clockwise from north. Meteorologists give where it comes from."""
    values = table.values
    speed, origin = values.get("wind_speed"), values.get("wind_from")
    if origin is None and "wind_towards" in values:
        origin = values["wind_towards"] + np.pi
    if speed is None or origin is None:
        for role in values.keys() & _POLAR_WIND:
            table.drop(role, "a wind needs both its speed and its direction")
            if "east_wind" not in values and "north_wind" not in values:
                table.notices.append("its wind lacks a speed or a direction, and is not flown.")
        return
    components = {"east_wind": -speed * np.sin(origin), "north_wind": -speed * np.cos(origin)}
    for role in components.keys() & values.keys():
        # Directions are often rounded to 10°.
        for row in np.flatnonzero(np.abs(components[role] - values[role]) > 0.1 * speed + 1)[:1]:
            raise table.block.error(
                int(table.lines[row]),
                f"the {ROLES[role].meaning} disagrees with the wind's speed and direction. Remove "
                "the columns that are wrong.",
            )
    if not components.keys() <= values.keys():
        table.once_misread = "it dropped a wind that was given as speed and direction"
    table.values = {role: values[role] for role in values if role not in _POLAR_WIND}
    table.values |= {role: values.get(role, numbers) for role, numbers in components.items()}


def _convert(table: TextTable, keys: Hints) -> None:
    values = table.values
    codes = _scale_codes(table)
    for role, numbers in values.items():
        factor = table.sources[role].factor
        if squeezed(table.title(role)) in _SCALED_BY_CODE and "density" in table.sources:
            values[role] = _decoded(table, role, codes, keys)
        elif table.sources[role].logarithm:
            values[role] = 10**numbers * factor
        elif factor != 1:
            values[role] = numbers * factor
    values.pop("scale_code", None)


def _scale_codes(table: TextTable) -> Floats | None:
    """From its column, or from a copy of GRAM's input above the rows."""
    if (codes := table.values.get("scale_code")) is None:
        stated = re.search(r"\blogscale\s*[=:]\s*(\d+)", table.block.caption(), re.I)
        if not stated:
            return None
        codes = np.full(len(table.lines), float(stated[1]))
    for row in np.flatnonzero(~np.isin(codes, (_SI, _LOG10, _PER_KM3)))[:1]:
        if codes[row] == _DEVIATION:
            raise deviations_refused(table.block, "LOGSCALE = 2")
        raise table.block.error(
            int(table.lines[row]),
            f"LOGSCALE = {codes[row]:g} is none of GRAM's codes. Run it again with LOGSCALE = 0.",
        )
    return codes


def _decoded(table: TextTable, role: str, codes: Floats | None, keys: Hints) -> Floats:
    numbers = table.values[role]
    stated = factor_of(keys.density_unit, DENSITIES) if keys.density_unit else None
    if codes is None:
        if table.block.fit.unnamed == "last" and not stated:
            raise InputError(
                f"{table.block.path}: its last column has no name, and may be LOGSCALE. Name it, "
                "or set atmosphere.density_unit."
            )
        table.units[role] = keys.density_unit or "kg/m3"
        return numbers * (stated or 1.0)
    factors = np.where(codes == _PER_KM3, DENSITIES["kgkm3"], 1.0)
    if stated and (factors != stated).any():
        raise InputError(
            f'{table.block.path}: atmosphere.density_unit is "{keys.density_unit}", but LOGSCALE '
            "says otherwise. Remove the key."
        )
    names = {_SI: "kg/m3", _LOG10: "log10 of kg/m3", _PER_KM3: "kg/km3"}
    table.units[role] = ", ".join(name for code, name in names.items() if (codes == code).any())
    if (codes == _LOG10).any():
        numbers = np.where(codes == _LOG10, 10**numbers, numbers)
    decoded: Floats = numbers * factors
    return decoded


def _check_ranges(table: TextTable) -> None:
    for role, numbers in table.values.items():
        if role in PLACES:
            continue
        low, high = _RANGES.get(role, (-1e4, 1e4) if "wind" in role else (0, 1e6))
        if squeezed(table.title(role)) == "varx":  # It may yet turn out to be no height.
            low, high = -np.inf, np.inf
        for row in np.flatnonzero((numbers < low) | (numbers > high) | np.isinf(numbers))[:1]:
            source = table.sources[role]
            fault = "is negative" if numbers[row] < 0 == low else "is beyond any atmosphere"
            remedy = "Correct the value or the unit."
            if squeezed(table.title(role)) in _SCALED_BY_CODE:
                remedy = "Run GRAM again with LOGSCALE = 0, or keep its column of that name."
            raise table.block.error(
                int(table.lines[row]),
                f"{numbers[row] / source.factor:g} in {table.block.title(source.column)} {fault}. "
                + remedy,
            )


def derive(table: TextTable, values: dict[str, Floats]) -> None:
    """Turn the other ways to give σ and the perturbed density into those two."""
    density = np.where(values["density"] > 0, values["density"], 1.0)
    if (ratio := values.pop("ratio", None)) is not None and "perturbed" not in values:
        values["perturbed"] = _perturbed(table, ratio, values["density"])
    spread, low, high = (values.pop(role, None) for role in ("spread", "low", "high"))
    if "sigma" not in values and low is not None and high is not None:
        values["sigma"] = np.abs(high - low) / (2 * density)
    elif "sigma" not in values and spread is not None:
        values["sigma"] = spread / density


def _perturbed(table: TextTable, ratio: Floats, density: Floats) -> Floats:
    """Mars-GRAM's DensP is over the mean, but scripts write the density itself under that title."""
    for perturbed in (ratio * density, ratio):
        if np.mean((perturbed > density / 2) & (perturbed < density * 2)) > 0.5:
            return perturbed
    raise InputError(
        f"{table.block.path}: column 'DensP' is neither the perturbed density nor its ratio to the "
        "mean. Correct it or rename it."
    )


def described(table: TextTable) -> list[Column]:
    """Each column, used or not."""
    roles = {source.column: role for role, source in reversed(table.sources.items())}
    header = table.block.header
    columns = []
    for column in range(table.block.width):
        title = (column < len(header) and header[column]) or f"column {column + 1}"
        if role := roles.get(column):
            meaning, unused = (ROLES | PLACES)[role].meaning, table.set_aside.get(role, "")
            columns.append(Column(title, meaning, _unit(table, role), unused))
        else:
            columns.append(unused_column(title))
    return columns


def unused_column(title: str, why: str = "") -> Column:
    for meaning, quantity in NOT_FLOWN.items():
        if quantity.match(title)[0]:
            return Column(title, meaning, unused="not needed")
    for role, (meaning, ranks) in ROLES.items():
        if (apt := aptness(title, ranks)) and len(title) > 1:
            reason = "atmosphere.winds is false" if "wind" in role else "another column gives it"
            return Column(title, meaning, unused=why or (reason if apt > 1 else "no known unit"))
    return Column(title, "unknown", unused="not recognised")


def _unit(table: TextTable, role: str) -> str:
    source = table.sources[role]
    if role in table.units:
        return table.units[role]
    if role in ("wind_from", "wind_towards"):
        return unit_name(ANGLES, source.factor)
    if "wind" in role or role == "sound_speed":
        return unit_name(SPEEDS, source.factor)
    if role == "altitude" or "radius" in role:
        return unit_name(LENGTHS, source.factor)
    if role in ("density", "perturbed", "spread", "low", "high"):
        return "log10 of " * source.logarithm + unit_name(DENSITIES, source.factor)
    return "%" if role == "sigma" else ""
