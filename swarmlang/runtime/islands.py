"""Searchers as islands: they work apart for a round, then exchange their elite solutions.

Under an iteration limit a round is a fixed number of slices and is reported in island order, so that the answer does
not depend on how threads were scheduled. Otherwise rounds end by the clock, and no island waits for a slower one.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.runtime.budget import Budget
from swarmlang.runtime.clock import Clock, compilation
from swarmlang.runtime.searcher import MakeSearcher, Searcher, Solution

ROUND_SECONDS = 0.5
ROUND_SLICES = 20
_LONGEST_SLICE = 0.1  # seconds
_NEIGHBOURS = 8  # an island hears from this many others, so that traffic grows only as fast as their number


@dataclass(frozen=True)
class Orders:
    """One island's round."""

    immigrants: list[Solution]
    seconds: float
    spent: float  # the share of the budget that is gone when the round starts
    share_per_second: float = 0.0
    iterations: int | None = None  # the island's part of those left, under an iteration limit
    share_per_iteration: float = 0.0


@dataclass(frozen=True)
class Report:
    best: Solution | None
    emigrants: list[Solution]
    bound: int | None
    closest: Ints | None
    iterations: int
    finished: bool
    infeasible: bool
    effort: float  # in processor seconds


class Island:
    def __init__(self, make: MakeSearcher, seed: int, number: int) -> None:
        self._make = make
        self._seed = int(np.random.SeedSequence([seed, number]).generate_state(1)[0])
        self._searcher: Searcher | None = None

    @compilation.for_backend()
    def work(self, orders: Orders, go_on: Callable[[Searcher], bool]) -> Report:
        clock = Clock()
        searcher = self._searcher = self._searcher or self._make(self._seed)
        if orders.immigrants:
            searcher.welcome(orders.immigrants)
        limit, slices = (sys.maxsize, math.inf) if orders.iterations is None else (orders.iterations, ROUND_SLICES)
        done, effort = 0, 0.0
        while done < limit and slices and not searcher.finished:
            progress = orders.spent + orders.share_per_second * clock.elapsed + orders.share_per_iteration * done
            began, jit = time.thread_time(), clock.jit
            done += searcher.advance(limit - done, min(progress, 1.0))
            # A slice that loads or compiles a kernel is mostly start-up.
            effort += min(time.thread_time() - began, _LONGEST_SLICE) * (clock.jit == jit)
            slices -= 1
            if not go_on(searcher) or clock.elapsed >= orders.seconds:
                break
        return Report(
            searcher.best,
            searcher.emigrants(),
            searcher.bound,
            searcher.closest,
            done,
            searcher.finished,
            searcher.infeasible,
            effort,
        )


class Crew(Protocol):
    """Where islands live: on threads, or on a cluster's workers."""

    def members(self) -> list[int]:
        """The numbers of the islands that can work now."""

    def work(self, orders: dict[int, Orders]) -> dict[int, Report]:
        """Budget one round. A lost island has no report, and a late one's comes with a later round's."""

    def close(self) -> None: ...


class ThreadCrew:
    """An island for each of the run's threads. Raising `run.threads` adds islands from the next round on."""

    def __init__(self, make: MakeSearcher, run: Budget, first: int = 0) -> None:
        self._make, self._run, self._first = make, run, first
        self._islands: dict[int, Island] = {}
        self._pool = ThreadPoolExecutor(sys.maxsize)  # it starts a thread only when none is idle

    def members(self) -> list[int]:
        for number in range(self._first + len(self._islands), self._first + self._run.threads):
            self._islands[number] = Island(self._make, self._run.seed, number)
        return list(self._islands)

    def work(self, orders: dict[int, Orders]) -> dict[int, Report]:
        rounds = {n: self._pool.submit(self._islands[n].work, order, self._go_on) for n, order in orders.items()}
        return {number: future.result() for number, future in rounds.items()}

    def close(self) -> None:
        self._pool.shutdown()

    def _go_on(self, searcher: Searcher) -> bool:
        if self._run.iterations is None:
            record(self._run, searcher)
        return not self._run.stopped


def search(crew: Crew, run: Budget) -> None:
    rounds = _Rounds(run)
    reports: dict[int, Report] = {}
    try:
        while True:
            present = crew.members()
            reports = {n: reports[n] for n in present if n in reports}
            members = [n for n in present if n not in reports or not reports[n].finished]
            orders = {n: rounds.orders(_immigrants(n, reports, run), k, len(members)) for k, n in enumerate(members)}
            fresh = crew.work({number: order for number, order in orders.items() if order.iterations != 0})
            for report in fresh.values():
                record(run, report)
                run.count(report.iterations, report.effort)
                rounds.done += report.iterations
            reports.update(fresh)
            if run.stopped or not members or rounds.done >= (run.iterations or math.inf):
                break
    finally:
        crew.close()


class _Rounds:
    """Divides what is left of a run into rounds."""

    def __init__(self, run: Budget) -> None:
        self._run = run
        self._seconds = max(run.remaining, 1e-9)
        self.done = 0

    def orders(self, immigrants: list[Solution], rank: int, islands: int) -> Orders:
        total, remaining = self._run.iterations, self._run.remaining
        if total is None:
            spent = 1 - remaining / self._seconds if math.isfinite(remaining) else 0.0
            return Orders(immigrants, min(ROUND_SECONDS, remaining), spent, share_per_second=1 / self._seconds)
        share = (total - self.done + islands - 1 - rank) // islands
        return Orders(immigrants, remaining, self.done / total, iterations=share, share_per_iteration=islands / total)


def _immigrants(number: int, reports: dict[int, Report], run: Budget) -> list[Solution]:
    ring = sorted(reports.keys() - {number}, key=lambda other: (other < number, other))
    solutions = [solution for other in sorted(ring[:_NEIGHBOURS]) for solution in reports[other].emigrants]
    known = [report.best.cost for report in reports.values() if report.best]
    # The incumbent may come from outside the islands: a start, or an exact solver working beside them.
    if run.best and (number not in reports or run.best.cost < min(known, default=math.inf)):
        solutions.append(run.best)
    return solutions


def record(run: Budget, state: Searcher | Report) -> None:
    if state.best is not None:
        run.offer(*state.best)
    elif state.closest is not None:
        run.findings.closest = state.closest
    if state.bound is not None:
        run.raise_bound(state.bound)
    if state.infeasible:
        run.prove_infeasible()
