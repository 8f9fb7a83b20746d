"""Whether a design point is feasible: its corridor, its worst loads and its width within limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from aeropass.analysis.corridor import within_limits
from aeropass.analysis.corridor.limits import (
    EDGES,
    NO_WIDTH,
    SHALLOWEST,
    STEEPEST,
    corridor_and_choices,
)
from aeropass.analysis.variants import Variant
from aeropass.arrays import Columns, from_rows
from aeropass.physics.constraints import PATH_CONSTRAINTS
from aeropass.scenario.mission import Mission
from aeropass.storage.findings import Findings, about

_LONGER_STEPS = 2
MAXIMA = {
    "max_load_g": "peak_load_g",
    "max_heat_flux_w_cm2": "peak_heat_flux_w_cm2",
    "max_heat_load_mj_m2": "heat_load_mj_m2",
}
"""The key of [limits] that bounds each maximum over the corridor."""


def design_point(mission: Mission) -> dict[str, Any]:
    """The maxima are over both limits, and the single-switch flights between them."""
    found, choices = corridor_and_choices(mission)
    if found["width_deg"] is None:
        return found | dict.fromkeys([*MAXIMA, "width_within_limits_deg"]) | {"feasible": False}
    loads = np.array(
        [[found[edge].get(row.column) for row in PATH_CONSTRAINTS.values()] for edge in EDGES],
        float,
    )
    width = 0.0
    if found["width_deg"] >= NO_WIDTH:
        edges = np.clip([[found[f"{edge}_deg"] for edge in EDGES]], STEEPEST, SHALLOWEST)
        plans, nominal = within_limits.plans_of(mission, choices), mission.nominal_cases()
        samples = within_limits.sample(
            _with_longer_steps(mission), plans, nominal, edges, within_limits.PLACES, True
        )
        loads = np.vstack([loads, samples.loads.reshape(-1, loads.shape[1])])
        width = float(np.nan_to_num(np.ptp(samples.ends()))) * found["width_deg"]
    worst = dict(zip(PATH_CONSTRAINTS, np.where(np.isfinite(loads), loads, -1).max(0), strict=True))
    required = mission.scenario.budget.required_corridor_deg or NO_WIDTH
    return found | {
        **{name: None if worst[key] < 0 else float(worst[key]) for name, key in MAXIMA.items()},
        "width_within_limits_deg": width,
        "feasible": width >= required,
    }


def _with_longer_steps(mission: Mission) -> Mission:
    """For the hundreds of flights across the corridor. It moves their loads by under 2%."""
    if (keys := mission.scenario.simulation).step_s:
        return mission
    longer = keys.model_copy(update={"step_s": _LONGER_STEPS * mission.natural_step})
    return replace(mission, scenario=mission.scenario.model_copy(update={"simulation": longer}))


def run_corridor(mission: Mission, variants: list[Variant]) -> Findings:
    known = about("corridor", mission, None)
    known["scenario"]["required_corridor_deg"] = mission.scenario.budget.required_corridor_deg
    if not variants:
        found = design_point(mission)
        return Findings(known, found, {"grid": _flat([found])})
    grid = [variant.values | design_point(variant.mission) for variant in variants]
    return Findings(known, {"vary": list(variants[0].values), "grid": grid}, {"grid": _flat(grid)})


def _flat(grid: list[dict[str, Any]]) -> Columns:
    """Loads and heating at each edge become columns such as undershoot_peak_load_g."""
    table = from_rows(
        [
            {name: value for name, value in point.items() if name not in EDGES}
            | {
                f"{edge}_{name}": value
                for edge in EDGES
                for name, value in (point[edge] or {}).items()
                if name.startswith(("peak_", "heat_load_", "min_altitude", "breaks_"))
            }
            for point in grid
        ]
    )
    return table | {"feasible": table["feasible"].astype(bool)}
