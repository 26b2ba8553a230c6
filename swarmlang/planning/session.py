"""One call's time, iterations and progress, shared among the solves that it takes."""

import copy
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
from swarmlang.solving.schedule import GLANCE
from swarmlang.typed.model import Plan

Answer = Callable[[Outcome], Outcome]


class Session:
    def __init__(self, options: Options, clock: Clock, progress: Callable[[Progress], None] | None, **how: Any) -> None:
        """`how` goes to `levels.solve`."""
        require("progress", progress, object, "a function", callable)
        self.options, self._clock, self._progress, self._how = options, clock, progress, how
        self._spent = [0]  # iterations, shared with its parts

    @property
    def is_spent(self) -> bool:
        return self._clock.elapsed >= self.options.seconds or self._spent[0] >= (self.options.iterations or math.inf)

    def part(self, share: float) -> "Session":
        """A session that ends after this share of what is left."""
        part, given, now, spent = copy.copy(self), self.options, self._clock.elapsed, self._spent[0]
        iterations = given.iterations and spent + max(math.ceil(share * (given.iterations - spent)), 1)
        part.options = replace(given, time_limit=now + max(share * (given.seconds - now), 1e-3), iterations=iterations)
        return part

    def solve(
        self,
        compiled: Compiled,
        start: Plan | None = None,
        share: float = 1.0,
        *,
        answer: Answer | None = None,
        task: str = "",
        glance: float = GLANCE,
        **options: Any,
    ) -> Outcome:
        """Spend a `share` of what is left, with some other `options`. Iterations among those are not counted.

        `answer` makes the best so far into the call's result, where it can be one. Progress shows the objective only
        if it is the model's own, which it is taken to be unless there is a `task` to name instead.
        """
        limits = self.part(share).options
        step = replace(replace(limits, iterations=limits.iterations and limits.iterations - self._spent[0]), **options)
        progress = self._progress and partial(self._report, answer, task)
        found = levels.solve(
            compiled, step, start, clock=self._clock, progress=progress, glance=glance, explain=False, **self._how
        )
        self._spent[0] += 0 if "iterations" in options else found.iterations
        return found

    def explained(self, compiled: Compiled, failed: Outcome, share: float = 1.0) -> Outcome:
        """An infeasible result with the rules that clash. Any other is left as it is."""
        if failed.status != "infeasible" or failed.interrupted:
            return failed
        step = replace(self.part(share).options, iterations=None)
        found = levels.solve(replace(compiled, infeasible=True), step, clock=self._clock, **self._how)
        conflict: dict[str, Any] = {"conflict": found.conflict, "conflict_minimal": found.conflict_minimal}
        return replace(
            failed,
            **conflict,
            advice=failed.advice if failed.advice and not found.advice else found.advice,
            interrupted=found.interrupted,
        )

    def finished(self, result: Outcome) -> Outcome:
        """With the figures of the whole call."""
        seconds = result.seconds | {"jit": round(self._clock.jit, 4), "solve": round(self._clock.elapsed, 4)}
        return replace(result, backend=self.options.backend, iterations=self._spent[0], seconds=seconds)

    def _report(self, answer: Answer | None, task: str, progress: Progress) -> None:
        assert self._progress
        told = replace(progress, objective=None, bound=None, task=task) if task else progress
        if answer is None:
            self._progress(replace(told, improvements=0))
        else:
            self._progress(replace(told, result=lambda: answer(progress.result())))
