"""Atmosphere profiles from the output of GRAM, MCD and MSIS, and from plain tables."""

import itertools
import re
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats
from aeropass.errors import InputError
from aeropass.physics.atmosphere.profiles import Profile
from aeropass.readers.atmosphere.column_names import PLACES, ROLES
from aeropass.readers.atmosphere.columns import (
    Hints,
    height_column,
    holds_density,
    required_columns,
)
from aeropass.readers.atmosphere.heights import Heights, Site
from aeropass.readers.atmosphere.profiles import Run, run_of
from aeropass.readers.atmosphere.runs import find_runs
from aeropass.readers.atmosphere.tables import (
    TextTable,
    derive,
    described,
    read_text_table,
    unused_column,
    wind_components,
)
from aeropass.readers.reading import Reading
from aeropass.readers.text.blocks import Block, find_blocks
from aeropass.readers.text.quantities import aptness
from aeropass.readers.text.tables import proven
from aeropass.readers.text.units import parse_title

_BY_NUMBER = ", or set atmosphere.altitude_column and atmosphere.density_column to numbers"
_APART_EVERYWHERE, _APART_ANYWHERE = np.log(30), np.log(1e5)
"""No two profiles of one ensemble differ by so much."""
_ORDERING = ("level", "time", "run")


def read_atmosphere(
    path: Path, content: bytes, keys: Hints, site: Site | None = None
) -> tuple[list[Run], Reading]:
    """Without a `site`, heights stay as the file has them."""
    blocks, notices = find_blocks(path, content, keys.key_column)
    reading = Reading(str(path), notices=notices)
    for block in blocks:
        if re.search(r"Columns 2\+ are", block.caption()):
            raise block.error(
                block.first_line,
                "a map over two coordinates, not a profile. Let only the altitude vary.",
            )
    text_tables = [_with_companions(*group, keys, reading) for group in _groups(blocks, keys)]
    for text_table in text_tables:
        wind_components(text_table)
        for words in [*text_table.block.assumptions(), *text_table.notices]:
            reading.notice(words)
        _note_if_once_misread(text_table, reading)
        Heights(text_table, keys, site, reading).settle()
    runs = []
    for _, alike in itertools.groupby(text_tables, lambda text_table: text_table.values.keys()):
        runs += _runs(list(alike), reading)
    companions, reading.columns = reading.columns, []
    for column in [
        *(column for text_table in text_tables for column in described(text_table)),
        *companions,
    ]:
        reading.add(column)
        if column.meaning == "unknown" and "wind" in column.title.lower() and keys.winds is None:
            reading.notice(
                f"column '{column.title}' is not flown. A wind is read from the columns east wind "
                "and north wind, or wind speed and wind direction, each with its unit."
            )
    return runs, reading


def _note_if_once_misread(text_table: TextTable, reading: Reading) -> None:
    if text_table.block.was_realigned:
        reading.once_misread = "it took the header's names for those of other columns"
    for role in text_table.sources:
        if parse_title(text_table.title(role)).scale != 1 or text_table.sources[role].factor < 0:
            reading.once_misread = "it ignored a sign or a factor in the header"
    reading.once_misread = reading.once_misread or text_table.once_misread


def _names(block: Block) -> list[str]:
    return block.found.names if block.found else []


def _groups(blocks: list[Block], keys: Hints) -> list[tuple[Block, list[Block]]]:
    """Each block of density, with the blocks of other quantities that were written beside it."""
    if len(blocks) == 1:
        return [(blocks[0], [])]
    dense = [block for block in blocks if holds_density(_names(block), keys)] or [
        block for block in blocks if holds_density(_names(block), keys, "perturbed")
    ]
    if not blocks[0].found:
        raise blocks[1].error(
            blocks[1].first_line, "the rows above these have no header. Give them one, or cut them."
        )
    if not dense:
        headers = "; ".join(", ".join(_names(block)) for block in blocks)
        raise InputError(
            f"{blocks[0].path} has {len(blocks)} blocks, and none is of density ({headers[:300]}). "
            "Set atmosphere.density_column to the name of its column."
        )
    rounds: list[list[Block]] = [[]]
    for block in blocks:
        if any(_names(block) == _names(other) for other in rounds[-1]) or (
            block in dense and any(other in dense for other in rounds[-1])
        ):
            rounds.append([])
        rounds[-1].append(block)
    groups: list[tuple[Block, list[Block]]] = []
    for members in rounds:
        others = [block for block in members if block not in dense]
        groups += [(block, others) for block in members if block in dense]
    return groups


