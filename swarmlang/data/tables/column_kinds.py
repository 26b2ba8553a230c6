"""What a sample of the cells suggests: numbers or labels, a header or an entry."""

import re

from swarmlang.base.dates.spellings import weekday_named
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.date_labels import possible_items
from swarmlang.data.cells.dates import holds_dates, is_dated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import spelling
from swarmlang.data.cells.marks import mark_of
from swarmlang.data.cells.numbers import is_number
from swarmlang.data.cells.table import Request, listing, quoted
from swarmlang.data.tables.headers import LABEL_HEADERS, key_columns, naming
from swarmlang.errors import Error

SAMPLE_ROWS = 200

_SPOILT_NUMBER = re.compile(r"\W?\d+([.,]+\d*)? ?[a-z]{0,2}|#n/a|#.*[!?]|n/?a|nan|null|none|tbd|[-–?]+", re.IGNORECASE)
_WEEKDAY = re.compile(
    r"(?i:(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?)\b|(Mo|Tu|We|Th|Fr|Sa|Su|Di|Mi|Do|So)\.?$"
)
_YEAR = re.compile(r"20[1-4]\d")


def holds_numbers(cells: Cells) -> bool:
    """Whether most of the filled cells are numbers, so that one mistyped number does not change the reading."""
    numbers = [is_number(cell) for cell in cells.tolist() if cell is not None]
    return 2 * sum(numbers) >= len(numbers)


def holds_labels(cells: Cells, dim: str, request: Request) -> bool | None:
    """Whether most of the cells are labels of a dimension; None if its labels are not known yet."""
    if (known := request.known(dim)) is None:
        return None
    found = [item is not None for item in possible_items(known, cells.coded()[1])]
    return 2 * sum(found) > len(found) or not found


def is_day(cell: object) -> bool:
    """Whether a header is a date or a time, or starts with a weekday: `Sat`, `Sat am`."""
    return is_dated(cell) or (
        isinstance(cell, str) and bool(_WEEKDAY.match(cell) or (len(cell) > 4 and weekday_named(cell) is not None))
    )


def names_days(name: object) -> bool:
    """Whether a dimension or a caption is called `Day` or the like."""
    return bool(re.fullmatch(r"((week ?)?day|date)s?|datum|(wochen)?tag|jour|fecha|día", str(name), re.IGNORECASE))


def numbered_alike(labels: list[object]) -> bool:
    """Like J1, J2, J3."""
    return len({re.sub(r"\d+", "0", str(label)) for label in labels}) == 1


def is_headed(grid: Grid, request: Request) -> bool:
    """Whether a long table's first row is a header, as opposed to its first entry."""
    header, count = grid.row(0), len(request.dims)
    if grid.headed or grid.width < count or None in header[:count] or names_anything(header, request):
        return True
    if None not in key_columns(header, request.dims):
        return True
    known = [holds_labels(grid.cells[0, k : k + 1], dim, request) for k, dim in enumerate(request.dims)]
    if True in known and False not in known:
        return False
    if request.numeric and grid.width > count:
        if _YEAR.fullmatch(year := spelling(header[-1])) and not any(map(is_number, header[:count])):
            grid.place(0).warn(f'took {listing(header)} for an entry; if it is the header, add column "{year}"')
        is_entry = (is_dated(header[-1]) and holds_dates(grid.cells[1:SAMPLE_ROWS, -1])) or _starts_ticks(grid)
        return heads_numbers(header[-1]) and not is_entry
    below = set(grid.cells[1:SAMPLE_ROWS, :].tolist())
    headed = not any(cell in below or is_number(cell) for cell in header if cell is not None)
    if headed and False not in known and not any(map(is_number, below)):
        grid.place(0).warn(f"took {listing(header)} for the header; if it is an entry, add a header above it")
    return headed


def _starts_ticks(grid: Grid) -> bool:
    cells = grid.cells[:SAMPLE_ROWS, -1].tolist()
    return cells[0] is not None and all(cell is None or mark_of(cell) for cell in cells) and cells[0] in cells[1:]


def heads_numbers(cell: object) -> bool:
    """Whether the cell above a column of numbers is its header. `n/a` or `12kg` is an entry that needs mending."""
    return not is_number(cell) and not _SPOILT_NUMBER.fullmatch(str(cell or ""))


def names_anything(header: list[object], request: Request) -> bool:
    return any(naming(header, name) for name in (*request.dims, request.name, *LABEL_HEADERS))


def ambiguous(grid: Grid, request: Request, other: str, fix: str) -> Error:
    """The error for cells that can be read as a long table, and in one `other` way."""
    keys = ", ".join(quoted(spelling(cell)) for cell in grid.row(0)[: len(request.dims)])
    help = f"for a long table add keys {keys} after the file name; for {other}, {fix}"
    return grid.place(0, 0).error(f"{request} can be read here as {other} or as a long table", help)
