"""Working out how a grid lays out a parameter: as a matrix, a long table, a row or a single value."""

from dataclasses import replace

from swarmlang.data.cells.dates import holds_dates, is_dated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.marks import mark_of
from swarmlang.data.cells.numbers import is_number
from swarmlang.data.cells.table import Request, Table, listing, quoted
from swarmlang.data.tables.column_kinds import (
    SAMPLE_ROWS,
    ambiguous,
    heads_numbers,
    holds_labels,
    holds_numbers,
    is_headed,
)
from swarmlang.data.tables.forms import read_lists, read_ranked
from swarmlang.data.tables.header_rows import read_beside_two_keys, read_under_two_headers, with_one_header
from swarmlang.data.tables.headers import LABEL_HEADERS, columns_called, key_columns, naming
from swarmlang.data.tables.long import read_long
from swarmlang.data.tables.matrix import read_row, read_values
from swarmlang.data.tables.titles import without_notes
from swarmlang.data.tables.two_dimensions import read_two_dimensions


def read_grid(grid: Grid, request: Request) -> Table:
    if not grid.height:
        raise grid.origin.at(1, 1).error(f"there is no data for {request} here", "fill in the table, and save it")
    if not request.dims:
        return _scalar(grid, request)
    clauses = [*request.keys, *request.ranked, *([] if request.column is None else [request.column])]
    if not grid.headed:
        if len(request.dims) == 3 and not clauses and (table := read_under_two_headers(grid, request)):
            return table
        if len(request.dims) == 2 and not clauses:
            grid = with_one_header(grid, request)
        grid = without_notes(grid, request).with_merged_cells(1)
    if request.lists_labels:
        return _labels(grid, request)
    header = grid.row(0)
    if request.overridden and (absent := [name for name in clauses if not columns_called(header, name)]):
        return _ignoring(absent, grid, request)
    if request.ranked:
        return read_ranked(grid, request)
    if request.split:
        return read_lists(grid, request)
    if (column := _unlabelled_column(header, request)) is not None:
        return read_values(grid.keep_rows(slice(1, None)).keep_columns([column]))
    if clauses:
        return read_long(grid, request)
    if len(request.dims) == 1:
        return _one_dimension(grid, request)
    # Dimensions called A and B are not named by a matrix's labels a and b.
    if None not in key_columns(header, request.dims) and (header[0] is not None or min(map(len, request.dims)) > 1):
        return read_long(grid, request)
    if len(request.dims) == 2:
        return read_two_dimensions(grid, request)
    if len(request.dims) == 3 and (table := read_beside_two_keys(grid, request)):
        return table
    return read_long(grid, request, is_headed(grid, request))


def _ignoring(absent: list[str], grid: Grid, request: Request) -> Table:
    """A table that the run supplies need not have the columns that the model names for its own file."""
    keys = () if set(absent) & set(request.keys) else request.keys
    if not keys or set(absent) & set(request.ranked):
        keys, request = () if request.ranked else keys, replace(request, ranked=(), split=None)
    table = read_grid(grid, replace(request, keys=keys, column=None if request.column in absent else request.column))
    if table.is_long:
        grid.place(0).warn(f"there is no column {listing(absent)}, so {request} was read from the columns there are")
    return table


def _unlabelled_column(header: list[object], request: Request) -> int | None:
    """The parameter's column, in a table where every column is some parameter's, which leaves none for labels."""
    if len(request.dims) != 1 or request.keys or naming(header, request.dims[0]) or len(header) > len(request.siblings):
        return None
    taken = {column for name in request.siblings for column in columns_called(header, name)}
    own = columns_called(header, request.column or request.name)
    return own[0] if len(own) == 1 and len(taken) == len(header) > 1 else None


def _scalar(grid: Grid, request: Request) -> Table:
    row, column = _scalar_cell(grid, request)
    after = grid.row(row)[column + 1 : column + 2]
    if grid.separator == "," and any(map(is_number, after)) and (row == 0 or grid.row(0)[column + 1] is None):
        help = 'keep one number; put quotes around one that holds a comma, as in "1,5"'
        raise grid.place(row, column + 1).error(f"{request.name} is a single value, but a second number follows", help)
    return grid.table((), grid.cells[row, column, ...], lambda _: grid.place(row, column))


