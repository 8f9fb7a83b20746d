"""Aerodynamic coefficients against Mach number or speed, and angle of attack, from a table."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.errors import InputError
from aeropass.physics.aerodynamics.coefficients import BY_MACH, BY_SPEED, Coefficients
from aeropass.readers.aerodynamics.columns import MEANINGS, MOMENTS, RANKS, find_columns, key_column
from aeropass.readers.aerodynamics.grid import AerodynamicTable, grid_of, wind_axes
from aeropass.readers.aerodynamics.matrix import as_long_table, with_original_lines
from aeropass.readers.aerodynamics.rarefied import continuum_rows
from aeropass.readers.plausibility import USUAL_DRAG, implausible_aerodynamics
from aeropass.readers.reading import Column, Reading
from aeropass.readers.text.blocks import Block, find_blocks
from aeropass.readers.text.tables import ascending_rows, proven
from aeropass.readers.text.units import ANGLES, LENGTHS, SPEEDS, parse_title, squeezed, unit_name

_RANGES = {
    "mach": (0, 1e3),
    "speed": (0, 1e6),
    "drag": (1e-3, 10),
    "attack": (-6.3, 6.3),
    "sideslip": (-1e3, 1e3),
    "knudsen": (0, math.inf),
    "altitude": (-math.inf, math.inf),
}
_LIKE_LIFT = re.compile(r"lift|normal|l\W?d|c_?[lnz]", re.IGNORECASE)
_USUAL_TITLES = {2: ("Mach", "CD"), 3: ("Mach", "CD", "CL"), 4: ("Mach", "alpha (deg)", "CD", "CL")}
_FORCE_PAIRS = (("drag", "lift"), ("drag", "ratio"), ("axial", "normal"))
_NUMBER = r"\s*[=:]?\s*([-+]?\d+(?:\.\d*)?)(?![\d,.]*\s*(?:to|-)\s*\d|,\d)"
_IN_CAPTION = {
    "mach": (re.compile(rf"\b(?:mach(?: number| no\.?)?|M(?=\s*=)){_NUMBER}", re.I), 1.0),
    "attack": (
        re.compile(rf"\b(?:alpha|aoa|angle of attack){_NUMBER}(?!\S*\s*rad)", re.I),
        ANGLES["deg"],
    ),
}

Values = dict[str, Floats]


def read_aerodynamics(
    path: Path, content: bytes, attack: float | None = None, titles: Sequence[str] | None = None
) -> tuple[AerodynamicTable | Coefficients, Reading]:
    """The whole table, or `Coefficients` where it has one angle of attack for each Mach number.

    `attack` is needed only for C_A and C_N at an angle that the file does not give. `titles` take
    the place of the file's header.
    """
    if not (long_table := as_long_table(path, content, titles)):
        return _read_columns(path, content, attack, titles)
    try:
        return _read_columns(path, long_table.content, attack, None)
    except InputError as error:
        raise with_original_lines(error, long_table) from None


def _titled(block: Block, titles: Sequence[str]) -> Block:
    """A title of the file's own that says otherwise is refused, unless it says nothing known."""
    if len(titles) != block.width:
        raise InputError(
            f"{block.path} has {block.width} columns, but vehicle.aerodynamics_columns names "
            f"{len(titles)}. Name each, with any word for those that are not needed."
        )
    titled = block.fitted(replace(block.fit, column_names=list(titles), unnamed=""))
    stated = find_columns(titled)
    for own, title in zip(block.header, titles, strict=False):
        roles = {role: q.match(own)[1] for role, ranks in RANKS.items() for q in ranks[:1]}
        for role, factor in roles.items():
            column = titles.index(title)
            is_used = column in [at for at, _ in stated.values()]
            if factor and is_used and stated.get(role) != (column, factor):
                raise InputError(
                    f"{block.path}: vehicle.aerodynamics_columns has '{title}' where the header "
                    f"has '{own}'. Remove the key, or correct the header."
                )
    return titled


