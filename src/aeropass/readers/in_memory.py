"""A dict of columns or a DataFrame, in place of a table file.

It is written as CSV in memory. From there on it is read, hashed and saved like any other input.
"""

import csv
import hashlib
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from aeropass.errors import InputError
from aeropass.readers.snapshot import files_in_memory


def is_data_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "__getitem__") and hasattr(value, "shape")


def columns_of(frame: Any) -> dict[str, list[Any]]:
    """With its index as a first column, if that has a name or holds text."""
    columns, index = {}, getattr(frame, "index", None)
    if index is not None and (any(index.names) or any(isinstance(label, str) for label in index)):
        for level, name in enumerate(index.names):
            columns[str(name or "name")] = index.get_level_values(level).tolist()
    if len({*map(str, frame.columns), *columns}) < len(frame.columns) + len(columns):
        raise InputError("Two columns of the DataFrame have the same name. Rename one.")
    return columns | {str(name): np.asarray(frame[name]).tolist() for name in frame.columns}


def as_file(key: str, columns: Mapping[Any, Any]) -> str:
    """The path that stands for this table until the command ends."""
    shapes = {np.shape(np.array(values, object)) for values in columns.values()}
    if len(shapes) != 1 or len(shapes.pop()) != 1:
        raise InputError(f"{key}: a table needs columns that are lists of the same length.")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    content = text.getvalue().encode()
    folder = Path(Path.cwd().anchor, "table from Python", hashlib.sha256(content).hexdigest()[:8])
    files_in_memory()[path := folder / f"{key.replace('.', '-')}.csv"] = content
    return str(path)
