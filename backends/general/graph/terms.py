"""Sorts product terms into the form in which each is quickest to re-evaluate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.linear_rows import only_cells
from swarmlang.problem.sums import Factor, Products, runs

from ...common.hashing import hash_by
from ...common.records import records
from .list_builder import ListBuilder
from .records import INDEX, JOINT, NOWHERE, PAIR, PRODUCT, Pairwise

MOST_CELLS = 2**23  # in the tables made by multiplying out a block's factors
MOST_LINKS = 2**21
FEW_CELLS = 4  # a table with no more nonzeros than this is quicker as links


class Tables(NamedTuple):
    """Term k reads `cells[which[k]]`."""

    which: Ints
    cells: Ints

    def nonzeros(self) -> csr_array:
        return csr_array(self.cells.reshape(len(self.cells), -1))


class PairwiseBuilders:
    def __init__(self, slot_count: int, literal_count: int) -> None:
        self.links, self.pairs, self.orders = (
            ListBuilder(PAIR, literal_count),
            ListBuilder(PAIR, slot_count),
            ListBuilder(PAIR, slot_count),
        )

    def finish(self) -> Pairwise:
        return Pairwise(self.links.merged_lists(), self.pairs.merged_lists(), self.orders.merged_lists())


class Terms:
    """Takes blocks whose owners are nodes. A block belongs wholly to the objective, node 0, or not at all."""

    def __init__(self, slots: Array) -> None:
        self._slots = slots
        self.objective = PairwiseBuilders(len(slots), slots["size"].sum(dtype=np.int64))
        self.rules = PairwiseBuilders(len(slots), slots["size"].sum(dtype=np.int64))
        self.products = ListBuilder(PRODUCT, len(slots))
        self.joints = ListBuilder(JOINT, len(slots))
        self.cells: list[Ints] = [np.zeros(0, np.int64)]
        self.reads = [records(INDEX, 0)]
        self.tables: list[Array] = [np.zeros(slots["size"].max(), np.int64)]

    def add_joints(self, block: Products) -> bool:
        """Take a block in which each pair of slots counts towards the node that its two values name, as a seat does."""
        if block.slots.shape[1] != 2 or (values := only_cells(block)) is None:
            return False
        height, width = map(int, self._slots["size"][block.slots[0]])
        cell = values[:, 0] * width + values[:, 1]
        _, example, pair = _pairs_of(block.slots, len(self._slots))
        maps, map_of = np.unique(hash_by(pair, len(example), cell, block.owner), return_inverse=True)
        if (
            len(block) < FEW_CELLS * len(example)
            or len(maps) * height * width > min(MOST_CELLS, 8 * len(block))
            or (block.weight != block.weight[example][pair]).any()
        ):
            return False
        cells = np.full((len(maps), height * width), NOWHERE)
        cells[map_of[pair], cell] = block.owner
        if ((cells != NOWHERE).sum(axis=1)[map_of] != np.bincount(pair)).any():  # a cell names several nodes
            return False
        at, (first, second) = sum(map(len, self.cells)) + map_of * height * width, block.slots[example].T
        self.cells.append(cells.ravel())
        weight = block.weight[example]
        self.joints.add(first, other=second, at=at, stride=width, other_stride=1, weight=weight)
        self.joints.add(second, other=first, at=at, stride=1, other_stride=width, weight=weight)
        both, slots = np.append(first, second), self._slots
        if len(np.unique(both)) == len(both) and (slots["mate"][both] < 0).all() and (slots["holders"][both] < 0).all():
            slots["mate"][both], slots["seats"][both] = np.append(second, first), np.tile(at, 2)
            slots["stride"][first], slots["stride"][second] = width, 1
        return True

    def add(self, block: Products) -> None:
        if block.slots.shape[1] > 2:
            return self._add_products(block)
        height, width = map(int, self._slots["size"][block.slots[0]])
        if self._add_separable(block, height, width):
            return None
        tables = _multiplied(block.factors, len(block), height, width)
        if tables is None:
            return self._add_products(block)
        rest = np.flatnonzero(~self._add_orders(block, tables))
        if len(rest):
            self._add_tables(block.select(rest), Tables(tables.which[rest], tables.cells))
        return None

    def _builders(self, block: Products) -> PairwiseBuilders:
        return self.rules if block.owner[0] else self.objective

    def _store(self, tables: Array) -> int:
        self.tables.append(tables.astype(np.int64, copy=False).ravel())
        return sum(map(len, self.tables[:-1]))

    def _add_separable(self, block: Products, height: int, width: int) -> bool:
        """Link up a product of a function of one slot and a function of the other, if both are mostly zero."""
        if any(len(set(factor.axes)) > 1 for factor in block.factors):
            return False
        left = _multiplied([f for f in block.factors if 1 not in f.axes], len(block), height, 1)
        right = _multiplied([f for f in block.factors if 1 in f.axes], len(block), 1, width)
        if left is None or right is None:
            return False
        rows, columns = left.nonzeros(), right.nonzeros()
        count = np.diff(rows.indptr)[left.which].astype(np.int64) @ np.diff(columns.indptr)[right.which]
        tables_fit = min(len(block), len(left.cells) * len(right.cells)) * height * width <= MOST_CELLS
        if count > max(FEW_CELLS * len(block), 0 if tables_fit else MOST_LINKS):
            return False
        terms, row = _expanded(rows, left.which)
        again, column = _expanded(columns, right.which[terms])
        values = rows.indices[row[again]], columns.indices[column]
        self._add_links(block, terms[again], values, rows.data[row[again]] * columns.data[column])
        return True

    def _add_orders(self, block: Products, tables: Tables) -> Array:
        """Take the terms that ask only which of two items comes first, and say which they were."""
        first, second = block.slots.T
        start = self._slots["start"]
        taken = self._slots["ordered"][first] & (start[first] == start[second])
        if not taken.any():
            return taken
        cells, size = tables.cells, tables.cells.shape[1]
        before, after = cells[:, 0, 1], cells[:, 1, 0]
        pattern = np.where(np.tri(size, dtype=bool), after[:, None, None], before[:, None, None])
        taken &= ((cells == pattern) | np.eye(size, dtype=bool)).all(axis=(1, 2))[tables.which]
        weight = (block.weight * (before - after)[tables.which])[taken]
        self._builders(block).orders.add(first[taken], other=second[taken], node=block.owner[taken], weight=weight)
        self._builders(block).orders.add(second[taken], other=first[taken], node=block.owner[taken], weight=-weight)
        return taken

    def _add_tables(self, block: Products, tables: Tables) -> None:
        _, height, width = tables.cells.shape
        count = np.count_nonzero(tables.cells, axis=(1, 2))[tables.which].sum()
        wide_and_sparse = width > 32 and count <= min(2 * width * len(block), MOST_LINKS)
        if count <= FEW_CELLS * len(block) or wide_and_sparse:
            nonzeros = tables.nonzeros()
            terms, cell = _expanded(nonzeros, tables.which)
            self._add_links(block, terms, np.divmod(nonzeros.indices[cell], width), nonzeros.data[cell])
            return
        turned = tables.cells.transpose(0, 2, 1)
        straight_at = self._store(tables.cells)
        turned_at = straight_at if np.array_equal(turned, tables.cells) else self._store(turned)
        first, second = block.slots.T
        for own, other, at, size in ((first, second, straight_at, width), (second, first, turned_at, height)):
            table = at + tables.which * height * width
            self._builders(block).pairs.add(
                own, other=other, node=block.owner, at=table, width=size, weight=block.weight
            )

    def _add_links(self, block: Products, terms: Ints, values: tuple[Ints, Ints], cells: Ints) -> None:
        slots, node, weight = block.slots[terms].T, block.owner[terms], block.weight[terms] * cells
        for own, other in ((0, 1), (1, 0)):
            literal = self._slots["literal"][slots[own]] + values[own]
            self._builders(block).links.add(literal, other=slots[other], node=node, at=values[other], weight=weight)

    def _add_products(self, block: Products) -> None:
        axes = [axis for factor in block.factors for axis in factor.axes]
        reads = records(INDEX, len(block) * len(axes), table=-1).reshape(len(block), -1)
        weight, column = block.weight, 0
        for factor in block.factors:
            if not factor.axes:
                weight = weight * factor.tables[factor.which]
                continue
            for depth, axis in enumerate(factor.axes):
                reads["slot"][:, column] = block.slots[:, axis]
                reads["stride"][:, column] = np.prod(factor.tables.shape[depth + 2 :])
                column += 1
            table = factor.which.astype(np.int64) * factor.tables[0].size
            reads["table"][:, column - 1] = self._store(factor.tables) + table
        first = sum(map(len, self.reads)) + np.arange(len(block)) * len(axes)
        self.reads.append(reads.ravel())
        for axis in set(axes):
            self.products.add(
                block.slots[:, axis], node=block.owner, weight=weight, first=first, stop=first + len(axes)
            )


def _multiplied(factors: Sequence[Factor], count: int, height: int, width: int) -> Tables | None:
    """One table for each combination of tables that some term uses, unless they would be too large."""
    which, examples = np.zeros(count, np.int64), np.zeros(1, np.int64)
    for factor in factors:
        if len(factor.tables) > 1:
            key = which * len(factor.tables) + factor.which
            _, examples, which = np.unique(key, return_index=True, return_inverse=True)
    if len(examples) > 2 and len(examples) * height * width > MOST_CELLS:
        return None
    grid = np.arange(height)[:, None], np.arange(width)
    cells = np.ones((len(examples), height, width), np.int64)
    for factor in factors:
        cells *= factor.tables[factor.which[examples, None, None], *(grid[axis] for axis in factor.axes)]
    return Tables(which, cells)


def _pairs_of(slots: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    return np.unique(slots[:, 0].astype(np.int64) * count + slots[:, 1], return_index=True, return_inverse=True)


def _expanded(nonzeros: csr_array, which: Ints) -> tuple[Ints, Ints]:
    """Every nonzero of every row in `which`: the position in `which`, and the position in the matrix."""
    counts = np.diff(nonzeros.indptr)[which]
    return np.repeat(np.arange(len(which)), counts), runs(nonzeros.indptr[which], counts)