def _with_companions(block: Block, others: list[Block], keys: Hints, reading: Reading) -> TextTable:
    """The Mars Climate Database writes a block for each quantity, all at the same heights."""
    text_table = _proven_table(block, keys)
    height = next(iter(text_table.values))
    for other in others:
        flown = [
            title
            for title in other.header
            if any(aptness(title, ROLES[role].ranks) for role in list(ROLES)[2:])
        ]
        own_keys = Hints(
            altitude_kind=keys.altitude_kind, decimal_mark=keys.decimal_mark, winds=keys.winds
        )
        ranks = (ROLES | PLACES)[height].ranks
        if flown and any(aptness(title, ranks) > 1 for title in other.header):
            wanted = text_table.values[height]
            beside = read_text_table(other, height_column(other, own_keys), own_keys, wanted)
            if np.array_equal(beside.values.get(height, ()), wanted):
                if height == "radius":
                    text_table.once_misread = "it dropped the blocks beside that of density"
                text_table.values = text_table.values | beside.values | text_table.values
                for column in described(beside):
                    reading.add(column)
                continue
        for title in [title for title in _names(other) if title not in block.header]:
            why = "in a block of its own, at other heights"
            reading.add(unused_column(title, why))
        reading.notice(
            f"the block of {', '.join(_names(other))[:200]} is not one of density, and is left out."
        )
    return text_table


def _proven_table(block: Block, keys: Hints) -> TextTable:
    def attempt(fitted: Block) -> TextTable:
        text_table = read_text_table(fitted, required_columns(fitted, keys), keys)
        if (len(block.fits) > 1 or fitted.fit.unnamed) and not _is_like_density(text_table):
            raise InputError(
                f"{block.path}: a column has no name, and with the names placed so the density "
                "does not fall as an atmosphere's does. Give each column a name."
            )
        return text_table

    stated = {"altitude": keys.altitude_column, "density": keys.density_column}
    numbers = {role: at for role, at in stated.items() if isinstance(at, int)}
    if block.header or len(numbers) < 2:
        return proven(block, attempt, _BY_NUMBER)
    # The numbers settle it; and where they agree with one fit, the other titles count too.
    agreeing = [
        fit
        for fit in block.fits
        if all(
            0 < at <= len(fit.column_names) and aptness(fit.column_names[at - 1], ROLES[role].ranks)
            for role, at in numbers.items()
        )
    ]
    settled = block.fitted(agreeing[0]) if len(agreeing) == 1 else block
    return read_text_table(settled, required_columns(settled, keys), keys)


def _is_like_density(text_table: TextTable) -> bool:
    """For telling a true fit of the header from one that is a column out."""
    height = text_table.values["radius" if "radius" in text_table.values else "altitude"]
    density = text_table.values["density"]
    height, density = height[density > 0], density[density > 0]
    if len(density) < 2 or np.ptp(height) < 1e3 or density.max() < 2 * density.min():
        return False
    steps = np.diff(density)
    evenly_spaced = len(steps) > 1 and np.mean(np.isclose(steps, steps[0], 1e-6, 0)) > 0.7
    return not evenly_spaced and bool(np.corrcoef(height, np.log(density))[0, 1] < -0.7)


def _runs(text_tables: list[TextTable], reading: Reading) -> list[Run]:
    block, lines = (
        text_tables[0].block,
        np.concatenate([text_table.lines for text_table in text_tables]),
    )
    values = {
        role: np.concatenate([text_table.values[role] for text_table in text_tables])
        for role in text_tables[0].values
    }
    derive(text_tables[0], values)
    starts = [
        row_range.rows.start
        for text_table in text_tables
        for row_range in text_table.block.row_ranges
    ]
    found = find_runs(
        values,
        np.searchsorted(lines, starts[1:], side="right"),
        lambda row, problem: block.error(int(lines[row]), problem),
    )
    for text_table, role in itertools.product(text_tables, ("time", "run")):
        if role != found[0].by:
            text_table.drop(role, "not needed")
    flown = {role: numbers for role, numbers in values.items() if role not in _ORDERING}
    runs = [run_of(block, flown, lines, rows, reading) for rows in found]
    for run, rows in zip(runs[1:], found[1:], strict=True):
        if _is_another_quantity(run.mean, runs[0].mean):
            raise block.error(
                int(lines[rows.down].min()),
                "this profile is so far from the first that it must be of another quantity or "
                "unit. Give it a header of its own, or remove it.",
            )
    if "perturbed" in flown:
        _check_perturbed(block, flown)
    return runs


def _is_another_quantity(ours: Profile, first: Profile) -> bool:
    theirs = np.interp(ours.altitude, first.altitude, first.log_density, np.nan, np.nan)
    apart = np.abs(ours.log_density - theirs)[~np.isnan(theirs)]
    return bool(len(apart) and (apart.min() > _APART_EVERYWHERE or apart.max() > _APART_ANYWHERE))


def _check_perturbed(block: Block, values: dict[str, Floats]) -> None:
    mean, perturbed = values["density"], values["perturbed"]
    if np.mean((perturbed > 100 * mean) | (mean > 100 * perturbed)) > 0.9:
        raise InputError(
            f"{block.path}: its perturbed density is nowhere near its mean. Give both columns "
            "their units."
        )
