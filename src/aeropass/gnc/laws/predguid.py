"""PredGuid+A mode 6 (Lafleur, 2011), in the paper's form: OAK with σ_d = 0.

It leaves Phase 1 as soon as the target can be reached at all, and so flies a constant bank.
"""

from dataclasses import dataclass, field

from aeropass.gnc.laws.oak import Oak1


@dataclass
class PredGuid(Oak1):
    summary = "PredGuid+A mode 6: a constant bank, solved for each cycle"

    sigma_d_deg: float = field(default=0.0, init=False)
