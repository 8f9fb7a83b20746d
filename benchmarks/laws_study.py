"""Print the tables of docs/adaptive.md and docs/missions.md.

    python benchmarks/laws_study.py TABLE [RUNS]

TABLE is held-out, development, benchmark, limits, peaks, bound or missions. Each takes from
one to twenty minutes on two cores at its own number of cases.
"""

import sys

import numpy as np
from common import BAND, TOTAL, cases_of, mean_abs, print_table
from worlds import DEVELOPMENT, HELD_OUT, TURBULENCE, inside_corridor

import aeropass
from aeropass.analysis.optimal.bang_bang import bang_bang
from aeropass.analysis.tuning.run import Training
from aeropass.arrays import concatenate
from aeropass.campaigns.statistics import quantile, tail_mean
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.physics.constraints import CONSTRAINTS
from aeropass.scenario.mission import load_mission
from aeropass.studies.trials import tuned_oak

SEED = 2026
"""The adaptive law's constants were chosen on seed 1."""
BENCHMARK_SEED = 20261225
"""No choice in the law was made on its cases."""
ADAPTIVE = {"guidance.law": "adaptive"}
HEAT = "heat_load_total_mj_m2"
PEAKS = ("peak_load_g", "peak_heat_flux_w_cm2")
TUNING_RUNS = 150


def tail(cases, share):
    """The mean beyond a percentile. A failed case counts as infinite."""
    ranked = np.sort(np.nan_to_num(cases[TOTAL], nan=np.inf, posinf=np.inf))
    return f"{tail_mean(ranked, share)['value']:.1f}"


def scores(cases):
    return [f"{np.nanmean(cases[TOTAL]):.1f}", tail(cases, 0.95), int(np.isnan(cases[TOTAL]).sum())]


def figures(cases, column=TOTAL):
    ranked = np.sort(np.nan_to_num(cases[column], nan=np.inf))
    tail = [f"{quantile(ranked, share):.1f}" for share in (0.99, 0.999)]
    return [f"{np.nanmean(cases[column]):.1f}", *tail, int((cases["outcome"] != "captured").sum())]


def against_oak(worlds, runs):
    """OAK1 is tuned as in `reproduce trials`: three keys, for the mean, on another seed."""
    rows = []
    for name, (scenario, overrides) in worlds.items():
        overrides = inside_corridor(scenario, overrides)
        with Dispatcher() as dispatcher:
            training = Training("mean", SEED + 1, np.arange(TUNING_RUNS), dispatcher)
            keys = tuned_oak(load_mission(scenario, overrides), training)
        oak, ours = (
            cases_of(scenario, overrides | law, runs, SEED)
            for law in ({"guidance": {"law": "oak1", **keys}}, ADAPTIVE)
        )
        pairs = [f"{one} / {other}" for one, other in zip(scores(ours), scores(oak), strict=True)]
        rows.append([name, *pairs, f"{keys['sigma_d_deg']:.0f}°, {keys['max_reversals']}"])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    print_table(
        "Adaptive / OAK1",
        ["Scenario", "Mean", "CVaR95", "Failed", "OAK1's σ_d and reversals"],
        rows,
    )


def benchmark(runs):
    cases = cases_of("mars-sample-return", {}, runs, BENCHMARK_SEED)
    breaks = np.any([cases[name] for name in cases if name.startswith("breaks_")], axis=0)
    mean, cvar95, failed = scores(cases)
    row = [
        mean,
        cvar95,
        tail(cases, 0.999),
        f"{np.nanmax(cases[TOTAL]):.1f}",
        failed,
        f"{breaks.mean():.3%}",
    ]
    print_table(
        "Mars Sample Return",
        ["Mean", "CVaR95", "CVaR99.9", "Worst", "Failed", "Breaks a limit"],
        [row],
    )
    print("The worst cases:", *cases["case"][np.argsort(-cases[TOTAL])[:5]])


def heat_limits(runs):
    rows = []
    for scenario in ("venus-orbiter", "mars-orbiter", "titan-orbiter", "lunar-return"):
        overrides = ADAPTIVE | (BAND if scenario == "lunar-return" else {})
        free = cases_of(scenario, overrides, runs, SEED)
        limit = {
            "limits.heat_load_mj_m2": float(np.median(free[HEAT])),
            "guidance.keep_limits": True,
        }
        kept = cases_of(scenario, overrides | limit, runs, SEED)
        rows.append(
            [
                f"`{scenario}`",
                f"{kept['breaks_heat_load_mj_m2'].mean():.1%}",
                " to ".join(scores(cases)[0] for cases in (free, kept)),
                " to ".join(f"{cases['peak_load_g'].mean():.1f}" for cases in (free, kept)),
                scores(kept)[2],
            ]
        )
    header = ["Scenario", "Over the limit", "Mean ΔV (m/s)", "Mean peak load (g)", "Failed"]
    print_table("A heat-load limit at the median", header, rows)


