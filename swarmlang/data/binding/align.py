"""From a table to a parameter: labels become items, cells become values, and gaps take the default."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints, ravel
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.date_labels import match_dates
from swarmlang.data.cells.dates import holds_dates, in_one_unit, read_dates, warn_if_swapped
from swarmlang.data.cells.labels import is_forbidden, match, match_exactly, spelling, unknown_label
from swarmlang.data.cells.numbers import Values, read_numbers, widened
from swarmlang.data.cells.table import Axis, Locator, Request, Table, abridged, quoted


class Origin(NamedTuple):
    """The table that gave a dimension its labels. Where several tables were joined, there is none."""

    parameter: str | None = None
    axis: Axis | None = None
    only: Axis | None = None  # where one axis gave them all


@dataclass(frozen=True)
class Aligner:
    """Builds one parameter."""

    request: Request
    dims: tuple[Dimension, ...]
    codomain: Dimension | None  # for a table of items
    origins: Mapping[str, Origin]  # of each dimension that tables made
    optional: bool = False  # its default is `none`

    def parameter(self, table: Table, default: Table | None) -> Parameter:
        if math.prod(map(len, self.dims)) >= 2**63:
            raise table.origin.error(f"{self.request} has more than 2**63 cells", "use fewer or smaller dimensions")
        texts: dict[str, int] = {}
        given = self._read(table, texts)
        fill = self._read(default, texts) if default else Values(np.zeros(1, np.int64), np.arange(0), np.arange(0))
        if default and len(fill.empty) and not self.optional:
            raise default.origin.error("the default is empty", "write a value after `default`")
        if default:
            given, fill = in_one_unit(given, fill, default.origin)
        values, empty, banned, unit, offsets = given
        if len(empty) and not default:
            raise self._gap(table, int(empty[0]))
        if len(empty) == len(values) > 0 and table.axes and not self.optional:
            table.origin.warn(f"every entry of {self.request} is empty here, and takes the default")
        cells, order = self._arrange(table, bool(default) or table.zero_filled, empty)
        forbidden = np.zeros(len(values) + 1, bool)
        forbidden[banned] = True
        missing = np.zeros(len(values) + 1, bool)
        missing[empty] = missing[-1] = True
        if cells is not None or len(empty):
            values = np.append(widened(values, fill.values, table.origin), fill.values)
            values[empty] = values[-1]
            forbidden[empty] = forbidden[-1] = len(fill.forbidden) > 0
        is_text = not self.request.numeric and self.codomain is None
        codomain = Dimension("text", list(texts)) if is_text else self.codomain
        name = self.request.name
        nones = missing[order] if self.optional else None
        parameter = Parameter(
            name, self.dims, values[order], cells, _if_any(forbidden[order]), codomain, is_text, nones
        )
        return replace(parameter, unit=unit, offsets=None if offsets is None else np.append(offsets, 0)[order])

    def _arrange(self, table: Table, sparse: bool, empty: Ints) -> tuple[Ints | None, Ints | slice]:
        """The parameter's cells (None for all of them), and which entry goes to each, the default being the last."""
        count, total = math.prod(table.values.shape), math.prod(map(len, self.dims))
        if not table.axes:
            return (np.arange(0) if self.dims else None), slice(1)
        self._check_square(table)
        items = [self._items(table, axis, dim) for axis, dim in zip(table.axes, self.dims, strict=True)]
        if table.is_long:
            indices = [each[axis.codes] for each, axis in zip(items, table.axes, strict=True)]
        else:
            self._check_repeats(table, items)
            if count == total and all(_ascending(each) for each in items):
                return None, slice(count)
            indices = list(np.ix_(*items))
        cells = ravel(indices, [len(dim) for dim in self.dims])
        order, cells = _sorted(table, self.request.name, cells.reshape(-1), total)
        if count == total and not table.zero_filled:
            return None, order
        if not sparse:
            raise self._missing(table, cells)
        given = ~np.isin(order, empty) if len(empty) else slice(None)
        return cells[given], np.append(order[given], count)

    def _items(self, table: Table, axis: Axis, dim: Dimension) -> Ints:
        """The item at each position of an axis."""
        origin = self.origins.get(dim.name)
        if axis.names is not None and origin and origin.only is axis and axis.size == len(dim) and dim.dates:
            warn_if_swapped(axis.names[:10_000], axis.place)
            return np.arange(axis.size)  # its own dates, of which there may be a million
        if axis.names is not None:
            items = self._match(dim, list(axis.names), axis.place, axis.is_header)
            if axis.numbers_rows and origin and origin.axis and origin.axis.numbers_rows and origin.axis.names is None:
                message = f"its index was read as labels, but the rows of {origin.parameter} are numbered from 1"
                table.origin.warn(f"{message}; if both come from one frame, give that a named index")
            return items
        if axis.size != len(dim):
            # Without labels a table counts from 1, so a joined dimension may have grown around it.
            found = [dim.find(label) for label in range(1, min(axis.size, len(dim) + 1) + 1)]
            if self.request.has_default and origin and origin.parameter is None and None not in found:
                return np.array(found, np.int64)
            message = f"{self.request} has {axis.size} entries along {dim.name}, which has {len(dim)} items"
            place = axis.place(0) if axis.size else table.origin
            raise place.error(message + self._origin(dim), f"give one entry for each {dim.name}")
        return np.argsort(dim.numbers) if origin and _is_shuffled_count(dim) else np.arange(axis.size)

    def _match(self, dim: Dimension, names: list[object], place: Locator, any_case: bool = False) -> Ints:
        dated = match_dates(dim, names, self.request.day_first, place)
        if dated:
            warn_if_swapped(names, place)
        items = dated or [match_exactly(dim, name) for name in names]
        inexact = [position for position, item in enumerate(items) if item is None]
        for position in inexact:
            # A real date may be a label that the spreadsheet read the wrong way round.
            is_settled = dated and isinstance(names[position], str)
            items[position] = item = None if is_settled else match(dim, names[position], any_case=any_case)
            if item is None:
                raise unknown_label(dim, names[position], place(position), self._origin(dim))
            if position == inexact[0]:
                more = f", and {len(inexact) - 1} more labels likewise" if len(inexact) > 1 else ""
                label = quoted(dim.labels[item])
                place(position).warn(f"read {quoted(spelling(names[position]))} as the {dim.name} {label}{more}")
        return np.array(items, np.int64)

    def _check_square(self, table: Table) -> None:
        """With a default, a list of pairs would otherwise pass for the first two columns of a matrix."""
        sizes: dict[str, int] = {}
        for axis, dim in zip(table.axes, self.dims, strict=True):
            if axis.names is None and sizes.setdefault(dim.name, axis.size) != axis.size:
                message = f"{self.request} must be square, but has {sizes[dim.name]} x {axis.size} entries"
                raise axis.place(0).error(message, "give it a row and a column for each item, or give labels")

    def _check_repeats(self, table: Table, items: list[Ints]) -> None:
        for axis, dim, each in zip(table.axes, self.dims, items, strict=True):
            if np.bincount(each).max(initial=0) > 1:
                second = _first_repeat(each)[1]
                message = f"the {dim.name} {quoted(dim.labels[each[second]])} is given twice"
                raise axis.place(second).error(message, "keep one of the two, or give them different labels")

    def _read(self, table: Table, texts: dict[str, int]) -> Values:
        if self.request.numeric and (self.request.unit or holds_dates(table.values)):
            return read_dates(table, self.request)
        if self.request.numeric:
            return read_numbers(table, self.request)
        codes, distinct = table.values.coded()
        if self.codomain is None and distinct == [None] and not (table.axes or self.optional):
            distinct = [""]  # on its own, empty text is a value and not a gap

        def place(code: int) -> int:
            return int(np.argmax(codes == code))

        if (nan := next((code for code, cell in enumerate(distinct) if cell != cell), None)) is not None:
            raise self._gap(table, place(nan))
        empty = np.array([cell is None for cell in distinct], bool)
        forbidden = np.array([is_forbidden(c) if self.codomain is not None else c == math.inf for c in distinct], bool)
        given = np.flatnonzero(~empty & ~forbidden)
        cells, values = [distinct[code] for code in given], np.zeros(len(distinct), np.int64)
        if self.codomain is None:
            values[given] = [texts.setdefault(spelling(cell), len(texts)) for cell in cells]
        else:
            values[given] = self._match(self.codomain, cells, lambda k: table.place(place(given[k])))
        return Values(values[codes], np.flatnonzero(empty[codes]), np.flatnonzero(forbidden[codes]))

    def _gap(self, table: Table, entry: int) -> Exception:
        place = table.place(entry)
        message = f"{table.name_of(self.request.name, entry)} is empty{'' if place.line else ' or NaN'}"
        return place.error(message, self._fill_help)

    def _missing(self, table: Table, cells: Ints) -> Exception:
        cell = int(np.argmin(np.append(cells == np.arange(len(cells)), False)))
        items = np.unravel_index(cell, tuple(map(len, self.dims)))
        labels = ", ".join(abridged(dim.labels[int(item)]) for dim, item in zip(self.dims, items, strict=True))
        others = math.prod(map(len, self.dims)) - len(cells) - 1
        more = f" (nor for {others:,} more)" if others else ""
        return table.origin.error(f"there is no entry for {self.request.name}[{labels}]{more}", self._fill_help)

    @property
    def _fill_help(self) -> str:
        example = (
            "`default 0` or `default forbidden`" if self.request.numeric and not self.request.unit else "`default none`"
        )
        return f"fill it in, or add {example} to `param {self.request.name}`"

    def _origin(self, dim: Dimension) -> str:
        parameter = self.origins.get(dim.name, Origin()).parameter
        return f", as `{parameter}` comes first and fixes its labels" if parameter else ""


