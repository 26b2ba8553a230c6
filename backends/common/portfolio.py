"""Several searchers for one problem, as one. They take turns by the slice, and most turns go to the one that leads."""

from collections.abc import Callable, Sequence

from swarmlang.runtime.searcher import Searcher, Solution

from .pacing import PacedSearcher

FAVOUR = 4  # the leader's slices for each one of another's
FADING = 8  # a gain counts for about 2**-FADING once the run has gone on for as long again


class Member(PacedSearcher):
    """A searcher that can tell when it needs no help."""

    suffices = False


class Portfolio(Searcher):
    def __init__(self, first: Member, others: Sequence[Callable[[], Searcher]]) -> None:
        """The others are made only once the first does not suffice, so a loose rule compiles no further kernel."""
        self._first, self._makers = first, list(others)
        self._gains: dict[Searcher, float] = {first: 0.0}  # by member: its improvements, the older ones fading
        self._turns: list[Searcher] = []
        self._rounds = 0

    def advance(self, limit: int, progress: float) -> int:
        self._turns = [member for member in self._turns if not member.finished] or self._next_round()
        member = self._turns.pop(0)
        count = member.advance(limit if len(self._gains) == 1 else limit // 16 + 1, progress)
        if member.best and (self.best is None or member.best.cost < self.best.cost):
            self._gains[member] += self.best.cost - member.best.cost if self.best and self._rounds else 0
            self.welcome([member.best])
        if member.bound is not None:
            self.bound = member.bound if self.bound is None else max(self.bound, member.bound)
        self.closest = self.closest if member.closest is None else member.closest
        self.infeasible |= member.infeasible
        is_proved = self.best is not None and self.bound is not None and self.best.cost <= self.bound
        are_done = not self._makers and all(member.finished for member in self._gains)
        self.finished = self.infeasible or is_proved or are_done
        return count

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            if self.best is None or solution.cost < self.best.cost:
                self.best = solution
                for member in self._gains:
                    if member.best is not solution:
                        member.welcome([solution])

    def _next_round(self) -> list[Searcher]:
        if self._first.suffices and not self._first.finished:
            return [self._first]
        while self._makers:
            member = self._makers.pop(0)()
            member.welcome([self.best] if self.best else [])
            self._gains[member] = 0.0
        self._rounds += 1
        for member in self._gains:
            self._gains[member] *= 1 - FADING / (self._rounds + FADING)
        active = [member for member in self._gains if not member.finished] or [self._first]
        leader = max(active, key=self._gains.__getitem__)
        return active + [leader] * (FAVOUR - 1) * (self._gains[leader] > 0)
