"""Tell a file's rows of numbers from the text above and between them."""

import itertools
import math
import re
from dataclasses import dataclass

from aeropass.readers.text.headers import COUNTED, LEGEND_ENTRY
from aeropass.readers.text.lines import SAMPLED_LINES, Lines, fraction_of_numbers
from aeropass.readers.text.numbers import is_number

_STARTS_A_NUMBER = frozenset("0123456789+-.")
_SHORT = 10
"""A count of rows is a line shorter than this."""
_WHOLE = re.compile(r"\d{1,9}")
_COUNT = re.compile(r"\s*(\d{1,9}(?:[\s,;]+\d{1,9}){0,2})(?:\.0*)?[,;]*(?:\s+[^-+.\d\s].*)?\s*")
LOST_NUMBER = re.compile(
    r"n\W?a\W?|null|none|nil|missing|err(?:or)?|x+|\W+|[-+.]?\d.*", re.IGNORECASE
)
"""What stands where a number was: a word for none, or a number that is mistyped."""
_WORDY_COUNT = re.compile(rf"\d+\s+{COUNTED}.*", re.IGNORECASE)


@dataclass
class RowRange:
    """Rows with nothing but blank lines among them, and the text before them. From line 0."""

    above: range
    rows: range


def find_row_ranges(lines: Lines) -> list[RowRange]:
    """The last has no rows if text ends the file. A damaged row is left among the rows."""
    first = _first_row(lines)
    labelled = not is_number(next(filter(None, lines.cells(first))))
    if not labelled:
        first = _first_damaged_row(lines, first)
    gaps = [range(first)]
    for index in _suspects(lines, first):
        if index >= gaps[-1].stop and _is_text(lines, index, labelled):
            start, stop = index, index + 1
            while start > gaps[-1].stop and _is_text(lines, start - 1, labelled):
                start -= 1
            while stop < len(lines.text) and _is_text(lines, stop, labelled):
                stop += 1
            if start == gaps[-1].stop:
                start = gaps.pop().start
            gaps.append(range(start, stop))
    ends = [gap.start for gap in gaps[1:]] + [len(lines.text)]
    row_ranges = [RowRange(gap, range(gap.stop, end)) for gap, end in zip(gaps, ends, strict=True)]
    _StrayLines(lines, row_ranges).settle()
    return row_ranges


def sample(lines: Lines, row_range: RowRange) -> list[list[str]]:
    rows = [*map(lines.cells, itertools.islice(lines.filled(row_range.rows), SAMPLED_LINES))]
    return [row for row in rows if fraction_of_numbers(row)] or rows


def _first_row(lines: Lines) -> int:
    """The first of the commonest width, or of an earlier table of another."""
    before, width = 0, 0
    for index in lines.filled(range(len(lines.text))):
        row, size = lines.cells(index), lines.size(index)
        if not fraction_of_numbers(row) or _is_legend(lines, index):
            width = 0
        elif size == width:
            return before
        elif size == lines.width:
            return index
        elif is_number(next(filter(None, row))):
            before, width = index, size
    return before


def lacks_only_its_first_number(lines: Lines, index: int) -> bool:
    row = [cell for cell in lines.cells(index) if cell]
    is_full = len(row) == lines.width > 1 and "=" not in lines.text[index]
    return is_full and not is_number(row[0]) and all(map(is_number, row[1:]))


def _first_damaged_row(lines: Lines, first: int) -> int:
    """Of two columns, a row that has lost its first value has too few numbers to open a table."""
    for index in lines.filled(range(first)[::-1]):
        if not lacks_only_its_first_number(lines, index) or _is_text(lines, index, False):
            break
        label = next(filter(None, lines.cells(index)))
        has_header = any(char.isalpha() for line in lines.text[:index] for char in line)
        if not LOST_NUMBER.fullmatch(label) and (label.endswith(":") or not has_header):
            break
        first = index
    return first


def _suspects(lines: Lines, first: int) -> list[int]:
    """A quick sieve: any text among the rows has one of these lines in it."""
    bare = map(str.lstrip, itertools.islice(lines.text, first, None))
    return sorted(
        {first}
        | {
            index
            for index, line in enumerate(bare, first)
            if line and (line[0] not in _STARTS_A_NUMBER or len(line) < _SHORT or line[-1] > "@")
        }
    )


def _is_text(lines: Lines, index: int, labelled: bool) -> bool:
    """`labelled` rows begin with a name or a date."""
    row = [cell for cell in lines.cells(index) if cell]
    if not row:
        return True
    is_full = lines.size(index) == lines.width
    if is_number(row[0]):
        return not fraction_of_numbers(row) or _is_legend(lines, index) or _is_marker(lines, index)
    if labelled:
        return not ((is_full and len(row) > 2 and is_number(row[-1])) or fraction_of_numbers(row))
    numbers = [cell for cell in row if is_number(cell)]
    is_word = row[0].rstrip(":#=.").isalpha() and not LOST_NUMBER.fullmatch(row[0])
    is_title = is_word and all(map(_WHOLE.fullmatch, numbers))
    return not is_full or not numbers or is_title or "=" in lines.text[index]


