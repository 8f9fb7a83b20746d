"""The paper's Monte Carlo studies of the lunar return."""

from typing import Any

import numpy as np

from aeropass.analysis.tuning.run import run_tuning
from aeropass.arrays import Columns
from aeropass.campaigns.loop import fly_batch
from aeropass.reporting.page import Chart
from aeropass.reporting.parts.case_charts import scatter
from aeropass.reporting.parts.control_charts import TIME, bank_series
from aeropass.studies.paper_campaigns import (
    APOLLO,
    IN_PLANE,
    LUNAR,
    SIGMAS,
    TOTAL,
    PaperCampaigns,
    between,
    failures,
    over_captured,
)
from aeropass.studies.study import Study


def _mean_abs(values: Any) -> Any:
    return np.abs(values).mean()


_REDUCERS = {"mean abs.": _mean_abs, "mean": np.mean, "min": np.min, "max": np.max, "std": np.std}
# The paper's two tables, by quantity and statistic, for σ_d = 105°, 120° and 135°.
# fmt: off
_PUBLISHED: dict[tuple[str, str], dict[str, tuple[Any, ...]]] = {
    (IN_PLANE, "in-plane ΔV (m/s)"): {
        "mean": (92.13, 74.21, 64.0), "min": (59.47, 55.19, 48.8), "max": (130.46, 114.74, 100.1),
        "std": (11.10, "49.1 (a misprint)", 7.5),
    },
    ("apoapsis_error_km", "apoapsis error (km)"): {
        "mean abs.": (0.252, 0.698, 1.64), "mean": (0.223, 0.677, 1.63),
        "min": (-0.476, -0.295, -0.28), "max": (4.328, 10.221, 68.73), "std": (0.590, 1.339, 3.70),
    },
    ("inclination_error_deg", "inclination error (deg)"): {
        "mean abs.": (0.038, 0.036, 0.034), "mean": (-0.023, -0.023, -0.018),
        "min": (-0.081, -0.096, -0.818), "max": (0.082, 0.111, 0.207), "std": (0.033, 0.034, 0.050),
    },
    (TOTAL, "total ΔV (m/s)"): {
        "mean": (92.29, 74.41, 64.41), "min": (59.98, 55.35, 49.13),
        "max": (130.61, 114.77, 137.25), "std": (11.05, 8.12, 7.93),
    },
}
_OAK2_MATCHES = {
    (105, 102): (0.1112, 18.735, 2.2091, "0.24 (a misprint)"),
    (120, 115): (0.3850, 11.9556, 1.6255, "0.16 (a misprint)"),
    (135, 128): (0.1982, 12.2521, 1.2986, "0.12 (a misprint)"),
}
# fmt: on


def _pair_of_charts(key: str, groups: dict[str, Columns], top: float = 225) -> list[Chart]:
    """Cut off as in the paper, below 187.5 km and above 350 m/s, where the steepest entries lie."""
    apoapsis = scatter(f"{key}_apoapsis", "Apoapsis altitude", "apoapsis_km", groups)
    delta_v = scatter(f"{key}_delta_v", "In-plane ΔV", IN_PLANE, groups)
    for chart, (low, high) in ((apoapsis, (187.5, top)), (delta_v, (40, 350))):
        chart.y_range, hidden = (low, high), 0
        for k, series in enumerate(chart.series):
            if series.kind == "failures":
                series.y = np.full(len(series.x), high - 0.015 * k * (high - low))
            hidden += int(((series.y < low) | (series.y > high)).sum())
        chart.title += f" ({hidden} points out of view)" * bool(hidden)
    return [apoapsis, delta_v]


def baselines(campaigns: PaperCampaigns) -> Study:
    tuning = run_tuning(
        campaigns.mission(LUNAR, law="fnpag"),
        "mean",
        campaigns.runs,
        campaigns.seed + 1,
        campaigns.dispatcher,
    )
    groups = {
        "OAK1, σ_d = 120°": campaigns.cases(LUNAR, sigma_d_deg=120),
        "FNPAG, tuned": campaigns.cases(
            LUNAR, law="fnpag", sigma_d_table=tuning.summary["sigma_d_table"]
        ),
        "PredGuid+A": campaigns.cases(LUNAR, law="predguid"),
    }
    oak, fnpag, _ = (over_captured(np.mean, between(cases)[IN_PLANE]) for cases in groups.values())
    near = [
        over_captured(np.mean, between(cases, -5.9, -5.7)[IN_PLANE]) for cases in groups.values()
    ]
    table = tuning.summary["sigma_d_table"]["sigma_d_deg"][0]
    compared = [
        ("OAK1: mean in-plane ΔV, −6° to −5° (m/s)", oak, 74.21),
        ("Tuned FNPAG: the same (m/s)", fnpag, "comparable"),
        (
            "FNPAG's σ_d, steepest to shallowest (deg)",
            " ".join(f"{value:g}" for value in table),
            "rising",
        ),
        ("PredGuid+A: ΔV near −5.8° (m/s)", near[2], "around 200"),
        ("PredGuid+A over OAK1 there", near[2] / near[0], "about 2.5"),
    ]
    text = f"FNPAG's table of σ_d is tuned for mean total ΔV on another seed. {failures(groups)}"
    return Study(text, compared, charts=_pair_of_charts("baselines", groups))


