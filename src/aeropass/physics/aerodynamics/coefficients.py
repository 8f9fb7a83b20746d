"""Drag and lift coefficients that vary with Mach number or speed."""

from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Floats

CONSTANT, BY_SPEED, BY_MACH = range(3)
_KNOTS = 2001


@dataclass(frozen=True)
class Coefficients:
    """Trim coefficients at ascending values of `argument`; the end values hold beyond them."""

    axis: int
    argument: Floats
    drag: Floats
    lift: Floats

    def table(self) -> tuple[Floats, float]:
        """Drag and lift rows on an even grid from zero, and that grid's spacing."""
        grid = np.linspace(0, self.argument[-1], _KNOTS)
        rows = [np.interp(grid, self.argument, values) for values in (self.drag, self.lift)]
        return np.array(rows), float(grid[1])
