"""Units as tables write them: with SI prefixes, in US customary units, and with a factor.

Every reader knows which dimension it expects, so a unit is looked up in that dimension's table
without its punctuation. `kg/m^3`, `kg m-3` and the suffix `_kg_m3` are then one unit. General unit
libraries read neither the suffixes nor the Fortran spellings.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

Units: TypeAlias = Mapping[str, float]
"""The factor to SI of each spelling. The empty spelling is that of a title without a unit."""

_SYMBOLS = str.maketrans(
    {"ρ": "rho", "σ": "sigma", "α": "alpha", "β": "beta", "γ": "gamma", "μ": "u", "°": "deg"}
)
_SPELLINGS: dict[str, str] = {}


@functools.lru_cache(maxsize=4096)
def squeezed(title: str) -> str:
    """A title without its case, spaces and punctuation. Mega is kept apart from milli."""
    plain = unicodedata.normalize("NFKC", title.replace("º", "°"))
    plain = re.sub(r"(?<![A-Za-z])M(?=[gm](?![A-Za-z]))", "mega", plain)
    plain = re.sub("pct|percent", "%", plain.lower().translate(_SYMBOLS))
    return re.sub(r"[^a-z0-9%]", "", re.sub(r"(?<![a-z])per(?![a-z])", "", plain))


def _units(factors: Mapping[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


def _per(above: Units, below: Units, power: int = 1) -> dict[str, float]:
    quotients: dict[str, float] = {}
    for top, numerator in above.items():
        for bottom, denominator in below.items():
            for exponent in ("", "1") if power == 1 else (str(power),):
                quotients.setdefault(top + bottom + exponent, numerator / denominator**power)
                _SPELLINGS.setdefault(top + bottom + exponent, f"{top}/{bottom}{exponent}")
    return quotients


_FOOT, _POUND, _POUND_FORCE, _STANDARD_GRAVITY = 0.3048, 0.45359237, 4.4482216152605, 9.80665
LENGTHS = _units(
    {
        "m meter meters metre metres": 1.0,
        "km kilometer kilometers kilometre kilometres": 1e3,
        "cm": 1e-2,
        "mm": 1e-3,
        "megam": 1e6,
        "ft feet foot": _FOOT,
        "kft": 1e3 * _FOOT,
        "in inch inches": 0.0254,
        "mi mile miles": 1609.344,
        "nmi": 1852.0,
    }
)
MASSES = _units(
    {
        "kg": 1.0,
        "g gm": 1e-3,
        "mg": 1e-6,
        "ug": 1e-9,
        "ng": 1e-12,
        "t tonne tonnes megag": 1e3,
        "slug slugs": 14.593902937206,
        "lb lbm lbs": _POUND,
    }
)
TIMES = _units(
    {
        "s sec secs second seconds": 1.0,
        "ms": 1e-3,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
    }
)
ANGLES = _units(
    {
        "deg degs degree degrees": math.pi / 180,
        "rad radian radians": 1.0,
        "mrad": 1e-3,
        "urad": 1e-6,
        "mdeg": math.pi / 180e3,
        "arcmin": math.pi / 10_800,
        "arcsec": math.pi / 648_000,
    }
)
_CLOCK = {name: TIMES[name] for name in ("s", "sec", "second", "min", "h", "hr", "hour")}
_SIDES = {name: LENGTHS[name] for name in ("m", "cm", "km", "ft", "in")}
AREAS = {f"{name}2": side**2 for name, side in _SIDES.items()} | {"sqft": _FOOT**2}
# Cubes of decimal prefixes are rounded, so that g/cm³ is exactly 1,000 kg/m³.
DENSITIES = {
    name: factor if re.search("ft|in|lb|slug", name) else float(f"{factor:.12g}")
    for name, factor in _per(MASSES, _SIDES, 3).items()
} | _units({"gcc": 1e3, "gl": 1.0, "kgl": 1e3})
SPEEDS = _per(LENGTHS, _CLOCK) | _units(
    {"mps": 1.0, "kph": 1 / 3.6, "fps": _FOOT, "mph": 0.44704, "kt kts kn knot knots": 1852 / 3600}
)
ACCELERATIONS = _per(LENGTHS, {"s": 1.0}, 2) | {
    f"{prefix}g": factor * _STANDARD_GRAVITY
    for prefix, factor in (("", 1), ("m", 1e-3), ("u", 1e-6))
}
ANGULAR_RATES, ANGULAR_ACCELERATIONS = _per(ANGLES, _CLOCK), _per(ANGLES, {"s": 1.0}, 2)
AREAL_DENSITIES = _per(MASSES, _SIDES, 2)
MASS_FLUXES = _per(AREAL_DENSITIES, {"s": 1.0})
_ENERGIES = {"j": 1.0, "kj": 1e3, "mj": 1e6, "btu": 1055.05585262}
SPECIFIC_ENERGIES = _per(_ENERGIES, MASSES)
HEAT_FLUXES = _per({"w": 1.0, "kw": 1e3, "mw": 1e6}, _SIDES, 2) | _units(
    {"btuft2s btusft2 btuft2sec btuft2s1": _ENERGIES["btu"] / _FOOT**2}
)
PRESSURES = _units(
    {
        "pa nm2": 1.0,
        "hpa mbar mb": 1e2,
        "kpa": 1e3,
        "mpa": 1e6,
        "bar": 1e5,
        "atm": 101_325.0,
        "psf lbfft2 lbft2": _POUND_FORCE / _FOOT**2,
        "psi psia": _POUND_FORCE / 0.0254**2,
    }
)
FRACTIONS = {"": 1.0, "%": 0.01, "ppm": 1e-6}

_BY_SUFFIX: dict[str, Units] = {
    **dict.fromkeys(("km_s", "m_s"), SPEEDS),
    **dict.fromkeys(("deg_s", "deg_h"), ANGULAR_RATES),
    "m_s2": ACCELERATIONS,
    "deg_s2": ANGULAR_ACCELERATIONS,
    "kg_m3": DENSITIES,
    "kg_m2": AREAL_DENSITIES,
    **{suffix: {squeezed(suffix): 1.0} for suffix in ("pct_s", "pct_s2", "pct_per_1000km")},
    **dict.fromkeys(("km", "m"), LENGTHS),
    "m2": AREAS,
    "kg": MASSES,
    "deg": ANGLES,
    "s": TIMES,
    "pct": {"%": 0.01},
}


def split_suffix(name: str) -> tuple[str, str, Units]:
    """A name such as `speed_km_s` as its stem, its own unit, and the units of that dimension."""
    for suffix, units in _BY_SUFFIX.items():
        if name.endswith(f"_{suffix}"):
            return name.removesuffix(f"_{suffix}"), suffix, units
    return name, "", FRACTIONS


_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMBER = (
    r"(?<![\d.^*-])(?:10\s*(?:\^|\*\*|(?=-))\s*[({]?(?P<power>[-+]?\d{1,2})(?:[)}](?=.*[)\]]))?"
    r"|(?P<plain>\d+(?:\.\d+)?[eE][-+]?\d{1,3}|1(?:,?000)+|100?|0\.0*1))(?![\d.])"
)
_FACTOR_OF_THE_UNIT = re.compile(
    rf"(?P<before>[(\[,/_]|\sin\s)\s*(?:{_NUMBER}|[x×*]\s*(?=.*\d\s*[^\W\d])"
    + _NUMBER.replace("?P<power>", "?P<power2>").replace("?P<plain>", "?P<plain2>")
    + r")\s*[x×*·]?"
)
_ANY_FACTOR = re.compile(rf"(?:[x×*·/]\s*|[\s(\[](?=10\s*[\^*]|\d+[eE])){_NUMBER}")
_TAG = re.compile(
    r"(?<=[(\[,;])\s*(?:input|output|independent|dependent|dimensionless|unitless|none|nd|1)\s*"
    r"(?=[)\],;])",
    re.IGNORECASE,
)


class Title(NamedTuple):
    """A column's title, taken apart."""

    text: str
    """Without the sign, the unit's factor and tags such as (input)."""
    scale: float = 1.0
    """The product of that sign and factor."""
    doubtful_factor: float | None = None
    """A factor that could either multiply the unit, or have multiplied the numbers."""


