"""The keys of [tps]: the thermal protection system."""

from typing import Literal

from aeropass.keys import NAMES_A_FILE, Section, file_key, key


class TpsKeys(Section):
    material: str = key(
        ..., '"tacot", "carbon-phenolic", or a material file', json_schema_extra=NAMES_A_FILE
    )
    bondline_limit_k: float = key(
        523.15, "Highest temperature allowed at the bondline", ge=50, le=5000
    )
    initial_temperature_k: float = key(293.0, "Of the shield at entry", ge=50, le=2000)
    thickness_cm: float | None = key(
        None, "Analyse this thickness in place of sizing one", ge=1e-3, le=1000
    )
    wetted_area_m2: float | None = key(
        None, "Of the heat shield. Default: from the cone, or else the reference area", gt=0, le=1e7
    )
    jettison_after_exit_s: float | None = key(
        None, "Left out, the shield stays on until the bondline has peaked", ge=0, le=1e7
    )
    heating_file: str | None = file_key("A history of heating, in place of the flight's")
    gas: Literal["air", "co2", "titan", "h2-he"] | None = key(
        None, "For the surface chemistry. Default: that of the planet"
    )
    backing_thickness_cm: float | None = key(
        None, "Of a layer behind the bondline", ge=1e-3, le=1000
    )
    backing_density_kg_m3: float | None = key(None, "Of that layer", ge=1, le=3e4)
    backing_specific_heat_j_kg_k: float | None = key(None, "Of that layer", ge=10, le=2e4)
    backing_conductivity_w_m_k: float | None = key(None, "Of that layer", ge=1e-4, le=1e4)
