"""Long tables: one row an entry, with a column for each key and one for the value."""

from itertools import permutations

import numpy as np

from swarmlang.data.cells import Cells
from swarmlang.data.grid import Grid
from swarmlang.data.headers import columns_called, key_columns, naming
from swarmlang.data.labels import match, spelling
from swarmlang.data.numbers import is_number
from swarmlang.data.table import Axis, Locator, Request, Table, listing, quoted
from swarmlang.data.totals import data_rows, warn_of_subtotals
from swarmlang.errors import Error, nearest

SAMPLE_ROWS = 200


def read_long(grid: Grid, request: Request, headed: bool = True) -> Table:
    """A table with only key columns lists the entries that are 1."""
    body = grid.keep_rows(slice(1, None)) if headed else grid
    keys, value = _Columns(grid, body, request, headed).choose()
    if headed:
        _check_overflow(grid)
    if request.dims:
        numbers = body.cells[:, keys[:0] if value is None else slice(value, value + 1)]
        keep = data_rows([body.cells[:, key] for key in keys], request.dims, numbers, request, body.place)
        body = body if keep.all() else body.keep_rows(keep)

    def place(column: int) -> Locator:
        return lambda row: body.place(row, column)

    axes = tuple(Axis.of_keys(body.cells[:, key], place(key)) for key in keys)
    for axis, dim in zip(axes, request.dims, strict=True):
        warn_of_subtotals(axis.names or (), dim, request, axis.place)
    if value is None:
        return Table(axes, Cells(np.ones(body.height, np.int64)), grid.origin, place(keys[0]), zero_filled=True)
    return Table(axes, body.cells[:, value], grid.origin, place(value), point_is_decimal=grid.separator != ";")


def holds_numbers(cells: Cells) -> bool:
    """Whether most of the filled cells are numbers, so that one mistyped number does not change the reading."""
    numbers = [is_number(cell) for cell in cells.tolist() if cell is not None]
    return 2 * sum(numbers) >= len(numbers)


def holds_labels(cells: Cells, dim: str, request: Request) -> bool | None:
    """Whether most of the cells are labels of a dimension; None if its labels are not known yet."""
    if (known := request.known(dim)) is None:
        return None
    found = [match(known, cell, any_case=True) is not None for cell in cells.coded()[1]]
    return 2 * sum(found) > len(found) or not found


def _check_overflow(grid: Grid) -> None:
    """A number that spills past the header is what an unquoted decimal comma leaves."""
    end = max((column + 1 for column, cell in enumerate(grid.row(0)) if cell is not None), default=grid.width)
    if end < grid.width and grid.separator == ",":
        row = int(np.argmax(grid.filled[:, end]))
        if is_number(grid.row(row)[end]):
            help = 'give the column a header, or put quotes around a cell that holds a comma, as in "1,5"'
            raise grid.place(row, end).error("this row has more cells than the header", help)


class _Columns:
    """Settles which columns are the keys and which is the value."""

    def __init__(self, grid: Grid, body: Grid, request: Request, headed: bool) -> None:
        self.grid, self.request, self.headed = grid, request, headed
        self.header = grid.row(0) if headed else [None] * grid.width
        self.sample = body.cells[:SAMPLE_ROWS, :]
        self.names = [spelling(cell) for cell in self.header if cell is not None]

    def choose(self) -> tuple[list[int], int | None]:
        request = self.request
        keys = [self._called(key) for key in request.keys] or key_columns(self.header, request.dims)
        value = None if request.column is None else self._called(request.column)
        if value is None:
            value = next((column for column in naming(self.header, request.name) if column not in keys), None)
        elif value in keys and not request.keys:
            keys = [None if key == value else key for key in keys]
        free = [column for column in range(self.grid.width) if column not in (*keys, value)]
        open_keys = keys.count(None)
        if len(free) > open_keys + (value is None) and self.headed:  # row numbers and notes have no header
            free = [c for c in free if self.header[c] is not None or (c == 0 and open_keys)]
        if len(free) < open_keys:
            message = f"{request} needs {len(keys)} key columns and a value, but the columns are {self._listed}"
            raise self._error(message, f"give the table a column for each of {', '.join(request.dims)}")
        if value is None and (len(free) > open_keys or not request.numeric):
            value = self._value(free, open_keys)
            free.remove(value)
        chosen = iter(self._open_keys(free, [dim for dim, key in zip(request.dims, keys, strict=True) if key is None]))
        return [next(chosen) if key is None else key for key in keys], value

    def _called(self, name: str) -> int | None:
        columns = columns_called(self.header, name)
        if len(columns) > 1:
            raise self.grid.place(0, columns[1]).error(f"two columns are called {quoted(name)}", "rename one of them")
        if not columns:
            similar = nearest(name, self.names)
            help = f"did you mean {quoted(similar)}?" if similar else f"the columns are {self._listed}"
            raise self._error(f"there is no column {quoted(name)}", help)
        return columns[0]

    def _value(self, free: list[int], open_keys: int) -> int:
        numeric = [c for c in free if self.request.numeric and holds_numbers(self.sample[:, c])]
        if len(numeric) == 1:
            return numeric[0]
        if len(free) == open_keys + 1:
            return (numeric or free)[-1]
        if len(free) <= open_keys:
            raise self._error(f"the table has no column of values for {self.request}", "add one beside the keys")
        choices = [self.header[column] for column in (numeric or free[open_keys:]) if self.header[column] is not None]
        if not choices:
            raise self._error(f"cannot tell which column holds {self.request}", "add a header, and name it in `column`")
        help = f"add column {quoted(spelling(choices[-1]))} after the file name, or another of {listing(choices)}"
        raise self._error(f"more than one column could hold {self.request}", help)

    def _open_keys(self, free: list[int], dims: list[str]) -> tuple[int, ...]:
        """Columns for the dimensions that no header names: by their labels if those are known, or else in order."""
        if not dims:
            return ()
        fits = {(c, dim): holds_labels(self.sample[:, c], dim, self.request) for c in free for dim in dims}
        words = [column for column in free if not holds_numbers(self.sample[:, column])]
        if len(free) > len(dims):
            labelled = [column for column in free if any(fits[column, dim] for dim in dims)]
            unheaded = [column for column in free[:1] if self.header[column] is None]
            options = (labelled, words, sorted({*labelled, *words}), unheaded)
            free = next((option for option in options if len(option) == len(dims)), free)
        if len(free) > len(dims):
            guess = [self.header[column] or "" for column in (words if len(words) > len(dims) else free)]
            example = ", ".join(quoted(spelling(name)) for name in guess[: len(self.request.dims)])
            help = f"name them after the file, as in: keys {example}; the columns are {self._listed}"
            raise self._error(f"cannot tell which columns are the keys of {self.request}", help)
        orders = permutations(free) if len(free) < 7 else ()
        fitting = (order for order in orders if all(fits[pair] is not False for pair in zip(order, dims, strict=True)))
        return next(fitting, tuple(free))

    @property
    def _listed(self) -> str:
        return listing(self.names or self.grid.row(0))

    def _error(self, message: str, help: str) -> Error:
        return self.grid.place(0, 0).error(message, help)
