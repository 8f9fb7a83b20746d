"""Meet the target on a path so unstable that no double-precision unknown is fine enough.

With much lift held down, the vehicle glides for many minutes on a balance between sinking and
skipping out, and any error doubles every half minute or so. The balanced path exists. It is
followed by solving again at intervals, each time for a small change far below any real disturbance.
"""

import numpy as np

from aeropass.arrays import Floats
from aeropass.campaigns.unguided.searches import (
    Roots,
    Setup,
    floor_in_words,
    fly_open_loop,
    grazes_ground,
    solve,
)
from aeropass.physics import frames
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.events import CAPTURED, OUTCOMES
from aeropass.simulation.truth_model import TruthModel

_INTERVAL = 4
"""Between nudges, in time scales."""
_MOST_CORRECTIONS = 100
_LARGEST_CORRECTION = 1e-3
"""Of the altitude rate, in m/s."""
_NEAR = 1e-3
"""The fraction of the unknown by which pausing the flight may move the root."""


def fly_root(
    mission: Mission, case: Cases, setup: Setup, roots: Roots, record: bool = False
) -> tuple[TruthModel, str | None]:
    """One case's flight at its root, and if it misses the target, what lies just beyond it."""
    truth_model = fly_open_loop(mission, case, setup, roots.value, record)
    if roots.met[0] or not roots.found[0]:
        return truth_model, None
    if grazes_ground(truth_model)[0]:
        return truth_model, f"meets {floor_in_words(mission)}"
    setup, roots = _steadied(mission, case, setup, roots)
    truth_model = fly_open_loop(mission, case, setup, roots.value, record)
    if roots.met[0]:
        return truth_model, None
    beyond = fly_open_loop(mission, case, setup, roots.beyond)
    return truth_model, {
        "captured": "ends below it",
        "crashed": "never leaves the atmosphere",
        "stopped": "stops at simulation.end_altitude_km or end_mach",
        "timeout": f"has not left by simulation.time_limit_s ({mission.time_limit:,.0f} s)",
    }.get(OUTCOMES[beyond.progress["outcome"][0] - CAPTURED], "fails")


def _steadied(mission: Mission, case: Cases, setup: Setup, roots: Roots) -> tuple[Setup, Roots]:
    """The last search that found a root, and the flight that it was made on."""
    interval = max(
        _INTERVAL * mission.model.time_scale, mission.time_limit / (_MOST_CORRECTIONS + 1)
    )
    pauses = np.arange(interval, mission.time_limit, interval)
    # The unknown, then a small change for each pause. Every flight pauses alike, to take the same
    # steps.
    solved = np.zeros(len(pauses) + 1)

    def solving(stage: int) -> Setup:
        def perturbed(truth_model: TruthModel, value: Floats) -> None:
            unknowns = np.concatenate([solved[:stage], value, np.zeros(len(pauses) - stage)])
            setup(truth_model, unknowns[:1])
            for pause, perturbation in zip(pauses, unknowns[1:], strict=True):
                truth_model.advance(pause)
                if not truth_model.guided[0]:
                    return
                position = truth_model.records["position"]
                truth_model.records["velocity"] += (
                    perturbation * position / frames.norm(position)[:, None]
                )

        return perturbed

    step = np.sign(roots.beyond - roots.value) * _NEAR * np.abs(roots.value)
    high, low = roots.value - step, roots.value + step
    latest = setup, roots
    for stage in range(len(solved)):
        found = solve(mission, case, solving(stage), high, low, resolution=1e-6)
        if not found.found[0]:
            break
        latest = solving(stage), found
        if found.met[0]:
            break
        solved[stage] = found.value[0]
        high, low = np.zeros(1), np.full(1, -_LARGEST_CORRECTION)
    return latest
