"""Which way round to turn, and how fast a planned turn is."""

import math

import numpy as np

from aeropass.arrays import Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.vehicle import NominalVehicle
from aeropass.physics.attitude import turn_duration

_TYPICAL_TURN = math.radians(105)


def mean_rate(vehicle: NominalVehicle) -> float:
    """The paper's expected rate: 10.5°/s for limits of 15°/s and 5°/s²."""
    duration = turn_duration(
        _TYPICAL_TURN, vehicle.max_bank_rate_rad_s, vehicle.max_bank_acceleration_rad_s2
    )
    return _TYPICAL_TURN / duration


def lift_up_on(
    side: Floats,
    measurement: Measurement,
    vehicle: NominalVehicle,
    divide: Floats | float = np.pi / 2,
) -> Floats:
    """The unwrapped angle from which banks on that side are counted: add side times magnitude.

    A turn to the other side passes lift down if the vehicle could not stop short of `divide`. The
    way is fixed before the bank is solved for, or the apoapsis would jump where the way changes.
    """
    bank, rate = measurement.bank_rad, measurement.bank_rate_rad_s
    stop = bank + rate * np.abs(rate) / (2 * vehicle.max_bank_acceleration_rad_s2)
    return np.where(stop * side < -divide, -2 * np.pi * side, 0.0)


def bank_on(
    side: Floats, magnitude: Floats | float, measurement: Measurement, vehicle: NominalVehicle
) -> Floats:
    """The unwrapped goal of a turn to this magnitude of bank on that side."""
    return lift_up_on(side, measurement, vehicle) + side * magnitude
