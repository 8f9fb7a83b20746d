"""A predicted path, step by step."""

from typing import NamedTuple

import numpy as np

from aeropass.arrays import Floats, Integers

MOST_POINTS = 600


class Trace(NamedTuple):
    """A row for each case. Its last point is repeated to the end; NaN in cases not asked for."""

    time_s: Floats
    radius_m: Floats
    climb_m_s: Floats
    inertial_speed_m_s: Floats
    drag_m_s2: Floats

    @classmethod
    def unknown(cls, cases: int) -> "Trace":
        return cls(*np.full((len(cls._fields), cases, MOST_POINTS), np.nan))

    def fill(self, cases: Integers, traced: Floats) -> None:
        """From the kernel's record by step, quantity and lane, which is NaN past its last step."""
        flown = np.count_nonzero(~np.isnan(traced[:, 0, 0]))
        steps = traced[np.minimum(np.arange(MOST_POINTS), flown - 1), :, : len(cases)]
        for quantity, values in zip(self, steps.transpose(1, 2, 0), strict=True):
            quantity[cases] = values
