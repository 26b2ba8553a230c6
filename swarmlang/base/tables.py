"""Bound data: what every later stage sees of the user's tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints, ravel
from swarmlang.base.dates.timeline import Timeline, Unit, first_fault, timeline_of

Label = int | str


@dataclass(frozen=True, eq=False)
class Dimension:
    """An ordered set of items. An item is its position in `labels`, which are all integers or all text."""

    name: str
    labels: Sequence[Label]  # a `range` where it can be, which costs no memory
    # Where the data says more than the labels do, such as that the day comes first.
    dates: Timeline | None = field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def numeric(self) -> bool:
        return not self.labels or isinstance(self.labels[0], int)

    @cached_property
    def numbers(self) -> Ints:
        """The labels of a numeric dimension, as an array."""
        if isinstance(self.labels, range):
            return np.arange(self.labels.start, self.labels.stop, self.labels.step)
        return np.array(self.labels, dtype=np.int64)

    def table_of(self, values: Array) -> "Parameter":
        """A value for each item. Equal values give the same table, so that two spellings of a look-up are one."""
        return self._tables.setdefault((values.dtype.str, values.tobytes()), Parameter(self.name, (self,), values))

    @cached_property
    def _tables(self) -> "dict[tuple[str, bytes], Parameter]":
        return {}

    @cached_property
    def timeline(self) -> Timeline | None:
        """The value of each label, if all are dates or all are times."""
        return self.dates or timeline_of(self.labels)

    @cached_property
    def why_not_dates(self) -> str | None:
        """Where most labels are dates or times: what is wrong with the first that is not."""
        return None if self.timeline else first_fault(self.labels)

    @cached_property
    def times(self) -> "Parameter":
        """The table of its timeline's values."""
        assert self.timeline is not None
        return Parameter(
            self.name, (self,), self.timeline.values, unit=self.timeline.unit, offsets=self.timeline.offsets
        )

    @cached_property
    def seconds(self) -> "Dimension":
        """The same items, labelled with their timeline's seconds, so that a number can find them."""
        assert self.timeline is not None
        return Dimension(self.name, self.timeline.day_first.tolist())

    @cached_property
    def seconds_in_utc(self) -> "Dimension":
        return Dimension(self.name, self.times.in_utc.values.tolist())

    @cached_property
    def _items(self) -> dict[Label, int]:
        return {label: item for item, label in enumerate(self.labels)}

    def find(self, label: Label) -> int | None:
        """The item with exactly this label."""
        if isinstance(self.labels, range):
            return self.labels.index(label) if isinstance(label, int) and label in self.labels else None
        return self._items.get(label)


@dataclass(frozen=True, eq=False)
class OrNone(Dimension):
    """The values of an optional mapping: `items`, and then `none`, whose label is None."""

    items: Dimension = field(kw_only=True)

    @staticmethod
    def of(items: Dimension, nones: int = 1) -> "OrNone":
        labels: list[Any] = [*items.labels, *[None] * nones]
        return OrNone(items.name, labels, items=items)

    @property
    def numeric(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Parameter:
    """A table over `dims`; with no dims, a scalar.

    Cells are numbered in row-major order. Where `cells` is None, `values` holds every cell. Otherwise the table is
    sparse: `values` holds the cells listed, in ascending order, and then one more entry, the default.

    Numbers are int64 where all are whole and float64 otherwise, and always finite. Text and items are stored as
    positions in `codomain`, which for text is a dimension of the distinct strings. A forbidden entry holds 0.
    """

    name: str
    dims: tuple[Dimension, ...]
    values: Array
    cells: Ints | None = None
    forbidden: Bools | None = None  # aligned with `values`; None where nothing is forbidden
    codomain: Dimension | None = None
    is_text: bool = False
    unit: Unit | None = field(default=None, kw_only=True)  # of dates and times
    offsets: Ints | None = field(default=None, kw_only=True)  # from UTC, of date-times that have a time zone
    missing: Bools | None = None  # aligned with `values`, which hold 0 there; None unless the default is `none`

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(dim) for dim in self.dims)

    @cached_property
    def is_binary(self) -> bool:
        return bool(
            self.values.dtype.kind != "f" and self.values.min(initial=0) >= 0 and self.values.max(initial=0) <= 1
        )

    @cached_property
    def forbidden_mask(self) -> "Parameter":
        """The table that is 1 where this one is forbidden."""
        mask = np.zeros(len(self.values), bool) if self.forbidden is None else self.forbidden
        return Parameter(self.name, self.dims, mask, self.cells)

    @cached_property
    def present_mask(self) -> "Parameter":
        """The table that is 1 where this one is not `none`."""
        mask = np.ones(len(self.values), bool) if self.missing is None else ~self.missing
        return Parameter(self.name, self.dims, mask, self.cells)

    @cached_property
    def in_utc(self) -> "Parameter":
        return self if self.offsets is None else replace(self, values=self.values - self.offsets, offsets=None)

    def less(self, amount: int) -> "Parameter":
        """The table less a number. It is made once, so that equal expressions stay equal."""
        if amount not in (made := self.__dict__.setdefault("_less", {})):
            made[amount] = replace(self, values=self.values - amount)
        return made[amount]

    def locate(self, indices: Sequence[Ints]) -> Ints:
        """Where in `values` the entries at these items are. The index arrays broadcast together."""
        cell = ravel(indices, self.shape) if indices else np.zeros(1, np.int64)
        if self.cells is None:
            return cell
        if not len(self.cells):
            return np.zeros_like(cell)
        position = np.searchsorted(self.cells, cell)
        return np.where(self.cells.take(position, mode="clip") == cell, position, len(self.cells))
