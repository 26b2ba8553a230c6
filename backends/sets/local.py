"""Runs of local search, ever longer, each from the best solution and on a core of columns of another size."""

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from swarmlang.arrays import Ints

from ..rng import random_state
from . import annealing, weighting
from .guide import Guide
from .instance import Incumbent
from .narrowing import Part, narrow
from .prices import cold_relaxation
from .rounding import take_in_order
from .system import CALL_WORK, STEP_WORK
from .tolls import Tolls

RUN_WORK = 40_000_000
RUN_PASSES = 200  # over the core, on top of that
TOLLED_ROUNDS = 10
COOLING = 2.5  # the first temperature over the last
CORE_RANGE = (5, 50)  # columns of a core, for each column of a solution
HEAT_RANGE = (0.05, 0.5)  # the first temperature, as a share of a typical column's cost


class LocalSearch:
    def __init__(self, guide: Guide, best: Incumbent, random: np.random.Generator) -> None:
        self._guide, self._best, self._random = guide, best, random
        self._rng = random_state(int(random.integers(2**32)))
        self._system = best.system
        self._rounded = take_in_order(self._system, guide.ranking)
        self._typical_cost = np.abs(self._system.cost[self._rounded]).sum() / (len(self._rounded) + 1) + 0.5
        self._tolls = Tolls(self._system, self._typical_cost)

    def run(self) -> Iterator[int]:
        for run in itertools.count():
            start = self._rounded if self._best.chosen is None else self._best.chosen
            core = yield from self._core(int((len(start) + 10) * self._draw(*CORE_RANGE) * (1 + run / 20)))
            part = narrow(self._system, core, core[:0])
            yield 10 * STEP_WORK + 4 * len(self._system.cost)
            if part and len(part.columns):
                method = self._weigh if self._system.needed else self._anneal
                work = int((1 + run / 2) * (RUN_WORK + RUN_PASSES * part.system.size))
                yield from method(part, np.flatnonzero(np.isin(part.columns, start)), work)

    def _draw(self, low: float, high: float) -> float:
        return low * (high / low) ** self._random.random()

    def _core(self, size: int) -> Generator[int, None, Ints]:
        """Where tolls are charged, other columns are likely than the guide's, so they are priced anew."""
        if not self._tolls.levels.any():
            return self._guide.core(size, self._best)
        costs = self._tolls.costs(self._system, np.arange(len(self._system.room)))
        tolled = self._system._replace(cost=np.round(costs * (2**30 / (np.abs(costs).max() + 1))).astype(np.int64))
        relaxation = cold_relaxation(tolled, self._rng)
        yield from relaxation.improve(2**62, TOLLED_ROUNDS, 0.1)
        likely = np.flatnonzero(Guide(tolled, relaxation).likeliest(size))
        return likely if self._best.chosen is None else np.union1d(likely, self._best.chosen)

    def _weigh(self, part: Part, start: Ints, work: int) -> Iterator[int]:
        limits = part.lines[part.system.row_count :] - self._system.row_count
        state = weighting.new_state(part.system, self._tolls.is_budget[limits], start, self._rng)
        while work > 0:
            done = STEP_WORK + len(start) + weighting.search(state, self._best.cost - part.spent)
            if not state.broken.size[0]:
                self._best.offer(part.whole(state.chosen.items[: state.chosen.size[0]]))
            if state.is_budget.any():
                self._tolls.revise(limits, state.overruns)
                state.overruns[:] = 0
                state.worth[:] = 1 / np.maximum(self._tolls.costs(part.system, limits), 0.5)
                done += 10 * len(part.columns)
            work -= done
            yield done

    def _anneal(self, part: Part, start: Ints, work: int) -> Iterator[int]:
        state, done = annealing.new_state(part.system, start, self._rng), 0
        heat = self._typical_cost * self._draw(*HEAT_RANGE)
        while done < work:
            temperature = heat * COOLING ** (-done / work)
            spent = STEP_WORK + annealing.search(state, temperature, self._best.cost - part.spent, CALL_WORK)
            if part.spent + state.cost[0] <= self._best.cost:
                self._best.offer(part.whole(np.flatnonzero(state.chosen)))
            done += spent
            yield spent
