"""The titles that the columns of an atmosphere go by, in plain tables and in the models' output."""

import re
from typing import NamedTuple

from aeropass.readers.text.quantities import Quantity
from aeropass.readers.text.units import ANGLES, DENSITIES, LENGTHS, SPEEDS

_KM, _SI, _PERCENT = {"": 1e3}, {"": 1.0}, {"": 0.01, "%": 0.01}
_HEIGHT = "(?:geometric|geodetic|geom)?(?:altitude|alt|height|hgt|heit)"
_LETTER = "(?:geometric|geodetic|geom)?[hz](?:msl)?"
_GEOPOTENTIAL, _SPANS = ("gp", "geopotential"), ("m", "km", "ft")
_ABOVE = "(?:above|over|wrt)?(?:the)?(?:local|reference|ref|mean|mars|martian|mola)*"
_LEVEL = "(?:areoid|mola0?|ellipsoid|geoid|sealevel|amsl|radius|datum|1bar(?:level)?)"
_GROUND = "(?:surface|ground|terrain|topography|agl|als)"
_DEGREES = {"": ANGLES["deg"], **ANGLES}
_DIRECTION, _TOWARDS = "(?:wind(?:from)?dir(?:ection)?|windfrom|wdir|drct|wd)", "(?:to|towards?)"
_RHO = "(?:density|dens|den|rho)"
_MEAN_RHO = f"(?:mean|average|nominal|air|mass|total|totalmass|atmospheric)?{_RHO}(?:mean)?"
_SPREAD = (
    f"densitystandarddeviation|{_RHO}(?:sigma|sd|std|stddev|rms)|(?:sigma|std|rms)(?:{_RHO})|sdden"
)


class Role(NamedTuple):
    meaning: str
    ranks: tuple[Quantity, ...]
    """Its titles, the clearest first."""


def _wind(direction: str, pair: str, letter: str, *own: str) -> tuple[Quantity, ...]:
    circle, opposite = ("zonal", "west") if letter == "u" else ("meridional", "south")
    words = f"{direction}|{direction}ward|{pair}|{pair[::-1]}|{circle}"
    return (
        Quantity(
            f"(?:mean)?(?:{words}|{letter})wind(?:component)?|wind(?:{words}|{letter})", SPEEDS
        ),
        Quantity("|".join(own), {**_SI, **SPEEDS}),
        Quantity(letter, SPEEDS),
        Quantity(f"{opposite}wardwind", {unit: -factor for unit, factor in SPEEDS.items()}),
    )


HEIGHTS = LENGTHS | {f"{kind}{unit}": LENGTHS[unit] for kind in _GEOPOTENTIAL for unit in _SPANS}
"""With the geopotential metre and its relatives."""
IS_GEOPOTENTIAL = re.compile(
    r"geo\W?pot|(?<![a-z])gp(?:h|k?m|ft)(?![a-z])|\bk?m['\u2032]", re.IGNORECASE
)
VAR_X = Quantity("varx", _KM)
LOG_DENSITY = Quantity(f"(?:log10|lg)(?:of)?{_MEAN_RHO}|log(?=kgm3$)", DENSITIES)
DEVIATION_FROM_COSPAR = Quantity("den%avg", _SI)

