"""The table and the chart of `reproduce trials`, with the benchmark's own figures."""

from typing import Any

from aeropass.reporting import words
from aeropass.reporting.page import Chart, Section, Series, Table
from aeropass.studies.trial_scenarios import BENCHMARK, TrialScenario

PUBLISHED: list[dict[str, Any]] = [
    {
        "law": f"published: {law}",
        "mean_m_s": mean,
        "cvar95_m_s": tail,
        "failures": None,
        "share_breaking_a_limit": breaking,
    }
    for law, mean, tail, breaking in (
        ("recurrent network", None, 120.1, 0.0011),
        ("reselected network", None, 118.1, None),
        ("reference tracker", None, 147.6, 0.0),
        ("FNPAG", None, 144.9, 0.00001),
    )
]
"""As GovitPowerz/Aerocapture (Grégory Gelly, MIT licence) reported them in October and
November 2026."""

_SET_UPS = (
    "The published rows are those of GovitPowerz/Aerocapture (Grégory Gelly, 2026), from a million "
    "cases in its own simulator. There the onboard atmosphere is five exponentials, where ours is "
    "the table, and gravity has J3 and J4."
)


def sections(
    rows: list[dict[str, Any]], scenarios: dict[str, TrialScenario], tuning_runs: int
) -> list[Section]:
    lines = []
    for scenario in scenarios:
        shown = [row for row in rows if row["world"] == scenario] + PUBLISHED * (
            scenario == BENCHMARK
        )
        lines += [["" if k else scenario, *_cells(row)] for k, row in enumerate(shown)]
    note = (
        "Total ΔV in m/s. CVaR95 is the mean of the worst 5%. Both leave out failed cases, "
        "so a row marked * is worse than it reads. Laws are at their defaults, except OAK1 tuned "
        f"for each scenario, by its mean over {tuning_runs:,} other cases. {_SET_UPS}"
    )
    header = ["Scenario", "Law", "Mean", "CVaR95", "Failed", "Break a limit"]
    chosen = {row["world"]: row["setting"] for row in rows if "setting" in row}
    described = [
        [
            name,
            scenario.words,
            ", ".join(f"{key} = {value:g}" for key, value in chosen[name].items()),
        ]
        for name, scenario in scenarios.items()
    ]
    return [
        Section("Results", tables=[Table("trials", header, lines, note)], charts=[_chart(rows)]),
        Section(
            "The scenarios",
            "Each is a built-in scenario with one thing changed: the lunar return, unless it "
            "names another.",
            [Table("Scenarios", ["Scenario", "Truth model", "OAK1, tuned"], described)],
            detail=True,
        ),
    ]


def _cells(row: dict[str, Any]) -> list[str]:
    mark, breaking = "*" if row["failures"] else "", row["share_breaking_a_limit"]
    return [
        row["law"],
        *(words.number(row[name]) + mark for name in ("mean_m_s", "cvar95_m_s")),
        words.number(row["failures"]),
        "–" if breaking is None else f"{100 * breaking:.3g}%",
    ]


def _chart(rows: list[dict[str, Any]]) -> Chart:
    def series(name: str, shown: list[dict[str, Any]], **style: Any) -> Series:
        return Series(name, [r["cvar95_m_s"] for r in shown], [r["world"] for r in shown], **style)

    upwards = rows[::-1]  # So that the first scenario is at the top, as in the table.
    marks = [
        series(law, [row for row in upwards if row["law"] == law], kind="marks", colour=k)
        for k, law in enumerate(dict.fromkeys(row["law"] for row in rows))
    ]
    if failing := [row for row in upwards if row["failures"]]:
        marks.append(series("with failures", failing, kind="failures"))
    best = min(row["cvar95_m_s"] for row in PUBLISHED)
    marks.append(Series("best published", [best], [BENCHMARK], kind="points", colour=5))
    return Chart(
        "trials", "The worst 5% of cases", "CVaR95 of total ΔV (m/s)", "", marks, log_x=True
    )
