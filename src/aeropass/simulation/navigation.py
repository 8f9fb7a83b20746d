"""Navigation: the readings that the sensors give of the true state and of the forces."""

from dataclasses import replace

import numpy as np

from aeropass.arrays import Columns, Flags, Floats, Integers, Records
from aeropass.compiled.functions import put_vector, vector_of
from aeropass.compiled.jit import kernel
from aeropass.messages import Readings
from aeropass.physics import frames
from aeropass.physics.planet import Planet
from aeropass.simulation.actuators import wrapped
from aeropass.simulation.events import PASS
from aeropass.simulation.inertial import dead_reckon, sensed_forces
from aeropass.simulation.truth_model import TruthModel

_PLACE = ("latitude_bias_deg", "longitude_bias_deg")
STATE_BIASES = (
    *("altitude_bias_m", *_PLACE),
    *("speed_bias_m_s", "flight_path_angle_bias_deg", "heading_bias_deg"),
)
_NOISES = ("position_noise_m", "velocity_noise_m_s", "accelerometer_noise_m_s2")
SENSOR_ERRORS = np.dtype(
    [
        (name, "f8", (1,))
        for name in (*STATE_BIASES, *_NOISES, "accelerometer_scale", "accelerometer_bias_m_s2")
    ]
)


@kernel
def _read(cases: Records, vectors: Floats, scalars: Floats, flags: Flags) -> None:
    for index in range(len(cases)):
        case = cases[index]
        vehicle = case.vehicle
        put_vector(vectors[0, index], vector_of(case.position))
        put_vector(vectors[1, index], vector_of(case.velocity))
        flags[0, index] = case.progress.stage == PASS and case.progress.guided == 1
        flags[1, index] = jettisoned = vehicle.jettison_time == vehicle.jettison_time
        scalars[0, index], scalars[1, index] = case.peaks.drag, case.peaks.lift
        scalars[2, index], scalars[3, index] = wrapped(vehicle.bank.value), vehicle.bank.rate
        scalars[4, index], scalars[5, index] = vehicle.attack.value, vehicle.attack.rate
        scalars[6, index], scalars[7, index] = vehicle.sideslip.value, vehicle.sideslip.rate
        scalars[8, index] = 1 / vehicle.ballistic_ratio if jettisoned else vehicle.area.value
        scalars[9, index] = vehicle.area.rate


def exact_readings(truth_model: TruthModel, time: float | Floats) -> Readings:
    """What flawless sensors would give. The arrays are new, so a law may keep them."""
    count = len(truth_model.records)
    vectors, scalars = np.empty((2, count, 3)), np.empty((10, count))
    flags = np.empty((2, count), bool)
    _read(truth_model.records, vectors, scalars, flags)
    return Readings(
        *(time, flags[0], vectors[0], vectors[1]),
        *(scalars[0], scalars[1], scalars[2], scalars[3], flags[1], scalars[4:]),
    )


