"""A vehicle's controls as one equivalent bank angle and one secondary control.

The equivalent bank runs from 0, which flies highest, to π, which flies lowest. For a vehicle that
banks it is the magnitude of the bank. Any other control moves in step with its cosine, Eq. (9).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.adaptive.tuning import Tuning
from aeropass.gnc.prediction.plans import Leg, Reversal
from aeropass.gnc.vehicle import NominalVehicle
from aeropass.messages import Command

Angle = Floats | float


@dataclass(frozen=True)
class Steering(ABC):
    """The ways to steer from one state, on one side and with one value of the secondary control."""

    primary: ClassVar[str]
    """The member of a leg and of a measurement that the equivalent bank sets."""
    reverses: ClassVar[bool] = False

    vehicle: NominalVehicle
    measurement: Measurement
    side: Floats
    secondary: Floats
    through_lift_down: Flags
    """Whether a bank that is still on the other side comes over through lift down."""

    @staticmethod
    @abstractmethod
    def actuator_limits(vehicle: NominalVehicle) -> tuple[float, float, float]:
        """The range, greatest rate and greatest acceleration of the primary control."""

    @staticmethod
    def secondary_range(vehicle: NominalVehicle) -> tuple[float, float, float]:
        """The least, the first and the greatest value of the secondary control."""
        return 0.0, 0.0, 0.0

    @staticmethod
    @abstractmethod
    def least_planned(tuning: Tuning) -> float: ...

    @abstractmethod
    def leg(self, angle: Angle, start_s: ArrayLike = 0.0) -> Leg: ...

    def to_go(self, leg: Leg) -> Floats:
        """How far the primary control is from its goal in this leg."""
        return np.asarray(getattr(leg, self.primary) - getattr(self.measurement, self.primary))

    def reversal(self, time_s: Floats) -> Reversal | None:
        return None

    def time_to(self, leg: Leg) -> Floats:
        return np.abs(self.to_go(leg)) / self.actuator_limits(self.vehicle)[1]

    def command(self, angle: Angle) -> Command:
        leg = self.leg(angle)
        return Command(
            leg.bank_rad,
            direction=np.sign(self.to_go(leg)) if self.reverses else 0,
            attack_rad=leg.attack_rad,
            sideslip_rad=leg.sideslip_rad,
            area_share=leg.area_share,
        )


class _ByBank(Steering):
    primary, reverses = "bank_rad", True

    @staticmethod
    def actuator_limits(vehicle: NominalVehicle) -> tuple[float, float, float]:
        return math.pi, vehicle.max_bank_rate_rad_s, vehicle.max_bank_acceleration_rad_s2

    @staticmethod
    def least_planned(tuning: Tuning) -> float:
        return tuning.least_planned_bank

    @cached_property
    def _lift_up(self) -> Floats:
        """The unwrapped angle from which banks on this side are counted."""
        bank = self.measurement.bank_rad * self.side
        beyond = bank < np.where(self.through_lift_down, 0.0, -0.75 * np.pi)
        return np.where(beyond, -2 * np.pi * self.side, 0.0)

    def leg(self, angle: Angle, start_s: ArrayLike = 0.0) -> Leg:
        return Leg(self._lift_up + self.side * angle, start_s)

    def reversal(self, time_s: Floats) -> Reversal | None:
        return Reversal(time_s, self._lift_up + self.side * np.pi)


class _ByBankAndAttack(_ByBank):
    """The secondary control is the angle of attack: more of it gives lift, and less of it drag."""

    @staticmethod
    def secondary_range(vehicle: NominalVehicle) -> tuple[float, float, float]:
        return vehicle.min_attack_rad, vehicle.max_attack_rad, vehicle.max_attack_rad

    def leg(self, angle: Angle, start_s: ArrayLike = 0.0) -> Leg:
        return super().leg(angle, start_s)._replace(attack_rad=self.secondary)


class ByAttack(Steering):
    """The secondary control is the sideslip, which steers the orbit plane."""

    primary = "attack_rad"

    @staticmethod
    def actuator_limits(vehicle: NominalVehicle) -> tuple[float, float, float]:
        travel = vehicle.max_attack_rad - vehicle.min_attack_rad
        return travel, vehicle.max_attack_rate_rad_s, vehicle.max_attack_acceleration_rad_s2

    @staticmethod
    def secondary_range(vehicle: NominalVehicle) -> tuple[float, float, float]:
        return -vehicle.max_sideslip_rad, 0.0, vehicle.max_sideslip_rad

    @staticmethod
    def least_planned(tuning: Tuning) -> float:
        return tuning.least_planned_attack

    def leg(self, angle: Angle, start_s: ArrayLike = 0.0) -> Leg:
        attack = _between(self.vehicle.max_attack_rad, self.vehicle.min_attack_rad, angle)
        return Leg(start_s=start_s, attack_rad=attack, sideslip_rad=self.secondary)


class _ByDrag(Steering):
    primary = "area_share"

    @staticmethod
    def actuator_limits(vehicle: NominalVehicle) -> tuple[float, float, float]:
        travel = 1 - vehicle.min_area_share
        return travel, vehicle.max_area_rate_per_s, vehicle.max_area_acceleration_per_s2

    @staticmethod
    def least_planned(tuning: Tuning) -> float:
        return tuning.least_planned_drag

    def leg(self, angle: Angle, start_s: ArrayLike = 0.0) -> Leg:
        return Leg(start_s=start_s, area_share=_between(self.vehicle.min_area_share, 1.0, angle))


def _between(highest: float, lowest: float, angle: Angle) -> Floats:
    return np.asarray(highest + (lowest - highest) * (1 - np.cos(angle)) / 2)


STEERINGS: dict[str, type[Steering]] = {
    "bank": _ByBank,
    "bank+attack": _ByBankAndAttack,
    "attack": ByAttack,
    "drag": _ByDrag,
}
