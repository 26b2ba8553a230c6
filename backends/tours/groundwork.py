"""What the searchers of one sequence share: its circuit, and ways to judge and to mend an order."""

import heapq
import threading
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem

from ..common.per_problem import once_per_problem
from ..common.records import Lists
from ..structures.sequences import find_sequence
from .circuit import Circuit
from .kernels.legs import FINENESS
from .kernels.stretches import Sides
from .rules import rules_of


class Groundwork:
    def __init__(self, problem: Problem) -> None:
        sequence = find_sequence(problem)
        assert sequence
        self.sequence, self.rules, self.count = sequence, rules_of(problem), sequence.count
        self.circuit = Circuit(sequence, self.rules)
        self.is_listed = not problem.is_vast  # a table of items and positions is within reach
        self._surveying, self._slices, self._lock = self.circuit.surveying(), 0, threading.Lock()
        self._all_slices: int | None = None
        self.has_windows = self.rules.has_windows or not (self.circuit.is_open or self.rules.allowed.all())
        has_end_costs = bool(np.ptp(sequence.first) or np.ptp(sequence.last))
        self.has_placings = sequence.placing is not None or (has_end_costs and not self.circuit.is_open)

    def surveying(self) -> Iterator[None]:
        """Every thread takes the same number of slices over it, whichever does the work, so that runs repeat."""
        taken = 0
        while taken != self._all_slices:
            taken += 1
            with self._lock:
                if taken > self._slices and self._all_slices is None:
                    self._slices = taken
                    self._all_slices = taken if next(self._surveying, True) else None
            yield

    @cached_property
    def sides(self) -> Sides:
        count, (first, second) = self.count, self.rules.precedences.T
        graph = csr_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
        graph = graph > graph @ graph  # those that two others imply need no checking
        later, earlier = (
            Lists(g.indptr.astype(np.int64), g.indices.astype(np.int32)) for g in (graph, graph.T.tocsr())
        )
        is_placed = self.is_listed and (self.has_windows or self.has_placings)
        return Sides(later, earlier, self._placing() if is_placed else np.zeros((0, 0), np.int64))

    def _placing(self) -> Ints:
        """A position that is not allowed has a fine, which falls towards those that are."""
        sequence, allowed, positions = self.sequence, self.rules.allowed, np.arange(self.count)
        placing = np.zeros(allowed.shape, np.int64) if sequence.placing is None else sequence.placing.copy()
        if not self.circuit.is_open:
            placing[:, 0], placing[:, -1] = sequence.first, sequence.last
        below = np.maximum.accumulate(np.where(allowed, positions, -self.count), axis=1)
        above = np.minimum.accumulate(np.where(allowed, positions, 2 * self.count)[:, ::-1], axis=1)[:, ::-1]
        distance = np.minimum(positions - below, above - positions)
        placing = self.circuit.coarse(placing) + (self.circuit.fine // self.count + 1) * np.where(
            allowed, 0, distance + self.count
        )
        return np.ascontiguousarray(FINENESS * (placing - placing.min(axis=1, keepdims=True)))

    def in_precedence(self, order: Ints) -> Ints:
        """With each item put off until those that must come before it have."""
        if not len(self.rules.precedences):
            return order
        later, place = self.sides.later, np.argsort(order)
        waiting = np.bincount(later.entries, minlength=self.count)
        ready, mended = sorted(place[waiting == 0].tolist()), []
        while ready:
            mended.append(item := order[heapq.heappop(ready)])
            for other in later.entries[later.starts[item] : later.starts[item + 1]]:
                waiting[other] -= 1
                if not waiting[other]:
                    heapq.heappush(ready, place[other])
        return np.array(mended)


groundwork_of = once_per_problem(Groundwork)
