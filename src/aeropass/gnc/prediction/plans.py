"""Plans as laws write them, and as kernels take them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Floats, Records
from aeropass.compiled.jit import inlined, kernel
from aeropass.gnc.prediction.records import (
    BANK,
    DENSITY_SCALE,
    EXTRA_ALTITUDE_RATE,
    FIRST_CONTROL,
    GUESS,
    JETTISON,
    START_TIME,
    STEP_TOLERANCE,
)
from aeropass.physics.attitude import lift_up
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


class Reversal(NamedTuple):
    """From `time_s` after now, each bank goal of a plan is mirrored about lift down.

    If the first leg flies higher than the last, the reversal waits for it: see `reversal_delay`.
    """

    time_s: ArrayLike
    lift_down_rad: ArrayLike


@inlined
def reversal_delay(first: Any, last: Any, last_start: Any) -> Any:
    """From the legs' angles to lift down. The wait grows smoothly, so that a plan can be solved."""
    return last_start * np.minimum(
        np.maximum(4 * (first - last) / (np.pi - last + 1e-9) - 1, 0.0), 1.0
    )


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


@kernel
def pack_bank_range(
    starts: Records,
    sides: Floats,
    guesses: Floats,
    max_acceleration: float,
    tolerance: float,
    plans: Floats,
    requests: Floats,
) -> None:
    """The two plans that turn at once to lift up and to lift down, on each case's side."""
    for case in range(len(starts)):
        start, side = starts[case], sides[case]
        up = lift_up(start.bank, start.rate, max_acceleration, side, math.pi / 2)
        plans[0, 0, BANK, case], plans[1, 0, BANK, case] = up, up + side * math.pi
        requests[GUESS, case], requests[STEP_TOLERANCE, case] = guesses[case] / math.pi, tolerance
        requests[DENSITY_SCALE, case], requests[EXTRA_ALTITUDE_RATE, case] = 1.0, 0.0
