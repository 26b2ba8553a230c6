"""Tables from Python objects: numbers, lists, dicts, sets, arrays and sparse arrays."""

import sys
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array
from swarmlang.data.cells.block import Cells, tidy
from swarmlang.data.cells.dates import is_dated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.numbers import is_number
from swarmlang.data.cells.table import Place, Request, Table
from swarmlang.data.sources.dataframes import read_frame, read_series
from swarmlang.data.sources.nested import Pairs, in_order, is_nested, read_nested
from swarmlang.data.tables.headers import key_columns
from swarmlang.data.tables.long import read_long
from swarmlang.data.tables.shapes import read_grid


def read_object(value: Any, request: Request, origin: Place) -> Table:
    # An object of a library's type means that the library is loaded, so none needs importing. A solver that an
    # earlier run left behind may be halfway through importing pandas.
    pandas, sparse = sys.modules.get("pandas"), sys.modules.get("scipy.sparse")
    if isinstance(value, getattr(pandas, "Series", ())):
        return read_series(value, request, origin)
    if isinstance(value, getattr(pandas, "DataFrame", ())):
        return read_frame(value, request, origin)
    if pandas and isinstance(value, pandas.DatetimeIndex | pandas.TimedeltaIndex):  # an array would lose their zone
        return read_series(pandas.Series(value), request, origin)
    if sparse and sparse.issparse(value):
        return _sparse(value, origin)
    if hasattr(value, "columns") or hasattr(value, "coords"):  # as an array, it would lose its labels
        raise origin.error(f"cannot read the labels of this {type(value).__name__}", "convert it to pandas")
    if isinstance(value, range) and value[limits.RANGE_ITEMS :]:
        raise origin.error(f"the range has more than the limit of {limits.RANGE_ITEMS:,} items", "use a smaller range")
    if isinstance(value, range) or hasattr(value, "__array__"):
        return _array(value, request, origin)
    if isinstance(value, str | bytes) or not isinstance(value, Collection):
        return single(value, origin)
    if isinstance(value, Mapping | Pairs):
        table = _columns(value, request, origin)
    elif isinstance(value, set | frozenset):
        table = Table.bare(Cells.of(in_order(value)), origin) if request.lists_labels else None
    else:
        value = list(value)
        table = _rows(value, request, origin) if value else None
    return table or read_nested(value, request, origin)


def single(value: object, origin: Place) -> Table:
    """One value, which fills a table of any shape."""
    return Table.bare(Cells(np.fromiter([value], object).reshape(())), origin)


def _array(value: Any, request: Request, origin: Place) -> Table:
    array = np.asarray(value)
    if array.size > limits.ARRAY_CELLS:
        message = f"{request.name} has {array.size:,} cells, more than the limit of {limits.ARRAY_CELLS:,}"
        raise origin.error(message, "pass a SciPy sparse array, or a long table with a `default`")
    if array.dtype.names and array.ndim == 1:
        return _headed([array.dtype.names, *array.tolist()], request, origin)
    if np.ma.is_masked(value):
        array = np.where(value.mask, np.array(None), array.astype(object))
    if len(request.dims) == 1 and array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    return _block(array, request, origin) or Table.bare(Cells(array), origin)


def _rows(rows: list[Any], request: Request, origin: Place) -> Table | None:
    """A list of records, or a regular block. None for any other nesting."""
    if all(isinstance(row, Mapping | Pairs) for row in rows):
        return _records(list(map(dict, rows)), request, origin)
    if is_nested(rows[0]) and not isinstance(rows[0], list | tuple | np.ndarray):
        return None
    try:
        array = np.array(rows, object)
    except ValueError:
        return None
    return None if any(map(is_nested, array.reshape(-1)[: array.shape[-1]])) else _block(array, request, origin)


def _block(array: Array, request: Request, origin: Place) -> Table | None:
    """Rows that start with their own labels, or else values alone. None if the shape suits neither."""
    count = len(request.dims)
    ends = array[[0, -1]].flat if array.ndim == count == 2 and array.size and request.numeric else [None]
    if all(is_dated(tidy(cell)) for cell in ends):
        return Table.bare(Cells(array), origin)
    if array.ndim == 2 and array.size and count and not request.lists_labels and _is_word(array[0, 0]):
        top = array[0].tolist()
        above_values = request.numeric and len(top) > count and not any(is_number(tidy(cell)) for cell in top)
        if above_values or _names_dimensions(top, request):
            return _headed(array.tolist(), request, origin)
        spare = array.shape[1] - count  # columns beside the keys
        if (request.numeric and spare in (0, 1)) or (spare == 1 and count != 2):  # rows of three words are a matrix
            return read_long(Grid.of_rows(array.tolist(), origin), request, headed=False)
    return Table.bare(Cells(array), origin) if array.ndim == count else None


def _records(records: list[dict[Any, Any]], request: Request, origin: Place) -> Table | None:
    """Dicts that are rows under one header. None where each is a row of values, by label."""
    header = list(dict.fromkeys(key for record in records for key in record))
    first = records[0].values()
    if not request.dims or any(map(is_nested, first)):
        return None
    named = request.keys or request.column or any(key is not None for key in key_columns(header, request.dims))
    if named or len(request.dims) != 2 or (request.numeric and any(map(_is_word, first))):
        return _headed([header, *([record.get(key) for key in header] for record in records)], request, origin)
    return None


def _columns(mapping: Any, request: Request, origin: Place) -> Table | None:
    """A dict of lists of one length, whose keys name the dimensions, as a DataFrame is made from."""
    if len(mapping) > 100 or not request.dims:
        return None
    header, columns = list(dict(mapping)), list(dict(mapping).values())
    if not all(isinstance(column, list) and not any(map(is_nested, column[:1])) for column in columns):
        return None
    named = set(request.keys) <= set(header) if request.keys else _names_dimensions(header, request)
    if not named or len(set(map(len, columns))) > 1:
        return None
    return _headed([header, *zip(*columns, strict=True)], request, origin)


def _names_dimensions(header: list[Any], request: Request) -> bool:
    """Dimensions called A and B are not named by the labels a and b."""
    return None not in key_columns(header, request.dims) and max(map(len, request.dims)) > 1


def _headed(rows: list[Any], request: Request, origin: Place) -> Table:
    return read_grid(replace(Grid.of_rows(rows, origin), headed=True), request)


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not is_number(cell.strip())


def _sparse(value: Any, origin: Place) -> Table:
    entries = value.tocoo(copy=True)
    entries.sum_duplicates()
    return replace(Table.of_ones(value.shape, entries.coords, origin), values=Cells(entries.data))
