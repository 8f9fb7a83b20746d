"""Write a file so that after any crash it is whole, in its old form or its new one."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TypeAlias

from aeropass.errors import RunError

_PAUSES_S = (0.05, 0.2, 1.0)


Content: TypeAlias = bytes | str | Callable[[IO[bytes]], None]
"""What a file holds, or a function that writes it."""


def write_atomically(path: Path, content: Content) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        stage(partial, path, content)
        put_in_place(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)


def stage(partial: Path, path: Path, content: Content) -> None:
    """Write to disk, under a temporary name, what is to become `path`."""
    if isinstance(content, str):
        content = content.encode(errors="replace")
    with writing(path):
        partial.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            if callable(content):
                content(file)
            else:
                file.write(content)
            file.flush()
            os.fsync(file.fileno())


def put_in_place(partial: Path, path: Path) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        _rename(partial, path)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into a message that names this file."""
    try:
        yield
    except OSError as error:
        in_use = isinstance(error, PermissionError) and sys.platform == "win32"
        advice = " Close it in any program that has it open." * in_use
        raise RunError(f"{path} could not be written: {error.strerror}.{advice}") from None


def _rename(partial: Path, path: Path) -> None:
    """Windows refuses while either file is open, as a new one briefly is in a virus scanner."""
    for pause in _PAUSES_S if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)
