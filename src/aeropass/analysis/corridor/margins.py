"""How far each case entered from the limits of its own corridor."""

from collections.abc import Callable

import numpy as np

from aeropass.analysis.corridor.causes import ANGLE
from aeropass.analysis.corridor.limits import corridor_and_choices, edges_of_cases
from aeropass.arrays import Columns, Integers
from aeropass.errors import InputError
from aeropass.scenario.mission import Mission


def corridor_margins(mission: Mission) -> Callable[[int, Integers], Columns]:
    """A function of the seed and the case numbers. A margin is positive inside the corridor."""
    mission.require_target("campaign --margins")
    corridor, choices = corridor_and_choices(mission)
    if corridor["width_deg"] is None:
        raise InputError(
            f"{mission.scenario.name}: --margins needs a corridor. {corridor['message']}"
        )

    def margins(seed: int, numbers: Integers) -> Columns:
        cases = mission.cases(seed, numbers)
        overshoot, undershoot = np.transpose(edges_of_cases(mission, cases, corridor, choices))
        return {
            "overshoot_margin_deg": overshoot - cases[ANGLE],
            "undershoot_margin_deg": cases[ANGLE] - undershoot,
        }

    return margins
