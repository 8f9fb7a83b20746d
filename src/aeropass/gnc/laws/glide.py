"""Equilibrium glide, then a predicted exit (Cerimele and Gamble, 1985).

    cos σ = cos σ_eq - G_h ḣ / q + G_q (q - q_ref) / q

σ_eq is the bank that holds the height, and q_ref the dynamic pressure at which that takes three
quarters of the lift. docs/guidance.md says where this differs from the published law.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import setting
from aeropass.gnc.laws.feedback import FeedbackLaw, altitude_rate_of
from aeropass.gnc.onboard import Onboard
from aeropass.physics import frames

_LAST_LIFT_UP = math.radians(105)
"""The glide begins at the latest when the constant bank that meets the apoapsis is this."""


@dataclass
class Glide(FeedbackLaw):
    summary = "Equilibrium glide, then a predicted exit"

    glide_lift_share: float = setting(0.75, "Of the lift, held down in the glide", ge=0.05, le=1)
    exit_bank_deg: float = setting(
        100.0, "The exit begins once this bank would meet the apoapsis", ge=0, le=180
    )

    def start(self, onboard: Onboard) -> None:
        super().start(onboard)
        self._gliding = np.zeros(onboard.cases, dtype=bool)

    def errors(
        self, measurement: Measurement, lift: Floats, following: Flags
    ) -> tuple[Floats, Floats, Floats]:
        radius, velocity = frames.norm(measurement.position_m), measurement.velocity_m_s
        outwards = (frames.dot(velocity, velocity) - self.mu / radius) / radius
        wanted = outwards / self.glide_lift_share
        # In a thin atmosphere the formula asks for lift down, however steep the entry.
        self._gliding |= following & ((lift > wanted) | (self.constant_bank > _LAST_LIFT_UP))
        errors = -outwards / lift, 1 - wanted / lift, altitude_rate_of(measurement)
        cosine, pressure, altitude_rate = (
            np.where(self._gliding, *pair) for pair in zip(errors, (1, 0, 0), strict=True)
        )
        return cosine, pressure, altitude_rate

    def exit_is_due(self, measurement: Measurement, bank: Floats) -> Flags:
        """Not during a steep entry's pull-out, which still adds to what the exit can do."""
        needed = self.constant_bank
        return (needed < math.radians(self.exit_bank_deg)) & (bank > needed)