def sigma_sweep(campaigns: PaperCampaigns) -> Study:
    groups = campaigns.sweep(LUNAR)
    banded = {name: between(cases) for name, cases in groups.items()}
    compared = [
        (
            f"{sigma}°: {title}, {statistic}",
            over_captured(_REDUCERS[statistic], cases[column]),
            published[k],
        )
        for k, (sigma, cases) in enumerate(zip(SIGMAS, banded.values(), strict=True))
        for (column, title), statistics in _PUBLISHED.items()
        for statistic, published in statistics.items()
    ]
    text = f"OAK1; the table is over entry angles from −6° to −5°. {failures(banded)}"
    return Study(text, compared, charts=_pair_of_charts("sigma_sweep", groups))


def saturation(campaigns: PaperCampaigns) -> Study:
    boldest = campaigns.cases(LUNAR, sigma_d_deg=SIGMAS[-1])
    banded = between(boldest) if len(between(boldest)["case"]) else boldest
    case = int(banded["case"][np.argmax(np.nan_to_num(np.abs(banded["inclination_error_deg"])))])
    chart = Chart("saturation", f"Bank in case {case}", TIME, "Bank (deg)")
    study = Study(
        "The case from −6° to −5° with the largest inclination error at 135°.", charts=[chart]
    )
    for k, (sigma, paper) in enumerate(zip(SIGMAS, (0.01, 0.03, "over 0.8"), strict=True)):
        mission = campaigns.mission(LUNAR, sigma_d_deg=sigma)
        flown = fly_batch(mission, mission.one_case(campaigns.seed, case), record=True)
        steps = flown.histories
        rows = steps["load_g"] > 0.02
        chart.series.append(
            bank_series(
                f"σ_d = {sigma}°", steps["time_s"][rows], steps["bank_deg"][rows], colour=k, dash=k
            )
        )
        study.compared.append(
            (
                f"{sigma}°: |inclination error| (deg)",
                abs(flown.results["inclination_error_deg"][0]),
                paper,
            )
        )
    return study


def rotation_models(campaigns: PaperCampaigns) -> Study:
    def in_plane(**guidance: Any) -> Any:
        return between(campaigns.cases(LUNAR, **guidance))[IN_PLANE]

    study = Study("Differences of in-plane ΔV, case by case, over entry angles from −6° to −5°.")
    for (first, second), published in _OAK2_MATCHES.items():
        oak1 = in_plane(sigma_d_deg=first)
        change = oak1 - in_plane(law="oak2", sigma_d_deg=second)
        figures = {
            "|mean| (m/s)": abs(over_captured(np.mean, change)),
            "largest (m/s)": over_captured(np.max, np.abs(change)),
            "mean absolute (m/s)": over_captured(_mean_abs, change),
            "mean absolute (%)": over_captured(_mean_abs, 100 * change / oak1),
        }
        study.compared += [
            (f"OAK1 {first}° − OAK2 {second}°: {name}", ours, paper)
            for (name, ours), paper in zip(figures.items(), published, strict=True)
        ]
    one_degree = in_plane(law="oak2", sigma_d_deg=115) - in_plane(law="oak2", sigma_d_deg=114)
    study.compared.append(
        ("OAK2 115° − OAK2 114°: mean absolute (m/s)", over_captured(_mean_abs, one_degree), 0.9525)
    )
    return study


def apollo(campaigns: PaperCampaigns) -> Study:
    groups = campaigns.sweep(APOLLO)
    compared = [
        (
            f"{sigma}°: {name} total ΔV, −6° to −5° (m/s)",
            over_captured(reduce, between(cases)[TOTAL]),
            paper if name == "worst" else "–",
        )
        for sigma, cases, paper in zip(
            SIGMAS, groups.values(), ("above 96.7", 96.7, 106.8), strict=True
        )
        for name, reduce in (("mean", np.mean), ("worst", np.max))
    ]
    text = f"The paper does not state its range of entry angles for Apollo. {failures(groups)}"
    return Study(text, compared, charts=_pair_of_charts("apollo", groups))
