"""The searches for σ_d that need no range: one angle for OAK, a table of them for FNPAG."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aeropass.analysis.tuning.scores import score
from aeropass.arrays import Columns, Flags, Floats
from aeropass.campaigns.summary import DELTA_V
from aeropass.gnc.laws.fnpag import SigmaTable
from aeropass.physics import frames
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.scenario.schema.guidance import keys_of_law

SIGMA_D = "guidance.sigma_d_deg"

_COARSE = (20, 40, 60, 75, 90, 105, 120, 135, 150, 165)
_REFINEMENTS = (8, 4, 2, 1)
_STANDARD_ERRORS = 5
_TABLE_GRID = (20, 35, 50, *range(60, 171, 5))
_CASES_PER_CELL = 100
_MOST_ANGLES, _SPEEDS = 8, 3
_WIDE_SPEEDS = 0.01
"""Entry speeds that spread by less than this fraction get a table with one row."""


def has_sigma_d(mission: Mission) -> bool:
    return "sigma_d_deg" in keys_of_law(mission.scenario.law)


def best_sigma_d(statistic: str, fly: Callable[[int, bool], Columns]) -> int:
    """`fly(σ_d, all_cases)` gives the ΔV of all the cases, or else of the first few.

    Each coarse value is flown on the first few, and on the rest only if it may yet be the best.
    """
    ranked = sorted(_COARSE, key=lambda sigma_d: score(fly(sigma_d, False), statistic))
    best = ranked[0]
    for other in ranked[1:]:
        if not _is_clearly_worse(fly(other, False), fly(best, True), statistic):
            best = min(sorted((best, other)), key=lambda each: score(fly(each, True), statistic))
    for step in _REFINEMENTS:
        near = [sigma_d for sigma_d in (best, best - step, best + step) if sigma_d <= 180]
        best = min(near, key=lambda sigma_d: score(fly(sigma_d, True), statistic))
    return best


def _is_clearly_worse(first_few: Columns, best: Columns, statistic: str) -> bool:
    failures = score(best, statistic).failures
    if score(first_few, statistic).failures > failures:
        return True
    excess = first_few[DELTA_V] - best[DELTA_V][: len(first_few[DELTA_V])]
    if failures or statistic != "mean" or len(excess) < 2:
        return False
    return bool(excess.mean() > _STANDARD_ERRORS * excess.std(ddof=1) / np.sqrt(len(excess)))


def best_table(
    mission: Mission, cases: Cases, statistic: str, fly: Callable[[int], Columns]
) -> SigmaTable:
    """The best σ_d within each cell of entry speed and angle, as guidance measures them."""
    position, velocity = mission.entry_state(cases)
    runs = cases.count
    entry = frames.flight_state(mission.model.planet, position, velocity, 0.0)
    speed, angle = entry.speed / 1e3, np.degrees(entry.flight_path_angle)
    wide = np.ptp(speed) > _WIDE_SPEEDS * speed.mean() and runs >= 2 * _SPEEDS * _CASES_PER_CELL
    speeds, row = _cells(speed, _SPEEDS if wide else 1)
    columns = min(max(runs // (len(speeds) * _CASES_PER_CELL), 2), _MOST_ANGLES, runs)
    angles, column = _cells(angle, columns if np.ptp(angle) > 0.01 else 1)

    def best(cell: Flags) -> float:
        return float(min(_TABLE_GRID, key=lambda sigma_d: score(fly(sigma_d), statistic, cell)))

    values = [
        [best((row == i) & (column == j)) for j in range(len(angles))] for i in range(len(speeds))
    ]
    return SigmaTable(speed_km_s=speeds, flight_path_angle_deg=angles, sigma_d_deg=values)


def _cells(values: Floats, count: int) -> tuple[list[float], Any]:
    """The centres of equally full cells, and the cell of each value."""
    cell = np.argsort(np.argsort(values)) * count // len(values)
    return [round(float(values[cell == number].mean()), 4) for number in range(count)], cell
