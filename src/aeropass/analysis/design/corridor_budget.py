"""The corridor budget: how much of the theoretical width each kind of uncertainty takes.

Each kind is flown alone, unguided. It takes z standard deviations of the shift of each corridor
limit, where z is the normal quantile of budget.percentile. The kinds are independent, so at each
limit they combine as a root sum of squares.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from aeropass.analysis.corridor.causes import ANGLE
from aeropass.analysis.design.window import Window, risk_of
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.scenario.schema.dispersions import Dispersion

_SOURCES = {
    "delivery": ("entry.", "arrival."),
    "atmosphere": ("atmosphere.",),
    "aerodynamics": ("vehicle.",),
}


def corridor_budget(
    mission: Mission, window: Window, cases: Cases, delivery: Dispersion | None
) -> dict[str, Any] | None:
    if not window.own_limits:
        return None
    z, taken = float(ndtri(1 - risk_of(mission))), {}
    for source, prefixes in _SOURCES.items():
        drawn = {k: v for k, v in cases.drawn.items() if k.startswith(prefixes) and k != ANGLE}
        # Only numbered cases meet waves, turbulence and noise.
        alone = replace(
            cases, drawn=drawn, numbers=cases.numbers if source == "atmosphere" else None
        )
        is_dispersed = bool(drawn) or (
            source == "atmosphere" and mission.scenario.atmosphere.noise_pct
        )
        taken[source] = z * window.own_limits(alone).std(axis=0) if is_dispersed else np.zeros(2)
    if delivery:
        reach = min(z * delivery.deviation, delivery.half_width or np.inf)
        taken["delivery"] = np.hypot(taken["delivery"], reach)
    theoretical, usable = (np.ptp(window.spans[stage]) for stage in ("nominal", "within_limits"))
    combined = float(np.linalg.norm(list(taken.values()), axis=0).sum())
    return {
        "sigmas": z,
        "theoretical_deg": theoretical,
        "limits_deg": theoretical - usable,
        **{f"{source}_deg": float(sides.sum()) for source, sides in taken.items()},
        "combined_deg": combined,
        "remaining_deg": usable - combined,
    }
