"""The titles above a table and the notes below it."""

import re

import numpy as np

from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import match, spelling
from swarmlang.data.cells.numbers import is_number
from swarmlang.data.cells.table import Request, quoted
from swarmlang.data.tables.column_kinds import holds_labels, names_anything
from swarmlang.data.tables.headers import naming

_MAX_ROWS = 30  # of titles, and of notes
_NOTE = re.compile(r"[#*]|(source|notes?):", re.IGNORECASE)


def without_notes(grid: Grid, request: Request) -> Grid:
    """Without the titles above the table and the notes below it, each of which is announced."""
    first = _header_row(grid, request)
    last = grid.height - _footnotes(grid, first, request)
    for row in (*range(first), *range(last, grid.height)):
        text = " ".join(spelling(cell) for cell in grid.row(row) if cell is not None)
        grid.place(row).warn(f"skipped {quoted(text)}, a {'title above' if row < first else 'note below'} the table")
    return grid.keep_rows(slice(first, last)).trimmed() if last - first < grid.height else grid


def _header_row(grid: Grid, request: Request) -> int:
    top = grid.keep_rows(slice(_MAX_ROWS + 20))
    candidates = range(min(grid.height - 1, _MAX_ROWS))
    row = next((row for row in candidates if not _is_title(top, row, request)), len(candidates))
    # A title can be as wide as the table, but then the header gives itself away.
    keys = request.keys or (() if request.ranked else request.dims)
    wanted = {*keys, *request.ranked, *([request.column] if request.column else [])}
    if len(wanted) == 1:
        wanted.add(request.name)
    for later in candidates[row : row + 5] if grid.width < 100 else ():
        cells = top.row(later)
        if all(naming(cells, name) for name in wanted) and (later == row or not any(map(is_number, cells))):
            return later
        if later > row and request.numeric and _restarts(top, row, later, request):
            return later
    return row


def _restarts(top: Grid, first: int, row: int, request: Request) -> bool:
    """Whether the table starts only at this row: words above numbers, which name a dimension or stand apart."""
    if names_anything(top.row(first), request) or any(map(is_number, top.cells[first + 1 : row + 1, :].tolist())):
        return False
    if top.filled[row].sum() < 2 or not any(map(is_number, top.row(row + 1))):
        return False
    before, after = np.diff(top.lines[row - 1 : row + 2])
    return before > after or any(naming(top.row(row), dim) for dim in request.dims)


def _is_title(top: Grid, row: int, request: Request) -> bool:
    filled, below = top.filled[row], top.filled[row + 1 :]
    cells = [cell for cell in top.row(row) if cell is not None]
    used = np.flatnonzero(below.any(axis=0))
    if all(map(is_number, cells)):  # a year, perhaps
        return len(cells) == 1 < len(used) and request.numeric and not any(map(is_number, top.row(row + 1)))
    if len(used) == 1:  # in one column of numbers, only the last line of words is the header
        words = [not is_number(cell) for cell in top.cells[row + 1 :, used[0]].tolist() if cell is not None]
        return len(cells) == 1 and request.numeric and words[0] and not words[-1]
    if len(cells) == 1:
        if request.has_default and filled[0] and holds_labels(top.cells[row, :1], request.dims[0], request):
            return False  # an item whose entries are empty
        heads_only_column = len(used) == 2 and filled[used[1]] and below[0, used[0]]
        return not heads_only_column or (request.numeric and not is_number(top.row(row + 1)[used[1]]))
    if not filled[used[0]]:
        return False
    headless = (2 * below.sum(axis=0) > len(below)) & ~filled
    set_apart = top.lines[row + 1] > top.lines[row] + 1
    corner_follows = not below[0, used[0]] and below[0, used[1:]].all() and len(below) > 1
    words_follow = request.numeric and not any(map(is_number, top.row(row + 1)))
    return bool(headless.any() and (corner_follows or words_follow or (set_apart and len(cells) < below[0].sum())))


def _footnotes(grid: Grid, first: int, request: Request) -> int:
    """How many rows at the end hold one cell of words, and stand apart from the table or start like a note."""
    end = grid.keep_rows(slice(max(first + 1, grid.height - _MAX_ROWS), None))
    known = request.known(request.dims[0]) if request.dims and (end.filled[-1:].sum() == 1) else None
    count = 0
    for row in reversed(range(1, end.height)):
        if end.filled[row].sum() != 1 or end.filled[0].sum() + grid.filled[first].sum() <= 2:
            break
        text = next((cell for cell in end.row(row) if cell is not None), "")
        if is_number(text) or (known and match(known, text) is not None):
            break
        if end.lines[row] > end.lines[row - 1] + 1 or _NOTE.match(str(text)):
            count = end.height - row
    return count
