"""Grids with two rows of headers.

         Mon     Tue                         Mon  Tue  Wed
         AM  PM  AM  PM              Date    3    4    5
    Ana  1   5   5   1               Ana     7    9    9

On the left, each row is a dimension of its own. On the right, one row only repeats the other.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from swarmlang.base.dates.timeline import Unit
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.date_labels import possible_items
from swarmlang.data.cells.dates import is_dated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import spelling
from swarmlang.data.cells.marks import mark_of
from swarmlang.data.cells.numbers import is_number, parse
from swarmlang.data.cells.table import Axis, Request, Table, listing, quoted
from swarmlang.data.tables.column_kinds import SAMPLE_ROWS, holds_labels, is_day, names_anything, names_days
from swarmlang.data.tables.headers import is_attribute, key_columns, mentions, naming
from swarmlang.data.tables.titles import without_notes
from swarmlang.data.tables.totals import suggests_summary, without_totals

_MOST_TITLES = 5
_PART_OF_DAY = re.compile(r"am|pm|morning|afternoon|evening|night|early|late|day", re.IGNORECASE)


class _Pairs(NamedTuple):
    row: int  # the upper of the two
    columns: list[int]
    upper: list[object]
    lower: list[object]


def read_under_two_headers(grid: Grid, request: Request) -> Table | None:
    """A table over three dimensions, if the grid has one down the side and two along the top."""
    if (pairs := _find_pairs(grid, request)) is None:
        return None
    upper, lower = pairs.row, pairs.row + 1
    captions = [grid.row(lower)[0] or grid.row(upper)[0], None, None]
    body = _joined(grid, pairs).keep_columns([0, *pairs.columns])
    # pandas writes the name of each header beside it, and that of the side on a line of its own.
    if not body.filled[upper + 1, 1:].any() and names_anything(body.row(upper + 1), request):
        captions = [body.row(upper + 1)[0], grid.row(upper)[0], grid.row(lower)[0]]
        body = body.keep_rows(np.arange(body.height) != upper + 1)
    body = without_notes(body, request).keep_rows(slice(1, None))
    side = Axis(body.height, lambda row: body.place(row, 0), body.cells[:, 0].tolist())
    top = Axis(len(pairs.columns), lambda k: grid.place(lower, pairs.columns[k]))
    values = body.cells[:, 1:]
    block = grid.table((side, top), values, lambda entry: body.place(entry // top.size, entry % top.size + 1))
    return unfolded(block, pairs.upper, pairs.lower, captions, request)


def read_beside_two_keys(grid: Grid, request: Request) -> Table | None:
    """The same table on its side: two columns that are named after dimensions, and the third along the top."""
    header = grid.row(0)
    keys = key_columns(header, request.dims)
    if keys.count(None) == 2 and keys[0] is None and 0 not in keys and mentions(header[0], "name"):
        keys[0] = 0
    columns = [column for column in range(grid.width) if column not in keys]
    if keys.count(None) != 1 or len(columns) < 2 or naming(header, request.name):
        return None
    top, across = [header[column] for column in columns], request.dims[keys.index(None)]
    if (known := request.known(across)) is not None:
        are_items = None not in possible_items(known, top)
    else:
        cells = [cell for cell in grid.cells[1:SAMPLE_ROWS, columns].tolist() if cell is not None]
        are_ticks = bool(cells) and all(mark_of(cell) and not is_number(cell) for cell in cells)
        are_items = are_ticks or all(is_day(cell) or _PART_OF_DAY.fullmatch(str(cell)) for cell in top)
    if not are_items or None in top:
        return None
    body = grid.keep_rows(slice(1, None))
    rows, places = np.divmod(np.arange(body.height * len(columns)), len(columns))

    def axis(key: int | None) -> Axis:
        if key is None:
            return Axis(len(top), lambda k: grid.place(0, columns[k]), top, places, is_header=True)
        side = Axis.of_keys(body.cells[:, key], lambda row: body.place(row, key))
        return replace(side, codes=np.asarray(side.codes)[rows])

    values = body.cells[:, columns].flat()
    return grid.table([*map(axis, keys)], values, lambda entry: body.place(rows[entry], columns[places[entry]]))


def unfolded(
    block: Table, upper: Sequence[object], lower: Sequence[object], captions: Sequence[object], request: Request
) -> Table:
    """A block whose columns stand for pairs, as a long table. `captions` may name the side and the two headers."""
    labels = [Cells.of(each or ()) for each in (block.axes[0].names, upper, lower)]

    def fit(order: tuple[int, ...]) -> float:
        score = 0.5 * (order.index(2) == order.index(1) + 1)  # all else being equal, `Shift` stays right after `Day`
        for dim, k in zip(request.dims, order, strict=True):
            known = holds_labels(labels[k][:200], dim, request) if labels[k].shape[0] else None
            is_days = names_days(dim) and all(map(is_day, labels[k][:200].tolist()))
            score += {True: 4, None: 0, False: -4}[known] + 2 * bool(naming([captions[k]], dim)) + is_days
        return score

    order = max(permutations(range(3)), key=fit)
    block = without_totals(block, request.dims[order.index(0)], request)
    (side, top), (height, width) = block.axes, block.values.shape
    axes = [replace(side, codes=np.repeat(np.arange(height), width))]
    for cells in labels[1:]:
        axis = Axis.of_keys(cells, top.place)
        axes.append(replace(axis, codes=np.tile(np.asarray(axis.codes), height), is_header=True))
    return replace(block, axes=tuple(axes[k] for k in order), values=block.values.flat())


def with_one_header(grid: Grid, request: Request) -> Grid:
    """For a matrix: `Mon` over `AM` becomes the label `Mon AM`, and a row that repeats the other is left out."""
    if grid.width < 3:
        return grid
    if pairs := _find_pairs(grid, request):
        return _joined(grid, pairs).keep_columns([0, *pairs.columns])
    for row in _header_rows(grid):
        if (spare := _spare_row(grid, row, request)) is not None:
            shown = listing([spelling(cell) for cell in grid.row(spare) if cell is not None][:4])
            grid.place(spare).warn(f"skipped {shown}, a second row of headers")
            kept = 2 * row + 1 - spare
            upper, lower = grid.row(row), grid.row(row + 1)
            gaps = {(kept, c): upper[c] or lower[c] for c in range(1, grid.width) if not grid.filled[kept, c]}
            return grid.with_cells(gaps | {(kept, 0): None}).keep_rows(np.arange(grid.height) != spare)
    return grid


def with_dates_for_days(grid: Grid, request: Request) -> Grid:
    """A month's grid is often headed 1, 2, 3. Those are dates where the dimension has just one date for each."""
    header, dim = grid.row(0), request.known(request.dims[1])
    timeline = dim.timeline if dim else None
    if not (dim and timeline and timeline.unit is Unit.DATE and timeline.is_settled and timeline.is_sure):
        return grid
    columns = [column for column, cell in enumerate(header) if column and is_number(cell)]
    are_ticks = not any(map(is_number, grid.cells[1:SAMPLE_ROWS, columns[:31]].tolist())) and grid.height > 1
    is_header = header[0] is None or names_anything(header[:1], request) or (are_ticks and not is_number(header[0]))
    if len(columns) < 2 or not is_header or not _counts_days([header[column] for column in columns]):
        return grid
    dates = timeline.values.astype("datetime64[D]")
    days = (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1
    items = [np.flatnonzero(days == parse(header[column])) for column in columns]
    if any(len(each) != 1 for each in items):
        return grid
    labels = [dim.labels[each[0]] for each in items]
    grid.place(0, columns[0]).warn(f"read {spelling(header[columns[0]])} as {labels[0]}, and so on along the top")
    return grid.with_cells({(0, column): label for column, label in zip(columns, labels, strict=True)})


def _header_rows(grid: Grid) -> range:
    """Where the upper row may be: under nothing but titles."""
    counts = grid.filled[:_MOST_TITLES].sum(axis=1)
    return range(min(int(np.argmax(np.append(counts, 3) > 2)) + 1, grid.height - 2))


def _find_pairs(grid: Grid, request: Request) -> _Pairs | None:
    for row in _header_rows(grid):
        upper, lower = grid.row(row), grid.row(row + 1)
        corner = [upper[0], lower[0]]
        is_merged = upper[0] == lower[0] and not is_number(upper[0]) and grid.width > 4
        names_both = all(any(naming([cell], dim) for dim in request.dims) for cell in corner)
        if None not in corner and not is_merged and not names_both:
            continue
        upper = _spread(grid, row)
        columns = [c for c in range(1, grid.width) if None not in (upper[c], lower[c]) and upper[c] != lower[c]]
        columns = [c for c in columns if not (suggests_summary(upper[c]) or suggests_summary(lower[c]))]
        columns = [c for c in columns if not is_attribute(lower[c]) or lower.count(lower[c]) > 1]
        pairs = _Pairs(row, columns, [upper[c] for c in columns], [lower[c] for c in columns])
        is_crossed = 1 < len(set(pairs.upper)) < len(columns) and len(set(pairs.lower)) < len(columns)
        if is_crossed and len(set(zip(pairs.upper, pairs.lower, strict=True))) == len(columns):
            for column in set(range(1, grid.width)) - set(columns):
                if columns[0] < column < columns[-1] and lower[column] is None:
                    raise grid.place(row + 1, column).error("this column has no label", "fill it in")
                if not any(naming([upper[column], lower[column]], name) for name in request.beside):
                    heading = quoted(spelling(lower[column] or upper[column] or ""))
                    grid.place(row, column).warn(f"skipped {heading}, as it is not a column of {request}")
            return pairs
    return None


def _spread(grid: Grid, row: int) -> list[object]:
    """The row, with each label also over the columns that it is merged across or, in CSV, over the gap after it."""
    cells = grid.row(row)
    if any(block.top == grid.lines[row] and block.left > grid.columns[0] for block in grid.merged):
        return grid.with_merged_cells(row).row(row)
    for column in range(2, len(cells)):
        cells[column] = cells[column - 1] if cells[column] is None else cells[column]
    return cells


def _joined(grid: Grid, pairs: _Pairs) -> Grid:
    labels = zip(pairs.columns, pairs.upper, pairs.lower, strict=True)
    header = {(pairs.row + 1, column): f"{spelling(upper)} {spelling(lower)}" for column, upper, lower in labels}
    grid = grid.with_merged_cells(pairs.row + 2).with_cells({(pairs.row + 1, 0): None} | header)
    return replace(grid, merged=()).keep_rows(np.arange(grid.height) != pairs.row)


def _spare_row(grid: Grid, row: int, request: Request) -> int | None:
    """Which of two rows only says the other's days again, or groups them into weeks."""
    corners = [grid.row(row)[0], grid.row(row + 1)[0]]
    if holds_labels(grid.cells[row + 1, :1], request.dims[0], request) or not grid.filled[row, 2:].any():
        return None
    both = np.flatnonzero(grid.filled[row, 1:] & grid.filled[row + 1, 1:]) + 1
    upper, lower = (grid.cells[each, both].tolist() for each in (row, row + 1))
    is_caption = corners[0] is None or corners[1] in (None, corners[0]) or names_days(corners[1])
    if len(both) < 2 or not is_caption:
        return None
    is_captioned = corners[1] in (None, corners[0]) or names_days(corners[1])
    if len(both) < grid.filled[row + 1, 1:].sum() / 2 + 1 and corners[0] is None:  # weeks or months, above the days
        below = [cell for cell in grid.row(row + 1)[1:] if cell is not None]
        return row if 2 * sum(map(is_day, below)) > len(below) > len(both) else None
    weekdays = [all(is_day(cell) and not is_dated(cell) for cell in cells) for cells in (upper, lower)]
    days = [all(map(is_dated, cells)) or _counts_days(cells) for cells in (upper, lower)]
    is_header = is_captioned or names_anything(corners[1:], request)
    if not is_header or not ((weekdays[0] and days[1]) or (weekdays[1] and days[0])):
        return None
    for kept, cells in enumerate((upper, lower)):
        if any(holds_labels(Cells.of(cells), dim, request) for dim in request.dims):
            return row + 1 - kept
    named = weekdays.index(True)
    keeps_names = len(set((upper, lower)[named])) == len(both) and not is_dated((lower, upper)[named][0])
    return row + (1 - named if keeps_names else named)


def _counts_days(cells: list[object]) -> bool:
    """Like 28, 31, 1, 2: the days of a month, perhaps without the weekends."""
    days = [number for number in map(parse, cells) if number in range(1, 32)]
    steps = (0 < after - day <= 3 or (day > 25 and after < 4) for day, after in pairwise(days))  # type: ignore[operator]
    return len(days) == len(cells) and all(steps)
