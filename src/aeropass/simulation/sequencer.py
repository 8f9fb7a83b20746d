"""When guidance is switched on and off. It goes by what navigation believes."""

import numpy as np

from aeropass.arrays import Flags
from aeropass.gnc.accelerometer_bias import VacuumBias
from aeropass.physics import frames
from aeropass.scenario.mission import Mission
from aeropass.simulation.navigation import Estimate


class Sequencer:
    def __init__(self, mission: Mission, count: int) -> None:
        self._planet = mission.model.planet
        self._start_load, self._stop_altitude = mission.start_load, mission.stop_altitude
        self._started = np.zeros(count, dtype=bool)
        self._onboard = mission.onboard(count)
        self._vacuum = VacuumBias(count, self._onboard.uncertainty.accelerometer_noise_m_s2)

    def update(self, guided: Flags, estimate: Estimate) -> tuple[Flags, Flags]:
        """The cases whose guidance is active, and those whose guidance stops now for good."""
        position, velocity, drag, lift = estimate
        altitude = frames.altitude(self._planet, position)
        if self._vacuum.watching.any():
            vehicle = self._onboard.vehicle
            pressure = 0.5 * self._onboard.density_kg_m3(altitude) * frames.dot(velocity, velocity)
            modelled = pressure / vehicle.ballistic_coefficient_kg_m2
            self._vacuum.watch(
                np.stack([drag, lift]), np.outer([1, vehicle.lift_to_drag], modelled)
            )
        if not self._started.all():
            # A bias would otherwise start guidance in vacuum, where its filters learn nonsense.
            drag, lift = drag - self._vacuum.bias[0], lift - self._vacuum.bias[1]
            self._started |= drag * drag + lift * lift > self._start_load**2
        stopping = guided & (altitude > self._stop_altitude)
        if len(high := np.flatnonzero(stopping)):
            ahead = position[high] + 1e-3 * velocity[high]
            stopping[high] = frames.altitude(self._planet, ahead) > altitude[high]
        return guided & self._started & ~stopping, stopping
