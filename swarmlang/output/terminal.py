"""Lays a page out: with borders and emphasis in a terminal, and as plain text in a pipe."""

from typing import TextIO

from rich.cells import cell_len

from swarmlang.output.escaping import printable
from swarmlang.output.pages import Heading, Page, Table
from swarmlang.output.wording import number

# Rich takes about a millisecond a row, which for a long table would be a wait.
_MOST_STYLED_ROWS = 500


def show(page: Page, stream: TextIO) -> None:
    for part in page:
        if stream.isatty() and not (isinstance(part, Table) and len(part.rows) > _MOST_STYLED_ROWS):
            _styled(part, stream)
        else:
            print(_plain(part) if isinstance(part, Table) else printable(part), file=stream)


def _cells(table: Table) -> list[list[str]]:
    return [[printable(number(cell)) for cell in row] for row in table.rows]


def _plain(table: Table) -> str:
    rows = ([list(map(printable, table.header))] if table.header else []) + _cells(table)
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in rows
    )
    return "\n".join([*([f"{table.title}:"] if table.title else []), *(f"  {line.rstrip()}" for line in lines), ""])


def _styled(part: str | Table, stream: TextIO) -> None:
    from rich import box, table
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream, markup=False, emoji=False, highlight=False)
    if not isinstance(part, Table):
        console.print(Text(printable(part), style="bold" if isinstance(part, Heading) else ""), soft_wrap=True)
        return
    styled = table.Table(title=part.title, title_justify="left", box=box.ROUNDED, show_header=bool(part.header))
    for name in part.header:
        styled.add_column(Text(printable(name)), overflow="fold")
    for row in _cells(part):
        styled.add_row(*map(Text, row))
    console.print(styled)
