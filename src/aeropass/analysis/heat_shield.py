"""Size or analyse one heat shield, under one flight's heating or a user's heating file."""

from dataclasses import replace
from typing import Any

import numpy as np

from aeropass.analysis.flight import row_of
from aeropass.arrays import Columns, Floats, Records, evenly_timed
from aeropass.campaigns.loop import fly_batch
from aeropass.errors import InputError
from aeropass.physics.thermal.heat_shield import FINE, HeatShield
from aeropass.physics.thermal.heating import W_CM2
from aeropass.physics.thermal.heating_history import COEFFICIENT, RADIATION, RECOVERY_ENTHALPY
from aeropass.physics.thermal.materials import chemistry_of
from aeropass.scenario.heat_shield import wetted_area
from aeropass.scenario.mission import Mission
from aeropass.storage.findings import Findings, about

_PROBES_MM = (1, 2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512)
_MOST_ROWS = 5000


def flight_heating(mission: Mission, case: int | None, seed: int) -> tuple[Floats, dict[str, Any]]:
    """The heating up to the exit, and the flight's results."""
    assert mission.heat_shield
    cases = mission.one_case(seed, case)
    flown = fly_batch(replace(mission, heat_shield=None), cases, record=True)
    steps, row = flown.histories, row_of(flown.results, 0)
    if row["outcome"] == "error":
        raise InputError(
            f"{mission.scenario.name}: the flight ended in an error. {row['message']}."
        )
    kept = steps["time_s"] <= (row["exit_time_s"] or np.inf)
    density = steps["density_kg_m3"][kept]
    speed = np.sqrt(2e3 * steps["dynamic_pressure_kpa"][kept] / (density + 1e-300))
    nose = np.full(len(speed), cases.heated_nose[0])
    return mission.heat_shield.heating_of(
        mission.heating, steps["time_s"][kept], density, speed, nose
    ), row


def analysed(
    shield: HeatShield, history: Floats, refinement: int = FINE
) -> tuple[Records, Columns]:
    """The response, and its history. Depths are from the original surface."""
    response = shield.responses(history, np.array([0, len(history)]), refinement)
    depths = [depth for depth in _PROBES_MM if depth < 1e3 * response["thickness"][0]]
    trace = shield.trace(history, response, np.array(depths, float) / 1e3, refinement)
    time, surface, bondline, recession, char, pyrolysis, *probes = trace[
        evenly_timed(trace[:, 0], _MOST_ROWS)
    ].T
    return response, {
        "time_s": time,
        "cold_wall_heat_flux_w_cm2": np.interp(
            time, history[:, 0], cold_wall_flux(shield, history), right=0
        )
        / W_CM2,
        "surface_temperature_k": surface,
        **{
            f"temperature_at_{depth}_mm_k": probe
            for depth, probe in zip(depths, probes, strict=True)
        },
        "bondline_temperature_k": bondline,
        "recession_mm": 1e3 * recession,
        "char_depth_mm": 1e3 * char,
        "pyrolysis_depth_mm": 1e3 * pyrolysis,
    }


def cold_wall_flux(shield: HeatShield, history: Floats) -> Floats:
    driving = history[:, RECOVERY_ENTHALPY] - chemistry_of(shield.gas).cold_enthalpy
    return np.asarray(history[:, COEFFICIENT] * driving + history[:, RADIATION])


def run_heat_shield(mission: Mission, case: int | None, seed: int) -> Findings:
    shield, flight = mission.heat_shield, None
    assert shield
    if (history := shield.history) is None:
        history, flight = flight_heating(mission, case, seed)
    responses, table = analysed(shield, history)
    response, outcome, flux = (
        responses[0],
        shield.outcomes(responses)[0],
        cold_wall_flux(shield, history),
    )
    thickness = response["thickness"] if shield.thickness or outcome == "within_limit" else np.nan
    areal_mass = thickness * shield.material.virgin_density
    summary = {
        "case": case if flight else None,
        "outcome": outcome,
        "thickness_cm": 100 * thickness,
        "recession_mm": 1e3 * response["recession"],
        "char_depth_mm": table["char_depth_mm"].max(),
        "peak_surface_temperature_k": response["peak_surface"],
        "peak_bondline_temperature_k": response["peak_bondline"],
        "peak_bondline_time_s": response["bondline_time"],
        "areal_mass_kg_m2": areal_mass,
        "mass_kg": areal_mass * wetted_area(mission.scenario),
        "vehicle_mass_kg": mission.scenario.vehicle.mass_kg,
        "peak_heat_flux_total_w_cm2": flux.max() / W_CM2,
        "heat_load_total_mj_m2": ((flux[1:] + flux[:-1]) * np.diff(history[:, 0])).sum() / 2e6,
        "heating_end_s": history[-1, 0],
        "energy_balance_error": response["energy_error"],
        "flight": flight,
    }
    known = about("tps", mission, None if case is None else seed, mission.one_case(seed, case))
    return Findings(known, summary, {"response": table})
