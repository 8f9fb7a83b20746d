"""How much of each limit on load, dynamic pressure, heat flux and heat load a plan would use."""

import math
from dataclasses import astuple

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search
from aeropass.gnc.prediction.answers import Prediction

PEAKS, HEAT_LOAD = slice(0, 3), 3
"""Rows of the usage, which are in the order of `Limits`."""


class PathConstraints:
    def __init__(self, planner: Planner, estimator: Estimator) -> None:
        self._onboard, self._planner, self._estimator = planner.onboard, planner, estimator
        self._tuning, count = planner.tuning, planner.onboard.cases
        self._limits = np.array(astuple(self._onboard.limits))[:, None]
        self._heat, self._flux, self._time = np.zeros((3, count))
        self._weighted, self._exponent = np.zeros((2, count))
        """The exponent of density in the heat flux: summed over the heat so far, and its mean."""
        self._search = Search(count)
        self.diving, self._could_dive = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)

    def observe(self, measurement: Measurement, where: Flags) -> None:
        """Add up the heat load so far, from the density that the sensed drag implies."""
        onboard, speed, density = self._onboard, measurement.speed_m_s, self._estimator.density
        flux, denser = (onboard.heat_flux_w_m2(scale * density, speed) for scale in (1.0, 1.01))
        added = np.where(where, 0.5 * (measurement.time_s - self._time) * (flux + self._flux), 0)
        self._heat += added
        self._weighted += added * np.log((denser + 1e-30) / (flux + 1e-30)) / math.log(1.01)
        self._flux[where], self._time[where] = flux[where], measurement.time_s
        self._exponent = np.maximum(self._weighted / (self._heat + 1e-30), 0.5)

    def usage(self, path: Prediction) -> Floats:
        """Eq. (17), with a row for each limit. Above 1 is over it, margins included.

        Only the product of density and C_D A / m is sensed, so the vehicle's uncertainty stays in
        the density to the end.
        """
        density, sigmas = self._estimator.density_sigma, self._tuning.limit_sigmas
        vehicle, to_come = sigmas * self._onboard.uncertainty.ballistic, path.heat_load_j_m2
        heat = self._heat + to_come
        heat += np.hypot(
            self._exponent * vehicle * heat, sigmas * self._tuning.heat_to_come * to_come
        )
        used = [
            path.peak_load_m_s2 * (1 + density),
            path.peak_dynamic_pressure_pa * (1 + np.hypot(density, vehicle)),
            path.peak_heat_flux_w_m2 * (1 + self._exponent * np.hypot(density, vehicle)),
            heat,
        ]
        return np.asarray(np.stack(used) / self._limits)

    def pressing(self, path: Prediction) -> Floats:
        """The usage, less the heat load while a dive can still see to that."""
        usage = self.usage(path)
        usage[HEAT_LOAD] *= ~self._could_dive
        return usage

    def dive(self, plan: Plan, where: Flags, interval_s: float) -> None:
        """Decide which cases fly lowest until the next plan. A deeper pass is a shorter one, and
        before the lowest point that costs almost no ΔV; but capture and the peaks come first."""
        tuning, predict, leg = self._tuning, self._planner.predictor.predict, plan.steering.leg
        self._could_dive &= ~where | (plan.steering.measurement.flight_path_angle_rad < 0)
        if (wanted := where & self._could_dive & ~plan.saturated).any():
            # The margin shrinks as the pass goes on, so the heat is judged without most of it.
            late = np.maximum(plan.planned, tuning.first_planned + tuning.probe_angle)
            path = self._planner.solve(plan.steering, late, None, self._search, wanted).orbit
            wanted &= self.usage(path)[HEAT_LOAD] > 1 + tuning.heat_to_come * ~self.diving
        if wanted.any():
            stressed = predict(
                [leg(np.pi), leg(tuning.pull_up, interval_s)],
                wanted,
                density_scale=np.exp(tuning.limit_sigmas * self._estimator.density_sigma),
                climb_m_s=-tuning.limit_sigmas * self._estimator.altitude_rate_sigma,
            )
            wanted &= stressed.apoapsis_error > 0
            if np.isfinite(self._limits[PEAKS]).any():
                path = predict([leg(np.pi), leg(0.0, interval_s)], wanted, loads=True)
                wanted &= self.usage(path)[PEAKS].max(axis=0) < 1
        np.copyto(self.diving, wanted, where=where)
