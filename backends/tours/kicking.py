"""The main search: iterated Lin-Kernighan, in epochs that each set out afresh.

An epoch sees only the legs and the ends. While its trips keep the other rules anyway, that is all. Otherwise its
answer is mended, and the kicks go on from there with each one held against the whole problem, whatever that has.
"""

from collections.abc import Generator, Iterator

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem

from ..common.pacing import Epoch
from .kernels.kicks import iterate, new_trip, set_out
from .kernels.nearness import go_to_nearest
from .orders import OrderSearcher, Score

KICKS = 20  # for each item, in the first epoch
LENGTHENING = 1.3
HEAT = 1.0  # at the start of an epoch, in typical legs
HEEDING_HEAT = 6.0  # precedences make the legs dearer, and the ways out of a local optimum steeper
COLD_KICKS = 30  # for each item: an epoch with fewer has no time to recover from all of that heat
WATCHED_A_SLICE = 100  # kicks
SLOW_SURVEY = 2000  # items
MENDING = 600  # iterations of the general search


class Kicking(OrderSearcher):
    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        groundwork, rules = self.groundwork, self.groundwork.rules
        self._is_plain = not (groundwork.has_placings or self.sequence.rest)  # only the legs and the ends cost
        self._heeded = rules.precedences[
            : None if self.circuit.is_open else 0
        ]  # a round trip has no start to count from
        unheeded = rules.rest or groundwork.has_windows or len(self._heeded) < len(rules.precedences)
        self._improve = self._run_watched if unheeded or not self._is_plain else self._run_heeding
        self._trip = new_trip(self.circuit.count + 2 * self.circuit.is_open, self._heeded, seed)
        self.suffices = True

    def work(self) -> Iterator[None]:
        if self.circuit.count > SLOW_SURVEY:  # any plan, in case time runs out
            self.offer(*self.aligned(self.groundwork.in_precedence(np.arange(self.circuit.count))))
        yield from self.groundwork.surveying()
        self._legs = self.circuit.legs()
        self._iterate = iterate.bind(self._legs, self.circuit.near, self._trip)
        kicks = float(KICKS * self.circuit.count)
        while True:
            order, score = yield from self._run(self._fresh_order(), kicks if self.suffices else kicks / 10, heeded=0)
            if score.broken or not self._is_plain:
                self.suffices &= self._is_plain and self.best is not None and self.best.cost <= score.cost
                if not self.suffices:
                    order = yield from self._mended(order)
                    yield from self._improve(order, kicks)
            kicks *= LENGTHENING
            if self.best:  # where there is no time for two more epochs, the best gets all that is left
                length = kicks / 3 if self.affordable() > 3 * kicks else 3 * kicks
                yield from self._improve(self.sequence.order(self.best.values), length)

    def _fresh_order(self) -> Ints:
        count = self.circuit.count
        order, starters = np.zeros(count, np.int32), np.flatnonzero(self.groundwork.rules.at_ends[0])
        first = self.random.choice(starters) if len(starters) else 0
        go_to_nearest.bind(self._legs, self.circuit.near, order, np.zeros(count, bool))(int(first))
        return order

    def _run(self, order: Ints, kicks: float, heeded: int) -> Generator[None, None, tuple[Ints, Score]]:
        trip, now, epoch = self._trip, self._trip.now, Epoch(self, kicks)
        trip.cycle.now.heeded, heat = heeded, HEAT + (HEEDING_HEAT - HEAT) * min(1, 2 * heeded / self.circuit.count)
        set_out(trip, self.circuit.nodes(order), 0, descending=True)
        now.watched, shortest = False, None
        while shortest is None or not epoch.over:
            warmth = min(1, epoch.length / (COLD_KICKS * self.circuit.count)) ** 2
            now.temperature = heat * self.circuit.unit * warmth * epoch.left
            self.done += self._iterate(min(self.limit, epoch.remaining))
            if now.waiting and not now.kicked:  # a first descent may take long
                self.offer(*self.aligned(self.circuit.order(trip.cycle.nodes[:: trip.cycle.now.step])))
            elif now.shortest != shortest:
                shortest, (order, score) = now.shortest, self.aligned(self.circuit.order(trip.shortest))
                self.offer(order, score)
            yield
        return order, score

    def _run_heeding(self, order: Ints, kicks: float) -> Iterator[None]:
        yield from self._run(order, kicks, len(self._heeded))

    def _mended(self, order: Ints) -> Generator[None, None, Ints]:
        ways = (order, order[::-1]) if self.circuit.symmetric and not self.sequence.closed else (order,)
        order = min(map(self.groundwork.in_precedence, ways), key=self.score)
        if not self.offer(order).broken or not self.groundwork.is_listed:
            return order
        from ..general.search import searcher

        general = searcher(self.problem, int(self.random.integers(2**32)))
        general.mend(self.sequence.values(order), MENDING)
        while general.mending and not general.finished:
            self.done += general.advance(self.limit, 0.0)
            yield
        return self.sequence.order(general.best.values) if general.best else order

    def _run_watched(self, order: Ints, kicks: float) -> Iterator[None]:
        """A kick that the kernel keeps is taken back if it breaks more rules, or adds more to the other costs."""
        trip, now, score = self._trip, self._trip.now, self.offer(order)
        set_out(trip, self.circuit.nodes(order), 0, descending=False)
        now.watched, trip.cycle.now.heeded, epoch = True, len(self._heeded), Epoch(self, kicks)
        while not epoch.over:
            now.temperature = HEAT / 4 * self.circuit.unit * epoch.left
            stop = self.done + min(self.limit, WATCHED_A_SLICE)
            while self.done < stop:
                self.done += self._iterate(stop - self.done)
                if now.waiting or now.length == now.kept:
                    continue
                other = self._turned_like(order, self.circuit.order(trip.cycle.nodes[:: trip.cycle.now.step]))
                reached, rise = self.score(other), self.sequence.length(other) - self.sequence.length(order)
                if reached <= Score(score.broken, score.cost + max(0, rise)):
                    order, score = other, self.offer(other, reached)
                else:
                    set_out(trip, self.circuit.nodes(order), 0, descending=False)
            yield

    def _turned_like(self, order: Ints, other: Ints) -> Ints:
        """The way to travel the other's legs that leaves the most items where they were in this order."""
        if self.circuit.is_open:
            return other
        place, count = np.argsort(order), len(order)
        ways = [other, other[::-1]][: 1 + self.circuit.symmetric]
        votes = [np.bincount((place[way] - np.arange(count)) % count) for way in ways]
        way = int(np.argmax([each.max() for each in votes]))
        return np.roll(ways[way], votes[way].argmax())
