"""Whether a table over two dimensions is a matrix or long, where its header does not say."""

import math
import re

from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import is_forbidden, match_exactly, spelling
from swarmlang.data.cells.numbers import is_number, parse
from swarmlang.data.cells.table import Request, Table, listing
from swarmlang.data.tables.column_kinds import (
    SAMPLE_ROWS,
    ambiguous,
    heads_numbers,
    holds_labels,
    holds_numbers,
    is_headed,
    names_anything,
    numbered_alike,
)
from swarmlang.data.tables.forms import notice_choices
from swarmlang.data.tables.header_rows import with_dates_for_days
from swarmlang.data.tables.headers import LABEL_HEADERS, naming
from swarmlang.data.tables.long import read_long
from swarmlang.data.tables.matrix import corner_titles, read_matrix
from swarmlang.data.tables.own_columns import own_columns


def read_two_dimensions(grid: Grid, request: Request) -> Table:
    notice_choices(grid, request)
    grid = with_dates_for_days(grid, request)
    if matrix := own_columns(grid, request):
        return read_matrix(matrix, request, top=True, side=True)
    grid = _with_side_first(grid, request)
    header = grid.row(0)
    if header[0] is None:
        return _labelled(grid, request) if _has_labels(grid, request) else _bare(grid, request)
    spoilt = not heads_numbers(header[0]) and holds_numbers(grid.cells[1:SAMPLE_ROWS, 0])
    starts_with_numbers = (is_number(header[0]) or spoilt) and holds_numbers(grid.cells[:SAMPLE_ROWS, 1:2])
    if request.numeric and starts_with_numbers and holds_numbers(grid.cells[0, :]):
        return _bare(grid, request)
    if naming(header[1:], request.name) and (grid.width <= 3 or len(request.name) > 1):
        return read_long(grid, request)
    if grid.width == 2 and request.numeric and not holds_numbers(grid.cells[1:SAMPLE_ROWS, 1]):
        return read_long(grid, request, is_headed(grid, request))
    titles = corner_titles(grid)
    if len(titles) == 2 and all(naming(titles, dim) for dim in request.dims):
        return read_matrix(grid, request, top=True, side=True)
    if _has_only_top(grid, request):
        return read_matrix(grid, request, top=True, side=False)
    if grid.width == 1:
        help = "lay it out as a matrix, or with a column for each dimension, and separate cells with commas or tabs"
        raise grid.place(0, 0).error(f"{request} has two dimensions, but the table has one column", help)
    as_matrix = _fits_matrix(grid, request)
    as_long = fits_long(grid, request, grid.width != 3 or not request.numeric or is_headed(grid, request))
    numbered_top = grid.width == 3 and numbered_alike(header[1:]) and not numbered_alike(header)
    if as_matrix and as_long and not numbered_top:
        raise ambiguous(grid, request, "a matrix", "empty the corner cell")
    if as_matrix or not (as_long or _looks_long(grid, request)):
        if _has_only_side(grid, request):
            return read_matrix(grid, request, top=False, side=True)
        return _labelled(grid, request)
    return read_long(grid, request, is_headed(grid, request))


def _with_side_first(grid: Grid, request: Request) -> Grid:
    """A matrix may have its row labels in a later column, if the corner above them is empty or names the rows."""
    header = grid.row(0)
    named = (columns for name in (request.dims[0], *LABEL_HEADERS) if (columns := naming(header, name)))
    corners = [column for column, cell in enumerate(header) if cell is None] or next(named, [])
    if len(corners) != 1 or not request.numeric or grid.width <= 3 or header[0] is None:
        return grid
    if any(naming(header[:1], name) for name in (*LABEL_HEADERS, "no", "nr", "#")):
        return grid  # these numbers are no values
    if holds_numbers(grid.cells[1:SAMPLE_ROWS, corners[0]]) or not holds_numbers(grid.cells[1:SAMPLE_ROWS, 0]):
        return grid
    return grid.keep_columns(sorted(range(grid.width), key=lambda column: column != corners[0]))


def _has_labels(grid: Grid, request: Request) -> bool:
    """An empty corner means labels, unless the dimensions are known and leave no room for them."""
    return _known_shape(request) != (grid.height, grid.width) or not holds_numbers(grid.cells[0, :])


def _known_shape(request: Request) -> tuple[int | None, ...]:
    return tuple(None if (dim := request.known(name)) is None else len(dim) for name in request.dims)


def _bare(grid: Grid, request: Request) -> Table:
    """Numbers only: a matrix, unless the first two columns can only be keys."""
    rows, columns = _known_shape(request)
    if grid.height > 1 and fits_long(grid, request, headed=False):
        misshapen = request.dims[0] == request.dims[1] and grid.height != grid.width
        if misshapen or rows not in (None, grid.height) or columns not in (None, grid.width):
            return read_long(grid, request, headed=False)
        if (rows, columns) == (None, None) and grid.width == 3 < grid.height and _counts_up(grid):
            help = f"add the header {','.join(request.dims)},{request.name}; or, for a matrix, labels or sizes"
            raise grid.place(0, 0).error(f"{request} can be read here as a matrix or as a long table", help)
    top = rows == grid.height - 1 and _ends_with_labels(grid.row(0), request.dims[1], request)
    side = columns == grid.width - 1 and _ends_with_labels(grid.cells[:, 0].tolist(), request.dims[0], request)
    if (rows, columns) == (grid.height - top, grid.width - side):
        return read_matrix(grid, request, top, side)
    return read_matrix(grid, request, top=False, side=False)


