"""Cases as they are delivered: a table with a row for each case and a column for each key."""

import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.errors import InputError, suggest
from aeropass.readers.text.decoding import InputFiles
from aeropass.readers.text.named_table import LABEL, named_table
from aeropass.readers.text.tables import MAX_TABLE_BYTES, Table
from aeropass.scenario.loading import Loaded
from aeropass.scenario.sampling.draws import MAX_CASES, PROFILE
from aeropass.scenario.schema.arrival import REPLACED_BY_ARRIVAL
from aeropass.scenario.schema.scenario import DISPERSIBLE, bounds, range_in_words

KEY = "simulation.cases_file"

_NUMBERING = re.compile(r"(case|run|sample|trial|row)?_?(id|no|number|index)?|n|unnamed_0")
_REMARKS = (
    *("name", LABEL, "description"),
    *("note", "notes", "comment", "comments", "remark", "remarks"),
)
_log = logging.getLogger("aeropass")


@dataclass(frozen=True)
class GivenCases:
    name: str
    count: int
    numbers: Integers
    """Of the rows held; a worker gets only those of its own cases."""
    values: dict[str, Floats]

    def narrowed_to(self, numbers: Integers) -> "GivenCases":
        wanted = np.unique(numbers)
        return replace(self, numbers=wanted, values=self.of(wanted))

    def of(self, numbers: Integers) -> dict[str, Floats]:
        if len(numbers) and numbers.max() >= self.count:
            raise InputError(
                f"{self.name} holds cases 0 to {self.count - 1:,}, but case {numbers.max():,} is "
                "wanted. Lower --case or --runs; tuning needs twice --runs."
            )
        rows = np.searchsorted(self.numbers, numbers)
        return {key: values[rows] for key, values in self.values.items()}


def plain_title(title: str) -> str:
    """`Entry.Speed (km/s)` is entry.speed_km_s."""
    return re.sub(r"[^a-z0-9.]+", "_", title.lower().replace("°", " deg")).strip("_")


def _key_of(title: str) -> str | None:
    """A key's own name is enough, without its table's."""
    name = plain_title(title)
    found = [key for key in DISPERSIBLE if name in (key, key.split(".")[1], key.replace(".", "_"))]
    return found[0] if len(found) == 1 else None


def given_cases(loaded: Loaded, files: InputFiles, profiles: int) -> GivenCases | None:
    if not (path := loaded.scenario.value(KEY)):
        return None
    try:
        content = files.read(path, MAX_TABLE_BYTES)
    except InputError as error:
        raise loaded.error(KEY, f"cannot be used: {error}") from None
    table = named_table(Path(path), content, lambda title: bool(_key_of(title)))
    columns = _key_columns(table)
    numbers, lines = table.read(list(columns.values()), None, fewest=1)
    if len(lines) > MAX_CASES:
        raise InputError(f"{path} has over {MAX_CASES:,} cases. Divide it.")
    values = dict(zip(columns, numbers, strict=True))
    for key, given in values.items():
        _check_key(loaded, key, path)
        low, high = bounds(key)
        for row in np.flatnonzero(~((given >= low) & (given <= high)))[:1]:
            problem = f"{key} must be a number {range_in_words(key)}, not {given[row]:g}."
            raise table.error(int(lines[row]), problem)
    _check_numbering(table, len(lines))
    values |= _stated_profiles(table, profiles)
    return GivenCases(path, len(lines), np.arange(len(lines)), values)


def _key_columns(table: Table) -> dict[str, int]:
    """A title that names no key is refused: it may be a misspelt one, which would go unflown."""
    column_names, columns = [plain_title(title) for title in table.header], dict[str, int]()
    is_result = "outcome" in column_names  # Then only the dotted columns are inputs.
    for column, title in enumerate(column_names):
        spare = title in (PROFILE, *_REMARKS) or _NUMBERING.fullmatch(title)
        if spare or (is_result and "." not in title):
            continue
        if not (key := _key_of(title)):
            names = DISPERSIBLE if "." in title else [key.split(".")[1] for key in DISPERSIBLE]
            raise InputError(
                f"{table.path}: {table.title(column)} is not a key that can differ between "
                f"cases. Rename the column, or remove it. {suggest(title, names)}"
            )
        if columns.setdefault(key, column) != column:
            raise InputError(f"{table.path} has two columns for {key}. Keep one.")
    if not columns:
        raise InputError(
            f"{table.path} needs a header that names a key for each column, such as "
            "entry.flight_path_angle_deg."
        )
    return columns


def _check_key(loaded: Loaded, key: str, path: str) -> None:
    scenario = loaded.scenario
    if scenario.arrival.v_infinity_km_s and key in REPLACED_BY_ARRIVAL:
        raise InputError(
            f"{path} gives {key}, which [arrival] fixes. Give {REPLACED_BY_ARRIVAL[key]}, or set "
            'arrival = "none" and state the entry.'
        )
    has_default = key.startswith(
        ("atmosphere.wave_", "arrival.") if scenario.arrival.v_infinity_km_s else "atmosphere.wave_"
    ) or (key == "entry.altitude_km" and scenario.entry.radius_km is None)
    if scenario.value(key) is None and not has_default:
        raise InputError(f"{path} gives {key}, which has no nominal value. Set that key too.")
    if key.startswith("entry.") and key in loaded.origins and not loaded.origins[key].text:
        _log.warning(f"{loaded.origins[key].label} {key} moves no case: {path} gives that key.")


def _stated_profiles(table: Table, profiles: int) -> dict[str, Floats]:
    names = [plain_title(title) for title in table.header]
    if PROFILE not in names:
        return {}
    (stated,), lines = table.read([names.index(PROFILE)], None, fewest=1)
    for row in np.flatnonzero(~np.isin(stated, np.arange(max(profiles, 1))))[:1]:
        held = (
            f"numbered from 0 to {profiles - 1}"
            if profiles
            else "of which this scenario flies none"
        )
        raise table.error(
            int(lines[row]),
            f"{PROFILE} is {stated[row]:g}, but it must be one of the profiles in atmosphere.file, "
            f"{held}. Correct the number, or remove the column.",
        )
    return {PROFILE: stated} if profiles else {}


def _check_numbering(table: Table, count: int) -> None:
    """Cases are numbered by row, and their numbers decide their noise."""
    rows = np.arange(count)
    for column, title in enumerate(map(plain_title, table.header)):
        if title and _NUMBERING.fullmatch(title):
            try:
                by_row = np.array_equal(table.read([column], None, fewest=1)[0][0], rows)
            except InputError:  # Names, not numbers.
                by_row = False
            if not by_row:
                _log.warning(
                    f"{table.path}: cases are numbered by row, from 0, and not by "
                    f"{table.title(column)}."
                )
