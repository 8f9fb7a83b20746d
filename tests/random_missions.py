"""Missions drawn at random, each entering inside its corridor, and what must hold on all."""

import math

import numpy as np

import aeropass
from aeropass.analysis.optimal.bang_bang import ORDERS, bang_bang
from aeropass.campaigns.loop import fly_batch
from aeropass.physics.planet import PLANETS
from aeropass.scenario.mission import load_mission

BASE = "mars-orbiter"
IN_PLANE, TOTAL = "delta_v_in_plane_m_s", "delta_v_total_m_s"
LAWS = {"oak1": {"guidance.sigma_0_deg": 0}, "adaptive": {}}
"""OAK's usual first bank is to the right in either hemisphere, which no mirror would match."""

# The arrival speed over the escape speed, and the apoapsis's altitude over the radius.
_BODIES = {
    "venus": ((0.2, 0.7), (0.06, 10)),
    "earth": ((0.05, 0.8), (0.04, 10)),
    "mars": ((0.4, 1.1), (0.1, 10)),
    "titan": ((1.0, 2.5), (0.6, 4)),
    "jupiter": ((0.09, 0.3), (10, 60)),
    "uranus": ((0.3, 1.0), (5, 40)),
    "neptune": ((0.3, 1.0), (5, 40)),
}


def draw_mission(number, bodies=tuple(_BODIES), rates=(3, 30), lift_to_drag=(0.1, 2)):
    """Its overrides and its least bang-bang ΔV; None if it has no corridor to enter."""
    random = np.random.default_rng([7, number])

    def spread(low, high):
        return float(np.exp(random.uniform(math.log(low), math.log(high))))

    body = str(random.choice(list(bodies)))
    planet, (speeds, apoapses) = PLANETS[body], _BODIES[body]
    rate, apoapsis = spread(*rates), spread(*apoapses) * planet.radius / 1e3
    equatorial = random.uniform() < 0.15
    keys = {
        "dispersions": "none",
        "target.inclination_deg": "none",
        "atmosphere.perturbation": "none",
        "planet.name": body,
        "vehicle.mass_kg": spread(30, 500) * 1.46 * 15.9,
        "vehicle.lift_to_drag": spread(*lift_to_drag),
        "vehicle.max_bank_rate_deg_s": rate,
        "vehicle.max_bank_acceleration_deg_s2": rate / 3,
        "entry.altitude_km": planet.interface_altitude / 1e3,
        "entry.v_infinity_km_s": spread(*speeds) * math.sqrt(2 * planet.mu / planet.radius) / 1e3,
        "entry.latitude_deg": 0.0 if equatorial else random.uniform(-75, 75),
        "entry.heading_deg": random.choice([90.0, 270.0]) if equatorial else random.uniform(0, 360),
        "target.apoapsis_km": apoapsis,
        "target.periapsis_km": min(apoapsis, 2.5 * planet.interface_altitude / 1e3),
    }
    corridor, share = aeropass.corridor(BASE, overrides=keys), random.uniform(0.25, 0.65)
    if corridor["width_deg"] is None or corridor["overshoot_open"]:
        return None
    shallow = corridor["overshoot_deg"]
    keys["entry.flight_path_angle_deg"] = shallow - share * min(corridor["width_deg"], -shallow / 2)
    mission = load_mission(BASE, keys)
    keys["guidance.rate_hz"] = 20 / mission.model.time_scale  # About 1 Hz at Earth.
    flights = [bang_bang(mission, mission.nominal_cases(), order) for order in ORDERS]
    met = [flight.results for flight in flights if flight.beyond is None and flight.roots.found[0]]
    if not met:
        return None
    best = min(met, key=lambda results: results[IN_PLANE][0])
    # A flight with no side force shows that this inclination can be reached.
    keys["target.inclination_deg"] = float(best["inclination_deg"][0])
    return keys, float(best[IN_PLANE][0])


def mirrored(keys):
    latitude, heading = keys["entry.latitude_deg"], keys["entry.heading_deg"]
    return keys | {"entry.latitude_deg": -latitude, "entry.heading_deg": 180 - heading}


def fly(keys, law):
    mission = load_mission(BASE, keys | LAWS[law] | {"guidance.law": law})
    results = fly_batch(mission, mission.nominal_cases()).results
    return {name: values[0] for name, values in results.items()}
