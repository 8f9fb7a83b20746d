"""The files that releases 0.1 and 0.2 could write, whose manifests do not list them."""

import contextlib
import hashlib
import json
import re
import tomllib
from pathlib import Path
from typing import Any

_TABLES = {
    "fly": ("trajectory",),
    "campaign": ("cases",),
    "compare": ("cases",),
    "corridor": ("grid",),
    "optimal": ("trajectories",),
    "tune": ("search",),
    "design": ("search", "cases", "grid"),
    "reproduce": (),
}
_OTHERS = {
    "fly": ("trajectory.oem", "trajectory.eme2000.oem"),
    "campaign": ("histories.parquet", "batches/"),
    "tune": ("tuned.toml",),
    "design": ("designed.toml",),
    "reproduce": ("studies.json",),
}
_FIGURES = {
    "corridor": (
        *("corridor", "width", "undershoot_peak_load_g", "overshoot_heat_load_total_mj_m2"),
        "undershoot_peak_heat_flux_total_w_cm2",
    ),
    "design": ("map", "gain", "delivered", "width"),
}
_FIGURES_OF_INPUTS = tuple(
    f"file-{name}{number}"
    for name in ("density", "density-ratio", "trim")
    for number in ("", "-2", "-3", "-4")
)


def released_files(folder: Path, manifest: dict[str, Any]) -> list[str]:
    """Those that exist. A command that no release had raises KeyError."""
    command = manifest["command"]
    names = ["summary.json", "report.html", *_OTHERS.get(command, ())]
    names += [f"{table}.{kind}" for table in _TABLES[command] for kind in ("parquet", "csv")]
    names += [
        f"figures/{key}.{kind}" for key in _figures(folder, command) for kind in ("png", "pdf")
    ]
    if command == "compare":
        labels = [label for label in manifest.get("vary", ()) if not label.startswith("tuned for")]
        names += [f"variant-{number}/" for number in range(1, len(labels) + 1)]
    elif command != "reproduce":
        names += ["scenario.toml", *_inputs(folder, json.dumps(manifest["scenario"]))]
    if command == "campaign" and re.fullmatch(r"variant-\d+", folder.name):
        names.append("tuning.json")
    return [name for name in names if (folder / name).exists()]


def _figures(folder: Path, command: str) -> list[str]:
    if command in _FIGURES:
        return [*_FIGURES[command], *_FIGURES_OF_INPUTS]
    if command == "reproduce":
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            sections = json.loads((folder / "studies.json").read_text("utf-8"))
            return [chart["key"] for section in sections for chart in section["charts"]]
    return []


def _inputs(folder: Path, digests: str) -> list[str]:
    """The copies that scenario.toml names, unless the user has pointed it at other files."""
    try:
        scenario = tomllib.loads((folder / "scenario.toml").read_text("utf-8-sig"))
        found = {
            f"inputs/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest()
            for path in (folder / "inputs").glob("*")
            if path.is_file()
        }
    except (OSError, ValueError):
        return []
    text = json.dumps(scenario, ensure_ascii=False, default=str)
    named = [name for name in found if re.search(f'"{re.escape(name)}[":]', text)]
    flown = [name for name in found if found[name] in digests]
    if {found[name] for name in flown} - {found[name] for name in named}:
        return [name for name in named if name in flown]
    return named
