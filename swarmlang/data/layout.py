"""Working out how a grid lays out a parameter: as a matrix, a long table, a row or a single value."""

import math
import re
from dataclasses import replace

from swarmlang.data.grid import Grid
from swarmlang.data.headers import LABEL_HEADERS, columns_called, key_columns, naming, without_notes
from swarmlang.data.labels import spelling
from swarmlang.data.long import SAMPLE_ROWS, holds_labels, holds_numbers, read_long
from swarmlang.data.matrix import read_matrix, read_row, read_values
from swarmlang.data.numbers import is_number
from swarmlang.data.table import Request, Table, listing, quoted
from swarmlang.errors import Error


def read_grid(grid: Grid, request: Request) -> Table:
    if not grid.height:
        raise grid.origin.at(1, 1).error(f"there is no data for {request} here", "fill in the table, and save it")
    if not request.dims:
        return _scalar(grid, request)
    grid = without_notes(grid, request)
    if request.lists_labels:
        return _labels(grid, request)
    header = grid.row(0)
    clauses = [*request.keys, *([] if request.column is None else [request.column])]
    absent = [name for name in clauses if not columns_called(header, name)]
    if request.overridden and absent:
        column = None if request.column in absent else request.column
        table = read_grid(
            grid, replace(request, keys=() if set(absent) & set(request.keys) else request.keys, column=column)
        )
        if table.is_long:
            grid.place(0).warn(
                f"there is no column {listing(absent)}, so {request} was read from the columns there are"
            )
        return table
    if clauses:
        return read_long(grid, request)
    if len(request.dims) == 1:
        return _one_dimension(grid, request)
    # Dimensions called A and B are not named by a matrix's labels a and b.
    if None not in key_columns(header, request.dims) and (header[0] is not None or min(map(len, request.dims)) > 1):
        return read_long(grid, request)
    if len(request.dims) == 2:
        return _two_dimensions(grid, request)
    return read_long(grid, request, _is_headed(grid, request))


def _scalar(grid: Grid, request: Request) -> Table:
    """The only cell, or the cell beside or below the parameter's name."""
    if grid.height == grid.width == 1:
        return read_values(grid, shape_is_scalar=True)
    name = request.column or request.name
    for row in range(min(grid.height, SAMPLE_ROWS)):
        for column in columns_called(grid.row(row), name):
            below = [(row + 1, column)] if row + 2 == grid.height else []
            beside = [(row, column + 1)] if column + 1 < grid.width else []
            for r, c in (*below, *beside) if row == 0 and (column or request.column) else (*beside, *below):
                if not request.numeric or is_number(grid.row(r)[c]):
                    return read_values(grid.keep_rows([r]).keep_columns([c]), shape_is_scalar=True)
    if (grid.height, grid.width) == (2, 1) and not is_number(grid.row(0)[0]):
        return read_values(grid.keep_rows([1]), shape_is_scalar=True)
    help = f"give it dimensions, as in {request.name}[Item], or put its value beside or below a cell {quoted(name)}"
    raise grid.place(0, 0).error(f"{request.name} is a single value, but this is a table", help)


def _labels(grid: Grid, request: Request) -> Table:
    """A dimension's labels: the column that is named after it, the only row or column, or else the first column."""
    named = [column for name in (request.name, *LABEL_HEADERS) for column in naming(grid.row(0), name)]
    if not named and 1 in (grid.height, grid.width):
        return read_values(grid)
    return read_values(grid.keep_rows(slice(1, None)).keep_columns(named[:1] or [0]))


def _one_dimension(grid: Grid, request: Request) -> Table:
    header, (dim,) = grid.row(0), request.dims
    named = bool(naming(header, dim) or naming(header, request.name))
    if grid.width == 1:
        headed = named or (request.numeric and not is_number(header[0]))
        if request.numeric and (naming(header, dim) or not holds_numbers(grid.cells[headed:SAMPLE_ROWS, 0])):
            return read_long(grid, request, _is_headed(grid, request))
        return read_values(grid.keep_rows(slice(headed, None)))
    if grid.height == 1 and request.numeric and all(map(is_number, header)):
        return read_values(grid)
    if grid.height == 2:
        values = grid.row(1)
        if naming(values[:1], request.name):
            return read_row(grid, request, stub=True)
        across = holds_labels(grid.cells[0, 1:], dim, request)
        numbers = request.numeric and all(cell is None or is_number(cell) for cell in values[1:])
        if not named and across is not False and (across or numbers):
            stub = header[0] is None or (request.numeric and values[0] is not None and not is_number(values[0]))
            if grid.width > 2 or (across and not holds_labels(grid.cells[1, :1], dim, request)):
                return read_row(grid, request, stub)
            if across is None and not stub and not is_number(header[1]):
                raise _ambiguous(
                    grid, request, "a row", f"add a third column on the left with {dim} above {request.name}"
                )
    return read_long(grid, request, _is_headed(grid, request))


