"""The keys of [propulsion] and [budget]."""

from typing import Literal

from aeropass.keys import Section, key


class PropulsionKeys(Section):
    specific_impulse_s: float = key(320.0, "Of every burn", ge=10, le=1e5)
    tank_fraction: float = key(0.0, "Tanks, as a fraction of the propellant in them", ge=0, le=1)
    gravity_loss_fraction: float = key(
        0.0, "Added to the propulsive capture's ΔV, as a fraction of it", ge=0, le=1
    )


class BudgetKeys(Section):
    percentile: float = key(99.0, "At which ΔV, heating and the corridor are taken", ge=50, le=100)
    required_corridor_deg: float | None = key(
        None, "A design point is feasible if its corridor within [limits] is this wide", ge=0, le=90
    )
    heat_shield_fit: Literal["probes", "heeet"] = key(
        "probes", "Of the heat shield's mass to the heat load"
    )
    heat_shield_fraction: float | None = key(
        None, "Your own fraction of the entry mass, in place of the fit", ge=0, le=1
    )
    heat_shield_exponent: float | None = key(
        None, "Makes that fraction a fit: it is multiplied by (Q / 100 MJ/m²) to this", ge=0, le=2
    )
    aeroshell_fraction: float = key(
        0.0, "Structure, backshell and drag skirt, as a fraction of the entry mass", ge=0, le=1
    )
    emissivity: float = key(0.85, "Of the heat shield, for its temperature", ge=0.01, le=1)