def _read_columns(
    path: Path, content: bytes, attack: float | None, titles: Sequence[str] | None
) -> tuple[AerodynamicTable | Coefficients, Reading]:
    blocks, notices = find_blocks(path, content, key_column)
    blocks = [_titled(block, titles) if titles else block for block in blocks]
    reading = Reading(str(path), notices=notices)
    parts = [_proven_block(block, reading) for block in blocks]
    for block, (values, _) in zip(blocks, parts, strict=True):
        if values.keys() != parts[0][0].keys():
            raise block.error(block.first_line, "a table of other columns. Keep one table a file.")
    values = {role: np.concatenate([part[0][role] for part in parts]) for role in parts[0][0]}
    lines = np.concatenate([part[1] for part in parts])
    if (sideslip := values.pop("sideslip", None)) is not None and 0 < np.mean(sideslip == 0) < 1:
        values = {role: numbers[sideslip == 0] for role, numbers in values.items()}
        lines = lines[sideslip == 0]
        reading.notice("only its rows without sideslip are used.")
    kept = continuum_rows(blocks[0], values, lines, reading)
    values, lines = {role: numbers[kept] for role, numbers in values.items()}, lines[kept]
    if not values.keys() & {"lift", "ratio", "normal"}:
        across = "lift" if "drag" in values else "normal"
        values[across] = np.zeros(len(lines))
        reading.notice(f"it has no column of {MEANINGS[across]}, which is taken as zero.")
        if "axial" in values and "attack" not in values:
            attack = attack or 0.0
    axis = BY_SPEED if "speed" in values else BY_MACH
    argument = values.get("speed", values.get("mach", np.ones(len(lines))))
    if "ratio" in values:
        values["lift"] = values["ratio"] * values["drag"]
    pair = [values[role] for role in (("drag", "lift") if "drag" in values else _FORCE_PAIRS[2])]
    angles = values.get("attack")
    reading.extent = _extent(values)
    if angles is not None and len(np.unique([argument, angles], axis=1).T) > len(set(argument)):
        table = grid_of(blocks[0], axis, argument, angles, pair, "axial" in values, lines, reading)
        return table, reading
    if "axial" in values:
        if angles is None and attack is None:
            raise InputError(
                f"{path} has C_A and C_N, but no angle of attack. Set vehicle.attack_deg."
            )
        pair = list(wind_axes(pair[0], pair[1], np.array(attack) if angles is None else angles))
    elif attack is not None:
        reading.notice("it is at trim already, so vehicle.attack_deg does not change it.")
    return _at_trim(
        blocks[0], axis, argument, pair, lines, "drag" in values and angles is None
    ), reading


def trim_of(
    table: AerodynamicTable | Coefficients, attack: float | None, reading: Reading
) -> Coefficients:
    """Lift is given as its size at the highest speed, whichever sign the table has for it."""
    if isinstance(table, AerodynamicTable):
        low, high = np.degrees(table.attack[[0, -1]])
        if attack is None or not low - 1e-6 <= math.degrees(attack) <= high + 1e-6:
            raise InputError(
                f"{reading.file} covers angles of attack from {low:g}° to {high:g}°. "
                "Set vehicle.attack_deg to the one among them at which the vehicle trims."
            )
        table = table.at(attack)
        reading.extent += f", read at {math.degrees(attack):g}°"
    if (table.drag < _RANGES["drag"][0]).any():
        raise InputError(
            f"{reading.file} gives a C_D of {table.drag.min():.3g} at trim. Check "
            "vehicle.attack_deg, and that C_A is positive towards the tail."
        )
    leading = next((lift for lift in table.lift[::-1] if lift), 1.0)
    trim = Coefficients(table.axis, table.argument, table.drag, table.lift * np.sign(leading))
    if (trim.lift < -0.01).any():
        reading.notice("at trim its lift changes sign with speed, and is flown so.")
    for doubt in implausible_aerodynamics(trim):
        reading.notice(doubt)
    return trim


def _proven_block(block: Block, reading: Reading) -> tuple[Values, Integers]:
    def attempt(fitted: Block) -> tuple[Block, Values, Integers, list[Column]]:
        values, lines, columns = _read_block(fitted)
        drag = np.abs(values["drag" if "drag" in values else "axial"])
        if len(block.fits) > 1 and not USUAL_DRAG[0] <= drag.max() <= USUAL_DRAG[1]:
            raise InputError(f"{block.path}: C_D is far from the usual.")
        return fitted, values, lines, columns

    fitted, values, lines, columns = proven(block, attempt)
    for column in columns:
        reading.add(column)
    if fitted.was_realigned or any(parse_title(title).scale != 1 for title in fitted.header):
        reading.once_misread = "it misread the header"
    for words in fitted.assumptions():
        reading.notice(words)
    return values, lines


