"""A covariance matrix from a table whose header names its variables."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.readers.keyed_columns import Named
from aeropass.readers.reading import Column, Reading
from aeropass.readers.text.named_table import NamedTable
from aeropass.readers.text.numbers import is_number

_UNNOTICED = 1e-4
"""How far a matrix of correlations may be from a valid one before its repair is announced."""
_ROUNDING = 0.02
"""And before it is refused. Each entry printed to three digits is up to 0.5% off."""


@dataclass(frozen=True)
class Covariance:
    """`root` times independent standard normals has this covariance, in the names' own units."""

    names: tuple[str, ...]
    root: Floats


def read_covariance(
    path: Path, content: bytes, name_of: Callable[[str], Named | None], choices: str
) -> tuple[Covariance, Reading]:
    """`name_of` gives the variable that a title stands for, and `choices` lists them in words."""
    table = NamedTable(
        path, content, lambda title: bool(name_of(title)), f"each variable and its unit: {choices}"
    )
    reading = Reading(path.name)
    first = table.cells(0)
    has_labels = not name_of(table.header[0]) and not all(map(is_number, first))
    is_numbered = first in ([str(n) for n in range(at, at + len(first))] for at in (0, 1))
    columns = list(
        range(has_labels or (is_numbered and not name_of(table.header[0])), len(table.header))
    )
    variables = [_variable(table, table.header[at], name_of, choices) for at in columns]
    names = [variable.name for variable in variables]
    titles = [table.header[column] for column in columns]
    if len(table.rows) != len(names):
        raise InputError(
            f"{path} has {len(table.rows)} rows for {len(names)} variables. Give the square "
            "matrix, or one of its triangles."
        )
    _right_align_upper_triangle(table, columns[0])
    matrix = np.array(table.read(columns, allow_missing=True)).T
    labels = [_label(table, row, name_of, variables) for row in range(len(names) * has_labels)]
    rows = [label or variable for label, variable in zip(labels, variables, strict=False)]
    rows = rows or variables
    if sorted(row.name for row in rows) != sorted(names):
        raise InputError(f"{path} labels two rows alike. Label each with another of its columns.")
    order = [[row.name for row in rows].index(name) for name in names]
    order = order if len(set(names)) == len(names) else list(range(len(names)))
    if _is_symmetric(matrix) and not _is_symmetric(matrix[order]) and {*rows} == {*variables}:
        reading.notice(
            "its rows are labelled in another order than its columns, and it is symmetric only as "
            "it stands. The columns are taken to be in the order of the rows' labels."
        )
        matrix = matrix[:, order]
    factors = np.array([variable.factor for variable in variables], float)
    to_columns_unit = np.array([rows[row].factor for row in order], float) / factors
    matrix = _mirrored(matrix[order] * to_columns_unit[:, None], table, reading)
    if rows != variables or factors.min() < 0:
        reading.once_misread = "it ignored the labels of its rows"
    for column, variable in zip(columns, variables, strict=True):
        unit = f"× {variable.factor:.6g}" * (variable.factor != 1)
        reading.add(Column(table.header[column], variable.name, unit))
    reading.extent = f"a covariance of {len(names)} variable{'s' * (len(names) > 1)}"
    try:
        return Covariance(tuple(names), factors[:, None] * _root(matrix, titles, reading)), reading
    except _NoCovariance as fault:
        row, problem = fault.args
        raise table.error(table.lines[order[row]], problem) from None


def _is_symmetric(matrix: Floats) -> bool:
    return bool(np.allclose(matrix, matrix.T, rtol=_ROUNDING, atol=0))


def _variable(
    table: NamedTable, title: str, name_of: Callable[[str], Named | None], choices: str
) -> Named:
    variable = name_of(title)
    if not variable or not variable.factor:
        fault = "has a unit that is not known" if variable else "is not known"
        raise InputError(
            f"{table.path}: column '{title}' {fault}. Head each column with its variable and the "
            f"unit that its numbers are in: {choices}."
        )
    return variable


