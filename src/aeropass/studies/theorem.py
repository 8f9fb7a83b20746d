"""The paper's studies of the minimum-heat theorem: planar flight over a sphere at rest."""

from dataclasses import replace

import numpy as np

from aeropass.analysis.corridor.limits import find_corridor
from aeropass.analysis.optimal.bang_bang import ORDERS, BangBang, bang_bang
from aeropass.arrays import Floats
from aeropass.reporting.page import Chart, Field, Series
from aeropass.reporting.parts.case_charts import ANGLE
from aeropass.scenario.mission import Mission
from aeropass.studies.paper_campaigns import (
    CONVECTIVE,
    FAST,
    RADIATIVE,
    PaperCampaigns,
    over_captured,
)
from aeropass.studies.study import Study

SIMPLIFIED_MODELS = {
    "planet": {"flattening": 0, "j2": 0, "rotation_rad_s": 0},
    "atmosphere": {"model": "exponential", "surface_density_kg_m3": 1.225, "scale_height_km": 10},
    "entry.flight_path_angle_deg": -7,
    "target": {"apoapsis_km": 500, "inclination_deg": "none"},
    "heating.models": [CONVECTIVE, *RADIATIVE, "suttles"],
}
_RATIO = "Down-up over up-down (ratio)"


def _both_orders(mission: Mission, angles: Floats, record: bool = False) -> list[BangBang]:
    cases = replace(mission.nominal_cases(len(angles)), drawn={ANGLE: angles})
    return [bang_bang(mission, cases, order, record) for order in ORDERS]


def heat_ratio(campaigns: PaperCampaigns) -> Study:
    mission = campaigns.mission(FAST, SIMPLIFIED_MODELS)
    uncapped = tuple(replace(model, as_published=True) for model in mission.heating)
    mission = replace(mission, heating=uncapped)
    limits = find_corridor(mission)
    angles = np.linspace(limits["undershoot_deg"] or -9.0, limits["overshoot_deg"] or -6.0, 82)[
        1:-1
    ]
    up_down, down_up = _both_orders(mission, angles)
    ratios = {
        model.name: down_up.load(model.name) / up_down.load(model.name) for model in mission.heating
    }
    series = [
        Series(name, angles, ratio, colour=k, dash=k % 4)
        for k, (name, ratio) in enumerate(ratios.items())
    ]
    chart = Chart(
        "heat_ratio",
        "Heat load of the two bang-bang orders",
        "Entry flight-path angle (deg)",
        _RATIO,
        series,
        levels=[("", 1.0)],
    )
    compared = [
        (
            f"{name}: {word} ratio",
            over_captured(reduce, ratio),
            "below 1" if name == CONVECTIVE else "above 1",
        )
        for name, ratio in ratios.items()
        for word, reduce in (("least", np.min), ("greatest", np.max))
    ]
    text = (
        "16 km/s to a 500 km apoapsis in an exponential atmosphere, across the whole corridor. "
        "Only the density factor of Suttles's fit is known; Tauber and Sutton's speed function "
        "stands in for the rest."
    )
    return Study(text, compared, charts=[chart])


def exponent_map(campaigns: PaperCampaigns) -> Study:
    flights = _both_orders(
        campaigns.mission(FAST, SIMPLIFIED_MODELS), np.array([-7.0]), record=True
    )
    logs = [flight.truth_model.log() for flight in flights]

    def ratio(m: float, n: float) -> float:
        up_down, down_up = (
            log["weight"] @ (log["density"] ** m * (log["airspeed"] / 1e4) ** n) for log in logs
        )
        return float(down_up / up_down)

    of_density, of_speed = np.linspace(0.4, 2, 33), np.linspace(2, 16, 29)
    grid = Field(
        _RATIO, of_density, of_speed, [[ratio(m, n) for m in of_density] for n in of_speed], 1.0
    )
    chart = Chart(
        "exponent_map",
        "Heat load ratio for a flux ρ^m V^n, at −7°",
        "Exponent of density, m (no unit)",
        "Exponent of speed, n (no unit)",
        grid=grid,
        note="The line marks a ratio of 1.",
    )
    compared = [
        ("Ratio at m = 0.5, n = 3", ratio(0.5, 3), "below 1"),
        ("Ratio at m = 1, n = 3", ratio(1, 3), "about 1"),
        ("Ratio at m = 1.6, n = 3", ratio(1.6, 3), "above 1"),
        ("Ratio at m = 1.6, n = 12", ratio(1.6, 12), "nearer 1 than at n = 3"),
    ]
    return Study(
        "A higher m favours lift up first; a higher n narrows the difference.",
        compared,
        charts=[chart],
    )
