"""The corridor, narrowed step by step: by limits, by the air and vehicle, by the delivery error."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr

from aeropass.analysis.corridor.causes import ANGLE
from aeropass.analysis.corridor.limits import EDGES, corridor_and_choices, entering
from aeropass.analysis.design import closure, limited
from aeropass.arrays import Floats
from aeropass.campaigns.unguided.extremes import controls_of
from aeropass.campaigns.unguided.searches import solve
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.scenario.schema.dispersions import Dispersion

STAGES = ("nominal", "within_limits", "dispersed", "aims")
SHALLOWEST, STEEPEST = -1e-3, -89.9
_NOMINAL_PLACES = np.linspace(0, 1, 33)
_EDGE_RESOLUTION = 1e-4
_NO_WIDTH = 1e-4
"""Degrees: the search's own error, which is all that a vehicle with no control is left with."""
_GRID = 4001
_LEAST_RISK = 1e-4
"""Stands in for a percentile of 100, which no normal error meets."""


@dataclass
class Window:
    """Spans of entry angle in degrees, the overshoot limit first. A closed stage has none."""

    modulation: str
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    set_by: tuple[str | None, str | None] = (None, None)
    """The key of [limits] that moves each edge."""
    closed_by: list[str] = field(default_factory=list)
    message: str | None = None
    remarks: str | None = None
    of_cases: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """Each dispersed case's own span; NaN where it has none."""

    def summary(self) -> dict[str, Any]:
        def stage(shallow: float, steep: float) -> dict[str, float]:
            return {"overshoot_deg": shallow, "undershoot_deg": steep, "width_deg": shallow - steep}

        return {
            "modulation": self.modulation,
            **{name: stage(*self.spans[name]) if name in self.spans else None for name in STAGES},
            "overshoot_set_by": self.set_by[0],
            "undershoot_set_by": self.set_by[1],
            "closed_by": self.closed_by,
            "cases": len(self.of_cases),
            "distinct_cases": len(np.unique(np.nan_to_num(self.of_cases).round(9), axis=0)),
            "remarks": self.remarks,
        }


def find_window(mission: Mission, cases: Cases, delivery: Dispersion | None) -> Window:
    corridor, choices = corridor_and_choices(mission)
    window = Window(corridor["modulation"])
    if (corridor["width_deg"] or 0) < _NO_WIDTH:
        window.closed_by, window.message = ["corridor"], closure.no_corridor(corridor)
        return window
    window.remarks = (corridor["message"] or "").replace(", and that flight is shown", "") or None
    edges = np.clip([corridor["overshoot_deg"], corridor["undershoot_deg"]], STEEPEST, SHALLOWEST)
    window.spans["nominal"] = (edges[0], edges[1])
    ends, plans = np.array([0.0, 1.0]), limited.plans_of(mission, choices)
    if limits := limited.limits_of(mission):
        nominal = mission.nominal_cases()
        samples = limited.sample(mission, plans, nominal, edges[None], _NOMINAL_PLACES)
        if np.isnan(ends := samples.ends()[0]).any():
            angles = _between(edges, samples.places[0])
            window.closed_by, window.message = closure.by_limits(limits, angles, samples.shares[0])
            return window
        window.set_by = (_binding(limits, samples, ends[0]), _binding(limits, samples, ends[1]))
    shallow, steep = _between(edges, ends)
    window.spans["within_limits"] = (shallow, steep)

    own = _edges_of_cases(mission, cases, corridor, choices)
    if limits:
        places = np.unique([0, *ends, ends.mean(), 1])
        own = _between(own, limited.sample(mission, plans, cases, own, places).ends())
    window.of_cases = np.where(own[:, :1] >= own[:, 1:], own, np.nan)
    _narrow_by_dispersions(window, mission, delivery)
    return window


def _between(edges: Floats, places: Floats) -> Floats:
    return edges[..., :1] + places * (edges[..., 1:] - edges[..., :1])


def _binding(limits: dict[str, float], samples: limited.Samples, end: float) -> str | None:
    if end in (0, 1):
        return None
    plans = samples.shares[0, np.abs(samples.places[0] - end).argmin()]
    return f"limits.{list(limits)[int(plans[plans.max(axis=1).argmin()].argmax())]}"


def _edges_of_cases(
    mission: Mission, cases: Cases, corridor: dict[str, Any], choices: tuple[float, float]
) -> Floats:
    """Each case's overshoot and undershoot limits, sought near the nominal ones."""
    controls, found = controls_of(mission), []
    for extreme, name, choice in zip((controls.most, controls.least), EDGES, choices, strict=True):
        setup = entering(mission, extreme, np.full(cases.count, choice), cases)
        nominal = corridor[f"{name}_deg"]
        reach = max(corridor["width_deg"], abs(nominal) / 4, 2.0)
        high, low = (
            np.full(cases.count, np.clip(end, STEEPEST, SHALLOWEST))
            for end in (nominal + reach, nominal - reach)
        )
        found.append(solve(mission, cases, setup, high, low, _EDGE_RESOLUTION).value)
    return np.column_stack(found)


def risk_of(mission: Mission) -> float:
    """The share of the cases that may be lost, with a hair's breadth for rounding."""
    return max(1 - mission.scenario.budget.percentile / 100, _LEAST_RISK) + 1e-9


def share_outside(of_cases: Floats, aims: Floats, sigma: float, uniform: bool) -> Floats:
    """For each aim, the share of the cases that a delivery error leaves outside their own span."""
    room = of_cases[None] - aims[:, None, None]
    if not sigma:
        below = np.heaviside(room, [1.0, 0.0])
    elif uniform:
        below = np.clip(0.5 + room / (sigma * np.sqrt(12)), 0, 1)
    else:
        below = ndtr(room / sigma)
    share: Floats = 1 - np.nan_to_num(below[..., 0] - below[..., 1]).mean(axis=1)
    return share


def allowable_sigma(of_cases: Floats, aims: Floats, risk: float, uniform: bool) -> float:
    """The largest standard deviation of the entry angle that one of these aims can bear."""
    allowable, too_much = 0.0, 90.0
    for _ in range(30):
        trial = (allowable + too_much) / 2
        if share_outside(of_cases, aims, trial, uniform).min() <= risk:
            allowable = trial
        else:
            too_much = trial
    return allowable


def is_uniform(delivery: Dispersion | None) -> bool:
    return delivery is not None and delivery.half_width is not None


def _narrow_by_dispersions(window: Window, mission: Mission, delivery: Dispersion | None) -> None:
    aims, risk = np.linspace(*window.spans["within_limits"], _GRID), risk_of(mission)
    sigma, uniform = delivery.deviation if delivery else 0.0, is_uniform(delivery)
    for stage, spread in (("dispersed", 0.0), ("aims", sigma)):
        outside = share_outside(window.of_cases, aims, spread, uniform)
        if len(held := aims[outside <= risk]):
            window.spans[stage] = (held[0], held[-1])
        elif stage == "dispersed":
            window.closed_by = ["dispersions"]
            window.message = closure.by_dispersions(mission, outside.min(), any(window.set_by))
            return
        else:
            open_aims = np.linspace(*window.spans["dispersed"], 41)
            allowable = allowable_sigma(window.of_cases, open_aims, risk, uniform)
            window.closed_by = [f"dispersions.{ANGLE}"]
            window.message = closure.by_delivery(mission, outside.min(), sigma, allowable)
