"""A known core with extra rules: the core's own fast search, kept to the rules by the general one.

While the core's best solution happens to keep the rules it has all the time, so a loose rule costs nothing. Otherwise
they take turns: the general search mends the core's answer and anneals, and the core tries again with steering.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher, Solution

from .search import Annealer, searcher
from .starts import is_small
from .steering import Steering, bare

MakeCore = Callable[[Problem, int], Searcher]

# Turns are shares of the budget. Where it is endless, and so progress stays 0, they are shares of `SLICES`.
SLICES = 1500
PATIENCE = 0.08  # before rules that the core's best breaks are taken to bind
FIRST_TURN, LENGTHENING = 0.025, 1.2
BEHIND, AHEAD = 0.2, 2.0  # the general search's turn against the core's, by which of them last gained more
MENDING = 600  # iterations


def with_side_constraints(make_core: MakeCore, problem: Problem, seed: int) -> Searcher:
    return searcher(problem, seed) if is_small(problem) else SideConstrained(make_core, problem, seed)


class SideConstrained(Searcher):
    def __init__(self, make_core: MakeCore, problem: Problem, seed: int) -> None:
        self._make_core, self._problem, self._seed = make_core, problem, seed
        self._free: Searcher | None = make_core(bare(problem), seed)  # the core's search, until the rules bind
        self._general: Annealer | None = None  # a loose rule never needs it built, or its kernel compiled
        self._seen: Solution | None = None
        self._keeps_rules = False
        self._limit, self._progress = 0, 0.0
        self._slices = self._search(self._free)

    def advance(self, limit: int, progress: float) -> int:
        self._limit, self._progress = limit, progress
        count = next(self._slices)
        self.finished = self.infeasible or bool(self.best and self.bound is not None and self.best.cost <= self.bound)
        return count

    def welcome(self, solutions: Sequence[Solution]) -> None:
        if self._free:
            self._free.welcome(solutions)
        for solution in solutions:
            self._keep(solution)

    def _search(self, core: Searcher) -> Iterator[int]:
        yield from self._run_free(core)
        self._free = None
        yield from self._take_turns()

    def _run_free(self, core: Searcher) -> Iterator[int]:
        short, long, mended = self._turn(PATIENCE), self._turn(5 * PATIENCE), False
        while not core.finished:
            short_is_over, long_is_over = next(short, None) is None, next(long, None) is None
            if not self._keeps_rules and (short_is_over if core.best else long_is_over):
                return
            yield self._advance_core(core, self._progress)
            if self._seen and not self.best and not mended:  # some answer should come early, whatever follows
                mended = True
                yield from self._mend(self._seen)
        self._note(core)
        yield 0

    def _take_turns(self) -> Iterator[int]:
        attempt, share, favour = self._seen, FIRST_TURN, BEHIND
        random = np.random.default_rng(self._seed)
        steering = Steering(self._problem, self._annealer().network, self._seed)
        yield from self._anneal(share)
        yield from self._mend(attempt)
        while True:
            before_core = self.best
            if attempt:
                steering.learn(attempt, self.best)
            steered, starts = steering.steered(self.best)
            core = self._make_core(steered, int(random.integers(2**32)))
            if starts:
                core.welcome(starts)
            for progress in self._turn(share):
                if core.finished:
                    break
                yield self._advance_core(core, progress)
            self._note(core)
            attempt = self._seen if core.best else None
            yield from self._mend(attempt)
            after_core = self.best
            yield from self._anneal(share * favour)
            if not (before_core and after_core and self.best):
                favour = BEHIND if after_core else AHEAD
            elif self.best is not before_core:
                favour = AHEAD if after_core.cost - self.best.cost > before_core.cost - after_core.cost else BEHIND
            share = min(share * LENGTHENING, 1.0)

    def _turn(self, share: float) -> Iterator[float]:
        """How far the turn has got, before each of its slices. It leaves some of the budget for what follows it."""
        start, slices, fraction = self._progress, 0, 0.0
        length = min(share, 0.6 * (1 - start)) + 1e-9
        while fraction < 1:
            yield fraction
            slices += 1
            fraction = (self._progress - start) / length if self._progress else slices / (share * SLICES)

    def _advance_core(self, core: Searcher, progress: float) -> int:
        count = core.advance(self._limit // 32 + 1, progress)  # one slice must not use up a limit on iterations
        self._note(core)
        return count

    def _note(self, core: Searcher) -> None:
        if core.best and (self._seen is None or core.best.values is not self._seen.values):
            self._seen = Solution(core.best.values, self._problem.cost(core.best.values))
            self._keeps_rules = self._problem.is_feasible(core.best.values)
            if self._keeps_rules:
                self._keep(self._seen)
        if core is self._free:  # unsteered, the core is a relaxation
            self.bound, self.infeasible = core.bound, core.infeasible
            if not self._general:
                self.closest = core.best.values if core.best else core.closest

    def _annealer(self) -> Annealer:
        self._general = self._general or searcher(self._problem, self._seed)
        self._general.welcome([self.best] if self.best else [])
        return self._general

    def _anneal(self, share: float) -> Iterator[int]:
        for _ in self._turn(share):
            yield self._advance_general()

    def _mend(self, attempt: Solution | None) -> Iterator[int]:
        if attempt and not self._annealer().finished:
            self._annealer().mend(attempt.values, MENDING)
            while self._annealer().mending:
                yield self._advance_general()

    def _advance_general(self) -> int:
        general = self._annealer()
        count = general.advance(self._limit, self._progress)
        self.closest = general.closest
        if general.finished:
            self.bound = general.bound
        self._keep(general.best)
        return count

    def _keep(self, solution: Solution | None) -> None:
        if solution and (self.best is None or solution.cost < self.best.cost):
            self.best = solution
