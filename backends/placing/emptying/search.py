"""Fixes the values in use, seeks a plan within them, and then closes another."""

import math
from collections.abc import Generator, Iterator, Sequence
from itertools import count, cycle

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Solution

from ...common.per_problem import once_per_problem
from ...structures.values_in_use import find_values_in_use
from ..leader import ITERATION, SLICE, Leader
from .choice import Chooser
from .construction import first_fit
from .duet import ENDLESS, Duet
from .items import items_of
from .partial import PartialColouring
from .pool import STYLES, Pool

PATIENCE = 200  # iterations with the first choice among values that differ
LENGTHENING = 1.05
MOST_SATURATED = 20_000  # items; DSATUR takes quadratic time
ROOMY = 0.85  # where the open values are less full than this, the conflicts may be what binds
EVEN_STEPS = 600_000  # for which a partial colouring, which succeeds soon or seldom, has half of the time
CHILDHOOD = 3000, 4  # tabu steps for each child of a duet: so many, and so many more for each item


class Groundwork:
    """What the searchers of one problem share."""

    def __init__(self, problem: Problem) -> None:
        pattern = find_values_in_use(problem)
        assert pattern
        self.pattern = pattern
        self.items, self.part_of = items_of(pattern.placement)
        self.chooser = Chooser(pattern, self.items)
        marks = pattern.placement.marks
        self.marked = np.flatnonzero(marks >= 0)
        self.pinned = ~problem.allowed[problem.offsets[marks[self.marked]]]
        self.may_mark = problem.allowed[problem.offsets[marks[self.marked]] + 1]


_groundwork_of = once_per_problem(Groundwork)


