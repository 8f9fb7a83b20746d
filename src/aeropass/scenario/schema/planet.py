"""The keys of [planet]."""

from aeropass.keys import Section, key


class PlanetKeys(Section):
    name: str = key(..., "A body from `aeropass list`, or your own with mu_m3_s2 and radius_km")
    mu_m3_s2: float | None = key(None, "Gravitational parameter", ge=1e9, le=1e21)
    radius_km: float | None = key(None, "Equatorial radius", ge=100, le=1e6)
    flattening: float | None = key(None, "Of the reference ellipsoid; 0 is a sphere", ge=0, le=0.3)
    j2: float | None = key(None, "Referred to the equatorial radius", ge=-0.1, le=0.1)
    rotation_rad_s: float | None = key(None, "Negative is retrograde", ge=-1e-3, le=1e-3)
    sphere_of_influence_km: float | None = key(
        None, "An orbit that reaches beyond this radius has escaped", gt=0, le=1e10
    )
