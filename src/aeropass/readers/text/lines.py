"""A file as lines, and a line as cells."""

import csv
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from aeropass.errors import InputError
from aeropass.readers.text.decoding import TYPOGRAPHY, decode
from aeropass.readers.text.numbers import is_number

MAX_ROWS = 10_000_000
MAX_LINE_LENGTH = 100_000
COMMENT_MARKS = ("#", "%", "!", "//")
SAMPLED_LINES = 400

SEPARATORS = (";", "\t", "|", ",", None)
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/])\d\d?\1\d|\d\d?:\d\d")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|[A-Z]{3,6}(?:/0)?!)")


class Lines:
    """`separator` is None for spaces. `width` is the commonest among the first rows."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path = path
        text = decode(content, path)
        if "\x1b" in text:  # Copied from a terminal.
            text = re.sub(r"\x1b\[[\d;]*m", "", text)
        if text.count("\n") > MAX_ROWS:
            raise InputError(f"{path} has over {MAX_ROWS:,} lines, which is the limit. Split it.")
        self.text = (text if text.isascii() else text.translate(TYPOGRAPHY)).split("\n")
        if not text or text.isspace():
            raise InputError(f"{path} is empty. It needs a header and at least two rows.")
        if len(longest := max(self.text, key=len)) > MAX_LINE_LENGTH:
            number = self.text.index(longest) + 1
            raise self.error(number, f"longer than {MAX_LINE_LENGTH:,} characters; not a table.")
        self.separator, self.width = self._find_separator()

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def cells(self, index: int) -> list[str]:
        """None for a blank line or a comment."""
        return split(without_comment(self.text[index]), self.separator)

    def size(self, index: int) -> int:
        return _size(self.cells(index), self.separator)

    def filled(self, span: range) -> Iterator[int]:
        """The lines of a span that are neither blank nor a comment."""
        return (index for index in span if self.cells(index))

    def _find_separator(self) -> tuple[str | None, int]:
        """The separator and the width that explain most lines."""
        content = filter(str.strip, map(without_comment, self.text))
        sample = list(itertools.islice(content, SAMPLED_LINES))
        best_score, best = 0.0, None
        for separator in SEPARATORS:
            scores: dict[int, float] = defaultdict(float)
            for line in sample:
                row = split(line, separator)
                scores[_size(row, separator)] += fraction_of_numbers(row)
            for width, score in scores.items():
                if score > best_score + 1e-9:
                    best_score, best = score, (separator, width)
        if best is None:
            raise InputError(
                f"{self.path} has no rows with two or more numbers. It needs columns separated by "
                "commas, semicolons, tabs or spaces."
            )
        if best[0] is None:
            # Splitting at any space would hide a cell that is empty between two tabs.
            rows = [line for line in sample if len(line.split()) == best[1]]
            tabbed = sum(line.split() == list(filter(None, split(line, "\t"))) for line in rows)
            if 2 * tabbed > len(rows):
                return "\t", best[1]
        return best


def _size(row: list[str], separator: str | None) -> int:
    """Tabs may only align, so between them an empty cell does not count."""
    return len(row) - row.count("") * (separator == "\t")


def fraction_of_numbers(row: list[str]) -> float:
    """Zero unless these cells could be a row of a table."""
    filled = [cell for cell in row[:100] if cell and not _DATE_OR_TIME.match(cell)]
    numbers = sum(map(is_number, filled))
    could_be = numbers >= 2 and (is_number(filled[0]) or 2 * numbers > len(filled))
    return numbers / len(filled) if could_be else 0.0


def without_comment(line: str) -> str:
    if "#" in line:
        line = _SPREADSHEET_ERROR.sub("NaN", line)  # A lost value, not a comment.
    if line.lstrip(' \t"').startswith(COMMENT_MARKS):
        return ""
    return re.split(r"\s[#!]", line)[0] if "#" in line or "!" in line else line


def uncommented(line: str) -> str:
    """What a line says, whether or not it is a comment."""
    return line.strip(" ").lstrip("".join(COMMENT_MARKS))


def split(line: str, separator: str | None) -> list[str]:
    """The cells up to the last that is not empty."""
    if separator is None:
        return line.replace('"', "").split()
    cells = line.split(separator)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if " " in line or (separator != "\t" and "\t" in line):
        cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
