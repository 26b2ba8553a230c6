"""Path relinking for generalised assignment: tabu walks start between elite solutions. An iteration is one step."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.cores import GeneralizedAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher

from ..common.pacing import Epoch, PacedSearcher
from ..common.records import records
from ..common.rng import random_state
from .chains import make_shifts
from .options import Options
from .relaxation import Relaxation
from .walk import TALLY, Tables, Walk, walk_on

WALK_STEPS = 250
FIRST_EPOCH = 80 * WALK_STEPS
CHAINS_PER_SLICE = 3_000_000
PRICING_SHARE = 0.25  # of the run, at most
CHEAP_PRICING = 50_000_000  # options read, which even the shortest run can afford
LARGEST_POOL = 100
FARTHEST_START = 0.3  # the share of the path from one solution to another that a walk may start along
FRESH_PARTNERS = 0.1  # the share of walks that head for a new start instead of an elite solution


def handles(problem: Problem) -> bool:
    assert problem.core
    return not problem.core.extra


def searcher(problem: Problem, seed: int) -> Searcher:
    assert isinstance(problem.core, GeneralizedAssignment)
    return PathRelinking(problem.core, seed)


class Elite(NamedTuple):
    overload: float
    cost: int
    agents: Ints

    @property
    def merit(self) -> tuple[float, int]:
        return self.overload, self.cost


class PathRelinking(PacedSearcher):
    def __init__(self, core: GeneralizedAssignment, seed: int) -> None:
        super().__init__()
        self._core, self._relaxation = core, Relaxation(core)
        self._random, self._generator = random_state(seed), np.random.default_rng(seed)
        self._n, self._m = core.cost.shape
        self._jobs = np.arange(self._n)
        self._unit_weights = self._relaxation.typical_regret / self._relaxation.typical_use
        self._weights = self._unit_weights / 4
        self._banned_until = np.zeros(core.cost.shape, np.int64)
        self._least_overload = math.inf
        self._failures = 0  # walks made while no solution is known

    def work(self) -> Iterator[None]:
        relaxation = self._relaxation
        if relaxation.hopeless:
            self.infeasible = True
            return
        for step, (regret, prices) in enumerate(relaxation.capacity_prices()):  # noqa: B007 (the last are wanted)
            if regret > relaxation.worst:
                self.infeasible = True
                return
            self.bound = relaxation.base + math.ceil(regret)
            yield
            if self.progress > PRICING_SHARE and step * self._n * self._m > CHEAP_PRICING:
                break
        reduced = relaxation.regret + relaxation.use * prices
        reduced -= reduced.min(axis=1, keepdims=True)
        tables = Tables(self._core.cost.astype(np.int64, order="C"), reduced, relaxation.use, prices)
        for epoch in self.epochs(FIRST_EPOCH):
            yield from self._evolve(epoch, tables)

    def _evolve(self, epoch: Epoch, tables: Tables) -> Iterator[None]:
        """Evolve a new pool, in which solutions that are close compete for one place. Closeness shrinks with time."""
        options = self._rank_options(tables.reduced)
        yield
        pool: list[Elite] = []
        while len(pool) < np.clip(math.sqrt(epoch.length / WALK_STEPS) / 5, 3, LARGEST_POOL):
            start = self.arrivals.pop().values if self.arrivals else (yield from self._founder(tables))
            pool.append((yield from self._walk(tables, options, start, start)))
        spread = np.mean([np.count_nonzero(elite.agents != pool[0].agents) for elite in pool[1:]]) / 2
        while not epoch.over:
            one, other = (pool[k].agents for k in self._generator.choice(len(pool), 2, replace=False))
            if self.arrivals:
                one = other = min(self.arrivals, key=lambda solution: solution.cost).values
                self.arrivals.clear()
            elif self._generator.random() < FRESH_PARTNERS:
                other = yield from self._founder(tables)
            _admit(pool, (yield from self._walk(tables, options, one, other)), spread * epoch.left)
            if self.done // WALK_STEPS % (40 if self.best else 10) == 0:
                options = self._rank_options(tables.reduced)

    def _founder(self, tables: Tables) -> Generator[None, None, Ints]:
        prices, agents = tables.prices.copy(), tables.reduced.argmin(axis=1)
        for stiffness in np.geomspace(1, self._generator.uniform(0.03, 0.3), 8):
            self._relaxation.rebalance(prices, agents, stiffness, self._random)
            yield
        return agents

    def _rank_options(self, reduced: Floats) -> Options:
        """Near ties go at random. Light use counts for more and more while no solution is found."""
        pressure = 1e-3 * 1.5 ** min(self._failures, 80) if self._failures else 0
        noise = self._generator.random(reduced.shape) * self._relaxation.typical_regret / 20
        return Options(reduced + noise + pressure * self._relaxation.use * self._unit_weights, self._generator)

    def _walk(self, tables: Tables, options: Options, one: Ints, other: Ints) -> Generator[None, None, Elite]:
        """The best of a walk that starts on a path from one solution towards the other."""
        count = self._option_count()
        path = self._generator.permutation(np.flatnonzero(one != other))[: count // 2]
        taken = path[: int(len(path) * FARTHEST_START * self._generator.random())]
        agents, guide = np.array([one, one], np.int64)
        agents[taken], guide[path] = other[taken], other[path]
        excess = -self._relaxation.capacity
        np.add.at(excess, agents, tables.use[self._jobs, agents])
        tally = records(TALLY, 1, step=self.done, cost=tables.cost[self._jobs, agents].sum(), best_overload=np.inf)
        heaviest = np.maximum(self._relaxation.worst + 1, self._unit_weights)
        self._weights = np.clip(self._weights, self._unit_weights / 1000, heaviest)
        walk = Walk(agents, excess, self._weights, self._banned_until, agents.copy(), tally)
        drawn = options.draw(count, one, guide)
        shifts = make_shifts(len(drawn), self._m)
        steps = 1 + CHAINS_PER_SLICE // (1 + len(drawn) ** 2 // self._m)
        end = self.done + WALK_STEPS
        while self.done < end:
            walk_on(tables, walk, drawn, shifts, min(steps, self.limit, end - self.done), self._random)
            self.done = int(tally["step"][0])
            elite = Elite(float(tally["best_overload"][0]), int(tally["best_cost"][0]), walk.best)
            self._report(elite)
            yield
        self._failures = 0 if self.best else self._failures + 1
        return elite

    def _option_count(self) -> int:
        """Mostly few, for speed, but now and then many, so that none is out of reach."""
        each = self._generator.uniform(4, 10) * (self._n / self._m / 10) ** 0.25
        return int(max(40, each * self._m) * (4 if self._generator.random() < 0.01 else 1))

    def _report(self, elite: Elite) -> None:
        if not elite.overload:
            self.keep(elite.agents, self._core.offset + elite.cost)
        elif elite.overload < self._least_overload:
            self._least_overload, self.closest = elite.overload, elite.agents.copy()


def _admit(pool: list[Elite], newcomer: Elite, apart: float) -> None:
    """The newcomer challenges its nearest neighbour if that is close, and otherwise the worst."""
    distances = [np.count_nonzero(elite.agents != newcomer.agents) for elite in pool]
    rival = int(np.argmin(distances))
    if distances[rival] > apart:
        rival = max(range(len(pool)), key=lambda k: pool[k].merit)
    if newcomer.merit <= pool[rival].merit:
        pool[rival] = newcomer
