"""What passes between the loop and a guidance law. Arrays hold one entry per case."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Flags, Floats
from aeropass.physics import frames
from aeropass.physics.orbits import orbits
from aeropass.physics.planet import Planet


@dataclass(frozen=True)
class Measurement:
    """The navigation estimate at the start of a guidance cycle.

    Position and velocity are inertial, with shape (cases, 3) and z along the spin axis. `active`
    is true for the cases whose guidance has started and not yet stopped.

    `lift_m_s2` is the size of the whole force across the flow, whichever way the controls point
    it. `area_share` is the drag area over the full one, a jettison included.
    """

    time_s: float
    active: Flags
    position_m: Floats
    velocity_m_s: Floats
    bank_rad: Floats
    bank_rate_rad_s: Floats
    drag_m_s2: Floats
    lift_m_s2: Floats
    jettisoned: Flags
    attack_rad: Floats
    attack_rate_rad_s: Floats
    sideslip_rad: Floats
    sideslip_rate_rad_s: Floats
    area_share: Floats
    area_rate_per_s: Floats
    _planet: Planet = field(repr=False)

    @cached_property
    def _relative(self) -> frames.FlightState:
        return frames.flight_state(self._planet, self.position_m, self.velocity_m_s, self.time_s)

    @property
    def altitude_m(self) -> Floats:
        """Above the reference ellipsoid."""
        return self._relative.altitude

    @property
    def speed_m_s(self) -> Floats:
        """Relative to the rotating planet."""
        return self._relative.speed

    @property
    def flight_path_angle_rad(self) -> Floats:
        """Relative to the rotating planet."""
        return self._relative.flight_path_angle

    @cached_property
    def inclination_rad(self) -> Floats:
        return orbits.inclination(self.position_m, self.velocity_m_s)


@dataclass(frozen=True)
class Command:
    """Goals for the controls: one for each case, or one for all. One left out keeps its last.

    Zero bank is lift up, and positive bank turns right. At zero bank, positive attack gives lift
    up, and positive sideslip pushes right. `area_share` is the drag area over the full one.
    `direction` is the way round: 1 for increasing bank, -1 for decreasing, 0 for the shorter.
    `delay_s`, less than a cycle, holds the command back, for events that need fine timing.
    """

    bank_rad: ArrayLike | None = None
    direction: ArrayLike = 0
    jettison: ArrayLike = False
    delay_s: ArrayLike = 0.0
    attack_rad: ArrayLike | None = None
    sideslip_rad: ArrayLike | None = None
    area_share: ArrayLike | None = None


class Law(Protocol):
    def step(self, measurement: Measurement) -> Command: ...


def turn_to(goal: Floats, measurement: Measurement, delay_s: ArrayLike = 0.0) -> Command:
    """The command that flies to an unwrapped bank angle the way that a plan does."""
    return Command(goal, np.sign(goal - measurement.bank_rad), delay_s=delay_s)
