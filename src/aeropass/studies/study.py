"""What a study finds: our figures beside published ones, and charts."""

from dataclasses import dataclass, field
from typing import Any

from aeropass.arrays import plain
from aeropass.campaigns.workers.dispatch import Dispatcher
from aeropass.reporting import words
from aeropass.reporting.page import Chart, Section, Table
from aeropass.scenario.loading import Overrides


@dataclass(frozen=True)
class Request:
    """The arguments of `reproduce`."""

    runs: int
    seed: int
    overrides: Overrides
    dispatcher: Dispatcher


@dataclass
class Validation:
    """A page of its own. Each of `figures` has at least the keys figure, ours and paper."""

    title: str
    subtitle: str
    sections: list[Section]
    figures: list[dict[str, Any]]


@dataclass
class Study:
    """Each figure compared is (what it is, ours, the paper's value or words)."""

    text: str
    compared: list[tuple[str, Any, Any]] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)

    def comparison_table(self, title: str) -> Table:
        rows = [
            [what, words.number(ours), paper if isinstance(paper, str) else f"{paper:g}"]
            for what, ours, paper in self.compared
        ]
        return Table(title, ["", "Ours", "Paper"], rows)


def compared(group: str, what: str, ours: Any, reference: float, source: str) -> dict[str, Any]:
    """A reference of zero goes with a figure that is itself an error."""
    ours = plain(ours)
    return {
        "group": group,
        "figure": what,
        "ours": ours,
        "paper": reference or None,
        "error_pct": 100 * (ours / reference - 1) if reference and ours is not None else None,
        "source": source,
    }


def comparison(title: str, figures: list[dict[str, Any]], note: str) -> Table:
    rows = [
        [
            figure["figure"],
            words.number(figure["ours"]),
            "–" if figure["paper"] is None else f"{figure['paper']:,g}",
            "–" if figure["error_pct"] is None else f"{figure['error_pct']:+z.1f}%",
            figure["source"],
        ]
        for figure in figures
    ]
    return Table(title, ["", "Ours", "Reference", "Error", "Source"], rows, note)
