"""The ways in which a header's titles can be laid over the cells of its rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

from aeropass.readers.text.headers import Header, could_be_two_titles
from aeropass.readers.text.numbers import is_number

_INDEX = re.compile(r"\d+(?:\.0*)?")


@dataclass(frozen=True)
class Fit:
    column_names: list[str]
    """Empty where there is no header; else an empty one for a column without a name."""
    width: int
    slots: tuple[int, ...] | None = None
    """With tabs: the columns that a full row fills, however many tabs lie between its values."""
    aligned: bool = False
    """Tabs only align, so an empty cell cannot be told from a wide gap."""
    unnamed: Literal["", "first", "last", "last or any"] = ""
    """Which columns have no name, if the header is too short."""


def find_fits(header: Header | None, rows: list[list[str]], separator: str | None) -> list[Fit]:
    """Every fit of a header to these rows: none, one, or rivals that the reader must settle."""
    bare = bare_fit(rows, separator)
    if header is None:
        return [bare]
    names = header.names
    if separator == "\t":
        return _fits_of_tabs(header, rows, bare)
    if len(header.column_names) == bare.width or (
        header.positional and len(header.column_names) > bare.width
    ):
        return [replace(bare, column_names=header.column_names)]
    if len(names) > bare.width:
        return []
    return _short_fits(header.column_names, rows, bare, header.positional)


def bare_fit(rows: list[list[str]], separator: str | None) -> Fit:
    """The columns as the rows alone show them."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if separator != "\t":
        return Fit([], width)
    patterns = Counter(map(filled_columns, rows))
    fullest = max((pattern for pattern in patterns if pattern[-1] < width), key=len)
    if all(set(pattern) <= set(fullest) for pattern in patterns):
        return Fit([], width, fullest)
    if len({len(row) for row in rows}) == 1:
        return Fit([], width)
    return _collapsed([], filled_width(rows))


def filled_columns(row: list[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(row) if cell)


def filled_width(rows: list[list[str]]) -> int:
    return Counter(len(filled_columns(row)) for row in rows).most_common(1)[0][0]


def _collapsed(names: list[str], width: int) -> Fit:
    return Fit(names, width, tuple(range(width)), aligned=True)


def _fits_of_tabs(header: Header, rows: list[list[str]], bare: Fit) -> list[Fit]:
    """Each tab may end a cell, or a run of them may only line the columns up."""
    names, named, count = header.names, filled_columns(header.column_names), filled_width(rows)
    usual = Counter(map(filled_columns, rows)).most_common(1)[0][0]
    strict = Fit(header.column_names, usual[-1] + 1)
    if len(names) == count:
        if not header.positional or (named != usual and header.column_names[0]):
            return [_collapsed(names, count)]
        if named == usual:
            return [replace(strict, slots=usual)]
        # The header begins with a tab: it is indented, or it leaves an index column unnamed.
        has_index = any(len(filled_columns(row)) > count for row in rows)
        return [strict] if has_index else [_collapsed(names, count)]
    if len(names) > count:
        return [strict] if header.positional and set(usual) <= {0, *named} else []
    values = [[cell for cell in row if cell] for row in rows]
    if not header.positional or bare.aligned or not set(named) <= set(usual):
        return _short_fits(names, values, _collapsed([], count), False)
    if not header.column_names[0] and len(header.column_names) == strict.width:
        return [replace(strict, slots=usual)]
    short = _short_fits(names, values, _collapsed([], count), True)
    if names == header.column_names:
        return short
    return [*short, replace(bare, column_names=header.column_names, unnamed="last")]


def _short_fits(
    column_names: list[str], rows: list[list[str]], bare: Fit, positional: bool
) -> list[Fit]:
    """R and pandas leave out the name of an index; other writers, that of the last column."""
    missing = bare.width - len(column_names)
    counts = [row[0] for row in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    # Names may be missing at both ends.
    from_the_left = positional and not (counts and missing > 1)
    # Two names that share a cell would shift all those after them.
    from_the_left &= not any(map(could_be_two_titles, column_names[:-1]))
    fits = [
        replace(bare, column_names=column_names, unnamed="last" if from_the_left else "last or any")
    ]
    leading = [cell for row in rows if len(row) == bare.width for cell in row[:missing]]
    if column_names[0] and all(_INDEX.fullmatch(cell) or not is_number(cell) for cell in leading):
        indexed = replace(bare, column_names=[""] * missing + column_names, unnamed="first")
        return [indexed, *fits] if any(map(is_number, leading)) else [indexed]
    return fits
