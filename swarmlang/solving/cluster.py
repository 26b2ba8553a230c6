"""Islands on the threads of a Dask cluster's workers.

A worker's islands are the result of one task, which later tasks change in place. So they keep their state between
rounds, and Dask frees them however the run ends.
"""

import asyncio
import math
import os
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
import distributed
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError

from swarmlang.errors import UsageError
from swarmlang.runtime.budget import Budget
from swarmlang.runtime.clock import Clock, compilation
from swarmlang.runtime.islands import ROUND_SECONDS, Crew, Island, Orders, Report, ThreadCrew, record
from swarmlang.runtime.searcher import MakeSearcher
from swarmlang.solving.connection import Connection, connect

_TICK = 0.05
_LATE = ROUND_SECONDS + 0.2  # after this long, a round ends without the islands that are still out
_PATIENCE = 5.0  # ... or after this long, if all of them are
_PATIENCE_FOR_ITERATIONS = 30.0  # leaving an island behind would change the answer
_SHARE_TO_WAIT = 0.25  # of the time that is left, if that is less
_UNSTARTED = 0.25  # a worker that has not even made its islands by then is busy with other tasks
_LAST_CALL = 0.35  # how long a run that has stopped waits for its last round
_FIRST_STAND_IN = 1_000_000  # local islands are numbered apart from the workers', since both may grow in number
_LOSSES = (CancelledError, distributed.KilledWorker, CommClosedError, ClosedClientError)


@contextmanager
def connected(cluster: object, seconds: float = math.inf) -> Iterator[Callable[[MakeSearcher, Budget], Crew]]:
    """The crew for runs of so many seconds on the cluster at an address, or on that of a Dask client."""
    with connect(cluster, max(_UNSTARTED, _SHARE_TO_WAIT * seconds)) as connection:
        yield partial(ClusterCrew, connection)


class _Host:
    """On a worker: its islands."""

    def __init__(self, make: bytes, seed: int, numbers: range) -> None:
        self._arguments = make, seed, numbers
        maker = cloudpickle.loads(make)
        self._islands = {number: Island(maker, seed, number) for number in numbers}

    def __reduce__(self) -> tuple[Any, ...]:
        # Dask pickles what it spills or moves, and a searcher need not pickle: the islands then start afresh.
        return _Host, self._arguments

    def work(self, number: int, orders: Orders, enough: float) -> Report:
        """One round, which ends early at a cost of `enough`."""
        return self._islands[number].work(orders, lambda searcher: not searcher.best or searcher.best.cost > enough)


class _Home(NamedTuple):
    host: distributed.Future
    numbers: range