def _two_dimensions(grid: Grid, request: Request) -> Table:
    grid = _with_side_first(grid, request)
    header = grid.row(0)
    if header[0] is None:
        return read_matrix(grid, request, top=True, side=True) if _has_labels(grid, request) else _bare(grid, request)
    if request.numeric and is_number(header[0]) and holds_numbers(grid.cells[0, :]):
        return _bare(grid, request)
    if naming(header[1:], request.name) and (grid.width <= 3 or len(request.name) > 1):
        return read_long(grid, request)
    if grid.width == 2 and request.numeric and not holds_numbers(grid.cells[1:SAMPLE_ROWS, 1]):
        return read_long(grid, request, _is_headed(grid, request))
    if _has_only_top(grid, request):
        return read_matrix(grid, request, top=True, side=False)
    if grid.width == 1:
        help = "lay it out as a matrix, or with a column for each dimension, and separate cells with commas or tabs"
        raise grid.place(0, 0).error(f"{request} has two dimensions, but the table has one column", help)
    as_matrix = _fits_matrix(grid, request)
    as_long = _fits_long(grid, request, grid.width != 3 or not request.numeric or _is_headed(grid, request))
    if as_matrix and as_long and not (grid.width == 3 and _numbered_alike(header[1:])):
        raise _ambiguous(grid, request, "a matrix", "empty the corner cell")
    if as_matrix or not (as_long or _looks_long(grid, request)):
        return read_matrix(grid, request, top=not _has_only_side(grid, request), side=True)
    return read_long(grid, request, _is_headed(grid, request))


def _with_side_first(grid: Grid, request: Request) -> Grid:
    """A matrix may have its row labels in a later column, if the corner above them is empty or names the rows."""
    header = grid.row(0)
    corners = [column for column, cell in enumerate(header) if cell is None] or naming(header, request.dims[0])
    if len(corners) != 1 or not request.numeric or grid.width <= 3 or header[0] is None:
        return grid
    if holds_numbers(grid.cells[1:SAMPLE_ROWS, corners[0]]) or not holds_numbers(grid.cells[1:SAMPLE_ROWS, 0]):
        return grid
    return grid.keep_columns(sorted(range(grid.width), key=lambda column: column != corners[0]))


def _has_labels(grid: Grid, request: Request) -> bool:
    """An empty corner means labels, unless the dimensions are known and leave no room for them."""
    return _known_shape(request) != (grid.height, grid.width) or not holds_numbers(grid.cells[0, :])


def _known_shape(request: Request) -> tuple[int | None, ...]:
    return tuple(None if (dim := request.known(name)) is None else len(dim) for name in request.dims)


def _bare(grid: Grid, request: Request) -> Table:
    """Numbers only: a matrix, unless three columns can only be keys and a value."""
    if grid.width == 3 and grid.height > 1:
        rows, columns = _known_shape(request)
        fits = rows in (None, grid.height) and columns in (None, 3)
        fits = fits and (request.dims[0] != request.dims[1] or grid.height == 3)
        if _fits_long(grid, request, headed=False):
            if not fits:
                return read_long(grid, request, headed=False)
            if (rows, columns) == (None, None) and grid.height > 3 and _is_complete(grid, headed=False):
                help = f"add the header {','.join(request.dims)},{request.name}; or, for a matrix, labels or sizes"
                raise grid.place(0, 0).error(f"{request} can be read here as a matrix or as a long table", help)
    return read_matrix(grid, request, top=False, side=False)


def _has_only_top(grid: Grid, request: Request) -> bool:
    """Whether the corner is one more column label, above a column of values."""
    if not request.numeric or not holds_numbers(grid.cells[1:SAMPLE_ROWS, 0]):
        return False
    if (known := holds_labels(grid.cells[0, :1], request.dims[1], request)) is not None:
        return known
    square = request.dims[0] == request.dims[1] and grid.height == grid.width + 1 != 4
    return square or (grid.width > 3 and _numbered_alike(grid.row(0)))


