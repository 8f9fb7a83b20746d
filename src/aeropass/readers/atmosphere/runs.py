"""Sort a file's rows into profiles, and a profile along a pass into its way down and way up."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.errors import InputError

_LOFT = 0.05
"""The fraction of its depth by which a leg may turn back. Such rows are left out."""
_LONG_PIECE = 4
"""Rows that mostly run one way for fewer than this are merely shuffled."""


class Rows(NamedTuple):
    """One profile. `up` is None unless it lies along a pass."""

    down: Integers
    up: Integers | None = None
    by: str = ""
    """The role that told it from the others, or gave its order."""


def find_runs(
    values: Mapping[str, Floats], breaks: Integers, refuse: Callable[[int, str], InputError]
) -> list[Rows]:
    """`breaks` are the rows that have text above them."""
    level, rows = values["level"], np.arange(len(values["level"]))
    if len(runs := _at_each_return(level)) > 1:
        return [Rows(run) for run in runs]
    for by, pieces in _stated_pieces(values):
        if _are_profiles(level, pieces):
            return [_as_run(values, piece)._replace(by=by) for piece in pieces]
    is_timed = "time" in values and len(np.unique(values["time"])) == len(rows)
    if is_timed and (legs := _legs(values["altitude"], np.argsort(values["time"]), fewest=2)):
        return [_unless_alike(values, legs._replace(by="time"))]
    if _is_one_way(level):
        return [Rows(rows)]
    if legs := _legs(values["altitude"], rows):
        return [_unless_alike(values, legs)]
    turns = _turns(level)
    pieces = np.split(rows, turns + 1)
    long = [len(piece) for piece in pieces if len(piece) >= _LONG_PIECE]
    if len(long) < 2 or 2 * sum(long) < len(rows) or _interleave_smoothly(values, pieces):
        return [Rows(rows)]
    onward = _first_direction(level)
    falling_from_the_top = np.flatnonzero((level[1:-1] == level[0]) & (level[2:] < level[0])) + 1
    jumps = np.flatnonzero(np.sign(np.diff(level)) == -onward) + 1
    for starts in (breaks, falling_from_the_top, jumps):
        if _are_profiles(level, pieces := np.split(rows, starts)):
            return [_as_run(values, piece) for piece in pieces]
    raise refuse(
        int(turns[-1]),
        "the altitude turns back here, and sorted by altitude the rows make a saw-tooth. Keep one "
        "way down and one way up, or number the profiles in a column headed run.",
    )


def _first_direction(level: Floats) -> float:
    steps = np.sign(np.diff(level))
    return float(steps[np.argmax(steps != 0)])


def _at_each_return(level: Floats) -> list[Integers]:
    """A new run starts wherever the altitude goes back to that of the first row."""
    rows = np.arange(len(level))
    starts = np.flatnonzero(np.sign(np.diff(level)) == -_first_direction(level)) + 1
    if not (level[starts] == level[0]).all():
        return [rows]
    runs = np.split(rows, starts)
    return runs if min(map(len, runs)) >= 2 else [rows]


def _stated_pieces(values: Mapping[str, Floats]) -> Iterator[tuple[str, list[Integers]]]:
    if "run" in values:
        order = np.argsort(values["run"], kind="stable")
        starts = np.flatnonzero(np.diff(values["run"][order])) + 1
        if 2 * len(starts) < len(order):
            yield "run", np.split(order, starts)
    if "time" in values and not _is_one_way(values["level"]):
        starts = np.flatnonzero(np.diff(values["time"]) < 0) + 1
        if 3 * len(starts) < len(values["time"]):
            yield "time", np.split(np.arange(len(values["time"])), starts)


def _are_profiles(level: Floats, pieces: list[Integers]) -> bool:
    """Each runs one way or along a pass, and over much the same altitudes as the first."""
    if len(pieces) < 2 or min(map(len, pieces)) < 3:
        return False
    first = level[pieces[0]]
    for piece in pieces:
        own = level[piece]
        shared = min(own.max(), first.max()) - max(own.min(), first.min())
        if shared <= 0.5 * max(np.ptp(own), np.ptp(first)):
            return False
        if not (_is_one_way(own) or _legs(level, piece)):
            return False
    return True


def _is_one_way(level: Floats) -> bool:
    steps = np.diff(level)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _as_run(values: Mapping[str, Floats], rows: Integers) -> Rows:
    return _legs(values["altitude"], rows) or Rows(rows)


def _legs(altitude: Floats, rows: Integers, fewest: int = 3) -> Rows | None:
    """The way down and the way up, each in ascending order, if the rows make one pass."""
    lowest = np.flatnonzero(altitude[rows] == altitude[rows].min())
    loft = _LOFT * np.ptp(altitude[rows])
    if np.ptp(altitude[rows[lowest[0] : lowest[-1] + 1]]) > loft:
        return None
    legs = []
    for leg in (rows[: lowest[0] + 1], rows[lowest[-1] :][::-1]):  # Each from its top.
        lowest_yet = np.minimum.accumulate(altitude[leg])
        if (altitude[leg] - lowest_yet).max() > loft:
            return None
        legs.append(leg[np.append(True, np.diff(lowest_yet) < 0)][::-1])
    top = min(altitude[leg[-1]] for leg in legs)
    shared = [np.count_nonzero(altitude[leg] <= top) for leg in legs]
    is_pass = min(map(len, legs)) >= fewest and min(shared) >= fewest - 1 and max(shared) >= fewest
    return Rows(legs[0], legs[1]) if is_pass else None


def _unless_alike(values: Mapping[str, Floats], legs: Rows) -> Rows:
    """Legs through the same atmosphere are one profile."""
    assert legs.up is not None
    altitude = values["altitude"]
    up = legs.up[altitude[legs.up] <= altitude[legs.down[-1]]]
    for role in values.keys() - {"altitude", "level", "time", "run"}:
        numbers, is_density = values[role], role in ("density", "perturbed")
        numbers = np.log(np.maximum(numbers, 1e-300)) if is_density else numbers
        between = np.interp(altitude[up], altitude[legs.down], numbers[legs.down])
        if np.abs(numbers[up] - between).max() > 1e-3:
            return legs
    both = np.concatenate([legs.down, legs.up])
    return Rows(both[np.unique(altitude[both], return_index=True)[1]], by=legs.by)


def _turns(level: Floats) -> Integers:
    """The rows at which the altitude changes direction."""
    steps = np.sign(np.diff(level))
    moving = np.flatnonzero(steps)
    turns: Integers = moving[1:][np.diff(steps[moving]) != 0]
    return turns


def _interleave_smoothly(values: Mapping[str, Floats], pieces: list[Integers]) -> bool:
    """Whether, sorted by altitude, the rows are about as smooth as each piece of them is."""
    altitude = values["altitude"]
    log_density = np.log(np.maximum(values.get("perturbed", values["density"]), 1e-300))

    def roughness(rows: Integers) -> Floats:
        rows = rows[np.argsort(altitude[rows], kind="stable")]
        x, y = altitude[rows], log_density[rows]
        share = (x[1:-1] - x[:-2]) / np.maximum(x[2:] - x[:-2], 1e-9)
        off_the_line: Floats = np.abs(y[1:-1] - y[:-2] - share * (y[2:] - y[:-2]))
        return off_the_line

    apart = np.concatenate([roughness(piece) for piece in pieces])
    together = roughness(np.concatenate(pieces))
    return bool(together.mean() <= 1.5 * apart.mean() + 0.002) if len(apart) else True
