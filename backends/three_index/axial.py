"""The search for axial assignments. An iteration is one descent, or one slice of a tree search."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.cores import AxialAssignment

from ..common.pacing import PacedSearcher
from ..common.regrets import regrets, worst_total
from .deepening import deepen
from .kicks import kicked
from .prices import reduced_costs, value_prices

PROVABLE_CELLS = 70_000  # up to here, a tree over the whole problem is worth most of the time
LARGEST_PART = 40
SLICES_PER_PART = 3
LOCAL_TURN = 10  # iterations of the local search for each slice of that tree
PRICING_SHARE = 0.2  # of the run, at most
PATIENCE = 100  # rounds without a gain before the search leaves its solution


class Attempt(NamedTuple):
    forbidden: int  # how many of its triples are
    cost: int
    pairs: Ints  # (2, n)

    @property
    def merit(self) -> tuple[int, int]:
        return self.forbidden, self.cost


class AxialSearch(PacedSearcher):
    def __init__(self, core: AxialAssignment, seed: int) -> None:
        super().__init__()
        self._core, self._generator = core, np.random.default_rng(seed)
        self._n = len(core.cost)
        self._items = np.arange(self._n)
        self._regret = regrets(core.cost, core.allowed)[1]
        self._worst = worst_total(self._regret)
        self._penalty = 2 * self._worst + 1  # stands for a forbidden triple's regret
        self._part_size = min(self._n, 12)
        self._current = self._scored(np.array([self._items, self._items]))

    def work(self) -> Iterator[None]:
        self._consider(self._descended(self._current.pairs))
        yield
        for floor, prices in islice(value_prices(self._regret, 0.93), 300):  # noqa: B007 (the last are wanted)
            if floor > self._worst:
                self.infeasible = True
                return
            if self.progress > PRICING_SHARE:
                break
            yield
        reduced = reduced_costs(self._regret, prices)
        local = self._search_locally(reduced)
        if reduced.size > PROVABLE_CELLS:
            yield from local  # which never ends
        yield from islice(local, LOCAL_TURN)
        yield from self._prove(local)

    def _prove(self, local: Iterator[None]) -> Iterator[None]:
        """Search the whole tree, in turns with the local search."""
        to_beat = self.best.cost - self._core.offset if self.best else None
        for pairs, bound in deepen(self._core.cost, self._core.allowed, to_beat, 1000, self._generator):
            if pairs is not None:
                self._consider(self._scored(pairs))
            self.bound = self._core.offset + bound
            self.done += 1
            yield
            yield from islice(local, LOCAL_TURN)
        self.infeasible = self.best is None

    def _search_locally(self, reduced: Floats) -> Iterator[None]:
        while True:
            self._current = self._scored(self._greedy(reduced))
            idle = 0
            while idle < PATIENCE * self._n / 20:
                merit = self._current.merit
                yield from self._solve_part(reduced)
                for _ in range(1 + 1000 // self._n):
                    while self.arrivals:
                        self._consider(self._scored(self.arrivals.pop().values.reshape(2, -1)))
                    self._consider(self._descended(kicked(self._current.pairs, 3 + self._n // 4, self._generator)))
                    self.done += 1
                    yield
                idle = 0 if self._current.merit < merit else idle + 1

    def _greedy(self, reduced: Floats) -> Ints:
        """Take triples by their blurred reduced costs, and give the items left over any free values."""
        count = min(50 * self._n, reduced.size)
        cells = np.argpartition(reduced.ravel(), count - 1)[:count]
        cells = cells[np.argsort((reduced.flat[cells] + 1e-9) * self._generator.uniform(1, 2, count))]
        pairs = np.full((2, self._n), -1)
        free = [set(range(size)) for size in reduced.shape]
        for triple in np.column_stack(np.unravel_index(cells, reduced.shape)).tolist():
            if all(value in values for value, values in zip(triple, free, strict=True)):
                pairs[:, triple[0]] = triple[1:]
                for value, values in zip(triple, free, strict=True):
                    values.remove(value)
        pairs[:, sorted(free[0])] = [sorted(values)[: len(free[0])] for values in free[1:]]
        return pairs

    def _solve_part(self, reduced: Floats) -> Iterator[None]:
        """Solve some items exactly, dear ones by preference. Parts grow while that is quick."""
        core, pairs, size = self._core, self._current.pairs.copy(), self._part_size
        dearness = np.minimum(reduced[self._items, *pairs], self._penalty)
        items = np.argsort(-(dearness + dearness.mean() / 2 + 1e-9) * self._generator.random(self._n))[:size]
        first, second = (
            np.concatenate([held[items], self._generator.permutation(np.setdiff1d(np.arange(m), held))[: size // 2]])
            for held, m in zip(pairs, core.cost.shape[1:], strict=True)
        )
        part, held = np.ix_(items, first, second), (items, *pairs[:, items])
        to_beat = int(core.cost[held].sum()) if core.allowed[held].all() else None
        findings = deepen(core.cost[part], core.allowed[part], to_beat, 100, self._generator)
        for found, _ in islice(findings, SLICES_PER_PART):
            if found is not None:
                pairs[:, items] = first[found[0]], second[found[1]]
            self.done += 1
            yield
        growth = 1 if next(findings, None) is None else -1
        self._part_size = min(max(size + growth, 4), self._n, LARGEST_PART)
        self._consider(self._descended(pairs))

    def _descended(self, pairs: Ints) -> Attempt:
        """Re-solve each index as a linear assignment, with the other two tied together, until none gains."""
        attempt, axis, failures = self._scored(pairs), int(self._generator.integers(3)), 0
        while failures < 3:
            first, second = attempt.pairs
            if axis == 0:
                trial = attempt.pairs[:, self._assign(self._regret[:, first, second])]
            elif axis == 1:
                trial = np.array([self._assign(self._regret[self._items, :, second]), second])
            else:
                trial = np.array([first, self._assign(self._regret[self._items, first])])
            scored = self._scored(trial)
            attempt, failures = (scored, 1) if scored.merit < attempt.merit else (attempt, failures + 1)
            axis = (axis + 1) % 3
        return attempt

    def _assign(self, regret: Floats) -> Ints:
        return linear_sum_assignment(np.minimum(regret, self._penalty))[1]

    def _scored(self, pairs: Ints) -> Attempt:
        held = (self._items, *pairs)
        return Attempt(int((~self._core.allowed[held]).sum()), int(self._core.cost[held].sum()), pairs)

    def _consider(self, attempt: Attempt) -> None:
        if attempt.merit <= self._current.merit:
            self._current, self.closest = attempt, attempt.pairs.ravel()
        if not attempt.forbidden:
            self.keep(attempt.pairs.ravel(), self._core.offset + attempt.cost)
