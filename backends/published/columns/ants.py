"""The Python side of any colony whose ants walk over columns."""

from collections.abc import Sequence

from swarmlang.runtime.searcher import Solution

from ..method import Method
from .remainder import Remainder
from .walk import Record


class ColumnAnts(Method):
    def __init__(self, remainder: Remainder, record: Record) -> None:
        self._remainder, self._record = remainder, record

    def welcome(self, solutions: Sequence[Solution]) -> None:
        """A start becomes the best solution so far, which the pheromone then rewards."""
        for solution in solutions:
            if self.best is None or solution.cost < self.best.cost:
                chosen = self._remainder.chosen(solution)
                self._record.chosen[: len(chosen)] = chosen
                self._record.now.length, self._record.now.cost = len(chosen), self._remainder.cost[chosen].sum()
                self._publish()

    def _publish(self) -> None:
        chosen, now = self._record
        if now.length and (self.best is None or self._remainder.taken_cost + int(now.cost) < self.best.cost):
            self.best = self._remainder.solution(chosen[: now.length])
