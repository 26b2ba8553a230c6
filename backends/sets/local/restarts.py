"""Runs of local search, ever longer, each from the best solution and on a core of likely columns."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints

from ...common.rng import random_state
from ..core_columns import CoreColumns, rivals
from ..instance import Incumbent
from ..narrowing import Part, narrow
from ..prices import cold_relaxation
from ..rounding import take_in_order
from ..system import CALL_WORK, STEP_WORK
from . import annealing, displacing, weighting
from .budget_penalties import BudgetPenalties

RUN_WORK = 40_000_000
RUN_PASSES = 200  # over the core, on top of that
TOLLED_ROUNDS = 10
HASTE = 1000  # how much more urgent uncovered rows are while there is no partition
COOLING = 2.5  # the first temperature over the last


class _Style(NamedTuple):
    """No one style suits all data, so each run draws its own, unless the last one's paid off."""

    breadth: float  # columns of the core, for each column of a solution
    heat: float  # annealing's first temperature, as a share of a typical column's cost
    inertia: float  # a row's first weight in a cover, as a share of the number of rows
    urgency: float  # what a row left out of a partition gains in a step, as a share of a typical column's cost
    bold: bool  # whether row weighting must keep the column that it has just added

    @staticmethod
    def draw(random: np.random.Generator) -> _Style:
        def between(low: float, high: float) -> float:
            return low * (high / low) ** random.random()

        return _Style(between(4, 30), between(0.05, 0.5), between(0.003, 1), between(3e-4, 0.1), random.random() < 0.5)


class LocalSearch:
    def __init__(self, core_columns: CoreColumns, best: Incumbent, random: np.random.Generator) -> None:
        self._core_columns, self._best, self._random = core_columns, best, random
        self._rng = random_state(int(random.integers(2**32)))
        self._system = best.system
        self._rounded = take_in_order(self._system, core_columns.ranking)
        self._typical_cost = np.abs(self._system.cost[self._rounded]).sum() / (len(self._rounded) + 1) + 0.5
        self._penalties = BudgetPenalties(self._system, self._typical_cost)
        self._style = _Style.draw(random)

    def run(self) -> Iterator[int]:
        system, best = self._system, self._best
        best.offer(self._rounded)
        method = self._anneal if not system.needed else self._displace if system.exclusive else self._weigh
        for run in itertools.count():
            start, before = self._rounded if best.chosen is None else best.chosen, best.cost
            # While there is no solution the likely columns may hold none, so every other run looks much further.
            growth = 8 ** min(run, 9) if best.chosen is None and run % 2 else 1 + run / 20
            size = int((len(start) + 10) * self._style.breadth * growth)
            core = np.union1d((yield from self._core(size)), rivals(system, start, size))
            part = narrow(system, core, core[:0])
            yield 10 * STEP_WORK + 4 * system.size
            if part and len(part.columns):
                work = int((1 + run / 4) * (RUN_WORK + RUN_PASSES * part.system.size))
                yield from method(part, np.flatnonzero(np.isin(part.columns, start)), work)
            if best.cost == before:
                self._style = _Style.draw(self._random)

    def _core(self, size: int) -> Generator[int, None, Ints]:
        """Where penalties are charged, other columns are likely than the core_columns's, so they are priced anew."""
        if not self._penalties.levels.any():
            return self._core_columns.core(size, self._best)
        costs = self._penalties.costs(self._system, np.arange(len(self._system.room)))
        tolled = self._system._replace(cost=np.round(costs * (2**30 / (np.abs(costs).max() + 1))).astype(np.int64))
        relaxation = cold_relaxation(tolled, self._rng)
        yield from relaxation.improve(2**62, TOLLED_ROUNDS, 0.1)
        likely = np.flatnonzero(CoreColumns(tolled, relaxation).likeliest(size))
        return likely if self._best.chosen is None else np.union1d(likely, self._best.chosen)

    def _weigh(self, part: Part, start: Ints, work: int) -> Iterator[int]:
        limits = part.lines[part.system.row_count :] - self._system.row_count
        weight = 1 + int(self._style.inertia * part.system.row_count)
        state = weighting.new_state(part.system, self._penalties.is_budget[limits], weight, self._rng)
        flips = start
        while work > 0:
            done = weighting.search(state, flips, self._best.cost - part.spent, self._style.bold)
            done, flips = done + STEP_WORK + len(start), start[:0]
            if not state.broken.size[0]:
                self._best.offer(part.whole(state.chosen.items[: state.chosen.size[0]]))
            if state.is_budget.any():
                self._penalties.revise(limits, state.overruns)
                state.overruns[:] = 0
                state.worth[:] = 1 / np.maximum(self._penalties.costs(part.system, limits), 0.5)
                done += 10 * len(part.columns)
            work -= done
            yield done

    def _displace(self, part: Part, start: Ints, work: int) -> Iterator[int]:
        if not np.diff(part.system.rows.start).all():
            return  # it knows a chosen column only by the rows that it owns
        gain = self._typical_cost * self._style.urgency * (HASTE if self._best.chosen is None else 1)
        state = displacing.new_state(part.system, self._core_columns.reduced[part.columns] / gain, start, self._rng)
        while work > 0:
            done = STEP_WORK + displacing.search(state, self._best.cost - part.spent - 1)
            if not state.uncovered.size[0]:
                self._best.offer(part.whole(np.unique(state.owner)))
            work -= done
            yield done

    def _anneal(self, part: Part, start: Ints, work: int) -> Iterator[int]:
        state, done = annealing.new_state(part.system, start, self._rng), 0
        heat = self._typical_cost * self._style.heat
        while done < work:
            temperature = heat * COOLING ** (-done / work)
            spent = STEP_WORK + annealing.search(state, temperature, self._best.cost - part.spent, CALL_WORK)
            if part.spent + state.cost[0] <= self._best.cost:
                self._best.offer(part.whole(np.flatnonzero(state.chosen)))
            done += spent
            yield spent
