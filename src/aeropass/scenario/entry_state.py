"""Between the ways in which an entry is stated and its inertial position and velocity."""

import math
from typing import Any

import numpy as np

from aeropass.arrays import Floats
from aeropass.physics import frames, geodetic
from aeropass.physics.planet import Planet
from aeropass.scenario import arrival
from aeropass.scenario.loading import Loaded
from aeropass.scenario.sampling.draws import Cases


def stated_entry(planet: Planet, cases: Cases) -> tuple[Floats, Floats]:
    """Inertial position and velocity at time zero, from the keys of [entry] and [arrival]."""
    if cases.scenario.arrival.v_infinity_km_s:
        return arrival.arriving_entry(planet, cases)
    keys = cases.scenario.entry
    latitude, longitude, angle, heading = (
        np.radians(cases[f"entry.{name}_deg"])
        for name in ("latitude", "longitude", "flight_path_angle", "heading")
    )
    up, east, north = frames.local_axes(latitude, longitude)
    position = _position(planet, cases, up)
    level = north * np.cos(heading[:, None]) + east * np.sin(heading[:, None])
    direction = up * np.sin(angle[:, None]) + level * np.cos(angle[:, None])
    ground = frames.ground_velocity(planet, position)
    carried = ground * (keys.frame == "relative")
    speed = cases["entry.speed_km_s"] * 1e3
    if keys.speed_km_s is None:
        excess = cases["entry.v_infinity_km_s"] * 1e3
        speed = _reach(carried, direction, excess**2 + 2 * planet.mu / frames.norm(position))
    elif keys.speed_frame not in (None, keys.frame):
        speed = _reach(ground if keys.frame == "relative" else -ground, direction, speed**2)
    return position, direction * speed[:, None] + carried


def _position(planet: Planet, cases: Cases, up: Floats) -> Floats:
    keys = cases.scenario.entry
    altitude = np.nan_to_num(cases["entry.altitude_km"] * 1e3, nan=planet.interface_altitude)
    radius = cases["entry.radius_km"] * 1e3
    if keys.horizon == "geodetic":
        foot = geodetic.foot_of_normal(planet, up)
        height = altitude if keys.radius_km is None else _reach(foot, up, radius**2)
        return foot + up * height[:, None]
    if keys.radius_km is None:
        radius = planet.surface_radius(up[..., 2]) + altitude
    return up * radius[:, None]


def _reach(start: Floats, direction: Floats, length2: Floats) -> Floats:
    """How far to go from `start` along a unit vector, for the sum to have this squared length."""
    along = frames.dot(start, direction)
    far: Floats = np.sqrt(np.maximum(along**2 + length2 - frames.dot(start, start), 0)) - along
    return far


def nominal_altitude(loaded: Loaded, planet: Planet) -> float:
    """Of the nominal entry, along the radius. Refuses keys that state no entry, or two."""
    keys, arrives = loaded.scenario.entry, bool(loaded.scenario.arrival.model_fields_set)
    if arrives:
        arrival.check_arrival(loaded, planet)
    elif keys.speed_km_s is None and keys.v_infinity_km_s is None:
        raise loaded.error(
            "entry.speed_km_s", "is missing. Give it, entry.v_infinity_km_s or an [arrival]."
        )
    if keys.speed_km_s is None and keys.speed_frame == "relative":
        raise loaded.error(
            "entry.speed_frame",
            '= "relative" and entry.v_infinity_km_s contradict each other: that speed is '
            'inertial. Set speed_frame = "none", or give entry.speed_km_s.',
        )
    if keys.radius_km is not None and "entry.altitude_km" in loaded.scenario.dispersions:
        raise loaded.error(
            "dispersions.entry.altitude_km",
            "and entry.radius_km contradict each other. Disperse entry.radius_km instead.",
        )
    stated = keys.altitude_km * 1e3 if keys.altitude_km else planet.interface_altitude
    if keys.radius_km is None and math.isnan(stated):
        raise loaded.error(
            "entry.altitude_km", "is missing. A body of your own needs it, or entry.radius_km."
        )
    position, velocity = stated_entry(planet, Cases(loaded.scenario, 1, {}))
    altitude = float(frames.altitude(planet, position)[0])
    if keys.radius_km is not None and altitude <= 0:
        surface = float(frames.norm(position)[0]) - altitude
        raise loaded.error(
            "entry.radius_km",
            f"({keys.radius_km:g}) is under the surface, which is {surface / 1e3:,.0f} km from the "
            "centre there. If it is a height, give it as entry.altitude_km.",
        )
    if arrives:
        arrival.check_angle_is_met(loaded, planet, position, velocity)
    turning = float(frames.norm(frames.ground_velocity(planet, position))[0]) / 1e3
    mixed = keys.speed_frame not in (None, keys.frame)
    if mixed and keys.speed_km_s is not None and keys.speed_km_s < turning:
        raise loaded.error(
            "entry.speed_frame",
            f"differs from entry.frame, but entry.speed_km_s ({keys.speed_km_s:g}) is less than "
            f"the {turning:.3g} km/s at which the planet turns there, so they fix no one velocity. "
            "State the speed and the angles in one frame.",
        )
    return stated if keys.radius_km is None and keys.horizon == "geocentric" else altitude


def in_every_form(planet: Planet, position: Floats, velocity: Floats) -> list[dict[str, Any]]:
    """One state, as the keys of [entry] would give it over each horizon and in each frame."""
    latitude, longitude = frames.latitude_and_longitude(position)
    places = {"geocentric": (latitude, frames.altitude(planet, position))}
    if planet.flattening:
        places["geodetic"] = geodetic.latitude_and_height(planet, position)
    velocities = {
        "relative": velocity - frames.ground_velocity(planet, position),
        "inertial": velocity,
    }
    forms = []
    for horizon, (latitude, altitude) in places.items():
        for frame, moving in velocities.items():
            up, east, north = (
                float(frames.dot(moving, axis)) for axis in frames.local_axes(latitude, longitude)
            )
            forms.append(
                {
                    "frame": frame,
                    "horizon": horizon,
                    "radius_km": float(frames.norm(position)) / 1e3,
                    "altitude_km": float(altitude) / 1e3,
                    "latitude_deg": math.degrees(latitude),
                    "longitude_deg": _from_zero(math.degrees(longitude)),
                    "speed_km_s": math.hypot(up, east, north) / 1e3,
                    "flight_path_angle_deg": math.degrees(math.atan2(up, math.hypot(east, north))),
                    "heading_deg": _from_zero(math.degrees(math.atan2(east, north))),
                }
            )
    return forms


def _from_zero(degrees: float) -> float:
    """Rounded first, or due north could come out as 360°."""
    return round(degrees, 10) % 360