ROLES = {
    "altitude": Role(
        "altitude",
        (
            Quantity(f"{_HEIGHT}(?:msl)?", LENGTHS),
            Quantity(f"{_LETTER}(?=[a-z])", LENGTHS),
            Quantity("hgtelps|hgtgrph|hgtmola", _KM),
            Quantity(f"(?:{_HEIGHT}|[hz]){_ABOVE}{_LEVEL}|(?:mola|areoid){_HEIGHT}", LENGTHS),
            Quantity("hgtsfcm", _KM),
            Quantity(f"(?:{_HEIGHT}|[hz]){_ABOVE}{_GROUND}", LENGTHS),
            VAR_X,
            Quantity(_LETTER, LENGTHS),
            Quantity(
                f"geopot(?:ential)?(?:{_HEIGHT}|[hz])|(?:{_HEIGHT}|[hz])(?:geopot(?:ential)?|(?=gp))|gph",
                HEIGHTS,
            ),
        ),
    ),
    "density": Role(
        "density",
        (
            Quantity(f"{_MEAN_RHO}|air(?=k?g)", DENSITIES),
            Quantity("densmean|densav", _SI),
            LOG_DENSITY,
        ),
    ),
    "perturbed": Role(
        "perturbed density",
        (
            Quantity(f"perturbed{_RHO}|{_RHO}pert(?:urbed)?(?=.)", DENSITIES),
            Quantity("denspert|denstot", _SI),
        ),
    ),
    "ratio": Role("perturbed over mean density", (Quantity("densp", _SI),)),
    "sigma": Role(
        "σ of density", (Quantity(f"{_SPREAD}|sigma", {"%": 0.01}), Quantity("sigd", _PERCENT))
    ),
    "spread": Role("σ of density", (Quantity(f"(?:{_SPREAD})(?=k?g|slug|lb)", DENSITIES),)),
    "low": Role("density less σ", (Quantity("denslo", _SI),)),
    "high": Role("density plus σ", (Quantity("denshi", _SI),)),
    "east_wind": Role("east wind", _wind("east", "ew", "u", "ewmean", "ewind")),
    "north_wind": Role("north wind", _wind("north", "ns", "v", "nsmean", "nwind")),
    "wind_speed": Role(
        "wind speed",
        (Quantity("(?:mean|horizontal)?wind(?:speed|spd|velocity|magnitude)|wspd|ws", SPEEDS),),
    ),
    "wind_from": Role(
        "direction that the wind comes from",
        (Quantity(f"{_DIRECTION}(?:deg)?(?:from)?(?:true|(?:true)?north)?", _DEGREES),),
    ),
    "wind_towards": Role(
        "direction that the wind blows towards",
        (Quantity(f"{_DIRECTION}(?:deg)?{_TOWARDS}|wind{_TOWARDS}(?:direction)?", _DEGREES),),
    ),
    "perturbed_east_wind": Role(
        "perturbed east wind", (Quantity("perturbedewwind", SPEEDS), Quantity("ewpert|ewtot", _SI))
    ),
    "perturbed_north_wind": Role(
        "perturbed north wind",
        (Quantity("perturbednswind", SPEEDS), Quantity("nspert|nstot|nwtot", _SI)),
    ),
    "sound_speed": Role(
        "speed of sound",
        (
            Quantity("speedofsound|soundspeed|sos", SPEEDS),
            Quantity("sosmean", _SI),
            Quantity("a(?=.)", SPEEDS),
        ),
    ),
    "scale_code": Role("code for the unit of density", (Quantity("logscale", _SI),)),
}

PLACES = {
    "radius": Role(
        "distance from the centre",
        (
            Quantity(
                "(?:total)?(?:radius|radialdistance|distance(?=from))"
                "(?:from(?:the)?(?:planet)?cent(?:er|re)(?:of(?:the)?(?:planet|mars))?)?|r(?=k?m$)",
                LENGTHS,
            ),
        ),
    ),
    "reference_radius": Role("radius of the surface", (Quantity("rref", _KM),)),
    "latitude": Role(
        "latitude",
        (
            Quantity(
                "(?:geocen|geocentric|geodetic|geod|north)?(?:latitude|lat)(?:pc|pg)?",
                _DEGREES,
            ),
        ),
    ),
    "time": Role(
        "time",
        (Quantity("(?:elapsed)?time|t(?=s)", dict.fromkeys(("", "s", "sec", "min"), 1.0)),),
    ),
    "run": Role(
        "profile number",
        (Quantity("(?:run|case|profile|member|sample)(?:id|no|number|index)?", _SI),),
    ),
}
"""These say where and when a row is. They are used only if they are all numbers."""

NOT_FLOWN = {
    "temperature": Quantity(
        "t|temp|tmean|tpert|(?:neutral)?temperature(?:neutral)?", dict.fromkeys(("k", "c"), 1.0)
    ),
    "pressure": Quantity(
        "p|pres|pressure|presmean|prespert",
        dict.fromkeys(("pa", "nm2", "hpa", "kpa", "bar", "mbar", "mb", "atm"), 1.0),
    ),
    "vertical wind": Quantity("w|wpert|(?:vertical|upward)wind(?:component)?", SPEEDS),
    "a bound on density": Quantity(
        f"(?:low|high|min|max){_RHO}|{_RHO}(?:low|high|min|max)", DENSITIES
    ),
}

GRAM_COLUMNS = frozenset(
    ("denkgm3", "logkgm3", "denkgkm3", "ewind", "nwind", "sigd", "densp", "varx", "logscale")
) | {f"dens{which}" for which in ("av", "lo", "hi", "tot")}
"""Two of these mark a file as GRAM's, whose heights and radii are in km without saying so."""
