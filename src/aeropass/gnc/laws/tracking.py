"""Tracking of a reference against energy, then a predicted exit (after Gelly's benchmark).

    cos σ = cos σ_ref(E) + [G_h (ḣ - ḣ_ref(E)) + G_q (q - q_ref(E))] / q

The reference is made on board when guidance starts: lift up and then one bank, switching when
that meets the apoapsis in the nominal model. docs/guidance.md says where this differs from the
published law.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import setting
from aeropass.gnc.laws.feedback import FeedbackLaw
from aeropass.gnc.onboard import Onboard
from aeropass.gnc.prediction.plans import Leg
from aeropass.gnc.prediction.predicted_path import MOST_POINTS
from aeropass.physics import frames

_HORIZON = 12
"""The latest switch considered, in time scales. By then lift up has left the atmosphere."""
_TOLERANCE = 2e-7
"""Of the reference's one solve. With much lift, the path is very sensitive to the switch."""


@dataclass
class Tracking(FeedbackLaw):
    summary = "Tracks a reference made on board, then a predicted exit"

    reference_bank_deg: float = setting(
        105.0, "Of the reference after lift up; more if the entry is too shallow", ge=0, le=180
    )
    exit_energy_share: float = setting(
        0.3, "The exit begins with this fraction of the energy still to lose", ge=0, le=1
    )

    def start(self, onboard: Onboard) -> None:
        super().start(onboard)
        self._cases = np.arange(onboard.cases)
        self._horizon = _HORIZON * onboard.time_scale_s
        self._energy, self._cosine, self._climb, self._drag = np.ones(
            (4, onboard.cases, MOST_POINTS)
        )
        self._point = np.zeros(onboard.cases, dtype=np.int64)
        self._now = np.ones(onboard.cases)
        # That of the orbit from the ground to the target apoapsis.
        self._last = -self.mu / (2 * onboard.radius_m + onboard.target_apoapsis_m)

    def begin(self, measurement: Measurement, beginning: Flags) -> None:
        self.predictor.take_state(measurement)
        usual = math.radians(self.reference_bank_deg)

        def plan(bank: Floats | float, start: Floats | float) -> list[Leg]:
            return [Leg(0.0), Leg(self.side * bank, start)]

        late, at_once, down = plan(usual, self._horizon), plan(usual, 0.0), plan(np.pi, 0.0)
        root = self.predictor.solve(late, down, 0.4, beginning, _TOLERANCE, via=[at_once])
        start = self._horizon * np.maximum(1 - 2 * root.fraction, 0)
        bank = usual + (np.pi - usual) * np.maximum(2 * root.fraction - 1, 0)
        path = self.predictor.trace(plan(bank, start), beginning)
        energy = path.inertial_speed_m_s[beginning] ** 2 / 2 - self.mu / path.radius_m[beginning]
        self._energy[beginning] = np.minimum.accumulate(energy, axis=1)  # J2 ripples it.
        self._climb[beginning] = path.climb_m_s[beginning]
        self._drag[beginning] = path.drag_m_s2[beginning]
        self._cosine[beginning] = np.where(
            path.time_s < start[:, None], 1.0, np.cos(bank)[:, None]
        )[beginning]

    def errors(
        self, measurement: Measurement, lift: Floats, following: Flags
    ) -> tuple[Floats, Floats, Floats]:
        position, velocity = measurement.position_m, measurement.velocity_m_s
        radius = frames.norm(position)
        self._now = frames.dot(velocity, velocity) / 2 - self.mu / radius
        cosine, altitude_rate, drag = self._reference_at(self._now, following)
        sensed = np.maximum(measurement.drag_m_s2, 1e-3 * drag)
        return cosine, 1 - drag / sensed, frames.dot(position, velocity) / radius - altitude_rate

    def _reference_at(self, energy: Floats, following: Flags) -> list[Floats]:
        """Each case walks on along its own table, and never back."""
        cases, point = self._cases, self._point
        while True:
            passed = (
                following & (point < MOST_POINTS - 2) & (self._energy[cases, point + 1] > energy)
            )
            if not passed.any():
                break
            point += passed
        before, after = self._energy[cases, point], self._energy[cases, point + 1]
        share = np.clip((before - energy) / np.maximum(before - after, 1e-9), 0, 1)
        return [
            (1 - share) * table[cases, point] + share * table[cases, point + 1]
            for table in (self._cosine, self._climb, self._drag)
        ]

    def exit_is_due(self, measurement: Measurement, bank: Floats) -> Flags:
        due: Flags = self._now - self._last < self.exit_energy_share * (
            self._energy[:, 0] - self._last
        )
        return due