def _read_block(block: Block) -> tuple[Values, Integers, list[Column]]:
    found = find_columns(block)
    given = {
        role for role, (_, factor) in found.items() if factor or role in ("attack", "sideslip")
    }
    pair: tuple[str, ...] = next((pair for pair in _FORCE_PAIRS if given >= set(pair)), ())
    # A lone drag has no lift beside it only if no other column could be that lift.
    others = [title for at, title in enumerate(block.header) if at not in dict(found.values())]
    lone = [role for role in found if role in ("drag", "lift", "ratio", "axial", "normal")]
    if not pair and lone in (["drag"], ["axial"]) and given >= set(lone):
        # An unused title beside an unnamed index may be that index's, and the lift's be lost.
        unnamed = any(others) if block.fit.unnamed == "first" else block.width > len(block.header)
        pair = () if unnamed or any(map(_LIKE_LIFT.search, others)) else tuple(lone)
    roles = [*[role for role in ("mach", "speed") if role in given][:1], *pair]
    if not pair or not (given & {"mach", "speed"} or ("attack" in given and "speed" not in found)):
        usual = '", "'.join(_USUAL_TITLES.get(block.width, _USUAL_TITLES[3]))
        raise InputError(
            f"{block.path} (vehicle.aerodynamics_file) needs a header with Mach or 'speed (km/s)', "
            "and with CD and CL or L/D, or else CA and CN; Cl and Cn beside them are moments. "
            f"It has: {', '.join(block.header)[:300] or 'none'}. Give each column such a title, or "
            f'list them in order in a key such as vehicle.aerodynamics_columns = ["{usual}"].'
        )
    angles = [role for role in ("attack", "sideslip") if role in given]
    # A table at trim may note its angles in passing, in any form.
    lenient = (
        {found[role][0] for role in angles} if roles != [*pair] and pair[0] == "drag" else set()
    )
    regime = [role for role in ("knudsen", "altitude") if role in given][:1]
    lenient |= {found["altitude"][0]} if "altitude" in regime else set()
    raw, lines = block.read([found[role][0] for role in [*roles, *angles, *regime]], None, lenient)
    values = dict(zip([*roles, *angles, *regime], raw, strict=True))
    values = {role: numbers for role, numbers in values.items() if not np.isnan(numbers).any()}
    factors = {role: found[role][1] or 1.0 for role in values}
    if "attack" in values and not found["attack"][1]:
        is_swept = len(set(raw[0])) < len(lines) or roles == [*pair] or pair[0] == "axial"
        factors["attack"] = _degrees(block, values["attack"], found["attack"][0], is_swept)
    for role, numbers in values.items():
        low, high = _RANGES.get(role, (-10, 10))
        scale = 1.0 if role in ("speed", "sideslip") else factors[role]
        for row in np.flatnonzero((numbers * scale < low) | (numbers * scale > high))[:1]:
            raise block.error(
                int(lines[row]),
                f"{numbers[row]:g} in {block.title(found[role][0])} must be from "
                f"{low / scale:.3g} to {high / scale:.3g}. Correct it.",
            )
    columns = _described(block, {found[role][0]: (role, factors[role]) for role in values}, found)
    values = {role: numbers * factors[role] for role, numbers in values.items()}
    return _from_captions(block, values, lines) | values, lines, columns


def _degrees(block: Block, angles: Floats, column: int, matters: bool) -> float:
    in_doubt = np.abs(angles).max() <= math.pi + 0.01 and (angles % 0.5).any()
    if matters and (in_doubt or re.search(r"[(\[]\s*[^\W\d]", block.header[column])):
        raise InputError(
            f"{block.path}: cannot tell the unit of {block.title(column)}. "
            "Add (deg) or (rad) to its title."
        )
    return ANGLES["deg"]


def _from_captions(block: Block, values: Values, lines: Integers) -> Values:
    """Such as "Mach = 10" above each sweep of the angle of attack, or the other way about."""
    if len(values.keys() & {"mach", "speed", "attack"}) != 1:
        return {}
    role = "mach" if "attack" in values else "attack"
    pattern, factor = _IN_CAPTION[role]
    stated = [pattern.findall(block.caption(number)) for number in range(len(block.row_ranges))]
    if not all(stated):
        return {}
    which = np.searchsorted([row_range.rows.start for row_range in block.row_ranges], lines) - 1
    return {role: np.array([float(found[-1]) * factor for found in stated])[which]}


def _described(
    block: Block, used: dict[int, tuple[str, float]], found: dict[str, tuple[int, float | None]]
) -> list[Column]:
    spare = {column: role for role, (column, _) in found.items()}
    columns = []
    for column, title in enumerate(block.header):
        if column in used:
            role, factor = used[column]
            units = {"speed": SPEEDS, "attack": ANGLES, "sideslip": ANGLES, "altitude": LENGTHS}
            columns.append(Column(title, MEANINGS[role], unit_name(units.get(role, {}), factor)))
        elif meaning := MEANINGS.get(spare.get(column, "")) or MOMENTS.get(squeezed(title)):
            columns.append(Column(title, meaning, unused="not needed"))
        elif title:
            columns.append(Column(title, "unknown", unused="not recognised"))
    return columns


def _at_trim(
    block: Block, axis: int, argument: Floats, pair: list[Floats], lines: Integers, is_plain: bool
) -> Coefficients:
    if len(lines) < 2:
        raise InputError(f"{block.path} has fewer than two rows of numbers. Add more.")
    drag, lift = pair
    if is_plain and lift.min() < 0 < lift.max():
        raise block.error(
            int(lines[np.argmax(np.sign(lift) == -np.sign(np.median(lift) or 1))]),
            "the lift has the other sign than in other rows. Give the magnitude at trim.",
        )
    rows = ascending_rows(
        block, [argument, drag, lift], lines, "mach" if axis == BY_MACH else "speed"
    )
    return Coefficients(axis, argument[rows], drag[rows], lift[rows])


def _extent(values: Values) -> str:
    spans = {
        "mach": ("Mach {:g} to {:g}", 1.0),
        "speed": ("{:g} to {:g} km/s", 1e-3),
        "attack": ("angle of attack {:g}° to {:g}°", 180 / math.pi),
    }
    parts = [
        form.format(values[role].min() * scale, values[role].max() * scale)
        for role, (form, scale) in spans.items()
        if role in values
    ]
    return f"{len(next(iter(values.values()))):,} rows, {', '.join(parts)}"
