"""The mass delivered by aerocapture, and by a propulsive capture of the same arrival."""

import math
from typing import Any

import numpy as np

from aeropass.analysis.tuning.scores import with_failures_marked
from aeropass.arrays import Columns
from aeropass.campaigns import statistics
from aeropass.campaigns.summary import DELTA_V, quantities
from aeropass.physics import masses
from aeropass.physics.constraints import PATH_CONSTRAINTS
from aeropass.physics.masses import SHIELD_FITS, ShieldFit
from aeropass.physics.thermal.heating import W_CM2
from aeropass.scenario.mission import Mission
from aeropass.scenario.schema.budget import BudgetKeys
from aeropass.scenario.schema.scenario import Scenario

BUDGETED = {"delta_v_m_s": DELTA_V} | {
    key: row.column for key, row in PATH_CONSTRAINTS.items() if row.bound == "upper"
}
"""The result of a case that each figure is a percentile of."""
_OWN_FIT_LOAD = 100e6


def propulsive_budget(mission: Mission, energy: float) -> dict[str, float]:
    """The vehicle has the same mass at arrival, and no aeroshell."""
    scenario = mission.scenario
    impulse = masses.capture_burn(mission.model.planet.mu, energy, mission.target)
    delta_v = impulse * (1 + scenario.propulsion.gravity_loss_fraction)
    return {"delta_v_m_s": delta_v, **_burn(scenario, scenario.vehicle.mass_kg, delta_v)}


def _burn(scenario: Scenario, mass: float, delta_v: float) -> dict[str, float]:
    """An infinite ΔV stands for a failed capture, which has no budget."""
    keys = scenario.propulsion
    fraction = (
        masses.propellant_fraction(delta_v, keys.specific_impulse_s)
        if delta_v < math.inf
        else math.nan
    )
    propellant = mass * fraction
    tanks = propellant * keys.tank_fraction
    left = float(np.maximum(mass - propellant - tanks, 0))
    return {"propellant_kg": propellant, "tanks_kg": tanks, "delivered_kg": left}


def aerocapture_budget(
    mission: Mission, cases: Columns | None, to_beat_kg: float
) -> dict[str, Any]:
    """Each figure at the percentile on its own. With no cases, every one is NaN."""
    scenario = mission.scenario
    keys, mass = scenario.budget, scenario.vehicle.mass_kg
    measured = dict(quantities(cases, False)) if cases else {}
    if cases:
        measured[DELTA_V] = np.nan_to_num(with_failures_marked(cases), nan=np.inf)
    estimates = {
        name: statistics.percentile(np.sort(measured[column]), keys.percentile / 100)
        for name, column in BUDGETED.items()
        if column in measured
    }
    found = {name: estimates[name]["value"] if name in estimates else math.nan for name in BUDGETED}
    fit, load = shield_fit(keys), found["heat_load_mj_m2"] * 1e6
    load = load if math.isfinite(load) else math.nan
    fraction = fit.fraction(load) if cases else math.nan
    sized = {}
    if mission.heat_shield and cases:
        # A real vehicle has one thickness, which must serve all cases up to the percentile.
        for name in ("tps_thickness_cm", "tps_mass_kg"):
            estimates[name] = statistics.percentile(np.sort(measured[name]), keys.percentile / 100)
        shield_kg = np.nan_to_num(estimates["tps_mass_kg"]["value"], posinf=np.nan)
        sized, fraction = (
            {"tps_thickness_cm": estimates["tps_thickness_cm"]["value"]},
            shield_kg / mass,
        )
        fit = ShieldFit(f"sizing {mission.heat_shield.material.name}", lambda _: fraction, math.inf)
    shield, aeroshell = mass * float(np.maximum(fraction, 0)), mass * keys.aeroshell_fraction
    # The aeroshell is dropped after the pass, so the burns do not push it.
    burn = _burn(scenario, float(np.maximum(mass - shield - aeroshell, 0)), found["delta_v_m_s"])
    with_no_shell = _burn(scenario, mass, found["delta_v_m_s"])["delivered_kg"]
    return {
        **found,
        "intervals": {name: estimate["interval"] for name, estimate in estimates.items()},
        "wall_temperature_k": masses.wall_temperature(
            found["peak_heat_flux_w_cm2"] * W_CM2, keys.emissivity
        ),
        "heat_shield_kg": shield,
        **sized,
        "heat_shield_fit": {
            "name": fit.words,
            "fraction": fraction,
            "in_range": _in_range(fit, load, fraction),
            "greatest_load_mj_m2": fit.greatest_load and fit.greatest_load / 1e6,
            "fractions_by_fit": {name: other.fraction(load) for name, other in SHIELD_FITS.items()},
        },
        "aeroshell_kg": aeroshell,
        **burn,
        "break_even_fraction": 1 - to_beat_kg / with_no_shell if with_no_shell else math.nan,
    }


def shield_fit(keys: BudgetKeys) -> ShieldFit:
    if (fraction := keys.heat_shield_fraction) is None:
        return SHIELD_FITS[keys.heat_shield_fit]
    exponent = keys.heat_shield_exponent or 0.0
    words = "your own fit" if exponent else "your own fraction"
    return ShieldFit(
        words, lambda load: fraction * math.pow(load / _OWN_FIT_LOAD, exponent), math.inf
    )


def _in_range(fit: ShieldFit, load: float, fraction: float) -> bool | None:
    if math.isnan(fraction):
        return None
    if not 0 <= fraction < 1:
        return False
    return None if fit.greatest_load is None else not load > fit.greatest_load
