"""One design, or a grid of them: corridor, aim, a campaign on fresh cases, and both budgets."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aeropass.analysis.design import aim_point
from aeropass.analysis.design.aim import scored, search
from aeropass.analysis.design.budget import aerocapture_budget, propulsive_budget
from aeropass.analysis.design.corridor_budget import corridor_budget
from aeropass.analysis.design.several_aims import aimed_at, delivery_error, fly_aims
from aeropass.analysis.design.window import find_window
from aeropass.analysis.variants import Variant
from aeropass.arrays import Columns, from_rows
from aeropass.campaigns.summary import heat_shield_advice, summarise
from aeropass.campaigns.support import support
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.physics.constraints import can_be_steered
from aeropass.scenario.entry_state import in_every_form
from aeropass.scenario.mission import Mission
from aeropass.scenario.schema.guidance import keys_of_law
from aeropass.storage.findings import Findings, about

_SEARCH_FRACTION, _FEWEST_SEARCHED = 0.3, 100
_MOST_CORRIDORS = 200
_OF_THE_CAMPAIGN = (
    "outcomes",
    "capture",
    "success",
    "limits",
    "heat_share_outside_range",
    "heat_share_capped",
)


@dataclass(frozen=True)
class _Design:
    summary: dict[str, Any]
    mission: Mission
    """With the aim in it, if there is one."""
    cases: Columns | None


def keeping_limits(mission: Mission) -> Mission:
    """A law that can steer within [limits] does so, unless the scenario says otherwise."""
    scenario, key = mission.scenario, "keep_limits"
    unsaid = key in keys_of_law(scenario.law) and key not in scenario.guidance.model_fields_set
    if not (unsaid and can_be_steered(scenario.limits.given())):
        return mission
    guidance = scenario.guidance.model_copy(update={key: True})
    return replace(mission, scenario=scenario.model_copy(update={"guidance": guidance}))


def _design(mission: Mission, runs: int, seed: int, dispatcher: Dispatcher, label: str) -> _Design:
    searched = np.arange(min(runs, max(round(runs * _SEARCH_FRACTION), _FEWEST_SEARCHED)))
    delivery = delivery_error(mission)
    unguided = mission.cases(seed, searched[:_MOST_CORRIDORS])
    window = find_window(mission, unguided, delivery)
    widths = corridor_budget(mission, window, unguided, delivery)
    aim, cases = None, None
    found: dict[str, Any] = dict.fromkeys(("entry", "b_plane", "delivery", "fresh_cases"))
    found["search"] = []
    if "within_limits" in window.spans:
        unsized = replace(mission, heat_shield=None)
        best, trials = search(
            window,
            delivery,
            lambda aims: fly_aims(
                unsized, aims, len(searched), seed, dispatcher, f"{label}trial entry angles"
            ),
        )
        aim, mission = best.aim_deg, aimed_at(mission, best.aim_deg)
        fresh = np.arange(runs, 2 * runs)
        cases = dispatcher.fly(mission, seed, fresh, f"{label}fresh cases at {aim}°")
        known = about("design", mission, seed)["scenario"]
        campaign = summarise(cases, known)
        found = {
            "entry": _entry(mission),
            "b_plane": aim_point.aim_point(mission, aim),
            "delivery": aim_point.delivery_summary(mission, window, aim, delivery),
            "fresh_cases": {
                "first": runs,
                **scored(aim, cases)._asdict(),
                **{name: campaign[name] for name in _OF_THE_CAMPAIGN},
                "heat_shield_advice": heat_shield_advice(known, cases),
                "support": support(cases, mission),
                "error": next(iter(cases["message"][cases["outcome"] == "error"]), None),
            },
            "search": [trial._asdict() for trial in trials],
        }
    scenario, arrival = mission.scenario, aim_point.arrival_summary(mission)
    propulsive = propulsive_budget(mission, arrival["c3_km2_s2"] * 1e6 / 2)
    budget = aerocapture_budget(mission, cases, propulsive["delivered_kg"])
    vehicle = mission.model.vehicle
    gain = budget["delivered_kg"] - propulsive["delivered_kg"]
    summary = {
        "runs": runs,
        "search_runs": len(searched),
        "percentile": scenario.budget.percentile,
        "aim_deg": aim,
        "winner": _winner(budget, gain),
        "gain_kg": gain,
        "message": window.message,
        "mass_kg": scenario.vehicle.mass_kg,
        **budget,
        "propulsive": propulsive,
        "assumptions": {
            **scenario.propulsion.model_dump(),
            **scenario.budget.model_dump(include={"aeroshell_fraction", "emissivity"}),
            "entry_frame": scenario.entry.frame,
            "keep_limits": "keep_limits" in keys_of_law(scenario.law)
            and scenario.value("guidance.keep_limits"),
            "dispersed": list(mission.cases(seed, searched[:1]).drawn),
            "lift_to_drag": vehicle.lift_to_drag,
            "ballistic_coefficient_kg_m2": vehicle.ballistic_coefficient,
        },
        "arrival": arrival,
        "corridor": window.summary(),
        "corridor_budget": widths,
        "success": (found["fresh_cases"] or {}).get("success"),
        **found,
    }
    return _Design(summary, mission, cases)


def _entry(mission: Mission) -> dict[str, Any]:
    """The aim's state, in the frame and over the horizon that the scenario uses."""
    keys, planet = mission.scenario.entry, mission.model.planet
    position, velocity = mission.entry_state(mission.nominal_cases())
    forms = [f for f in in_every_form(planet, position[0], velocity[0]) if f["frame"] == keys.frame]
    return next((form for form in forms if form["horizon"] == keys.horizon), forms[0])


