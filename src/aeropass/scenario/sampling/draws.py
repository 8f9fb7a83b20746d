"""Random inputs. A draw depends on the seed, the case number and the key's name alone."""

import functools
from dataclasses import dataclass

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.hashed_draws import stream, uniforms
from aeropass.scenario.sampling.sobol_order import SOBOL_ORDER
from aeropass.scenario.schema.dispersions import Dispersion
from aeropass.scenario.schema.scenario import Scenario, bounds

PROFILE = "atmosphere.profile"
"""The draw that says which profile of an ensemble a case flies."""
MAX_CASES = 10_000_000
HYPERCUBE_CASES = 1000
"""Each run of this many consecutive cases is one Latin hypercube."""


@dataclass(frozen=True)
class Cases:
    """A batch of flights: what was drawn for each. No `numbers` means nominal flights."""

    scenario: Scenario
    count: int
    drawn: dict[str, Floats]
    numbers: Integers | None = None
    seed: int = 0

    def __getitem__(self, key: str) -> Floats:
        """The true value of a key in each case; NaN if the scenario leaves it out."""
        if key in self.drawn:
            return self.drawn[key]
        nominal = self.scenario.value(key)
        return np.full(self.count, np.nan if nominal is None else float(nominal))

    @property
    def heated_nose(self) -> Floats:
        return self[self.scenario.vehicle.heated_nose_key]

    def take(self, rows: Integers) -> "Cases":
        drawn = {key: values[rows] for key, values in self.drawn.items()}
        numbers = None if self.numbers is None else self.numbers[rows]
        return Cases(self.scenario, len(rows), drawn, numbers, self.seed)


def _latin_hypercube(seed: int, numbers: Integers, key: str) -> Floats:
    blocks, block = np.unique(numbers // HYPERCUBE_CASES, return_inverse=True)
    strata = np.argsort(uniforms(seed, blocks, f"{key}/strata", HYPERCUBE_CASES), axis=1)
    stratum = strata[block, numbers % HYPERCUBE_CASES]
    fraction: Floats = (stratum + uniforms(seed, numbers, key)[:, 0]) / HYPERCUBE_CASES
    return fraction


@functools.cache
def _sobol_directions(dimension: int, count: int) -> tuple[int, ...]:
    """The direction numbers, read off the sequence: the k-th is its point 2^(k+1) - 1."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension + 1, scramble=False, bits=32)
    sequence.random(1)
    points = []
    for place in range(count):
        if skip := 2**place - 1:
            sequence.fast_forward(skip)
        points.append(int(sequence.random(1)[0, dimension] * 2**32))
    return tuple(points)


def _sobol(seed: int, numbers: Integers, key: str) -> Floats:
    """A digitally shifted Sobol sequence, evaluated at the case numbers directly."""
    dimension = SOBOL_ORDER.index(key)
    gray_code = numbers ^ (numbers >> 1)
    bits = np.full(len(numbers), stream(seed, f"{key}/shift") >> np.uint64(32))
    for place, direction in enumerate(_sobol_directions(dimension, int(max(numbers)).bit_length())):
        bits ^= np.where(gray_code >> place & 1, np.uint64(direction), np.uint64(0))
    return (bits.astype(np.float64) + 0.5) / 2.0**32


def shares(key: str, sampling: str, seed: int, numbers: Integers) -> Floats:
    """For each case, the share of the key's distribution that lies below its draw."""
    if sampling == "random":
        return uniforms(seed, numbers, key)[:, 0]
    return (_sobol if sampling == "sobol" else _latin_hypercube)(seed, numbers, key)


def draw(key: str, dispersion: Dispersion, sampling: str, seed: int, numbers: Integers) -> Floats:
    """A normal distribution is cut off where the key's valid range ends."""
    fraction = shares(key, sampling, seed, numbers)
    if dispersion.uniform:
        low, high = dispersion.uniform
        return low + (high - low) * fraction
    from scipy.special import ndtr, ndtri

    assert dispersion.normal
    mean, deviation = dispersion.normal
    if deviation == 0:
        return np.full(len(numbers), float(mean))
    first, last = (ndtr((bound - mean) / deviation) for bound in bounds(key))
    values: Floats = np.clip(
        mean + deviation * ndtri(first + (last - first) * fraction), *bounds(key)
    )
    return values
