"""The paper's predictive lateral logic: when to reverse the bank."""

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.interface import Measurement
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Leg, Predictor
from aeropass.gnc.rotation import bank_on
from aeropass.physics.frames import cross, dot, norm
from aeropass.physics.orbits.orbits import inclination

_STRESS = 1.1
_LONGEST_WAIT = 0.4
"""Between looks at a reversal, in time scales."""
_HASTE = 2.0
"""A reversal is looked at again in time even if it draws near so much faster than lift explains."""


def plane_overcorrection(target: float, first: Prediction, second: Prediction) -> Floats:
    """How far the second plane lies beyond the target inclination, on the way from the first.

    Negative if it stops short, and infinite if that way leads away from the target. This is the
    signed difference of the inclinations, except where the way passes its least tilt to the
    equator: beyond that point the inclination turns back, and would hide the overshoot.
    """
    start, end = first.inclination_rad, second.inclination_rad
    way = np.sign(end - start)
    overcorrection = np.where(way * (start - target) < 0, way * (end - target), np.inf)
    # The rates at which the normal moves northwards, where it sets out and where it arrives.
    cosine, north, next_north = (
        dot(first.normal, second.normal),
        first.normal[:, 2],
        second.normal[:, 2],
    )
    leaving, arriving = next_north - cosine * north, cosine * next_north - north
    if (turns_back := leaving * arriving < 0).any():
        axis = cross(first.normal, second.normal)
        pole = np.where(leaving > 0, 0.0, np.pi)
        start, end, wanted = (np.abs(angle - pole) for angle in (start, end, target))
        least = np.arctan2(np.abs(axis[:, 2]), np.hypot(axis[:, 0], axis[:, 1]))
        beyond = np.sqrt(np.maximum(end**2 - least**2, 0))
        beyond += np.sqrt(np.maximum(wanted**2 - least**2, 0))
        overcorrection = np.where(turns_back & (start > wanted), beyond, overcorrection)
    return overcorrection


class LateralLogic:
    """The law that reverses adds to `reversals`."""

    def __init__(self, onboard: Onboard, predictor: Predictor, allowed: int, margin: float) -> None:
        self._predictor, self._vehicle = predictor, onboard.vehicle
        self.reversals = np.zeros(onboard.cases, dtype=np.int64)
        self._steering = onboard.target_inclination_rad is not None
        self._target = onboard.target_inclination_rad or 0.0
        self._allowed = self._steering * allowed
        self._margin = margin
        self.longest_wait_s = _LONGEST_WAIT * onboard.time_scale_s
        self._next_look_s = np.zeros(onboard.cases)

    @property
    def reversals_left(self) -> Integers:
        return self._allowed - self.reversals

    @property
    def has_reversal_left(self) -> Flags:
        return self.reversals < self._allowed

    def may_be_due(self, measurement: Measurement) -> Flags:
        """False where `is_due` last found the reversal too far off to have come by now."""
        return self.has_reversal_left & (self._next_look_s <= measurement.time_s)

    def error(self, prediction: Prediction) -> Floats:
        return prediction.inclination_rad - self._target

    def first_side(self, measurement: Measurement) -> Floats:
        """The side that reduces the error. Heading north, a left bank raises the inclination."""
        if not self._steering:
            return np.ones(len(self.reversals))
        position = measurement.position_m
        northward = cross(cross(position, measurement.velocity_m_s), position)[:, 2] > 0
        return np.where((measurement.inclination_rad < self._target) == northward, -1.0, 1.0)

    def is_due(
        self,
        measurement: Measurement,
        side: Floats,
        carrying_on: Prediction,
        reversed_now: Prediction,
    ) -> Flags:
        """A reversal moves the final plane one way. Made early it overshoots the target; it is due
        once that overshoot has shrunk to the margin, unless it would cost the orbit."""
        rows, due = np.flatnonzero(np.isfinite(reversed_now.fraction)), np.zeros(len(side), bool)
        staying, leaving = carrying_on[rows], reversed_now[rows]
        overcorrection = plane_overcorrection(self._target, staying, leaving)
        early = overcorrection - self.margin(measurement, leaving, rows)
        # One that leads away from the target is of use only once the error has changed sign.
        gap = np.where(overcorrection < np.inf, early, np.abs(self.error(staying)))
        self._look_again(measurement, gap, rows)
        if (ready := early < 0).any():
            ready &= leaving.captured
            # With no bank that meets the apoapsis after it, a reversal must pay for itself.
            saturated = ready & ((leaving.fraction == 0) | (leaving.fraction == 1))
            if saturated.any():
                more_expensive = leaving.delta_v_total_m_s > staying.delta_v_total_m_s
                ready &= ~(saturated & more_expensive & staying.captured)
            due[rows] = ready
            due &= ~self.risks_orbit(measurement, side, due)
        return due

    def _look_again(self, measurement: Measurement, gap: Floats, rows: Integers) -> None:
        """Lift turns the plane, which comes twice off the overshoot and moves the margin too."""
        turning = np.abs(measurement.lift_m_s2[rows]) / norm(measurement.velocity_m_s[rows])
        closing = _HASTE * (2 + 1.5 * self._margin) * turning + 1e-30
        wait = np.minimum(gap / closing, self.longest_wait_s)
        self._next_look_s[rows] = measurement.time_s + np.fmax(wait, 0)

    def risks_orbit(self, measurement: Measurement, side: Floats, where: Flags) -> Flags:
        """Whether leaving this side gives up an orbit that staying would keep, in air a little
        denser or thinner than expected. A slow turn may leave no lift to recover with."""
        risky = np.zeros_like(where)
        for magnitude, density, way_out in ((0.0, _STRESS, -1), (np.pi, 1 / _STRESS, 1)):
            # Staying is tried only where leaving loses the orbit, which is seldom.
            suspect = where.copy()
            for way, must_lose in ((-side, True), (side, False)):
                if suspect.any():
                    recovery = [Leg(bank_on(way, magnitude, measurement, self._vehicle))]
                    orbit = self._predictor.predict(recovery, suspect, density_scale=density)
                    rows = np.flatnonzero(suspect)
                    lost = ~orbit[rows].captured & (way_out * orbit.overshoot[rows] > 0)
                    suspect[rows] = lost == must_lose
            risky |= suspect
        return risky

    def margin(self, measurement: Measurement, reversed_now: Prediction, rows: Integers) -> Floats:
        """i_m (|Δi| + Δi_rev / 2), with i_m zero for the last reversal, for these rows alone."""
        now = inclination(measurement.position_m[rows], measurement.velocity_m_s[rows])
        during_turn = np.abs(reversed_now.inclination_after_turn_rad - now)
        share = np.where(self.reversals_left[rows] > 1, self._margin, 0.0)
        return share * (np.abs(now - self._target) + during_turn / 2)
