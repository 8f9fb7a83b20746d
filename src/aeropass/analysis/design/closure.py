"""Which constraint closes the corridor, and what would open it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aeropass.analysis.corridor.within_limits import worst_fraction
from aeropass.arrays import Floats
from aeropass.physics.constraints import CONSTRAINTS
from aeropass.scenario.mission import Mission

_WIDENS = "more control (L/D, or the ballistic ratio)"
_OPENS = {
    "too thin": "Less mass for the area, a slower arrival or a higher target apoapsis would help.",
    "too slow": "Lower target.apoapsis_km, or arrive faster.",
    "vertical entry": "Less mass for the area, or a slower arrival, would help.",
    "no lift": "Give it vehicle.lift_to_drag, or a drag skirt with vehicle.ballistic_ratio.",
}
"""By words of the corridor's message. Its other causes come with their remedy."""


def _rounded(value: float, direction: Callable[[float], int] = math.ceil) -> str:
    """To three digits, in the direction in which the figure still does what is said of it."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{direction(value / unit) * unit:.6g}"


def _never_met(key: str, limit: float, usage: float, angle: float) -> str:
    row = CONSTRAINTS[key]
    if row.bound == "upper":
        best, value, change = "least", _rounded(usage * limit), "Raise the limit above"
    else:
        best, value, change = "most", _rounded(limit / usage, math.floor), "Lower the limit below"
    return (
        f"limits.{key} = {limit:g} closes the corridor: the {best} on any flight found that "
        f"meets the target is {value}, at {angle:.2f}°. {change} that, with room for the "
        f"dispersions, or try {row.remedy}."
    )


def no_corridor(corridor: dict[str, Any]) -> str:
    if not (message := corridor["message"]):
        return f"There is no corridor: its two limits meet. It would take {_WIDENS}."
    return " ".join([message, *(cure for cause, cure in _OPENS.items() if cause in message)])


def by_limits(limits: dict[str, float], angles: Floats, fractions: Floats) -> tuple[list[str], str]:
    """`fractions` is by angle, plan and limit, and no flight among them meets every limit."""
    alone = fractions.min(axis=1)
    if not np.isfinite(alone).any():
        return ["corridor"], (
            "There is no corridor: between its limits, no flight with one switch of the controls "
            "meets the target. Look at them with `aeropass corridor`."
        )
    never = [
        (f"limits.{key}", _never_met(key, limit, fraction.min(), angles[fraction.argmin()]))
        for (key, limit), fraction in zip(limits.items(), alone.T, strict=True)
        if fraction.min() > 1
    ]
    if never:
        return [key for key, _ in never], " ".join(sentence for _, sentence in never)
    held = {
        f"limits.{key}": angles[fraction <= 1]
        for key, fraction in zip(limits, alone.T, strict=True)
        if (fractions[np.isfinite(fractions).all(axis=2)][:, list(limits).index(key)] > 1).any()
    }
    spans = "; ".join(f"{key} holds from {at[-1]:.2f}° to {at[0]:.2f}°" for key, at in held.items())
    worst = worst_fraction(fractions)
    return list(held), (
        f"The limits close the corridor together, though each can be met alone: {spans}. Raising "
        f"them all by {_rounded(100 * (worst.min() - 1))}% would open it at "
        f"{angles[worst.argmin()]:.2f}°."
    )


def _at_best(mission: Mission, outside: float) -> str:
    return (
        f"the best angle holds {math.floor(1000 * (1 - outside) + 1e-6) / 10:g}% of the cases, and "
        f"budget.percentile asks for {mission.scenario.budget.percentile:g}%"
    )


def by_dispersions(mission: Mission, outside: float, limited: bool) -> str:
    return (
        "The dispersions of the atmosphere and the vehicle close the corridor, even with no "
        f"delivery error: {_at_best(mission, outside)}. It would take smaller dispersions, "
        f"{'wider [limits], ' * limited}or {_WIDENS}."
    )


def by_delivery(mission: Mission, outside: float, sigma: float, allowable: float) -> str:
    return (
        f"The delivery error does not fit in the corridor: {_at_best(mission, outside)}. It would "
        f"fit if the σ of the entry angle were {allowable:.3f}°, not {sigma:.3f}°."
    )
