"""Lays a page out: with borders and emphasis in a terminal, and as plain text in a pipe."""

from typing import TextIO

from rich.cells import cell_len

from swarmlang.output.escaping import printable
from swarmlang.output.layout import Heading, Page, Table
from swarmlang.output.wording import number

# Rich takes about a millisecond a row, which for a long table would be a wait.
_MOST_STYLED_ROWS = 500


def show(page: Page, stream: TextIO) -> None:
    for part in page:
        if isinstance(part, Table) and part.title:
            print(f"{part.title}:", file=stream)  # as Rich's title it would be folded to the table's width
        if stream.isatty() and (isinstance(part, Heading) or _is_short_table(part)):
            _styled(part, stream)
        else:
            print(_plain(part) if isinstance(part, Table) else printable(part), file=stream)


def _is_short_table(part: str | Table) -> bool:
    return isinstance(part, Table) and len(part.rows) <= _MOST_STYLED_ROWS


def _cells(table: Table) -> list[list[str]]:
    return [[printable(number(cell)) for cell in row] for row in table.rows]


def _plain(table: Table) -> str:
    rows = [list(map(printable, table.header)), *_cells(table)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in rows
    )
    return "".join(f"  {line.rstrip()}\n" for line in lines)


def _styled(part: str | Table, stream: TextIO) -> None:
    from rich import box, table
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream)
    if not isinstance(part, Table):
        console.print(Text(printable(part), style="bold"), soft_wrap=True)
        return
    styled = table.Table(box=box.ROUNDED)
    for name in part.header:
        styled.add_column(Text(printable(name)), overflow="fold")
    for row in _cells(part):
        styled.add_row(*map(Text, row))
    console.print(styled)
