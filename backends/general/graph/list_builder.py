"""Collects the entries of a `Lists` by column, since NumPy is slow at moving whole records."""

from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import Lists, grouped, records


class ListBuilder:
    def __init__(self, dtype: np.dtype, count: int) -> None:
        self._dtype, self._count = dtype, count
        self._columns: dict[str, list[Array]] = {
            name: [np.zeros(0, np.int64)] for name in ("key", *(dtype.names or ()))
        }

    def add(self, key: Ints, **fields: Any) -> None:
        for name, column in self._columns.items():
            column.append(key if name == "key" else np.broadcast_to(fields.get(name, 0), len(key)))

    def lists(self) -> Lists:
        """It empties the builder, a column at a time, which lowers the peak of memory."""
        starts, order = grouped(np.concatenate(self._columns.pop("key")), self._count)
        entries = records(self._dtype, len(order))
        for name in self._dtype.names or ():
            entries[name] = np.concatenate(self._columns.pop(name), dtype=self._dtype[name], casting="unsafe")[order]
        return Lists(starts, entries)

    def merged_lists(self) -> Lists:
        """Sorted by the other slot, with neighbours that differ only in weight added up."""
        columns = {name: np.concatenate(parts) for name, parts in self._columns.items()}
        order = grouped(columns["other"], int(columns["other"].max(initial=0)) + 1)[1]
        order = order[grouped(columns["key"][order], self._count)[1]]
        columns = {name: column[order] for name, column in columns.items()}
        weight, fresh = columns.pop("weight"), np.arange(len(order)) == 0
        for column in columns.values():
            fresh[1:] |= column[1:] != column[:-1]
        if not fresh.all():
            weight = np.add.reduceat(weight, np.flatnonzero(fresh))
            columns = {name: column[fresh] for name, column in columns.items()}
        starts = np.searchsorted(columns.pop("key"), np.arange(self._count + 1))
        return Lists(starts, records(self._dtype, len(weight), weight=weight, **columns))
