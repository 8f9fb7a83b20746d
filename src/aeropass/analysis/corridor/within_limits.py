"""The single-switch flights across a corridor: their worst loads, and where they keep [limits]."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from aeropass.analysis.corridor.causes import ANGLE
from aeropass.arrays import Floats
from aeropass.campaigns.unguided.extremes import Extreme, HeldAttack, controls_of
from aeropass.campaigns.unguided.searches import Setup, fly_open_loop, solve
from aeropass.physics.constraints import PATH_CONSTRAINTS, path_limits
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.outcomes import outcomes

PLACES = np.linspace(0, 1, 17)
"""Where a nominal corridor is sampled, from its overshoot limit to its undershoot limit."""
_INSIDE = 1e-3
"""Of the width. At the very edge no switch of the controls is left to solve for."""
_RESOLUTION = 1e-6
_REFINEMENTS = 2

Plans: TypeAlias = list[tuple[Setup, float, float]]
"""Flights with one unknown, the gentlest first, and its values that end highest and lowest."""


def limits_of(mission: Mission) -> dict[str, float]:
    return path_limits(mission.scenario.limits.given())


def plans_of(mission: Mission, choices: tuple[float, float]) -> Plans:
    """Between the settings with which the corridor's two limits are flown."""
    controls = controls_of(mission)
    (most, _), (least, last) = (
        (replace(extreme.first, attack=choice),) * 2
        if isinstance(extreme, HeldAttack)
        else (extreme.first, extreme.then)
        for extreme, choice in zip((controls.most, controls.least), choices, strict=True)
    )
    never = mission.time_limit
    switches = [(least, most, never, 0.0), (most, last, 0.0, never), (least, last, 0.0, never)]
    if not last.jettisoned:  # A drag area that can shrink can also grow again.
        switches.append((last, most, never, 0.0))
    plans: Plans = [
        (Extreme("", first, then).fly, high, low)
        for first, then, high, low in dict.fromkeys(switches)
        if first != then
    ]
    if mission.model.vehicle.control == "drag":
        plans.insert(
            0, (lambda truth_model, area: replace(most, area=area).hold(truth_model), 0.0, 1.0)
        )
    return plans


def _loads(
    mission: Mission, plans: Plans, cases: Cases, angles: Floats, every_plan: bool
) -> Floats:
    """By case, plan and path constraint: the load or heating of the flight that meets the target.

    It is infinite where the plan cannot meet the target. Unless `every_plan` is wanted, it is also
    infinite where an earlier plan has kept every limit.
    """
    limits, cases = limits_of(mission), replace(cases, drawn=cases.drawn | {ANGLE: angles})
    loads = np.full((cases.count, len(plans), len(PATH_CONSTRAINTS)), np.inf)
    for number, (fly, high, low) in enumerate(plans):
        rows = np.arange(cases.count)
        if not every_plan and not len(rows := rows[worst_fraction(_fractions(loads, limits)) > 1]):
            break
        highs, lows = np.full(len(rows), high), np.full(len(rows), low)
        roots = solve(mission, cases.take(rows), fly, highs, lows, _RESOLUTION)
        if roots.found.any():
            rows, solved = rows[roots.found], roots.value[roots.found]
            flown = outcomes(fly_open_loop(mission, cases.take(rows), fly, solved))
            for column, row in enumerate(PATH_CONSTRAINTS.values()):
                loads[rows, number, column] = flown.get(row.column, np.nan)
    return loads


def _fractions(loads: Floats, limits: dict[str, float]) -> Floats:
    columns = [list(PATH_CONSTRAINTS).index(key) for key in limits]
    return loads[..., columns] / list(limits.values())


def worst_fraction(fractions: Floats) -> Floats:
    """Of the limit that is nearest to breaking, on the best plan."""
    worst: Floats = fractions.max(axis=-1).min(axis=-1)
    return worst


@dataclass(frozen=True)
class Samples:
    """For each case, flights at places from its overshoot limit (0) to its undershoot limit (1)."""

    places: Floats
    loads: Floats
    limits: dict[str, float]

    @property
    def fractions(self) -> Floats:
        """By case, place, plan and limit: the load over its limit."""
        return _fractions(self.loads, self.limits)

    def with_more(self, places: Floats, loads: Floats) -> "Samples":
        places = np.concatenate([self.places, places], axis=1)
        rows, order = np.arange(len(places))[:, None], np.argsort(places, axis=1, kind="stable")
        loads = np.concatenate([self.loads, loads], axis=1)
        return Samples(places[rows, order], loads[rows, order], self.limits)

    def ends(self) -> Floats:
        """The first and last place of the widest unbroken range within the limits; NaN for none.

        The load can peak in mid-corridor, and so split the range in two.
        """
        if not self.limits:
            return np.tile([0.0, 1.0], (len(self.places), 1))
        ends = np.full((len(self.places), 2), np.nan)
        for row, worst in enumerate(worst_fraction(self.fractions)):
            places, kept = self.places[row], worst <= 1
            ranges = [
                (_crossing(places[at::-1], worst[at::-1], 0), _crossing(places[at:], worst[at:], 1))
                for at in np.flatnonzero(kept & ~np.append(False, kept[:-1]))
            ]
            if ranges:
                ends[row] = max(ranges, key=lambda span: span[1] - span[0])
        return ends


def _crossing(places: Floats, worst: Floats, edge: float) -> float:
    if not (broken := int((worst > 1).argmax())):
        return edge
    near = slice(broken - 1, broken + 1)
    return float(np.interp(1.0, worst[near], places[near]))


def sample(
    mission: Mission,
    plans: Plans,
    cases: Cases,
    edges: Floats,
    places: Floats,
    every_plan: bool = False,
) -> Samples:
    """Fly each case at these places between its two `edges`, and then where the limits cross."""

    def fly(at: Floats) -> Floats:
        rows, columns = np.nonzero(np.isfinite(at))
        inside = np.clip(at[rows, columns], _INSIDE, 1 - _INSIDE)
        angles = edges[rows, 0] + inside * (edges[rows, 1] - edges[rows, 0])
        flown = _loads(mission, plans, cases.take(rows), angles, every_plan)
        loads = np.full((*at.shape, *flown.shape[1:]), np.inf)
        loads[rows, columns] = flown
        return loads

    first = np.tile(places, (cases.count, 1))
    samples = Samples(first, fly(first), limits_of(mission))
    for _ in range(_REFINEMENTS):
        ends = samples.ends()
        if not (crossed := (ends > 0) & (ends < 1)).any():
            break
        # Where there is nothing to refine, the first sample is repeated.
        loads = fly(np.where(crossed, ends, np.nan))
        samples = samples.with_more(
            np.where(crossed, ends, samples.places[:, :1]),
            np.where(crossed[..., None, None], loads, samples.loads[:, :1]),
        )
    return samples
