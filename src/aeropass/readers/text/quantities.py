"""What a column's title says: which quantity it holds, and in which unit."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

_FOOT, _POUND, _SLUG = 0.3048, 0.45359237, 14.593902937206
LENGTHS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1e3),
    **dict.fromkeys(("ft", "feet"), _FOOT),
    "kft": 1e3 * _FOOT,
}
DENSITIES = {
    "kgm3": 1.0,
    "gm3": 1e-3,
    "kgkm3": 1e-9,
    **dict.fromkeys(("gcm3", "gmcm3", "gcc"), 1e3),
    **dict.fromkeys(("slugft3", "slugsft3"), _SLUG / _FOOT**3),
    **dict.fromkeys(("lbft3", "lbmft3"), _POUND / _FOOT**3),
}
SPEEDS = {
    **dict.fromkeys(("ms", "ms1", "mps", "msec"), 1.0),
    **dict.fromkeys(("kms", "kms1", "kmsec"), 1e3),
    "kmh": 1 / 3.6,
    **dict.fromkeys(("fts", "fps", "ftsec"), _FOOT),
    "kfts": 1e3 * _FOOT,
    **dict.fromkeys(("kt", "knots"), 1852 / 3600),
}
ANGLES = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees"), math.pi / 180),
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
}
_SPELLINGS = {
    "kgm3": "kg/m3",
    "gm3": "g/m3",
    "kgkm3": "kg/km3",
    "gcm3": "g/cm3",
    "slugft3": "slug/ft3",
    "lbft3": "lb/ft3",
    "ms": "m/s",
    "kms": "km/s",
    "kmh": "km/h",
    "fts": "ft/s",
    "kfts": "kft/s",
}
_SYMBOLS = str.maketrans(
    {"ρ": "rho", "σ": "sigma", "α": "alpha", "β": "beta", "°": "deg", "º": "deg"}
)


@dataclass(frozen=True)
class Quantity:
    """The names that a column may go by, and its units with their factors to SI.

    The empty unit is that of a title which states none, where its format's manual does.
    """

    names: str
    units: Mapping[str, float]

    def match(self, title: str) -> tuple[bool, float | None]:
        """Whether a column's title names this quantity, and its factor if the title says."""
        pattern = rf"(?:{self.names})(?:in)?({'|'.join(self.units)})?"
        if found := re.fullmatch(pattern, squeezed(title)):
            return True, self.units.get(found[1] or "")
        return bool(re.fullmatch(self.names, squeezed(re.split(r"[(\[]", title)[0]))), None

    def factor_in(self, title: str) -> float | None:
        """The factor of the unit that ends any title, unless a number scales it."""
        for gap in re.finditer(r"[(\[_, ]", title):
            if (unit := squeezed(title[gap.end() :])) in self.units:
                scaled = re.search(r"[(\[]|1[0eE]", title[: gap.start()])
                return None if scaled else self.units[unit]
        return None


@functools.lru_cache(maxsize=4096)
def squeezed(title: str) -> str:
    """A title without its case, spaces and punctuation."""
    plain = unicodedata.normalize("NFKC", title.replace("º", "°")).lower().translate(_SYMBOLS)
    plain = re.sub("pct|percent", "%", plain)
    return re.sub(r"[^a-z0-9%]", "", re.sub(r"(?<![a-z])per(?![a-z])", "", plain))


def unit_name(units: Mapping[str, float], factor: float) -> str:
    name = next((name for name, known in units.items() if known == factor), "")
    return _SPELLINGS.get(name, name)


def candidates(
    column_names: Sequence[str], ranks: Sequence[Quantity]
) -> list[dict[int, float | None]]:
    """The columns that name a quantity, with their factors, in groups from the most apt down.

    `ranks` are the ways to name it, the clearest first. Within each, a known unit goes first.
    """
    groups: dict[tuple[int, bool], dict[int, float | None]] = {}
    for column, title in enumerate(column_names):
        matches = [(rank, *quantity.match(title)) for rank, quantity in enumerate(ranks)]
        if named := [(rank, factor) for rank, is_named, factor in matches if is_named]:
            factor = next((factor for _, factor in named if factor), None)
            groups.setdefault((named[0][0], factor is None), {})[column] = factor
    return [groups[rank] for rank in sorted(groups)]


def aptness(title: str, quantities: Sequence[Quantity]) -> int:
    """2 for a title that names one of these with its unit, 1 for the name alone, else 0."""
    matches = [quantity.match(title) for quantity in quantities]
    return max(named + bool(factor) for named, factor in matches)
