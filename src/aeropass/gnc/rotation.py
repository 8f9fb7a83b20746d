"""Which way round to turn, and how fast a planned turn is."""

import math

import numpy as np

from aeropass.arrays import Floats
from aeropass.compiled.jit import kernel
from aeropass.gnc.interface import Measurement
from aeropass.gnc.vehicle import NominalVehicle
from aeropass.physics.attitude import lift_up, turn_duration

_TYPICAL_TURN = math.radians(105)


def mean_rate(vehicle: NominalVehicle) -> float:
    """The paper's expected rate: 10.5°/s for limits of 15°/s and 5°/s²."""
    duration = turn_duration(
        _TYPICAL_TURN, vehicle.max_bank_rate_rad_s, vehicle.max_bank_acceleration_rad_s2
    )
    return _TYPICAL_TURN / duration


@kernel
def _turns(
    banks: Floats,
    rates: Floats,
    max_acceleration: float,
    sides: Floats,
    magnitudes: Floats,
    turns: Floats,
) -> None:
    for case in range(len(sides)):
        up = lift_up(banks[case], rates[case], max_acceleration, sides[case], math.pi / 2)
        turns[0, case] = up + sides[case] * magnitudes[case]
        turns[1, case] = np.sign(turns[0, case] - banks[case])


def turn_to(
    side: Floats, magnitude: Floats, measurement: Measurement, vehicle: NominalVehicle
) -> Floats:
    """Two rows: the unwrapped goal of a turn to this bank, and the direction of that turn."""
    bank, rate = measurement.bank_rad, measurement.bank_rate_rad_s
    if not len(bank) == len(rate) == len(side):  # Kernels check no bounds.
        raise ValueError("the measurement is of another number of cases than the law started with")
    turns = np.empty((2, len(side)))
    _turns(bank, rate, vehicle.max_bank_acceleration_rad_s2, side, magnitude, turns)
    return turns
