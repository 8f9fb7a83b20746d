"""Columns that are titled by a name with a unit in it, such as `speed_km_s`, in any other unit."""

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aeropass.errors import suggest
from aeropass.readers.text.quantities import Quantity
from aeropass.readers.text.units import parse_title, split_suffix, squeezed

_ALIASES = {"flight_path_angle": "flightpathangle|e?fpa|gamma"}
_USUAL_UNITS = ("deg", "rad", "km", "m", "ft", "km_s", "m_s", "ft_s", "kg", "t", "lb", "m2", "ft2")


class Named(NamedTuple):
    name: str
    factor: float | None
    """From the column's unit to the name's own. None if the title's unit is missing or unknown."""

    @property
    def percent(self) -> float:
        """What a cell of 1% is in the column's own unit."""
        _, suffix, _ = split_suffix(self.name)
        if "pct" in suffix or (not suffix and self.factor == 0.01):
            return 1.0
        return np.nan if suffix else 0.01


@functools.cache
def _quantity(name: str) -> tuple[Quantity, float]:
    section, _, rest = name.rpartition(".")
    stem, suffix, units = split_suffix(rest)
    names = _ALIASES.get(stem, squeezed(stem))
    return Quantity(f"(?:{section})?(?:{names})", units), units[squeezed(suffix)]


def names_in(title: str, names: Iterable[str]) -> list[Named]:
    """The names that a title could stand for, those with a known unit alone if there are any."""
    found = []
    for name in names:
        quantity, own_factor = _quantity(name)
        is_named, factor = quantity.match(title)
        if is_named:
            found.append(Named(name, factor and factor / own_factor))
    return [named for named in found if named.factor] or found


def unit_advice(title: str, name: str, typical: float | None, nominal: float | None) -> str:
    """For a title without a clear unit: suggest the unit that makes its numbers most usual."""
    stem, suffix, units = split_suffix(name)
    if re.search(r"[(\[]", title) or parse_title(title).doubtful_factor:
        return (
            f"Its unit is not known, or it states two. Title it '{stem} (unit)', with the unit "
            "that its numbers are in and any factor in front of that unit."
        )
    if typical and nominal:
        own = units[squeezed(suffix)]
        usual = [unit for unit in _USUAL_UNITS if squeezed(unit) in units]
        suffix = min(
            [suffix, *usual],
            key=lambda unit: abs(np.log(abs(typical * units[squeezed(unit)] / own / nominal))),
        )
    return f"It needs its unit, which is probably that of '{stem}_{suffix}'. Rename it."


def spelling_advice(title: str, names: Iterable[str]) -> str:
    """The nearest name, in the title's own unit, so that renaming never changes a value."""
    titles = []
    for name in names:
        stem, suffix, units = split_suffix(name if "." in title else name.rpartition(".")[2])
        factor = Quantity("", units).factor_in(title) if suffix else None
        unit = next((unit for unit in _USUAL_UNITS if units.get(squeezed(unit)) == factor), None)
        if factor and unit:
            titles.append(f"{stem}_{unit}")
        elif bracket := re.search(r"\s*[(\[].*", title):
            titles.append(stem + bracket[0])
        else:
            titles.append(f"{stem}_{suffix}" if suffix and not factor else stem)
    return suggest(title, titles)
