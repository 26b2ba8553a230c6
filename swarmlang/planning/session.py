"""One call's time, iterations and progress, shared among the solves that it takes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from swarmlang.compiler.pipeline import Compiled
from swarmlang.results.outcome import Outcome
from swarmlang.runtime.clock import Clock
from swarmlang.solving import levels
from swarmlang.solving.driver import Progress
from swarmlang.solving.options import Options, require
from swarmlang.typed.model import Plan

Answer = Callable[[Outcome], Outcome]


class Session:
    def __init__(self, options: Options, clock: Clock, progress: Callable[[Progress], None] | None, **how: Any) -> None:
        """`how` goes to `levels.solve`."""
        require("progress", progress, object, "a function", callable)
        self.options, self._clock, self._progress, self._how = options, clock, progress, how
        self._iterations = 0

    @property
    def is_spent(self) -> bool:
        return self._clock.elapsed >= self.options.seconds or self._iterations >= (self.options.iterations or math.inf)

    def solve(
        self,
        compiled: Compiled,
        start: Plan | None = None,
        share: float = 1.0,
        *,
        answer: Answer | None = None,
        task: str = "",
        **options: Any,
    ) -> Outcome:
        """Spend a `share` of what is left, with some other `options`. Iterations among those are not counted.

        `answer` makes the best so far into the call's result, where it can be one. Progress shows the objective only
        if it is the model's own, which it is taken to be unless there is a `task` to name instead.
        """
        given = self.options
        limits: dict[str, Any] = {
            "time_limit": self._deadline(share),
            "iterations": given.iterations and max(math.ceil(share * (given.iterations - self._iterations)), 1),
        }
        progress = self._progress and partial(self._report, answer, task)
        step = replace(given, **limits | options)
        found = levels.solve(compiled, step, start, clock=self._clock, progress=progress, explain=False, **self._how)
        self._iterations += 0 if "iterations" in options else found.iterations
        return found

    def explained(self, compiled: Compiled, failed: Outcome, share: float = 1.0) -> Outcome:
        """An infeasible result with the rules that clash. Any other is left as it is."""
        if failed.status != "infeasible" or failed.interrupted:
            return failed
        step = replace(self.options, time_limit=self._deadline(share), iterations=None)
        found = levels.solve(replace(compiled, infeasible=True), step, clock=self._clock, **self._how)
        conflict: dict[str, Any] = {"conflict": found.conflict, "conflict_minimal": found.conflict_minimal}
        return replace(failed, **conflict, advice=found.advice, interrupted=found.interrupted)

    def _deadline(self, share: float) -> float:
        now = self._clock.elapsed
        return now + max(share and share * (self.options.seconds - now), 1e-3)

    def finished(self, result: Outcome) -> Outcome:
        """With the figures of the whole call."""
        seconds = result.seconds | {"jit": round(self._clock.jit, 4), "solve": round(self._clock.elapsed, 4)}
        return replace(result, backend=self.options.backend, iterations=self._iterations, seconds=seconds)

    def _report(self, answer: Answer | None, task: str, progress: Progress) -> None:
        assert self._progress
        told = replace(progress, objective=None, bound=None, task=task) if task else progress
        if answer is None:
            self._progress(replace(told, improvements=0))
        else:
            self._progress(replace(told, result=lambda: answer(progress.result())))
