"""The page of a design: the verdict, both budgets, and where to aim."""

from typing import Any

import numpy as np

from aeropass.campaigns.statistics import FEWEST_IN_TAIL
from aeropass.physics.constraints import PATH_CONSTRAINTS, path_limits
from aeropass.reporting import words
from aeropass.reporting.page import Card, Chart, Page, Section, Series, Table
from aeropass.reporting.pages.design_grid_page import design_grid_page
from aeropass.reporting.pages.design_notes import is_one_flight, not_counted, warnings_of
from aeropass.reporting.parts.campaign_parts import failure_bound
from aeropass.reporting.parts.case_charts import ANGLE, DELTA_V, scatter
from aeropass.storage.findings import Findings

_STAGES = {
    "nominal": "Nominal",
    "within_limits": "Within the limits",
    "dispersed": "Dispersed",
    "aims": "Less delivery error",
}
_AIM, _TAIL = "Target entry flight-path angle (deg)", "CVaR95 of ΔV (m/s)"
_CLIFF_SHOWN = 2.5
"""Times the least tail. The whole cliff would flatten everything else."""


def design_page(findings: Findings) -> Page:
    found, scenario = findings.summary, findings.about["scenario"]
    if "grid" in found:
        return design_grid_page(findings)
    target, v_infinity = scenario["target"], found["arrival"]["v_infinity_km_s"]
    orbit = (
        f"to {target['periapsis_km'] or target['apoapsis_km']:,g} × {target['apoapsis_km']:,g} km"
    )
    if target["inclination_deg"] is not None:
        orbit += f" at {target['inclination_deg']:g}°"
    arrival = "a closed orbit" if v_infinity is None else f"V∞ {v_infinity:.3f} km/s"
    law = scenario["law"] + ", keeping the limits" * bool(found["assumptions"]["keep_limits"])
    keys = found["assumptions"]
    vehicle = (
        f"{found['mass_kg']:,.6g} kg, with L/D {keys['lift_to_drag']:.2f} and a ballistic "
        f"coefficient of {words.number(keys['ballistic_coefficient_kg_m2'], 3)} kg/m²."
    )
    sections = [Section("Mass budget", vehicle, tables=[_masses(found)])]
    if found["aim_deg"] is None:
        sections[0].tables.append(_corridor(found, scenario))
    else:
        sections[0].tables.append(_loads(found))
        tables = [_corridor(found, scenario), _aim_point(found), _delivery(found)]
        fresh = scatter(
            "fresh",
            "Monte Carlo cases at the target entry angle",
            DELTA_V,
            {"": findings.tables["cases"]},
        )
        sections.append(
            Section("Target entry angle", tables=tables, charts=[*_search(findings), fresh])
        )
    if widths := found.get("corridor_budget"):
        sections.append(_corridor_budget(widths, found["percentile"]))
    return Page(
        scenario["name"],
        words.subtitle(findings.about, f"design from {arrival} {orbit}", law),
        _cards(found),
        warnings_of(found, scenario),
        sections,
        one_sheet=True,
    )


def _verdict(found: dict[str, Any]) -> Card:
    winner, gain = found["winner"], found["gain_kg"]
    if found["aim_deg"] is None:
        return Card("Delivers more", "Propulsive", "aerocapture has no corridor", True)
    if found["delta_v_m_s"] is None:
        return Card("Delivers more", "Propulsive", "aerocapture fails too often", True)
    even = found["break_even_fraction"]
    if winner is None:
        detail = "neither delivers anything"
        if even is not None:
            detail = f"aerocapture, if shield and aeroshell are under {words.percent(even)}"
        return Card("Delivers more", "Undecided", detail, True)
    detail = "even with no heat shield" if gain is None else f"by {words.number(abs(gain), 3)} kg"
    unsure = found["heat_shield_fit"]["in_range"] is False and (even or 0) > 0
    detail += ", with a heat shield beyond its fit" * unsure
    return Card("Delivers more", winner.capitalize(), detail, unsure)


def _cards(found: dict[str, Any]) -> list[Card]:
    def delivered(title: str, budget: dict[str, Any]) -> Card:
        delta_v = budget["delta_v_m_s"]
        detail = "" if delta_v is None else f"after a ΔV of {words.with_unit(delta_v, DELTA_V)}"
        return Card(title, words.with_unit(budget["delivered_kg"], "mass_kg"), detail)

    cards = [
        _verdict(found),
        delivered("By aerocapture", found),
        delivered("By propulsion", found["propulsive"]),
    ]
    if fresh := found["fresh_cases"]:
        b, runs = found["b_plane"]["b_km"], found["runs"]
        aim = f"{found['assumptions']['entry_frame']}{'' if b is None else f'; B = {b:,.1f} km'}"
        failing = failure_bound(fresh["capture"], fresh).removeprefix("; ")
        cards += [
            Card(
                "Target entry angle",
                f"{found['aim_deg']:g}°",
                aim,
                bool(found["corridor"]["closed_by"]),
            ),
            Card(
                "Captured",
                f"{fresh['capture']['count']:,} of {runs:,}",
                f"{fresh['breaks']:,} broke a limit" if fresh["breaks"] else failing,
                bool(fresh["failures"] or fresh["breaks"]),
            ),
        ]
        if fresh["limits"] and "success" in fresh:
            rate, interval = (
                words.percent(fresh["success"]["share"]),
                words.rate_interval(fresh["success"]),
            )
            detail = [interval and f"95% interval {interval}", _unmet(fresh)]
            cards.append(Card("Met every criterion", rate, "; ".join(filter(None, detail))))
    return cards


