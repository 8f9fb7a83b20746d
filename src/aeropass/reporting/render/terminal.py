"""Pages as text. Everything is passed as plain `Text`, so that no name is read as markup."""

import re
from collections.abc import Iterator
from functools import partial

from rich import box
from rich.console import RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from aeropass.reporting.page import Page, Table
from aeropass.reporting.render.spelling import spelt_for


def _text(encoding: str, words: str, style: str = "") -> Text:
    """Symbols are spelt out here, not by the stream, so that the columns are measured after."""
    printable = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", words)
    return Text(spelt_for(encoding, printable), style=style)


def page_parts(page: Page, encoding: str) -> Iterator[RenderableType]:
    """Print them uncropped, so that a long command stays on one line."""
    text = partial(_text, encoding)
    yield Text("  ").join([text(page.title, "bold"), text(page.subtitle, "dim")])
    if page.cards:
        cards = RichTable.grid(padding=(0, 2))
        for card in page.cards:
            value = text(card.value, "bold red" if card.alarm else "bold")
            cards.add_row(text(card.label), value, text(card.detail, "dim"))
        yield from ("", cards)
    for section in page.sections:
        if section.detail:
            continue
        for table in section.tables:
            if not table.detail:
                yield from table_parts(table, encoding)
        if section.code:
            code = text(section.code)
            code.no_wrap, code.overflow = True, "ignore"
            yield from ("", code)
    if page.warnings:
        yield ""
    for warning in page.warnings:
        yield text(f"Note: {warning}", "yellow")


def table_parts(table: Table, encoding: str, align_right: bool = True) -> Iterator[RenderableType]:
    text = partial(_text, encoding)
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, title in enumerate(table.header):
        right = number and align_right
        grid.add_column(text(title), justify="right" if right else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(text, row))
    yield from ("", text(table.title, "bold"), grid)
    if table.note:
        yield text(table.note, "dim")
