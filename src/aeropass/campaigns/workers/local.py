"""Worker processes on this machine.

They are plain subprocesses. A multiprocessing pool would run the caller's script again in each
worker, and both its workers and loky's outlive a parent that is killed.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from aeropass.campaigns.loop import Flown
from aeropass.errors import RunError

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from aeropass.campaigns.workers.worker import serve; serve()"
)


def _deaf_to_ctrl_c() -> dict[str, Any]:
    """Ctrl-C is for the parent, which then stops the workers."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._count = count
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._threads = ThreadPoolExecutor(count)

    def fly(self, parcels: Iterable[bytes]) -> Iterator[Flown]:
        remaining = iter(parcels)
        flying: set[Future[Flown]] = set()
        while True:
            for parcel in islice(remaining, 2 * self._count - len(flying)):
                if len(self._processes) < min(self._count, len(flying) + 1):
                    self._hire()
                flying.add(self._threads.submit(self._exchange, parcel))
            if not flying:
                return
            done, flying = wait(flying, timeout=0.5, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            with contextlib.suppress(OSError), process:
                pass  # Leaving the block closes its pipes and reaps it.

    def _hire(self) -> None:
        process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            **_deaf_to_ctrl_c(),
        )
        self._processes.append(process)
        self._idle.put(process)

    def _exchange(self, parcel: bytes) -> Flown:
        process = self._idle.get()
        assert process.stdin and process.stdout
        try:
            pickle.dump(parcel, process.stdin)
            process.stdin.flush()
            reply: Flown | Exception | None = None
            while reply is None:  # A heartbeat.
                reply = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            raise RunError(
                f"A worker process died (exit status {process.wait()}): it was killed, ran out of "
                "memory, or your law ended it."
            ) from None
        finally:
            self._idle.put(process)
        if isinstance(reply, Exception):
            raise reply
        return reply
