"""The entry corridor: the shallowest and steepest angles from which the target can be reached."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aeropass.analysis.corridor.causes import ANGLE, why_level_is_low
from aeropass.analysis.flight import row_of
from aeropass.analysis.optimal.sequential_shooting import fly_root
from aeropass.arrays import Flags, Floats
from aeropass.campaigns.unguided.extremes import Controls, Extreme, controls_of
from aeropass.campaigns.unguided.searches import (
    Roots,
    Setup,
    floor_in_words,
    grazes_ground,
    misses,
    solve,
)
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.outcomes import outcomes
from aeropass.simulation.truth_model import TruthModel

SHALLOWEST, STEEPEST = -1e-3, -89.9
NO_WIDTH = 1e-4
"""In degrees: the search's own error, which is all that a vehicle with no control is left with."""
_CASE_RESOLUTION = 1e-4
EDGES = ("overshoot", "undershoot")
_SCANNED = -np.array([1e-3, 3, 6, 10, 16, 25, 40, 55, 70, 80, 89.9])
"""From level to vertical, where bank has no meaning. The first that flies low brackets a limit."""
_REFINEMENTS, _REFINED_CHOICES = 3, 9


@dataclass(frozen=True)
class _Edge:
    """The angle beyond which an extreme of the controls ends below the target, and its flight."""

    angle: float
    always_low: bool
    always_high: bool
    grazes: bool
    beyond: str | None
    flight: dict[str, Any]
    choice: float


def entering(
    mission: Mission, extreme: Extreme, choices: Floats, given: Cases | None = None
) -> Setup:
    """With the entry angle as the unknown; of nominal cases, unless others are given."""
    cases = given or mission.nominal_cases(len(choices))

    def setup(truth_model: TruthModel, angle: Floats) -> None:
        truth_model.place(*mission.entry_state(replace(cases, drawn=cases.drawn | {ANGLE: angle})))
        extreme.fly(truth_model, choices)

    return setup


def _flies_low(mission: Mission, extreme: Extreme, choices: Floats) -> Flags:
    """By choice and scanned angle."""
    every = np.repeat(choices, len(_SCANNED))
    scan = mission.nominal_cases(len(every)), entering(mission, extreme, every)
    return misses(mission, *scan, np.tile(_SCANNED, len(choices))).reshape(len(choices), -1) < 0


def _angles(mission: Mission, extreme: Extreme, choices: Floats) -> Roots:
    low = _flies_low(mission, extreme, choices)
    first = np.where(low.any(axis=1), np.maximum(low.argmax(axis=1), 1), len(_SCANNED) - 1)
    search = mission.nominal_cases(len(choices)), entering(mission, extreme, choices)
    return solve(mission, *search, _SCANNED[first - 1], _SCANNED[first])


def _widest(roots: Roots, way: int) -> int:
    """The first choice among those that differ by no more than the search's own error."""
    reach = way * roots.value
    return int(np.argmax(reach > reach.max() - 1e-5))


def _edge(mission: Mission, extreme: Extreme, way: int) -> _Edge:
    """`way` is 1 for the shallow edge and -1 for the steep one."""
    choices = np.array(extreme.choices)
    roots = _angles(mission, extreme, choices)
    best = _widest(roots, way)
    for _ in range(_REFINEMENTS):
        if len(choices) == 1 or not roots.found[best] or not np.isfinite(choices[best]):
            break
        near = choices[max(best - 1, 0) : best + 2]
        near = np.linspace(near[0], near[np.isfinite(near)][-1], _REFINED_CHOICES)
        choices = np.union1d(near, choices[[best]])
        roots = _angles(mission, extreme, choices)
        best = _widest(roots, way)
    root, setup = roots.row(best), entering(mission, extreme, choices[[best]])
    truth_model, beyond = fly_root(mission, mission.nominal_cases(), setup, root)
    flight = row_of(outcomes(truth_model), 0)
    vehicle = mission.model.vehicle
    if vehicle.polar:
        flight["attack_deg"] = float(np.degrees(truth_model.vehicle["attack"]["value"][0]))
    if vehicle.control == "drag":
        flight |= row_of(
            {"least_area_from_s": np.where(np.isfinite(choices), choices, np.nan)}, best
        )
    elif vehicle.ballistic_ratio > 1:
        flight |= row_of({"jettison_time_s": truth_model.vehicle["jettison_time"]}, 0)
    level, vertical = bool(root.always_low[0]), bool(root.always_high[0])
    angle = 0.0 if level else -90.0 if vertical else float(root.value[0])
    return _Edge(
        angle, level, vertical, bool(grazes_ground(truth_model)[0]), beyond, flight, choices[best]
    )


