"""Learn the air, and the errors of the sensors that it is seen through.

What is learnt on the way down serves the predictor on the way up. docs/adaptive.md has the model.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.gnc.accelerometer_bias import VacuumBias
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.adaptive.estimator_kernel import assimilate
from aeropass.gnc.laws.adaptive.filter_state import (
    ALTITUDE,
    BELIEF,
    BIAS,
    CLIMB,
    GIVEN,
    OTHER_STATES,
    SPEED,
    TRANSIENT,
)
from aeropass.gnc.laws.adaptive.navigation_kernel import navigate
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.predictor import Predictor

# Lengths are in scale heights.
_KNOT_SPACING = 0.25
_DRAG_SPAN = (50.0, 0.002)
"""The knots run between the altitudes where drag at circular speed is these shares of weight."""
_MOST_KNOTS = 60
_PROFILE_LENGTH = 2.0
_FIRST_ROUGHNESS = (1.0, 0.3)
_LASTING = 4.0
"""The air's variance to come counts so many times, since it wanders on while it is met."""
_UNFORESEEN = 0.7
"""The weight of recent errors of forecast, as a floor under the filter's own variance."""
_EXPLAINED, _MOST_UNEXPLAINED = 2.0, 0.2
"""A departure of more than so many stated deviations may end, or turn, lower down."""

# However small the stated uncertainties, the model is never trusted more than this.
_LEAST_BIAS, _LEAST_DENSITY, _LEAST_PATH_ANGLE = 0.3, 0.04, 5e-4


