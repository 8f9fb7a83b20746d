"""A file as blocks, each of them the rows under one header, and the numbers in their columns."""

import functools
import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aeropass.arrays import Floats, Integers
from aeropass.errors import InputError
from aeropass.readers.text.cells import Cells, numbers_in
from aeropass.readers.text.column_alignment import Fit, bare_fit, filled_width, find_fits
from aeropass.readers.text.headers import Header, KeyColumn, find_header, is_units_line
from aeropass.readers.text.lines import Lines, without_comment
from aeropass.readers.text.row_ranges import (
    RowRange,
    find_row_ranges,
    lacks_only_its_first_number,
    sample,
)
from aeropass.readers.text.rows import Rows

_LINES_OF_A_PREAMBLE = 3


@dataclass(frozen=True, eq=False)
class Block:
    lines: Lines
    row_ranges: list[RowRange]
    found: Header | None
    fit: Fit
    """The one by which it is read. It has no titles while `fits` is not settled."""
    fits: list[Fit]

    @property
    def path(self) -> Path:
        return self.lines.path

    @property
    def header(self) -> list[str]:
        return self.fit.column_names

    @property
    def width(self) -> int:
        return self.fit.width

    @property
    def first_line(self) -> int:
        return self.row_ranges[0].rows.start + 1

    def fitted(self, fit: Fit) -> "Block":
        return replace(self, fit=fit, fits=[fit])

    @property
    def was_realigned(self) -> bool:
        """Whether the header's names are parted otherwise than the cells of the rows."""
        return bool(self.found and self.found.realigned)

    def assumptions(self) -> list[str]:
        if self.fit.unnamed != "last":
            return []
        return [
            f"the header is taken to name the first {len(self.header)} of {self.width} columns."
        ]

    def caption(self, row_range: int = 0) -> str:
        """The text above a stretch of rows."""
        return "\n".join(self.lines.text[index] for index in self.row_ranges[row_range].above)

    def error(self, line: int, problem: str) -> InputError:
        return self.lines.error(line, problem)

    def title(self, column: int) -> str:
        named = column < len(self.header) and self.header[column]
        return f"column '{self.header[column]}'" if named else f"column {column + 1}"

    def misfit(self, remedy: str = "") -> InputError:
        """For a header that fits its rows in no way, or in several."""
        assert self.found
        return self.error(
            self.found.line,
            f"the header has {len(self.found.names)} names ({', '.join(self.found.names)[:200]}) "
            f"for rows of {filled_width(sample(self.lines, self.row_ranges[0]))} values, and which "
            f"is which cannot be told. Give each column one name{remedy}.",
        )

    def read(
        self,
        columns: Sequence[int],
        mark: str | None,
        optional: Collection[int] = (),
        mark_key: str = "",
        percent: Mapping[int, float] = {},
        allow_missing: Collection[int] = (),
    ) -> tuple[list[Floats], Integers]:
        """These columns, and the line that each row came from. `Cells` explains the options."""
        needed = max((column for column in columns if column not in optional), default=0) + 1
        if needed > self.width:
            raise InputError(f"{self.path}: {self.title(needed - 1)} is empty. Fill it in.")
        rows, lines = Rows(self.lines, self.row_ranges, self.fit, needed).pick(columns)
        cells = [
            Cells(
                self.title(column),
                rows[place :: len(columns)],
                percent.get(column, np.nan),
                column in allow_missing,
                column in optional,
            )
            for place, column in enumerate(columns)
        ]
        return numbers_in(self.path, cells, lines, mark, mark_key), np.array(lines)


