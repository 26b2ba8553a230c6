"""Iterated tabu search for the quadratic three-index assignment. An iteration is one move."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.cores import Quadratic3dAssignment

from ..common.pacing import PacedSearcher
from ..common.rng import random_state
from .kicks import kicked
from .pairs import Pairs, fold_pairs
from .tabu import Walk, approach, start_walk, walk_on

CELLS_PER_SLICE = 20_000_000
STEPS_PER_ITEM = 50  # in one walk
PATIENCE = 2  # walks without a gain, for each item, before a fresh start


class QuadraticSearch(PacedSearcher):
    def __init__(self, core: Quadratic3dAssignment, seed: int) -> None:
        super().__init__()
        self._core, self._n = core, len(core.linear)
        self._random, self._generator = random_state(seed), np.random.default_rng(seed)

    def work(self) -> Iterator[None]:
        n, core = self._n, self._core
        pairs = yield from fold_pairs(core)
        walk = start_walk(core.linear, core.allowed, pairs)
        values: Ints = np.tile(np.arange(n), (2, 1))
        while True:
            merit, idle = (math.inf, math.inf), 0
            start: Ints = self._generator.permuted(values, axis=1)
            while idle < PATIENCE * n:
                if self.arrivals:
                    start = min(self.arrivals, key=lambda solution: solution.cost).values.reshape(2, n)
                    self.arrivals.clear()
                reached = yield from self._walk(pairs, walk, start)
                idle = 0 if reached < merit else idle + 1
                if reached <= merit:
                    merit, values = reached, walk.best.copy()
                start = kicked(values, n + 1, self._generator)

    def _walk(self, pairs: Pairs, walk: Walk, start: Ints) -> Generator[None, None, tuple[int, int]]:
        n, tally = self._n, walk.tally[0]
        tally["best_forbidden"] = n + 1
        walk.target[:] = start
        while not approach(pairs, walk, 1 + CELLS_PER_SLICE // n**3):
            yield
        end = self.done + STEPS_PER_ITEM * n
        while self.done < end:
            steps = min(1 + CELLS_PER_SLICE // n**3, self.limit, end - self.done)
            walk_on(pairs, walk, steps, 2 * n, self._random)
            self.done += steps
            if tally["best_forbidden"]:
                self.closest = walk.best.flatten()
            else:
                self.keep(walk.best.ravel(), self._core.offset + int(tally["best_cost"]))
            yield
        return int(tally["best_forbidden"]), int(tally["best_cost"])
