"""An entry that is stated by its arrival: V∞, the target's inclination and the entry angle."""

import math
from datetime import datetime

import numpy as np

from aeropass.arrays import Floats
from aeropass.physics import frames, geodetic
from aeropass.physics.orbits import b_plane
from aeropass.physics.orientation import ORIENTED_BODIES, from_eme2000
from aeropass.physics.planet import Planet
from aeropass.scenario.loading import Loaded
from aeropass.scenario.sampling.draws import Cases
from aeropass.scenario.schema.scenario import Scenario

_MOST_ROUNDS = 100
_SETTLED_M, _SETTLED_RAD = 1e-6, 1e-13
_ROUNDING_DEG = 0.005
"""An inclination copied from the message below, which has two decimals, is within reach."""


def asymptote(scenario: Scenario, planet: Planet) -> Floats:
    """The direction of V∞, in the frame that is flown in."""
    keys = scenario.arrival
    vector = np.array(keys.v_infinity_km_s, dtype=float)
    if keys.frame == "eme2000":
        vector = from_eme2000(planet.name, datetime.fromisoformat(keys.epoch), vector)
    direction: Floats = vector / frames.norm(vector)
    return direction


def implied_values(scenario: Scenario, planet: Planet) -> dict[str, float]:
    """The nominal values of the keys of [arrival] that follow from the others when left out."""
    keys, inclination = scenario.arrival, scenario.value("target.inclination_deg")
    if keys.v_infinity_km_s is None:
        return {}
    if inclination is None:
        # With the spin, the atmosphere is met slowest.
        theta = math.pi if planet.rotation < 0 else 0.0
    else:
        theta = float(b_plane.theta_for(asymptote(scenario, planet), math.radians(inclination)))
        theta *= -1 if keys.side == "north" else 1
    return {
        "arrival.speed_km_s": math.hypot(*keys.v_infinity_km_s),
        "arrival.b_plane_angle_deg": math.degrees(theta),
    }


def arriving_entry(planet: Planet, cases: Cases) -> tuple[Floats, Floats]:
    """Inertial position and velocity. Each case's entry angle sets the length of its B vector.

    The height and the angle are stated over an ellipsoid that turns, at a place that depends on
    both, so the radius and the inertial angle are corrected until they are met.
    """
    direction, implied = asymptote(cases.scenario, planet), implied_values(cases.scenario, planet)
    speed, theta = (
        np.nan_to_num(cases[key], nan=implied[key])
        for key in ("arrival.speed_km_s", "arrival.b_plane_angle_deg")
    )
    wanted_angle = np.radians(cases["entry.flight_path_angle_deg"])
    if cases.scenario.entry.radius_km is None:
        height = np.nan_to_num(cases["entry.altitude_km"] * 1e3, nan=planet.interface_altitude)
        radius = planet.radius + height
    else:
        height = radius = cases["entry.radius_km"] * 1e3
    angle = wanted_angle
    for _ in range(_MOST_ROUNDS):
        state = b_plane.state_at(
            planet.mu, direction, speed * 1e3, np.radians(theta), radius, angle
        )
        got_height, got_angle = _as_stated(planet, cases.scenario, *state)
        rise = height - got_height
        turned = np.maximum(angle + wanted_angle - got_angle, -np.pi / 2)
        # A case that has settled is left alone, so that it gives the same bits in any batch.
        moving = (np.abs(rise) > _SETTLED_M) | (np.abs(turned - angle) > _SETTLED_RAD)
        if not moving.any():
            break
        radius, angle = np.where(moving, radius + rise, radius), np.where(moving, turned, angle)
    return state


def _as_stated(
    planet: Planet, scenario: Scenario, position: Floats, velocity: Floats
) -> tuple[Floats, Floats]:
    """The height (or radius) and the flight-path angle, as the keys of [entry] measure them."""
    keys, radius = scenario.entry, frames.norm(position)
    if keys.horizon == "geodetic":
        latitude, height = geodetic.latitude_and_height(planet, position)
        up, _, _ = frames.local_axes(latitude, np.arctan2(position[:, 1], position[:, 0]))
    else:
        up, height = position / radius[:, None], frames.altitude(planet, position)
    if keys.frame == "relative":
        velocity = velocity - frames.ground_velocity(planet, position)
    angle = np.arctan2(frames.dot(velocity, up), frames.norm(frames.cross(velocity, up)))
    return height if keys.radius_km is None else radius, angle


def check_arrival(loaded: Loaded, planet: Planet) -> None:
    scenario, keys = loaded.scenario, loaded.scenario.arrival
    if keys.v_infinity_km_s is None:
        raise loaded.error(
            f"arrival.{min(keys.model_fields_set)}",
            "needs arrival.v_infinity_km_s, the vector. Add it; with no [arrival], the speed is "
            "entry.speed_km_s or entry.v_infinity_km_s.",
        )
    if keys.frame == "eme2000" and planet.name not in ORIENTED_BODIES:
        raise loaded.error(
            "arrival.v_infinity_km_s",
            f"is in EME2000, but the pole of '{planet.name}' is not known. Give the vector with z "
            'along that pole, and set arrival.frame = "equator".',
        )
    least = abs(math.degrees(b_plane.declination(asymptote(scenario, planet))))
    inclination = scenario.value("target.inclination_deg")
    if inclination is None or keys.b_plane_angle_deg is not None:
        return
    if min(inclination, 180 - inclination) < least - _ROUNDING_DEG:
        raise loaded.error(
            "target.inclination_deg",
            f"({inclination:g}) cannot be reached from this arrival, whose declination to the "
            f"equator of {planet.name.capitalize()} is {least:.2f}°. Choose from {least:.2f}° to "
            f"{180 - least:.2f}°, or set arrival.b_plane_angle_deg = {180 * (inclination > 90)} "
            "to come as near as can be and pay for the rest in ΔV.",
        )


def check_angle_is_met(loaded: Loaded, planet: Planet, position: Floats, velocity: Floats) -> None:
    """Over a planet that turns, even a fall straight down is not vertical."""
    stated = loaded.scenario.entry.flight_path_angle_deg
    got = math.degrees(_as_stated(planet, loaded.scenario, position, velocity)[1][0])
    if not abs(got - stated) < 1e-6:
        raise loaded.error(
            "entry.flight_path_angle_deg",
            f"({stated:g}) is not met by any path from this arrival; the nearest found has "
            f'{got:.2f}. Change it, or state it with entry.frame = "inertial" and a geocentric '
            "horizon.",
        )
