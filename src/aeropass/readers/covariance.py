"""A covariance matrix from a table whose header names its variables."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.readers.text.named_table import LABEL, named_table

_ROUNDING = 1e-4
"""How far a matrix of correlations may be from a true one, having been printed to few digits."""
_ROW_LABELS = ("", LABEL, "name", "variable", "row", "unnamed: 0")


@dataclass(frozen=True)
class Covariance:
    """`root` times independent standard normals has this covariance."""

    names: tuple[str, ...]
    root: Floats


def read_covariance(
    path: Path, content: bytes, name_of: Callable[[str], str | None], choices: str
) -> Covariance:
    """`name_of` gives the variable that a title stands for, and `choices` lists them in words."""
    table = named_table(path, content, lambda title: bool(name_of(title)))
    columns = [k for k, title in enumerate(table.header) if k or title.lower() not in _ROW_LABELS]
    names = [name_of(table.header[column]) or "" for column in columns]
    if not names or "" in names:
        fault = f"{table.title(columns[names.index('')])} is not known" if names else "no header"
        raise InputError(
            f"{path}: {fault}. Head each column with its variable and unit: {choices}."
        )
    values, lines = table.read(columns, None, fewest=1)
    if len(lines) != len(names):
        raise InputError(
            f"{path} has {len(lines)} rows for {len(names)} variables. Give the whole square "
            "matrix, with its rows in the order of its columns."
        )
    try:
        return Covariance(tuple(names), _root(np.array(values).T, names, path))
    except _NoCovariance as fault:
        row, problem = fault.args
        raise table.error(int(lines[row]), problem) from None


class _NoCovariance(Exception):
    """With the row at fault, and the cause."""


def _root(matrix: Floats, names: list[str], path: Path) -> Floats:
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
            "Check the units, and that it holds variances and not deviations or correlations.",
        )
    for i, j in np.argwhere(np.abs(correlations - correlations.T) > _ROUNDING):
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
        logging.getLogger("aeropass").warning(
            f"{path}: every variance is 1. If these are correlations, multiply by the deviations."
        )
    root: Floats = deviations[:, None] * (directions * np.sqrt(sizes.clip(0))) @ directions.T
    return root
