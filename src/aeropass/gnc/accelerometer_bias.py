"""The accelerometers' bias, as it shows before the air."""

import numpy as np

from aeropass.arrays import Flags, Floats

_DOUBT = 4.0
"""So many times the modelled force, and so many deviations of noise, may still be no bias."""


class VacuumBias:
    """The mean of sensed less modelled drag and lift, for as long as the air counts for less
    than the noise. It stays zero unless neither air nor noise could explain it."""

    def __init__(self, cases: int, noise_m_s2: float) -> None:
        self._noise = noise_m_s2
        self._sums, self._atmosphere, self._count = (
            np.zeros((2, cases)),
            np.zeros(cases),
            np.zeros(cases),
        )
        self.watching = np.ones(cases, dtype=bool)
        self.bias = np.zeros((2, cases))
        """Of drag, and of lift."""
        self.deviation = np.zeros(cases)
        """Of what may be left of it."""

    def watch(self, sensed: Floats, modelled: Floats, where: Flags | bool = True) -> None:
        """Both have a row of drag and one of lift."""
        atmosphere = np.hypot(*modelled)
        in_vacuum = (self._count == 0) | (atmosphere**2 * self._count < self._noise**2)
        np.logical_and(self.watching, in_vacuum, out=self.watching, where=where)
        counted = self.watching & where
        self._count += counted
        self._sums += counted * (sensed - modelled)
        self._atmosphere += counted * atmosphere
        mean = self._sums / self._count
        doubt = np.hypot(self._atmosphere / self._count, self._noise / np.sqrt(self._count))
        seen = np.abs(mean) > _DOUBT * doubt
        self.bias = np.where(seen, mean, 0.0)
        self.deviation = np.where(seen[0], doubt, np.hypot(doubt, mean[0]))
