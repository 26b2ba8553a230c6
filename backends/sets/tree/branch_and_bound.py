"""Branch and bound on prices: it plunges from the open node with the least bound, and fixes columns by reduced cost."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ..instance import Incumbent
from ..narrowing import Part, narrow
from ..prices import Relaxation
from ..rounding import take_in_order
from ..system import STEP_WORK
from .branching import sides

NODE_ROUNDS = 15
NODE_TOLERANCE = 0.1
OPEN_BYTES = 60_000_000


class Node(NamedTuple):
    """The solutions that hold `taken` and otherwise only `free` columns, with a start for their relaxation."""

    bound: int
    free: Ints
    taken: Ints
    shares: Array  # aligned with `free`
    prices: Floats  # of every line of the whole system

    @property
    def bytes(self) -> int:
        return self.free.nbytes + self.taken.nbytes + self.shares.nbytes + self.prices.nbytes + 1000

    def child(self, keep: Bools, take: Bools) -> Node:
        """Where only the free columns marked `keep` may be chosen, and those marked `take` are."""
        keep = keep & ~take
        taken = np.concatenate((self.taken, self.free[take]))
        return Node(self.bound, self.free[keep], taken, self.shares[keep], self.prices)


class Visit(NamedTuple):
    """A node that may hold a better solution, once propagated and priced."""

    node: Node
    part: Part
    keep: Bools  # the free columns that a better solution can hold
    take: Bools  # and those that it must


def visit(node: Node, best: Incumbent, rng: Array) -> Generator[int, None, Visit | None]:
    """Price the node and round its shares to a solution. Return None if nothing better than `best` is left in it."""
    part = narrow(best.system, node.free, node.taken) if node.bound < best.cost else None
    yield 3 * STEP_WORK + best.system.size * len(node.free) // (len(best.system.cost) + 1) * 6 + 4 * len(node.prices)
    if part is None:
        return None
    if not len(part.columns):
        best.offer(part.taken)
        return None
    shares = node.shares[np.searchsorted(node.free, part.columns)].astype(float)
    relaxation = Relaxation(part.system, shares, node.prices[part.lines], rng)
    yield from relaxation.improve(best.cost - part.spent, NODE_ROUNDS, NODE_TOLERANCE)
    bound = max(node.bound, part.spent + relaxation.bound)
    if bound < best.cost:
        used = np.flatnonzero(shares)
        rounded = take_in_order(part.system, used[np.argsort(-shares[used])])
        best.offer(part.whole(rounded))
    if bound >= best.cost:
        return None
    prices, spare = node.prices.copy(), relaxation.spare(best.cost - part.spent)
    prices[part.lines] = relaxation.prices
    priced = Node(bound, part.columns.astype(np.int32), part.taken, shares.astype(np.float32), prices)
    return Visit(priced, part, relaxation.reduced <= spare, -relaxation.reduced > spare)


class Tree:
    def __init__(self, root: Node, best: Incumbent, rng: Array) -> None:
        self._best, self._rng = best, rng
        self._current: Node | None = root
        self._open: list[tuple[int, int, Node]] = []
        self._ages = itertools.count(0, -1)  # of equal bounds the newest comes first, which keeps the tree small
        self._bytes = 0
        self._abandoned: list[int] = []  # the least bound of each batch of nodes that memory had no room for
        self.nodes = 0

    @property
    def bound(self) -> int:
        """No solution below the root costs less, unless the incumbent does."""
        waiting = [node.bound for node in (self._current, self._open[0][2] if self._open else None) if node]
        return min([self._best.cost, *waiting, *self._abandoned])

    def explore(self, node_limit: float = math.inf) -> Iterator[int]:
        while self._current and self.nodes < node_limit:
            self.nodes += 1
            seen = yield from visit(self._current, self._best, self._rng)
            if seen:
                first, *others = sides(seen.part.system, seen.node.shares, seen.keep, seen.take)
                for side in others:
                    self._push(seen.node.child(*side))
                self._current = seen.node.child(*first)
            else:
                self._current = self._pop()

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._ages), node))
        self._bytes += node.bytes
        if self._bytes > OPEN_BYTES:
            self._open.sort()
            half = len(self._open) // 2
            self._abandoned.append(self._open[half][0])
            del self._open[half:]
            self._bytes = sum(entry[2].bytes for entry in self._open)

    def _pop(self) -> Node | None:
        if not self._open or self._open[0][0] >= self._best.cost:
            self._open.clear()
            return None
        node = heapq.heappop(self._open)[2]
        self._bytes -= node.bytes
        return node
