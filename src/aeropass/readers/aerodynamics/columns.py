"""Which column of an aerodynamic table holds what. Here the case of a letter matters."""

import re

from aeropass.errors import InputError
from aeropass.readers.text.blocks import Block
from aeropass.readers.text.quantities import Quantity, aptness, candidates
from aeropass.readers.text.units import ANGLES, LENGTHS, SPEEDS

_NO_UNIT = {"": 1.0}


def _coefficient(letter: str, word: str) -> tuple[Quantity, ...]:
    return (
        Quantity(f"c{letter}|{word}(?:force)?coef(?:f|ficient)?(?:c{letter})?", _NO_UNIT),
        Quantity(f"c{letter}(?:trim|total|tot)|trimc{letter}", _NO_UNIT),
    )


RANKS = {
    "mach": (
        Quantity("mach(?:number|no|num|inf)?", _NO_UNIT),
        Quantity("ma|minf", _NO_UNIT),
        Quantity("m", _NO_UNIT),
    ),
    "speed": (Quantity("speed|airspeed|velocity|vel", SPEEDS), Quantity("v|vinf", SPEEDS)),
    "attack": (
        Quantity(
            "(?:trim|total)?(?:alpha|alfa|aoa|angleofattack|attackangle|attack|incidence)"
            "(?:trim|total|t)?",
            ANGLES,
        ),
    ),
    "sideslip": (Quantity("beta|sideslip(?:angle)?|angleofsideslip|aos", ANGLES),),
    "knudsen": (Quantity("kn(?:udsen)?(?:number|no|inf)?", _NO_UNIT),),
    "altitude": (Quantity("altitude|alt|height|[hz](?=.)", LENGTHS),),
    "drag": _coefficient("d", "drag"),
    "lift": _coefficient("l", "lift"),
    "ratio": (Quantity("ld|lifttodrag(?:ratio)?|loverd|clcd", _NO_UNIT),),
    "axial": _coefficient("a", "axial"),
    "normal": _coefficient("n", "normal"),
}
MEANINGS = {
    "mach": "Mach number",
    "speed": "speed",
    "attack": "angle of attack",
    "sideslip": "sideslip",
    "knudsen": "Knudsen number",
    "altitude": "altitude",
    "drag": "C_D",
    "lift": "C_L",
    "ratio": "L/D",
    "axial": "C_A",
    "normal": "C_N",
}
MOMENTS = {"cl": "rolling moment", "cm": "pitching moment", "cn": "yawing moment"}
_FORCES = ("drag", "lift", "axial", "normal")


def key_column(title: str) -> int:
    return aptness(title, (*RANKS["drag"], *RANKS["axial"]))


def find_columns(block: Block) -> dict[str, tuple[int, float | None]]:
    """By role: the column, and its factor if the title gives one."""
    found = {}
    for role, ranks in RANKS.items():
        for group in candidates(block.header, ranks):
            columns = _forces(block.header, list(group), role) if role in _FORCES else list(group)
            if len(columns) > 1 and role not in ("sideslip", "knudsen", "altitude"):
                first, second = (column + 1 for column in columns[:2])
                raise InputError(
                    f"{block.path} (vehicle.aerodynamics_file): columns {first} and {second} could "
                    f"both be the {MEANINGS[role]}. Rename the one that is not."
                )
            if columns:
                found[role] = columns[0], group[columns[0]]
                break
    return found


def _symbol(title: str) -> str:
    """Such as CL or Cl; empty for a title in words."""
    letters = re.sub("[^A-Za-z]", "", re.split(r"[(\[]", title)[0])
    return letters if len(letters) == 2 else ""


def _forces(column_names: list[str], columns: list[int], role: str) -> list[int]:
    """Where forces have capitals, Cl and Cn are the rolling and the yawing moment."""
    capital = [column for column in columns if not _symbol(column_names[column])[1:].islower()]
    symbols = set(map(_symbol, column_names))
    if capital:
        # Beside cd, a cl is as likely the lift as a CL is.
        return columns if role == "lift" and {"cd", "cl"} <= symbols else capital
    has_capitals = any(symbol.upper() in ("CD", "CA") and symbol[1].isupper() for symbol in symbols)
    partner = {"lift": {"cn", "ld"}, "normal": {"cl"}}.get(role, set())
    return [] if has_capitals and partner & {symbol.lower() for symbol in symbols} else columns
