"""Reads a plan from a table that has a row for each entry."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from swarmlang.data.cells.date_labels import items_by_date, possible_items
from swarmlang.data.cells.formulas import require_calculated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import match, spelling, unknown_label
from swarmlang.data.cells.table import listing, quoted
from swarmlang.data.tables.headers import columns_called, naming
from swarmlang.data.tables.totals import is_total
from swarmlang.errors import nearest
from swarmlang.output.columns import (
    DECISION,
    SHARE,
    SHOWN,
    VALUE,
    Entries,
    dimensions,
    headers,
    item_in,
)
from swarmlang.results.labelling import says_none
from swarmlang.typed.expressions import Unknown

_MAX_TITLE_ROWS = 30


def read_rows(grid: Grid, decisions: Sequence[Unknown], entries: dict[Unknown, Entries], lenient: bool) -> None:
    top = next((row for row in range(min(grid.height, _MAX_TITLE_ROWS)) if _is_header(grid.row(row), decisions)), None)
    for row in range(top or 0):
        grid.place(row).warn("skipped a title above the table")
    grid = grid.keep_rows(slice(top, None))
    names, cells = columns_called(grid.row(0), DECISION), grid.cells.tolist()
    if len(decisions) != 1 and not names:
        help = f"start each row with one of {', '.join(each.name for each in decisions)}"
        raise grid.place(0, 0).error(f'the model has several decisions, so the table needs a column "{DECISION}"', help)
    readers = {each.name: _Rows(grid, each, entries[each], lenient) for each in decisions}
    for row in range(readers[decisions[0].name].first_entry() if top is None else 1, grid.height):
        line = cells[row * grid.width : (row + 1) * grid.width]
        name = line[names[0]] if names else None
        if name is None and len(decisions) == 1:
            name = decisions[0].name
        if name in readers:
            readers[str(name)].add(row, line)
        elif is_total(name):
            grid.place(row).warn("skipped a row of totals")
        elif not str(name).startswith(SHOWN):
            meant = nearest(name, readers)
            help = f"did you mean {meant}?" if meant else f"the model decides {', '.join(readers)}"
            problem = "this row names no decision" if name is None else f"{quoted(name)} is not a decision"
            raise grid.place(row, names[0]).error(problem, help)


def _is_header(row: list[object], decisions: Sequence[Unknown]) -> bool:
    """A row that names a column: exactly or, unless it starts with a label, in other words."""
    if sum(cell is not None for cell in row) == 1 < len(row):  # a title may have the same words
        return False
    names = (DECISION, *(name for each in decisions for name in headers(each.domain)))
    is_data = any(match(each.domain[0], row[0]) is not None for each in decisions)
    return any(cell in names for cell in row) or (not is_data and any(naming(row, name) for name in names))


class _Rows:
    """Gathers the rows of one decision."""

    def __init__(self, grid: Grid, unknown: Unknown, entries: Entries, lenient: bool) -> None:
        self._grid, self._unknown, self._dims, self._entries = grid, unknown, dimensions(unknown), entries
        self._lenient = lenient
        self._columns: list[int] | None = None
        self._dated = cache(lambda dim, column: items_by_date(dim, grid.cells[:, column].coded()[1], grid.origin))

    def first_entry(self) -> int:
        """Where no row names a column: 0 if the first is data, else 1. One misspelt label does not make it a header."""
        line, names = self._grid.row(0), (self._unknown.name, *headers(self._dims))
        pairs = zip(self._dims, line, strict=False)
        if any(
            item_in(self._grid, dim, cell) is not None or possible_items(dim, [cell], False) != [None]
            for dim, cell in pairs
        ):
            return 0
        # Other mappings would lack an entry, but nothing else tells that these have lost a misspelt one.
        may_lack = self._unknown.target is None or self._unknown.optional
        if may_lack and not any(naming(line, name) for name in names):
            words = listing([spelling(cell) for cell in line if cell is not None])
            self._grid.place(0).warn(f"skipped {words} as a header, since it is no {self._dims[0].name}")
        return 1

    def add(self, row: int, line: list[object]) -> None:
        columns = self._columns = self._columns or self._find_columns()
        cells = [line[column] for column in columns]
        require_calculated(cells)
        items = [
            self._dated(dim, column).get(cell, -1)
            for dim, cell, column in zip(self._dims, cells, columns, strict=False)
        ]
        items = [
            item_in(self._grid, dim, cell) if item == -1 else item
            for dim, cell, item in zip(self._dims, cells, items, strict=False)
        ]
        if items[0] is None and all(cell is None or is_total(cell) for cell in cells):
            self._grid.place(row).warn("skipped a row that names no item")
            return
        labels: list[Any] = []
        for dim, item, cell, column in zip(self._dims, items, cells, columns, strict=False):
            is_value = len(labels) == len(self._unknown.domain)
            if item is not None or (is_value and says_none(self._unknown, cell)):
                labels.append(None if item is None else dim.labels[item])
            elif self._lenient and (is_value or cell is not None):
                labels.append(cell)
            else:
                raise unknown_label(dim, cell, self._grid.place(row, column))
        key = tuple(labels[: len(self._unknown.domain)])
        if key in self._entries:
            grid, first, _ = self._entries[key]
            sheet = "" if grid is self._grid else f" of {quoted(grid.origin.sheet)}"
            message = f"{self._unknown.name} has {listing(key)} twice (first on line {grid.lines[first]}{sheet})"
            raise self._grid.place(row, columns[0]).error(message, "keep one of the two rows")
        if len(labels) < len(self._dims):  # an ordering that only lists its items
            labels.append(len(self._entries) + 1)
        self._entries[key] = self._grid, row, labels

    def _find_columns(self) -> list[int]:
        """By their headers, and in order where those are other words. An ordering may be just its items, listed."""
        header, wanted = self._grid.row(0), headers(self._dims)
        found: list[int | None] = []
        for position, (name, dim) in enumerate(zip(wanted, self._dims, strict=True)):
            is_target = position == len(self._unknown.domain)
            names = (name, dim.name, self._unknown.name) if is_target else (name, dim.name)
            found.append(
                next((column for each in names for column in naming(header, each) if column not in found), None)
            )
        reserved = [column for name in (DECISION, SHARE, VALUE) for column in columns_called(header, name)]
        free = [column for column in range(len(header)) if column not in (*found, *reserved)]
        if self._unknown.kind == "ordering" and found[-1] is None and found.count(None) == len(free) + 1:
            found.pop()
        if None in found and found.count(None) != len(free):
            message = f"cannot find the column {quoted(wanted[found.index(None)])} of {self._unknown.name}"
            given = listing([spelling(cell) for cell in header if cell is not None])
            raise self._grid.place(0, 0).error(message, f"make the header {','.join(wanted)}; it is now {given}")
        columns = [free.pop(0) if column is None else column for column in found]
        self._refuse_rivals(header, columns)
        return columns

    def _refuse_rivals(self, header: list[object], columns: list[int]) -> None:
        """Added columns are ignored, but not one that looks as if it held the decision."""
        name = self._unknown.name
        if self._unknown.target is None:
            rivals, help = columns_called(header, name), "list only the members, and delete or rename this column"
        else:
            rivals, help = columns_called(header, str(header[columns[-1]])), "delete or rename one of the two"
        if ignored := [column for column in rivals if column not in columns]:
            raise self._grid.place(0, ignored[0]).error(f"this column may hold {name}, but would be ignored", help)