def _unmet(fresh: dict[str, Any]) -> str:
    counts = {words.name_and_unit(key)[0]: limit["count"] for key, limit in fresh["limits"].items()}
    return "; ".join(f"{name} is not met in {n:,} cases" for name, n in counts.items() if n)


def _masses(found: dict[str, Any]) -> Table:
    propulsive = {"mass_kg": found["mass_kg"]} | found["propulsive"]
    names = {
        "delta_v_m_s": "ΔV (m/s)",
        "mass_kg": "At arrival (kg)",
        "heat_shield_kg": "Heat shield (kg)",
        "aeroshell_kg": "Aeroshell structure (kg)",
        "propellant_kg": "Propellant (kg)",
        "tanks_kg": "Tanks (kg)",
        "delivered_kg": "Delivered (kg)",
    }
    rows = [
        [title, *(_fixed(side.get(name), 1) for side in (found, propulsive))]
        for name, title in names.items()
        if name not in ("aeroshell_kg", "tanks_kg") or found[name] or propulsive.get(name)
    ]
    note = not_counted(found)
    if (even := found["break_even_fraction"] or 0) > 0:
        note = (
            f"Aerocapture delivers more while its heat shield and aeroshell are under "
            f"{words.percent(even)} of the mass at arrival. {note}"
        )
    return Table(f"Masses{_at_percentile(found)}", ["", "Aerocapture", "Propulsive"], rows, note)


def _at_percentile(found: dict[str, Any]) -> str:
    if is_one_flight(found):
        return ", for the one undispersed flight"
    return f", at percentile {found['percentile']:g} of {found['runs']:,} cases"


