"""The section that every report ends with."""

from typing import Any

from aeropass.reporting.page import Section, Table


def assumptions_section(about: dict[str, Any]) -> Section:
    """Results of releases before 0.3 kept only their version and seed."""
    stated = (about["scenario"] or {}).get("assumptions") or {"topics": {}, "dispersions": []}
    seed = (
        "No random number was drawn." if about["seed"] is None else f"The seed is {about['seed']}."
    )
    topics = stated["topics"] | {"Software": f"aeropass {about['version']}. {seed}"}
    note = "These are the assumptions of the first variant." * (about["command"] == "compare")
    tables = [Table("Models", ["", ""], [[*row] for row in topics.items()], note, True, True)]
    if dispersions := stated["dispersions"]:
        rows = [
            [row["key"], row["distribution"], *(f"{k * row['sigma']:.4g}" for k in (1, 3))]
            for row in dispersions
        ]
        note = (
            "σ is the standard deviation, in the key's own unit. A nominal flight is not dispersed."
        )
        tables.append(Table("Dispersions", ["Key", "Distribution", "σ", "3σ"], rows, note, True))
    return Section("Assumptions", tables=tables)