class Estimator:
    def __init__(self, onboard: Onboard, predictor: Predictor) -> None:
        self._onboard, self._predictor, self._stated = onboard, predictor, onboard.uncertainty
        self._height, self._time_scale = onboard.scale_height_m, onboard.time_scale_s
        count, stated = onboard.cases, onboard.uncertainty
        bottom, top = map(onboard.altitude_for_drag, _DRAG_SPAN)
        self._spacing = max(_KNOT_SPACING * self._height, top / 400, (top - bottom) / _MOST_KNOTS)
        self._first = math.floor(bottom / self._spacing)
        knots = max(math.ceil(top / self._spacing) - self._first, 3)
        self._altitudes = (self._first + np.arange(knots)) * self._spacing
        sigma = np.interp(self._altitudes, stated.altitudes_m, stated.density)
        self._sigma = np.maximum(sigma, _LEAST_DENSITY)
        self._covariances = np.tile(self._prior(), (count, 1, 1))
        self._means = np.zeros((count, knots + OTHER_STATES))
        self._profiles = np.zeros((count, self._first + knots))
        scales = (self._height, self._time_scale, self._spacing, self._first)
        deviations = (getattr(stated, name) for name in (GIVEN.names or ())[5:])
        self._given = np.array([(onboard.mu_m3_s2, *scales, *deviations)], GIVEN)
        self._vacuum = VacuumBias(count, stated.accelerometer_noise_m_s2)
        self._beliefs = beliefs = np.zeros(count, BELIEF)
        beliefs["time"], beliefs["lowest"] = np.nan, np.inf
        beliefs["rough_in_time"], beliefs["rough_in_height"] = _FIRST_ROUGHNESS
        beliefs["surprise"] = beliefs["drag_scale"] = beliefs["lift_scale"] = 1.0
        self.drag_scale, self.lift_scale = np.ones(count), np.ones(count)
        self.drag, self.lift = np.zeros(count), np.zeros(count)
        self._altitude = np.zeros(count)
        self.air_spread = np.full(count, _LEAST_DENSITY)
        """The deviation of the density that the vehicle is about to meet."""

    def _prior(self) -> Floats:
        stated, knots = self._stated, len(self._altitudes)
        # Matérn's covariance of order 5/2: smooth enough to have a trend, with no preferred shape.
        apart = np.abs(self._altitudes[:, None] - self._altitudes)
        apart *= math.sqrt(5) / (_PROFILE_LENGTH * self._height)
        prior = np.zeros((knots + OTHER_STATES, knots + OTHER_STATES))
        shape = (1 + apart + apart**2 / 3) * np.exp(-apart)
        prior[:knots, :knots] = np.outer(self._sigma, self._sigma) * shape
        prior[:knots, :knots] += max(stated.drag, _LEAST_BIAS) ** 2
        prior[TRANSIENT, TRANSIENT] = _FIRST_ROUGHNESS[1] * self._sigma[-1] ** 2
        circular = math.sqrt(self._onboard.mu_m3_s2 / self._onboard.radius_m)
        if stated.dead_reckoned:
            prior[ALTITUDE, ALTITUDE] = stated.altitude_m**2
            prior[CLIMB, CLIMB], prior[SPEED, SPEED] = stated.climb_m_s**2, stated.speed_m_s**2
        else:
            prior[:knots, :knots] += (stated.altitude_m / self._height) ** 2
            prior[ALTITUDE, ALTITUDE] = stated.position_noise_m**2
            prior[CLIMB, CLIMB] = max(stated.climb_m_s, _LEAST_PATH_ANGLE * circular) ** 2
        return prior

    def observe(self, measurement: Measurement, where: Flags) -> Measurement:
        """Take the place of the predictor's own `observe`. Returns the state as believed."""
        beliefs, velocity = self._beliefs, measurement.velocity_m_s.copy()
        states = (self._means, self._covariances)
        navigate(
            np.flatnonzero(where),
            float(measurement.time_s),
            np.ascontiguousarray(measurement.position_m),
            velocity,
            self._given,
            beliefs,
            *states,
        )
        estimated = replace(measurement, velocity_m_s=velocity)
        drag, lift, self._altitude = self._predictor.take_state(estimated)
        sensed = np.array([measurement.drag_m_s2, measurement.lift_m_s2])
        modelled, vacuum = np.array([drag, lift]), self._vacuum
        if (watched := vacuum.watching & where).any():
            vacuum.watch(sensed, modelled, where)
            left = np.minimum(vacuum.deviation, self._stated.accelerometer_bias_m_s2)
            self._covariances[watched, BIAS, BIAS] = left[watched] ** 2
        assimilate(
            np.flatnonzero(where & (drag > 0) & ~vacuum.watching),
            self._altitude,
            sensed - vacuum.bias,
            modelled,
            vacuum.deviation,
            self._given,
            self._sigma,
            beliefs,
            *states,
            self._profiles,
            np.empty(self._means.shape[1]),
        )
        for name in ("drag_scale", "lift_scale", "drag", "lift"):
            getattr(self, name)[:] = beliefs[name]
        self._predictor.lift_scale[:] = self.lift_scale / self.drag_scale
        transient = self._means[:, TRANSIENT]
        self._predictor.use_air(self._profiles, self._spacing, transient, beliefs["fading"])
        return estimated

    @property
    def density(self) -> Floats:
        """It takes all the blame for drag that differs from its model."""
        return self._onboard.density_kg_m3(self._altitude) * self.drag_scale

    def look_ahead(self, where: Flags, delay_s: float) -> None:
        """Update `air_spread`, for the time in which an error takes hold and is answered."""
        cases = np.flatnonzero(where)
        ahead_s = np.clip(
            1 / (self.divergence[cases] + 1e-9), 0.5 * self._time_scale, 2 * self._time_scale
        )
        self.air_spread[cases] = self._spread_after(cases, ahead_s + delay_s)

    @property
    def divergence(self) -> Floats:
        """The rate at which an error of altitude grows under lift down, in 1/s."""
        rate: Floats = np.sqrt(np.abs(self.lift) / self._height)
        return rate

    def _spread_after(self, cases: Integers, ahead_s: Floats) -> Floats:
        """The deviation of the density that the vehicle will meet after this time."""
        belief = self._beliefs[cases]
        place = belief["place"] + belief["climb"] * ahead_s / self._spacing
        place = np.minimum(np.fmax(place, 0), len(self._altitudes) - 1.001)
        knot = place.astype(np.int64)
        upper, memory = place - knot, np.exp(-belief["fading"] * ahead_s)
        weights: list[tuple[Any, Any]] = [(knot, 1 - upper), (knot + 1, upper), (TRANSIENT, memory)]
        if self._stated.dead_reckoned:
            weights.append((ALTITUDE, 1 / self._height))
        known = sum(a * b * self._covariances[cases, j, k] for j, a in weights for k, b in weights)
        altitude, stated = (place + self._first) * self._spacing, self._sigma[knot] ** 2
        new_ground = np.maximum(belief["lowest"] - altitude, 0) / self._height
        to_come = _LASTING * belief["variance"] * (1 - memory**2)
        layering = belief["rough_in_height"] * stated
        layering += self._unexplained(belief["drag_scale"], stated)
        to_come += 2 * layering * np.minimum(new_ground, 1)
        spread: Floats = np.sqrt(
            np.maximum(known + to_come, _UNFORESEEN * belief["unforeseen"] * stated)
        )
        return spread

    def _unexplained(self, drag_scale: Floats, variance: Floats) -> Floats:
        """The square of the departure from the model, beyond what the stated deviations allow."""
        stated = self._stated
        allowed = stated.drag**2 + (stated.altitude_m / self._height) ** 2 + variance
        excess = (drag_scale - 1) ** 2 - _EXPLAINED**2 * allowed
        unexplained: Floats = np.clip(excess, 0, _MOST_UNEXPLAINED**2)
        return unexplained

    @property
    def climb_spread(self) -> Floats:
        """The deviation of the believed rate of climb, in m/s."""
        variance = self._covariances[:, CLIMB, CLIMB] + self._stated.velocity_noise_m_s**2
        spread: Floats = np.sqrt(np.maximum(variance, 0))
        return spread
