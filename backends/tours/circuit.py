"""A sequence as the kernels see it: a round trip through nodes, with tolls, fines and lists of neighbours.

An open sequence gets two more nodes, a start and a finish, and the leg from the finish back to the start is one that no
short trip does without. So do round trips that must begin at a given item. Costs here only guide the search: where they
are very large they are rounded or capped.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.computed import Computed

from ..structures.sequences import Sequence
from .kernels.formula import assembled
from .kernels.legs import FINENESS, Legs, Neighbours
from .kernels.nearness import new_tree, survey
from .rules import Rules
from .tolls import assignment_tolls, tree_tolls

NEIGHBOURS = 8
ROOM = 2**50  # for the cost of a trip without its fines
CELLS_A_SLICE = 4_000_000


class Circuit:
    def __init__(self, sequence: Sequence, rules: Rules) -> None:
        """It is ready for use once `surveying` has ended."""
        self.count = count = sequence.count
        starters = np.flatnonzero(rules.at_ends[0])
        self.is_open = not sequence.closed or len(starters) == 1
        self._shift, self._ceiling = _shift(sequence.legs), ROOM // count
        table: Any = (
            sequence.legs * 2.0**-self._shift if isinstance(sequence.legs, Computed) and self._shift else sequence.legs
        )
        table = table if isinstance(table, Computed) else self.coarse(table)
        ends = np.array([sequence.first, sequence.last])
        if sequence.closed and self.is_open:
            ends[1] += sequence.legs[np.arange(count), starters]
        ends = self.coarse(ends)
        placing = [] if sequence.placing is None else [self.coarse(sequence.placing)]
        dearest = max(max(costs.max(), -costs.min()) for costs in (table, ends, *placing))
        self.fine = min(2 * count * int(dearest) + 1, 16 * self._ceiling)
        self._table = table if rules.fines is None else table + np.int64(self.fine) * np.sign(rules.fines)
        self._ends = ends + self.fine * ~rules.at_ends
        formulas = (assembled(table.formula),) if isinstance(table, Computed) else ()
        listed = np.zeros((0, 0), np.int64) if formulas else np.require(self._table, np.int64, "C")
        leaving, entering = np.zeros((2, count), np.int64)
        self._legs = Legs(listed, formulas, leaving, entering, np.zeros((2, count + 2), np.int64), count, False)
        self.near = Neighbours(*(np.zeros((count, min(NEIGHBOURS, count - 1)), kind) for kind in (np.int32, np.int64)))
        self.unit = 1.0  # about what a good leg costs more than the best

    def coarse(self, costs: Ints) -> Ints:
        if not self._shift and -self._ceiling <= costs.min() and costs.max() <= self._ceiling:
            return costs
        return (costs >> self._shift).clip(-self._ceiling, self._ceiling)

    @property
    def symmetric(self) -> bool:
        return self._legs.symmetric

    def legs(self) -> Legs:
        """For one thread, which needs registers of its own."""
        formulas = tuple(f._replace(held=f.held.copy(), registers=f.registers.copy()) for f in self._legs.formulas)
        return self._legs._replace(formulas=formulas)

    def nodes(self, order: Ints) -> Ints:
        return np.concatenate([[self.count], order, [self.count + 1]]) if self.is_open else order

    def order(self, nodes: Ints) -> Ints:
        if not self.is_open:
            return nodes.copy()
        start = int(np.argmax(nodes == self.count))
        onward = np.concatenate([nodes[start + 1 :], nodes[:start]])
        onward = onward[::-1] if onward[0] > self.count and self.symmetric else onward
        return onward[onward < self.count]

    def surveying(self) -> Iterator[None]:
        """Finds the tolls and the neighbours, and yields after each slice of that work."""
        legs, items = self._legs, np.arange(self.count)
        # A cost for each item, such as its duration, may be all that makes a leg differ from the way back.
        legs.entering[:] = FINENESS * (self._table[items, 0 * items] - self._table[0 * items, items])
        if symmetric := self._is_symmetric():
            yield from self._finding_neighbours()
            tolls = tree_tolls(self.near, self.unit)
            legs.leaving[:], legs.entering[:] = tolls, legs.entering + tolls
            yield
        elif legs.formulas:
            legs.entering[:] = 0
        else:
            legs.leaving[:], legs.entering[:] = (FINENESS * tolls for tolls in assignment_tolls(self._table))
        yield from self._finding_neighbours()
        self._legs = legs._replace(symmetric=symmetric and self._is_symmetric())
        if self.is_open:
            self._add_ends()
        cheapest = np.argsort(self.near.costs, axis=1, kind="stable")
        self.near = Neighbours(*(np.take_along_axis(lists, cheapest, axis=1) for lists in self.near))

    def _is_symmetric(self) -> bool:
        """With its tolls. Of a formula, only some legs of each item and those to its neighbours are tried."""
        table, rise, items = self._table, self._legs.entering - self._legs.leaving, np.arange(self.count)
        if isinstance(table, Computed):
            here = items[:, None]
            there = np.hstack([self.near.nodes, np.random.default_rng(0).integers(self.count, size=(self.count, 8))])
            return np.array_equal(FINENESS * (table[here, there] - table[there, here]), rise[here] - rise[there])
        return all(np.array_equal(FINENESS * (table[k, :k] - table[:k, k]), rise[k] - rise[:k]) for k in items)

    def _finding_neighbours(self) -> Iterator[None]:
        step = survey.bind(self._legs, new_tree(*self.near.nodes.shape), self.near)
        for number in range(2 * self.count):
            step(number)
            if (number + 1) % math.ceil(CELLS_A_SLICE / self.count) == 0:
                yield
        gaps = np.ptp(self.near.costs, axis=1)
        if not (gaps := gaps[(gaps > 0) & (gaps < FINENESS * self.fine / 2)]).size:  # where many legs cost the same
            gaps = FINENESS * np.diff(np.unique(self._table[np.arange(self.count), np.roll(np.arange(self.count), 3)]))
        self.unit = 0.7 * float(np.median(gaps)) if gaps.size else FINENESS

    def _add_ends(self) -> None:
        """Each item gets both ends as neighbours, and each end the items that are cheapest there."""
        legs, count = self._legs, self.count
        ends = FINENESS * self._ends + [legs.entering, legs.leaving]
        ends += int(np.median(self.near.costs)) - ends.min(axis=1, keepdims=True)
        legs.ends[:, :count], legs.ends[1, count] = ends, -4 * FINENESS * self.fine
        wanted = [0, 1] if self.symmetric else [1]
        nodes = np.hstack([self.near.nodes, np.broadcast_to(count + np.array(wanted), (count, len(wanted)))])
        costs = np.hstack([self.near.costs, ends[wanted].T])
        own = np.argsort(ends, axis=1, kind="stable")[:, np.arange(nodes.shape[1]) % count]
        nodes, costs = np.vstack([nodes, own]), np.vstack([costs, np.take_along_axis(ends, own, axis=1)])
        self.near = Neighbours(nodes.astype(np.int32), costs)


def _shift(legs: Array | Computed) -> int:
    """The bits that costs must lose. A few huge ones in a table are capped instead, which spares the small ones."""
    if isinstance(legs, Computed):
        size = max(legs.max(), -legs.min())
    else:
        sample = np.abs(legs[:: len(legs) // 32 + 1].astype(float))
        size = min(sample.max(), 1024 * np.quantile(sample[sample > 0], 0.1)) if sample.any() else 0
    return (int(size) * len(legs) // ROOM).bit_length()