def _scalar_cell(grid: Grid, request: Request) -> tuple[int, int]:
    """The only cell, or the cell beside or below the parameter's name."""
    if grid.height == grid.width == 1:
        return 0, 0
    name = request.column or request.name
    for row in range(min(grid.height, SAMPLE_ROWS)):
        captions = [cell.removesuffix(":") if isinstance(cell, str) else cell for cell in grid.row(row)]
        for column in columns_called(captions, name.removesuffix(":")):
            below = [(row + 1, column)] if row + 2 == grid.height else []
            beside = [(row, column + 1)] if column + 1 < grid.width else []
            is_header = row == 0 and (column > 0 or request.column)
            for r, c in below + beside if is_header else beside + below:
                if not request.numeric or is_number(grid.row(r)[c]) or is_dated(grid.row(r)[c]):
                    return r, c
    if (grid.height, grid.width) == (2, 1) and not is_number(grid.row(0)[0]):
        return 1, 0
    help = f"give it dimensions, as in {request.name}[Item], or put its value beside or below a cell {quoted(name)}"
    raise grid.place(0, 0).error(f"{request.name} is a single value, but this is a table", help)


def _labels(grid: Grid, request: Request) -> Table:
    """A dimension's labels: the column that is named after it, the only row or column, or else the first column."""
    named = [column for name in (request.name, *LABEL_HEADERS) for column in naming(grid.row(0), name)]
    if not named and 1 in (grid.height, grid.width):
        return read_values(grid.keep_rows(slice(grid.headed, None)))
    return read_values(grid.keep_rows(slice(1, None)).keep_columns(named[:1] or [0]))


def _one_dimension(grid: Grid, request: Request) -> Table:
    header, (dim,) = grid.row(0), request.dims
    if grid.width == 1:
        return _one_column(grid, request)
    if grid.height == 1 and request.numeric and all(map(is_number, header)):
        return read_values(grid)
    if grid.height == 2:
        values = grid.row(1)
        if naming(values[:1], request.name):
            return read_row(grid, request, stub=True)
        named = naming(header, dim) or naming(header, request.name)
        across = holds_labels(grid.cells[0, 1:], dim, request)
        numbers = request.numeric and all(cell is None or is_number(cell) for cell in values[1:])
        if not named and across is not False and (across or numbers):
            is_value = (
                values[0] is None
                or is_number(values[0])
                or all(map(is_dated, values[:2]))
                or (mark_of(values[0]) and across and not any(map(is_number, values)))
            )
            stub = header[0] is None or (request.numeric and not is_value)
            if grid.width > 2 or (across and not holds_labels(grid.cells[1, :1], dim, request)):
                return read_row(grid, request, stub)
            if across is None and not stub and not is_number(header[1]):
                raise ambiguous(
                    grid, request, "a row", f"add a third column on the left with {dim} above {request.name}"
                )
    return read_long(grid, request, is_headed(grid, request))


def _one_column(grid: Grid, request: Request) -> Table:
    """Values without labels, or the labels whose entry is 1."""
    header, (dim,) = grid.row(0), request.dims
    known = request.known(dim)
    headed = grid.headed or bool(naming(header, dim) or naming(header, request.name))
    if not request.numeric:
        if not headed and known is not None and len(known) == grid.height - 1:
            grid.place(0).warn(f"took {listing(header)} for the header, as {dim} has {len(known)} items")
            headed = True
        return read_values(grid.keep_rows(slice(headed, None)))
    is_dates = holds_dates(grid.cells[:SAMPLE_ROWS, 0])
    headed = headed or (heads_numbers(header[0]) and not (is_dates and is_dated(header[0])))
    # Dates are the labels whose entry is 1 if they are items of the dimension, and otherwise values.
    are_items = known is None or known.timeline or holds_labels(grid.cells[headed:SAMPLE_ROWS, 0], dim, request)
    if is_dates and (request.unit or not (are_items or naming(header, dim))):
        return read_values(grid.keep_rows(slice(headed, None)))
    # Labels that are all 1 say nothing, so without other items they are spoilt numbers, such as `12 kg`.
    has_others = request.has_default or known is not None
    if naming(header, dim) or (has_others and not holds_numbers(grid.cells[headed:SAMPLE_ROWS, 0])):
        return read_long(grid, request, headed if is_dates else is_headed(grid, request))
    return read_values(grid.keep_rows(slice(headed, None)))
