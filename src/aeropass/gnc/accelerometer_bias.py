"""The accelerometers' bias, as it shows before the atmosphere is reached."""

import numpy as np

from aeropass.arrays import Flags, Floats, Integers

_SIGNIFICANT = 4.0
"""A mean residual within this many times its possible error is not taken for a bias."""


class VacuumBias:
    """The mean of sensed less modelled drag and lift, while the modelled force is below the noise.

    It stays zero unless neither the atmosphere nor the noise could explain it.
    """

    def __init__(self, cases: int, noise_m_s2: float) -> None:
        self._noise = noise_m_s2
        self._sums, self._modelled = np.zeros((2, cases)), np.zeros(cases)
        self._count = np.zeros(cases)
        self.watching = np.ones(cases, dtype=bool)
        self.bias = np.zeros((2, cases))
        """A row for drag, and one for lift."""
        self.deviation = np.zeros(cases)
        """The standard deviation of the bias that may remain."""

    def reset(self, rows: Integers) -> None:
        self._sums[:, rows] = self._modelled[rows] = self._count[rows] = 0
        self.watching[rows] = True

    def watch(self, sensed: Floats, modelled: Floats, where: Flags | bool = True) -> None:
        """Both have a row of drag and one of lift."""
        force = np.hypot(*modelled)
        in_vacuum = (self._count == 0) | (force**2 * self._count < self._noise**2)
        np.logical_and(self.watching, in_vacuum, out=self.watching, where=where)
        counted = self.watching & where
        self._count += counted
        self._sums += np.where(counted, sensed - modelled, 0.0)
        self._modelled += np.where(counted, force, 0.0)
        mean = self._sums / self._count
        error = np.hypot(self._modelled / self._count, self._noise / np.sqrt(self._count))
        seen = np.abs(mean) > _SIGNIFICANT * error
        self.bias = np.where(seen, mean, 0.0)
        self.deviation = np.where(seen[0], error, np.hypot(error, mean[0]))
