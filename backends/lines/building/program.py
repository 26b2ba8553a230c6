"""Turns one line's short rows, and the terms of its other sums, into a program that reads the line slot by slot.

The program keeps a *register* for each sum that it has begun and not finished. After each slot it forgets what can no
longer matter, so that few different states arise: a count that cannot reach its limit is as good as any other such.
"""

from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Maxima, Products, Sums, Tests, runs

from ...common.records import Lists, grouped, record_type, records
from .algebra import Columns, blocks, pair_tables
from .limits import Limits

# What an instruction does, where r is the register `source`, t is `target` and v is the slot's value.
ADD = 0  # t += weight * tables[table + v]
OPEN = 1  # the `count` registers from t on gain weight * row v of a table: what a later slot would add, by its value
CLOSE = 2  # t += the register r + v
LIMIT = 3  # r is brought between `lower` and `upper` at a price, and becomes `safe` if it is between the safe limits
TEST = 4  # t += weight, if r is between `lower` and `upper`
OPTION = 5  # t = max(t, r + lower)
SCALE = 6  # t += weight * (r + lower)

PENALTY = 0  # the register to which `LIMIT` adds its price
HARD = -1  # as a price

INSTRUCTION = record_type(
    kind="i8",
    source="i8",
    target="i8",
    weight="i8",
    table="i8",
    count="i8",
    lower="i8",
    upper="i8",
    under="i8",
    over="i8",
    safe="i8",
    safe_lower="i8",
    safe_upper="i8",
)


class Program(NamedTuple):
    sizes: Ints  # by layer, which is a slot's place in its line
    instructions: Lists  # by layer
    tables: Ints
    carried: Lists  # by layer: the registers whose values come into it from the one before
    touched: Lists  # by layer: the registers that it may change
    emitted: Lists  # by layer: the registers that say what it adds to the outputs, `PENALTY` first


def program_for(columns: Columns, places: slice, rows: Limits, outputs: Sums) -> tuple[Program, int]:
    """The program, and its number of registers. Output k, which has only terms, is emitted as register k + 1."""
    writer = _Writer(columns, places)
    emitting = writer.add(outputs, 0)
    under, over = (np.where(np.isinf(prices), HARD, prices).astype(np.int64) for prices in (rows.under, rows.over))
    writer.limit(writer.add(rows.sums, 0), rows.lower, rows.upper, 0, under=under, over=over)
    return writer.finished(emitting), writer.registers


class _Partial(NamedTuple):
    """Sums in the registers from `base` on, less their constants. The arrays have each layer that adds to each sum."""

    base: int
    constant: Ints
    sum: Ints
    layer: Ints
    low: Ints  # the least that later layers add
    high: Ints


