"""From the cells of a table's columns to their numbers. Every reader goes through here."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.readers.text.numbers import BadNumber, decimal_mark, to_floats

_CELLS_SAMPLED = 20_000


class Cells(NamedTuple):
    """One column, and what may stand in it beside plain numbers."""

    title: str
    text: list[str]
    percent: float = np.nan
    """What a cell of 1% is in the column's own unit. NaN for a quantity that has a dimension."""
    allow_missing: bool = False
    optional: bool = False
    """The column is then all NaN unless it is all numbers."""


def numbers_in(
    path: Path, columns: Sequence[Cells], lines: Sequence[int], mark: str | None, mark_key: str = ""
) -> list[Floats]:
    """`mark` is the decimal mark if the user has stated it, and `mark_key` the key that does so."""
    vital = [column.text[:_CELLS_SAMPLED] for column in columns if not column.optional]
    mark = mark or decimal_mark([cell for cells in vital for cell in cells])
    if mark is None:
        remedy = f'Set {mark_key} to "," or ".", or save' if mark_key else "Save"
        raise InputError(
            f"{path}: a comma here could mark decimals or thousands. "
            f"{remedy} it with decimal points."
        )
    values = []
    for column in columns:
        try:
            values.append(to_floats(column.text, mark, column.percent, column.allow_missing))
        except BadNumber as bad:
            if not column.optional:
                cell = column.text[bad.row]
                fault = (
                    "is a percentage, but the quantity has a unit"
                    if cell.endswith("%")
                    else f"is not a finite number with '{mark}' as its decimal mark"
                )
                raise InputError(
                    f"{path}, line {lines[bad.row]}: '{cell[:40]}' in {column.title} {fault}. "
                    "Correct it or remove the row."
                ) from None
            values.append(np.full(len(lines), np.nan))
    return values
