"""The strongest search for quadratic assignment: tabu walks from annealed starts, inside a memetic loop."""

import math
from collections.abc import Generator

import numpy as np

from swarmlang.arrays import Bools, Ints
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.solving.searcher import Searcher, Solution

from ..rng import random_state
from .lanes import LANES
from .matching import has_assignment, random_assignment
from .population import breed, join, new_breeding, survivors
from .relaxation import Relaxation, Schedule, anneal, new_relaxation, restart, rounded
from .rules import can_price, new_rules
from .strategy import Shape, choose_strategy
from .walk import NEVER, Style, new_batch
from .walker import Slices, WalkingSearcher

LARGEST_POPULATION = 300
TICK_WORK = 6  # a tick of annealing takes as long as this many iterations of a walk
FEWEST_STEPS = 20  # of annealing, below which it is not worth starting
SMALLEST_ANNEALED = 40  # walks alone soon solve anything smaller


def handles(problem: Problem) -> bool:
    """Whether `searcher` keeps the problem's extra rows. It ignores those that it cannot."""
    core = problem.core
    return isinstance(core, QuadraticAssignment) and can_price(core.extra, core.linear.shape[1])


def searcher(problem: Problem, seed: int) -> Searcher:
    core = problem.core
    assert isinstance(core, QuadraticAssignment)
    return Memetic(problem, core, seed) if has_assignment(core.allowed) else _Infeasible()


class _Infeasible(Searcher):
    infeasible = finished = True

    def advance(self, limit: int, progress: float) -> int:
        return 0


class Memetic(WalkingSearcher):
    def __init__(self, problem: Problem, core: QuadraticAssignment, seed: int) -> None:
        super().__init__(core, seed)
        self._problem, self._extra = problem, core.extra if core.extra and handles(problem) else ()
        instance, data = self.instance, self.instance.matrices
        flow, distance = Shape.of(data.flow[0]), Shape.of(data.distance[0])
        self._strategy = choose_strategy(instance, flow, distance)
        self._flow_is_geometric = flow.rank < distance.rank and 2 * len(set(instance.kinds)) > instance.size
        self._breeding = new_breeding(instance.kinds, instance.allowed, random_state(int(self.random.integers(2**32))))
        self._far = instance.size - (np.bincount(instance.kinds) ** 2).sum() / instance.size  # of random solutions
        spreads = flow.spread * distance.spread * math.sqrt(instance.size)
        self._typical_change = max(spreads + instance.linear_spread, 1.0)  # of a swap
        self._relaxation: Relaxation | None = None
        self._population = new_batch(np.zeros((0, instance.size), int))
        self._laps = self._annealed = 0
        self._set_up = 0.0  # the progress when the first walk began

    def plan(self) -> Slices:
        start = self.first_sites()
        if self._extra:
            self.rules = new_rules(self._problem, self._extra, self.instance.values_of(start), self._typical_change)
        yield from self.begin(start)
        self._set_up = self.progress
        starts = start[None]
        while self.can_move:
            yield from self._generation(starts)
            wanted = self._population_size() - len(self._population.sites)
            if 4 * wanted > len(self._population.sites):
                starts = yield from self._newcomers(min(wanted, len(self._population.sites)))
            else:
                starts = self._children()

    def emigrants(self) -> list[Solution]:
        sites, faults, costs = self._population
        picks = self.random.permutation(np.flatnonzero(faults == 0))[:2]
        return [*super().emigrants(), *(Solution(self.instance.values_of(sites[k]), int(costs[k])) for k in picks)]

    def _generation(self, starts: Ints) -> Slices:
        """Walk from each start, and keep the best of the results, the immigrants and the old population."""
        strategy, size = self._strategy, self.instance.size
        batch = new_batch(starts)
        tenure = max(strategy.tenure * size, 4) * self.random.uniform(0.7, 1.4)
        yield from self.improve(batch, Style(tenure, NEVER, int(strategy.patience * size) + 10))
        self._laps += len(starts)
        arrivals = new_batch(np.reshape([self.instance.sites_of(values) for values, _ in self.immigrants], (-1, size)))
        arrivals.faults[:], arrivals.costs[:] = 0, [cost for _, cost in self.immigrants]
        self.immigrants = []
        spacing = strategy.spacing * self._far * (1 - self.work / self._budget())
        pool = join(batch, arrivals, self._population)
        self._population = survivors(pool, self._breeding.kinds, self._population_size(), spacing)

    def _budget(self) -> float:
        """The work that the whole run is likely to do. With no end in sight, it plans for ever longer runs."""
        work = max(self.work, 1)
        if self.progress > self._set_up:
            return work * (1 - self._set_up) / (self.progress - self._set_up)
        return max(4.0 ** math.ceil(math.log(work, 4)), 1000.0 * self.instance.size)

    def _population_size(self) -> int:
        laps = self._laps * self._budget() / max(self.work, 1)
        size = min(self._strategy.population * math.sqrt(laps), LARGEST_POPULATION)
        if steps := self._steps():
            size = min(size, 1 + self._strategy.annealing * self._budget() / (steps * self._step_work()))
        return max(2, int(size))

    def _step_work(self) -> int:
        return TICK_WORK * math.ceil(self.instance.size / LANES)

    def _steps(self) -> int:
        """How long to anneal each start, or 0 where starts are to be random."""
        steps = int(min(self._strategy.steps, self._strategy.annealing * self._budget() / self._step_work()))
        return steps if steps >= FEWEST_STEPS and self.instance.size >= SMALLEST_ANNEALED else 0

    def _newcomers(self, count: int) -> Generator[int, None, Ints]:
        starts = []
        for _ in range(count):
            if steps := self._steps():
                starts.append((yield from self._anneal(Schedule(steps, self._strategy.sharpness))))
            else:
                starts.append(random_assignment(self.instance.allowed, self.random))
        return np.array(starts)

    def _anneal(self, schedule: Schedule) -> Generator[int, None, Ints]:
        relaxation = self._relaxation = self._relaxation or new_relaxation(self.instance)
        restart(relaxation, self.random)
        tick, ticks = 0, schedule.steps * self._step_work() // TICK_WORK
        while tick < ticks:
            count = min(ticks - tick, self.limit, self.slice_length() // TICK_WORK + 1)
            anneal(relaxation, schedule, tick, tick + count)
            tick += count
            self.work += count * TICK_WORK
            yield count
        return rounded(relaxation)

    def _children(self) -> Ints:
        sites = self._population.sites
        count = len(sites)
        mothers = self.random.integers(count, size=(2, count)).min(axis=0)  # the better of two
        fathers = (mothers + self.random.integers(1, max(count, 2), count)) % count
        kicks = self.random.uniform(-1, 1, count).clip(0) * (self._strategy.kicks * self._far + 3)
        children = np.empty_like(sites)
        breed(
            self._breeding, sites[mothers], sites[fathers], self._regions(sites[mothers]), kicks.astype(int), children
        )
        return children

    def _regions(self, mothers: Ints) -> Bools:
        """For each mother, the half of the sites that lies nearest to a random one, on the side that has a geometry."""
        data, size = self.instance.matrices, self.instance.size
        centres = self.random.integers(size, size=len(mothers))
        if self._flow_is_geometric:
            reach = data.flow[0, centres[:, None], np.argsort(mothers, axis=1)]
        else:
            reach = data.distance[0, centres, :size]
        reach = reach + self.random.random(reach.shape)
        return reach < np.median(reach, axis=1, keepdims=True)
