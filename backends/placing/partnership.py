"""A pattern's own search, with the general one to see to the rules and costs that the pattern leaves out.

While the leader's drafts keep every rule, and it sees the whole cost, it has all the time, so a loose rule costs
nothing. Otherwise they take turns. The general search mends and polishes the drafts, and anneals by itself; a leader
whose draft broke a rule starts again from the best plan, so that its next is only a short step from one that works.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Searcher, Solution

from ..general.search import Annealer, searcher
from .leader import Leader

MakeLeader = Callable[[Problem, int, bool], Leader]

FIRST_TURN, LENGTHENING, LONGEST_TURN = 8, 1.1, 100  # slices
BEHIND, AHEAD = 0.3, 3.0  # the general search's turn against the leader's, by which of them last gained
MENDING = 30  # iterations for each slice of a turn
RENAMINGS, RENAMED_TERMS = 60, 1_000_000  # that are tried of a draft which breaks a rule, and the terms read in all
MOST_TERMS = 10_000_000  # the general search needs gigabytes for more, so it is then only a last resort
PATIENCE = 0.3  # the share of the budget for which the leader alone may seek its first draft
FIRST_TURNS = 5  # and for how many turns, unless the model is that large


@dataclass
class Lead:
    make: MakeLeader
    leader: Leader
    seen: Solution | None = None
    keeps_rules: bool = False
    rough: list[Solution] = field(default_factory=list)  # drafts that the general search has yet to work on

    @property
    def suffices(self) -> bool:
        return self.keeps_rules and self.leader.is_whole and not self.leader.finished


class Partnership(Searcher):
    def __init__(self, makers: Sequence[MakeLeader], problem: Problem, seed: int) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        self._leads = [Lead(make, make(problem, self._seed(), True)) for make in makers]
        self._general: Annealer | None = None  # most models never need it built, or its kernel compiled
        self._limit, self._progress, self._turns = 0, 0.0, 0
        self._slices = self._take_turns()

    def advance(self, limit: int, progress: float) -> int:
        self._limit, self._progress = limit // 16 + 1, progress  # one slice must not use up a limit on iterations
        count = next(self._slices, None)
        is_proved = self.infeasible or bool(self.best and self.bound is not None and self.best.cost <= self.bound)
        self.finished = is_proved or count is None
        return count or 0

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            self._keep(solution)

    def _take_turns(self) -> Iterator[int]:
        turn, favour = float(FIRST_TURN), 1.0
        while self._needs_partner() or not all(lead.leader.finished for lead in self._leads):
            before = self.best
            for lead in self._leads:
                yield from self._lead(lead, int(turn))
            if self._needs_partner():
                for lead in self._leads:
                    yield from self._mend(lead, MENDING * int(turn))
                led = self.best
                for _ in range(int(turn * favour)):
                    yield self._advance_general()
                favour = AHEAD if self.best is not led else BEHIND if led is not before else favour**0.8
            for lead in self._leads:
                lead.rough.clear()
                if lead.seen and not lead.keeps_rules:
                    lead.leader, lead.seen = lead.make(self._problem, self._seed(), not self.best), None
                    lead.leader.welcome([self.best] if self.best else [])
            turn, self._turns = min(turn * LENGTHENING, LONGEST_TURN), self._turns + 1

    def _needs_partner(self) -> bool:
        if any(lead.suffices for lead in self._leads):
            return False
        is_large = self._problem.size > MOST_TERMS
        is_early = self._progress < PATIENCE and (is_large or self._turns < FIRST_TURNS)
        if is_early and not self._general and not any(lead.seen or lead.leader.finished for lead in self._leads):
            return False
        return not (is_large and self.best)

    def _lead(self, lead: Lead, slices: int) -> Iterator[int]:
        leader = lead.leader
        for _ in range(slices):
            if leader.finished:
                return
            count = leader.advance(self._limit, self._progress)
            if leader.best and leader.best is not lead.seen:
                self._judge(lead, leader.best)
            if leader.bound is not None:
                self.bound = leader.bound
            yield count

    def _judge(self, lead: Lead, draft: Solution) -> None:
        problem, leader = self._problem, lead.leader
        rest = replace(problem, rules=leader.rest)
        tries = min(RENAMINGS, RENAMED_TERMS // (1 + sum(rows.sums.size for rows in rest.rules)))
        forms = chain([draft.values], islice(leader.renamings(draft.values), tries))
        values = next(filter(rest.is_feasible, forms), None)
        lead.seen, lead.keeps_rules = draft, values is not None
        if values is not None:
            self._keep(Solution(values, draft.cost if leader.is_whole else problem.cost(values)))
        elif not self._general:
            self.closest = draft.values
        if not (lead.keeps_rules and leader.is_whole):
            lead.rough.append(draft)

    def _mend(self, lead: Lead, length: int) -> Iterator[int]:
        """The most ambitious draft first. Where that fails, halve the range of those that might still be of use."""
        drafts, general = lead.rough, self._annealer()
        while drafts and not general.finished:
            before = self.best
            if before:
                drafts = [draft for draft in drafts if draft.cost <= lead.leader.cost_of(before.values)]
            if drafts:
                general.mend(drafts[-1].values, length)
                while general.mending and not general.finished:
                    yield self._advance_general()
            drafts = drafts[: len(drafts) // 2]

    def _annealer(self) -> Annealer:
        self._general = self._general or searcher(self._problem, self._seed())
        self._general.welcome([self.best] if self.best else [])
        return self._general

    def _advance_general(self) -> int:
        general = self._annealer()
        count = general.advance(self._limit, self._progress)
        self.closest, self.infeasible = general.closest, general.infeasible
        if general.finished:
            self.bound = general.bound
        if general.best:
            self._keep(general.best)
        return count

    def _keep(self, solution: Solution) -> None:
        if self.best is None or solution.cost < self.best.cost:
            self.best = solution
            for lead in self._leads:
                lead.leader.welcome([solution])

    def _seed(self) -> int:
        return int(self._random.integers(2**32))