def _ends_with_labels(cells: list[object], name: str, request: Request) -> bool:
    """Whether these are all the labels of a dimension, after at most a corner."""
    dim = request.known(name)
    return dim is not None and {match_exactly(dim, cell) for cell in cells[-len(dim) :]} == set(range(len(dim)))


def _counts_up(grid: Grid) -> bool:
    """Whether the first two columns run through their pairs as keys do: all of them, or some in order from 1."""
    pairs = [tuple(parse(cell) or 0 for cell in grid.row(row)[:2]) for row in range(min(grid.height, SAMPLE_ROWS))]
    firsts = {first for first, _ in pairs}
    in_order = pairs == sorted(set(pairs)) and min(firsts) <= 1 and len(firsts) < len(pairs)
    return in_order or _is_complete(grid, headed=False)


def _has_only_top(grid: Grid, request: Request) -> bool:
    """Whether the corner is one more column label, above a column of values."""
    if not request.numeric or not holds_numbers(grid.cells[1:SAMPLE_ROWS, 0]):
        return False
    if (known := holds_labels(grid.cells[0, :1], request.dims[1], request)) is not None:
        return known
    if request.dims[0] == request.dims[1] and grid.height == grid.width + 1:
        return not fits_long(grid, request, headed=True) or _has_zero_diagonal(grid)
    return grid.width > 1 and numbered_alike(grid.row(0)) and not fits_long(grid, request, headed=True)


def _has_zero_diagonal(grid: Grid) -> bool:
    return not any(parse(grid.row(k + 1)[k]) for k in range(grid.width))


def _has_only_side(grid: Grid, request: Request) -> bool:
    """Whether the corner is one more row label, beside a row of values."""
    if not request.numeric or not all(cell is None or is_number(cell) for cell in grid.row(0)[1:]):
        return False
    if (known := holds_labels(grid.cells[0, :1], request.dims[0], request)) is not None:
        return known
    if any(naming(grid.row(0)[:1], name) for name in (*request.dims, request.name)):
        return False
    square = request.dims[0] == request.dims[1] and grid.width == grid.height + 1
    return square or numbered_alike(grid.cells[:SAMPLE_ROWS, 0].tolist())


def _labelled(grid: Grid, request: Request) -> Table:
    """A matrix with labels along both edges. Numbers there may be the values of a matrix that lacks its labels."""
    corner_may_be_label = grid.row(0)[0] is not None and not names_anything(corner_titles(grid), request)
    for edge, dim in zip((grid.cells[1:SAMPLE_ROWS, 0], grid.cells[0, 1:SAMPLE_ROWS]), request.dims, strict=True):
        cells = edge.tolist()
        numbers = [number for number in map(parse, cells) if number is not None]
        if not request.numeric or len(numbers) < len(cells) or request.known(dim) is not None:
            continue
        unordered = corner_may_be_label and len(set(request.dims)) == 2 and numbers != sorted(numbers)
        if unordered or any(isinstance(number, float) for number in numbers):
            grid.place(0, 0).warn(f"took {listing(cells)} for labels of {dim}; if they are values, add labels")
    return read_matrix(grid, request, top=True, side=True)


def _fits_matrix(grid: Grid, request: Request) -> bool:
    side, top = grid.cells[1:, 0].coded()[1], grid.row(0)[1:]
    if len(side) < grid.height - 1 or not top or (request.numeric and _has_words(grid)):
        return False
    if request.dims[0] == request.dims[1] and not _has_only_side(grid, request):
        return bool({spelling(cell).casefold() for cell in side} & {spelling(cell).casefold() for cell in top})
    return holds_labels(grid.cells[0, 1:], request.dims[1], request) is not False or grid.width > 3


def fits_long(grid: Grid, request: Request, headed: bool) -> bool:
    """Whether the first two columns can be keys, with at most a column of values beside them."""
    if grid.width != 3 and not (grid.width == 2 and request.numeric and request.has_default):
        return False
    keys = grid.cells[headed:SAMPLE_ROWS, :2]
    if not keys.filled().all() or any(map(_is_no_key, keys.tolist())):
        return False
    if any(holds_labels(keys[:, k], dim, request) is False for k, dim in enumerate(request.dims)):
        return False
    if headed and holds_labels(grid.cells[0, 1:], request.dims[1], request) and is_headed(grid, request):
        return False
    return request.has_default or _is_complete(grid, headed)


def _is_no_key(cell: object) -> bool:
    return is_forbidden(cell) or (is_number(cell) and not re.fullmatch(r"\w+", spelling(cell)))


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