def _winner(budget: dict[str, Any], gain: float) -> str | None:
    """None where it turns on a heat shield whose mass is not known, or neither delivers."""
    if not math.isfinite(budget["delta_v_m_s"]) or budget["break_even_fraction"] <= 0:
        return "propulsive"
    if not abs(gain) > 0 or budget["heat_shield_fit"]["fraction"] >= 1:
        return None
    return "aerocapture" if gain > 0 else "propulsive"


def run_design(mission: Mission, runs: int, seed: int, dispatcher: Dispatcher) -> Findings:
    design = _design(mission, runs, seed, dispatcher, "Flying ")
    findings = Findings(about("design", design.mission, seed), design.summary)
    if design.cases:
        findings.tables = {"cases": design.cases, "search": from_rows(design.summary["search"])}
        findings.scenarios = {"designed.toml": design.mission}
    return findings


def run_designs(variants: list[Variant], runs: int, seed: int, dispatcher: Dispatcher) -> Findings:
    grid = [
        v.values | _design(v.mission, runs, seed, dispatcher, f"{v.label}: ").summary
        for v in variants
    ]
    summary = {"runs": runs, "vary": list(variants[0].values), "grid": grid}
    known = about("design", variants[0].mission, seed)
    return Findings(known, summary, {"grid": from_rows([_flat(point) for point in grid])})


def _flat(point: dict[str, Any]) -> dict[str, Any]:
    fresh, corridor = point["fresh_cases"] or {}, point["corridor"]
    return {
        **{name: value for name, value in point.items() if name not in _NESTED},
        **{f"propulsive_{name}": value for name, value in point["propulsive"].items()},
        "v_infinity_km_s": point["arrival"]["v_infinity_km_s"],
        "width_deg": (corridor["dispersed"] or {}).get("width_deg"),
        **{name: fresh.get(name) for name in ("failures", "breaks")},
        "success_rate": fresh.get("success", {}).get("share"),
    }


_NESTED = (
    *("intervals", "heat_shield_fit", "propulsive", "assumptions", "arrival", "corridor"),
    *("entry", "b_plane", "delivery", "fresh_cases", "search", "corridor_budget", "success"),
)
