"""The forms of an entry of [dispersions]."""

import math
from typing import Annotated

from pydantic import Field

from aeropass.keys import Section

Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


FORMS = (
    "uniform = [low, high], normal = [mean, σ], or about the nominal value "
    "sigma = standard deviation, half_width = half of a uniform range"
)


class Dispersion(Section):
    uniform: Pair | None = None
    normal: Pair | None = None
    sigma: float | None = None
    half_width: float | None = None

    def about(self, nominal: float) -> "Dispersion":
        """The same distribution, as `uniform` or `normal`."""
        if self.half_width is not None:
            return Dispersion(uniform=[nominal - self.half_width, nominal + self.half_width])
        return self if self.sigma is None else Dispersion(normal=[nominal, self.sigma])

    @property
    def deviation(self) -> float:
        stated = self.about(0.0)
        if stated.uniform:
            return (stated.uniform[1] - stated.uniform[0]) / math.sqrt(12)
        return stated.normal[1] if stated.normal else 0.0


def follows_nominal(entry: object) -> bool:
    """Whether an entry of [dispersions], not yet checked, is stated about the nominal value."""
    return isinstance(entry, dict) and not entry.keys().isdisjoint(("sigma", "half_width"))
