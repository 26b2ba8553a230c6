"""The searcher for any problem: cycles of annealing, each longer than the last, with polishing in between."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher, Solution

from ..common.per_problem import once_per_problem
from .annealing.construction import constructed
from .annealing.schedule import CLOSING, Climate, Ladder
from .annealing.walk import Walk
from .graph.network import Network
from .moves.selection import free_slots
from .starts import enumerated, is_small, relaxed

SLICE = 600  # iterations
STAGES = 100  # changes of climate in a cycle, at least
LENGTHENING, LAST_LENGTHENING = 4, 8  # of one cycle against the last; the most, for one that takes the rest of the time
VISITS = 16  # an enumeration's iteration is this much longer, so that a small limit suffices for a proof


class Groundwork:
    """What the searchers of one problem share."""

    def __init__(self, problem: Problem) -> None:
        self.network = Network(problem)
        self.start, self.bound = relaxed(problem, self.network.graph.costs)
        self.script = None  # where solutions are few: the free slots' values in each
        if is_small(problem):
            solutions = enumerated(problem)
            self.script = np.ascontiguousarray(solutions[:, free_slots(self.network)])
            if len(solutions) and not problem.allowed[problem.offsets[:-1] + self.start].all():
                self.start = solutions[0]


@dataclass
class Cycle:
    walk: Walk
    climate: Callable[[float], Climate]
    length: float  # in iterations
    outset: float = 0.0  # the fraction of the climate at which it begins
    window: tuple[float, float] | None = None  # the progress over which it runs, where that and not `length` ends it
    until_feasible: bool = False
    done: int = 0

    def fraction(self, progress: float) -> float:
        if self.window:
            return (progress - self.window[0]) / (self.window[1] - self.window[0])
        return self.done / self.length


class Annealer(Searcher):
    def __init__(self, groundwork: Groundwork, seed: int) -> None:
        self._groundwork, self.network = groundwork, groundwork.network
        self._random = np.random.default_rng(seed)
        self._ladder = Ladder(self.network)
        self._walk = Walk(self.network, seed, groundwork.start)
        self._mender: Walk | None = None
        self._shortest = 100 + len(self.network.graph.costs) // 500
        self._slice = SLICE // (1 + min(len(self.network.graph.costs) // 10**5, 4))  # cache misses slow a large model
        self._growth = min(0.2 * max(self.network.rule_count, 5) ** 0.25, 1.2)  # each of many rows is seldom broken
        self._done, self._progress = 0, 0.0
        self._began: float | None = None
        self._fewest_broken = math.inf
        self._plan = self._cycles()
        self._cycle: Cycle | None = None
        self._detour: Cycle | None = None
        self._script: Ints | None = None  # being enumerated
        self.bound = groundwork.bound
        self._collect(self._walk)
        if self.best is None and groundwork.script is None:
            self._walk.jump(constructed(self.network, groundwork.start, seed))
            self._walk.jump(self._walk.state.kept)
            self._collect(self._walk)
        if groundwork.script is not None and len(groundwork.script) <= 1:
            self._conclude()

    @property
    def mending(self) -> bool:
        return self._detour is not None

    def mend(self, values: Ints, length: int) -> None:
        """Spend the next iterations on repairing and polishing these values, and then resume."""
        self._mender = self._mender or Walk(self.network, int(self._random.integers(2**32)), values)
        self._mender.jump(values)
        cooling = self._ladder.cooling()
        self._mender.guard_prices(cooling.at(0).floor)
        self._detour = Cycle(self._mender, cooling.at, length, self._random.uniform(0.8, 0.95))

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            if self.best is None or solution.cost < self.best.cost:
                self.best = solution

    def advance(self, limit: int, progress: float) -> int:
        self._began = progress if self._began is None else self._began
        self._progress, limit, done = progress, min(limit, self._slice), 0
        while done < limit and not self.finished:
            count = self._anneal(limit - done) if self._script is None else self._enumerate(self._script, limit - done)
            done += count
            self._done += count
        return done

    def _anneal(self, limit: int) -> int:
        cycle = self._detour or self._cycle
        if cycle is None or cycle.fraction(self._progress) >= 1 or (cycle.until_feasible and self.best):
            if self._detour:
                self._detour = None
            else:
                self._cycle = next(self._plan)
            return 0
        count = min(limit, math.ceil(cycle.length / STAGES))
        fraction = cycle.outset + (1 - cycle.outset) * max(cycle.fraction(self._progress), 0.0)
        # Slow prices disturb a long cycle least, but it must end on a feasible solution.
        growth = min(0.3, self._growth / math.sqrt(cycle.length) * (1 if fraction < CLOSING else 8))
        climate, now = cycle.climate(fraction), cycle.walk.now
        cycle.walk.anneal(climate, growth, count)
        cycle.done += count
        if not cycle.outset:
            self._ladder.observe(climate.temperature, count, now.climbs, now.cost)
        self._collect(cycle.walk)
        return count

    def _cycles(self) -> Iterator[Cycle | None]:
        walk, ladder, length = self._walk, self._ladder, self._shortest
        longest = max(2000, 100 * len(self.network.graph.costs))
        walk.level_prices(ladder.cooling().at(0))
        yield self._polishing(length, 0.9)
        if self._groundwork.script is not None:
            walk.jump(self._groundwork.start)  # which puts pinned slots back
            self._script = self._groundwork.script
            yield None
        fruitful = True
        while True:
            if self.best is None:
                walk.level_prices(ladder.firming(0))
                yield self._fitted(Cycle(walk, ladder.firming, length, until_feasible=True), 0.6, longest)
            before = self.best
            if self.network.span or self.best:
                if self.best and walk.now.clashes:
                    walk.jump(self.best.values)
                cooling = ladder.cooling()
                walk.level_prices(cooling.at(0))
                yield self._fitted(Cycle(walk, cooling.at, length), 0.92 if fruitful else 0.7, longest)
                ladder.review(self.best.cost if self.best else math.inf)
                fruitful = self.best is not before
                for _ in range(1 if fruitful else 3):
                    polishing = self._polishing(max(length // 8, self._shortest), self._random.uniform(0.4, 0.8))
                    yield self._fitted(polishing, 0.99, 0)
            length = min(length * LENGTHENING, longest)

    def _polishing(self, length: int, outset: float) -> Cycle:
        if self.best:
            self._walk.jump(self.best.values)
        return Cycle(self._walk, self._ladder.cooling().at, length, outset)

    def _fitted(self, cycle: Cycle, share: float, longest: int) -> Cycle:
        """Stretch or cut the cycle to this share of the budget that is left, unless a longer one can follow it."""
        spent = self._progress - (self._began or 0.0)
        if spent > 0 and self._progress < 0.999:
            length = share * (1 - self._progress) * self._done / spent
            room = min(LAST_LENGTHENING * cycle.length, max(2 * longest, cycle.length))
            if 2 * SLICE < length < room:
                cycle.window = self._progress, self._progress + share * (1 - self._progress)
            if length < room:
                cycle.length = max(length, self._shortest)
        return cycle

    def _enumerate(self, script: Ints, limit: int) -> int:
        count = self._walk.visit(script, VISITS * min(limit, SLICE // VISITS))
        if self._walk.now.visited == len(script):
            self._conclude()
        self._collect(self._walk)
        return math.ceil(count / VISITS)

    def _conclude(self) -> None:
        self._collect(self._walk)
        self.finished = True
        self.infeasible = self.best is None
        self.bound = self.best.cost if self.best else None

    def _collect(self, walk: Walk) -> None:
        broken, cost = walk.now.kept_broken, int(walk.now.kept_cost)
        if not broken and (self.best is None or cost < self.best.cost):
            self.best = Solution(walk.state.kept.astype(np.int32), cost)
        elif self.best is None and broken < self._fewest_broken:
            self.closest, self._fewest_broken = walk.state.kept.astype(np.int32), broken
        if self.best and self.bound is not None and self.best.cost <= self.bound:
            self.finished = True


_groundwork_of = once_per_problem(Groundwork)


def searcher(problem: Problem, seed: int) -> Annealer:
    return Annealer(_groundwork_of(problem), seed)
