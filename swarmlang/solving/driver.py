"""Runs a backend on a worker thread, while the caller's thread keeps the clock, shows progress and takes Ctrl-C."""

import math
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import Error, InternalError, ModelError
from swarmlang.evaluator.scoring import Number
from swarmlang.problem.conflict import Conflict, Member
from swarmlang.results.outcome import Outcome
from swarmlang.runtime import background, registry
from swarmlang.runtime.budget import DEFAULT_SECONDS, Budget
from swarmlang.runtime.clock import Clock, compilation
from swarmlang.runtime.islands import Crew, ThreadCrew
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import MakeSearcher
from swarmlang.solving.options import Options
from swarmlang.solving.overtime import Overtime
from swarmlang.solving.verdict import cost_at_most, user_value, verdict

_TICK = 0.05
_SECONDS_A_TERM = 6e-8
_GRACE = 0.5  # how long a stopped backend may take to hand in what it has


@dataclass(frozen=True)
class Progress:
    seconds: float
    objective: Number | None
    bound: Number | None
    jit: float  # seconds spent compiling kernels so far
    result: Callable[[], Outcome]  # the best so far, checked
    improvements: int  # at this level
    level: int = 1  # the objective that is being worked on; `objective` and `bound` are always the first one's
    task: str = ""  # what is being done instead of improving the objective, which is then None


class Driver:
    def __init__(
        self,
        compiled: Compiled,
        options: Options,
        *,
        load: float = 0.0,
        clock: Clock | None = None,
        crew: Callable[[MakeSearcher, Budget], Crew] = ThreadCrew,
        progress: Callable[[Progress], None] | None = None,
        enough: int | None = None,
    ) -> None:
        """`load` is the time that reading and compiling the model took, and `clock` one that is already running.

        The run also ends at a cost of `enough`.
        """
        target = None if options.target is None else cost_at_most(compiled.problem.objective, options.target)
        self._compiled, self._options, self._load, self._progress = compiled, options, load, progress
        self._interrupted = False
        self._run = Run(
            # Checking and writing the answer take time too, in proportion to loading and to the number of terms.
            seconds=options.seconds - min(load / 2, options.seconds / 20 + _SECONDS_A_TERM * compiled.problem.size),
            iterations=options.iterations and int(options.iterations),
            target=max((cost for cost in (target, enough) if cost is not None), default=None),
            seed=int(options.seed),
            threads=options.thread_count,
            clock=clock,
            crew=crew,
            say=lambda text: print(text, file=sys.stderr),
        )

    def solve(self, start: Ints | None = None, *, explain: bool = True) -> Outcome:
        problem, run, name = self._compiled.problem, self._run, self._options.backend
        backend, settings = registry.backend(name), registry.settings_for(name, self._options.settings)
        if self._compiled.infeasible:
            run.prove_infeasible()
        elif not problem.slot_count:
            self._settle(np.zeros(0, np.int32))
        else:
            registry.require_acceptance(name, problem)
            if start is not None:
                run.offer(start, problem.cost(start))
            if problem.objective.is_constant:
                run.raise_bound(int(problem.objective.sums.constant[0]))
            if math.isfinite(least := problem.objective.least) and not problem.objective.error:
                run.raise_bound(int(least))
            overtime = Overtime(run, self._load)
            for turn in overtime.turns():
                self._supervise(partial(backend.solve, problem, settings, turn), turn, overtime.is_due)
                if self._interrupted:
                    break
        conflict = self._explain() if explain and run.findings.infeasible and run.best is None else None
        try:
            return verdict(self._compiled, self._options, run, self._load, conflict, self._interrupted)
        except KeyboardInterrupt:  # checking a large answer takes a moment, and one Ctrl-C must not cost it
            return verdict(self._compiled, self._options, run, self._load, conflict, interrupted=True)

    def _settle(self, only: Ints) -> None:
        """With nothing to decide there is one candidate."""
        problem = self._compiled.problem
        if problem.is_feasible(only):
            self._run.offer(only, problem.cost(only))
            self._run.raise_bound(problem.cost(only))
        else:
            self._run.prove_infeasible()

    def _explain(self) -> Conflict | None:
        for decision in self._compiled.problem.decisions:
            if decision.has_no_values:
                return Conflict((Member(decision.name, decision.line, tuple(decision.items.labels(0))),), minimal=True)
        left = self._run.remaining
        run = Run(seconds=max(left, 0.3) if math.isfinite(left) else DEFAULT_SECONDS, threads=self._run.threads)
        explainer: Any = registry.backend("cpsat")
        try:
            return self._supervise(lambda: explainer.explain(self._compiled.raw, run), run)
        except ModelError:  # the rules, item by item, are too many to write out
            return None

    def _supervise(self, work: Callable[[], Any], run: Run, is_awaited: Callable[[], bool] = lambda: False) -> Any:
        """What `work` returns, or None if it had to be left behind, which it is not while it `is_awaited`."""
        outcome: dict[str, Any] = {}
        done = threading.Event()

        @compilation.for_backend()
        def attempt() -> None:
            try:
                outcome["value"] = work()
            except BaseException as error:
                outcome["error"] = error
            finally:
                done.set()

        background.start(attempt, run)
        try:
            self._wait(done, run, is_awaited)
        except KeyboardInterrupt:
            self._interrupted = True
            run.stop()
            with suppress(KeyboardInterrupt):
                done.wait(_GRACE)
        finally:
            run.stop()
        if isinstance(failure := outcome.get("error"), Error):
            raise failure
        if failure:
            raise _explained(failure, self._options.backend) from failure
        return outcome.get("value")

    def _wait(self, done: threading.Event, run: Run, is_awaited: Callable[[], bool]) -> None:
        patience = math.inf
        while not done.wait(_TICK):
            if self._progress:
                self._progress(self._snapshot())
            if run.stopped:
                patience = min(patience, time.monotonic() + _GRACE)
                if time.monotonic() > patience and not is_awaited():
                    return

    def _snapshot(self) -> Progress:
        run, goal = self._run, self._compiled.problem.objective
        best, bound = run.best, run.findings.bound
        return Progress(
            run.clock.elapsed,
            None if best is None else user_value(goal, best.cost),
            None if bound is None else user_value(goal, bound - goal.error),
            run.clock.jit,
            lambda: verdict(self._compiled, self._options, run, self._load),
            len(run.findings.history),
        )


def _explained(error: BaseException, backend: str) -> Error:
    if isinstance(error, MemoryError):
        return Error(f"{backend} ran out of memory", help="use fewer threads or smaller data; `search` needs the least")
    return InternalError(
        f"{backend} failed: {error!r}", help="this is a bug, not a mistake in your model; please report it"
    )
