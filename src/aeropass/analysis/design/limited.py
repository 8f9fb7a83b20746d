"""The part of each case's corridor in which some flight meets the target within [limits]."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from aeropass.analysis.corridor.causes import ANGLE
from aeropass.arrays import Floats
from aeropass.campaigns.unguided.extremes import Extreme, HeldAttack, controls_of
from aeropass.campaigns.unguided.searches import Setup, fly_open_loop, solve
from aeropass.physics.constraints import CONSTRAINTS, path_limits
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.outcomes import outcomes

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


def _fractions_of_limits(mission: Mission, plans: Plans, cases: Cases, angles: Floats) -> Floats:
    """By case, plan and limit: the result over its limit.

    It is infinite where the plan cannot meet the target, or an earlier one has met every limit.
    """
    limits = limits_of(mission)
    cases = replace(cases, drawn=cases.drawn | {ANGLE: angles})
    shares = np.full((cases.count, len(plans), len(limits)), np.inf)
    for number, (fly, high, low) in enumerate(plans):
        if not len(rows := np.flatnonzero(worst_fraction(shares) > 1)):
            break
        highs, lows = np.full(len(rows), high), np.full(len(rows), low)
        roots = solve(mission, cases.take(rows), fly, highs, lows, _RESOLUTION)
        if roots.found.any():
            rows, solved = rows[roots.found], roots.value[roots.found]
            flown = outcomes(fly_open_loop(mission, cases.take(rows), fly, solved))
            for column, (key, limit) in enumerate(limits.items()):
                shares[rows, number, column] = CONSTRAINTS[key].usage(flown, limit)
    return shares


def worst_fraction(shares: Floats) -> Floats:
    """Of the limit that is nearest to breaking, on the best plan."""
    worst: Floats = shares.max(axis=-1).min(axis=-1)
    return worst


@dataclass(frozen=True)
class Samples:
    """For each case, flights at places from its overshoot limit (0) to its undershoot limit (1)."""

    places: Floats
    shares: Floats

    def with_more(self, places: Floats, shares: Floats) -> "Samples":
        places = np.concatenate([self.places, places], axis=1)
        rows, order = np.arange(len(places))[:, None], np.argsort(places, axis=1, kind="stable")
        shares = np.concatenate([self.shares, shares], axis=1)
        return Samples(places[rows, order], shares[rows, order])

    def ends(self) -> Floats:
        """The first and last place of the stretch around the gentlest flight; NaN for none."""
        ends = np.full((len(self.places), 2), np.nan)
        for row, (places, worst) in enumerate(
            zip(self.places, worst_fraction(self.shares), strict=True)
        ):
            if worst[best := int(worst.argmin())] <= 1:
                ends[row] = (
                    _crossing(places[best::-1], worst[best::-1], 0.0),
                    _crossing(places[best:], worst[best:], 1.0),
                )
        return ends


def _crossing(places: Floats, worst: Floats, edge: float) -> float:
    if not (broken := int((worst > 1).argmax())):
        return edge
    near = slice(broken - 1, broken + 1)
    return float(np.interp(1.0, worst[near], places[near]))


def sample(mission: Mission, plans: Plans, cases: Cases, edges: Floats, places: Floats) -> Samples:
    """Fly each case at these places between its two `edges`, and then where the limits cross."""

    def fly(at: Floats) -> Floats:
        rows, columns = np.nonzero(np.isfinite(at))
        inside = np.clip(at[rows, columns], _INSIDE, 1 - _INSIDE)
        angles = edges[rows, 0] + inside * (edges[rows, 1] - edges[rows, 0])
        flown = _fractions_of_limits(mission, plans, cases.take(rows), angles)
        shares = np.full((*at.shape, *flown.shape[1:]), np.inf)
        shares[rows, columns] = flown
        return shares

    first = np.tile(places, (cases.count, 1))
    samples = Samples(first, fly(first))
    for _ in range(_REFINEMENTS):
        ends = samples.ends()
        if not (crossed := (ends > 0) & (ends < 1)).any():
            break
        # Where there is nothing to refine, the first sample is repeated.
        shares = fly(np.where(crossed, ends, np.nan))
        samples = samples.with_more(
            np.where(crossed, ends, samples.places[:, :1]),
            np.where(crossed[..., None, None], shares, samples.shares[:, :1]),
        )
    return samples
