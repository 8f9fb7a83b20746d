"""What a scenario tells guidance before entry: models, limits and levels of uncertainty.

No case's draw is among them.
"""

import math
from functools import partial

import numpy as np

from aeropass.arrays import Floats
from aeropass.gnc.onboard import Limits, Onboard
from aeropass.gnc.prediction.predictor import Options
from aeropass.physics.model import Model
from aeropass.physics.orbits.orbits import Target
from aeropass.physics.planet import STANDARD_GRAVITY
from aeropass.physics.thermal.heating import TOTAL, W_CM2, HeatingModel, fluxes
from aeropass.scenario.schema.scenario import Scenario
from aeropass.scenario.uncertainty import stated_uncertainty


def brief(
    scenario: Scenario, model: Model, target: Target, heating: tuple[HeatingModel, ...], cases: int
) -> Onboard:
    keys = scenario.guidance
    return Onboard(
        cases,
        1 / keys.rate_hz,
        stated_uncertainty(scenario, model),
        _limits(scenario),
        model,
        target,
        partial(_total_flux, heating, scenario.value(scenario.vehicle.heated_nose_key) or math.nan),
        Options(keys.corrector, keys.filter_gain),
    )


def _total_flux(
    heating: tuple[HeatingModel, ...], nose: float, density: Floats, speed: Floats
) -> Floats:
    with np.errstate(all="ignore"):
        by_name = fluxes(heating, density, speed, np.full_like(density, nose))
    return by_name.get(TOTAL, np.zeros_like(density))


def _limits(scenario: Scenario) -> Limits:
    keys = scenario.limits
    return Limits(
        load_m_s2=(keys.peak_load_g or math.inf) * STANDARD_GRAVITY,
        dynamic_pressure_pa=(keys.peak_dynamic_pressure_kpa or math.inf) * 1e3,
        heat_flux_w_m2=(keys.peak_heat_flux_w_cm2 or math.inf) * W_CM2,
        heat_load_j_m2=(keys.heat_load_mj_m2 or math.inf) * 1e6,
    )
