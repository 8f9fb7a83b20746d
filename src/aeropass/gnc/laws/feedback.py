"""The base of the classical laws: altitude-rate and dynamic-pressure feedback, then an exit phase.

The exit is OAK's Phase 2, and so is the lateral logic, which runs from the start.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.lateral import LateralLogic
from aeropass.gnc.laws.built_in import setting
from aeropass.gnc.laws.constant_bank import ConstantBankLaw
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.answers import Prediction
from aeropass.messages import Command

_LEAST_LIFT = 1e-6
_SAFE_BANKS = np.radians([30.0, 150.0])
"""Once the constant bank that meets the apoapsis is beyond these, feedback may not push it on."""
_BANKS_AFTER_REVERSAL = np.radians([30.0, 130.0])


class _MarginKeepingLogic(LateralLogic):
    """These laws plan no control margin, so a reversal must not spend what they happen to have."""

    def due(
        self,
        measurement: Measurement,
        side: Floats,
        staying: Prediction,
        leaving: Prediction,
        candidates: Flags,
    ) -> Flags | None:
        if (due := super().due(measurement, side, staying, leaving, candidates)) is None:
            return None
        before, after = np.pi * staying.fraction, np.pi * leaving.fraction
        least, most = _BANKS_AFTER_REVERSAL
        affordable: Flags = (after >= np.minimum(least, before)) & (
            after <= np.maximum(most, before)
        )
        return due & affordable


@dataclass
class FeedbackLaw(ConstantBankLaw):
    usual_reversals = 3
    lateral_logic = _MarginKeepingLogic

    pressure_gain: float = setting(
        3.0, "Change of cos σ for a unit relative error of dynamic pressure", ge=0.01, le=100
    )
    damping: float = setting(
        1.0, "Damping ratio, which sets the gain on altitude rate", ge=0, le=100
    )

    def start(self, onboard: Onboard) -> None:
        super().start(onboard)
        self.mu, self._height = onboard.mu_m3_s2, onboard.scale_height_m
        self.constant_bank = np.full(onboard.cases, np.pi / 2)
        self._begun = np.zeros(onboard.cases, dtype=bool)

    def step(self, measurement: Measurement) -> Command:
        if (active := measurement.active).any():
            if (beginning := active & ~self._begun).any():
                self.side[beginning] = self.lateral.first_side(measurement)[beginning]
                self.begin(measurement, beginning)
                self._begun |= beginning
            self.predictor.observe(measurement)
            carrying_on = self.solve_bank(
                measurement, self.side, self.constant_bank, active, follow=True
            )
            self.constant_bank[active] = self.magnitude[active] = (
                np.pi * carrying_on.fraction[active]
            )
            if (following := active & np.isnan(self.switch_time_s)).any():
                self._follow(measurement, following)
            self.reverse_if_due(measurement, carrying_on)
        return self.command(measurement)

    def _follow(self, measurement: Measurement, following: Flags) -> None:
        lift = np.maximum(measurement.lift_m_s2, _LEAST_LIFT)
        cosine, pressure_error, altitude_rate_error = self.errors(measurement, lift, following)
        # With this gain, height about the reference is an oscillator of the frequency
        # sqrt(pressure_gain lift / scale height) and the stated damping, at any body.
        altitude_rate_gain = 2 * self.damping * np.sqrt(self.pressure_gain / (lift * self._height))
        cosine = (
            cosine + self.pressure_gain * pressure_error - altitude_rate_gain * altitude_rate_error
        )
        bank, needed = np.arccos(np.clip(cosine, -1, 1)), self.constant_bank
        leaving = following & self.exit_is_due(measurement, bank)
        self.switch_time_s[leaving] = measurement.time_s
        bank = np.where(needed < _SAFE_BANKS[0], np.minimum(bank, needed), bank)
        bank = np.where(needed > _SAFE_BANKS[1], np.maximum(bank, needed), bank)
        np.copyto(self.magnitude, bank, where=following & ~leaving)

    def begin(self, measurement: Measurement, beginning: Flags) -> None:
        """Called for the cases whose guidance starts now, before the filters have moved."""

    @abstractmethod
    def errors(
        self, measurement: Measurement, lift: Floats, following: Flags
    ) -> tuple[Floats, Floats, Floats]:
        """The reference's cos σ, and the excess over it of relative pressure and of altitude
        rate."""

    @abstractmethod
    def exit_is_due(self, measurement: Measurement, bank: Floats) -> Flags:
        """`bank` is what the feedback asks for."""


def altitude_rate_of(measurement: Measurement) -> Floats:
    """Over the ellipsoid, which the atmosphere follows."""
    return measurement.speed_m_s * np.sin(measurement.flight_path_angle_rad)
