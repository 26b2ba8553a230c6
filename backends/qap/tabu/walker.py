"""What the searches share: a tabu walker, driven by a plan that is written as a generator."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.runtime.searcher import Searcher, Solution

from ...common.rng import random_state
from ..allowed_sites import random_assignment
from ..instance import Instance
from .memory import new_memory
from .rules import Rules
from .swaps import fill, new_table
from .walk import NEVER, STATE, Batch, Style, Walker, walk

SLICE_ENTRIES = 60_000_000  # how many entries of the table one slice may visit

Slices = Iterator[int]  # it pauses after each slice, with the iterations made


class WalkingSearcher(Searcher):
    instance: Instance
    walker: Walker
    rules: Rules | None = None

    def __init__(self, core: QuadraticAssignment, seed: int) -> None:
        self.instance = Instance(core)
        self.random = np.random.default_rng(seed)
        self.progress = 0.0
        self.work = 0  # in iterations of a walk, or their equal in time
        self.immigrants: list[Solution] = []
        self._seed = seed
        self.limit = 0
        self._fewest_faults = NEVER
        self._slices = self.plan()

    @abstractmethod
    def plan(self) -> Slices:
        """The whole search."""

    def advance(self, limit: int, progress: float) -> int:
        self.limit, self.progress = limit, progress
        done = next(self._slices, None)
        self.finished = done is None
        return done or 0

    def welcome(self, solutions: Sequence[Solution]) -> None:
        self.immigrants = sorted(solutions, key=lambda solution: solution.cost)

    def first_sites(self) -> Ints:
        """The start that was welcomed, or else a random assignment with no forbidden pair."""
        if self.immigrants:
            return self.instance.sites_of(self.immigrants[0].values)
        return random_assignment(self.instance.allowed, self.random)

    def begin(self, sites: Ints) -> Slices:
        """Put the walker at its first sites."""
        size = self.instance.size
        table, state = new_table(self.instance, sites), np.zeros(1, STATE)
        state["cost"] = self.instance.cost(sites)
        self.walker = Walker(table, new_memory(size), random_state(self._seed), state)
        self.consider(sites, int(self.rules.tally["broken"][0]) if self.rules else 0, int(state["cost"][0]))
        step = self.slice_length()
        for first in range(0, size, step):
            if first:
                yield 0
            fill(table, first, min(first + step, size))

    def improve(self, batch: Batch, style: Style) -> Slices:
        state = self.walker.state[0]
        state["lap"] = 0
        while state["lap"] < len(batch.sites):
            done = walk(self.walker, self.rules, style, batch, min(self.limit, self.slice_length()))
            done = max(done, 1)  # where pins leave no swap to make, an iteration limit must still end the run
            self.work += done
            lap = np.lexsort((batch.costs, batch.faults))[0]
            self.consider(batch.sites[lap], int(batch.faults[lap]), int(batch.costs[lap]))
            yield done

    @property
    def can_move(self) -> bool:
        """False where all facilities are twins, so that any assignment is as good as another."""
        return bool(self.instance.kinds.any())

    def consider(self, sites: Ints, faults: int, cost: int) -> None:
        if not faults and (self.best is None or cost < self.best.cost):
            self.best = Solution(self.instance.values_of(sites), cost)
        elif 0 < faults < self._fewest_faults:
            self._fewest_faults, self.closest = faults, self.instance.values_of(sites)

    def slice_length(self) -> int:
        change = self.walker.table.change
        entries = (len(change) + 40 * self.instance.size) * len(self.instance.matrices.flow) * change.itemsize // 4
        return max(1, SLICE_ENTRIES // entries)
