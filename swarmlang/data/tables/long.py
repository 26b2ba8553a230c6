"""Long tables: one row an entry, with a column for each key and one for the value."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np

from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.dates import holds_dates
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import spelling
from swarmlang.data.cells.numbers import is_number, shown_mark
from swarmlang.data.cells.table import Axis, Locator, Request, Table, listing, quoted
from swarmlang.data.tables.column_kinds import SAMPLE_ROWS, holds_labels, holds_numbers
from swarmlang.data.tables.headers import DIRECTIONS, columns_called, key_columns, mentions, naming
from swarmlang.data.tables.totals import count_entries, warn_of_subtotals
from swarmlang.errors import Error, nearest

_UNIT = re.compile(r"\s*[(\[][^(\[]*[)\]]$")


def read_long(grid: Grid, request: Request, headed: bool = True) -> Table:
    """A table with only key columns lists the entries that are 1."""
    body = grid.keep_rows(slice(1, None)) if headed else grid
    keys, value = _Columns(grid, body, request, headed).choose()
    if headed:
        _check_overflow(grid, value)
    numbers = body.cells[:, :0] if value is None else body.cells[:, value : value + 1]
    count = count_entries([body.cells[:, key] for key in keys], request.dims, numbers, request, body.place)
    body = body.keep_rows(slice(count))

    def place(column: int) -> Locator:
        return lambda row: body.place(row, column)

    axes = tuple(Axis.of_keys(body.cells[:, key], place(key)) for key in keys)
    for axis, dim in zip(axes, request.dims, strict=True):
        warn_of_subtotals(axis, dim, request)
    if value is None:
        return replace(grid.table(axes, Cells(np.ones(count, np.int64)), place(keys[0])), zero_filled=True)
    others = [column for column in range(grid.width) if column not in (*keys, value)]
    return grid.table(axes, body.cells[:, value], place(value), shown_mark(body.cells[:SAMPLE_ROWS, others].tolist()))


def column_called(grid: Grid, name: str) -> int:
    header = grid.row(0)
    columns = columns_called(header, name)
    if len(columns) > 1:
        raise grid.place(0, columns[1]).error(f"two columns are called {quoted(name)}", "rename one of them")
    if not columns:
        names = [spelling(cell) for cell in header if cell is not None]
        similar = next((each for each in names if each.casefold().startswith(name.casefold())), None) or nearest(
            name, names
        )
        help = f"did you mean {quoted(similar)}?" if similar else f"the columns are {listing(names)}"
        raise grid.place(0, 0).error(f"there is no column {quoted(name)}", help)
    return columns[0]


def _check_overflow(grid: Grid, value: int | None) -> None:
    """A comma in an unquoted number pushes its digits into the next column, and the row past the header."""
    end = max((column + 1 for column, cell in enumerate(grid.row(0)) if cell is not None), default=grid.width)
    if end == grid.width or grid.separator != ",":
        return
    after_value = end if value is None else min(value + 1, end)
    after_is_words = not all(map(is_number, grid.cells[1:SAMPLE_ROWS, after_value].tolist()))
    for row in np.flatnonzero(grid.filled[:, end])[:SAMPLE_ROWS].tolist():
        cells = grid.row(row)
        if is_number(cells[end]) or (after_is_words and str(cells[after_value]).isdecimal()):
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
        keys: list[int | None] = [column_called(self.grid, key) for key in request.keys]
        keys = keys or key_columns(self.header, request.dims)
        value = None if request.column is None else column_called(self.grid, request.column)
        if value is None:
            value = self._named_after_parameter(keys)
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

    def _named_after_parameter(self, keys: list[int | None]) -> int | None:
        """The one column called `cost`, or else `Cost (EUR)`."""
        without_units = [_UNIT.sub("", cell) if isinstance(cell, str) else cell for cell in self.header]
        name = self.request.name  # never in the singular: the column `hour` of a table `hours` is a key
        named = naming(self.header, name, singular=False) or naming(without_units, name, singular=False)
        columns = [column for column in named if column not in keys]
        if len(columns) > 1:
            message = f"more than one column could hold {self.request}: {listing([self.header[c] for c in columns])}"
            raise self.grid.place(0, columns[1]).error(message, "rename one of them, or name one in `column`")
        return columns[0] if columns else None

    def _value(self, free: list[int], open_keys: int) -> int:
        numeric = [c for c in free if self.request.numeric and holds_numbers(self.sample[:, c])]
        numeric = [c for c in numeric if self.grid.filled[self.headed :, c].any()] or numeric
        if self.request.unit or (self.request.numeric and not numeric and len(free) > open_keys + 1):
            numeric = [c for c in free if holds_dates(self.sample[:, c])] or numeric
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
        """Columns for the dimensions that no header names: by their labels, by a word in the header, or in order."""
        if not dims:
            return ()
        fits = {(c, dim): holds_labels(self.sample[:, c], dim, self.request) for c in free for dim in dims}
        words = [column for column in free if not holds_numbers(self.sample[:, column])]
        if len(free) > len(dims):
            labelled = [column for column in free if any(fits[column, dim] for dim in dims)]
            unheaded = [column for column in free[:1] if self.header[column] is None]
            # Times that other parameters read are values, though they are no numbers: `end` beside `start`.
            taken = {column for name in self.request.siblings for column in naming(self.header, name)}
            undated = [c for c in words if c not in taken or not holds_dates(self.sample[:, c])]
            named = [column for column in words if mentions(self.header[column], "name")]
            options = (labelled, words, sorted({*labelled, *words}), unheaded, undated, named)
            free = next((option for option in options if len(option) == len(dims)), free)
        if len(free) > len(dims):
            guess = [self.header[column] or "" for column in (words if len(words) > len(dims) else free)]
            example = ", ".join(quoted(spelling(name)) for name in guess[: len(self.request.dims)])
            help = f"name them after the file, as in: keys {example}; the columns are {self._listed}"
            raise self._error(f"cannot tell which columns are the keys of {self.request}", help)
        orders = permutations(free) if len(free) < 7 else ()
        fitting = (order for order in orders if all(fits[pair] is not False for pair in zip(order, dims, strict=True)))
        hints = DIRECTIONS if len(dims) == 2 and dims[0] == dims[1] else [dims]
        hinted = {
            (column, k)
            for column in free
            for names in hints
            for k, name in enumerate(names)
            if mentions(self.header[column], name)
        }
        return max(fitting, key=lambda order: sum((c, k) in hinted for k, c in enumerate(order)), default=tuple(free))

    @property
    def _listed(self) -> str:
        return listing(self.names or self.grid.row(0))

    def _error(self, message: str, help: str) -> Error:
        return self.grid.place(0, 0).error(message, help)
