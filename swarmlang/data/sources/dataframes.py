"""Tables from pandas: a DataFrame or a Series, whose index may hold labels or only number the rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.table import Axis, Place, Request, Table, quoted
from swarmlang.data.tables.column_kinds import SAMPLE_ROWS, holds_labels, holds_numbers, names_anything, numbered_alike
from swarmlang.data.tables.header_rows import unfolded
from swarmlang.data.tables.headers import columns_called, key_columns, naming
from swarmlang.data.tables.long import read_long
from swarmlang.data.tables.matrix import as_matrix
from swarmlang.data.tables.own_columns import own_columns
from swarmlang.data.tables.shapes import read_grid
from swarmlang.data.tables.totals import without_totals
from swarmlang.data.tables.two_dimensions import fits_long


def read_series(series: Any, request: Request, origin: Place) -> Table:
    index, values = series.index, _column(series)
    if request.lists_labels:
        return Table.bare(values, origin)
    if index.nlevels == 1:
        table = Table((_axis(index, origin),), values, origin, lambda _: origin)
        return without_totals(table, request.dims[0], request) if request.dims else table
    levels = (_column(index.get_level_values(level)) for level in _level_order(list(index.names), request))
    return Table(tuple(Axis.of_keys(keys, lambda _: origin) for keys in levels), values, origin, lambda _: origin)


def read_frame(frame: Any, request: Request, origin: Place) -> Table:
    if frame.columns.nlevels == 2 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis=1)  # `pivot` puts the name of the values above their columns
    if frame.columns.nlevels == 2 and len(request.dims) == 3 and frame.index.nlevels == 1:
        axes = _axis(frame.index, origin), Axis(frame.shape[1], lambda _: origin)
        upper, lower = (_column(frame.columns.get_level_values(level)).tolist() for level in (0, 1))
        block = Table(axes, Cells(_cells(frame)), origin, lambda _: origin)
        return unfolded(block, upper, lower, [frame.index.name, *frame.columns.names], request)
    count, width = len(request.dims), frame.shape[1]
    if is_default_index(frame.index) and _numbers_rows(frame.columns) and frame.columns.tolist() == list(range(width)):
        frame = frame.set_axis(range(width), axis=1)  # as after `read_csv(header=None)`
    holds_keys = _names_keys(frame, request) or _has_side(frame, request)
    if _numbers_rows(frame.index) and holds_keys:
        frame = frame.reset_index(drop=True)  # a frame that was filtered or sorted keeps its old row numbers
    if count == width == 1 and not (holds_keys or request.column):
        return read_series(frame.iloc[:, 0], request, origin)
    if count == 2 and not (holds_keys or _is_long(frame, request, origin)):
        return _matrix(frame, request, origin)
    grid = as_grid(frame, origin)
    if is_default_index(frame.columns) and is_default_index(frame.index):
        if not holds_keys and 1 not in frame.shape:
            return Table.bare(Cells(_cells(frame)), origin)
        return read_grid(replace(grid.keep_rows(slice(1, None)), headed=False), request)
    return read_long(grid, request) if frame.index.nlevels > 1 and not holds_keys else read_grid(grid, request)


def _names_keys(frame: Any, request: Request) -> bool:
    """Whether the model or the header says which columns are the keys."""
    header = [*frame.index.names, *frame.columns]
    if request.keys:
        return all(columns_called(header, key) for key in request.keys)
    keys = key_columns(header, request.dims)
    # Dimensions called A and B are not named by a matrix's labels a and b.
    by_chance = not _numbers_rows(frame.index) and all(len(dim) == 1 for dim in request.dims)
    return None not in keys and not by_chance and any(key is not None and key >= frame.index.nlevels for key in keys)


def _has_side(frame: Any, request: Request) -> bool:
    """Whether the first column holds labels, as it does after `read_csv` without `index_col`."""
    if frame.shape[1] < 2 or not request.dims:
        return False
    keys = Cells(_cells(frame.iloc[:SAMPLE_ROWS, : len(request.dims)]))
    if request.numeric and not all(holds_numbers(keys[:, column]) for column in range(keys.shape[1])):
        return True
    if not _numbers_rows(frame.index) or is_default_index(frame.columns):
        return False
    corner, *top = frame.columns[:SAMPLE_ROWS]
    down, across = request.dims[0], request.dims[-1]
    if (is_label := holds_labels(Cells.of([corner]), across, request)) is not None:
        return not is_label and bool(holds_labels(Cells.of(top), across, request) or naming([corner], down))
    if _is_unnamed(corner) or names_anything([corner], request):
        return down != across or len(request.dims) == 1 or len(frame) != frame.shape[1]
    odd_one_out = len(top) > 1 and numbered_alike(top) and not numbered_alike([corner, *top])
    return odd_one_out or (len(request.dims) == 2 and down == across and len(frame) == len(top))


def _is_long(frame: Any, request: Request, origin: Place) -> bool:
    """Whether a frame over two dimensions may be long, though nothing names its keys."""
    if request.column or frame.index.nlevels > 1:
        return True
    if not _numbers_rows(frame.index) or is_default_index(frame.columns) or frame.shape[1] > 3 or frame.empty:
        return False
    if naming(frame.columns[2:], request.name):
        return True
    return is_default_index(frame.index) and fits_long(as_grid(frame, origin), request, headed=True)


def _matrix(frame: Any, request: Request, origin: Place) -> Table:
    if not (is_default_index(frame.index) or is_default_index(frame.columns)) and frame.shape[1] < 1000:
        sample = as_grid(frame.iloc[:50], origin)
        if (own := own_columns(sample, request)) and own.columns[0] == 1 and own.width < sample.width:
            frame = frame.iloc[:, own.columns[1:] - 2]
    axes = _axis(frame.index, origin), replace(_axis(frame.columns, origin), is_header=True)
    block = Table(axes, Cells(_cells(frame)), origin, lambda _: origin)
    first, second = request.dims
    if _counts_up_first(frame) and first != second and request.known(second) is None:
        origin.warn(f"read the column {quoted(frame.columns[0])} as values; if it holds labels, make it the index")
    turned = first != second and (naming([frame.index.name], second) or naming([frame.columns.name], first))
    return as_matrix(block.transposed() if turned else block, request)


def _counts_up_first(frame: Any) -> bool:
    """Whether a frame with no other labels for its rows starts with a column that looks like their numbers."""
    if not is_default_index(frame.index) or is_default_index(frame.columns) or frame.shape[1] < 2 or len(frame) < 3:
        return False
    first = frame.iloc[:, 0]
    return first.dtype.kind == "i" and first.is_monotonic_increasing and first.is_unique


def as_grid(frame: Any, origin: Place) -> Grid:
    """The frame as `to_csv` would write it, without a default index."""
    header = [None if _is_unnamed(name) else name for name in frame.columns]
    if not is_default_index(frame.index):
        header = [*frame.index.names, *header]
        frame = frame.reset_index(allow_duplicates=True)
    cells = Cells(np.vstack([np.fromiter(header, object), _cells(frame)]))
    return Grid(cells, origin, np.arange(len(frame) + 1) + 1, np.arange(len(header)) + 1, headed=True).trimmed()


def _level_order(names: list[object], request: Request) -> list[int]:
    """The level of an index for each dimension: by name, and in order for those that have none."""
    if len(names) != len(request.dims):
        return list(range(len(names)))
    named = key_columns(names, request.keys or request.dims)
    others = (level for level in range(len(names)) if level not in named)
    return [next(others) if level is None else level for level in named]


def _is_unnamed(name: object) -> bool:
    """What `read_csv` calls a column whose header is empty."""
    return str(name).startswith("Unnamed: ")


def _numbers_rows(index: Any) -> bool:
    return index.dtype.kind == "i" and index.name is None


def is_default_index(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1 and index.name is None


def _axis(index: Any, origin: Place) -> Axis:
    names = None if is_default_index(index) else _column(index.to_flat_index()).tolist()
    return Axis(len(index), lambda _: origin, names, numbers_rows=_numbers_rows(index))


def _column(series: Any) -> Cells:
    return Cells(_cells(series.to_frame())[:, 0])


def _cells(frame: Any) -> Array:
    """A frame's cells, with None for the missing. Columns of different types share no dtype that keeps them exact."""
    types = set(frame.dtypes)
    if len(types) == 1 and isinstance(dtype := types.pop(), np.dtype) and dtype.kind in "biuf":
        array = frame.to_numpy()
        if dtype.kind != "f" or not np.isnan(array).any():
            return array
    return np.where(frame.isna().to_numpy(bool), np.array(None), frame.astype(object).to_numpy())
