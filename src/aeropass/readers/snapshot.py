"""Each input is read once in a command, so that what is flown, hashed and saved is the same.

A search loads its scenario many times. Meanwhile the user may edit or remove the files.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")

_answers: ContextVar[dict[Any, Any] | None] = ContextVar("snapshot", default=None)


def with_snapshot(command: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    """While the command runs, the file system stays as the command first saw it."""

    @functools.wraps(command)
    def run(*arguments: Parameters.args, **options: Parameters.kwargs) -> Answer:
        token = _answers.set({})
        try:
            return command(*arguments, **options)
        finally:
            _answers.reset(token)

    return run


@contextlib.contextmanager
def some_snapshot() -> Iterator[None]:
    """The running command's snapshot, or else one for this block."""
    token = _answers.set({} if _answers.get() is None else _answers.get())
    try:
        yield
    finally:
        _answers.reset(token)


def files_in_memory() -> dict[Path, bytes]:
    """Tables that were passed from Python, by the paths that stand for them."""
    answers = _answers.get()
    files: dict[Path, bytes] = {} if answers is None else answers.setdefault(("", ()), {})
    return files


def in_snapshot(query: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    """Mark a function that asks the file system. Its first answer holds for the whole command."""

    @functools.wraps(query)
    def ask(*arguments: Parameters.args, **options: Parameters.kwargs) -> Answer:
        answers, question = _answers.get(), (query.__name__, arguments)
        if answers is None:
            return query(*arguments, **options)
        if question not in answers:
            answers[question] = query(*arguments, **options)
        answer: Answer = answers[question]
        return answer

    return ask


def answers_of(query: Callable[..., Any]) -> dict[Any, Any]:
    """What `query` has answered in this command, by its first argument."""
    answers = _answers.get() or {}
    return {given[0]: answer for (name, given), answer in answers.items() if name == query.__name__}
