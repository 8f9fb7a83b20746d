"""PredGuid+A mode 6 (Lafleur, 2011), in the paper's form: OAK with σ_d = 0.

It leaves Phase 1 as soon as the target can be reached at all, and so flies a constant bank.
"""

from dataclasses import dataclass

from aeropass.gnc.laws.oak import ConstantRateLaw


@dataclass
class PredGuid(ConstantRateLaw):
    summary = "PredGuid+A mode 6: a constant bank, solved for each cycle"
