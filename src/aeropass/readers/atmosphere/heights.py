"""From a file's heights, above whatever they are measured from, to those above the ellipsoid."""

import math
import re
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.physics.planet import Planet
from aeropass.readers.atmosphere.column_names import IS_GEOPOTENTIAL
from aeropass.readers.atmosphere.columns import Hints
from aeropass.readers.atmosphere.tables import TextTable
from aeropass.readers.plausibility import steepness
from aeropass.readers.reading import Reading
from aeropass.readers.text.units import LENGTHS, squeezed, unit_name

_HEIGHT_CODES = (1, 2, 12, 13)
"""Of Mars-GRAM's NVARX: above the areoid, the ground, and the ellipsoid in two senses."""
_GEOPOTENTIAL_RADIUS = 6_356_766.0
"""The Earth's, in the U.S. Standard Atmosphere. Other bodies take their equatorial radius."""
_MCD_SPHERE = 3396e3
_SAME_SURFACE = 20.0
"""Models round the ellipsoid's radii differently by up to this."""
_AREOID_REACH = 3e3
"""The areoid is everywhere within this of the ellipsoid."""
_AREOID_ROUGHNESS = 1.3e3
"""And nearly everywhere within this of the level surface of J2 and the spin."""
_DATUMS = {
    "sphere": r"mean\W*mars\W*radius",
    "areoid": r"areoid|mola",
    "ground": r"hgtsfcm|(?:above|over)\W*(?:the\W*)?(?:local\W*)?(?:surface|ground|terrain|topo)"
    r"|(?<![a-z])a(?:gl|ls)\b",
}
_DATUM_IN_CAPTION = re.compile(r"(?:above|relative to)\W+(?:the\W+)?(?:mola|areoid)", re.I)
_LATITUDE_IN_CAPTION = re.compile(
    r"\blat(?:itude)?\s*[=:]?\s*([-+]?\d+\.?\d*)\s*°?\s*([NS]\b)?", re.I
)


@dataclass(frozen=True)
class Site:
    """Where the file is to be flown."""

    planet: Planet
    latitude: float = 0.0
    """At entry; geocentric."""


def _is_height(height: Floats, radius: Floats) -> bool:
    """Under a profile the surface stays put; under a pass it moves far less than the vehicle."""
    surface = radius - height
    stays = np.median(np.abs(np.diff(surface))) <= min(15, np.median(np.abs(np.diff(radius))) / 2)
    return bool(stays or np.ptp(surface) <= 0.15 * np.ptp(radius))


