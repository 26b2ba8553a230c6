"""The searcher: it builds a plan line by line, solves the linear program, and then dives from that again and again.

A dive fixes nothing. It rewards each line for the values that it already leans to, by a *pull* that grows until the
line is one path. As the prices of the links keep moving meanwhile, an early leaning can still be undone.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Hopeless, Searcher

from ..common.pacing import PacedSearcher
from . import find_lines, formulation_of
from .building.layout import Formulation
from .kernels.master import BOUND, PRICE, REBUILD
from .kernels.paths import BLOCK, NO_BAND, WIDEST_BEAM
from .mixture import Mixture

SLICE = 10_000_000  # units of work
ANNEALING_SLICE = 4 * SLICE  # about what one of the general search takes
BEAM, BOUND_BEAM = 8, 64
BAND = 4  # in the most that one step adds to a counter
ATTEMPTS = 40  # to find a first path for a line
LONGEST_RELAXATION, SETTLING, LONGEST_DIVE = 240, 15, 300  # sweeps
STIFFNESS, FIRST_PULL = 0.7, 0.1  # in small costs
TRIAL_DIVES, CLOSE = 4, 0.03  # after so many, plans that are not this close to the linear program are annealed too
STALL = 15  # dives in a row that find nothing, after which even a close plan is; what is left may be a later objective
PURE = 0.99  # the weight at which a column has its line to itself


class LineSearch(PacedSearcher):
    """An iteration is one search for a line's cheapest path, and a *sweep* has one for each line."""

    def __init__(self, problem: Problem, formulation: Formulation, seed: int) -> None:
        self._problem, self._formulation = problem, formulation
        self._random = np.random.default_rng(seed)
        self._transposition = found.transposition if (found := find_lines(problem)) else None
        self._lined = self._transposition.problem if self._transposition else problem  # the one that has the lines
        self._mixture = Mixture(self._lined, formulation)
        self._settings, self._master = self._mixture.settings, self._mixture.master
        self._lines = np.arange(len(self._master.pulls))
        self._band = BLOCK * max(1, math.ceil(BAND * int(formulation.layout.moves["count"].max()) / BLOCK))
        # Long lines have few useful columns, and many rounds between sweeps would fit the prices too closely to those.
        self._rounds = int(np.clip(350 * len(self._lines) / (formulation.grid.tick[-1] + 1), 3, 16))
        self._leaning: Floats | float = 0.0  # by literal: the present dive's bias
        self._annealer: Searcher | None = None
        self._is_annealing_ahead = False  # whether it, rather than a dive, last found a better plan
        self._work, self._slice_began, self._chunk = 0, (0, 0), 1
        self._sweeps, self._outset = 0.0, (0.0, 1.0)  # the sweeps and the progress from which the pace is measured
        self._floor = self.bound = self._mixture.plain_bound()
        super().__init__()

    def work(self) -> Iterator[None]:
        yield from self._construct()
        while not self._mixture.purity.all() and not self._is_over:
            yield from self._anneal(1)
        fruitless, owed = 0, 0.0
        for dives in itertools.takewhile(lambda _: not self._is_over, itertools.count()):
            before, best = self._work, self.best
            if not dives or self._random.random() < 0.2:
                yield from self._relax(dives)
                promised = self._mixture.cost()
            else:
                yield from self._perturb()
            yield from self._dive(1.1 if dives else 1.05)
            yield from self._polish(5)
            fruitless = fruitless + 1 if self.best is best else 0
            owed += self._annealing_share(dives, fruitless, promised) * (self._work - before) / ANNEALING_SLICE
            yield from self._anneal(int(owed))
            owed %= 1

    def _annealing_share(self, dives: int, fruitless: int, promised: float) -> float:
        """The general search's work for each unit of a dive's, where the linear program has promised this cost."""
        if self.best is None:
            return 1
        scale = min(abs(self.best.cost), self.best.cost - self._floor)
        is_close = self.best.cost - promised <= CLOSE * scale
        if self._formulation.is_exact and (dives < TRIAL_DIVES or (is_close and fruitless < STALL)):
            return 0
        return 3 if self._is_annealing_ahead else 0.5 if self._formulation.is_exact else 1

    @property
    def _is_over(self) -> bool:
        return self.infeasible or (self.best is not None and self.bound is not None and self.best.cost <= self.bound)

    @property
    def _sweeps_left(self) -> float:
        sweeps, progress = self._sweeps - self._outset[0], self.progress - self._outset[1]
        return sweeps * (1 - self.progress) / progress if progress > 0.01 else math.inf

    def _literals(self, values: Ints) -> Ints:
        """Those that are true along the lines, in this plan of the problem."""
        return self._lined.offsets[:-1] + (self._transposition.forward(values) if self._transposition else values)

    def _construct(self) -> Iterator[None]:
        """Give each line in turn its best path, or the one that it has in a start."""
        if self.best:
            self._leaning = np.full(len(self._lined.allowed), np.inf)
            self._leaning[self._literals(self.best.values)] = 0
        for attempt in range(ATTEMPTS):
            beam, band = min(BEAM + 6 * attempt, WIDEST_BEAM), min(self._band << attempt // 3, NO_BAND)
            yield from self._sweep(REBUILD, self._mixture.purity == 0, beam, band)
        self._leaning, self._outset = 0.0, (self._sweeps, self.progress)
        if self._mixture.purity.all():
            yield from self._polish(2)

    def _relax(self, dives: int) -> Iterator[None]:
        """Solve the linear program, more closely the more dives there have been, and raise the bound."""
        stiffness, excess = STIFFNESS * self._mixture.small * (2 if dives else 1), math.inf
        self._settings["stiffness"] = stiffness
        for sweep in range(1, LONGEST_RELAXATION):
            yield from self._sweep(PRICE)
            if sweep % 5 == 0:  # hard links that stay broken need multipliers of a larger order, as a costly gap does
                before, excess = excess, self._mixture.hard_excesses().sum()
                is_stuck = excess > max(1, 0.9 * before)
                stiffer = min(4 * self._settings["stiffness"], self._mixture.large)
                self._settings["stiffness"] = max(stiffer if is_stuck else self._settings["stiffness"] / 16, stiffness)
            if sweep > 0.4 * self._sweeps_left:
                return
            if sweep >= 20 and sweep % 10 == 0 and sweep + self._sweeps_left > 100:
                yield from self._sweep(BOUND, None, BOUND_BEAM, NO_BAND)
                self._raise_bound(bound := self._mixture.bound())
                tolerance = self._mixture.small * len(self._lines) * sweep / (100 * (1 + dives) ** 2)
                is_solved = self._mixture.cost() - bound < tolerance and excess < 1
                if self._is_over or is_solved or (dives and sweep >= 80):
                    return

    def _raise_bound(self, bound: int | None) -> None:
        if bound is not None and (self.bound is None or bound > self.bound):
            self.bound = bound
            self.infeasible |= bound > self._formulation.ceiling

    def _perturb(self) -> Iterator[None]:
        """Let the lines mix again, with a leaning to most of the best plan, or else with a little noise."""
        random, small = self._random, self._mixture.small
        self._leaning = 0.1 * small * random.random(len(self._lined.allowed))
        if self.best and random.random() < 0.6:
            literals = self._literals(self.best.values)[self._formulation.grid.slots[~self._region()]]
            self._leaning[literals] -= small * math.exp(random.uniform(-2.5, 1))
        self._settings["stiffness"] = STIFFNESS * small * math.exp(random.uniform(-0.5, 2))
        for _ in range(SETTLING):
            if self._sweeps_left > SETTLING:
                yield from self._sweep(PRICE)

    def _region(self) -> Bools:
        """By place: some of the lines, or a stretch of time."""
        grid, random = self._formulation.grid, self._random
        if random.random() < 0.5:
            return (random.random(len(self._lines)) < random.uniform(0.2, 0.6))[grid.line]
        return np.abs(grid.time - random.integers(grid.time.max() + 1)) <= random.uniform(3, 10)

    def _dive(self, growth: float) -> Iterator[None]:
        """Lines that are one path keep a weak pull, so that they can make way for the last few that are not."""
        mixture, pulls, stiffness = self._mixture, self._master.pulls, float(self._settings["stiffness"])
        pulls[:] = FIRST_PULL * mixture.small
        for _ in range(LONGEST_DIVE):
            if self._sweeps_left < 3 or self._is_over:
                break
            typical = float(np.median(pulls))
            self._settings["stiffness"] = max(stiffness, STIFFNESS * typical)
            yield from self._sweep(PRICE)
            is_mixed = mixture.purity < PURE
            if not (is_mixed.any() or mixture.breaks_links()) or pulls.max() > 100 * mixture.large:
                break
            rise = max(growth, (mixture.large / typical) ** (1 / max(self._sweeps_left - 3, 1)))
            pulls *= np.where(is_mixed, rise * (1.3 - 0.3 * is_mixed.mean()), np.where(pulls < mixture.small, rise, 1))
        pulls[:], self._leaning = 0, 0.0

    def _polish(self, sweeps: int) -> Iterator[None]:
        values = self._offered()
        for _ in range(sweeps):
            yield from self._sweep(REBUILD)
            before, values = values, self._offered()
            if np.array_equal(before, values):
                break

    def _offered(self) -> Ints:
        """The mixture's plan, which is kept if the problem itself finds it the best so far."""
        values = self._mixture.values()
        values = self._transposition.back(values) if self._transposition else values
        cost = self._problem.cost(values)
        if self.best is None or cost < self.best.cost:
            if self._problem.is_feasible(values):
                self.keep(values, cost)
                self._is_annealing_ahead = False
            elif self.best is None:
                self.closest = values
        self._work += 5 * self._problem.size
        return values

    def _anneal(self, slices: int) -> Iterator[None]:
        """The general search sees what the linear program cannot hold, and may find a plan where dives do not."""
        from ..general.search import searcher

        for _ in range(slices):
            if self._is_over:
                return
            yield from self._end_slice()
            annealer = self._annealer = self._annealer or searcher(self._problem, int(self._random.integers(2**32)))
            annealer.welcome(self.emigrants())
            self.done += annealer.advance(self.limit, self.progress)
            if annealer.best and (self.best is None or annealer.best.cost < self.best.cost):
                self.best, self._is_annealing_ahead = annealer.best, True
            self.closest = self.closest if annealer.closest is None else annealer.closest
            self.infeasible |= annealer.infeasible
            self._raise_bound(annealer.bound)
        yield from self._end_slice()

    def _sweep(self, task: int, chosen: Bools | None = None, beam: int = BEAM, band: int = 0) -> Iterator[None]:
        """Visit the lines in a random order, a few at a time, and end a slice whenever it has had its work."""
        order = self._random.permutation(self._lines if chosen is None else self._lines[chosen])
        self._settings["beam"], self._settings["band"] = beam, band or self._band
        self._master.biases[:] = self._leaning
        for pairs in self._formulation.loose if task != BOUND and len(order) else ():
            self._master.biases[:] += pairs @ self._master.shares
            self._work += 2 * pairs.nnz
        rounds, done = self._rounds * (task == PRICE), 0
        while done < len(order):
            chunk = order[done : done + min(self._chunk, self.limit - (self.done - self._slice_began[0]))]
            share = rounds * (done + len(chunk)) // len(order) - rounds * done // len(order)
            work = self._mixture.visit(chunk, task, share) + 50_000
            self._chunk = max(1, len(chunk) * SLICE // work)
            done, self.done, self._work = done + len(chunk), self.done + len(chunk), self._work + work
            self._sweeps += len(chunk) / len(order)
            if self._work - self._slice_began[1] >= SLICE or self.done - self._slice_began[0] >= self.limit:
                yield from self._end_slice()

    def _end_slice(self) -> Iterator[None]:
        self._slice_began = self.done, self._work
        yield


def searcher(problem: Problem, seed: int) -> Searcher:
    formulation = formulation_of(problem)
    return LineSearch(problem, formulation, seed) if formulation else Hopeless()
