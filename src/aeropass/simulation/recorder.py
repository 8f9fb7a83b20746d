"""Keeps the logged steps of the cases that somebody wants to see over time."""

import math

import numpy as np

from aeropass.arrays import Columns, Flags, Records
from aeropass.simulation.step_log import STEP


class Recorder:
    """A case that takes more than `most_steps` is given up, and none of it is returned."""

    def __init__(self, chosen: Flags, most_steps: float = math.inf) -> None:
        self._chosen, self._most_steps = chosen.copy(), most_steps
        self._steps = np.zeros(len(chosen), np.int64)
        self._kept = [np.zeros(0, STEP)]

    def add(self, rows: Records) -> None:
        self._steps += np.bincount(rows["case"], minlength=len(self._steps))
        self._chosen &= self._steps <= self._most_steps
        self._kept.append(rows[self._chosen[rows["case"]]])

    def steps(self) -> Columns:
        """Case by case."""
        rows = np.concatenate(self._kept)
        order = np.argsort(rows["case"], kind="stable")
        order = order[self._chosen[rows["case"][order]]]
        return {name: rows[name][order] for name in STEP.names or ()}