class Heights:
    def __init__(self, table: TextTable, keys: Hints, site: Site | None, reading: Reading) -> None:
        self._table, self._keys, self._site, self._reading = table, keys, site, reading
        self._used: set[str] = set()

    def settle(self) -> None:
        """Leave the file's own heights as "level", and ours as "altitude"."""
        table, values = self._table, self._table.values
        if "altitude" in values and squeezed(table.title("altitude")) == "varx":
            self._prove_var_x()
        if "altitude" in values:
            self._make_geometric()
        offset = (self._keys.altitude_offset_km or 0) * 1e3
        if "altitude" not in values:
            values["level"] = values["radius"]
            values["altitude"] = self._from_radius() + offset
        else:
            values["level"] = values["altitude"]
            if self._keys.altitude_offset_km is None:
                values["altitude"] = self._above_ellipsoid()
            elif offset:
                values["altitude"] = values["level"] + offset
        for role in ("radius", "reference_radius", "latitude"):
            if role in self._used:
                values.pop(role, None)
            table.drop(role, "not needed")

    def _make_geometric(self) -> None:
        """A column of heights may hold geopotential heights, or distances from the centre."""
        table, kind, planet = (
            self._table,
            self._keys.altitude_kind,
            self._site and self._site.planet,
        )
        heights = table.values["altitude"]
        if kind == "geopotential" or IS_GEOPOTENTIAL.search(table.title("altitude")):
            radius = planet.radius if planet and planet.name != "earth" else _GEOPOTENTIAL_RADIUS
            if heights.max() >= radius:
                raise InputError(
                    f"{table.block.path}: a geopotential height must be below the planet's "
                    "radius. Check atmosphere.altitude_unit and atmosphere.altitude_kind."
                )
            # Equation 19 of the U.S. Standard Atmosphere, 1976.
            table.values["altitude"] = radius * heights / (radius - heights)
            table.units["altitude"] = "geopotential " + unit_name(
                LENGTHS, table.sources["altitude"].factor
            )
            self._reading.once_misread = "it flew geopotential heights as geometric"
        elif kind is None and planet and 0.85 < heights.min() / planet.radius < 1.2:
            if self._keys.altitude_offset_km is None and "radius" not in table.values:
                table.values["radius"] = table.values.pop("altitude")
                table.sources["radius"] = table.sources.pop("altitude")
                self._reading.notice(
                    f"its heights start at {heights.min() / 1e3:,.0f} km, so they are read as "
                    'distances from the centre. Set atmosphere.altitude_kind = "radius" to say so.'
                )
        elif kind is None and not any(map(IS_GEOPOTENTIAL.search, table.block.header)):
            caption = table.block.caption()
            if IS_GEOPOTENTIAL.search(caption) and "geometric" not in caption.lower():
                self._reading.notice(
                    "its heights are flown as geometric, although its caption mentions "
                    'geopotential. Set atmosphere.altitude_kind = "geopotential" if they are so.'
                )

    def _prove_var_x(self) -> None:
        """GRAM's NVARX decides what Var_X is, and the file does not record it."""
        table, values = self._table, self._table.values
        code = re.search(r"\bnvarx\s*[=:]\s*(\d+)", table.block.caption(), re.I)
        if "radius" in values:
            raw = values["altitude"] / table.sources["altitude"].factor
            for name, factor in (("km", 1e3), ("m", 1.0)):
                if _is_height(raw * factor, values["radius"]):
                    values["altitude"], table.units["altitude"] = raw * factor, name
                    return
            table.drop("altitude", "not a height, as Radius shows (see GRAM's NVARX)")
            return
        is_height = int(code[1]) in _HEIGHT_CODES if code else self._falls_like_density()
        if not is_height or np.abs(values["altitude"]).max() > 1e8:
            raise InputError(
                f"{table.block.path}: Var_X is no height in km, and there is no column Radius to "
                "take one from. Run GRAM again with NVARX = 1; or, if it is a height after all, "
                "set atmosphere.altitude_unit."
            )
        if not code and not self._keys.altitude_unit:
            self._reading.notice("Var_X is taken as a height in km, as GRAM's NVARX = 1 makes it.")

    def _falls_like_density(self) -> bool:
        if self._keys.altitude_unit or not self._site:
            return True
        values = self._table.values
        some = values["density"] > 0
        ratio = steepness(
            values["altitude"][some], np.log(values["density"][some]), self._site.planet
        )
        return ratio is None or 1 / 2 < ratio < 2

    def _from_radius(self) -> Floats:
        values = self._table.values
        self._used |= {"radius", "reference_radius"}
        if "reference_radius" in values:
            return values["radius"] - values["reference_radius"]
        if not self._site:
            raise InputError(f"{self._table.block.path} has radii, but no body to take heights on.")
        planet, latitude = self._site.planet, self._latitude()
        if latitude is None:
            latitude = np.array(self._site.latitude)
            if planet.flattening:
                self._reading.notice(
                    "heights are taken from its radii at the latitude of entry, "
                    f"{math.degrees(latitude):g}°. If it is of another, set "
                    "atmosphere.latitude_deg."
                )
        heights = values["radius"] - planet.surface_radius(np.sin(latitude))
        if not -0.1 * planet.radius < heights.min() < 0.5 * planet.radius:
            raise InputError(
                f"{self._table.block.path}: its radii start at {values['radius'].min() / 1e3:,.0f} "
                f"km, far from {planet.name}'s {planet.radius / 1e3:,.0f} km. Check planet.name "
                "and atmosphere.altitude_unit."
            )
        return heights

    def _above_ellipsoid(self) -> Floats:
        values, datum = self._table.values, self._datum()
        level = values["level"]
        # Elsewhere, models measure from an ellipsoid as we do.
        if not self._site or not (datum or self._site.planet.name == "mars"):
            return level
        radius = _MCD_SPHERE + level if datum == "sphere" else values.get("radius")
        offset = None if radius is None else self._offset(radius - level, datum)
        if offset is None:
            self._say_unplaced(datum, radius is not None)
            return level
        if np.abs(offset).max() <= _SAME_SURFACE:
            self._used.clear()
            return level
        self._used.add("radius")
        return level + offset

    def _offset(self, surface: Floats, datum: str) -> Floats | None:
        """Of the file's surface above our ellipsoid; None if its latitude is in doubt."""
        assert self._site
        planet, latitude = self._site.planet, self._latitude()
        if latitude is not None:
            offset = surface - planet.surface_radius(np.sin(latitude))
            trusted = datum in ("sphere", "ground") or self._keys.latitude_deg is not None
            return offset if trusted or np.abs(offset).max() <= _AREOID_REACH else None
        sine = math.sin(self._site.latitude)
        spin = planet.rotation**2 * planet.radius**3 / planet.mu
        level_surface = planet.radius * (1 - (1.5 * planet.j2 + spin / 2) * sine**2)
        offset = surface - planet.surface_radius(np.array(sine))
        if np.abs(offset).max() <= _SAME_SURFACE:
            return offset
        if np.abs(surface - level_surface).max() > _AREOID_ROUGHNESS:
            return None
        self._reading.notice(
            f"by its radii its heights move by {np.mean(offset) / 1e3:+.2f} km, at the latitude of "
            f"entry, {math.degrees(self._site.latitude):g}°. If it is of another, set "
            "atmosphere.latitude_deg."
        )
        return offset

    def _say_unplaced(self, datum: str, has_radius: bool) -> None:
        self._used.clear()
        if datum or has_radius:
            surface = {"sphere": "a sphere", "ground": "the ground", "areoid": "the areoid"}
            cost = "" if datum in ("sphere", "ground") else ", up to 2 km away (20% in density)"
            remedy = "atmosphere.latitude_deg to use its radii, or " * has_radius
            self._reading.notice(
                f"its heights are above {surface.get(datum, 'a surface of its own')}, and are "
                f"flown as above the ellipsoid{cost}. Set {remedy}atmosphere.altitude_offset_km to "
                "the height of that surface above the ellipsoid."
            )

    def _datum(self) -> str:
        title = self._table.title("altitude")
        for datum, pattern in _DATUMS.items():
            if re.search(pattern, title.replace("_", " "), re.I):
                return datum
        named = re.search("elps|grph|ellips", title, re.I)
        return (
            "areoid" if not named and _DATUM_IN_CAPTION.search(self._table.block.caption()) else ""
        )

    def _latitude(self) -> Floats | None:
        """Geocentric, from the key, a column, or the text above the rows."""
        table = self._table
        if self._keys.latitude_deg is not None:
            return np.array(math.radians(self._keys.latitude_deg))
        if "latitude" in table.values:
            self._used.add("latitude")
            latitude = table.values["latitude"]
            if self._site and re.search("geod|pg", table.title("latitude"), re.I):
                return np.arctan((1 - self._site.planet.flattening) ** 2 * np.tan(latitude))
            return latitude
        row_ranges, degrees = table.block.row_ranges, []
        for number in range(len(row_ranges)):
            if found := _LATITUDE_IN_CAPTION.search(table.block.caption(number)):
                degrees.append(float(found[1]))
            elif degrees:
                degrees.append(degrees[-1])
            else:
                return None
        which = np.searchsorted([row_range.rows.start for row_range in row_ranges], table.lines) - 1
        stated: Floats = np.radians(degrees)[which]
        return stated
