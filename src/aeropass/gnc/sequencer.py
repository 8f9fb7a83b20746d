"""When guidance starts and ends. It goes by the navigated state, as it would on board."""

import numpy as np

from aeropass.arrays import Flags, Floats, Integers, Records
from aeropass.compiled.functions import plus, vector_of
from aeropass.compiled.jit import kernel
from aeropass.gnc.accelerometer_bias import VacuumBias
from aeropass.gnc.onboard import Onboard
from aeropass.messages import Readings
from aeropass.physics import frames
from aeropass.physics.forces import altitude_of
from aeropass.physics.model import Model


class Sequencer:
    def __init__(
        self, onboard: Onboard, model: Model, start_load: float, stop_altitude: float
    ) -> None:
        self._onboard, self._model = onboard, model
        self._thresholds = float(start_load), float(stop_altitude)
        self._started = np.zeros(onboard.cases, dtype=bool)
        self._vacuum = VacuumBias(onboard.cases, onboard.uncertainty.accelerometer_noise_m_s2)

    def reset(self, rows: Integers) -> None:
        self._started[rows] = False
        self._vacuum.reset(rows)

    def update(self, readings: Readings, lift: Floats) -> tuple[Flags, Flags]:
        """The cases whose guidance is active, and those whose guidance ends now for good."""
        if np.count_nonzero(self._vacuum.watching):
            self._watch_for_bias(readings, lift)
        flags = np.empty((2, len(lift)), bool)
        _sequence(
            self._model.constants,
            readings.position,
            readings.velocity,
            readings.drag,
            lift,
            self._vacuum.bias,
            readings.in_pass,
            *self._thresholds,
            self._started,
            flags,
        )
        return flags[0], flags[1]

    def _watch_for_bias(self, readings: Readings, lift: Floats) -> None:
        """A bias would otherwise start guidance in vacuum, where its filters learn nonsense."""
        vehicle, velocity = self._onboard.vehicle, readings.velocity
        density = self._onboard.density_kg_m3(
            frames.altitude(self._model.planet, readings.position)
        )
        drag = 0.5 * density * frames.dot(velocity, velocity) / vehicle.ballistic_coefficient_kg_m2
        modelled = np.outer([1, vehicle.lift_to_drag], drag)
        self._vacuum.watch(np.stack([readings.drag, lift]), modelled)


@kernel
def _sequence(
    constants: Records,
    positions: Floats,
    velocities: Floats,
    drags: Floats,
    lifts: Floats,
    biases: Floats,
    in_pass: Flags,
    start_load: float,
    stop_altitude: float,
    started: Flags,
    flags: Flags,
) -> None:
    """Guidance starts above a sensed load, and ends on climbing above an altitude."""
    for case in range(len(started)):
        flags[0, case] = flags[1, case] = False
        if not in_pass[case]:
            continue
        drag, lift = drags[case] - biases[0, case], lifts[case] - biases[1, case]
        started[case] |= drag * drag + lift * lift > start_load * start_load
        position = vector_of(positions[case])
        altitude = altitude_of(constants[0], position)
        if altitude > stop_altitude:
            ahead = plus(position, 1e-3, vector_of(velocities[case]))
            flags[1, case] = altitude_of(constants[0], ahead) > altitude
        flags[0, case] = started[case] and not flags[1, case]
