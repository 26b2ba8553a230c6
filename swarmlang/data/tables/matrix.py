"""Tables laid out as a block, with labels along the top, the side, both or neither."""

import re
from dataclasses import replace

from swarmlang.base.dates.timeline import timeline_of
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.numbers import is_number
from swarmlang.data.cells.table import Axis, Request, Table, quoted
from swarmlang.data.tables.column_kinds import SAMPLE_ROWS, holds_labels, is_day, names_days
from swarmlang.data.tables.headers import naming
from swarmlang.data.tables.totals import without_totals

_REMARKS = re.compile(r"(note|remark|comment)s?", re.IGNORECASE)


def read_matrix(grid: Grid, request: Request, top: bool, side: bool) -> Table:
    if top and request.numeric:
        grid = _without_remarks(grid, request)
    body = grid.keep_rows(slice(top, None)).keep_columns(slice(side, None))
    rows = Axis(body.height, lambda row: grid.place(row + top, 0), grid.cells[top:, 0].tolist() if side else None)
    columns = _header_axis(grid, side) if top else Axis(body.width, lambda column: body.place(0, column))
    block = grid.table((rows, columns), body.cells, lambda entry: body.place(*divmod(entry, body.width)))
    first, second = request.dims
    title = corner_titles(grid)[:1]
    if top and side and naming(title, second) and not naming(title, first) and _fits(block, second, first, request):
        if _fits(block, first, second, request):
            message = f"the corner names {second}, so the rows were read as {second} and the columns as {first}"
            grid.place(0, 0).warn(message)
        block = block.transposed()
    elif top and side and not naming(title, first) and _has_days_down(block, request):
        grid.place(0, 0).warn(f"the rows are days, so they were read as {second} and the columns as {first}")
        block = block.transposed()
    return as_matrix(block, request)


def as_matrix(block: Table, request: Request) -> Table:
    """Without totals, and with the first dimension in its rows, if known labels show that it is in the columns."""
    first, second = request.dims
    if _fits(block, second, first, request, surely=True) and not _fits(block, first, second, request):
        block = block.transposed()
    block = without_totals(block, first, request)
    block = without_totals(block.transposed(), second, request).transposed()
    rows, columns = block.axes
    labelled = [axis for axis in block.axes if axis.names is not None]
    if first == second and len(labelled) == 1 and rows.size == columns.size:
        # A frame whose rows were only sorted has the same numbers on both axes, in another order.
        is_sorted_frame = labelled[0].numbers_rows and set(labelled[0].names or ()) == set(range(rows.size))
        return block if is_sorted_frame else replace(block, axes=(labelled[0], labelled[0]))
    return block


def corner_titles(grid: Grid) -> list[object]:
    """A corner such as `Worker / Job` says what the rows are, and then the columns."""
    return [*re.split(r"[/\\]", str(grid.row(0)[0] or ""))]


def read_row(grid: Grid, request: Request, stub: bool) -> Table:
    """A table over one dimension: labels above values, perhaps after a `stub` column that names the two rows."""
    row = grid.table([_header_axis(grid, stub)], grid.cells[1, stub:], lambda entry: grid.place(1, entry + stub))
    return without_totals(row, request.dims[0], request)


def read_values(grid: Grid) -> Table:
    """A row or a column of values without labels."""
    axis = Axis(grid.height * grid.width, lambda _: grid.origin)
    return grid.table([axis], grid.cells.flat(), lambda entry: grid.place(*divmod(entry, grid.width)))


def _without_remarks(grid: Grid, request: Request) -> Grid:
    """Without a last column of words that is called `Notes` or the like."""
    heading = grid.row(0)[-1]
    if not _REMARKS.fullmatch(str(heading)) or any(map(is_number, grid.cells[1:, -1].coded()[1])):
        return grid
    if grid.width < 3 or any(holds_labels(grid.cells[0, -1:], dim, request) for dim in request.dims):
        return grid
    grid.place(0, grid.width - 1).warn(f"skipped {quoted(heading)}, a column of notes")
    return grid.keep_columns(slice(-1))


def _has_days_down(block: Table, request: Request) -> bool:
    """Whether `[Person, Day]` has the days in its rows, where no known labels show that."""
    first, second = request.dims
    if names_days(first) or not names_days(second) or any(request.known(dim) is not None for dim in request.dims):
        return False
    if (timeline := timeline_of((block.axes[0].names or ())[:2])) and not timeline.is_sure:
        return False  # they may be codes, such as 1.2.10
    rows, columns = (list(map(is_day, (axis.names or ())[:SAMPLE_ROWS])) for axis in block.axes)
    return len(rows) > 1 and all(rows[:-1]) and not any(columns) and not any(map(is_number, block.axes[1].names or ()))


def _header_axis(grid: Grid, side: bool) -> Axis:
    return Axis(grid.width - side, lambda column: grid.place(0, column + side), grid.row(0)[side:], is_header=True)


def _fits(block: Table, down: str, across: str, request: Request, surely: bool = False) -> bool:
    """Whether no known labels speak against these dimensions and, for `surely`, some speak for them."""
    verdicts = [
        holds_labels(Cells.of(axis.names[:SAMPLE_ROWS]), dim, request)
        for axis, dim in zip(block.axes, (down, across), strict=True)
        if axis.names is not None
    ]
    return False not in verdicts and (True in verdicts or not surely)
