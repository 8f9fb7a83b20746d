"""The keys of [heating] and [limits]."""

from typing import Literal

from pydantic import Field

from aeropass.keys import Section, key


class Monomial(Section):
    coefficient: float = Field(gt=0)
    density_exponent: float = Field(gt=0, le=5)
    speed_exponent: float = Field(ge=0, le=25)
    kind: Literal["convective", "radiative"] = "radiative"


class HeatingKeys(Section):
    models: list[str] | None = key(None, "Default: the body's first convective and radiative one")
    monomials: dict[str, Monomial] = key({}, "Your own fluxes c ρ^m V^n in W/m², by name")


class LimitKeys(Section):
    peak_load_g: float | None = key(None, "Sensed acceleration, in Earth g", gt=0)
    peak_dynamic_pressure_kpa: float | None = key(None, "Dynamic pressure", gt=0)
    peak_heat_flux_w_cm2: float | None = key(None, "Convective plus radiative", gt=0)
    heat_load_mj_m2: float | None = key(None, "Convective plus radiative", gt=0)
