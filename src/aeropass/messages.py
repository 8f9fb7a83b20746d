"""The messages between the simulation and the flight software. Arrays hold one entry per case.

The simulation emits `Readings`. The flight software returns a `Response`, which holds the law's
`Command`.
"""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from aeropass.arrays import Flags, Floats


class Readings(NamedTuple):
    """What navigation and the actuators report at the start of a guidance cycle, in SI units."""

    time: float | Floats
    """Since entry. It is one number for as long as all cases share a clock."""
    in_pass: Flags
    """The cases that are waiting for a command."""
    position: Floats
    velocity: Floats
    drag: Floats
    lift: Floats | None
    """None if the vehicle measures only its drag."""
    bank: Floats
    bank_rate: Floats
    jettisoned: Flags
    secondary_controls: Floats
    """Six rows: angle of attack, sideslip and fraction of the drag area, each with its rate."""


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


class Telemetry(NamedTuple):
    """What a law reports of itself. The simulation supplies the first two if they are None."""

    reversals: Floats | None = None
    switch_time_s: Floats | None = None
    signals: dict[str, Floats] | None = None


class Response(NamedTuple):
    """What the flight software returns in each cycle."""

    command: Command
    active: Flags
    """The cases whose guidance has started and not yet ended."""
    ended: Flags
    """The cases whose guidance ends now. They fly on under their previous command."""
    is_last: bool = False
    """The law will give no other command, so the rest of the flight may be flown in one call."""
    telemetry: Telemetry | None = None
    """Given only when the flight is recorded."""


class BadCommandError(ValueError):
    """A law's command, or an initial position of a control, has the wrong type or shape."""
