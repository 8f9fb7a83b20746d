"""No guidance: one bank angle from entry on."""

import math
from dataclasses import dataclass

from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import FixedBankLaw
from aeropass.gnc.onboard import Onboard
from aeropass.messages import Command
from aeropass.physics.controls import MOVED


@dataclass
class Constant(FixedBankLaw):
    summary = "No guidance: one bank angle throughout"
    predictor_keys = ()
    controls = tuple(MOVED)
    needs_target = False
    holds_first_command = True

    def start(self, onboard: Onboard) -> None:
        self.initial_bank_rad = math.radians(self.bank_deg)

    def step(self, measurement: Measurement) -> Command:
        return Command(self.initial_bank_rad)