def _fixed(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def _loads(found: dict[str, Any]) -> Table:
    limits, intervals = found["fresh_cases"]["limits"], found["intervals"]

    def row(name: str, title: str) -> list[str]:
        limit = limits.get(name)
        against = [f"{limit['limit']:,g}", f"{limit['count']:,}"] if limit else ["", ""]
        interval = words.interval({"interval": intervals[name]}) if name in intervals else ""
        return [title, words.number(found[name]), interval, *against * bool(limits)]

    rows = [row("delta_v_m_s", "ΔV (m/s)")]
    rows += [row(name, words.label(name)) for name in PATH_CONSTRAINTS if name in found]
    if "tps_thickness_cm" in found:
        rows.append(row("tps_thickness_cm", words.label("tps_thickness_cm")))
    rows.append(row("wall_temperature_k", "Peak wall temperature (K)"))
    fit = found["heat_shield_fit"]
    note = (
        "Heating is convective plus radiative, and the wall in "
        f"radiative equilibrium with emissivity {found['assumptions']['emissivity']:g}."
    )
    if fit["fraction"] is not None:
        note += f" The shield is {100 * fit['fraction']:.1f}% by {fit['name']}, with no margin."
    if "heat_load_mj_m2" in intervals:
        note += f" {words.HEAT_CAUTION}"
    header = ["", "Value", "95% interval", *["Limit", "Cases over"] * bool(limits)]
    return Table(f"The pass{_at_percentile(found)}", header, rows, note)


def _corridor(found: dict[str, Any], scenario: dict[str, Any]) -> Table:
    corridor, rows = found["corridor"], []
    distinct = corridor.get("distinct_cases", corridor["cases"])
    idle = {"dispersed": distinct == 1, "aims": ANGLE not in found["assumptions"]["dispersed"]}
    for stage, title in _STAGES.items():
        if idle.get(stage) and corridor[stage]:
            continue
        if (span := corridor[stage]) is None:
            rows.append([title, "–", "–", "closed"])
            break
        if stage != "within_limits" or path_limits(scenario["limits"]):
            edges = ("undershoot_deg", "overshoot_deg", "width_deg")
            rows.append([title, *(_fixed(span[name], 3) for name in edges)])
    notes = [f"By {corridor['modulation']} modulation, with controls that move at once."]
    for edge, side in (("undershoot", "steep"), ("overshoot", "shallow")):
        if key := corridor[f"{edge}_set_by"]:
            notes.append(f"{key} sets the {side} side.")
    if distinct > 1:
        beyond = distinct * (1 - found["percentile"] / 100)
        notes.append(
            f"The dispersed corridor covers {found['percentile']:g}% of {distinct} cases with "
            "dispersed atmosphere and aerodynamics."
            + f" That leaves only about {beyond:.2g} outside it, so its edges are rough."
            * (beyond < FEWEST_IN_TAIL)
        )
    return Table("Corridor (deg)", ["", "Steep", "Shallow", "Width"], rows, " ".join(notes))


def _aim_point(found: dict[str, Any]) -> Table:
    point, entry, arrival = found["b_plane"], found["entry"], found["arrival"]
    rows = [
        ["B·T, B·R (km)", f"{_fixed(point['b_dot_t_km'], 1)}, {_fixed(point['b_dot_r_km'], 1)}"],
        ["θ, declination (deg)", _pair(point["theta_deg"], arrival["declination_deg"])],
    ] * (point["b_km"] is not None)
    rows += [
        ["Vacuum periapsis (km)", _fixed(point["periapsis_km"], 1)],
        ["Entry speed (km/s)", _fixed(entry["speed_km_s"], 4)],
        ["Heading (deg)", _fixed(entry["heading_deg"], 2)],
        ["Latitude, longitude (deg)", _pair(entry["latitude_deg"], entry["longitude_deg"])],
    ]
    note = f"Entry at {entry['altitude_km']:,.0f} km"
    note += f", {arrival['epoch']} UTC" * bool(arrival["epoch"])
    note += "; T lies in the equator" * (point["b_km"] is not None)
    return Table("Aim point", ["", "Value"], rows, f"{note}.")


def _pair(first: float | None, second: float | None) -> str:
    return f"{_fixed(first, 2)}, {_fixed(second, 2)}"


def _delivery(found: dict[str, Any]) -> Table:
    names = {
        "stated_sigma": "Stated, 1σ",
        "borne_sigma": "Largest allowable, 1σ",
        "undershoot_margin": "To the steep edge",
        "overshoot_margin": "To the shallow edge",
    }
    error = found["delivery"]
    rows = [
        [title, _fixed(error[f"{name}_deg"], 3), _fixed(error[f"{name}_km"], 1)]
        for name, title in names.items()
    ]
    note = "Against the dispersed corridor; a real guidance law may tolerate less."
    return Table("Delivery error", ["", "Angle (deg)", "B (km)"], rows, note)


def _search(findings: Findings) -> list[Chart]:
    found, trials = findings.summary, findings.tables["search"]
    runs, aims = found["search_runs"], trials["aim_deg"]
    # Where over 5% of the cases fail, the worst 5% have no ΔV.
    tails = np.where(trials["failures"] > 0.05 * runs, np.nan, trials["cvar95_m_s"])
    known = tails[np.isfinite(tails)]
    top = min(known.max(), _CLIFF_SHOWN * known.min()) if len(known) else 1.0
    series, losses = [Series("angles tried", aims, tails)], []
    for number, (name, label) in enumerate((("failures", "failures"), ("breaks", "limits broken"))):
        losses.append(
            Series(label, aims, 100 * trials[name] / runs, colour=number + 1, dash=number)
        )
        if (some := trials[name] > 0).any():
            heights = np.fmin(tails[some], 1.22 * top)
            series.append(Series(f"with {label}", aims[some], heights, "failures", number + 1))
    span = found["corridor"]["dispersed"] or {}
    edges = {"steep edge": "undershoot_deg", "shallow edge": "overshoot_deg"}
    events = [("chosen", found["aim_deg"]), *((n, span[key]) for n, key in edges.items() if span)]
    note = (
        f"The same {runs:,} cases are flown at each angle. CVaR95 is the mean ΔV of the worst 5%, "
        "and is left out where more than that fail. Among the angles that cannot be told apart "
        "statistically, the one furthest from failure is taken. Marks off the chart are at its top."
    )
    y_range = (0.0, 1.25 * top or 1.0)
    return [
        Chart(
            "search",
            "ΔV at each target entry angle",
            _AIM,
            _TAIL,
            series,
            events,
            y_range=y_range,
            note=note,
        ),
        Chart("losses", "Failures at each target entry angle", _AIM, "Cases (%)", losses, events),
    ]


def _corridor_budget(widths: dict[str, Any], percentile: float) -> Section:
    names = {
        "theoretical_deg": "Theoretical width",
        "limits_deg": "Taken by the limits",
        "delivery_deg": "Delivery alone",
        "atmosphere_deg": "Atmosphere alone",
        "aerodynamics_deg": "Aerodynamics alone",
        "combined_deg": "These three combined",
        "remaining_deg": "Remaining",
    }
    note = (
        f"Each uncertainty takes {widths['sigmas']:.2f} standard deviations of its effect from "
        f"each side of the unguided corridor, for percentile {percentile:g}. The three are "
        "combined at each side as a root sum of squares. The limits and that sum are subtracted "
        "from the width."
    )
    rows = [[title, _fixed(widths[key], 3)] for key, title in names.items()]
    bars = Series("width", [widths[key] for key in names][::-1], [*names.values()][::-1], "bars")
    return Section(
        "Corridor budget",
        tables=[Table("Corridor budget", ["", "Width (deg)"], rows, note)],
        charts=[
            Chart("corridor_budget", "Corridor budget", "Entry flight-path angle (deg)", "", [bars])
        ],
    )