def find_blocks(path: Path, content: bytes, is_key: KeyColumn) -> tuple[list[Block], list[str]]:
    """The blocks, and notices of what was passed over."""
    lines, is_key = Lines(path, content), functools.cache(is_key)
    blocks: list[Block] = []
    skipped: list[int] = []
    row_ranges = find_row_ranges(lines)
    opening = {lines.text[index].strip() for index in row_ranges[0].above}
    for row_range in row_ranges:
        if next(lines.filled(row_range.rows), None) is not None:
            if block := _new_block(lines, row_range, blocks[-1] if blocks else None, is_key):
                blocks.append(block)
                opening |= {lines.text[index].strip() for index in row_range.above}
                skipped += _names_like_rows(block)
            else:
                blocks[-1].row_ranges.append(row_range)
        skipped += [
            index + 1
            for index in lines.filled(row_range.above)
            if lines.text[index].strip() not in opening
            and any(map(str.isalpha, lines.text[index]))
            and not lines.text[index].lstrip()[0].isdigit()
        ]
    if len(blocks) > 1 and not (blocks[0].found and blocks[0].found.score):
        rows = [index for part in blocks[0].row_ranges for index in lines.filled(part.rows)]
        if len(rows) <= _LINES_OF_A_PREAMBLE:  # A date or some constants, above the header.
            skipped = sorted([*skipped, *(index + 1 for index in rows)])
            del blocks[0]
    if not blocks:
        raise InputError(f"{path} has fewer than two rows of numbers. Add more.")
    notices = [
        f"line {line} is skipped as text ({len(skipped)} such lines)." for line in skipped[:1]
    ]
    return blocks, notices


def _names_like_rows(block: Block) -> list[int]:
    """Under the header, a word and a whole number may be a title or a damaged row."""
    start = block.row_ranges[0].rows.start
    between = block.lines.filled(range(block.found.line if block.found else start, start))
    return [index + 1 for index in between if lacks_only_its_first_number(block.lines, index)]


def _new_block(
    lines: Lines, row_range: RowRange, last: Block | None, is_key: KeyColumn
) -> Block | None:
    """None if these rows go on under the last block's header."""
    above = [lines.text[index] for index in row_range.above]
    is_repeated = last and last.found and set(last.found.source) <= set(above)
    if last and is_repeated and not any(_other_units(lines, row_range, last, is_key)):
        return None
    if last and not any(char.isalpha() for line in above for char in line):
        return None
    rows = sample(lines, row_range)
    bare = bare_fit(rows, lines.separator)
    width = filled_width(rows) if lines.separator == "\t" else bare.width
    header = find_header(lines.text, row_range.above, lines.separator, width, is_key)
    if last and not _is_other_header(header, last, is_key):
        for index in itertools.islice(_other_units(lines, row_range, last, is_key), 1):
            raise lines.error(index + 1, "the units change here. Repeat the header above them.")
        return None
    fits = find_fits(header, rows, lines.separator)
    if header and not header.score:
        counted = any(
            line.strip().isdigit() for line in lines.text[header.line : row_range.rows.start]
        )
        if (
            len(fits) != 1
            or fits[0].unnamed == "last or any"
            or (counted and not header.positional)
        ):
            header, fits = None, [bare]  # Only a title.
    settled = len(fits) == 1 and fits[0].unnamed != "last or any"
    return Block(lines, [row_range], header, fits[0] if settled else bare, fits)


def _is_other_header(header: Header | None, last: Block, is_key: KeyColumn) -> bool:
    """A remark among the rows may have a key word in it, but is seldom this like a header."""
    if header is None or (last.found and header.column_names == last.found.column_names):
        return False
    if last.found and header.names[0] == last.found.names[0]:
        return bool(header.score or last.found.score)
    is_remark = not without_comment(header.source[0]) and len(header.source) == 1
    have_units = all(re.search(r"[(\[_]", name) for name in header.names)
    key_columns = sum(bool(is_key(name)) for name in header.names)
    return header.score >= 2 and (not is_remark or have_units or key_columns >= 2)


def _other_units(
    lines: Lines, row_range: RowRange, last: Block, is_key: KeyColumn
) -> Iterator[int]:
    known = {tuple(line.split()) for line in last.found.source} if last.found else set()
    for index in row_range.above:
        line = lines.text[index]
        is_new = tuple(line.split()) not in known and line not in last.caption()
        if is_new and is_units_line(line, lines.separator, len(last.header), is_key):
            yield index
