"""Every law in scenarios with harder atmospheres and sensors, on the same cases."""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from aeropass.analysis.tuning.run import Training, tune_keys
from aeropass.analysis.tuning.search import Range
from aeropass.analysis.tuning.sigma_d import SIGMA_D
from aeropass.analysis.tuning.tunable import Tunable, with_guidance
from aeropass.arrays import Columns
from aeropass.campaigns import statistics
from aeropass.campaigns.summary import DELTA_V
from aeropass.gnc.laws.built_in import BuiltInLaw
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS
from aeropass.scenario.mission import Mission, load_mission
from aeropass.studies.study import Request, Validation
from aeropass.studies.trial_scenarios import BENCHMARK, TrialScenario, trial_scenarios
from aeropass.studies.trials_page import PUBLISHED, sections

TUNED = "oak1, tuned"
_MOST_TUNING_CASES = 500
_MOST_PROFILES = 2000
_OTHER_KEYS = {
    "guidance.filter_gain": Range(0.6, 0.99),
    "guidance.max_reversals": Range(2, 4, whole=True),
}
_NEAR_DEG = 12
_MOST_TRIALS = 10
"""In each of the two searches. Each costs a campaign, and tuning is most of the study."""


def trials(request: Request) -> Validation:
    tuning_runs = min(math.ceil(0.3 * request.runs), _MOST_TUNING_CASES)
    with tempfile.TemporaryDirectory() as folder:
        scenarios = trial_scenarios(Path(folder), request.seed, min(request.runs, _MOST_PROFILES))
        missions = _missions(scenarios, request)
        for_tuning = _missions(
            trial_scenarios(Path(folder), request.seed + 1, tuning_runs), request
        )
    rows = []
    training = Training("mean", request.seed + 1, np.arange(tuning_runs), request.dispatcher)
    for scenario, mission in missions.items():
        flown = _contestants(mission)
        setting = tuned_oak(for_tuning[scenario], training)
        flown[TUNED] = with_guidance(mission, law="oak1", **setting)
        for law, trial in flown.items():
            numbers = np.arange(request.runs)
            cases = request.dispatcher.fly(trial, request.seed, numbers, f"{scenario}: {law}")
            chosen = {"setting": setting} if law == TUNED else {}
            rows.append({"world": scenario, "law": law, **_scores(cases), **chosen})
    return Validation(
        "Every law in harder scenarios",
        f"{request.runs:,} cases in each, the same for every law · seed {request.seed}",
        sections(rows, scenarios, tuning_runs),
        _figures(rows),
    )


def _missions(scenarios: dict[str, TrialScenario], request: Request) -> dict[str, Mission]:
    return {
        name: load_mission(scenario.scenario, request.overrides, scenario.overrides)
        for name, scenario in scenarios.items()
    }


def _contestants(mission: Mission) -> dict[str, Mission]:
    """The laws that steer this vehicle to an orbit, and the user's own if one was set."""
    missions = {}
    for name in BUILT_IN_LAWS:
        trial = with_guidance(mission, law=name)
        if BUILT_IN_LAWS[name].needs_target:
            law = trial.fresh_law()
            if isinstance(law, BuiltInLaw) and not law.objection(trial.onboard(1)):
                missions[name] = trial
    if mission.scenario.law not in BUILT_IN_LAWS:
        missions[mission.scenario.law.rpartition(":")[2]] = mission
    return missions


def tuned_oak(mission: Mission, training: Training) -> dict[str, Any]:
    """OAK1's keys of [guidance]: the best σ_d alone, and from there all three together."""
    usual = Tunable(with_guidance(mission, law="oak1", max_reversals=2), mission.scenario.name)
    oak = tune_keys(usual, {SIGMA_D: Range(60, 170)}, training, _MOST_TRIALS).mission
    best = oak.scenario.value(SIGMA_D)
    ranges = {SIGMA_D: Range(max(best - _NEAR_DEG, 0), min(best + _NEAR_DEG, 180)), **_OTHER_KEYS}
    choice = tune_keys(Tunable(oak, mission.scenario.name), ranges, training, _MOST_TRIALS)
    return {key.removeprefix("guidance."): value for key, value in choice.values.items()}


def _scores(cases: Columns) -> dict[str, Any]:
    """ΔV is over the captured cases, as the benchmark has it; the others are counted beside it."""
    captured = cases["outcome"] == "captured"
    delta_v = np.sort(cases[DELTA_V][captured])
    breaks = [cases[name] != 0 for name in cases if name.startswith("breaks_")]
    tail = statistics.tail_mean(delta_v, 0.95)["value"] if len(delta_v) else np.nan
    return {
        "mean_m_s": statistics.mean(delta_v)["value"],
        "cvar95_m_s": tail,
        "failures": int((~captured).sum()),
        "share_breaking_a_limit": float(np.any(breaks, axis=0).mean()) if breaks else None,
    }


def _figures(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """As in every study, `ours` and `paper` hold one figure: here, CVaR95."""

    def figure(row: dict[str, Any], side: str) -> dict[str, Any]:
        name = f"CVaR95 (m/s): {row['world']}, {row['law']}"
        return {"figure": name, "ours": None, "paper": None, side: row["cvar95_m_s"], **row}

    theirs = [figure({"world": BENCHMARK, **row}, "paper") for row in PUBLISHED]
    return [figure(row, "ours") for row in rows] + theirs