def find_corridor(mission: Mission) -> dict[str, Any]:
    """Overshoot is flown with the most braking that the controls allow, undershoot the least."""
    return corridor_and_choices(mission)[0]


def corridor_and_choices(mission: Mission) -> tuple[dict[str, Any], tuple[float, float]]:
    """With the best choice of each extreme, from which its flight can be flown again."""
    controls = controls_of(mission)
    over, under = _edge(mission, controls.most, 1), _edge(mission, controls.least, -1)
    return _corridor(mission, controls, over, under), (over.choice, under.choice)


def _corridor(mission: Mission, controls: Controls, over: _Edge, under: _Edge) -> dict[str, Any]:
    found: dict[str, Any] = {f"{name}_deg": None for name in (*EDGES, "width")}
    found |= {"modulation": controls.modulation, "message": None, **dict.fromkeys(EDGES)}
    found |= {f"{name}_open": None for name in EDGES}
    if problem := _obstacle(mission, controls, over, under):
        return found | {"message": f"There is no corridor: {problem}"}
    return found | {
        "overshoot_deg": over.angle,
        "undershoot_deg": under.angle,
        "width_deg": max(over.angle - under.angle, 0.0),
        "message": " ".join(_remarks(mission, controls, over, under)) or None,
        "overshoot": over.flight,
        "undershoot": under.flight,
        "overshoot_open": over.always_low,
        "undershoot_open": under.always_high,
    }


def _obstacle(mission: Mission, controls: Controls, over: _Edge, under: _Edge) -> str | None:
    if under.always_low:
        low = _flies_low(mission, controls.least, np.array(controls.least.choices)).all(axis=0)
        skips = [
            f" An entry at {a:g}° does bounce that high, on a steeper path."
            for a in _SCANNED[~low][:1]
        ]
        return (
            f"even a level entry with {controls.least.words} falls short of the target apoapsis. "
            f"{why_level_is_low(mission, _SCANNED[0])}{''.join(skips)}"
        )
    if over.always_high:
        return f"even a vertical entry with {controls.most.words} passes the target apoapsis."
    if over.grazes and over.beyond:
        atmosphere = "the atmosphere" + " that it may fly in" * bool(mission.end_altitude)
        return (
            f"{atmosphere} is too thin for this vehicle. With {controls.most.words}, it meets "
            f"{floor_in_words(mission)} before it has slowed enough."
        )
    return None


def _remarks(mission: Mission, controls: Controls, over: _Edge, under: _Edge) -> list[str]:
    remarks = []
    if not (controls.has_lift or controls.has_skirt):
        remarks.append(
            "There is no corridor: with no lift and no vehicle.ballistic_ratio, only one angle "
            "reaches the target."
        )
    if over.always_low:
        remarks.append(
            f"The overshoot side is open: with {controls.most.words}, even a level entry brakes "
            f"enough, and that flight is shown. {why_level_is_low(mission, _SCANNED[0])}"
        )
    if under.always_high:
        remarks.append(
            f"The undershoot side is open: with {controls.least.words}, even a vertical entry "
            "pulls out and passes the target, and that flight is shown. Its loads are the limit."
        )
    for name, edge in zip(EDGES, (over, under), strict=True):
        if edge.beyond and edge.grazes:
            remarks.append(
                f"The {name} limit is set by {floor_in_words(mission)}, which that flight grazes; "
                "it ends above the target apoapsis."
            )
        elif edge.beyond:
            remarks.append(
                f"The flight at the {name} limit ends above the target apoapsis, because the next "
                f"steeper entry {edge.beyond}."
            )
    return remarks


def edges_of_cases(
    mission: Mission, cases: Cases, corridor: dict[str, Any], choices: tuple[float, float]
) -> Floats:
    """Each case's own overshoot and undershoot limits, sought first near the nominal ones."""
    controls, found = controls_of(mission), np.empty((cases.count, 2))
    for side, extreme in enumerate((controls.most, controls.least)):
        nominal, rows = corridor[f"{EDGES[side]}_deg"], np.arange(cases.count)
        for reach in (max(corridor["width_deg"], abs(nominal) / 4, 2.0), 90.0):
            some, ends = (
                cases.take(rows),
                np.clip([nominal + reach, nominal - reach], STEEPEST, SHALLOWEST),
            )
            setup = entering(mission, extreme, np.full(len(rows), choices[side]), some)
            resolution = _CASE_RESOLUTION * min(4 / reach, 1)
            high, low = np.repeat(ends[:, None], len(rows), 1)
            roots = solve(mission, some, setup, high, low, resolution)
            found[rows, side] = roots.value
            if not len(rows := rows[~roots.found]):
                break
    return found