class ClusterCrew:
    """Local threads stand in for as long as no worker can search."""

    def __init__(self, connection: Connection, make: MakeSearcher, run: Budget) -> None:
        self._connection, self._make, self._run = connection, make, run
        self._sent: distributed.Future | None = None
        self._homes: dict[str, _Home] = {}
        self._rounds: dict[int, Future[Report]] = {}
        self._numbered = 0
        self._local: ThreadCrew | None = None
        self._said: set[str] = set()

    def members(self) -> list[int]:
        self._drop_the_lost()
        for worker, threads in self._connection.workers.items():
            if worker not in self._homes:
                with suppress(*_LOSSES):
                    self._homes[worker] = self._settle(worker, threads)
        for refusal in self._connection.refused.values():
            self._say(f"{refusal.message}, so it takes no part")
        idle = [number for home in self._homes.values() for number in home.numbers if number not in self._rounds]
        return idle or self._stand_ins().members()

    def work(self, orders: dict[int, Orders]) -> dict[int, Report]:
        homes = {number: (worker, home) for worker, home in self._homes.items() for number in home.numbers}
        if self._local and orders.keys() - homes.keys():
            return self._local.work(orders) | self._arrivals()
        for number, order in orders.items():
            worker, home = homes[number]
            self._rounds[number] = self._connection.start(self._round(worker, home.host, number, order))
        reports = self._await(set(orders))
        if reports or self._run.best or not self._run.stopped:
            return reports
        # The wait has used up the time, and there will be no other round in which to try for a first plan.
        return self._stand_ins().work(dict(zip(self._stand_ins().members(), orders.values(), strict=False)))

    def close(self) -> None:
        for worker in list(self._homes):
            self._drop(worker)
        if self._local:
            self._local.close()

    def _settle(self, worker: str, threads: int) -> _Home:
        self._sent = self._sent or self._connection.share(cloudpickle.dumps(self._make))
        numbers = range(self._numbered, self._numbered + threads)
        self._numbered += threads
        host = self._connection.client.submit(_Host, self._sent, self._run.seed, numbers, workers=[worker], pure=False)
        return _Home(host, numbers)

    def _stand_ins(self) -> ThreadCrew:
        if self._connection.lost:
            self._say("lost the cluster's scheduler; searching on this machine")
        else:
            self._say("no worker of the cluster is ready; searching on this machine until one is")
        self._local = self._local or ThreadCrew(self._make, self._run, _FIRST_STAND_IN)
        return self._local

    async def _round(self, worker: str, host: distributed.Future, number: int, orders: Orders) -> Report:
        goals = self._run.target, self._run.findings.bound
        enough = max((goal for goal in goals if goal is not None and orders.iterations is None), default=-math.inf)
        task = self._connection.client.submit(_Host.work, host, number, orders, enough, workers=[worker], pure=False)
        try:
            return await task
        except ImportError as error:
            hint = "install the same packages on every worker, and restart them"
            raise UsageError(f"the worker {worker} cannot load the backend: {error}", help=hint) from None
        finally:
            task.release()

    def _await(self, numbers: set[int]) -> dict[int, Report]:
        """Wait for these islands, but not for long once others have reported or the run has stopped."""
        run, timed = self._run, self._run.iterations is None
        reports: dict[int, Report] = {}
        clock, deadline = Clock(), _PATIENCE if timed else _PATIENCE_FOR_ITERATIONS
        deadline = min(deadline, max(2 * _LATE, _SHARE_TO_WAIT * run.remaining))
        with closing(_JitWatch(self._connection)) as jit:
            while (out := numbers & self._rounds.keys()) and clock.elapsed < deadline:
                homes = {worker: home for worker, home in self._homes.items() if out.intersection(home.numbers)}
                if run.stopped:
                    jit.close()
                    deadline = min(deadline, clock.elapsed + _LAST_CALL)
                elif timed and clock.elapsed > _UNSTARTED and not any(home.host.done() for home in homes.values()):
                    break
                elif clock.elapsed > _LATE:
                    jit.look(list(homes))
                wait([self._rounds[number] for number in out], _TICK, FIRST_COMPLETED)
                reports |= self._arrivals()
                self._drop_the_lost()
                if timed and reports:
                    deadline = min(deadline, _LATE)
        return dict(sorted(reports.items()))

    def _arrivals(self) -> dict[int, Report]:
        reports = {}
        for worker, home in list(self._homes.items()):
            try:
                for number in home.numbers:
                    if number in self._rounds and self._rounds[number].done():
                        reports[number] = self._rounds.pop(number).result()
                        if self._run.iterations is None:
                            record(self._run, reports[number])
            except _LOSSES:
                self._drop(worker)
        return reports

    def _drop_the_lost(self) -> None:
        for worker in self._homes.keys() - self._connection.workers.keys():
            self._drop(worker)
            if not self._connection.lost:
                self._say(f"lost the worker {worker}; the search goes on")

    def _drop(self, worker: str) -> None:
        home = self._homes.pop(worker)
        for number in self._rounds.keys() & home.numbers:
            self._rounds.pop(number).cancel()
        home.host.release()

    def _say(self, news: str) -> None:
        if news not in self._said and not self._run.stopped:
            self._said.add(news)
            self._run.say(news)


class _JitWatch:
    """Stops this process's clocks while it waits for workers that compile kernels, as its own compiling would."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._asked: Future[dict[str, Any]] | None = None
        self._paused = False

    def close(self) -> None:
        self._pause(False)

    def look(self, workers: list[str]) -> None:
        if self._asked and self._asked.done():
            self._pause(any(answer is True for answer in self._asked.result().values()))
        if not self._asked or self._asked.done():
            self._asked = self._connection.start(self._connection.ask(workers, _is_compiling, _process()))

    def _pause(self, paused: bool) -> None:
        if paused != self._paused:
            (compilation.begin if paused else compilation.end)()
            self._paused = paused


async def _is_compiling(asker: tuple[str, int]) -> bool:
    """On a worker. One in the asker's own process shares its clocks, and would take the pause for compiling."""
    before = compilation.seconds
    await asyncio.sleep(0.1)
    return compilation.seconds > before and asker != _process()


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()
