"""From the keys of [tps] to a heat shield."""

import math
from pathlib import Path

from aeropass.errors import suggest
from aeropass.physics.thermal.heat_shield import Backing, HeatShield
from aeropass.physics.thermal.heating import HeatingModel, models_in_total
from aeropass.physics.thermal.heating_history import COEFFICIENT, RADIATION
from aeropass.physics.thermal.materials import BUILT_IN_MATERIALS, GASES
from aeropass.readers.heat_shield import read_heating, read_material
from aeropass.readers.text.decoding import InputFiles
from aeropass.scenario.input_tables import content_of, keep_reading
from aeropass.scenario.loading import Loaded
from aeropass.scenario.schema.scenario import Scenario

_BACKING = ("thickness_cm", "density_kg_m3", "specific_heat_j_kg_k", "conductivity_w_m_k")


def heat_shield_of(
    loaded: Loaded, files: InputFiles, heating: tuple[HeatingModel, ...]
) -> HeatShield | None:
    if (keys := loaded.scenario.tps) is None:
        return None
    if path := BUILT_IN_MATERIALS.get(keys.material):
        content = path.read_bytes()
    elif not (path := Path(keys.material)).suffix and not path.exists():
        hint = suggest(path.name, BUILT_IN_MATERIALS)
        raise loaded.error("tps.material", f"'{path.name}' is not a material or a file. {hint}")
    else:
        content = content_of(loaded, files, "tps.material", keys.material)
    if not (gas := keys.gas or GASES.get(loaded.scenario.planet.name)):
        raise loaded.error("tps.gas", "is missing. A body of your own needs it.")
    history = None
    if name := keys.heating_file:
        history, reading = read_heating(
            Path(name), content_of(loaded, files, "tps.heating_file", name)
        )
        keep_reading(files, "tps.heating_file", reading)
    elif not models_in_total(heating):
        raise loaded.error(
            "tps.material", "needs heating. Set vehicle.nose_radius_m, or give tps.heating_file."
        )
    if history is not None:
        history[:, COEFFICIENT] *= loaded.scenario.heating.convective_factor
        history[:, RADIATION] *= loaded.scenario.heating.radiative_factor
    return HeatShield(
        read_material(path, content),
        gas,
        keys.bondline_limit_k,
        keys.initial_temperature_k,
        keys.thickness_cm and keys.thickness_cm / 100,
        math.inf if keys.jettison_after_exit_s is None else keys.jettison_after_exit_s,
        _backing(loaded),
        history,
    )


def _backing(loaded: Loaded) -> Backing | None:
    given = {name: loaded.scenario.value(f"tps.backing_{name}") for name in _BACKING}
    if not any(given.values()):
        return None
    for name in (name for name, value in given.items() if value is None):
        raise loaded.error(
            f"tps.backing_{name}", "is missing. A backing layer needs all four keys."
        )
    thickness, density, specific_heat, conductivity = given.values()
    return Backing(thickness / 100, density * specific_heat, conductivity)


def wetted_area(scenario: Scenario) -> float:
    """That of a sphere-cone is a spherical cap and a frustum, with no shoulder."""
    vehicle = scenario.vehicle
    if stated := scenario.value("tps.wetted_area_m2"):
        return float(stated)
    if not vehicle.cone_half_angle_deg:
        return vehicle.area_m2
    angle, nose = math.radians(vehicle.cone_half_angle_deg), vehicle.nose_radius_m or 0.0
    frustum = (vehicle.area_m2 - math.pi * (nose * math.cos(angle)) ** 2) / math.sin(angle)
    return frustum + 2 * math.pi * nose**2 * (1 - math.sin(angle))
