"""Make a user's law afresh for a batch, from their file or their object."""

import copy
import functools
import sys
import traceback
import types
from pathlib import Path
from typing import Any

from aeropass.errors import InputError, suggest
from aeropass.gnc.interface import Law


def make_users_law(name: str, source: str, given: Any, settings: dict[str, Any]) -> Law:
    """`source` is the text of the file that `name` points to; `given` a class or an instance."""
    if given is None:
        given = _class_in_file(name, source)
    if not callable(getattr(given, "step", None)):
        raise InputError(f"guidance.law: {name} needs a method step(self, measurement).")
    try:
        if isinstance(given, type):
            law: Law = given(**copy.deepcopy(settings))
        else:
            law = copy.deepcopy(given)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"guidance.law: {name} could not be set up ({describe_exception(error)}). Its "
            "__init__ must take the keys of [guidance.settings], and an instance must allow a "
            "deep copy."
        ) from None
    return law


def describe_exception(error: BaseException) -> str:
    """One line on an exception, with the last place in the user's code that it passed."""
    package = str(Path(__file__).parents[2])
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f
        for f in frames
        if not f.filename.startswith(package) and "site-packages" not in f.filename
    ]
    place = f" in {own[-1].name}, line {own[-1].lineno}" if own else ""
    return " ".join(f"{type(error).__name__}: {error}".split())[:300] + place


def _class_in_file(name: str, source: str) -> type:
    file, _, class_name = name.rpartition(":")
    classes = {
        key: item
        for key, item in vars(run_law_file(file, source)).items()
        if isinstance(item, type)
    }
    if class_name not in classes:
        laws = [key for key, item in classes.items() if hasattr(item, "step")]
        hint = suggest(class_name, laws) if laws else "Define one with a method step."
        raise InputError(f"guidance.law: {file} has no class '{class_name}'. {hint}")
    return classes[class_name]


@functools.lru_cache(maxsize=16)
def run_law_file(file: str, source: str) -> types.ModuleType:
    """Run the text that was read at the start: a worker may not have the file itself."""
    module = types.ModuleType(f"_aeropass_law_{Path(file).stem}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"guidance.law: {file} failed to load ({describe_exception(error)}). Correct it."
        ) from None
    return module
