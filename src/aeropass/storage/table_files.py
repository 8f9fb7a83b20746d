"""Tables as Parquet and CSV, a part at a time. NaN in memory is null in a file.

PyArrow is imported where it is used, so that a command which saves nothing does not wait for it.
"""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from aeropass.arrays import Columns
from aeropass.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_BUFFER_BYTES = 2**16


def _arrow(table: Columns) -> Any:
    import pyarrow as pa

    def column(values: Any) -> Any:
        if values.dtype == object:
            return pa.array(
                [item if isinstance(item, str) else None for item in values], pa.string()
            )
        return pa.array(values, mask=~np.isfinite(values) if values.dtype.kind == "f" else None)

    return pa.table({name: column(values) for name, values in table.items()})


def write_parquet(file: IO[bytes], parts: Iterable[Columns]) -> None:
    """The parts have the same columns, of the same types."""
    import pyarrow.parquet

    with contextlib.ExitStack() as stack:
        writer = None
        for part in map(_arrow, parts):
            if writer is None:
                repeating = [field.name for field in part.schema if field.type != "double"]
                options = {"compression": "zstd", "use_dictionary": repeating}
                writer = pyarrow.parquet.ParquetWriter(file, part.schema, **options)
                stack.enter_context(writer)
            writer.write_table(part)


def write_csv(file: IO[bytes], parts: Iterable[Columns]) -> None:
    for number, part in enumerate(parts):
        file.write(csv_bytes(part, header=not number))


def csv_bytes(table: Columns, header: bool = True) -> bytes:
    import pyarrow.csv

    guarded = {
        _as_text(name): np.array([_as_text(item) for item in values], object)
        if values.dtype == object
        else values
        for name, values in table.items()
    }
    sink = pyarrow.BufferOutputStream()
    pyarrow.csv.write_csv(_arrow(guarded), sink, pyarrow.csv.WriteOptions(include_header=header))
    text = bytes(sink.getvalue())
    if header and all(name.replace(".", "_").isidentifier() for name in guarded):
        return text.replace(b'"', b"", 2 * len(guarded))
    return text


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if risky else cell


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Restore it, or delete it and run with --resume."
        ) from None


class ParquetRows:
    """An open Parquet file. Only what is asked for is read, however the file is divided."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        import pyarrow.parquet

        self._path = path
        with reading(path):
            self._parquet = pyarrow.parquet.ParquetFile(
                file, buffer_size=_BUFFER_BYTES, pre_buffer=False
            )
            self.names: list[str] = self._parquet.schema_arrow.names
            self.count: int = self._parquet.metadata.num_rows

    def column(self, name: str) -> NDArray[Any]:
        with reading(self._path):
            return _numpy(self._parquet.read([name], use_threads=False)[name].combine_chunks())

    def parts(self, rows: int, names: list[str] | None = None) -> Iterator[Columns]:
        with reading(self._path):
            for part in self._parquet.iter_batches(rows, columns=names, use_threads=False):
                yield {name: _numpy(part[name]) for name in part.schema.names}


def _numpy(values: Any) -> NDArray[Any]:
    if values.type == "string":
        # Equal texts share one object, or a million outcomes would take 60 MB.
        coded = values.dictionary_encode(null_encoding="encode")
        texts: NDArray[Any] = np.array(coded.dictionary.to_pylist(), object)
        return texts[np.asarray(coded.indices, np.intp)]
    return np.array(values.to_numpy(zero_copy_only=False))
