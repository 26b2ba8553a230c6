"""Tables laid out as a block, with labels along the top, the side, both or neither."""

from dataclasses import replace

import numpy as np

from swarmlang.data.grid import Grid
from swarmlang.data.headers import naming
from swarmlang.data.long import holds_labels
from swarmlang.data.table import Axis, Request, Table
from swarmlang.data.totals import data_rows, warn_of_subtotals


def read_matrix(grid: Grid, request: Request, top: bool, side: bool) -> Table:
    """Rows are the first dimension, unless the corner or the labels show that they are the second."""
    turned = top and side and _is_turned(grid, request)
    down, across = request.dims[::-1] if turned else request.dims
    if side:
        grid = _without_total_row(grid, request, down, top)
    if top:
        grid = _without_total_column(grid, request, across, side)
    body = grid.keep_rows(slice(top, None)).keep_columns(slice(side, None))
    if not (top or side):
        data_rows([], [], body.cells, request, body.place)
    rows = Axis(body.height, lambda row: grid.place(row + top, 0), grid.cells[top:, 0].tolist() if side else None)
    columns = _header_axis(grid, side) if top else Axis(body.width, lambda column: body.place(0, column))
    for axis, dim in ((rows, down), (columns, across)):
        warn_of_subtotals(axis.names or (), dim, request, axis.place)
    if down == across and top != side and rows.size == columns.size:
        rows = columns = columns if top else rows
    table = Table((rows, columns), body.cells, grid.origin, lambda entry: body.place(*divmod(entry, body.width)))
    if turned:
        table = Table(
            (columns, rows), body.cells.transposed(), grid.origin, lambda k: body.place(*divmod(k, body.height)[::-1])
        )
    return replace(table, point_is_decimal=grid.separator != ";")


def read_row(grid: Grid, request: Request, stub: bool) -> Table:
    """A table over one dimension: labels above values, perhaps after a `stub` column that names the two rows."""
    grid = _without_total_column(grid, request, request.dims[0], stub)
    axes, values = (_header_axis(grid, stub),), grid.cells[1, stub:]
    return Table(axes, values, grid.origin, lambda k: grid.place(1, k + stub), point_is_decimal=grid.separator != ";")


def read_values(grid: Grid, shape_is_scalar: bool = False) -> Table:
    """A row or a column of values without labels, or a single one."""
    values = grid.cells[0, 0, ...] if shape_is_scalar else grid.cells.flat()
    table = Table.bare(values, grid.origin, lambda entry: grid.place(*divmod(entry, grid.width)))
    return replace(table, point_is_decimal=grid.separator != ";")


def _header_axis(grid: Grid, side: bool) -> Axis:
    return Axis(grid.width - side, lambda column: grid.place(0, column + side), grid.row(0)[side:], is_header=True)


def _without_total_row(grid: Grid, request: Request, dim: str, top: bool) -> Grid:
    keep = data_rows([grid.cells[top:, 0]], [dim], grid.cells[top:, 1:], request, lambda row: grid.place(row + top, 0))
    return grid if keep.all() else grid.keep_rows(np.append([True][:top], keep).astype(bool))


def _without_total_column(grid: Grid, request: Request, dim: str, side: bool) -> Grid:
    values = grid.cells[1:, side:].transposed()
    keep = data_rows([grid.cells[0, side:]], [dim], values, request, lambda column: grid.place(0, column + side))
    return grid if keep.all() else grid.keep_columns(np.append([True][:side], keep).astype(bool))


def _is_turned(grid: Grid, request: Request) -> bool:
    first, second = request.dims
    if first == second:
        return False
    side, top = grid.cells[1:200, 0], grid.cells[0, 1:200]
    straight = holds_labels(side, first, request), holds_labels(top, second, request)
    turned = holds_labels(side, second, request), holds_labels(top, first, request)
    if False in turned:
        return False
    if False in straight:
        return True in turned
    corner = grid.row(0)[:1]
    if naming(corner, second) and not naming(corner, first):
        grid.place(0, 0).warn(
            f"the corner names {second}, so the rows were read as {second} and the columns as {first}"
        )
        return True
    return False
