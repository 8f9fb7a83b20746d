"""Reach a Dask scheduler by its address, by its file, or through the caller's own client."""

import json
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from aeropass.errors import InputError, RunError

if TYPE_CHECKING:
    import distributed

Scheduler: TypeAlias = Union[
    str, os.PathLike[str], "distributed.Client", "distributed.deploy.Cluster"
]

_CONNECT_S = 10
_CERTIFICATES = (
    "Name the certificates in DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
    "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY, or "
    "from Python pass scheduler=Client(address, security=...)."
)


def connect(scheduler: Scheduler) -> tuple[Any, str]:
    """A client and its scheduler's address. The client is new unless `scheduler` is one."""
    try:
        from distributed import Client
        from distributed.deploy import Cluster
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'aeropass[cluster]'") from None
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.scheduler is None:
            raise InputError("scheduler: this Client is closed or asynchronous. Make a new one.")
        return scheduler, scheduler.scheduler.address
    if isinstance(scheduler, Cluster):
        address = scheduler.scheduler_address
    elif isinstance(scheduler, str | os.PathLike):
        scheduler = address = _address(scheduler)
    else:
        raise InputError(
            "scheduler must be an address, a scheduler file, or a Dask Client or cluster, "
            f"not {type(scheduler).__name__}."
        )
    secure = address.startswith("tls://")
    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False), address
    except (ValueError, TypeError, RuntimeError) as error:
        if secure and "ssl_context" in str(error):
            raise InputError(f"--scheduler: {address} needs TLS. {_CERTIFICATES}") from None
        raise InputError(
            f"--scheduler: {error}. Give tcp://HOST:PORT, tls://HOST:PORT or a scheduler file."
        ) from None
    except OSError as error:
        if secure and isinstance(error, FileNotFoundError):
            raise InputError(f"--scheduler: a certificate is missing. {_CERTIFICATES}") from None
        if secure:
            raise RunError(
                f"No Dask scheduler accepted a TLS connection at {address} "
                f"({error.__cause__ or error}). Check the address. {_CERTIFICATES}"
            ) from None
        raise RunError(
            f"No Dask scheduler answered at {address} within {_CONNECT_S} s. Start one with "
            "`dask scheduler`, or check the address, which starts with tls:// if it uses TLS."
        ) from None


def _address(scheduler: str | os.PathLike[str]) -> str:
    name = os.fspath(scheduler)
    if "://" in name:
        return name
    path = Path(name).expanduser()
    is_file = isinstance(scheduler, os.PathLike) or path.suffix == ".json" or path.is_file()
    return _address_in(path) if is_file else name


def _address_in(file: Path) -> str:
    """A scheduler that was started a moment ago may not have written its file yet."""
    deadline = time.monotonic() + _CONNECT_S
    while True:
        try:
            if (text := file.read_text("utf-8-sig")) or time.monotonic() > deadline:
                return str(json.loads(text)["address"])
        except FileNotFoundError:
            if time.monotonic() > deadline:
                raise InputError(
                    f"--scheduler: {file} has not appeared within {_CONNECT_S} s. Check the path, "
                    f"or start a scheduler with `dask scheduler --scheduler-file {file}`."
                ) from None
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"--scheduler: {file} holds no scheduler's address. Give the file that "
                "`dask scheduler --scheduler-file` wrote."
            ) from None
        time.sleep(0.1)
