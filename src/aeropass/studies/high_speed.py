"""The paper's Monte Carlo studies at 16 km/s: ΔV, the plane change and heat loads."""

import numpy as np

from aeropass.arrays import Floats
from aeropass.reporting.page import Chart, Series
from aeropass.reporting.parts.case_charts import ANGLE, scatter
from aeropass.studies.paper_campaigns import (
    CONVECTIVE,
    FAST,
    IN_PLANE,
    RADIATIVE,
    TOTAL,
    PaperCampaigns,
    failures,
    over_captured,
)
from aeropass.studies.study import Study

_BIN_DEG = 0.05


def high_speed(campaigns: PaperCampaigns) -> Study:
    groups = campaigns.sweep(FAST) | {"PredGuid+A": campaigns.cases(FAST, law="predguid")}
    papers = ("below PredGuid+A", "lower", "lowest", "highest")
    compared = [
        (f"{name}: mean in-plane ΔV (m/s)", over_captured(np.mean, cases[IN_PLANE]), paper)
        for (name, cases), paper in zip(groups.items(), papers, strict=True)
    ]
    compared += [
        (f"{name}: {word} total ΔV (m/s)", over_captured(reduce, cases[TOTAL]), "least at 120°")
        for word, reduce in (("mean", np.mean), ("worst", np.max))
        for name, cases in campaigns.sweep(FAST).items()
    ]
    chart = scatter("high_speed", "In-plane ΔV at 16 km/s", IN_PLANE, groups)
    chart.log_y = True
    return Study(
        f"The settings are those of the lunar return. {failures(groups)}", compared, charts=[chart]
    )


def plane_change(campaigns: PaperCampaigns) -> Study:
    groups = {
        name: cases | {"share": 100 * (1 - cases[IN_PLANE] / cases[TOTAL])}
        for name, cases in campaigns.sweep(FAST).items()
    }
    chart = scatter("plane_change", "What the plane change adds at 16 km/s", "share", groups)
    chart.y_label = "Fraction of total ΔV (%)"
    compared = [
        figure
        for (name, cases), paper in zip(groups.items(), ("none", "none", "some"), strict=True)
        for figure in (
            (f"{name}: cases over 10%", int((cases["share"] > 10).sum()), paper),
            (f"{name}: largest fraction (%)", over_captured(np.max, cases["share"]), "–"),
        )
    ]
    return Study(
        f"Total minus in-plane ΔV, over the total. {failures(groups)}", compared, charts=[chart]
    )


def _binned(name: str, colour: int, angle: Floats, ratio: Floats) -> list[Series]:
    known = np.isfinite(ratio)
    bins = np.floor(angle[known] / _BIN_DEG)
    parts = [ratio[known][bins == number] for number in np.unique(bins)]
    centres = (np.unique(bins) + 0.5) * _BIN_DEG
    return [
        Series(
            "",
            centres,
            [part.min() for part in parts],
            "band",
            colour,
            y_upper=[part.max() for part in parts],
        ),
        Series(name, centres, [part.mean() for part in parts], colour=colour, dash=colour),
    ]


def heat_loads(campaigns: PaperCampaigns) -> Study:
    groups = {
        "OAK1": campaigns.cases(FAST, sigma_d_deg=120),
        "PredGuid+A": campaigns.cases(FAST, law="predguid"),
    }
    oak, baseline = groups.values()
    both = (oak["outcome"] == "captured") & (baseline["outcome"] == "captured")

    def ratio(*models: str) -> Floats:
        ours, theirs = (
            sum(cases[f"heat_load_{name}_mj_m2"] for name in models) for cases in (oak, baseline)
        )
        return np.where(both, ours / theirs, np.nan)

    apart = {name: ratio(name) for name in (*RADIATIVE, CONVECTIVE)}
    together = {name: ratio(name, CONVECTIVE) for name in RADIATIVE}
    charts = [
        Chart(
            key,
            title,
            "Entry flight-path angle (deg)",
            "OAK1 over PredGuid+A (ratio)",
            [
                series
                for k, (name, values) in enumerate(ratios.items())
                for series in _binned(name, k, oak[ANGLE], values)
            ],
            levels=[("", 1.0)],
        )
        for key, title, ratios in (
            ("heat_loads", "Heat load by model", apart),
            ("heat_loads_total", "Heat load, with convection added", together),
        )
    ]
    compared = [
        (
            f"{name}: mean ratio",
            over_captured(np.mean, values),
            "about 1.2" if name == CONVECTIVE else "0.90 to 0.95",
        )
        for name, values in apart.items()
    ]
    compared += [
        (f"{name} plus convection: mean ratio", over_captured(np.mean, values), "below 1")
        for name, values in together.items()
    ]
    text = f"The same cases at 16 km/s: mean and range in bins of 0.05°. {failures(groups)}"
    return Study(text, compared, charts=charts)
