"""Lay each line of a block over its columns, in the one way that it fits."""

import operator
from collections.abc import Callable, Sequence

from aeropass.errors import InputError
from aeropass.readers.text.column_alignment import Fit, filled_columns
from aeropass.readers.text.lines import Lines, split, without_comment
from aeropass.readers.text.numbers import is_number
from aeropass.readers.text.row_ranges import RowRange, sample


class Rows:
    def __init__(self, lines: Lines, row_ranges: list[RowRange], fit: Fit, needed: int) -> None:
        self._lines, self._row_ranges, self._fit, self._needed = lines, row_ranges, fit, needed
        self._separator = lines.separator
        self._realigned = self._with_gaps = 0
        self._cut_short: list[tuple[int, list[str]]] = []

    def pick(self, columns: Sequence[int]) -> tuple[list[str], list[int]]:
        """The cells of these columns, row after row, and the rows' line numbers."""
        text, separator, width = self._lines.text, self._separator, self._fit.width
        take = _taker(columns)
        is_plain = self._plain_test()
        cells: list[str] = []
        lines: list[int] = []
        for row_range in self._row_ranges:
            span = row_range.rows
            for number, line in enumerate(text[span.start : span.stop], span.start + 1):
                row = split(
                    without_comment(line) if "#" in line or "!" in line else line, separator
                )
                if len(row) != width or (is_plain and not is_plain(row)):
                    row = self._corrected(number, line, row)
                    if not row:
                        continue
                cells += take(row)
                lines.append(number)
        self._check_as_a_whole()
        return cells, lines

    def _plain_test(self) -> Callable[[list[str]], bool] | None:
        if (slots := self._fit.slots) is None:
            return None
        if holes := self._fit.width - len(slots):
            filled = _taker(slots)
            return lambda row: row.count("") == holes and all(filled(row))
        return all

    def _corrected(self, number: int, line: str, row: list[str]) -> list[str]:
        fit = self._fit
        if not any(map(str.isalnum, line)) or not row:  # Blank, or a rule.
            return []
        if fit.slots is not None:
            values = [cell for cell in row if cell]
            if len(values) != len(fit.slots) and all(map(is_number, line.split())):
                values = line.split()
            if len(values) == len(fit.slots):
                self._realigned = self._realigned or number
                placed = dict(zip(fit.slots, values, strict=True))
                return [placed.get(column, "") for column in range(fit.width)]
            if fit.aligned or not set(filled_columns(row)) <= set(fit.slots):
                raise self._wrong_length(number, len(values), len(fit.slots))
            self._with_gaps = self._with_gaps or number
        widest = max(fit.width, len(fit.column_names))
        if self._separator is None or not self._needed <= len(row) <= widest:
            raise self._wrong_length(number, len(row), fit.width)
        if line.count(self._separator) < fit.width - 1:
            self._cut_short.append((number, row))
        return row + [""] * (fit.width - len(row))

    def _check_as_a_whole(self) -> None:
        if self._realigned and self._with_gaps:
            raise self._lines.error(
                self._with_gaps,
                f"a value is missing, and as line {self._realigned} uses tabs only to align, which "
                "one cannot be told. Complete the row or remove it.",
            )
        # Several such rows are how the file was written; one alone has lost a value, anywhere.
        if len(self._cut_short) == 1:
            number, row = self._cut_short[0]
            full = max(sample(self._lines, self._row_ranges[0]), key=len)
            if any(map(is_number, full[len(row) :])):
                raise self._wrong_length(number, len(row), self._fit.width)

    def _wrong_length(self, number: int, found: int, usual: int) -> InputError:
        return self._lines.error(
            number, f"{found} values where other rows have {usual}. Complete the row or remove it."
        )


def _taker(columns: Sequence[int]) -> Callable[[list[str]], Sequence[str]]:
    if len(columns) == 1:
        return operator.itemgetter(slice(columns[0], columns[0] + 1))
    return operator.itemgetter(*columns)
