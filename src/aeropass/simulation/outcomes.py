"""How each case ended: its orbit, its ΔV and its loads."""

import numpy as np

from aeropass.arrays import Columns, Flags, Floats
from aeropass.physics import frames
from aeropass.physics.constraints import succeeded, violations
from aeropass.physics.orbits import orbits
from aeropass.physics.orbits.orbits import Orbit
from aeropass.physics.planet import STANDARD_GRAVITY
from aeropass.simulation.ending import end_state, peak_load_place
from aeropass.simulation.events import CAPTURED, ESCAPED, OUTCOMES
from aeropass.simulation.truth_model import TruthModel

BURNS = (
    "delta_v_periapsis_raise_m_s",
    "delta_v_apoapsis_correction_m_s",
    "delta_v_plane_change_m_s",
)


def _orbits(truth_model: TruthModel) -> tuple[Orbit, Orbit]:
    """The orbit flown, and the osculating one at exit. NaN where there is none."""
    records, progress, mu = (
        truth_model.records,
        truth_model.progress,
        truth_model.description.model.planet.mu,
    )
    position = _only(progress["outcome"] == CAPTURED, records["position"])
    leaving = _only(np.isfinite(progress["exit_time"]), progress["exit_position"])
    return (
        orbits.orbit_at_apoapsis(mu, position, records["velocity"]),
        orbits.osculating(mu, leaving, progress["exit_velocity"]),
    )


def _only(cases: Flags, vectors: Floats) -> Floats:
    return np.where(cases[:, None], vectors, np.nan)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _margins(truth_model: TruthModel, flown: Orbit, position: Floats, velocity: Floats) -> Columns:
    """From the state at exit. An escape is recovered by a burn against the velocity there."""
    planet, target = truth_model.description.model.planet, truth_model.description.target
    speed, escaped = frames.norm(velocity), truth_model.progress["outcome"] == ESCAPED
    escape = orbits.speed_to_reach(planet, position, velocity, planet.sphere_of_influence)
    recovery = np.full(len(speed), np.nan)
    if escaped.any():
        slowed = orbits.speed_to_reach(planet, position, velocity, target.apoapsis)
        state = _only(escaped, position), velocity * (slowed / speed)[:, None]
        orbit = orbits.osculating(planet.mu, *(orbits.about_pole(target.pole, v) for v in state))
        orbit = orbit._replace(apoapsis=np.full(len(speed), target.apoapsis))
        recovery = speed - slowed + orbits.delta_v(planet.mu, target, orbit)[1]
    axis = (flown.apoapsis + flown.periapsis) / 2
    return {
        "escape_margin_m_s": escape - speed,
        "period_h": 2 * np.pi * np.sqrt(axis**3 / planet.mu) / 3600,
        "recovery_delta_v_m_s": recovery,
    }


def outcomes(truth_model: TruthModel) -> Columns:
    """The result columns that the truth model alone decides. Its cases must have ended."""
    progress, peaks = truth_model.progress, truth_model.peaks
    planet, target = truth_model.description.model.planet, truth_model.description.target
    flown, at_exit = _orbits(truth_model)
    judged = flown
    if target.at_exit:
        closed = (progress["outcome"] == CAPTURED) & np.isfinite(at_exit.apoapsis)
        judged = Orbit(*(np.where(closed, element, np.nan) for element in at_exit))
    exit_position = _only(np.isfinite(progress["exit_time"]), progress["exit_position"])
    exit_state, burnt = (exit_position, progress["exit_velocity"]), judged
    wedge = np.full(len(progress), np.nan)
    if target.raan is not None:
        tilted = orbits.osculating(
            planet.mu, *(orbits.about_pole(target.pole, vectors) for vectors in exit_state)
        )
        wedge = np.where(np.isnan(judged.apoapsis), np.nan, tilted.inclination)
        burnt = Orbit(judged.apoapsis, judged.periapsis, wedge, tilted.argument_of_periapsis)
    in_plane, total = orbits.delta_v(planet.mu, target, burnt)
    burns = orbits.separate_burns(planet.mu, target, burnt)
    leaving = frames.flight_state(planet, exit_position, progress["exit_velocity"], 0.0)
    floor = truth_model.description.model.floor
    wanted = np.nan if target.inclination is None else target.inclination
    columns = {
        "outcome": np.array(OUTCOMES, dtype=object)[progress["outcome"] - CAPTURED],
        "apoapsis_km": (flown.apoapsis - planet.radius) / 1e3,
        "periapsis_km": (flown.periapsis - planet.radius) / 1e3,
        "inclination_deg": np.degrees(flown.inclination),
        "apoapsis_error_km": (judged.apoapsis - target.apoapsis) / 1e3,
        "inclination_error_deg": np.degrees(judged.inclination - wanted),
        "raan_deg": np.degrees(orbits.right_ascension_of_node(*exit_state)),
        "wedge_angle_deg": np.degrees(wedge),
        "delta_v_in_plane_m_s": in_plane,
        "delta_v_total_m_s": total,
        **dict(zip(BURNS, burns, strict=True)),
        **_margins(truth_model, flown, *exit_state),
        "exit_time_s": progress["exit_time"].copy(),
        "exit_speed_km_s": leaving.speed / 1e3,
        "exit_flight_path_angle_deg": np.degrees(leaving.flight_path_angle),
        "exit_apoapsis_km": (_finite(at_exit.apoapsis) - planet.radius) / 1e3,
        "exit_periapsis_km": (at_exit.periapsis - planet.radius) / 1e3,
        "exit_inclination_deg": np.degrees(at_exit.inclination),
        "exit_argument_of_periapsis_deg": np.degrees(at_exit.argument_of_periapsis),
        **end_state(truth_model),
        "min_altitude_km": np.maximum(peaks["min_altitude"], floor) / 1e3,
        "ground_track_km": peaks["ground_track"] / 1e3,
        "peak_load_g": peaks["peak_load"] / STANDARD_GRAVITY,
        **peak_load_place(truth_model),
        "peak_dynamic_pressure_kpa": peaks["peak_dynamic_pressure"] / 1e3,
        **(truth_model.heat.columns() if truth_model.heat else {}),
    }
    columns |= violations(truth_model.description.limits, columns)
    return columns | {"success": succeeded(columns, not np.isnan(target.apoapsis))}