class _Writer:
    def __init__(self, columns: Columns, places: slice) -> None:
        self._columns, self._origin, self._sizes = columns, places.start, columns.sizes[places].astype(np.int64)
        self.registers, self._cells = 1, 0
        self._instructions: list[tuple[Ints, Ints, Array]] = []  # with their layers and ranks
        self._tables: list[Ints] = []
        self._uses: list[tuple[Ints, Ints]] = []  # registers, and the layers in which they are used

    def add(self, sums: Sums, depth: int) -> _Partial:
        """Instructions that total these sums. Within a layer, those of inner sums come first."""
        base, columns = self._reserve(len(sums)), self._columns
        row, place, low, high = columns.shares(sums.linear)
        self._add_literals(sums, base + row, place)
        shares = [(row, place, low, high)]
        for block in blocks(sums):
            last = columns.term_extent(block)[1]
            shares.append((block.owner, last, *columns.term_reach(block)))
            if isinstance(block, Products):
                self._add_products(block, base + block.owner)
            elif isinstance(block, Tests):
                self._add_tests(block, base + block.owner, last - self._origin, depth + 1)
            else:
                self._add_maxima(block, base + block.owner, last - self._origin, depth + 1)
        row, place, low, high = (np.concatenate(column) for column in zip(*shares, strict=True))
        keys, which = np.unique(row.astype(np.int64) * len(self._sizes) + place - self._origin, return_inverse=True)
        row, layer = np.divmod(keys, len(self._sizes))
        last_of_row, rests = np.searchsorted(row, row, side="right") - 1, []
        for amounts in (low, high):
            np.add.at(totals := np.zeros(len(keys), np.int64), which, amounts)
            rests.append(np.cumsum(totals)[last_of_row] - np.cumsum(totals))
        return _Partial(base, sums.constant, row, layer, *rests)

    def limit(
        self, sums: _Partial, lower: Ints, upper: Ints, depth: int, margin: int = 0, under: Any = 0, over: Any = 0
    ) -> None:
        """Values between the limits are all alike, and so, but for their price, are those `margin` or more outside."""
        lower, upper = ((ends - sums.constant)[sums.sum] for ends in (lower, upper))
        under, over = (np.broadcast_to(prices, len(sums.constant))[sums.sum] for prices in (under, over))
        self._write(
            sums.layer,
            -4 * depth,
            kind=LIMIT,
            source=sums.base + sums.sum,
            lower=lower - sums.high - margin,
            upper=upper - sums.low + margin,
            under=under,
            over=over,
            safe=np.where(upper < UNBOUNDED // 2, upper - sums.high, np.maximum(lower - sums.low, -UNBOUNDED // 2)),
            safe_lower=lower - sums.low,
            safe_upper=upper - sums.high,
        )

    def _add_literals(self, sums: Sums, target: Ints, place: Ints) -> None:
        linear, columns = sums.linear, self._columns
        sizes = columns.sizes[place]
        starts, places = np.cumsum(sizes) - sizes, columns.place_of[linear.indices]
        row = np.repeat(np.arange(len(sums)), np.diff(linear.indptr))
        share = np.cumsum((np.diff(places, prepend=-1) != 0) | (np.diff(row, prepend=-1) != 0)) - 1
        slot = np.searchsorted(columns.offsets, linear.indices, side="right") - 1
        cells = np.zeros(sizes.sum(), np.int64)
        cells[starts[share] + linear.indices - columns.offsets[slot]] = linear.data
        self._write(
            place - self._origin, -UNBOUNDED, kind=ADD, target=target, weight=1, table=self._keep(cells) + starts
        )

    def _add_products(self, block: Products, target: Ints) -> None:
        layers = self._columns.place[block.slots].astype(np.int64) - self._origin
        which, tables = pair_tables(block)
        tables = np.broadcast_to(tables, (len(tables), *self._sizes[layers[0]]))
        for early, oriented in enumerate((tables, tables.swapaxes(1, 2))):
            terms = np.flatnonzero(layers[:, early] < layers[:, 1 - early])
            # Products that end in the same slot share their registers, so a square costs no more states than a count.
            ends, group = np.unique(target[terms] * len(self._sizes) + layers[terms, 1 - early], return_inverse=True)
            count = oriented.shape[2]
            pending = self._reserve(len(ends) * count) + count * np.arange(len(ends))
            table = self._keep(oriented.ravel()) + which[terms] * oriented[0].size
            opening = {"target": pending[group], "weight": block.weight[terms], "table": table, "count": count}
            self._write(layers[terms, early], -UNBOUNDED, kind=OPEN, **opening)
            owner, layer = np.divmod(ends, len(self._sizes))
            self._write(layer, -UNBOUNDED, kind=CLOSE, source=pending, target=owner)
            for first, when in ((pending[group], layers[terms, early]), (pending, layer)):
                self._uses.append((runs(first, np.full(len(first), count)), np.repeat(when, count)))

    def _add_tests(self, block: Tests, target: Ints, layer: Ints, depth: int) -> None:
        sums = self.add(block.sums, depth)
        self.limit(sums, block.lower, block.upper, depth, margin=1)
        limits = {"lower": block.lower - sums.constant, "upper": block.upper - sums.constant}
        source = sums.base + np.arange(len(target))
        self._write(layer, 1 - 4 * depth, kind=TEST, source=source, target=target, weight=block.weight, **limits)

    def _add_maxima(self, block: Maxima, target: Ints, layer: Ints, depth: int) -> None:
        """A register holds how far the largest option so far is above the least that the maximum can be."""
        floor = by_row(np.maximum, self._columns.reach(block.options)[0], block.starts)
        term = np.repeat(np.arange(len(target)), np.diff(block.starts))
        sums, best = self.add(block.options, depth), self._reserve(len(target)) + np.arange(len(target))
        self.limit(sums, np.full(len(term), -UNBOUNDED), floor[term], depth, margin=UNBOUNDED // 2)
        option, end = sums.sum[is_last := np.diff(sums.sum, append=-1) != 0], sums.layer[is_last]
        shift = (sums.constant - floor[term])[option]
        self._write(end, 1 - 4 * depth, kind=OPTION, source=sums.base + option, target=best[term[option]], lower=shift)
        self._write(layer, 2 - 4 * depth, kind=SCALE, source=best, target=target, weight=block.weight, lower=floor)

    def _reserve(self, count: int) -> int:
        self.registers += count
        return self.registers - count

    def _keep(self, cells: Ints) -> int:
        self._tables.append(cells)
        self._cells += len(cells)
        return self._cells - len(cells)

    def _write(self, layer: Ints, rank: int, **fields: Any) -> None:
        self._instructions.append((layer, np.full(len(layer), rank), records(INSTRUCTION, len(layer), **fields)))
        self._uses += [(fields[name], layer) for name in ("source", "target") if name in fields]

    def finished(self, outputs: _Partial) -> Program:
        layers = len(self._sizes)
        layer, rank, instructions = (np.concatenate(column) for column in zip(*self._instructions, strict=True))
        order = np.argsort(rank, kind="stable")
        register, when = (np.concatenate(column) for column in zip(*self._uses, strict=True))
        first, last = np.full(self.registers, layers), np.full(self.registers, -1)
        np.minimum.at(first, register, when)
        np.maximum.at(last, register, when)
        lasting = np.maximum(last - first, 0)
        lasting[: outputs.base + len(outputs.constant)] = 0
        every, penalties = np.arange(layers), np.full(layers, PENALTY)
        touched = np.unique(np.append(when * self.registers + register, every * self.registers + PENALTY))
        return Program(
            self._sizes,
            _by_layer(layer[order], instructions[order].view(INSTRUCTION), layers),
            np.concatenate(self._tables).astype(np.int64),
            _by_layer(runs(first + 1, lasting), np.repeat(np.arange(self.registers), lasting), layers + 1),
            _by_layer(*np.divmod(touched, self.registers), layers),
            _by_layer(np.append(every, outputs.layer), np.append(penalties, outputs.base + outputs.sum), layers),
        )


def _by_layer(layer: Ints, entries: Array, layers: int) -> Lists:
    starts, order = grouped(layer, layers)
    return Lists(starts, entries[order])
