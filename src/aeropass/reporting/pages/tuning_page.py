"""The page of a tuning."""

from typing import Any

import numpy as np

from aeropass.arrays import ColumnSource, select
from aeropass.reporting import words
from aeropass.reporting.page import Card, Chart, Page, Section, Series, Table
from aeropass.reporting.parts.case_charts import DELTA_V
from aeropass.scenario.writing import inline
from aeropass.storage.findings import Findings


def tuning_page(findings: Findings) -> Page:
    found, search = findings.summary, findings.tables["search"]
    fresh, column = found["fresh_cases"], found.get("objective", DELTA_V)
    what, unit = (
        f"{words.name_and_unit(column)[0]}, {found['statistic']}",
        words.name_and_unit(column)[1],
    )

    def scored(title: str, score: dict[str, Any]) -> Card:
        detail = f"{what} over {found['runs']:,} fresh cases, of which {score['failures']:,} failed"
        return Card(title, words.with_unit(score[column], column), detail, score["failures"] > 0)

    # A result of the first release has no `values`.
    values = found.get("values") or {
        f"guidance.{key}": found[key] for key in ("sigma_d_deg", "sigma_d_table") if found[key]
    }
    keys = [name for name in found["search"][0] if name not in ("failures", column)]
    ordered = sorted(found["search"], key=lambda trial: [trial[key] for key in keys])
    rows = [
        [
            *(f"{trial[key]:g}" for key in keys),
            f"{trial['failures']:,}",
            words.number(trial[column]),
        ]
        for trial in ordered
    ]
    warnings = list(found.get("warnings", []))
    if np.all(search["failures"] > 0):
        warnings.append("Cases fail at every setting tried.")
    tuned, original = ((s["failures"], s[column] or 0) for s in (fresh["tuned"], fresh["original"]))
    if tuned > original:
        warnings.append("On fresh cases the choice does worse than the original. Raise --runs.")
    note = "Each trial flies one σ_d in all cases." * bool(found["sigma_d_table"])
    return Page(
        findings.about["scenario"]["name"],
        words.subtitle(findings.about, f"tuning of {findings.about['scenario']['law']}"),
        [
            *(_best(key, value) for key, value in values.items()),
            scored("Tuned", fresh["tuned"]),
            scored("As given", fresh["original"]),
        ],
        warnings,
        [
            Section(
                "The search",
                tables=[
                    Table(
                        "Trials", [*map(_label, keys), "Failures", f"{what} ({unit})"], rows, note
                    )
                ],
                charts=[_chart(search, key, keys, f"{what} ({unit})", column) for key in keys],
            ),
            Section("For your scenario", code=_as_toml(values)),
        ],
    )


def _label(key: str) -> str:
    return key if "." in key else words.label(key)


def _best(key: str, value: Any) -> Card:
    if key.startswith("guidance.sigma_d"):
        return Card("Best σ_d", "a table" if isinstance(value, dict) else f"{value:g}°")
    return Card(f"Best {key}", f"{value:g}")


def _chart(search: ColumnSource, key: str, keys: list[str], what: str, column: str) -> Chart:
    """With several keys the others vary too, so the trials are not joined."""
    search = select(search, np.argsort(search[key], kind="stable"))
    failing = select(search, search["failures"] > 0)
    series = [Series(what, search[key], search[column], "points" if keys[1:] else "line")]
    if len(failing[key]):
        series.append(Series("with failures", failing[key], failing[column], "failures"))
    name = f"search_{keys.index(key) + 1}" if keys.index(key) else "search"
    return Chart(name, "The search", _label(key), what, series, log_y=True)


def _as_toml(values: dict[str, Any]) -> str:
    tables: dict[str, list[str]] = {}
    for key, value in values.items():
        table, _, name = key.rpartition(".")
        tables.setdefault(table, [f"[{table}]"]).append(f"{name} = {inline(value)}")
    return "\n".join(line for lines in tables.values() for line in lines)
