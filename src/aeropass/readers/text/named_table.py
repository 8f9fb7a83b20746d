"""A table whose columns are known by their titles, and which may have only one."""

from pathlib import Path

from aeropass.readers.text.decoding import decode
from aeropass.readers.text.headers import KeyColumn
from aeropass.readers.text.lines import split
from aeropass.readers.text.numbers import is_number
from aeropass.readers.text.tables import Table

LABEL = "label"


def named_table(path: Path, content: bytes, is_key: KeyColumn) -> Table:
    """Rows are told from text by holding two numbers, so a lone column gets labels beside it."""
    lines = decode(content, path).splitlines()
    filled = [k for k, line in enumerate(lines) if line.strip()[:1] not in ("", "#", "%", "!")]
    if filled and (separator := _lone_columns_separator([lines[k] for k in filled[:2]], is_key)):
        for k in filled:
            lines[k] = f"{LABEL if k == filled[0] else 0}{separator}{lines[k]}"
        content = "\n".join(lines).encode()
    return Table(path, content, is_key)


def _lone_columns_separator(opening: list[str], is_key: KeyColumn) -> str | None:
    """None unless one column is a key, and any others hold names or remarks."""
    if is_key(opening[0]):
        return ";"
    for separator in ";\t,":
        keys = sum(bool(is_key(title)) for title in split(opening[0], separator))
        if keys == 1 and sum(map(is_number, split(opening[-1], separator))) == 1:
            return separator
    return None
