"""The strongest search for quadratic assignment: tabu walks from annealed starts, inside a memetic loop.

A population settles into one funnel, so a long run is several independent *epochs*. Their champions and the other
islands' go to an archive, which joins the second half of the last epoch, and of every few on the way.
"""

import itertools
import math
from collections.abc import Generator

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Hopeless, Searcher, Solution

from ..common.rng import random_state
from .allowed_sites import has_assignment, random_assignment
from .memetic.mean_field import Relaxation, Schedule, anneal, new_relaxation, restart, rounded, ticks_a_step
from .memetic.population import breed, join, new_breeding, survivors
from .memetic.strategy import TICK_WORK, Epoch, Shape, choose_strategies
from .tabu.rules import can_price, new_rules
from .tabu.walk import NEVER, Batch, Style, new_batch
from .tabu.walker import Slices, WalkingSearcher

ARCHIVE_SIZE = 30
ARCHIVE_SPACING = 0.1  # as a share of the distance between random solutions


def handles(problem: Problem) -> bool:
    """Whether `searcher` keeps the problem's extra rows. Where it cannot, it ignores them all."""
    core = problem.core
    return isinstance(core, QuadraticAssignment) and can_price(core.extra, core.linear.shape[1])


def searcher(problem: Problem, seed: int) -> Searcher:
    core = problem.core
    assert isinstance(core, QuadraticAssignment)
    return Memetic(problem, core, seed) if has_assignment(core.allowed) else Hopeless()


class Memetic(WalkingSearcher):
    def __init__(self, problem: Problem, core: QuadraticAssignment, seed: int) -> None:
        super().__init__(core, seed)
        self._problem, self._extra = problem, core.extra if core.extra and handles(problem) else ()
        instance, data = self.instance, self.instance.matrices
        flow, distance = Shape.of(data.flow[0]), Shape.of(data.distance[0])
        self._strategies = choose_strategies(instance, flow, distance)
        self._flow_is_geometric = flow.rank < distance.rank and not instance.mostly_twins
        self._typical_change = max(flow.spread * distance.spread * math.sqrt(instance.size) + instance.linear_spread, 1)
        self._far = instance.size - (np.bincount(instance.kinds) ** 2).sum() / instance.size  # of random solutions
        self._breeding = new_breeding(instance.kinds, instance.allowed, random_state(int(self.random.integers(2**32))))
        self._relaxation: Relaxation | None = None
        self._archive = self._population = self._batch_of([])
        self._set_up = 0.0  # the progress when the first walk began

    def plan(self) -> Slices:
        start = self.first_sites()
        if self._extra:
            self.rules = new_rules(self._problem, self._extra, self.instance.values_of(start), self._typical_change)
        yield from self.begin(start)
        self._set_up = self.progress
        for number, strategy in enumerate(itertools.cycle(self._strategies if self.can_move else ())):
            yield from self._evolve(Epoch(strategy, self.instance.size, number, self.work), start)
            self._remember(Batch(*(array[:1] for array in self._population)))
            start = random_assignment(self.instance.allowed, self.random)

    def emigrants(self) -> list[Solution]:
        sites, faults, costs = join(self._archive, Batch(*(array[:3] for array in self._population)))
        picks = self.random.permutation(np.flatnonzero(faults == 0))[:3]
        return [*super().emigrants(), *(Solution(self.instance.values_of(sites[k]), int(costs[k])) for k in picks)]

    def _evolve(self, epoch: Epoch, start: Ints) -> Slices:
        strategy, size = epoch.strategy, self.instance.size
        self._population, batch = self._batch_of([]), new_batch(start[None])
        while True:
            tenure = max(strategy.tenure * size, 4) * self.random.uniform(0.7, 1.4)
            yield from self.improve(batch, Style(tenure, NEVER, int(strategy.patience * size) + 10))
            epoch.review(len(batch.sites), self.work, self._budget())
            if self.immigrants:
                self._remember(self._batch_of(self.immigrants))
                self.immigrants = []
            pool = join(batch, self._population, *([self._archive] if epoch.reunites else []))
            spacing = strategy.spacing * self._far * (1 - epoch.spent)
            self._population = survivors(pool, self._breeding.kinds, epoch.population, spacing)
            if epoch.spent >= 1:
                return
            members = len(self._population.sites)
            if epoch.population > 1.25 * members:
                batch = new_batch((yield from self._newcomers(epoch, min(epoch.population - members, members))))
            else:
                batch = new_batch(self._children(strategy.kicks))

    def _budget(self) -> float:
        """The work that the whole run is likely to do."""
        spent = self.progress - self._set_up
        return self.work * (1 - self._set_up) / spent if spent > 0 else math.inf

    def _batch_of(self, solutions: list[Solution]) -> Batch:
        sites = [self.instance.sites_of(solution.values) for solution in solutions]
        batch = new_batch(np.reshape(sites, (-1, self.instance.size)))
        batch.faults[:], batch.costs[:] = 0, [solution.cost for solution in solutions]
        return batch

    def _remember(self, batch: Batch) -> None:
        pool = join(batch, self._archive)
        self._archive = survivors(pool, self._breeding.kinds, ARCHIVE_SIZE, ARCHIVE_SPACING * self._far)

    def _newcomers(self, epoch: Epoch, count: int) -> Generator[int, None, Ints]:
        starts = []
        for _ in range(count):
            if epoch.steps:
                starts.append((yield from self._anneal(Schedule(epoch.steps, epoch.strategy.sharpness))))
            else:
                starts.append(random_assignment(self.instance.allowed, self.random))
        return np.array(starts)

    def _anneal(self, schedule: Schedule) -> Generator[int, None, Ints]:
        relaxation = self._relaxation = self._relaxation or new_relaxation(self.instance)
        restart(relaxation, self.random)
        tick, ticks = 0, schedule.steps * ticks_a_step(self.instance.size)
        while tick < ticks:
            count = min(ticks - tick, self.limit, self.slice_length() // TICK_WORK + 1)
            anneal(relaxation, schedule, tick, tick + count)
            tick += count
            self.work += count * TICK_WORK
            yield count
        return rounded(relaxation)

    def _children(self, most_kicks: float) -> Ints:
        sites = self._population.sites
        count = len(sites)
        mothers = self.random.integers(count, size=(2, count)).min(axis=0)  # the better of two
        fathers = (mothers + self.random.integers(1, max(count, 2), count)) % count
        kicks = (self.random.uniform(-1, 1, count).clip(0) * (most_kicks * self._far + 3)).astype(int)  # half get none
        children = np.empty_like(sites)
        breed(self._breeding, sites[mothers], sites[fathers], self._regions(sites[mothers]), kicks, children)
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
