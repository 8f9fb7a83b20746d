"""Where and when each case met its peak load, and where it ended if that was in the atmosphere."""

import numpy as np

from aeropass.arrays import Columns, Floats
from aeropass.physics import frames
from aeropass.physics.planet import Planet
from aeropass.simulation.events import CRASHED, STOPPED, TIMEOUT
from aeropass.simulation.step_log import ALTITUDE, LOAD, TIME
from aeropass.simulation.truth_model import TruthModel


def peak_load_place(truth_model: TruthModel) -> Columns:
    """At the top of the parabola through the highest step and its neighbours."""
    before, peak, after = (
        truth_model.peaks[name].T for name in ("before_peak", "peak", "after_peak")
    )
    back, ahead = before[TIME] - peak[TIME], after[TIME] - peak[TIME]
    with np.errstate(all="ignore"):
        slope = (before - peak) / back
        curvature = ((after - peak) / ahead - slope) / (ahead - back)
        slope -= curvature * back
        shift = -slope[LOAD] / (2 * curvature[LOAD])
        top = peak + shift * (slope + shift * curvature)
    # A peak at either end of the flight has one neighbour only.
    top = np.where((back < shift) & (shift < ahead), top, peak)
    top = np.where(peak[LOAD] > 0, top, np.nan)
    return {"peak_load_time_s": top[TIME], "peak_load_altitude_km": top[ALTITUDE] / 1e3}


def end_state(truth_model: TruthModel) -> Columns:
    records, planet = truth_model.records, truth_model.description.model.planet
    ended = np.isin(truth_model.progress["outcome"], (STOPPED, CRASHED, TIMEOUT))
    position = np.where(ended[:, None], records["position"], np.nan)
    state = frames.flight_state(planet, position, records["velocity"], records["time"])
    columns = {
        "end_time_s": records["time"],
        "end_altitude_km": np.maximum(state.altitude, truth_model.description.model.floor) / 1e3,
        "end_latitude_deg": np.degrees(state.latitude),
        "end_longitude_deg": np.degrees(state.longitude),
        "end_range_km": _range(planet, records["atmosphere"]["origin"], state) / 1e3,
        "end_speed_km_s": state.speed / 1e3,
        "end_mach": truth_model.peaks["mach"],
        "end_dynamic_pressure_kpa": truth_model.peaks["dynamic_pressure"] / 1e3,
    }
    return {name: np.where(ended, values, np.nan) for name, values in columns.items()}


def _range(planet: Planet, origin: Floats, end: frames.FlightState) -> Floats:
    """Along the great circle over the turning ground, at the mean of its radii at both ends."""
    start = origin / frames.norm(origin)[:, None]
    finish, _, _ = frames.local_axes(end.latitude, end.longitude)
    radius = (planet.surface_radius(start[:, 2]) + planet.surface_radius(finish[:, 2])) / 2
    return radius * frames.angle_between(start, finish)
