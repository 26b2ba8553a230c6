"""Tables from Python objects: numbers, lists, dicts, arrays, sparse arrays, Series and DataFrames."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang.arrays import Array
from swarmlang.data.cells import Cells
from swarmlang.data.dimensions import MAX_ITEMS
from swarmlang.data.grid import Grid
from swarmlang.data.headers import naming
from swarmlang.data.layout import read_grid
from swarmlang.data.long import read_long
from swarmlang.data.nested import Pairs, is_nested, read_nested
from swarmlang.data.numbers import is_number
from swarmlang.data.table import Axis, Place, Request, Table

MAX_DENSE_CELLS = 200_000_000


def read_object(value: Any, request: Request, origin: Place) -> Table:
    # An object of a library's type means that the library is loaded, so none needs importing.
    pandas, sparse = sys.modules.get("pandas"), sys.modules.get("scipy.sparse")
    if pandas and isinstance(value, pandas.Series):
        return _series(value, request, origin)
    if pandas and isinstance(value, pandas.DataFrame):
        return _frame(value, request, origin)
    if sparse and sparse.issparse(value):
        return _sparse(value, origin)
    if isinstance(value, set | frozenset):
        return read_nested(dict.fromkeys(sorted(value, key=str), 1), request, origin, lambda cell: cell)
    if isinstance(value, range) and value[MAX_ITEMS:]:
        raise origin.error(f"the range has more than the limit of {MAX_ITEMS:,} items", "use a smaller range")
    if isinstance(value, range) or hasattr(value, "__array__"):
        return _array(value, request, origin)
    if not is_nested(value):
        return single(value, origin)
    if type(value) in (list, tuple) and value and (table := _rows(value, request, origin)):
        return table
    return read_nested(value, request, origin, lambda cell: cell)


def single(value: object, origin: Place) -> Table:
    """One value, which fills a table of any shape."""
    return Table.bare(Cells(np.fromiter([value], object).reshape(())), origin)


def _array(value: Any, request: Request, origin: Place) -> Table:
    array = np.asarray(value)
    if array.size > MAX_DENSE_CELLS:
        message = f"{request.name} has {array.size:,} cells, more than the limit of {MAX_DENSE_CELLS:,}"
        raise origin.error(message, "pass a SciPy sparse array, or a long table with a `default`")
    if np.ma.is_masked(value):
        array = np.where(value.mask, np.array(None), array.astype(object))
    if len(request.dims) == 1 and array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    return Table.bare(Cells(array), origin)


def _rows(rows: Any, request: Request, origin: Place) -> Table | None:
    """A list of records, a list of rows that hold their own labels, or a regular block."""
    if isinstance(rows[0], Mapping | Pairs):
        records = [dict(row) for row in rows if isinstance(row, Mapping | Pairs)]
        header = list(dict.fromkeys(key for record in records for key in record))
        if len(records) < len(rows) or not (request.keys or any(naming(header, dim) for dim in request.dims)):
            return None
        return read_long(
            Grid.of_rows([header, *([each.get(key) for key in header] for each in records)], origin), request
        )
    try:
        array = np.array(rows, object)
    except ValueError:
        return None
    first = array.reshape(-1)[: array.shape[-1]].tolist()
    if any(map(is_nested, first)):
        return None
    labelled = array.ndim == 2 and any(isinstance(cell, str) and not is_number(cell) for cell in first[:1])
    if labelled and request.numeric and array.shape[1] - len(request.dims) in (0, 1):
        return read_long(Grid.of_rows(rows, origin), request, headed=False)
    return Table.bare(Cells(array), origin) if array.ndim == len(request.dims) else None


def _sparse(value: Any, origin: Place) -> Table:
    entries = value.tocoo(copy=True)
    entries.sum_duplicates()
    return replace(Table.of_ones(value.shape, entries.coords, origin), values=Cells(entries.data))


def _series(series: Any, request: Request, origin: Place) -> Table:
    index, values = series.index, Cells(_cells(series.to_frame())[:, 0])
    if _is_unlabelled(index):
        return Table.bare(values, origin)
    levels = list(range(index.nlevels))
    named = [next(iter(naming(list(index.names), dim)), -1) for dim in request.dims]
    keys = (
        Cells(_cells(index.get_level_values(k).to_frame())[:, 0])
        for k in (named if sorted(named) == levels else levels)
    )
    return Table(tuple(Axis.of_keys(key, lambda _: origin) for key in keys), values, origin, lambda _: origin)


def _frame(frame: Any, request: Request, origin: Place) -> Table:
    header, index = frame.columns.tolist(), frame.index
    if _is_unlabelled(index) and _is_unlabelled(frame.columns):
        return _array(_cells(frame), request, origin)
    named = bool(request.dims) and all(naming(header, dim) for dim in request.dims)
    long = named or bool(request.keys or request.column or naming(header, request.name)) or index.nlevels > 1
    if len(request.dims) == 2 and not long and not (_is_unlabelled(index) and _has_side(frame, request)):
        sides = [_axis(index, origin), _axis(frame.columns, origin)]
        if sides[0].names is None and request.dims[0] == request.dims[1] and len(index) == len(header):
            sides[0] = sides[1]
        cells = Cells(_cells(frame))
        turned = naming([index.name], request.dims[1]) or naming([frame.columns.name], request.dims[0])
        if turned and request.dims[0] != request.dims[1]:
            sides, cells = sides[::-1], cells.transposed()
        return Table(tuple(sides), cells, origin, lambda _: origin)
    # A filtered frame keeps its old row numbers, which are no labels.
    row_numbers = index.dtype.kind == "i" and index.name is None and (named or bool(request.keys))
    if not (_is_unlabelled(index) or row_numbers):
        header = [*index.names, *header]
        frame = frame.reset_index(allow_duplicates=True)
    cells = Cells(np.vstack([np.fromiter(header, object), _cells(frame)]))
    grid = Grid(cells, origin, np.arange(len(frame) + 1) + 1, np.arange(len(header)) + 1)
    return read_long(grid, request) if long and len(header) > 1 else read_grid(grid.trimmed(), request)


def _has_side(frame: Any, request: Request) -> bool:
    """Whether the first column holds labels, as it does after `read_csv` without `index_col`."""
    if not frame.size:
        return False
    corner = frame.columns[0]
    is_text = request.numeric and not all(map(is_number, _cells(frame.iloc[:5, :1].dropna()).flat))
    return is_text or str(corner).startswith("Unnamed: ") or any(naming([corner], dim) for dim in request.dims)


def _is_unlabelled(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1 and index.name is None


def _axis(index: Any, origin: Place) -> Axis:
    names = None if _is_unlabelled(index) else Cells(_cells(index.to_flat_index().to_frame())).tolist()
    return Axis(len(index), lambda _: origin, names)


def _cells(frame: Any) -> Array:
    """A frame's cells, with None for the missing. Columns of different types share no dtype that keeps them exact."""
    types = set(frame.dtypes)
    if len(types) == 1 and isinstance(dtype := types.pop(), np.dtype) and dtype.kind in "biuf":
        array = frame.to_numpy()
        if dtype.kind != "f" or not np.isnan(array).any():
            return array
    return np.where(frame.isna().to_numpy(bool), np.array(None), frame.astype(object).to_numpy())
