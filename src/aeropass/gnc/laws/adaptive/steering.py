"""A vehicle's controls as one scale, from flying highest to flying lowest, and one trim.

The scale is an angle, the *depth*, from 0 to π. For a vehicle that banks it is the bank's
magnitude; for any other, the control moves in step with its cosine. The *trim* is the control
that is left over, if there is one.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.prediction.plans import Leg
from aeropass.gnc.rotation import lift_up_on
from aeropass.gnc.vehicle import NominalVehicle
from aeropass.messages import Command
from aeropass.physics.attitude import turn_duration

Depth = Floats | float


class ActuatorLimits(NamedTuple):
    """Of the control behind the depth."""

    length: float
    max_rate: float
    max_acceleration: float


@dataclass(frozen=True)
class Steering(ABC):
    """The ways to steer from one state, on one side and at one trim."""

    reverses: ClassVar[bool] = False
    least_authority: ClassVar[float] = -math.inf
    """Below this, in usual prices of reserve, the scale no longer runs from high to low."""
    shallowest: ClassVar[float] = math.radians(80)
    """Of the reference depth. With lift, a shallower one costs ΔV and buys nothing."""

    vehicle: NominalVehicle
    measurement: Measurement
    side: Floats
    trim: Floats
    divide: Floats
    """From beyond this bank, a turn to the other side passes lift down."""

    @staticmethod
    @abstractmethod
    def actuator_limits(vehicle: NominalVehicle) -> ActuatorLimits: ...

    @staticmethod
    def trims(vehicle: NominalVehicle) -> tuple[float, float, float]:
        """The least, the first and the greatest."""
        return 0.0, 0.0, 0.0

    @classmethod
    def response_s(cls, vehicle: NominalVehicle) -> float:
        """The delay that the actuator adds to a typical correction, a sixth of its stroke."""
        length, *limits = cls.actuator_limits(vehicle)
        return 0.5 * turn_duration(length / 6, *limits)

    @abstractmethod
    def leg(self, depth: Depth, start_s: ArrayLike = 0.0) -> Leg: ...

    @abstractmethod
    def _goal_and_place(self, leg: Leg) -> tuple[ArrayLike | None, Floats]:
        """Of the control behind the depth."""

    def _to_go(self, leg: Leg) -> Floats:
        goal, place = self._goal_and_place(leg)
        to_go: Floats = np.asarray(goal, float) - place
        return to_go

    def time_to(self, depth: Depth) -> Floats:
        time: Floats = (
            np.abs(self._to_go(self.leg(depth))) / self.actuator_limits(self.vehicle).max_rate
        )
        return time

    def command(self, depth: Depth) -> Command:
        leg = self.leg(depth)
        return Command(
            leg.bank_rad,
            direction=np.sign(self._to_go(leg)) if self.reverses else 0,
            attack_rad=leg.attack_rad,
            sideslip_rad=leg.sideslip_rad,
            area_share=leg.area_share,
        )


class _ByBank(Steering):
    reverses = True

    @staticmethod
    def actuator_limits(vehicle: NominalVehicle) -> ActuatorLimits:
        return ActuatorLimits(
            math.pi, vehicle.max_bank_rate_rad_s, vehicle.max_bank_acceleration_rad_s2
        )

    @cached_property
    def _lift_up(self) -> Floats:
        return lift_up_on(self.side, self.measurement, self.vehicle, self.divide)

    def leg(self, depth: Depth, start_s: ArrayLike = 0.0) -> Leg:
        return Leg(self._lift_up + self.side * depth, start_s)

    def _goal_and_place(self, leg: Leg) -> tuple[ArrayLike | None, Floats]:
        return leg.bank_rad, self.measurement.bank_rad


class _ByBankAndAttack(_ByBank):
    """The trim is the angle of attack: more of it gives lift, and less of it drag."""

    @staticmethod
    def trims(vehicle: NominalVehicle) -> tuple[float, float, float]:
        return vehicle.min_attack_rad, vehicle.max_attack_rad, vehicle.max_attack_rad

    def leg(self, depth: Depth, start_s: ArrayLike = 0.0) -> Leg:
        return super().leg(depth, start_s)._replace(attack_rad=self.trim)


class _ByAttack(Steering):
    """The trim is the sideslip, which steers the plane."""

    least_authority = 4.0  # Drag is greatest mid-scale, which tells once lift has little time left.
    shallowest = math.radians(130)  # Nearer zero attack, growing drag eats what the reserve buys.

    @staticmethod
    def actuator_limits(vehicle: NominalVehicle) -> ActuatorLimits:
        length = vehicle.max_attack_rad - vehicle.min_attack_rad
        return ActuatorLimits(
            length, vehicle.max_attack_rate_rad_s, vehicle.max_attack_acceleration_rad_s2
        )

    @staticmethod
    def trims(vehicle: NominalVehicle) -> tuple[float, float, float]:
        return -vehicle.max_sideslip_rad, 0.0, vehicle.max_sideslip_rad

    def leg(self, depth: Depth, start_s: ArrayLike = 0.0) -> Leg:
        attack = _between(self.vehicle.max_attack_rad, self.vehicle.min_attack_rad, depth)
        return Leg(start_s=start_s, attack_rad=attack, sideslip_rad=self.trim)

    def _goal_and_place(self, leg: Leg) -> tuple[ArrayLike | None, Floats]:
        return leg.attack_rad, self.measurement.attack_rad


class _ByDrag(Steering):
    shallowest = math.radians(30)

    @staticmethod
    def actuator_limits(vehicle: NominalVehicle) -> ActuatorLimits:
        length = 1 - vehicle.min_area_share
        return ActuatorLimits(
            length, vehicle.max_area_rate_per_s, vehicle.max_area_acceleration_per_s2
        )

    def leg(self, depth: Depth, start_s: ArrayLike = 0.0) -> Leg:
        return Leg(start_s=start_s, area_share=_between(self.vehicle.min_area_share, 1.0, depth))

    def _goal_and_place(self, leg: Leg) -> tuple[ArrayLike | None, Floats]:
        return leg.area_share, self.measurement.area_share


def _between(highest: float, lowest: float, depth: Depth) -> Floats:
    position: Floats = highest + (lowest - highest) * (1 - np.cos(depth)) / 2
    return position


STEERINGS: dict[str, type[Steering]] = {
    "bank": _ByBank,
    "bank+attack": _ByBankAndAttack,
    "attack": _ByAttack,
    "drag": _ByDrag,
}
