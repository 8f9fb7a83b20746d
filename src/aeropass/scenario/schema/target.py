"""The keys of [target]."""

from typing import Literal

from aeropass.keys import Section, key


class TargetKeys(Section):
    apoapsis_km: float = key(..., "Above the equatorial radius", gt=0, le=1e9)
    periapsis_km: float | None = key(None, "Default: circular", gt=0, le=1e9)
    inclination_deg: float | None = key(None, "Left out, no lateral guidance", ge=0, le=180)
    raan_deg: float | None = key(
        None, "Right ascension of the ascending node, at atmospheric exit", ge=-360, le=360
    )
    plane_change: Literal["at_apoapsis", "at_node"] = key(
        "at_apoapsis", "Within the first burn, as in the paper, or by a burn at the slower node"
    )
    orbit: Literal["flown", "exit"] = key(
        "flown",
        "For guidance and the ΔV: the orbit flown under J2, or the osculating one at exit",
    )
