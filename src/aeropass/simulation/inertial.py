"""An inertial measurement unit for each case of a batch, and the drift that its errors cause."""

import numpy as np

from aeropass.arrays import Floats, Integers, Records
from aeropass.hashed_draws import NoiseSource
from aeropass.simulation.dead_reckoning import SAMPLE, reckon
from aeropass.simulation.truth_model import TruthModel


def dead_reckon(
    unit: Records, truth_model: TruthModel, cycles: Integers, noise: NoiseSource | None
) -> None:
    """Bring the `RECKONING` records up to these cycles. A second call changes nothing."""
    for name, stream in (("noise", "inertial/noise"), ("drift_noise", "inertial/walk")):
        if noise and (sigma := unit[f"{name}_sigma"]).any():
            unit[name] = sigma[:, None] * noise.normals(stream, cycles, 3)
    description, truth = truth_model.description, _sample(truth_model)
    reckon(description.model.constants, unit, truth, cycles, 1 / description.guidance_rate)
    unit["truth"] = truth


def sensed_forces(unit: Records, forces: Floats) -> Floats:
    """What the unit shows of drag and lift, which are the two columns."""
    scale_error, bias, noise = (unit[name][:, :2] for name in ("scale_error", "bias", "noise"))
    sensed: Floats = forces * (1 + scale_error) + bias + noise
    return sensed


def _sample(truth_model: TruthModel) -> Records:
    """The unit's axes are those of drag, lift and side force."""
    records, vehicle = truth_model.records, truth_model.vehicle
    truth = np.empty(len(records), SAMPLE)
    truth["position"], truth["velocity"] = records["position"], records["velocity"]
    truth["bank"] = vehicle["bank"]["value"]
    attack, sideslip = (vehicle[name]["value"] for name in ("attack", "sideslip"))
    turned = np.arctan2(np.cos(attack) * np.sin(sideslip), np.sin(attack))
    truth["drag"], lift = truth_model.peaks["drag"], truth_model.peaks["lift"]
    truth["lift"], truth["side"] = lift * np.cos(turned), lift * np.sin(turned)
    return truth