class Emptying(Leader):
    def __init__(self, problem: Problem, seed: int, afresh: bool = True) -> None:
        super().__init__(problem, seed, afresh)
        self._groundwork = groundwork = _groundwork_of(problem)
        self._pattern, self._items, self._chooser = groundwork.pattern, groundwork.items, groundwork.chooser
        placement = self._pattern.placement
        self.rest, self._style = placement.rest, 0
        is_plain = self._pattern.counted.all() and not groundwork.pinned.any() and groundwork.may_mark.all()
        self.is_whole = self._pattern.others is None and bool(is_plain)

    def cost_of(self, values: Ints) -> int:
        decision = self._pattern.placement.decision
        return self._pattern.cost(np.bincount(values[decision.slots], minlength=decision.size) > 0)

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            self._keep_marked(solution.values.copy())

    def renamings(self, values: Ints) -> Iterator[Ints]:
        slots, kinds = self._pattern.placement.decision.slots, self._chooser.kinds
        used, names = np.unique(values[slots]), np.arange(len(kinds))
        used = used[np.argsort(kinds[used], kind="stable")]
        while len(np.unique(kinds[used])) < len(used):
            names[used] = used[np.lexsort((self.random.random(len(used)), kinds[used]))]
            renamed = values.copy()
            renamed[slots] = names[values[slots]]
            yield renamed

    def work(self) -> Iterator[None]:
        start = np.full(len(self._items.bulk), -1)
        if self.afresh or not self.best:
            start = yield from self._construct()
        failures = 0
        while self._pattern.fees.any() or self._pattern.levels.any() or not self.best:
            before = self.best
            if before:
                start[self._groundwork.part_of] = before.values[self._pattern.placement.decision.slots]
                opened = self._chooser.cheaper(start, failures, self.random)
            else:
                opened = self._chooser.first(failures, self.random)
                opened = opened if self._chooser.suffice(np.isin(np.arange(len(self._pattern.fees)), opened)) else None
            if opened is not None:
                yield from self._seek(start, opened, self._patience(failures))
            elif self._chooser.likeness == 1 and not (self._pattern.fees.any() and self._pattern.levels.any()):
                self.bound = before.cost if before and self.is_whole else None  # no choice of fewer has the room
                return
            elif failures > 100:
                return
            else:
                self.spend(self.allowance() // 4)
                yield
            failures = failures + 1 if self.best is before else 0

    def _construct(self) -> Generator[None, None, Ints]:
        items, values = self._items, self._chooser.first(0, self.random)
        saturates = len(items.rivals.entries) and len(items.bulk) <= MOST_SATURATED
        for by_saturation in [False, True] if saturates else [False]:
            held = first_fit(items, values, by_saturation, self.random)
            if (held >= 0).all():
                self._draft(held)
            self.spend(items.allowed.size)
            yield
        return held

    def _patience(self, failures: int) -> float:
        """Where values are nearly interchangeable, another choice of them is unlikely to help."""
        likeness = self._chooser.likeness
        return math.inf if likeness == 1 else PATIENCE * LENGTHENING**failures * (200 if likeness > 0.8 else 1)

    def _seek(self, start: Ints, opened: Ints, patience: float) -> Iterator[None]:
        """Until a plan is found, or a better one arrives. A colouring that is over capacity is the pool's to mend."""
        items, before, end = self._items, self.best, self.done + patience
        is_roomy = (items.sizes.sum(axis=0) < ROOMY * items.capacities[opened].sum(axis=0, dtype=float)).all()
        kernels: Iterator[Pool | Duet | PartialColouring]
        if not items.sizes.size or (is_roomy and len(items.rivals.entries)):
            kernels = self._colourers(start, opened)
        else:
            kernels = self._packers(Pool(items, opened, start, self.seed()))
        while True:
            kernel = next(kernels)
            self.spend(kernel.run(min(self.allowance(), int(min(patience, SLICE)) * ITERATION)))
            if (held := kernel.found()) is not None and items.sizes.size and not isinstance(kernel, Pool):
                pool = Pool(items, opened, held, self.seed())
                kernels, held = self._packers(pool), pool.found()
            if held is not None:
                self._draft(held)
            yield
            if self.best is not before or self.done >= end:
                return

    def _packers(self, pool: Pool) -> Iterator[Pool]:
        """Each style in turn, for ever longer, from the one that was in use at the last success."""
        for turn in count():
            yield from [pool.adopt(STYLES[self._style])] * (2 + turn * (1 + (self._style == 0)))
            self._style = (self._style + 1) % len(STYLES)

    def _colourers(self, start: Ints, opened: Ints) -> Iterator[Duet | PartialColouring]:
        """One tabu search, which is all that an easy count needs, and then mostly a duet."""
        alone = Duet(self._items, opened, start, ENDLESS, self.seed())
        while alone.walk.now.step < 100 * len(start):
            yield alone
        duet = Duet(self._items, opened, start, CHILDHOOD[0] + CHILDHOOD[1] * len(start), self.seed())
        partial = PartialColouring(self._items, opened, self.seed())
        while partial.walk.now.step < EVEN_STEPS:
            yield from (partial, duet)
        yield from cycle([partial, *[duet] * 6])

    def _draft(self, held: Ints) -> None:
        if self.afresh and self._chooser.likeness == 1:
            held = self._fullest_first(held)
        values = self.blank()
        values[self._pattern.placement.decision.slots] = held[self._groundwork.part_of]
        self._keep_marked(values)

    def _fullest_first(self, held: Ints) -> Ints:
        """Interchangeable values, renamed so as to leave no gaps, which keeps the usual rules against symmetry."""
        names = self._chooser.preferred()
        loads = np.bincount(held, self._items.bulk + 1e-9, len(self._pattern.fees))
        return names[np.argsort(np.argsort(-loads, kind="stable"))[held]]

    def _keep_marked(self, values: Ints) -> None:
        """With no more marks than it needs, as only then is its cost the pattern's."""
        groundwork, placement = self._groundwork, self._pattern.placement
        is_used = np.isin(groundwork.marked, values[placement.decision.slots])
        values[placement.marks[groundwork.marked]] = (is_used | groundwork.pinned) & groundwork.may_mark
        self.keep(values, self.cost_of(values))
