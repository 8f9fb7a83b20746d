"""The decorators that mark functions for compilation.

They only keep the function. Numba is imported when a kernel is first called, so a command that
flies nothing does not wait for it.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Role: TypeAlias = Literal["kernel", "inlined", "subroutine", "primitive"]


class Compiled:
    """Stands for a compiled function. `source` is the Python function, or a primitive's name."""

    def __init__(self, role: Role, source: Any) -> None:
        self.role, self.source = role, source

    @cached_property
    def dispatcher(self) -> Any:
        from aeropass.compiled.backend.dispatchers import make_dispatcher

        return make_dispatcher(self)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when a function that it compiles calls this one."""
        from aeropass.compiled.backend.dispatchers import type_of

        return type_of(self.dispatcher)

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def inlined(function: Function) -> Function:
    """Compile a helper that kernels call. It is merged into each caller."""
    return cast(Function, Compiled("inlined", function))


def subroutine(function: Function) -> Function:
    """Compile a helper that is too large to merge into each of its callers."""
    return cast(Function, Compiled("subroutine", function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    return cast(Function, Compiled("kernel", function))


def primitive(name: str) -> Callable[..., Any]:
    """The function of this name in `backend.lane_instructions`, which emits LLVM instructions."""
    return Compiled("primitive", name)


def in_python(helper: Function) -> Function:
    """The source of a compiled helper, which only kernels can call."""
    return cast(Function, cast(Compiled, helper).source)