def _is_legend(lines: Lines, index: int) -> bool:
    """Such as "2  Mass_density, g/cm-3": a number, and then no other."""
    entry = LEGEND_ENTRY.fullmatch(lines.text[index].strip())
    return bool(entry) and not any(map(is_number, lines.cells(index)[1:]))


def _is_marker(lines: Lines, index: int) -> bool:
    """Whether whole numbers above rows of other numbers count those rows or number the columns."""
    row = [cell for cell in lines.cells(index) if cell]
    if not all(map(_WHOLE.fullmatch, row)):
        return False
    above = [line for line in lines.text[max(index - 5, 0) : index] if any(map(str.isalnum, line))]
    if _is_ruler(row) and above and LEGEND_ENTRY.fullmatch(above[-1].strip(" \t#%!")):
        return True
    following = lines.filled(range(index + 1, len(lines.text)))
    below = [cell for cell in next(map(lines.cells, following), []) if cell]
    if not fraction_of_numbers(below) or all(map(_WHOLE.fullmatch, below)):
        return False
    if len(row) != len(below):
        return len(row) <= 3 and lines.size(index) != lines.width
    if _is_ruler(row):
        return len(row) > 2 and lines.separator is None
    if len(row) != 2 or "2" not in row:
        return False
    rows = itertools.takewhile(fraction_of_numbers, map(lines.cells, following))
    return sorted(row) == sorted(["2", str(1 + sum(1 for _ in rows))])


def _is_ruler(row: list[str]) -> bool:
    return len(row) > 1 and row == [str(number + 1) for number in range(len(row))]


class _StrayLines:
    """Lines beside the rows that start with a number must be explained, or they are rows."""

    def __init__(self, lines: Lines, row_ranges: list[RowRange]) -> None:
        self._lines, self._row_ranges = lines, row_ranges
        self._opening = {lines.text[index].strip() for index in row_ranges[0].above}
        self._opens_with_count = any(_COUNT.fullmatch(line) for line in self._opening)

    def settle(self) -> None:
        for number, row_range in enumerate(self._row_ranges):
            upwards = row_range.above[::-1] if row_range.rows else range(0)
            below = self._touching(upwards if number else self._up_to_a_remark(upwards))
            above = self._touching(row_range.above) if number else []
            if stray_lines := [index for index in below if not self._is_explained(index, number)]:
                row_range.rows = range(min(stray_lines), row_range.rows.stop)
                row_range.above = range(row_range.above.start, min(stray_lines))
            above = [index for index in above if index in row_range.above]
            if stray_lines := [index for index in above if not self._is_explained(index, number)]:
                before = self._row_ranges[number - 1]
                before.rows = range(before.rows.start, max(stray_lines) + 1)
                row_range.above = range(max(stray_lines) + 1, row_range.above.stop)

    def _up_to_a_remark(self, gap: range) -> range:
        """What lies above a commented header is a title, even if it starts with a number."""
        for place, index in enumerate(gap):
            if not self._lines.cells(index) and any(map(str.isalpha, self._lines.text[index])):
                return gap[:place]
        return gap

    def _touching(self, gap: range) -> list[int]:
        def is_numeric(index: int) -> bool:
            first = next(filter(None, self._lines.cells(index)))
            return is_number(first) or bool(_WORDY_COUNT.fullmatch(first))

        return list(itertools.takewhile(is_numeric, self._lines.filled(gap)))

    def _is_explained(self, index: int, number: int) -> bool:
        line, row = self._lines.text[index], [cell for cell in self._lines.cells(index) if cell]
        if _is_ruler(row) or (_is_legend(self._lines, index) and self._is_listed(index)):
            return True
        count = _COUNT.fullmatch(line.split("!")[0].split("#")[0])
        if not count or (number and not self._opens_with_count):
            return bool(number) and line.strip() in self._opening
        stated = [int(cell) for cell in _WHOLE.findall(count[1])]
        sizes = [sum(1 for _ in self._lines.filled(self._row_ranges[number].rows))]
        if {*stated, math.prod(stated)}.isdisjoint(sizes):
            sizes += [
                sum(1 for _ in self._lines.filled(row_range.rows))
                for row_range in self._row_ranges[number + 1 :]
            ]
        fitting = {*itertools.accumulate(sizes), sum(map(bool, sizes))} - {0}
        if fitting & {*stated, math.prod(stated)} or (not number and stated == [self._lines.width]):
            return True
        if len(row) == self._lines.width and not _is_marker(self._lines, index):
            return False
        raise self._lines.error(
            index + 1,
            f"'{line.strip()[:40]}' is neither a whole row nor the count of the {sizes[0]:,} rows "
            "below it. See whether the file is cut short; else correct it or start it with #.",
        )

    def _is_listed(self, index: int) -> bool:
        """A legend has more than one entry."""
        beside = [at for at in (index - 1, index + 1) if 0 <= at < len(self._lines.text)]
        numbers = {
            int(entry["number"])
            for at in (index, *beside)
            if (entry := LEGEND_ENTRY.fullmatch(self._lines.text[at].strip()))
        }
        return any(number + 1 in numbers for number in numbers)
