"""Estimate the density, and the errors of the sensors that it is seen through. Eqs. (1) to (8).

What is learnt on the way down serves the predictor on the way up, less what the distance flown
since then has made uncertain.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.accelerometer_bias import VacuumBias
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.adaptive import filter_state as state
from aeropass.gnc.laws.adaptive.estimator_kernel import assimilate
from aeropass.gnc.laws.adaptive.filter_state import (
    ALTITUDE,
    ALTITUDE_RATE,
    GRADIENT,
    HORIZONTAL,
    TRANSIENT,
)
from aeropass.gnc.laws.adaptive.navigation_kernel import navigate
from aeropass.gnc.laws.adaptive.tuning import Tuning
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.predictor import Predictor

_DRAG_SPAN = (50.0, 0.002)
"""The knots cover any pass: drag at circular speed runs between these multiples of the weight."""
_KNOTS_PER_SCALE_HEIGHT, _MOST_KNOTS, _MOST_PROFILE_ROWS = 4, 60, 400


class Estimator:
    def __init__(self, onboard: Onboard, predictor: Predictor, tuning: Tuning) -> None:
        self._onboard, self._predictor, self._tuning = onboard, predictor, tuning
        count, stated, self._height = onboard.cases, onboard.uncertainty, onboard.scale_height_m
        bottom, top = map(onboard.altitude_for_drag, _DRAG_SPAN)
        coarsest = max(top / _MOST_PROFILE_ROWS, (top - bottom) / _MOST_KNOTS)
        self._spacing = max(self._height / _KNOTS_PER_SCALE_HEIGHT, coarsest)
        first = math.floor(bottom / self._spacing)
        knots = max(math.ceil(top / self._spacing) - first, 3)
        self._altitudes = (first + np.arange(knots)) * self._spacing
        sigma = np.interp(self._altitudes, stated.altitudes_m, stated.density)
        self._sigma = np.maximum(sigma, tuning.least_density)
        self._covariances = np.tile(self._prior(), (count, 1, 1))
        self._means = np.zeros((count, knots + state.OTHER_STATES))
        self._profiles = np.zeros((count, first + knots))
        scales = onboard.mu_m3_s2, onboard.radius_m, self._height, onboard.time_scale_s
        levels = (getattr(stated, name) for name in state.STATED)
        self._given = np.array([(*scales, self._spacing, first, *levels, *tuning)], state.GIVEN)
        self._vacuum = VacuumBias(count, stated.accelerometer_noise_m_s2)
        self._estimates = estimates = np.zeros(count, state.ESTIMATE)
        estimates["time"], estimates["lowest"] = np.nan, np.inf
        estimates["noise_scale_time"], estimates["noise_scale_altitude"] = (
            1.0,
            tuning.first_noise_scale,
        )
        estimates["drag_scale"] = estimates["lift_scale"] = 1.0
        self.drag_scale, self.lift_scale = np.ones(count), np.ones(count)
        self.drag, self.lift, self._altitude = np.zeros((3, count))
        self.density_sigma = np.full(count, tuning.least_density)
        """u of Eq. (8): the standard deviation of the density that the vehicle is about to meet."""

    def _prior(self) -> Floats:
        """Eq. (2). However small the stated uncertainties, the model is never trusted fully."""
        stated, tuning, knots = self._onboard.uncertainty, self._tuning, len(self._altitudes)
        # Matérn's covariance of order 5/2: smooth enough to have a trend, with no preferred shape.
        apart = np.abs(self._altitudes[:, None] - self._altitudes)
        apart *= math.sqrt(5) / (tuning.profile_length * self._height)
        prior = np.zeros((knots + state.OTHER_STATES, knots + state.OTHER_STATES))
        shape = (1 + apart + apart**2 / 3) * np.exp(-apart)
        prior[:knots, :knots] = np.outer(self._sigma, self._sigma) * shape
        prior[:knots, :knots] += max(stated.drag, tuning.least_bias) ** 2
        prior[TRANSIENT, TRANSIENT] = self._sigma[-1] ** 2
        least_gradient = tuning.least_gradient / self._onboard.radius_m
        prior[GRADIENT, GRADIENT] = max(stated.gradient_per_m, least_gradient) ** 2
        if stated.dead_reckoned:
            errors = [ALTITUDE, ALTITUDE_RATE, state.SPEED]
            prior[errors, errors] = np.square(
                [stated.altitude_m, stated.climb_m_s, stated.speed_m_s]
            )
        else:
            prior[ALTITUDE, ALTITUDE] = stated.position_noise_m**2
            prior[ALTITUDE_RATE, ALTITUDE_RATE] = stated.climb_m_s**2
        return prior

    def observe(self, measurement: Measurement, where: Flags) -> Measurement:
        """Take the place of the predictor's own `observe`. Returns the estimated state."""
        estimates, velocity = self._estimates, measurement.velocity_m_s.copy()
        shared = self._given, estimates, self._means, self._covariances
        position = np.ascontiguousarray(measurement.position_m)
        navigate(np.flatnonzero(where), float(measurement.time_s), position, velocity, *shared)
        estimated = replace(measurement, velocity_m_s=velocity)
        drag, lift, self._altitude = self._predictor.take_state(estimated)
        sensed = np.array([measurement.drag_m_s2, measurement.lift_m_s2])
        modelled, vacuum = np.array([drag, lift]), self._vacuum
        if (watched := vacuum.watching & where).any():
            vacuum.watch(sensed, modelled, where)
            left = np.minimum(vacuum.deviation, self._onboard.uncertainty.accelerometer_bias_m_s2)
            self._covariances[watched, state.BIAS, state.BIAS] = left[watched] ** 2
        cases = np.flatnonzero(where & (drag > 0) & ~vacuum.watching)
        readings = self._altitude, sensed - vacuum.bias, modelled, vacuum.deviation
        assimilate(
            cases, *readings, self._sigma, *shared, self._profiles, np.empty(self._means.shape[1])
        )
        for name in ("drag_scale", "lift_scale", "drag", "lift"):
            getattr(self, name)[:] = estimates[name]
        self._predictor.lift_scale[:] = self.lift_scale / self.drag_scale
        transient, gradient = self._means[:, TRANSIENT], self._means[:, GRADIENT]
        self._predictor.use_air(
            self._profiles, self._spacing, transient, estimates["decay_rate"], gradient
        )
        return estimated

    @property
    def density(self) -> Floats:
        """The estimate, which attributes all error of the modelled drag to the density."""
        return self._onboard.density_kg_m3(self._altitude) * self.drag_scale

    @property
    def divergence(self) -> Floats:
        """ω: the rate at which an error of altitude grows under lift down, in 1/s."""
        return np.asarray(np.sqrt(np.abs(self.lift) / self._height))

    @property
    def altitude_rate_sigma(self) -> Floats:
        noise = self._onboard.uncertainty.velocity_noise_m_s
        return np.asarray(
            np.sqrt(np.maximum(self._covariances[:, ALTITUDE_RATE, ALTITUDE_RATE] + noise**2, 0))
        )

    def look_ahead(self, where: Flags, delay_s: float) -> None:
        """Eq. (8), for the time in which an error takes hold and is answered."""
        tuning, stated, cases = self._tuning, self._onboard.uncertainty, np.flatnonzero(where)
        estimate, time_scale = self._estimates[cases], self._onboard.time_scale_s
        bounds = time_scale / tuning.look_ahead, time_scale * tuning.look_ahead
        ahead_s = np.clip(1 / (self.divergence[cases] + 1e-9), *bounds) + delay_s
        place = estimate["place"] + estimate["altitude_rate"] * ahead_s / self._spacing
        place = np.minimum(np.fmax(place, 0), len(self._altitudes) - 1.001)
        knot = place.astype(np.int64)
        upper, memory = place - knot, np.exp(-estimate["decay_rate"] * ahead_s)
        weights: list[tuple[Any, Any]] = [(knot, 1 - upper), (knot + 1, upper), (TRANSIENT, memory)]
        weights += [(HORIZONTAL, 1.0), (GRADIENT, estimate["speed"] * ahead_s)]
        weights += [(ALTITUDE, 1 / self._height)] * stated.dead_reckoned
        known = sum(a * b * self._covariances[cases, j, k] for j, a in weights for k, b in weights)
        variance = self._sigma[knot] ** 2
        # An atmosphere that departs further than was stated may turn back lower down.
        allowed = stated.drag**2 + (stated.altitude_m / self._height) ** 2 + variance
        allowed += self._means[cases, HORIZONTAL] ** 2
        unexplained = (estimate["drag_scale"] - 1) ** 2 - tuning.explained**2 * allowed
        profile_noise = estimate["noise_scale_altitude"] * variance + np.maximum(unexplained, 0)
        unvisited = (estimate["lowest"] - self._altitudes[0] - place * self._spacing) / self._height
        to_come = tuning.persistence * estimate["variance"] * (1 - memory**2)
        to_come += 2 * profile_noise * unvisited.clip(0, 1)
        recent = tuning.forecast_weight * estimate["forecast_error"] * variance
        self.density_sigma[cases] = np.sqrt(np.maximum(known + to_come, recent))
