"""Which column of an atmosphere holds what, from its header and the user's keys."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from aeropass.errors import InputError, suggest
from aeropass.readers.atmosphere.column_names import (
    DEVIATION_FROM_COSPAR,
    GRAM_COLUMNS,
    LOG_DENSITY,
    PLACES,
    ROLES,
)
from aeropass.readers.text.blocks import Block
from aeropass.readers.text.quantities import (
    DENSITIES,
    LENGTHS,
    Quantity,
    aptness,
    candidates,
    squeezed,
)

_DATUM_IN_WORDS = re.compile(r"\s+(?:above|over)\s[^()\[\]]*")
_UNITS = {"altitude": LENGTHS, "density": DENSITIES}


@dataclass(frozen=True)
class Hints:
    """What the user says of a file, where the file itself does not."""

    altitude_column: str | int | None = None
    altitude_unit: str | None = None
    altitude_offset_km: float | None = None
    latitude_deg: float | None = None
    density_column: str | int | None = None
    density_unit: str | None = None
    decimal_mark: str | None = None
    winds: bool | None = None

    def key_column(self, title: str) -> int:
        """How surely a title is that of the altitude or the density."""
        stated = [str(name).lower() for name in (self.altitude_column, self.density_column)]
        known = (*ROLES["altitude"].ranks, *ROLES["density"].ranks, DEVIATION_FROM_COSPAR)
        return 2 if title.lower() in stated and not title.isdigit() else aptness(title, known)


class Source(NamedTuple):
    column: int
    factor: float
    logarithm: bool = False
    """To the base 10."""


def holds_density(column_names: list[str], keys: Hints, role: str = "density") -> bool:
    if isinstance(keys.density_column, str):
        return keys.density_column.lower() in map(str.lower, column_names)
    return bool(candidates(column_names, ROLES[role].ranks))


def required_columns(block: Block, keys: Hints) -> dict[str, Source]:
    """The density, and the altitude or else the radius."""
    for title in block.header:
        if DEVIATION_FROM_COSPAR.match(title)[0]:
            raise deviations_refused(block, f"'{title}'")
    return height_column(block, keys) | {"density": _required(block, "density", keys)}


def height_column(block: Block, keys: Hints) -> dict[str, Source]:
    source = _required(block, "altitude", keys)
    title = block.header[source.column] if source.column < len(block.header) else ""
    return {"radius" if aptness(title, PLACES["radius"].ranks) else "altitude": source}


def deviations_refused(block: Block, where: str) -> InputError:
    return InputError(
        f"{block.path}: {where} shows that it holds deviations in percent, not densities. "
        "Run GRAM again with LOGSCALE = 0."
    )


def optional_columns(block: Block, keys: Hints, taken: dict[str, Source]) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for role, (_, ranks) in (ROLES | PLACES).items():
        if role in ("altitude", "density", *taken) or ("wind" in role and keys.winds is False):
            continue
        for column, factor in _in_order(candidates(block.header[: block.width], ranks)):
            if role == "radius" and _is_gram(block):
                factor = factor or 1e3
            if factor:
                found.setdefault(role, Source(column, factor))
            elif "wind" in role and "wind" in block.header[column].lower():
                raise InputError(
                    f"{block.path}: {block.title(column)} has no unit. Add (m/s) to its title, "
                    "or set atmosphere.winds = false."
                )
    return found


def _in_order(groups: list[dict[int, float | None]]) -> list[tuple[int, float | None]]:
    return [pair for group in groups for pair in group.items()]


def _is_gram(block: Block) -> bool:
    return len(GRAM_COLUMNS & set(map(squeezed, block.header))) >= 2


def _required(block: Block, role: str, keys: Hints) -> Source:
    in_its_place = ROLES["perturbed"] if role == "density" else PLACES["radius"]
    groups = candidates(block.header, (*ROLES[role].ranks, *in_its_place.ranks))
    unit = getattr(keys, f"{role}_unit")
    column = _column(block, role, getattr(keys, f"{role}_column"), unit, groups)
    title = block.header[column] if column < len(block.header) else ""
    units = Quantity("", _UNITS[role])
    written = units.factor_in(title) or units.factor_in(_DATUM_IN_WORDS.sub("", title))
    factor = dict(_in_order(groups)).get(column) or written
    logarithm = role == "density" and LOG_DENSITY.match(title)[0]
    if unit is None:
        if factor is None and role == "altitude" and _is_gram(block) and title.isalpha():
            factor = 1e3
        if factor is None:
            example = "km" if role == "altitude" else "kg/m3"
            raise InputError(
                f"{block.path}: cannot tell the unit of {block.title(column)}. "
                f'Set atmosphere.{role}_unit, for example to "{example}".'
            )
        return Source(column, factor, logarithm)
    stated = _UNITS[role][unit.replace("/", "")]
    # These two take whichever unit GRAM was run with.
    if factor not in (None, stated) and squeezed(title) not in ("varx", "densav"):
        raise InputError(
            f'{block.path}: atmosphere.{role}_unit is "{unit}", but {block.title(column)} says '
            "otherwise. Remove the key, or correct the header."
        )
    return Source(column, stated, logarithm)


def _column(
    block: Block,
    role: str,
    stated: str | int | None,
    unit: str | None,
    groups: list[dict[int, float | None]],
) -> int:
    column_names = [title.lower() for title in block.header]
    if isinstance(stated, str):
        if column_names.count(stated.lower()) > 1:
            raise InputError(
                f"{block.path} has several columns '{stated}'. "
                f"Set atmosphere.{role}_column to the number of one."
            )
        if stated.lower() not in column_names:
            raise InputError(
                f"{block.path} has no column '{stated}' (atmosphere.{role}_column). "
                + (
                    suggest(stated, block.header)
                    if column_names
                    else "It has no header: give a number."
                )
            )
        return column_names.index(stated.lower())
    if stated is not None:
        if not 1 <= stated <= block.width:
            raise InputError(f"{block.path}: atmosphere.{role}_column must be 1 to {block.width}.")
        return stated - 1
    if groups and len(groups[0]) == 1:
        return next(iter(groups[0]))
    if not (block.found and block.found.score) and block.width == 2 and unit:
        return int(role == "density")
    names = ", ".join(filter(None, block.header))
    seen = f"Its columns: {names[:300]}." if column_names else "It has no header."
    units = (
        ""
        if column_names
        else ", and likewise atmosphere.altitude_unit and atmosphere.density_unit"
    )
    raise InputError(
        f"{block.path}: cannot tell which column is the {role}. {seen} "
        f"Set atmosphere.{role}_column to its name or number{units}."
    )
