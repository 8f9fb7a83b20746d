"""The page of a corridor, or of a grid of them."""

from typing import Any

from aeropass.arrays import ColumnSource, select
from aeropass.campaigns.summary import heating_fractions
from aeropass.physics.constraints import CONSTRAINTS
from aeropass.reporting import words
from aeropass.reporting.page import Card, Chart, Page, Section, Series, Table
from aeropass.reporting.pages.flight_page import (
    heating_warnings,
    result_rows,
    worst_heating_warnings,
)
from aeropass.reporting.parts.feasibility_chart import (
    Plane,
    feasibility_chart,
    feasibility_map,
    feasibility_rule,
)
from aeropass.storage.findings import Findings

_EDGES = ("overshoot", "undershoot")
_LIMITS = ("overshoot_deg", "undershoot_deg", "width_deg")
_CHARTED = {
    "width_deg": ("Corridor width", "Width (deg)"),
    "undershoot_peak_load_g": ("Load at undershoot", "Peak load (g)"),
    "undershoot_peak_heat_flux_total_w_cm2": ("Heat flux at undershoot", "Peak heat flux (W/cm²)"),
    "overshoot_heat_load_total_mj_m2": ("Heat load at overshoot", "Heat load (MJ/m²)"),
}
_OVER_THE_CORRIDOR = {
    "max_load_g": "Highest load (g)",
    "max_heat_flux_w_cm2": "Highest heat flux (W/cm²)",
    "max_heat_load_mj_m2": "Highest heat load (MJ/m²)",
    "width_within_limits_deg": "Width within limits (deg)",
    "feasible": "Feasible",
}


def corridor_page(findings: Findings) -> Page:
    found, name = findings.summary, findings.about["scenario"]["name"]
    if "grid" in found:
        flights = [point[edge] for point in found["grid"] for edge in _EDGES if point[edge]]
        subtitle = words.subtitle(findings.about, "feasibility")
        return Page(name, subtitle, [], worst_heating_warnings(flights), _grid_sections(findings))
    page = Page(
        name, words.subtitle(findings.about, f"corridor by {found['modulation']} modulation")
    )
    page.warnings = [found["message"]] * bool(found["message"])
    if found["overshoot"]:
        page.cards = [_card(found, key) for key in _LIMITS]
        edges = {edge: found[edge] for edge in ("overshoot", "undershoot")}
        page.sections = [
            Section(
                "At the limits", tables=[Table("At the limits", ["", *edges], result_rows(edges))]
            )
        ]
        if "feasible" in found:
            required = findings.about["scenario"]["required_corridor_deg"]
            rows = [[title, words.number(found[key])] for key, title in _OVER_THE_CORRIDOR.items()]
            table = Table(
                "Over the whole corridor", ["", "Value"], rows, feasibility_rule(required)
            )
            page.sections[0].tables.insert(0, table)
        page.warnings += [
            f"At the {edge} limit: {warning}"
            for edge, row in edges.items()
            for warning in heating_warnings(heating_fractions(row))
        ]
    return page


def _is_open(found: dict[str, Any], key: str) -> bool:
    return bool(found.get(key.replace("_deg", "_open")))


def _card(found: dict[str, Any], key: str) -> Card:
    title = words.name_and_unit(key)[0]
    if _is_open(found, key):
        return Card(title, "open", f"no limit as far as {found[key]:g}°")
    return Card(title, f"{found[key]:.4f}°")


def _grid_sections(findings: Findings) -> list[Section]:
    grid, keys, scenario = (
        findings.tables["grid"],
        findings.summary["vary"],
        findings.about["scenario"],
    )
    points = _point_by_point(findings)
    if not Plane.fits(grid, keys):
        return [points]
    plane, points.detail = Plane(grid, keys), True
    in_text = feasibility_map(plane, scenario["required_corridor_deg"])
    chart = Section("Feasibility", charts=[feasibility_chart(plane, scenario)])
    return [chart, Section("Map of the points", tables=[in_text]), points]


def _point_by_point(findings: Findings) -> Section:
    grid, keys = findings.tables["grid"], findings.summary["vary"]
    has_maxima = "feasible" in grid  # Releases before 0.3 kept only the flights at the two limits.
    shown = _OVER_THE_CORRIDOR if has_maxima else {key: row[1] for key, row in _CHARTED.items()}
    columns = [name for name in dict.fromkeys((*_LIMITS, *shown)) if name in grid]
    titles = [shown.get(name) or words.label(name) for name in columns]
    rows = [
        [
            *(f"{point[key]}" for key in keys),
            *(
                "open" if _is_open(point, name) else words.number(point.get(name, grid[name][row]))
                for name in columns
            ),
        ]
        for row, point in enumerate(findings.summary["grid"])
    ]
    messages = dict.fromkeys(
        point["message"] for point in findings.summary["grid"] if point["message"]
    )
    where = "the worst over the corridor" if has_maxima else "those at the corridor's limits"
    note = " ".join([f"The loads and heating are {where}.", *messages])
    limits = findings.about["scenario"]["limits"]
    charts = [
        Chart(
            name.removesuffix("_deg"),
            title,
            words.label(keys[0]),
            y_label,
            grid_lines(grid, keys, name),
            levels=[
                ("limit", limit)
                for key, limit in limits.items()
                if name.endswith(CONSTRAINTS[key].column)
            ],
        )
        for name, (title, y_label) in _CHARTED.items()
        if name in grid
    ]
    edges = [line for name in _LIMITS[:2] for line in grid_lines(grid, keys, name)]
    half = len(edges) // 2
    bands = [
        Series(top.name, top.x, bottom.y, "band", top.colour, y_upper=top.y)
        for top, bottom in zip(edges[:half], edges[half:], strict=True)
    ]
    charts.insert(
        0,
        Chart(
            "corridor", "The corridor", words.label(keys[0]), "Entry flight-path angle (deg)", bands
        ),
    )
    return Section(
        "Point by point",
        tables=[Table("Corridors", [*map(words.label, keys), *titles], rows, note)],
        charts=charts,
    )


def grid_lines(grid: ColumnSource, keys: list[str], column: str) -> list[Series]:
    if len(keys) == 1:
        return [Series("", grid[keys[0]], grid[column])]
    lines = []
    for k, value in enumerate(dict.fromkeys(grid[keys[1]].tolist())):
        part = select(grid, grid[keys[1]] == value)
        name = f"{words.name_and_unit(keys[1])[0]} {value}"
        lines.append(Series(name, part[keys[0]], part[column], colour=k, dash=k % 4))
    return lines