def _value(found: re.Match[str]) -> float:
    groups = found.groupdict()
    power = groups["power"] or groups.get("power2")
    return float(f"1e{power}" if power else (groups["plain"] or groups["plain2"]).replace(",", ""))


@functools.lru_cache(maxsize=4096)
def parse_title(title: str) -> Title:
    """`Density (10^-3 kg/m3)` has a scale. `Density x 10^3 (kg/m3)` has a doubtful factor."""
    text = _SUPERSCRIPTS.sub(lambda raised: "^" + unicodedata.normalize("NFKC", raised[0]), title)
    text, scale = _TAG.sub("", text.replace("−", "-")), 1.0
    if re.match(r"-[^\W\d]", text):
        text, scale = text[1:], -1.0
    found = _FACTOR_OF_THE_UNIT.search(text)
    if found and (found["before"] in "([" or re.search(r"[^\W\d_]", text[found.end() :])):
        text, scale = text[: found.end("before")] + text[found.end() :], scale * _value(found)
    if found := _ANY_FACTOR.search(text):
        return Title(text[: found.start()] + " " + text[found.end() :], scale, _value(found))
    return Title(text, scale)


def factor_of(unit: str, units: Units) -> float | None:
    """Of a unit on its own, such as "10^-3 slug/ft3". None if it is not one of these."""
    text, scale, doubtful = parse_title(f"({unit})")
    return None if doubtful or squeezed(text) not in units else scale * units[squeezed(text)]


_USUAL = (
    *("kg/m2/s", "J/kg", "kJ/kg", "MJ/kg", "Btu/lb", "Pa", "hPa", "kPa", "MPa"),
    *("W/m2", "W/cm2", "kW/m2", "kW/cm2", "MW/m2", "Btu/ft2/s"),
)
"""Spellings that squeezing loses, because they have capitals or two denominators."""


def unit_name(units: Units, factor: float) -> str:
    """The usual spelling of a factor to SI, or else that factor times the SI unit."""
    for usual in _USUAL:
        if units.get(squeezed(usual)) == factor:
            return usual
    name = next((name for name, known in units.items() if known == factor and name), None)
    if name is None and factor != 1:
        return f"{factor:.6g} {unit_name(units, 1.0)}".strip()
    return _SPELLINGS.get(name or "", name or "") if units is not TIMES else name or ""
