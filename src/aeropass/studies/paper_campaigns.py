"""What the studies share: the paper's scenarios, and campaigns that are flown only once."""

from typing import Any

import numpy as np

from aeropass.arrays import Columns, Floats, select
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.reporting.parts.case_charts import ANGLE
from aeropass.scenario.loading import Overrides
from aeropass.scenario.mission import Mission, load_mission

LUNAR, APOLLO, FAST = "lunar-return", "lunar-return-apollo", "high-speed-return"
SIGMAS = (105, 120, 135)
IN_PLANE, TOTAL = "delta_v_in_plane_m_s", "delta_v_total_m_s"
CONVECTIVE = "sutton_graves"
RADIATIVE = ("tauber_sutton", "brandis_johnston_radiative", "martin")


class PaperCampaigns:
    def __init__(self, runs: int, seed: int, overrides: Overrides, dispatcher: Dispatcher) -> None:
        self.runs, self.seed, self.dispatcher, self._overrides = runs, seed, dispatcher, overrides
        self._flown: dict[str, Columns] = {}

    def mission(self, scenario: str, settings: Overrides | None = None, **guidance: Any) -> Mission:
        keys = {"heating.models": [CONVECTIVE, *RADIATIVE], **(settings or {})}
        keys |= {f"guidance.{name}": value for name, value in guidance.items()}
        return load_mission(scenario, self._overrides, keys)

    def cases(self, scenario: str, **guidance: Any) -> Columns:
        label = " ".join([scenario, *(str(value)[:10] for value in guidance.values())])
        if label not in self._flown:
            mission = self.mission(scenario, **guidance)
            cases = self.dispatcher.fly(mission, self.seed, np.arange(self.runs), label)
            cases.setdefault(
                ANGLE, np.full(self.runs, mission.scenario.entry.flight_path_angle_deg)
            )
            self._flown[label] = cases
        return self._flown[label]

    def sweep(self, scenario: str) -> dict[str, Columns]:
        return {f"σ_d = {sigma}°": self.cases(scenario, sigma_d_deg=sigma) for sigma in SIGMAS}


def between(cases: Columns, steepest: float = -6.0, shallowest: float = -5.0) -> Columns:
    return select(cases, (cases[ANGLE] > steepest) & (cases[ANGLE] < shallowest))


def over_captured(reduce: Any, values: Floats) -> float:
    """NaN where there is nothing to reduce, as in a quick run with few cases."""
    known = values[np.isfinite(values)]
    return float(reduce(known)) if len(known) else np.nan


def failures(groups: dict[str, Columns]) -> str:
    counts = [
        f"{name}: {(cases['outcome'] != 'captured').sum()} of {len(cases['case'])}"
        for name, cases in groups.items()
    ]
    return f"Not captured, and so left out of ΔV: {'; '.join(counts)}."
