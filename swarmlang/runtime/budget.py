"""One solve's limits and findings, shared by every thread that works on it."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.runtime.clock import Clock
from swarmlang.runtime.searcher import Solution

DEFAULT_SECONDS = 10.0


@dataclass
class Findings:
    """What is known so far, in the problem's integer costs."""

    best: Solution | None = None
    bound: int | None = None
    infeasible: bool = False
    closest: Ints | None = None  # an infeasible attempt, shown where nothing feasible was found
    iterations: int = 0
    effort: float = 0.0  # processor seconds spent on looking for solutions, rather than on starting up
    history: list[tuple[float, int]] = field(default_factory=list)  # (seconds, cost) at each improvement
    statistics: dict[str, Any] = field(default_factory=dict)  # a backend's own figures, as JSON values

    @property
    def proved(self) -> bool:
        return self.infeasible or (self.best is not None and self.bound is not None and self.bound >= self.best.cost)


class Budget:
    def __init__(
        self,
        *,
        seconds: float = math.inf,
        iterations: int | None = None,
        target: int | None = None,
        seed: int = 0,
        threads: int = 1,
        clock: Clock | None = None,
        say: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.deadline = seconds
        self.iterations = iterations  # over all threads
        self.target = target
        self.seed = seed
        self.threads = threads
        self.say = say  # shows the user a line of text, on standard error
        self.clock = clock or Clock()
        self.findings = Findings()
        self._lock = threading.Lock()
        self._halts = [threading.Event()]

    @property
    def best(self) -> Solution | None:
        return self.findings.best

    @property
    def remaining(self) -> float:
        """Seconds left; infinite where only iterations limit the run."""
        return max(0.0, self.deadline - self.clock.elapsed)

    @property
    def stopped(self) -> bool:
        """Whether time is up, the answer is proved or good enough, or the user interrupted."""
        best = self.best
        reached = best is not None and self.target is not None and best.cost <= self.target
        return reached or self.findings.proved or not self.remaining or any(halt.is_set() for halt in self._halts)

    def stop(self) -> None:
        """End this run and its parts, but not the run that it is a part of."""
        self._halts[-1].set()

    def part(self, *, seconds: float = math.inf, threads: int | None = None) -> Self:
        """A run that shares this one's findings but may end sooner or use fewer threads."""
        part = copy.copy(self)
        part.deadline = min(self.deadline, self.clock.elapsed + seconds)
        part.threads = threads or self.threads
        part._halts = [*self._halts, threading.Event()]
        return part

    def offer(self, values: Ints, cost: int) -> None:
        """Report a feasible solution."""
        with self._lock:
            if self.best is None or cost < self.best.cost:
                self.findings.best = Solution(np.array(values, np.int32), int(cost))
                self.findings.history.append((self.clock.elapsed, int(cost)))

    def raise_bound(self, bound: int) -> None:
        """Report a proof that no solution costs less than `bound`."""
        with self._lock:
            if self.findings.bound is None or bound > self.findings.bound:
                self.findings.bound = int(bound)

    def prove_infeasible(self) -> None:
        self.findings.infeasible = True

    def count(self, iterations: int, effort: float = 0.0) -> None:
        with self._lock:
            self.findings.iterations += iterations
            self.findings.effort += effort

    @contextmanager
    def on_stop(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Keep calling `interrupt` once the run has stopped, for solvers that cannot poll `stopped` themselves."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.02):
                if self.stopped:
                    interrupt()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