def peak_limits(runs):
    """Each limit is 10% over the median peak of the up-down flights, so half of the cases count."""
    rows = []
    for body in ("venus", "mars", "titan", "uranus", "neptune", None):
        scenario = f"{body}-orbiter" if body else "lunar-return"
        edges = aeropass.corridor(scenario)
        angle = 0.8 * edges["overshoot_deg"] + 0.2 * edges["undershoot_deg"]
        shallow = ADAPTIVE | {"entry.flight_path_angle_deg": angle}
        for atmosphere, keys in (("Wave", shallow), ("Turbulence", shallow | TURBULENCE)):
            mission = load_mission(scenario, keys)
            best = bang_bang(mission, mission.cases(SEED, np.arange(runs)), "up_down").results
            row, failed = [f"`{scenario}`", atmosphere], 0
            for limit in PEAKS:
                column = CONSTRAINTS[limit].column
                median = float(np.nanmedian(best[column]))
                limited = {f"limits.{limit}": 1.1 * median, "guidance.keep_limits": True}
                kept = cases_of(scenario, keys | limited, runs, SEED)
                row += [f"{kept[f'breaks_{limit}'][best[column] <= median].mean():.0%}"]
                row += [tail(kept, 0.95)]
                failed += scores(kept)[2]
            rows.append([*row, tail(cases_of(scenario, keys, runs, SEED), 0.95), failed])
    header = ["Scenario", "Atmosphere", "Over the load", "CVaR95", "Over the flux", "CVaR95"]
    print_table("Limits on the peaks", [*header, "CVaR95 with no limit", "Failed"], rows)


def against_the_bound(runs):
    laws = {
        "`predguid`": {"law": "predguid"},
        "`oak1`, 120°": {"sigma_d_deg": 120},
        "`oak1`, 150°": {"sigma_d_deg": 150},
        "`adaptive`": {"law": "adaptive"},
    }
    flown = {
        name: cases_of("lunar-return", BAND | {"guidance": keys}, runs, SEED)
        for name, keys in laws.items()
    }
    mission = load_mission("lunar-return", BAND)
    batches = np.array_split(np.arange(runs), max(runs // 1000, 1))
    bound = concatenate(
        [bang_bang(mission, mission.cases(SEED, batch), "up_down").results for batch in batches]
    )
    flown["Bound"] = bound | {TOTAL: bound["delta_v_in_plane_m_s"]}
    loads = [
        f"heat_load_{model}_mj_m2" for model in ("brandis_johnston_radiative", "sutton_graves")
    ]
    rows = [
        [name, *figures(cases), *(f"{cases[load].mean():.1f}" for load in loads)]
        for name, cases in flown.items()
    ]
    print_table(
        "All laws", ["Law", "Mean ΔV", "99%", "99.9%", "Failed", "Radiative", "Convective"], rows
    )


def built_in_missions(runs):
    rows = []
    for scenario in filter(
        lambda name: load_mission(name).has_target, aeropass.list()["scenarios"]
    ):
        limits = aeropass.corridor(scenario)
        cases = cases_of(scenario, BAND if scenario.startswith("lunar") else {}, runs)
        mean, p99, _, failed = figures(cases)
        worst = (
            f"{cases[name].max():,.{digits}f}"
            for name, digits in (("peak_load_g", 1), ("heat_load_total_mj_m2", 0))
        )
        corridor = f"{limits['undershoot_deg']:.2f} to {limits['overshoot_deg']:.2f}"
        error = f"{mean_abs(cases, 'apoapsis_error_km'):,.1f}"
        rows.append([f"`{scenario}`", corridor, runs - failed, mean, p99, error, *worst])
    header = [
        "Scenario",
        "Corridor (deg)",
        "Captured",
        "Mean ΔV (m/s)",
        "99% ΔV (m/s)",
        "Mean abs. apoapsis error (km)",
        "Worst load (g)",
        "Worst heat load (MJ/m²)",
    ]
    print_table("Built-in scenarios", header, rows)


TABLES = {
    "held-out": (lambda runs: against_oak(HELD_OUT, runs), 500),
    "development": (lambda runs: against_oak(DEVELOPMENT, runs), 500),
    "benchmark": (benchmark, 100_000),
    "limits": (heat_limits, 1000),
    "peaks": (peak_limits, 400),
    "bound": (against_the_bound, 2000),
    "missions": (built_in_missions, 1000),
}

if __name__ == "__main__":
    table, usual_runs = TABLES[sys.argv[1]]
    table(int(sys.argv[2]) if len(sys.argv) > 2 else usual_runs)
