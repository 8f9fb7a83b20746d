"""The paper's predictive lateral logic: when to reverse the bank."""

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.interface import Measurement
from aeropass.gnc.lateral_kernel import SETTINGS, choose_sides, find_candidates, time_reversals
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Leg, Predictor
from aeropass.gnc.rotation import turn_to

_STRESS = 1.1
_LONGEST_WAIT = 0.4
"""Between looks at a reversal, in time scales."""


class LateralLogic:
    """The law that reverses adds to `reversals`."""

    def __init__(
        self,
        onboard: Onboard,
        predictor: Predictor,
        allowed: int,
        margin: float,
        tolerance: float = 0.0,
    ) -> None:
        self._predictor, self._vehicle = predictor, onboard.vehicle
        self.reversals = np.zeros(onboard.cases, dtype=np.int64)
        self._steering = onboard.target_inclination_rad is not None
        pole, self._target = onboard.target_plane or (np.zeros(3), 0.0)
        self._allowed = self._steering * allowed
        wait, acceleration = (
            _LONGEST_WAIT * onboard.time_scale_s,
            self._vehicle.max_bank_acceleration_rad_s2,
        )
        self._settings = np.array(
            [(pole, self._target, self._allowed, margin, tolerance, wait, acceleration)], SETTINGS
        )
        self._next_look_s = np.zeros(onboard.cases)

    @property
    def reversals_left(self) -> Integers:
        return self._allowed - self.reversals

    @property
    def has_reversal_left(self) -> Flags:
        return self.reversals < self._allowed

    def candidates(
        self, measurement: Measurement, side: Floats, magnitude: Floats, carrying_on: Prediction
    ) -> Flags | None:
        """The cases for which a reversal may be due, or None if there are none."""
        flags = np.empty(len(side), bool)
        count = find_candidates(
            self._settings,
            float(measurement.time_s),
            measurement.active,
            measurement.bank_rad,
            measurement.bank_rate_rad_s,
            side,
            magnitude,
            carrying_on.orbits,
            self.reversals,
            self._next_look_s,
            flags,
        )
        return flags if count else None

    def first_side(self, measurement: Measurement) -> Floats:
        """The side whose lift reduces the error of the plane."""
        if not self._steering:
            return np.ones(len(self.reversals))
        sides = np.empty(len(self.reversals))
        choose_sides(self._settings, measurement.position_m, measurement.velocity_m_s, sides)
        return sides

    def due(
        self,
        measurement: Measurement,
        side: Floats,
        staying: Prediction,
        leaving: Prediction,
        candidates: Flags,
    ) -> Flags | None:
        """A reversal moves the final plane one way. Made early it overcorrects; it is due once the
        overcorrection has shrunk to the margin, unless it would cost the orbit."""
        if not time_reversals(
            self._settings,
            float(measurement.time_s),
            measurement.position_m,
            measurement.velocity_m_s,
            measurement.lift_m_s2,
            staying.orbits,
            leaving.orbits,
            self.reversals,
            self._next_look_s,
            candidates,
        ):
            return None
        ready = candidates & leaving.captured
        # With no bank that meets the apoapsis after it, a reversal must pay for itself.
        saturated = ready & ((leaving.fraction == 0) | (leaving.fraction == 1))
        if len(rows := np.flatnonzero(saturated)):
            before, after = staying[rows], leaving[rows]
            ready[rows] = ~(before.captured & (after.delta_v_total_m_s > before.delta_v_total_m_s))
        return ready & ~self.risks_orbit(measurement, side, ready)

    def risks_orbit(self, measurement: Measurement, side: Floats, where: Flags) -> Flags:
        """Whether a reversal gives up a capture that staying would keep, at a density a little
        above or below the expected one. A slow roll may leave no lift to recover with."""
        risky = np.zeros_like(where)
        for magnitude, density, way_out in ((0.0, _STRESS, -1), (np.pi, 1 / _STRESS, 1)):
            # Staying is tried only where leaving loses the orbit, which is seldom.
            suspect = where.copy()
            for way, must_lose in ((-side, True), (side, False)):
                if np.count_nonzero(suspect):
                    goal = turn_to(way, np.full(len(side), magnitude), measurement, self._vehicle)[
                        0
                    ]
                    orbit = self._predictor.predict([Leg(goal)], suspect, density_scale=density)
                    rows = np.flatnonzero(suspect)
                    orbit = orbit[rows]
                    lost = ~orbit.captured & (way_out * orbit.apoapsis_error > 0)
                    suspect[rows] = lost == must_lose
            risky |= suspect
        return risky
