"""From a table to a parameter: labels become items, cells become values, and gaps take the default."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from swarmlang.arrays import Array, Bools, Ints
from swarmlang.data.labels import match, match_exactly, spelling, unknown_label
from swarmlang.data.numbers import Values, read_numbers, widened
from swarmlang.data.table import Axis, Locator, Request, Table, printable, quoted
from swarmlang.data.values import Dimension, Parameter


def is_forbidden(cell: object) -> bool:
    """Whether a cell in a table of items forbids its entry."""
    return cell == math.inf or (isinstance(cell, str) and cell.casefold() == "forbidden")


@dataclass(frozen=True)
class Aligner:
    """Builds one parameter."""

    request: Request
    dims: tuple[Dimension, ...]
    codomain: Dimension | None  # for a table of items
    origins: Mapping[str, str]  # for each dimension that the data made, the parameter that gave its labels

    def parameter(self, table: Table, default: Table | None) -> Parameter:
        if math.prod(map(len, self.dims)) >= 2**63:
            raise table.origin.error(f"{self.request} has more than 2**63 cells", "use fewer or smaller dimensions")
        texts: dict[str, int] = {}
        values, empty, banned = self._read(table, texts)
        fill = self._read(default, texts) if default else Values(np.zeros(1, np.int64), np.arange(0), np.arange(0))
        if default and len(fill.empty):
            raise default.origin.error("the default is empty", "write a value after `default`")
        if len(empty) and not default:
            raise self._gap(table, int(empty[0]))
        cells, order = self._arrange(table, bool(default) or table.zero_filled, empty)
        forbidden = np.zeros(len(values) + 1, bool)
        forbidden[banned] = True
        if cells is not None or len(empty):
            values = np.append(widened(values, fill.values, table.origin), fill.values)
            values[empty] = values[-1]
            forbidden[empty] = forbidden[-1] = len(fill.forbidden) > 0
        is_text = not self.request.numeric and self.codomain is None
        codomain = Dimension("text", list(texts)) if is_text else self.codomain
        name = self.request.name
        return Parameter(name, self.dims, values[order], cells, _if_any(forbidden[order]), codomain, is_text)

    def _arrange(self, table: Table, sparse: bool, empty: Ints) -> tuple[Ints | None, Ints | slice]:
        """The parameter's cells (None for all of them), and which entry goes to each, the default being the last."""
        count, total = math.prod(table.values.shape), math.prod(map(len, self.dims))
        if not table.axes:
            return (np.arange(0) if self.dims else None), slice(1)
        items = [self._items(table, axis, dim) for axis, dim in zip(table.axes, self.dims, strict=True)]
        if table.is_long:
            indices = [each[axis.codes] for each, axis in zip(items, table.axes, strict=True)]
        else:
            self._check_block(table, items, sparse)
            if count == total and all(_ascending(each) for each in items):
                return None, slice(count)
            indices = list(np.ix_(*items))
        cells = indices[0]
        for dim, index in zip(self.dims[1:], indices[1:], strict=True):
            cells = cells * len(dim) + index
        cells = cells.reshape(-1)
        order = self._sorted(table, cells, total)
        if count == total and not table.zero_filled:
            return None, order
        if not sparse:
            raise self._missing(table, cells[order])
        order = order[~np.isin(order, empty)] if len(empty) else order
        return cells[order], np.append(order, count)

    def _sorted(self, table: Table, cells: Ints, total: int) -> Ints:
        """The entries in the order of their cells, of which none may be given twice."""
        if _ascending(cells):
            return np.arange(len(cells))
        if total <= 4 * len(cells):
            order = np.full(total, -1)
            order[cells] = np.arange(len(cells))
            order = order[order >= 0]
            if len(order) == len(cells):
                return order
        elif _ascending(cells[order := np.argsort(cells)]):
            return order
        first, second = _first_repeat(cells)
        earlier = table.place(first)
        also = f" (first on line {earlier.line})" if earlier.line else ""
        message = f"{table.name_of(self.request.name, second)} is given twice{also}"
        raise table.place(second).error(message, "keep one of the two entries")

    def _items(self, table: Table, axis: Axis, dim: Dimension) -> Ints:
        """The item at each position of an axis."""
        if axis.names is not None:
            return self._match(dim, list(axis.names), axis.place, axis.is_header)
        if axis.size != len(dim):
            # Without labels a table counts from 1, so a joined dimension may have grown around it.
            items = [dim.find(label) for label in range(1, min(axis.size, len(dim) + 1) + 1)]
            if self.request.has_default and self.origins.get(dim.name) == "" and None not in items:
                return np.array(items, np.int64)
            message = f"{self.request} has {axis.size} entries along {dim.name}, which has {len(dim)} items"
            raise (axis.place(0) if axis.size else table.origin).error(
                message + self._origin(dim), f"give one entry for each {dim.name}"
            )
        shuffled = dim.name in self.origins and dim.numeric and not isinstance(dim.labels, range)
        if shuffled and dim.numbers.min() == 1 and dim.numbers.max() == len(dim):
            return np.argsort(dim.numbers)
        return np.arange(axis.size)

    def _match(self, dim: Dimension, names: list[object], place: Locator, any_case: bool = False) -> Ints:
        items = [match_exactly(dim, name) for name in names]
        inexact = [position for position, item in enumerate(items) if item is None]
        for position in inexact:
            items[position] = item = match(dim, names[position], any_case=any_case)
            if item is None:
                raise unknown_label(dim, names[position], place(position), self._origin(dim))
            if position == inexact[0]:
                more = f", and {len(inexact) - 1} more labels likewise" if len(inexact) > 1 else ""
                label = quoted(dim.labels[item])
                place(position).warn(f"read {quoted(spelling(names[position]))} as the {dim.name} {label}{more}")
        return np.array(items, np.int64)

    def _check_block(self, table: Table, items: list[Ints], sparse: bool) -> None:
        for axis, dim, each in zip(table.axes, self.dims, items, strict=True):
            if np.bincount(each).max(initial=0) > 1:
                second = _first_repeat(each)[1]
                message = f"the {dim.name} {quoted(dim.labels[each[second]])} is given twice"
                raise axis.place(second).error(message, "keep one of the two, or give them different labels")

    def _read(self, table: Table, texts: dict[str, int]) -> Values:
        if self.request.numeric:
            return read_numbers(table, self.request)
        codes, distinct = table.values.coded()
        if self.codomain is None and distinct == [None] and not table.axes:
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
        labels = ", ".join(printable(dim.labels[int(item)]) for dim, item in zip(self.dims, items, strict=True))
        others = math.prod(map(len, self.dims)) - len(cells) - 1
        more = f" (nor for {others:,} more)" if others else ""
        return table.origin.error(f"there is no entry for {self.request.name}[{labels}]{more}", self._fill_help)

    @property
    def _fill_help(self) -> str:
        example = "`default 0` or `default forbidden`" if self.request.numeric else "a `default`"
        return f"fill it in, or add {example} to `param {self.request.name}`"

    def _origin(self, dim: Dimension) -> str:
        parameter = self.origins.get(dim.name)
        return f", as `{parameter}` comes first and fixes its labels" if parameter else ""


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
