"""How much of each limit on load, pressure, flux and heat load a plan would use."""

import math

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.adaptive.estimator import Estimator
from aeropass.gnc.laws.adaptive.planner import Plan, Planner, Search
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.predictor import Predictor

PEAKS, HEAT_LOAD = slice(0, 3), 3
"""Rows of the usage."""

_DEVIATIONS = 2.5
"""Of margin on what cannot be measured."""
_HEAT_TO_COME = 0.015
"""The deviation of the heat load still to come, as a share of it."""
_PULL_UP = 0.6
"""A dive ends while this depth, short of the highest flight, would still reach the target."""
_LATE_REFERENCE = math.radians(145)
_HYSTERESIS = 0.01


class LimitKeeper:
    def __init__(
        self, onboard: Onboard, predictor: Predictor, planner: Planner, estimator: Estimator
    ) -> None:
        self._onboard, self._predictor, self._estimator = onboard, predictor, estimator
        limits = onboard.limits
        self._limits = np.array(
            [
                limits.load_m_s2,
                limits.dynamic_pressure_pa,
                limits.heat_flux_w_m2,
                limits.heat_load_j_m2,
            ]
        )[:, None]
        self._heat, self._flux, self._time = np.zeros((3, onboard.cases))
        self._weighted, self._exponent = np.zeros((2, onboard.cases))
        """The flux's exponent in density: summed over the heat so far, and its mean."""
        self._planner, self._search = planner, Search(onboard.cases)
        self.diving = np.zeros(onboard.cases, dtype=bool)
        self._could_dive = np.ones(onboard.cases, dtype=bool)

    def observe(self, measurement: Measurement, where: Flags) -> None:
        """Add up the heat taken so far. Only the product of density and C_D A / m is sensed, so
        the vehicle's uncertainty stays in it to the end."""
        onboard, speed = self._onboard, measurement.speed_m_s
        density = self._estimator.density
        flux, denser = (onboard.heat_flux_w_m2(scale * density, speed) for scale in (1.0, 1.01))
        added = np.where(where, 0.5 * (measurement.time_s - self._time) * (flux + self._flux), 0)
        self._heat += added
        self._weighted += added * np.log((denser + 1e-30) / (flux + 1e-30)) / math.log(1.01)
        self._flux[where], self._time[where] = flux[where], measurement.time_s
        self._exponent = np.maximum(self._weighted / (self._heat + 1e-30), 0.5)

    def usage(self, path: Prediction) -> Floats:
        """A row for each limit. Above 1 is over it, margins included."""
        atmosphere = self._estimator.air_spread
        vehicle = _DEVIATIONS * self._onboard.uncertainty.ballistic
        to_come = path.heat_load_j_m2
        heat = self._heat + to_come
        heat += np.hypot(self._exponent * vehicle * heat, _DEVIATIONS * _HEAT_TO_COME * to_come)
        used = [
            path.peak_load_m_s2 * (1 + atmosphere),
            path.peak_dynamic_pressure_pa * (1 + np.hypot(atmosphere, vehicle)),
            path.peak_heat_flux_w_m2 * (1 + self._exponent * np.hypot(atmosphere, vehicle)),
            heat,
        ]
        usage: Floats = np.stack(used) / self._limits
        return usage

    def pressing(self, path: Prediction) -> Floats:
        """The usage, less the heat load while a dive can still see to that."""
        usage = self.usage(path)
        usage[HEAT_LOAD] *= ~self._could_dive
        return usage

    def dive(self, measurement: Measurement, plan: Plan, where: Flags, interval_s: float) -> None:
        """Decide who flies lowest until the next plan. Deeper air makes the pass shorter, and
        before the lowest point that costs almost no ΔV; but capture and the peaks come first."""
        self._could_dive &= ~where | (measurement.flight_path_angle_rad < 0)
        wanted = where & self._could_dive & ~plan.saturated
        if wanted.any():
            # The reserve shrinks as the pass goes on, so the heat is judged without most of it.
            late = np.maximum(plan.reference, _LATE_REFERENCE)
            path = self._planner.solve(plan.steering, late, self._search, wanted).orbit
            wanted &= self.usage(path)[HEAT_LOAD] > np.where(self.diving, 1, 1 + _HYSTERESIS)
        if wanted.any():
            estimator, leg = self._estimator, plan.steering.leg
            stressed = self._predictor.predict(
                [leg(np.pi), leg(_PULL_UP, interval_s)],
                wanted,
                density_scale=np.exp(_DEVIATIONS * estimator.air_spread),
                climb_m_s=-_DEVIATIONS * estimator.climb_spread,
            )
            wanted &= stressed.overshoot > 0
            if np.isfinite(self._limits[PEAKS]).any():
                path = self._predictor.predict(
                    [leg(np.pi), leg(0.0, interval_s)], wanted, loads=True
                )
                wanted &= self.usage(path)[PEAKS].max(axis=0) < 1
        np.copyto(self.diving, wanted, where=where)
