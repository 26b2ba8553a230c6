"""Lays a page out: with borders and emphasis in a terminal, and as plain text in a pipe."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TextIO

from rich.cells import cell_len

from swarmlang.output.escaping import printable
from swarmlang.output.layout import Heading, Page, Table
from swarmlang.output.wording import number

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

_MOST_STYLED_CELLS = 2000  # Rich takes a third of a millisecond for each, which for a large table would be a wait
_PIPE_WIDTH = 120
_BORDER, _GAP = 3, 2  # characters between columns, with borders and without


def show(page: Page, stream: TextIO) -> None:
    for part in page:
        if isinstance(part, Table):
            _show_table(part, stream)
        elif stream.isatty() and isinstance(part, Heading):
            _console(stream).print(printable(part), style="bold", soft_wrap=True, markup=False, emoji=False)
        else:
            print(printable(part), file=stream)


def _console(stream: TextIO) -> "Console":
    from rich.console import Console

    return Console(file=stream, highlight=False)


def _show_table(table: Table, stream: TextIO) -> None:
    if table.title:
        print(f"{table.title}:", file=stream)  # as Rich's title it would be folded to the table's width
    width = _console(stream).width if stream.isatty() else _PIPE_WIDTH
    is_styled = stream.isatty() and len(table.rows) * len(table.header) <= _MOST_STYLED_CELLS
    lines = (table.narrow_header if is_styled else ()) or [(name,) for name in table.header]
    cells = [[printable(number(cell)) for cell in row] for row in table.rows]
    columns = [
        _Column([printable(line) for line in head], [row[k] for row in cells], _is_numeric(table, k))
        for k, head in enumerate(lines)
    ]
    for piece in _pieces(columns, table.runs, width, _BORDER if is_styled else _GAP):
        if is_styled and (widths := _fitted(piece, width)):
            _console(stream).print(_styled(piece, widths))
        else:
            print(_plain(piece), file=stream)


class _Column:
    def __init__(self, head: list[str], cells: list[str], is_numeric: bool) -> None:
        self.head, self.cells, self.is_numeric = head, cells, is_numeric
        self.width = max(map(cell_len, (*head, *cells)))


def _is_numeric(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.rows if row[column] is not None]
    return bool(cells) and all(isinstance(cell, int | float) for cell in cells)


def _pieces(columns: list[_Column], runs: Sequence[range], width: int, gap: int) -> Iterator[list[_Column]]:
    """A grid in parts that fit, each with the first column. A week that is too wide is cut into days."""
    if not runs:
        yield columns
        return
    side, *rest = columns
    room, piece = width - side.width - gap - 1, list[_Column]()
    for run in runs:
        week = rest[run.start : run.stop]
        for position, part in enumerate([week] if _span(week, gap) <= room else [[day] for day in week]):
            if piece and _span(piece + (part if position else week), gap) > room:
                yield [side, *piece]
                piece = []
            piece += part
    yield [side, *piece]


def _span(columns: list[_Column], gap: int) -> int:
    return sum(column.width + gap for column in columns)


def _fitted(columns: list[_Column], width: int) -> list[int] | None:
    """The widths of columns that fit once long texts are folded, between words. None if a word would be cut."""
    widths = [column.width for column in columns]
    least = [max(cell_len(word) for text in (*c.head, *c.cells, "-") for word in text.split()) for c in columns]
    for _ in range(_span(columns, _BORDER) + 1 - width):
        widest = max(range(len(columns)), key=lambda k: (widths[k] > least[k], widths[k]))
        if widths[widest] <= least[widest]:
            return None
        widths[widest] -= 1
    return widths


def _plain(columns: list[_Column]) -> str:
    texts = [[" ".join(column.head), *column.cells] for column in columns]
    widths = [max(map(cell_len, each)) for each in texts]
    lines = (
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in zip(*texts, strict=True)
    )
    return "".join(f"  {line.rstrip()}\n" for line in lines)


def _styled(columns: list[_Column], widths: list[int]) -> "RenderableType":
    from rich import box, table
    from rich.text import Text

    styled = table.Table(box=box.ROUNDED)
    for position, (column, width) in enumerate(zip(columns, widths, strict=True)):
        is_right = column.is_numeric and position > 0
        styled.add_column(Text("\n".join(column.head)), width=width, justify="right" if is_right else "left")
    for row in zip(*(column.cells for column in columns), strict=True):
        styled.add_row(*map(Text, row))
    return styled
