"""An inertial unit for each case of a batch: its drawn errors, and the drift that they cause."""

import math

import numpy as np

from aeropass.arrays import Floats, Records
from aeropass.hashed_draws import normals
from aeropass.simulation.dead_reckoning import RECKONING, SAMPLE, align, reckon
from aeropass.simulation.truth_model import TruthModel


class InertialUnit:
    """Its axes are those of drag, lift and side force. The errors given are those at entry."""

    def __init__(
        self, truth_model: TruthModel, position_error: Floats, velocity_error: Floats
    ) -> None:
        self._truth_model, cases = truth_model, truth_model.cases
        self._cycle_s = 1 / cases.scenario.guidance.rate_hz
        self._sheet = sheet = cases.scenario.navigation.data_sheet
        self._truth = self._sample()
        self._state = state = np.zeros(cases.count, RECKONING)
        state["position_error"], state["velocity_error"] = position_error, velocity_error
        state["scale_error"] = cases["navigation.accelerometer_scale"][:, None] - 1
        state["bias"][:, :2] = cases["navigation.accelerometer_bias_m_s2"][:, None]
        state["drift"] = np.radians(cases["navigation.gyro_bias_deg_h"])[:, None] / 3600
        state["attitude_error"] = np.radians(cases["navigation.attitude_bias_deg"])[:, None]
        for name, sigma in (
            ("scale_error", sheet.accelerometer_scale),
            ("bias", sheet.accelerometer_bias_m_s2),
            ("drift", sheet.gyro_bias_rad_s),
            ("attitude_error", sheet.attitude_rad),
        ):
            state[name] += sigma * self._normals(name)
        self._noise = np.hypot(
            cases["navigation.accelerometer_noise_m_s2"],
            sheet.accelerometer_noise_m_s_sqrt_s / math.sqrt(self._cycle_s),
        )[:, None]

    def advance(self, cycle: int) -> None:
        """Reckon over the cycle that has just ended. Call it once for each, from 0 on."""
        if self._noise.any():
            self._state["noise"] = self._noise * self._normals(f"noise/{cycle}")
        if walk := self._sheet.gyro_walk_rad_sqrt_s:
            rate = walk / math.sqrt(self._cycle_s)
            self._state["drift_noise"] = rate * self._normals(f"walk/{cycle}")
        before, self._truth = self._truth, self._sample()
        constants = self._truth_model.mission.model.constants
        if cycle:
            reckon(constants, self._state, before, self._truth, self._cycle_s)
        else:
            align(constants, self._state, self._truth)

    @property
    def position_error(self) -> Floats:
        return np.array(self._state["position_error"])

    @property
    def velocity_error(self) -> Floats:
        return np.array(self._state["velocity_error"])

    def read(self, forces: Floats) -> Floats:
        """What it shows of drag and lift, which are the two columns."""
        scale_error, bias, noise = (
            self._state[name][:, :2] for name in ("scale_error", "bias", "noise")
        )
        sensed: Floats = forces * (1 + scale_error) + bias + noise
        return sensed

    def _normals(self, name: str) -> Floats:
        cases = self._truth_model.cases
        if cases.numbers is None:
            return np.zeros((cases.count, 3))
        return normals(cases.seed, cases.numbers, f"inertial/{name}", 3)

    def _sample(self) -> Records:
        truth_model = self._truth_model
        truth = np.empty(truth_model.cases.count, SAMPLE)
        truth["position"], truth["velocity"] = (
            truth_model.records["position"],
            truth_model.records["velocity"],
        )
        truth["bank"] = truth_model.vehicle["bank"]["value"]
        attack, sideslip = (truth_model.vehicle[name]["value"] for name in ("attack", "sideslip"))
        turned = np.arctan2(np.cos(attack) * np.sin(sideslip), np.sin(attack))
        truth["drag"], lift = truth_model.peaks["drag"], truth_model.peaks["lift"]
        truth["lift"], truth["side"] = lift * np.cos(turned), lift * np.sin(turned)
        return truth
