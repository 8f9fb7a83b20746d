"""The scenario and the models as guidance is given them.

`onboard_scenario(scenario)` is an ordinary `Scenario`, so the code that builds the onboard models
reads plain keys and need not know where they came from. In it:

- each key of [onboard] has taken the place of the key that it stands in for;
- `dispersions[key].deviation` is the whole stated standard deviation of a key. The knowledge
  covariance counts in those of the six `navigation.*_bias_*` keys, and an inertial unit's data
  sheet in those of `navigation.accelerometer_bias_m_s2`, `accelerometer_scale`, `gyro_bias_deg_h`
  and `attitude_bias_deg`;
- `navigation.accelerometer_noise_m_s2` includes the unit's noise over one cycle, and only the
  gyros' random walk is left in `navigation.data_sheet`;
- all standard deviations, noise levels and `atmosphere.perturbation_scale` have been multiplied
  by `onboard.uncertainty_scale`.
"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from aeropass.errors import InputError
from aeropass.physics.model import Model
from aeropass.readers.text.decoding import InputFiles
from aeropass.scenario.loading import Loaded
from aeropass.scenario.physical_models import atmosphere_of, vehicle_of
from aeropass.scenario.sampling.state_errors import StateErrors
from aeropass.scenario.schema.atmosphere import MODEL_KEYS
from aeropass.scenario.schema.dispersions import Dispersion
from aeropass.scenario.schema.navigation import DATA_SHEET_KEYS
from aeropass.scenario.schema.onboard import STAND_INS
from aeropass.scenario.schema.scenario import KEYS, Scenario

_LEVELS = (
    *("atmosphere.perturbation_scale", "atmosphere.noise_pct", "navigation.position_noise_m"),
    *("navigation.velocity_noise_m_s", "navigation.accelerometer_noise_m_s2"),
    *("atmosphere.gradient_pct_per_1000km", "atmosphere.horizontal_wave_pct"),
)


def onboard_scenario(scenario: Scenario, state_errors: tuple[StateErrors, ...] = ()) -> Scenario:
    onboard = _with(scenario, _stand_ins(scenario))
    for errors in state_errors:
        onboard = _widened(onboard, errors.deviations)
    if scenario.navigation.model == "inertial":
        onboard = _with_data_sheet(onboard)
    factor = scenario.onboard.uncertainty_scale
    return onboard if factor == 1 else _scaled(onboard, factor)


def _with(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    for key, value in values.items():
        section, name = key.split(".")
        keys = getattr(scenario, section).model_copy(update={name: value})
        scenario = scenario.model_copy(update={section: keys})
    return scenario


def _stand_ins(scenario: Scenario) -> dict[str, Any]:
    given = {key: scenario.value(own) for key, own in STAND_INS.items()}
    given = {key: value for key, value in given.items() if value is not None}
    if "atmosphere.file" in given:  # How to read one file says nothing of another.
        hints = [f"atmosphere.{name}" for name in MODEL_KEYS["table"]]
        given = {key: KEYS[key].default for key in hints} | given
    if "vehicle.aerodynamics_file" in given:
        given.setdefault("vehicle.aerodynamics_columns", None)
    if given.keys() & {"vehicle.drag_coefficient", "vehicle.lift_to_drag"}:
        given["vehicle.aerodynamics_file"] = given["vehicle.cone_half_angle_deg"] = None
    return given


def _widened(scenario: Scenario, deviations: dict[str, float]) -> Scenario:
    """With these independent errors added to those that it states."""
    dispersions = dict(scenario.dispersions)
    for key, deviation in deviations.items():
        stated = dispersions[key].deviation if key in dispersions else 0.0
        if deviation:
            dispersions[key] = Dispersion(sigma=math.hypot(stated, deviation))
    return scenario.model_copy(update={"dispersions": dispersions})


def _with_data_sheet(scenario: Scenario) -> Scenario:
    keys, sheet = scenario.navigation, scenario.navigation.data_sheet
    per_cycle = sheet.accelerometer_noise_m_s_sqrt_s * math.sqrt(scenario.guidance.rate_hz)
    values = {
        **{f"navigation.{name}": None for name in ("inertial_unit", *DATA_SHEET_KEYS)},
        "navigation.gyro_walk_deg_sqrt_h": math.degrees(sheet.gyro_walk_rad_sqrt_s) * 60,
        "navigation.accelerometer_noise_m_s2": math.hypot(keys.accelerometer_noise_m_s2, per_cycle),
    }
    deviations = {
        "navigation.accelerometer_bias_m_s2": sheet.accelerometer_bias_m_s2,
        "navigation.accelerometer_scale": sheet.accelerometer_scale,
        "navigation.gyro_bias_deg_h": math.degrees(sheet.gyro_bias_rad_s) * 3600,
        "navigation.attitude_bias_deg": math.degrees(sheet.attitude_rad),
    }
    return _widened(_with(scenario, values), deviations)


def _scaled(scenario: Scenario, factor: float) -> Scenario:
    if scenario.atmosphere.perturbation == "file":  # Which has no scale, and is stated as this.
        atmosphere = {
            "atmosphere.perturbation": "wave+turbulence",
            "atmosphere.perturbation_scale": 1.0,
        }
        scenario = _with(scenario, atmosphere)
    levels = (*_LEVELS, "navigation.gyro_walk_deg_sqrt_h")
    scenario = _with(scenario, {key: factor * (scenario.value(key) or 0.0) for key in levels})
    dispersions = {
        key: Dispersion(sigma=factor * dispersion.deviation)
        for key, dispersion in scenario.dispersions.items()
    }
    return scenario.model_copy(update={"dispersions": dispersions})


class _OnboardKeys(Loaded):
    """Blames the key of [onboard] for a fault in the key that it stands in for."""

    def error(self, key: str, problem: str) -> InputError:
        return super().error(STAND_INS.get(key, key), problem)


def onboard_model(loaded: Loaded, files: InputFiles, nominal: Model) -> Model:
    """The nominal model itself, unless [onboard] gives another atmosphere or another vehicle."""
    given = _stand_ins(loaded.scenario)
    _check_coefficients(loaded, given)
    # One mean profile is wanted, whatever the cases fly through.
    scenario = _with(loaded.scenario, given | {"atmosphere.perturbation": "none"})
    onboard, model = _OnboardKeys(scenario, loaded.origins, loaded.label), nominal
    try:
        if "atmosphere.model" in given:
            model = replace(model, profile=atmosphere_of(onboard, files)[0])
        if any(key.startswith("vehicle.") for key in given):
            model = replace(model, vehicle=vehicle_of(onboard, files))
    except InputError as error:
        words = re.sub(r"\w+\.\w+", lambda key: STAND_INS.get(key[0], key[0]), str(error))
        raise InputError(words) from None
    if model.profile.sigma is None and nominal.profile.sigma is not None:
        model = _with_spread_of(nominal, model)
    return model


def _check_coefficients(loaded: Loaded, given: dict[str, Any]) -> None:
    """Constant coefficients take the place of a cone or a table whole, or not at all."""
    vehicle, pair = loaded.scenario.vehicle, {"vehicle.drag_coefficient", "vehicle.lift_to_drag"}
    if not (stated := pair & given.keys()):
        return
    if "attack" in vehicle.control:
        raise loaded.error(
            STAND_INS[min(stated)],
            "says nothing of other angles of attack, which this vehicle flies. Give "
            "onboard.aerodynamics_file, or make the true vehicle differ by vehicle.drag_scale "
            "and vehicle.lift_scale.",
        )
    if stated != pair and (vehicle.aerodynamics_file or vehicle.cone_half_angle_deg):
        raise loaded.error(
            STAND_INS[min(stated)],
            f"replaces the vehicle's cone or table, so give {STAND_INS[min(pair - stated)]} too.",
        )


def _with_spread_of(nominal: Model, model: Model) -> Model:
    """A coarse table of density does not make guidance forget how uncertain the atmosphere is."""
    own, altitude = model.profile, np.union1d(model.profile.altitude, nominal.profile.altitude)
    rows = {
        name: np.interp(altitude, own.altitude, values)
        for name in ("east_wind", "north_wind", "sound_speed")
        if (values := getattr(own, name)) is not None
    }
    sigma = np.interp(altitude, nominal.altitudes, nominal.sigma)
    log_density = own.log_density_at(altitude)
    profile = replace(own, altitude=altitude, log_density=log_density, sigma=sigma, **rows)
    return replace(model, profile=profile)
