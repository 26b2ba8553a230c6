"""Arithmetic on batches of sums, and what can be told of a sum without a solution: its extent and its range."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Maxima, Products, Sums, Tests, runs

from ...common.hashing import hash_of

Block = Products | Maxima | Tests


class UnsuitableError(Exception):
    """The problem has lines, but they cannot be solved as such."""


class NoPathError(Exception):
    """Some line cannot keep its own rules, so the problem has no solution."""


def blocks(sums: Sums) -> tuple[Block, ...]:
    return *sums.products, *sums.maxima, *sums.tests


def with_blocks(constant: Ints, linear: csr_array, terms: Sequence[Block] = ()) -> Sums:
    kinds = (tuple(b for b in terms if isinstance(b, kind) and len(b.owner)) for kind in (Products, Maxima, Tests))
    if not (linear.has_canonical_format and linear.data.all()):
        linear = linear.copy()  # it may be the problem's own
        linear.sum_duplicates()
        linear.eliminate_zeros()
    return Sums(constant, linear, *kinds)  # type: ignore[arg-type]


def sparse(rows: Ints, columns: Ints, weights: Array | int, shape: tuple[int, int]) -> csr_array:
    where = rows.astype(np.int32), columns.astype(np.int32)
    return csr_array((np.broadcast_to(weights, len(rows)).astype(np.int64), where), shape=shape)


def mix(weights: csr_array, sums: Sums) -> Sums:
    """The sums `weights @ sums`."""
    terms, uses = [], weights.tocsc()
    for block in blocks(sums):
        counts = np.diff(uses.indptr)[block.owner]
        entries = runs(uses.indptr[block.owner], counts)
        copies = pick(block, np.repeat(np.arange(len(counts)), counts))
        terms.append(replace(copies, owner=uses.indices[entries], weight=copies.weight * uses.data[entries]))
    return with_blocks(weights @ sums.constant, weights @ sums.linear, terms)


def take(sums: Sums, which: Ints, weights: Ints | int = 1) -> Sums:
    """These sums, which may repeat, times these weights."""
    return mix(sparse(np.arange(len(which)), which, weights, (len(which), len(sums))), sums)


def pick(block: Block, terms: Ints) -> Block:
    """These terms, which may repeat."""
    if isinstance(block, Products) or (np.diff(terms) > 0).all():
        return block.select(terms)
    owner, weight = block.owner[terms], block.weight[terms]
    if isinstance(block, Tests):
        return Tests(owner, weight, take(block.sums, terms), block.lower[terms], block.upper[terms])
    counts = np.diff(block.starts)[terms]
    return Maxima(owner, weight, starts_of(counts), take(block.options, runs(block.starts[terms], counts)))


def added(*parts: Sums) -> Sums:
    constant, linear = parts[0].constant, parts[0].linear
    for part in parts[1:]:
        constant, linear = constant + part.constant, linear + part.linear
    return with_blocks(constant, linear, [block for part in parts for block in blocks(part)])


def stacked(parts: Sequence[Sums]) -> Sums:
    starts = starts_of([len(part) for part in parts])
    terms = [
        replace(b, owner=b.owner + start) for part, start in zip(parts, starts, strict=False) for b in blocks(part)
    ]
    linear = vstack([part.linear for part in parts], format="csr")
    return with_blocks(np.concatenate([part.constant for part in parts]), linear, terms)


def starts_of(counts: Sequence[int] | Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def pair_tables(block: Products) -> tuple[Ints, Ints]:
    """For products of two slots: the table of each term, without its weight, and the tables."""
    _, examples, which = np.unique(hash_of(*(f.which for f in block.factors)), return_index=True, return_inverse=True)
    tables = np.ones((len(examples), 1, 1), np.int64)
    for factor in block.factors:
        cells = factor.tables[factor.which[examples]]
        if len(factor.axes) == 1:
            cells = np.expand_dims(cells, 2 - factor.axes[0])
        tables = tables * (cells.swapaxes(1, 2) if factor.axes == (1, 0) else cells)
    return which, tables


def pair_rules(rows: Rows) -> Iterator[tuple[Products, Ints, Bools]]:
    """The rows that are one product of two slots and no more: those terms, the table of each, and where tables hold."""
    sums = rows.sums
    parts = np.diff(sums.linear.indptr) + sum(np.bincount(b.owner, minlength=len(sums)) for b in blocks(sums))
    for block in sums.products:
        if block.slots.shape[1] == 2 and len(pairs := block.select(np.flatnonzero(parts[block.owner] == 1))):
            which, tables = pair_tables(pairs)
            lower, upper = (limit[pairs.owner] - sums.constant[pairs.owner] for limit in (rows.lower, rows.upper))
            _, first, kind = np.unique(
                hash_of(which, pairs.weight, lower, upper), return_index=True, return_inverse=True
            )
            totals = tables[which[first]] * pairs.weight[first, None, None]
            yield pairs, kind, (lower[first, None, None] <= totals) & (totals <= upper[first, None, None])


class Columns:
    """Where the columns of sums lie. Those after the literals are helper variables, each from 0 to 1."""

    def __init__(self, offsets: Ints, slots: Ints, helpers: int = 0) -> None:
        self.offsets, self.literals, self.width = offsets, int(offsets[-1]), int(offsets[-1]) + helpers
        self.place = np.empty(len(slots), np.int32)  # by slot
        self.place[slots] = np.arange(len(slots))
        self.sizes = np.append(np.diff(offsets)[slots], np.full(helpers, 2))  # by place
        self.place_of = np.append(np.repeat(self.place, np.diff(offsets)), len(slots) + np.arange(helpers, dtype="i4"))

    def extent(self, sums: Sums) -> tuple[Ints, Ints]:
        """The first and the last place that each sum reads. A constant's first comes after its last."""
        places, starts = self.place_of[sums.linear.indices], sums.linear.indptr
        empty = np.diff(starts) == 0
        first = np.where(empty, len(self.sizes), by_row(np.minimum, places, starts))
        last = np.where(empty, -1, by_row(np.maximum, places, starts))
        for block in blocks(sums):
            begins, ends = self.term_extent(block)
            np.minimum.at(first, block.owner, begins)
            np.maximum.at(last, block.owner, ends)
        return first, last

    def term_extent(self, block: Block) -> tuple[Ints, Ints]:
        if isinstance(block, Products):
            places = self.place[block.slots]
            return places.min(axis=1), places.max(axis=1)
        if isinstance(block, Tests):
            return self.extent(block.sums)
        first, last = self.extent(block.options)
        return by_row(np.minimum, first, block.starts), by_row(np.maximum, last, block.starts)

    def shares(self, linear: csr_array) -> tuple[Ints, Ints, Ints, Ints]:
        """For each slot in each row: the row, the slot's place, and the least and the most that it adds."""
        places = self.place_of[linear.indices]
        begins = np.append(np.diff(places, prepend=np.int32(-1)) != 0, True)
        begins[linear.indptr] = True
        starts = np.flatnonzero(begins)
        place = places[starts[:-1]]
        has_gaps = np.diff(starts) < self.sizes[place]
        low, high = (by_row(extreme, linear.data, starts) for extreme in (np.minimum, np.maximum))
        row = np.repeat(np.arange(linear.shape[0]), np.diff(np.searchsorted(starts, linear.indptr)))
        return row, place, np.where(has_gaps, np.minimum(low, 0), low), np.where(has_gaps, np.maximum(high, 0), high)

    def reach(self, sums: Sums) -> tuple[Ints, Ints]:
        """Limits that no value of each sum passes."""
        low, high = sums.constant.copy(), sums.constant.copy()
        row, _, least, most = self.shares(sums.linear)
        for owner, ends in [(row, (least, most))] + [(b.owner, self.term_reach(b)) for b in blocks(sums)]:
            np.add.at(low, owner, ends[0])
            np.add.at(high, owner, ends[1])
        return low, high

    def term_reach(self, block: Block) -> tuple[Ints, Ints]:
        if isinstance(block, Tests):
            low, high = np.zeros_like(block.weight), np.ones_like(block.weight)
        elif isinstance(block, Maxima):
            low, high = (by_row(np.maximum, ends, block.starts) for ends in self.reach(block.options))
        else:
            low = high = np.ones_like(block.weight)
            for factor in block.factors:
                cells = factor.tables.reshape(len(factor.tables), -1)
                ends = cells.min(axis=1)[factor.which], cells.max(axis=1)[factor.which]
                corners = [so_far * end for so_far in (low, high) for end in ends]
                low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        return np.minimum(low * block.weight, high * block.weight), np.maximum(low * block.weight, high * block.weight)

    def fingerprint(self, sums: Sums, position: Ints) -> Array:
        """A hash of each sum, in which a literal counts as its `position`."""
        linear = sums.linear
        hashes = by_row(np.add, hash_of(position[linear.indices], linear.data), linear.indptr)
        for block in blocks(sums):
            if isinstance(block, Products):
                parts = list(position[self.offsets[block.slots]].T)
                for factor in block.factors:
                    cells = factor.tables.reshape(len(factor.tables), -1)
                    tables = hash_of(np.arange(cells.shape[1]), cells, *factor.axes).sum(axis=1)
                    parts.append(tables[factor.which])
            elif isinstance(block, Tests):
                parts = [self.fingerprint(block.sums, position), block.lower, block.upper]
            else:
                parts = [by_row(np.add, self.fingerprint(block.options, position), block.starts)]
            np.add.at(hashes, block.owner, hash_of(block.weight, *parts))
        return hash_of(hashes, sums.constant)
