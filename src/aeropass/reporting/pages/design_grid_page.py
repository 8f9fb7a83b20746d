"""The page of a grid of designs: where aerocapture delivers more."""

from dataclasses import replace
from typing import Any

import numpy as np

from aeropass.arrays import Columns
from aeropass.reporting import words
from aeropass.reporting.page import Card, Chart, Field, Page, Section, Series, Table
from aeropass.reporting.pages.corridor_page import grid_lines
from aeropass.reporting.pages.design_notes import not_counted, too_few
from aeropass.reporting.pages.flight_page import worst_heating_warnings
from aeropass.storage.findings import Findings

_GAIN = "Gain from aerocapture (kg)"
_COLUMNS = {
    "aim_deg": "Target entry angle (deg)",
    "delta_v_m_s": "ΔV (m/s)",
    "heat_shield_kg": "Shield (kg)",
    "delivered_kg": "Aerocapture (kg)",
    "propulsive_delivered_kg": "Propulsive (kg)",
    "gain_kg": "Gain (kg)",
}
_VECTOR = "arrival.v_infinity_km_s"


def design_grid_page(findings: Findings) -> Page:
    found, grid = findings.summary, dict(findings.tables["grid"])
    keys, points = found["vary"], found["grid"]
    rows = [
        [
            *(f"{point[key]}" for key in keys),
            *(words.number(grid[name][row]) for name in _COLUMNS),
            "; ".join(_remarks(point)),
        ]
        for row, point in enumerate(points)
    ]
    if _VECTOR in keys and len(set(grid["v_infinity_km_s"].round(6))) == len(set(grid[_VECTOR])):
        grid[_VECTOR] = grid["v_infinity_km_s"].round(6)
    header = [*map(words.label, keys), *_COLUMNS.values(), "Remarks"]
    table = Table("Mass delivered", header, rows, not_counted(points[0]))
    wins = sum(point["winner"] == "aerocapture" for point in points)
    cards = [Card("Aerocapture delivers more", f"at {wins} of {len(points)} points")]
    if gains := [point for point in points if point["gain_kg"] is not None]:
        best = max(gains, key=lambda point: point["gain_kg"])
        where = ", ".join(f"{words.label(key)} {best[key]}" for key in keys)
        cards.append(Card("Greatest gain", words.with_unit(best["gain_kg"], "gain_kg"), where))
    remarks = ((point["fresh_cases"] or {}).get("support", {}).get("remark") for point in points)
    warnings = [too_few(points[0]), *dict.fromkeys(remarks)]
    warnings += worst_heating_warnings([p["fresh_cases"] for p in points if p["fresh_cases"]])
    if any(_remarks(point) for point in points):
        warnings.append("Design a point with a remark on its own, with --set, to see the cause.")
    return Page(
        findings.about["scenario"]["name"],
        words.subtitle(findings.about, "designs", f"{found['runs']:,} cases each"),
        cards,
        [warning for warning in warnings if warning],
        [
            Section("Where aerocapture wins", charts=_charts(grid, keys)),
            Section("Each design", tables=[table]),
        ],
        one_sheet=True,
    )


def _remarks(point: dict[str, Any]) -> list[str]:
    closers = " and ".join(key.rpartition(".")[2] for key in point["corridor"]["closed_by"])
    closed = {
        "corridor": "no corridor",
        "flight_path_angle_deg": "delivery error too wide",
    }.get(closers, f"closed by {closers}")
    fresh, fit = point["fresh_cases"] or {}, point["heat_shield_fit"]
    remarks = {
        closed: closers,
        f"{fresh.get('failures')} failed": fresh.get("failures"),
        f"{fresh.get('breaks')} broke a limit": fresh.get("breaks"),
        "shield beyond its fit": fit["in_range"] is False,
        "shield's fit has no known range": fit["in_range"] is None and fit["fraction"] is not None,
        "no heat load": fresh and fit["fraction"] is None,
    }
    return [remark for remark, applies in remarks.items() if applies]


def _charts(grid: Columns, keys: list[str]) -> list[Chart]:
    across = words.label(keys[0])
    gain = Chart("gain", "Aerocapture less propulsive", across, _GAIN, levels=[("even", 0.0)])
    gain.series = grid_lines(grid, keys, "gain_kg")
    if (missing := np.isnan(grid["gain_kg"])).any():
        zero = np.zeros(missing.sum())
        gain.series.append(Series("no budget", grid[keys[0]][missing], zero, "failures"))
    delivered = [
        replace(line, name=f"{side}, {line.name}".removesuffix(", "), dash=dash)
        for dash, (side, column) in enumerate(
            (("aerocapture", "delivered_kg"), ("propulsive", "propulsive_delivered_kg"))
        )
        for line in grid_lines(grid, keys, column)
    ]
    charts = [
        gain,
        Chart("delivered", "Mass delivered", across, "Mass (kg)", delivered),
        Chart(
            "width",
            "Corridor, with atmosphere and vehicle dispersed",
            across,
            "Width (deg)",
            grid_lines(grid, keys, "width_deg"),
        ),
    ]
    return [*_map(grid, keys), *charts]


def _map(grid: Columns, keys: list[str]) -> list[Chart]:
    if len(keys) < 2 or any(grid[key].dtype == object for key in keys):
        return []
    (x, column), (y, row) = (np.unique(grid[key], return_inverse=True) for key in keys)
    gain = np.full((len(y), len(x)), np.nan)
    gain[row, column] = grid["gain_kg"]
    if min(gain.shape) < 2 or np.isfinite(gain).sum() < 3:
        return []
    crosses = np.nanmin(gain) < 0 < np.nanmax(gain)
    chart = Chart("map", "The gain over both keys", words.label(keys[0]), words.label(keys[1]))
    chart.grid = Field(_GAIN, x, y, gain, 0.0 if crosses else None)
    chart.note = "Interpolated between the designs." + " On the red line the two are even." * bool(
        crosses
    )
    return [chart]
