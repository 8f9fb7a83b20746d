"""The controls that a vehicle may have, and how far and fast each moves."""

import math
from typing import Literal, NamedTuple, TypeAlias

Control: TypeAlias = Literal["bank", "attack", "bank+attack", "drag"]

MOVED: dict[Control, tuple[str, ...]] = {
    "bank": ("bank",),
    "attack": ("attack", "sideslip"),
    "bank+attack": ("bank", "attack"),
    "drag": ("area",),
}
"""The actuators that each value of vehicle.control moves. The others stay where they are."""

BESIDE_BANK = {"attack": "attack_rad", "sideslip": "sideslip_rad", "area": "area_share"}
"""The actuators with end stops, in the order of kernels, and what laws call their positions."""


class ActuatorLimits(NamedTuple):
    """Of an actuator with end stops. One that cannot move has both of them at its trim."""

    trim: float
    low: float
    high: float
    max_rate: float = math.inf
    max_acceleration: float = math.inf

    @classmethod
    def fixed(cls, trim: float) -> "ActuatorLimits":
        return cls(trim, trim, trim)


class SecondaryControls(NamedTuple):
    """Attack and sideslip in radians, and the drag area as a share of the full one."""

    attack: ActuatorLimits = ActuatorLimits.fixed(0.0)
    sideslip: ActuatorLimits = ActuatorLimits.fixed(0.0)
    area: ActuatorLimits = ActuatorLimits.fixed(1.0)