def with_blanks_for_none(table: Table, items: Dimension | None) -> Table:
    """Under `default none`, a cell that says so is as good as empty, unless the model lists such an item."""
    codes, distinct = table.values.coded()
    says_none = [
        isinstance(cell, str) and cell.casefold() == "none" and (items is None or match(items, cell) is None)
        for cell in distinct
    ]
    if not any(says_none):
        return table
    cells = np.where(says_none, np.array(None), np.fromiter(distinct, object))
    return replace(table, values=Cells(cells[codes].reshape(table.values.shape)))


def _sorted(table: Table, name: str, cells: Ints, total: int) -> tuple[Ints, Ints]:
    """The entries in the order of their cells, and those cells, of which none may be given twice."""
    if _ascending(cells):
        return np.arange(len(cells)), cells
    bits = len(cells).bit_length()
    ordered: Ints
    if total << bits < 2**63:  # sorting the cells with their positions attached is several times faster than argsort
        packed = (cells.astype(np.int64, copy=False) << bits) | np.arange(len(cells))
        packed.sort()
        order, ordered = packed & (2**bits - 1), packed >> bits
    else:
        order = np.argsort(cells)
        ordered = cells[order]
    if _ascending(ordered):
        return order, ordered
    first, second = _first_repeat(cells)
    line = table.place(first).line
    message = f"{table.name_of(name, second)} is given twice{f' (first on line {line})' if line else ''}"
    raise table.place(second).error(message, "keep one of the two entries")


def _is_shuffled_count(dim: Dimension) -> bool:
    """Whether the labels count from 0 or 1, in some other order. Sorting a table must not move another's entries."""
    if not dim.numeric or isinstance(dim.labels, range) or not dim.labels:
        return False
    return min(dim.labels) in (0, 1) and bool(np.ptp(dim.numbers) == len(dim) - 1)


def _ascending(numbers: Array) -> bool:
    return bool((numbers[1:] > numbers[:-1]).all())


def _first_repeat(numbers: Ints) -> tuple[int, int]:
    """The positions of the first number to come a second time."""
    is_first = np.zeros(len(numbers), bool)
    is_first[np.unique(numbers, return_index=True)[1]] = True
    second = int(np.argmin(is_first))
    return int(np.argmax(numbers == numbers[second])), second


def _if_any(flags: Bools) -> Bools | None:
    return flags if flags.any() else None