class Navigation:
    """Made when the cases are at entry."""

    def __init__(self, truth_model: TruthModel) -> None:
        self._truth_model, sensors = truth_model, truth_model.description.sensors
        self._planet = truth_model.description.model.planet
        self._senses_lift = sensors.senses_lift
        self._errors, self._stated = sensors.errors.copy(), sensors.stated
        self._noise = sensors.noise and replace(sensors.noise, numbers=sensors.noise.numbers.copy())
        self._unit = None if sensors.inertial_unit is None else sensors.inertial_unit.copy()
        if self._unit is not None and not self._stated.isdisjoint(STATE_BIASES):
            position, velocity = (truth_model.records[name] for name in ("position", "velocity"))
            estimated = self._biased(position, velocity)
            self._unit["position_error"] = estimated[0] - position
            self._unit["velocity_error"] = estimated[1] - velocity

    @property
    def drifts(self) -> bool:
        return self._unit is not None

    def replace(self, rows: Integers, other: "Navigation") -> None:
        """Put the sensors of other cases of the same campaign in these rows."""
        self._errors[rows] = other._errors  # noqa: SLF001
        if self._unit is not None:
            self._unit[rows] = other._unit  # noqa: SLF001
        if self._noise and (noise := other._noise):  # noqa: SLF001
            self._noise.numbers[rows] = noise.numbers

    def read(self, cycles: Integers, time: float | Floats) -> Readings:
        """Call it in every cycle, from 0 on. A second call in a cycle gives the same readings."""
        readings = exact_readings(self._truth_model, time)
        if self._unit is not None or self._stated:
            readings = self._with_errors(readings, cycles)
        return readings if self._senses_lift else readings._replace(lift=None)

    def _with_errors(self, truth: Readings, cycles: Integers) -> Readings:
        errors = self._errors
        assert truth.lift is not None
        forces = np.stack([truth.drag, truth.lift], axis=1)
        if self._unit is None:
            position, velocity = self._biased(truth.position, truth.velocity)
            sensed = forces * errors["accelerometer_scale"] + errors["accelerometer_bias_m_s2"]
        else:
            dead_reckon(self._unit, self._truth_model, cycles, self._noise)
            position = truth.position + self._unit["position_error"]
            velocity = truth.velocity + self._unit["velocity_error"]
            sensed = sensed_forces(self._unit, forces)
        if self._noise and not self._stated.isdisjoint(_NOISES):
            noise = self._noise.normals("navigation", cycles, 8)
            position += errors["position_noise_m"] * noise[:, :3]
            velocity += errors["velocity_noise_m_s"] * noise[:, 3:6]
            if self._unit is None:  # An inertial unit has read, and reckoned with, its own noise.
                sensed += errors["accelerometer_noise_m_s2"] * noise[:, 6:]
        drag, lift = sensed.T.copy()
        return truth._replace(position=position, velocity=velocity, drag=drag, lift=lift)

    def _biased(self, position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
        errors = self._errors
        if not self._stated.isdisjoint(_PLACE):
            north, east = (np.radians(errors[name]) for name in _PLACE)
            position, velocity = _moved(self._planet, position, velocity, north, east)
        up, speed = _unit(position), frames.norm(velocity)[:, None]
        ahead = _unit(velocity)
        right = _unit(frames.cross(ahead, up))
        turned = np.radians(errors["flight_path_angle_bias_deg"]) * frames.cross(right, ahead)
        turned += np.radians(errors["heading_bias_deg"]) * right
        position = position + errors["altitude_bias_m"] * up
        return position, _unit(ahead + turned) * (speed + errors["speed_bias_m_s"])

    def errors_of(self, estimate: Readings) -> Columns:
        """The columns of a trajectory that show how far this cycle's readings are off."""
        truth = exact_readings(self._truth_model, estimate.time)
        altitudes = [frames.altitude(self._planet, s.position) for s in (estimate, truth)]
        altitude_rates = [frames.dot(_unit(s.position), s.velocity) for s in (estimate, truth)]
        errors = {
            "navigation_position_error_m": frames.norm(estimate.position - truth.position),
            "navigation_altitude_error_m": altitudes[0] - altitudes[1],
            "navigation_velocity_error_m_s": frames.norm(estimate.velocity - truth.velocity),
            "navigation_climb_rate_error_m_s": altitude_rates[0] - altitude_rates[1],
        }
        return {name: np.where(truth.in_pass, values, np.nan) for name, values in errors.items()}


def _moved(
    planet: Planet, position: Floats, velocity: Floats, north: Floats, east: Floats
) -> tuple[Floats, Floats]:
    """The same altitude, speed and angles, at a place this much further north and east."""
    height = frames.altitude(planet, position)
    bearing = np.arctan2(position[:, 1], position[:, 0])
    west = np.stack([np.sin(bearing), -np.cos(bearing), np.zeros_like(bearing)], axis=1)
    pole = np.array([[0.0, 0.0, 1.0]])
    position, velocity = (
        _rotated(_rotated(vector, west, north), pole, east) for vector in (position, velocity)
    )
    fallen = height - frames.altitude(planet, position)
    return position + fallen[:, None] * _unit(position), velocity


def _rotated(vector: Floats, axis: Floats, angle: Floats) -> Floats:
    along = axis * frames.dot(axis, vector)[:, None]
    turned: Floats = (vector - along) * np.cos(angle) + frames.cross(axis, vector) * np.sin(angle)
    return along + turned


def _unit(vector: Floats) -> Floats:
    unit: Floats = vector / np.maximum(frames.norm(vector), 1e-300)[:, None]
    return unit
