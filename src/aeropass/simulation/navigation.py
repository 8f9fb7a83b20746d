"""Navigation: what the vehicle believes of its state and of the forces on it."""

from typing import NamedTuple

import numpy as np

from aeropass.arrays import Columns, Floats
from aeropass.hashed_draws import normals
from aeropass.physics import frames
from aeropass.physics.planet import Planet
from aeropass.scenario.schema.navigation import STATE_BIASES
from aeropass.scenario.schema.scenario import DISPERSIBLE, KEYS
from aeropass.simulation.inertial import InertialUnit
from aeropass.simulation.truth_model import TruthModel

_PLACE = ("latitude_bias_deg", "longitude_bias_deg")


class Estimate(NamedTuple):
    position: Floats
    velocity: Floats
    drag: Floats
    lift: Floats


class Navigation:
    def __init__(self, truth_model: TruthModel, record: bool = False) -> None:
        self._truth_model, cases = truth_model, truth_model.cases
        self._planet = truth_model.mission.model.planet
        keys = [key for key in DISPERSIBLE if key.startswith("navigation.")]
        self._errors = {key.removeprefix("navigation."): cases[key][:, None] for key in keys}
        # Decided by the scenario and not by the draws, so that it is the same for every batch.
        self._stated = {
            key.removeprefix("navigation.")
            for key in keys
            if key in cases.drawn or cases.scenario.value(key) != KEYS[key].default
        }
        self._noisy = cases.numbers is not None and any(
            values.any() for name, values in self._errors.items() if "noise" in name
        )
        self._unit: InertialUnit | None = None
        if cases.scenario.navigation.model == "inertial":
            position, velocity = state = self._truth()[:2]
            if not self._stated.isdisjoint(STATE_BIASES):
                state = self._biased(position, velocity)
            self._unit = InertialUnit(truth_model, state[0] - position, state[1] - velocity)
        self.errors_by_cycle: list[Columns] = []
        """Of dead reckoning, in a recorded batch."""
        self._record = record

    @property
    def drifts(self) -> bool:
        return self._unit is not None

    def estimate(self, cycle: int) -> Estimate:
        """Call it once for each cycle, from 0 on."""
        truth, errors, cases = self._truth(), self._errors, self._truth_model.cases
        if not (self._unit or self._stated):
            return truth
        forces = np.stack([truth.drag, truth.lift], axis=1)
        if self._unit:
            self._unit.advance(cycle)
            position = truth.position + self._unit.position_error
            velocity = truth.velocity + self._unit.velocity_error
            sensed = self._unit.read(forces)
        else:
            position, velocity = self._biased(truth.position, truth.velocity)
            sensed = forces * errors["accelerometer_scale"] + errors["accelerometer_bias_m_s2"]
        if self._noisy:
            assert cases.numbers is not None
            noise = normals(cases.seed, cases.numbers, f"navigation/{cycle}", 8)
            position += errors["position_noise_m"] * noise[:, :3]
            velocity += errors["velocity_noise_m_s"] * noise[:, 3:6]
            if not self._unit:  # Which has read, and reckoned with, noise of its own.
                sensed += errors["accelerometer_noise_m_s2"] * noise[:, 6:]
        estimate = Estimate(position, velocity, sensed[:, 0].copy(), sensed[:, 1].copy())
        if self._unit and self._record:
            self.errors_by_cycle.append(self._errors_of(estimate, truth))
        return estimate

    def _truth(self) -> Estimate:
        records, peaks = self._truth_model.records, self._truth_model.peaks
        return Estimate(
            records["position"].copy(),
            records["velocity"].copy(),
            peaks["drag"].copy(),
            peaks["lift"].copy(),
        )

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

    def _errors_of(self, estimate: Estimate, truth: Estimate) -> Columns:
        altitudes = [frames.altitude(self._planet, s.position) for s in (estimate, truth)]
        altitude_rates = [frames.dot(_unit(s.position), s.velocity) for s in (estimate, truth)]
        errors = {
            "navigation_position_error_m": frames.norm(estimate.position - truth.position),
            "navigation_altitude_error_m": altitudes[0] - altitudes[1],
            "navigation_velocity_error_m_s": frames.norm(estimate.velocity - truth.velocity),
            "navigation_climb_rate_error_m_s": altitude_rates[0] - altitude_rates[1],
        }
        guided = self._truth_model.guided
        return {name: np.where(guided, values, np.nan) for name, values in errors.items()}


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
