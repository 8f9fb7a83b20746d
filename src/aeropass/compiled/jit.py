"""The decorators that compile kernels, and their cache on disk."""

import functools
import getpass
import hashlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from aeropass.compiled.pipeline import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of Numba's undocumented options that it still has. They only save time."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


# No fastmath: results must not depend on how the compiler orders a sum. No reference counting
# (`_nrt`): kernels allocate nothing, and counting costs an atomic operation per array passed.
_OPTIONS = {"error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_KERNEL_OPTIONS = _OPTIONS | {"nogil": True, "pipeline_class": KernelCompiler}
_HELPER_OPTIONS = _OPTIONS | _if_known(no_cpython_wrapper=True) | {"pipeline_class": HelperCompiler}
_PACKAGE = Path(__file__).parents[1]
_kernels: list[Any] = []


def inlined(function: Function) -> Function:
    """Compile a helper that kernels call. It is merged into each caller."""
    return cast(Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a helper that is too large to merge into each of its callers."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    folder = cache_folder(function.__module__)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = numba.njit(cache=folder is not None, **_KERNEL_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous
    _kernels.append(compiled)
    return cast(Function, compiled)


def in_python(helper: Function) -> Function:
    """The source of a compiled helper, which only kernels can call."""
    return cast(Function, getattr(helper, "py_func", helper))


def cache_is_warm() -> bool:
    """Whether every kernel imported so far has machine code on disk."""
    sources = [in_python(compiled) for compiled in _kernels]
    folders = [cache_folder(source.__module__) for source in sources]
    return all(
        folder is not None and any(folder.glob(f"*/*.{source.__name__}-*.nbi"))
        for folder, source in zip(folders, sources, strict=True)
    )


def _gather_sources(module: str, sources: dict[str, bytes]) -> None:
    """A module and, through its imports, all physics and compiled code that it can reach."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    if module in sources or not path.is_file():
        return
    text = path.read_bytes()
    if {"compiled", "physics"} & set(module.split(".")) or b"aeropass.compiled" in text:
        sources[module] = text
        for imported in re.findall(rb"(?m)^from (aeropass[\w.]+) import", text):
            _gather_sources(imported.decode(), sources)


@functools.cache
def cache_folder(module: str) -> Path | None:
    """A writable folder named after the sources of a module's kernels, or None if there is none.

    Numba checks only a kernel's own file for edits, and would run stale code after an edit to a
    helper in another one.
    """
    sources: dict[str, bytes] = {}
    _gather_sources(module, sources)
    digest = hashlib.sha256(f"{_PACKAGE}{numba.__version__}".encode() + b"".join(sources.values()))
    chosen = os.environ.get("AEROPASS_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for root in (chosen, platformdirs.user_cache_dir("aeropass"), None):
        try:
            folder = Path(root or _private_temporary_folder()) / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, KeyError):
            continue
        return folder
    return None


def _private_temporary_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"aeropass-{getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    # The cache holds code that will run, so nobody else may have planted it.
    if hasattr(os, "getuid") and folder.lstat().st_uid != os.getuid():
        raise PermissionError(folder)
    return folder


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that the wait is compilation, so that nobody takes it for a slow flight."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"] in _kernels:
            self.announced = True
            logging.getLogger("aeropass").warning(
                "Compiling the flight kernels for this machine. Later runs reuse them."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
