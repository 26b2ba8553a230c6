"""A searcher that works on orders, and holds them against the whole problem."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem

from ..common.portfolio import Member
from .groundwork import groundwork_of

ROTATIONS = 12  # that are tried at random


class Score(NamedTuple):
    """The lower the better."""

    broken: int
    cost: int


class OrderSearcher(Member):
    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__()
        self.problem, self.groundwork, self.random = problem, groundwork_of(problem), np.random.default_rng(seed)
        self.sequence, self.circuit = self.groundwork.sequence, self.groundwork.circuit
        self._positions = np.arange(self.sequence.count)

    def score(self, order: Ints) -> Score:
        problem, rules, values = self.problem, self.groundwork.rules, self.sequence.values(order)
        broken = np.count_nonzero(~rules.allowed[order, self._positions])
        if len(rules.precedences):
            place = np.argsort(order)[rules.precedences]
            broken += np.count_nonzero(place[:, 0] > place[:, 1])
        if rules.fines is not None:
            broken += (
                rules.fines[order, np.roll(order, -1)][: len(order) - (not self.sequence.closed)].sum() + rules.asked
            )
        for rows in rules.rest:
            total = problem.evaluate(rows.sums, values)
            broken += np.count_nonzero((total < rows.lower) | (total > rows.upper))
        cost = self.sequence.length(order)
        if self.sequence.placing is not None:
            cost += int(self.sequence.placing[order, self._positions].sum())
        if self.sequence.rest:
            cost += int(problem.evaluate(self.sequence.rest, values)[0])
        return Score(int(broken), cost)

    def offer(self, order: Ints, score: Score | None = None) -> Score:
        score, values = score or self.score(order), self.sequence.values(order).astype(np.int32)
        if not score.broken:
            self.keep(values, score.cost)
        elif self.best is None:
            self.closest = values
        return score

    def aligned(self, order: Ints) -> tuple[Ints, Score]:
        """The best of a few ways to travel the same legs: backwards, or from another item on."""
        best, least = order, self.score(order)
        for other in self._alignments(order):
            if not least.broken and not self.groundwork.has_placings and not self.sequence.rest:
                break
            if (score := self.score(other)) < least:
                best, least = other, score
        return best, least

    def _alignments(self, order: Ints) -> Iterator[Ints]:
        count, ways = len(order), [order, order[::-1]][: 1 + self.circuit.symmetric]
        if not self.sequence.closed:
            yield from ways[1:]
            return
        anchors = self.groundwork.rules.pins[:1].tolist()
        if not anchors:
            anchors = [(self.sequence.order(self.best.values)[0], 0)] if self.best else []
            anchors += [(item, 0) for item in self.random.permutation(count)[:ROTATIONS]]
        for item, position in anchors:
            yield from (np.roll(way, position - np.argmax(way == item)) for way in ways)
