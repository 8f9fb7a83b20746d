"""Why a level entry already brakes too much. Each cause is checked by a flight without an
atmosphere."""

from dataclasses import replace

import numpy as np

from aeropass.campaigns.unguided.searches import apoapsis_miss, fly_open_loop
from aeropass.physics import frames
from aeropass.scenario.mission import Mission
from aeropass.simulation.events import CRASHED

ANGLE = "entry.flight_path_angle_deg"


def why_level_is_low(mission: Mission, level: float) -> str:
    """A sentence, with what to change."""
    planet = mission.model.planet
    drawn = {ANGLE: np.full(1, level), "atmosphere.density_scale": np.zeros(1)}
    case = replace(mission.nominal_cases(), drawn=drawn)
    position, velocity = mission.entry_state(case)
    start, speed = frames.norm(position)[0], frames.norm(velocity)[0]
    needed = np.sqrt(2 * planet.mu * (1 / start - 1 / (start + mission.target.apoapsis)))
    in_vacuum = fly_open_loop(mission, case, lambda *_: None, np.zeros(1))
    hits = in_vacuum.progress["outcome"][0] == CRASHED
    if speed < needed or (apoapsis_miss(in_vacuum)[0] < 0 and not hits):
        return (
            f"The vehicle is too slow: it enters at {speed / 1e3:.3f} km/s (inertial), and the "
            f"target apoapsis takes about {needed / 1e3:.3f} km/s without an atmosphere."
        )
    entry, lowest = mission.entry_altitude, float(in_vacuum.peaks["min_altitude"][0])
    if planet.flattening and entry - lowest > mission.model.scale_height / 2:
        reaches = "the ground" if hits else f"{lowest / 1e3:,.0f} km"
        return (
            "The equatorial bulge rises under the path: even without an atmosphere, a level "
            f"entry from {entry / 1e3:,.0f} km at this latitude and heading comes down to "
            f"{reaches}. Raise entry.altitude_km."
        )
    return (
        "Without an atmosphere it would pass the target, so the atmosphere from "
        f"{entry / 1e3:,.0f} km up already brakes it too much. Raise entry.altitude_km."
    )