def _has_only_side(grid: Grid, request: Request) -> bool:
    """Whether the corner is one more row label, beside a row of values."""
    if not request.numeric or not all(cell is None or is_number(cell) for cell in grid.row(0)[1:]):
        return False
    if (known := holds_labels(grid.cells[0, :1], request.dims[0], request)) is not None:
        return known
    if any(naming(grid.row(0)[:1], name) for name in (*request.dims, request.name)):
        return False
    square = request.dims[0] == request.dims[1] and grid.width == grid.height + 1
    return square or _numbered_alike(grid.cells[:SAMPLE_ROWS, 0].tolist())


def _numbered_alike(labels: list[object]) -> bool:
    """Like J1, J2, J3."""
    return len({re.sub(r"\d+", "0", str(label)) for label in labels}) == 1


def _fits_matrix(grid: Grid, request: Request) -> bool:
    side, top = grid.cells[1:, 0].coded()[1], grid.row(0)[1:]
    if len(side) < grid.height - 1 or not top or (request.numeric and _has_words(grid)):
        return False
    if request.dims[0] == request.dims[1] and not _has_only_side(grid, request):
        return bool({spelling(cell).casefold() for cell in side} & {spelling(cell).casefold() for cell in top})
    return any(holds_labels(grid.cells[0, 1:], dim, request) is not False for dim in request.dims[1:]) or grid.width > 3


def _fits_long(grid: Grid, request: Request, headed: bool) -> bool:
    if grid.width != 3 and not (grid.width == 2 and request.numeric and request.has_default):
        return False
    keys = grid.cells[headed:SAMPLE_ROWS, :2]
    if not keys.filled().all() or any(is_number(c) and not re.fullmatch(r"\w+", spelling(c)) for c in keys.tolist()):
        return False
    if any(holds_labels(keys[:, k], dim, request) is False for k, dim in enumerate(request.dims)):
        return False
    if headed and holds_labels(grid.cells[0, 1:], request.dims[1], request) and _is_headed(grid, request):
        return False
    return request.has_default or _is_complete(grid, headed)


def _is_complete(grid: Grid, headed: bool) -> bool:
    """Whether the first two columns list every pair of their labels."""
    codes, labels = zip(*(grid.cells[headed:, column].coded() for column in (0, 1)), strict=True)
    return math.prod(map(len, labels)) == len(codes[0]) == len(set(zip(*codes, strict=True)))


def _looks_long(grid: Grid, request: Request) -> bool:
    """Where no reading fits, the likelier one has the more useful error."""
    side = grid.cells[1:SAMPLE_ROWS, 0]
    repeats = side.shape[0] - len(side.coded()[1])
    if request.numeric and grid.width > 1 and not holds_numbers(grid.cells[1:SAMPLE_ROWS, 1]):
        return True
    return repeats > 1 or (grid.width <= 3 and (repeats > 0 or request.dims[0] == request.dims[1]))


def _has_words(grid: Grid) -> bool:
    return not all(holds_numbers(grid.cells[1:SAMPLE_ROWS, column]) for column in range(1, min(grid.width, 10)))


def _is_headed(grid: Grid, request: Request) -> bool:
    """Whether a long table's first row is a header, as opposed to its first entry."""
    header, count = grid.row(0), len(request.dims)
    if any(naming(header, name) for name in (*request.dims, request.name, *LABEL_HEADERS)) or None in header[:count]:
        return True
    if grid.width < count or None not in key_columns(header, request.dims):
        return True
    known = [holds_labels(grid.cells[0, k : k + 1], dim, request) for k, dim in enumerate(request.dims)]
    if True in known and False not in known:
        return False
    if request.numeric and grid.width > count:
        return not is_number(header[-1])
    below = set(grid.cells[1:SAMPLE_ROWS, :].tolist())
    headed = not any(cell in below or is_number(cell) for cell in header if cell is not None)
    if headed and False not in known and not any(map(is_number, below)):
        grid.place(0).warn(f"took {listing(header)} for the header; if it is an entry, add a header above it")
    return headed


def _ambiguous(grid: Grid, request: Request, other: str, fix: str) -> Error:
    keys = ", ".join(quoted(spelling(cell)) for cell in grid.row(0)[: len(request.dims)])
    help = f"for a long table add keys {keys} after the file name; for {other}, {fix}"
    return grid.place(0, 0).error(f"{request} can be read here as {other} or as a long table", help)
