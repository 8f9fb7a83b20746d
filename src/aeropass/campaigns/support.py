"""Whether a campaign's cases are a sample that supports confidence intervals."""

from typing import Any

import numpy as np

from aeropass.arrays import ColumnSource, row_count
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import PROFILE

_TELLING_APART = ("peak_load_g", "min_altitude_km", "exit_time_s", "end_time_s", "apoapsis_km")
_ENOUGH_DISTINCT = 0.9


def distinct_flights(cases: ColumnSource) -> int:
    """Two cases whose inputs differ in nothing that acts on the flight count as one."""
    signature = np.zeros(row_count(cases))
    for weight, name in enumerate(name for name in _TELLING_APART if name in cases):
        signature += np.nan_to_num(cases[name], posinf=0.0, neginf=0.0) * np.sqrt(weight + 2)
    failed = cases["outcome"] == "error"  # These may have been cut short before they could differ.
    return len(np.unique(signature[~failed])) + int(failed.sum())


def support(cases: ColumnSource, mission: Mission) -> dict[str, Any]:
    """`confidence` is false where reports leave intervals and bounds out, and `remark` says why.

    A remark with `confidence` true says why the evidence is thinner than the number of cases.
    """
    runs, distinct, profiles = row_count(cases), distinct_flights(cases), mission.ensemble_size
    flown = len(np.unique(cases[PROFILE])) if profiles and PROFILE in cases else profiles
    in_file_order = mission.scenario.atmosphere.profile_order == "file"
    confidence, remark = False, None
    if flown < profiles and in_file_order:
        remark = (
            f"Only {flown:,} of the atmosphere's {profiles:,} profiles were flown, in the order of "
            "the file. If it is sorted, as by season or latitude, they do not represent it, so no "
            'confidence bound is given. Set atmosphere.profile_order = "shuffled", or fly '
            f"{profiles:,} cases."
        )
    elif distinct == 1 and runs > 1:
        remark = (
            f"All {runs:,} cases are the same flight, because nothing that acts on it is "
            "dispersed. No confidence bound is given. Add [dispersions] or atmosphere.perturbation."
        )
    elif distinct < _ENOUGH_DISTINCT * runs:
        remark = (
            f"The {runs:,} cases hold only {distinct:,} different flights, so no confidence bound "
            "is given."
        )
    else:
        confidence = True
        if 0 < profiles < runs:
            remark = (
                f"The atmosphere has {profiles:,} profiles for {runs:,} cases, so they repeat. The "
                "tails and the confidence intervals are narrower than they should be."
            )
    return {"confidence": confidence, "distinct_flights": distinct, "remark": remark}
