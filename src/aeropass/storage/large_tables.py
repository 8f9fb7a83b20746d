"""Tables too long to hold: they stay in a file, and a column is read each time it is asked for."""

import contextlib
import pickle
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from aeropass.arrays import Columns, ColumnSource, LazyColumns, concatenate, row_count, select
from aeropass.errors import RunError
from aeropass.storage.atomic import Content
from aeropass.storage.table_files import ParquetRows, reading, write_csv, write_parquet

MOST_ROWS_HELD = 10_000
"""A longer table is read, written and merged in parts of about this many rows."""


class StoredTable(LazyColumns):
    """It owns an open file, and so outlives a folder that is overwritten or deleted."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        weakref.finalize(self, file.close)
        self._file, self.rows = file, ParquetRows(file, path)
        super().__init__({name: partial(self.rows.column, name) for name in self.rows.names})

    def copy_to(self, file: IO[bytes]) -> None:
        self._file.seek(0)
        shutil.copyfileobj(self._file, file)


def read_table(path: Path) -> ColumnSource:
    with reading(path), path.open("rb") as file:
        rows = ParquetRows(file, path)
        if rows.count <= MOST_ROWS_HELD:
            return {name: rows.column(name) for name in rows.names}
    with reading(path):
        table = StoredTable(path.open("rb"), path)
    # Windows lets nobody replace or delete an open file, so there the table keeps a copy.
    return _in_temporary_file(table, None) if sys.platform == "win32" else table


def parquet_content(table: ColumnSource) -> Content:
    return lambda file: _write(file, table if isinstance(table, StoredTable) else parts_of(table))


def csv_content(table: ColumnSource) -> Content:
    return lambda file: write_csv(file, parts_of(table))


def parts_of(table: ColumnSource) -> Iterator[Columns]:
    """Its rows in order, a few thousand at a time if it is stored."""
    if isinstance(table, StoredTable):
        return table.rows.parts(MOST_ROWS_HELD)
    return iter([dict(table)])


def cells(table: ColumnSource, names: Sequence[str], rows: Sequence[int]) -> Columns:
    """A few rows of some columns. No column is held whole, which matters for long texts."""
    if not isinstance(table, StoredTable):
        return {name: table[name][list(rows)] for name in names}
    wanted, order = np.unique(np.array(rows, np.int64), return_inverse=True)
    found, start = [], 0
    for part in table.rows.parts(MOST_ROWS_HELD, list(names)):
        stop = start + row_count(part)
        found.append(select(part, wanted[(start <= wanted) & (wanted < stop)] - start))
        if stop > wanted.max(initial=0):
            break
        start = stop
    return select(concatenate(found), order)


def widened(sample: Columns, part: Columns) -> Columns:
    """One row with the columns of both, in types that hold the values of both."""
    first_rows = [select(table, slice(1)) for table in (sample, part) if table]
    return select(concatenate(first_rows), slice(1))


def gather(
    parts: Iterable[Columns], sample: Columns, rows: int, scratch: Path | None
) -> ColumnSource:
    """One table of `rows` rows, with the columns and types of `sample`.

    If it is long, it goes to a nameless file in the folder `scratch`, or else in the system's.
    """
    alike = (_like(sample, part) for part in parts)
    if rows <= MOST_ROWS_HELD:
        return concatenate(list(alike))
    return _in_temporary_file(alike, scratch)


def spooled(parts: Iterable[Columns], scratch: Path | None) -> ColumnSource:
    """One table in order of `case`, from parts that come in any order and are too many to hold."""
    sample: Columns = {}
    places, rows = [], 0
    with _temporary_file(scratch) as file:
        for part in parts:
            places.append((int(part["case"][0]), file.tell()))
            pickle.dump(part, file)
            sample, rows = widened(sample, part), rows + row_count(part)

        def in_order() -> Iterator[Columns]:
            for _, place in sorted(places):
                file.seek(place)
                yield pickle.load(file)

        table = gather(in_order(), sample, rows, scratch)
        file.close()
    return table


def stacked(tables: Sequence[ColumnSource], key: str, scratch: Path | None) -> ColumnSource:
    """One below the other, with a first column `key` that numbers them from 1."""
    sample: Columns = {}
    for table in tables:
        sample = widened(sample, {key: np.ones(1, np.int64), **next(parts_of(table))})
    parts = (
        {key: np.full(row_count(part), number), **part}
        for number, table in enumerate(tables, 1)
        for part in parts_of(table)
    )
    return gather(parts, sample, sum(map(row_count, tables)), scratch)


def _like(sample: Columns, part: Columns) -> Columns:
    rows = row_count(part)
    return {
        name: part[name].astype(values.dtype, copy=False)
        if name in part
        else np.full(rows, None if values.dtype == object else np.nan, values.dtype)
        for name, values in sample.items()
    }


def _write(file: IO[bytes], rows: StoredTable | Iterator[Columns]) -> None:
    if isinstance(rows, StoredTable):
        rows.copy_to(file)
    else:
        write_parquet(file, rows)


@contextlib.contextmanager
def _temporary_file(scratch: Path | None) -> Iterator[IO[bytes]]:
    """A nameless file, which the caller closes."""
    folder = scratch or Path(tempfile.gettempdir())
    try:
        yield tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
    except OSError as error:
        advice = "" if scratch else " Set TMPDIR to a folder with room."
        raise RunError(
            f"A long table could not be written in {folder}: {error.strerror}.{advice}"
        ) from None


def _in_temporary_file(rows: StoredTable | Iterator[Columns], scratch: Path | None) -> StoredTable:
    with _temporary_file(scratch) as file:
        _write(file, rows)
        file.flush()
    return StoredTable(file, scratch or Path(tempfile.gettempdir()))