def _label(
    table: NamedTable, row: int, name_of: Callable[[str], Named | None], variables: list[Named]
) -> Named | None:
    """The variable of a row. A label without a unit takes that of its column."""
    text = table.rows[row][0]
    label = name_of(text)
    column = next((v for v in variables if label and v.name == label.name), None)
    if label and column and (label.factor or not re.search(r"[(\[]", text)):
        return label if label.factor else column
    if not text or re.fullmatch(rf"row\W*(?:{row}|{row + 1})", text, re.IGNORECASE):
        return None
    raise table.error(
        table.lines[row],
        f"the label '{text[:40]}' is none of the columns' variables, in a known unit. Label each "
        "row as its column is titled.",
    )


def _right_align_upper_triangle(table: NamedTable, first: int) -> None:
    """Between spaces, the rows of an upper triangle lose the blanks in front of their numbers."""
    count = len(table.rows)
    if [len(row) - first for row in table.rows] == list(range(count, 0, -1)):
        table.rows = [[*row[:first], *[""] * at, *row[first:]] for at, row in enumerate(table.rows)]


def _mirrored(matrix: Floats, table: NamedTable, reading: Reading) -> Floats:
    """A triangle, as CCSDS messages give it, stands for the whole symmetric matrix."""
    whole = np.where(np.isnan(matrix), matrix.T, matrix)
    blanks = np.isnan(matrix).sum()
    if np.isnan(whole).any() or blanks not in (0, len(matrix) * (len(matrix) - 1) // 2):
        row = int(np.argwhere(np.isnan(whole if np.isnan(whole).any() else matrix))[0, 0])
        raise table.error(
            table.lines[row], "a value is missing. Give the square matrix, or a whole triangle."
        )
    if blanks:
        reading.notice("it holds one triangle of the matrix, which is mirrored.")
    return whole


class _NoCovariance(Exception):
    """With the row at fault, and the cause."""


def _root(matrix: Floats, names: list[str], reading: Reading) -> Floats:
    """Worked out on the correlations, since the variances may differ by many powers of ten."""
    unfit = "the matrix is not positive semi-definite:"
    for row in np.flatnonzero(np.diag(matrix) < 0):
        raise _NoCovariance(row, f"{unfit} the variance of {names[row]} is negative. Correct it.")
    deviations = np.sqrt(np.diag(matrix))
    with np.errstate(divide="ignore", invalid="ignore"):
        correlations = np.where(matrix == 0, 0.0, matrix / np.outer(deviations, deviations))
    for i, j in np.argwhere(np.abs(correlations) > 1 + _ROUNDING):
        raise _NoCovariance(
            i,
            f"{unfit} {names[i]} and {names[j]} have a correlation of {correlations[i, j]:.5g}. "
            "Check the units, and that it holds variances and not standard deviations or "
            "correlations.",
        )
    for i, j in np.argwhere(np.abs(correlations - correlations.T) > _UNNOTICED):
        raise _NoCovariance(
            i,
            f"the matrix is not symmetric: {names[i]} with {names[j]} is {matrix[i, j]:g}, but "
            f"{matrix[j, i]:g} the other way round. Fill in both triangles alike.",
        )
    sizes, directions = np.linalg.eigh((correlations + correlations.T) / 2)
    if sizes[0] < -_ROUNDING:
        involved = np.flatnonzero(np.abs(directions[:, 0]) > 0.1)
        raise _NoCovariance(
            involved[0],
            f"{unfit} the correlations of {', '.join(names[k] for k in involved)} cannot all hold "
            f"(an eigenvalue of {sizes[0]:.2g}). Check their signs, or give more digits.",
        )
    if len(names) > 1 and (deviations == 1).all():
        reading.notice(
            "every variance is 1. If these are correlations, multiply by the standard deviations."
        )
    root: Floats = deviations[:, None] * (directions * np.sqrt(sizes.clip(0))) @ directions.T
    if sizes[0] < -_UNNOTICED:
        reading.notice(
            f"its correlations have an eigenvalue of {sizes[0]:.2g}, which rounding explains. The "
            "nearest valid correlations are used, with the same variances. Give more digits to "
            "avoid this."
        )
        lengths = np.linalg.norm(root, axis=1)
        root *= (deviations / np.where(lengths > 0, lengths, 1.0))[:, None]
    return root
