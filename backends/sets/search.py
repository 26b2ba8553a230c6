"""The search for covers, partitions and packings: prices first, then a tree, dives and a local search by turns."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from swarmlang.problem.cores import SetSystem
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Hopeless, Searcher, Solution

from ..common.rng import random_state
from .core_columns import CoreColumns
from .instance import Incumbent, Instance, instance_of
from .local.restarts import LocalSearch
from .prices import Relaxation, cold_relaxation
from .refining import Refiner
from .rounding import greedy_order, take_in_order
from .system import STEP_WORK
from .tree.branch_and_bound import Tree

ITERATION_WORK = 100_000
SLICE_WORK = 8_000_000
ROOT_ROUNDS = 60
ROOT_TOLERANCE = 0.01
PRICING_WORK = 800_000_000  # before the other methods start, and between rankings
TREE_SIZE = 2_000_000  # in a larger system the tree would never get far from its root
FAVOUR = 3  # how many turns the method that found the best solution gets, to another's one


def handles(problem: Problem) -> bool:
    return isinstance(problem.core, SetSystem) and all(rows.sums.is_linear for rows in problem.core.extra)


def searcher(problem: Problem, seed: int) -> Searcher:
    instance = instance_of(problem)
    return SetSearcher(instance, seed) if instance else Hopeless()


class SetSearcher(Searcher):
    """An iteration is a fixed amount of work. It finishes only with a proof: of its `best`, or that there is none."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._system = instance, instance.system
        self._rng, self._random = random_state(seed), np.random.default_rng(seed)
        self._incumbent = Incumbent(instance.system, instance.ceiling)
        self._bound = instance.floor
        self._steps = self._search()
        self._ahead = 0  # work that is done but not yet counted, since a step cannot be cut short

    def advance(self, limit: int, progress: float) -> int:
        iterations = min(limit, SLICE_WORK // ITERATION_WORK)
        while self._ahead < iterations * ITERATION_WORK and not self.finished:
            self._ahead += next(self._steps)
            self.finished = self._bound >= self._incumbent.cost
        iterations = min(limit, -(-self._ahead // ITERATION_WORK))
        self._ahead -= iterations * ITERATION_WORK
        self._publish()
        return iterations

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            if self.best is None or solution.cost < self.best.cost:
                self._incumbent.offer(self._instance.chosen(solution))
                self._publish()

    def _publish(self) -> None:
        incumbent, instance = self._incumbent, self._instance
        if incumbent.chosen is not None and (self.best is None or instance.cost(incumbent.cost) < self.best.cost):
            self.best = instance.solution(incumbent.chosen)
        if self.finished and self.best is None:
            self.infeasible = True
        else:
            self.bound = instance.cost(min(self._bound, incumbent.cost))

    def _search(self) -> Iterator[int]:
        system, best = self._system, self._incumbent
        first = take_in_order(system, np.argsort(system.cost_per_row))
        best.offer(first)
        self.closest = self._instance.solution(first).values
        yield STEP_WORK + 4 * system.size
        if not system.exclusive:
            best.offer(take_in_order(system, (yield from greedy_order(system))))
            yield STEP_WORK + 4 * system.size
        relaxation = cold_relaxation(system, self._rng)
        pricing = self._price(relaxation)
        yield from _some(pricing)
        core_columns = CoreColumns(system, relaxation)
        yield STEP_WORK + 4 * system.size
        refiner = Refiner(core_columns, best, self._instance.ceiling, self._random)
        local = LocalSearch(core_columns, best, self._random)
        yield from self._take_turns([self._prove(pricing, core_columns), refiner.run(), local.run()])

    def _price(self, relaxation: Relaxation) -> Iterator[int]:
        for work in relaxation.improve(self._incumbent.cost, ROOT_ROUNDS, ROOT_TOLERANCE):
            self._bound = max(self._bound, relaxation.bound)
            yield work

    def _take_turns(self, methods: list[Iterator[int]]) -> Iterator[int]:
        spent, leader = [0] * len(methods), -1
        while True:
            turn, before = spent.index(min(spent)), self._incumbent.cost
            work = next(methods[turn])
            if self._incumbent.cost < before:
                leader = turn
            spent[turn] += work * (1 if turn == leader else FAVOUR)
            yield work

    def _prove(self, pricing: Iterator[int], core_columns: CoreColumns) -> Iterator[int]:
        """Finish the pricing, then search every column that it cannot rule out; again if a tree runs out of memory."""
        system, best = self._system, self._incumbent
        while (yield from _some(pricing)):
            core_columns.rank()
        while True:
            free = core_columns.core(len(system.cost), best)
            yield STEP_WORK + 4 * len(system.cost)
            if system.size * len(free) > TREE_SIZE * len(system.cost) and best.chosen is not None:
                cost = best.cost
                while best.cost == cost:
                    yield SLICE_WORK
                continue
            tree = Tree(core_columns.node(free, free[:0]), best, self._rng)
            for work in tree.explore():
                self._bound = max(self._bound, tree.bound)
                yield work
            self._bound = max(self._bound, tree.bound)


def _some(pricing: Iterator[int]) -> Generator[int, None, int]:
    """A stretch of the pricing, which on a large system would keep the other methods waiting. Return its work."""
    done = 0
    for work in pricing:
        yield work
        done += work
        if done > PRICING_WORK:
            break
    return done
