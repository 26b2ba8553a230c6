"""Reads a decision from a grid: ours after editing, or one that was typed from scratch, either way round."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

from swarmlang.base.dates.spellings import looks_dated, weekday_named
from swarmlang.base.tables import Dimension
from swarmlang.data.cells.date_labels import items_by_date, possible_items
from swarmlang.data.cells.formulas import Uncalculated, require_calculated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import spelling, unknown_label
from swarmlang.data.cells.marks import Mark, mark_of
from swarmlang.data.cells.table import Place, listing, quoted
from swarmlang.data.tables.headers import columns_called, naming
from swarmlang.output.columns import DECISION, Entries, headers, is_summary, item_in
from swarmlang.output.roles import is_rest
from swarmlang.output.rota.layout import Duty, Edge, Rota, columns_of, grids_of, is_binary
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import TypedModel

_MOST_TITLE_ROWS = 30
_SAMPLE = 200  # labels, which is enough to tell a layout


class Found(NamedTuple):
    """Where on a sheet a grid has its labels."""

    rota: Rota
    header: int
    side: int


def find_grid(grid: Grid, model: TypedModel, decisions: Sequence[Unknown]) -> Found | None:
    """The layout that the labels fit best. None for a table that has a row for each entry."""
    fits: list[tuple[tuple[bool, int], Found]] = []
    for row in range(min(grid.height, _MOST_TITLE_ROWS)):
        line = grid.row(row)
        if any(_ends_the_headers(line, unknown) for unknown in decisions):
            break
        if any(cell is not None for cell in line[1:]):
            fits += [fit for each in decisions for rota in grids_of(model, each) for fit in _fit(grid, row, rota)]
            if not fits and _may_head_a_list(line, decisions):
                break
    return max(fits, key=lambda fit: fit[0])[1] if fits else None


def _ends_the_headers(line: list[object], unknown: Unknown) -> bool:
    """Whether the row is data, or is surely the header of a list."""
    dims = columns_of(unknown)
    is_header = columns_called(line, DECISION) or all(naming(line, name) for name in headers(dims))
    return bool(is_header) or any(_possible(dim, line[:1]) for dim in dims)


def _may_head_a_list(line: list[object], decisions: Sequence[Unknown]) -> bool:
    """Whether it names some columns, or has about as many cells as an entry. The rows below would then mislead."""
    names = [name for each in decisions for name in (each.name, *headers(columns_of(each)))]
    most = 1 + max(len(columns_of(each)) for each in decisions)
    return len({column for name in names for column in naming(line, name)}) > 1 or (
        line[0] is not None and len(line) <= most
    )


def _possible(dim: Dimension, cells: list[object]) -> dict[int, int]:
    """By item, the first cell that may stand for it."""
    known = [None if isinstance(cell, Uncalculated) else cell for cell in cells]
    items = possible_items(dim, known, any_case=False)
    return {item: position for position, item in reversed(list(enumerate(items))) if item is not None}


def _fit(grid: Grid, row: int, rota: Rota) -> Iterator[tuple[tuple[bool, int], Found]]:
    line = grid.row(row)
    across = _possible(rota.top.dim, line[1:])
    for column in range(min(across.values(), default=-1) + 1):
        down = _possible(rota.side.dim, grid.cells[row + 1 : row + 1 + _SAMPLE, column].tolist())
        is_named = bool(naming([line[column]], rota.side.dim.name))
        if is_named or (down and len(across) >= min(2, len(rota.top.dim))):
            yield (is_named, len(across) * len(down)), Found(rota, row, column)


class GridReader:
    """If `lenient`, a label that is no item is passed on, as a stranger. Strangers are numbered from -1 down."""

    def __init__(self, grid: Grid, found: Found, lenient: bool) -> None:
        self._lenient, self._strangers = lenient, dict[object, int]()
        self._rota, self._header, self._side = found
        self._grid, self._unknown = grid.with_merged_cells(found.header + 1), found.rota.unknown
        self._dims = columns_of(self._unknown)
        self._duty = cache(self._duty_called)

    def read(self) -> Entries:
        grid, entries = self._grid, Entries()
        columns = self._columns()
        rows = self._rows(list(columns.values()))
        for down, row in rows.items():
            line = grid.row(row)
            for across, column in columns.items():
                place = grid.place(row, column)
                for duty in self._duties(line[column], place):
                    self._add(entries, self._items(down, across, duty, place), row, place)
        if is_binary(self._unknown) or self._unknown.optional:
            self._add_blanks(entries, rows, columns)
        return entries

    def _columns(self) -> dict[int, int]:
        """By item. Columns before and after those of the grid may hold anything, unless they are headed like it."""
        grid, dim = self._grid, self._rota.top.dim
        cells = dict(list(enumerate(grid.row(self._header)))[self._side + 1 :])
        places = {column: grid.place(self._header, column) for column in cells}
        items = self._labelled(dim, cells, places)
        first, last = min(items.values(), default=0), max(items.values(), default=0)
        for column, cell in cells.items():
            is_alike = isinstance(cell, int | float) if dim.numeric else dim.timeline and looks_dated(spelling(cell))
            if (first < column < last or is_alike) and not (
                cell is None or column in items.values() or is_summary(cell)
            ):
                items[self._stranger(dim, cell, places[column])] = column
        if not self._lenient and (lacking := [label for item, label in enumerate(dim.labels) if item not in items]):
            grid.place(self._header).warn(f"the grid has no column for the {dim.name} {listing(lacking)}")
        return items

    def _rows(self, columns: list[int]) -> dict[int, int]:
        grid, dim = self._grid, self._rota.side.dim
        cells = dict(list(enumerate(grid.cells[:, self._side].tolist()))[self._header + 1 :])
        places = {row: grid.place(row, self._side) for row in cells}
        items = self._labelled(dim, cells, places)
        for row in sorted(cells.keys() - items.values()):
            held = [cell for cell in grid.cells[row, columns].tolist() if cell is not None]
            is_weekdays = row == self._header + 1 and all(weekday_named(str(cell)) is not None for cell in held)
            if is_summary(cells[row]) or (is_weekdays and held) or (cells[row] is None and not held):
                continue
            if held:
                items[self._stranger(dim, cells[row], places[row])] = row
            elif not self._lenient:
                places[row].warn(f"skipped {quoted(spelling(cells[row]))}, which is no {dim.name} and has an empty row")
        return items

    def _stranger(self, dim: Dimension, cell: object, place: Place) -> int:
        if cell is None or not self._lenient:
            raise unknown_label(dim, cell, place)
        return self._strangers.setdefault(cell if type(cell) is int else spelling(cell), -1 - len(self._strangers))

    def _label(self, dim: Dimension, item: int) -> Any:
        return dim.labels[item] if item >= 0 else list(self._strangers)[-1 - item]

    def _labelled(self, dim: Dimension, cells: dict[int, object], places: dict[int, Place]) -> dict[int, int]:
        require_calculated(cells.values())
        dated, found = items_by_date(dim, list(cells.values()), self._grid.origin), dict[int, int]()
        for position, cell in cells.items():
            item = dated[cell] if cell in dated else item_in(self._grid, dim, cell)
            if item is not None and found.setdefault(item, position) != position:
                message = f"the grid has the {dim.name} {quoted(dim.labels[item])} twice"
                raise places[position].error(message, "keep one of the two")
        return found

    def _duties(self, cell: object, place: Place) -> list[Duty]:
        rota = self._rota
        require_calculated([cell])
        if not rota.inside:
            return [()] if _is_ticked(cell, place) else []
        if (duty := self._duty(cell)) is not None:
            return [duty]
        if cell is None or mark_of(cell) is Mark.DASH or is_rest(cell):
            return self._no_duty(cell, place)
        if rota.holds_values or not isinstance(cell, str):
            return [self._unknown_duty(cell, place)]
        pieces = ([piece] if self._duty(piece) else re.split(r"[;+/\n]", piece) for piece in cell.split(","))
        parts = (part.strip() for piece in pieces for part in piece if part.strip())
        return [self._duty(part) or self._unknown_duty(part, place) for part in parts]

    def _duty_called(self, cell: object) -> Duty | None:
        if len(dims := self._rota.duty_dims) == 1:
            return None if (item := item_in(self._grid, dims[0], cell)) is None else (item,)
        return self._by_words.get(tuple(spelling(cell).split()))

    @cached_property
    def _by_words(self) -> dict[tuple[str, ...], Duty]:
        return {tuple(text.split()): duty for duty, text in self._rota.duties.items()}

    def _unknown_duty(self, cell: object, place: Place) -> Duty:
        dims = self._rota.duty_dims
        name = " and ".join(dim.name for dim in dims)
        whole = dims[0] if len(dims) == 1 else Dimension(name, list(self._rota.duties.values()))
        return (self._stranger(whole, cell, place),) * len(dims)

    def _no_duty(self, cell: object, place: Place) -> list[Duty]:
        """Where every cell needs a value, an empty one is the day off, as it is on paper."""
        if not self._rota.holds_values or self._unknown.optional:
            return []
        rests = [duty for duty, text in self._rota.duties.items() if is_rest(text)]
        if len(rests) == 1 and (cell is None or mark_of(cell) is Mark.DASH):
            return rests
        return [] if cell is None and self._lenient else [self._unknown_duty(cell, place)]

    def _items(self, down: int, across: int, duty: Duty, place: Place) -> list[int]:
        items = dict(zip(self._rota.inside, duty, strict=True))
        for edge, item in ((self._rota.side, down), (self._rota.top, across)):
            if edge.through is None:
                items[edge.column] = item
            elif min(item, items[edge.column]) >= 0 and (own := int(edge.through[items[edge.column]])) != item:
                label = self._dims[edge.column].labels[items[edge.column]]
                message = f"{quoted(label)} is not on the {edge.dim.name} {quoted(edge.dim.labels[item])}"
                raise place.error(message, f"move it to {quoted(edge.dim.labels[own])}")
        return [items[column] for column in range(len(self._dims))]

    def _add(self, entries: Entries, items: list[int], row: int, place: Place) -> None:
        labels: list[Any] = list(map(self._label, self._dims, items))
        key = tuple(labels[: len(self._unknown.domain)])
        if key in entries:
            message = (
                f"{self._unknown.name} has {listing(key)} twice (first on line {self._grid.lines[entries[key][1]]})"
            )
            raise place.error(message, "take it out of one of the two cells")
        entries[key] = self._grid, row, [*labels, 1] if is_binary(self._unknown) else labels

    def _add_blanks(self, entries: Entries, rows: dict[int, int], columns: dict[int, int]) -> None:
        """The keys that the grid has room for, and does not mention, have 0 or `none`."""
        spans: list[Sequence[int]] = [range(len(dim)) for dim in self._dims]
        for edge, present in ((self._rota.side, rows), (self._rota.top, columns)):
            spans[edge.column] = _reached(edge, present)
        keys = zip(self._unknown.domain, spans, strict=False)
        labels = [[self._label(dim, item) for item in span] for dim, span in keys]
        blank: Any = 0 if is_binary(self._unknown) else None
        for key in product(*labels):
            entries.setdefault(key, (self._grid, self._header, [*key, blank]))


def _reached(edge: Edge, present: dict[int, int]) -> list[int]:
    return list(present) if edge.through is None else [k for k, item in enumerate(edge.through) if item in present]


def _is_ticked(cell: object, place: Place) -> bool:
    mark = mark_of(cell)
    if mark in (Mark.X, Mark.TICK, Mark.YES) or cell in (1, "1"):
        return True
    if cell in (None, 0, "0") or mark in (Mark.NO, Mark.DASH) or is_rest(cell):
        return False
    raise place.error(f"{quoted(spelling(cell))} is not a tick", "write x, or leave the cell empty")
