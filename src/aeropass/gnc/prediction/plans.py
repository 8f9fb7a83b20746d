"""Plans as laws write them, and as kernels take them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Floats, Records
from aeropass.gnc.prediction.records import BANK, FIRST_CONTROL, JETTISON, START_TIME
from aeropass.physics.controls import BESIDE_BANK, MOVED, Control


class Leg(NamedTuple):
    """From `start_s` after now, move the controls there and hold them; jettison then, if asked.

    The turn goes straight from the bank of the moment, which is measured between -π and π: from
    170°, a leg to 190° passes lift down, and one to -170° passes lift up.

    A control that is left out keeps the goal of the leg before, or in the first leg its measured
    position. Each stops at the vehicle's limits, and one that the vehicle lacks does not move.
    """

    bank_rad: ArrayLike | None = None
    start_s: ArrayLike = 0.0
    jettison: ArrayLike = False
    attack_rad: ArrayLike | None = None
    sideslip_rad: ArrayLike | None = None
    area_share: ArrayLike | None = None


def pack(plans: Sequence[Sequence[Leg]], starts: Records, control: Control) -> Floats:
    """By plan, leg, field and case, with every goal filled in."""
    goals = [("bank_rad", "bank" in MOVED[control], starts["bank"], BANK)]
    if control != "bank":
        goals += [
            (member, name in MOVED[control], starts["controls"][:, k], FIRST_CONTROL + k)
            for k, (name, member) in enumerate(BESIDE_BANK.items())
        ]
    packed = np.empty((len(plans), len(plans[0]), BANK + len(goals), len(starts)))
    for end, plan in enumerate(plans):
        for number, leg in enumerate(plan):
            packed[end, number, START_TIME] = leg.start_s
            packed[end, number, JETTISON] = leg.jettison
        for member, moves, goal, field in goals:
            for number, leg in enumerate(plan):
                if moves and (given := getattr(leg, member)) is not None:
                    goal = given
                packed[end, number, field] = goal
    return packed
