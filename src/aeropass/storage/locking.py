"""One command at a time in a result folder."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path

from aeropass.errors import InputError
from aeropass.storage.manifest import LOCK

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Where the file system has no `flock`, as on some clusters, the file itself is the lock."""
    from filelock import FileLock, SoftFileLock, Timeout

    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / LOCK, timeout=0))
            except (NotImplementedError, OSError) as error:
                if isinstance(error, OSError) and error.errno not in _NO_FLOCK:
                    raise
                stack.enter_context(SoftFileLock(folder / LOCK, timeout=0))
        except Timeout:
            raise InputError(
                f"{folder} is in use by another run. Wait, or choose another --out. If no run is "
                f"using it, delete {folder / LOCK}, which an earlier run has left behind."
            ) from None
        except OSError as error:
            raise InputError(
                f"--out: {folder} cannot be used as a folder: {error.strerror}."
            ) from None
        yield
