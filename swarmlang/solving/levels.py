"""Solves a model's objectives in order of priority, in steps that each start from the plan of the one before.

`Schedule` says which levels each step works on, and for how long. This is the way in for every model: to put an aim
before or after a model's own, add a `Goal` to its `goals`, compile that, and call `solve`.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import UsageError
from swarmlang.evaluator import scoring
from swarmlang.evaluator.scoring import Number
from swarmlang.results.outcome import Outcome
from swarmlang.runtime import registry
from swarmlang.runtime.clock import Clock
from swarmlang.solving import stages
from swarmlang.solving.driver import Progress
from swarmlang.solving.options import Options
from swarmlang.solving.schedule import GLANCE, Schedule
from swarmlang.solving.verdict import as_number, gap
from swarmlang.typed.model import Plan

_WORTH_A_PASS = 0.1  # of the time limit


def solve(
    compiled: Compiled,
    options: Options,
    start: Plan | None = None,
    *,
    clock: Clock | None = None,
    progress: Callable[[Progress], None] | None = None,
    glance: float = GLANCE,
    **how: Any,
) -> Outcome:
    """`glance` is the share of the budget for proving a level by itself. `how` goes to `stages.solve`."""
    if len(compiled.model.goals) < 2 or compiled.infeasible:
        return stages.solve(compiled, options, start, clock=clock, progress=progress, **how)
    return _Levels(compiled, options, clock or Clock(), progress, how).solve(start, glance)


class _Levels:
    def __init__(
        self,
        compiled: Compiled,
        options: Options,
        clock: Clock,
        progress: Callable[[Progress], None] | None,
        how: dict[str, Any],
    ) -> None:
        self._compiled, self._options, self._clock, self._progress, self._how = compiled, options, clock, progress, how
        self._backend, self._goals = registry.backend(options.backend), compiled.model.goals
        self._best: Outcome | None = None
        self._iterations, self._steps = 0, 0

    def solve(self, start: Plan | None, glance: float) -> Outcome:
        schedule = Schedule(len(self._goals), self._may_merge, self._has_time, glance)
        try:
            for levels, share in schedule.steps():
                if not (form := self._form(levels)):
                    continue
                began, known = self._clock.elapsed, self._best
                # A search of all levels does worse from a plan that was made for the first alone.
                is_afresh = not known or (len(levels) > 1 and form[1].start == 0)
                latest = self._attempt(*form, share, known._plan if known and not is_afresh else start)
                self._best = best = self._joined(latest, form[1])
                if best.interrupted or best.status == "infeasible":
                    break
                if best._plan is None and self._clock.elapsed >= self._options.seconds:  # it has had its overtime
                    break
                if known and known.objectives:
                    schedule.reopen_after(scoring.first_difference(known.objectives, best.objectives))
                proved = form[1] if latest.status == "optimal" and best._plan is latest._plan else ()
                is_cut_short = self._clock.elapsed - began > share * (self._options.seconds - began) / 2
                schedule.note(best._plan is not None, [*proved, *[0] * (best.gap == 0)], is_cut_short)
                if self._reaches_target(best.objective):
                    schedule.leave(0)
        except KeyboardInterrupt:
            if self._best is None:
                raise
            self._best = replace(self._best, interrupted=True)
        assert self._best
        return replace(
            self._best,
            status="optimal" if schedule.levels_proved == len(self._goals) else self._best.status,
            levels_proved=schedule.levels_proved,
            iterations=self._iterations,
            seconds=self._best.seconds | {"solve": round(self._clock.elapsed, 4)},
        )

    def _may_merge(self, levels: range) -> bool:
        """Exact solvers prove one level at a time sooner, and a target is about the first alone."""
        is_searching = not self._backend.exact and (self._options.target is None or levels[0] > 0)
        return is_searching and self._compiled.merged(levels) is not None

    def _has_time(self) -> bool:
        left = self._options.seconds - self._clock.elapsed
        return self._options.iterations is None and left > _WORTH_A_PASS * self._options.seconds

    def _reaches_target(self, value: Number | None) -> bool:
        target, sign = self._options.target, -1 if self._goals[0].maximize else 1
        return target is not None and value is not None and sign * value <= sign * target

    def _form(self, levels: range) -> tuple[Compiled, range] | None:
        """A problem for these levels that the backend takes, and the levels that are merged in its objective."""
        if levels == range(1):
            return self._compiled, levels
        reason = None
        for form, merged in self._forms(levels):
            if not form.needs_backend or (reason := self._backend.refusal(form.problem)) is None:
                return form, merged
        if len(levels) > 1:
            return None
        message = f"{self._options.backend} cannot take the objective on line {self._goals[levels[0]].span.line}"
        raise UsageError(f"{message}, with rules that hold the earlier ones: {reason}", help="use --backend auto")

    def _forms(self, levels: range) -> Iterator[tuple[Compiled, range]]:
        """Earlier levels are held by ceilings, or else merged in.

        Merging comes first where a ceiling would hem in a search of several levels, or spoil a classic problem.
        """
        plan, worth = (self._best._plan, self._best.objectives) if self._best else (None, [])
        held = []
        for first in range(levels.start, -1, -1):
            if form := self._compiled.at_levels(merged := range(first, levels.stop), plan, worth):
                is_hampered = (form.problem.core or len(levels) > 1) and any(r.is_ceiling for r in form.problem.rules)
                if is_hampered and not self._backend.exact:
                    held.append((form, merged))
                else:
                    yield form, merged
        yield from held

    def _attempt(self, form: Compiled, levels: range, share: float, start: Plan | None) -> Outcome:
        given, now = self._options, self._clock.elapsed
        options = replace(
            given,
            time_limit=now + max(share * (given.seconds - now), 1e-3),
            iterations=given.iterations and max(math.ceil(share * (given.iterations - self._iterations)), 1),
            target=given.target if levels == range(1) else None,
            seed=(given.seed + self._steps) % 2**63,
        )
        progress = self._progress and partial(self._report, levels)
        latest = stages.solve(form, options, start, clock=self._clock, progress=progress, **self._how)
        self._iterations, self._steps = self._iterations + latest.iterations, self._steps + 1
        return latest

    def _report(self, levels: range, progress: Progress) -> None:
        assert self._progress
        known = self._best
        objective = self._of_first(progress.objective, levels)
        self._progress(
            replace(
                progress,
                objective=known.objective if objective is None and known else objective,
                bound=self._tighter(known.bound if known else None, self._of_first(progress.bound, levels)),
                level=levels.stop,
                result=lambda: self._joined(progress.result(), levels),
            )
        )

    def _of_first(self, value: Number | None, levels: range) -> Number | None:
        """What a step's objective, or its bound, says about the first level."""
        if value is None or levels.start:
            return None
        whole = self._compiled.merged(levels) if len(levels) > 1 else None
        return as_number(whole.first_level(value)) if whole else value

    def _tighter(self, *bounds: Number | None) -> Number | None:
        return (min if self._goals[0].maximize else max)((bound for bound in bounds if bound is not None), default=None)

    def _joined(self, latest: Outcome, levels: range) -> Outcome:
        """The whole model's result, with the latest plan unless the evaluator finds that it loses at some level."""
        known = self._best or replace(latest, history=[], objectives=[], bound=None)
        values = [] if latest._plan is None else scoring.objectives(self._compiled.model, latest._plan)
        bound, history = self._tighter(known.bound, self._of_first(latest.bound, levels)), list(known.history)
        if known.objectives and (not values or self._loses(values, known.objectives)):
            return replace(known, bound=bound, gap=gap(known.objective, bound), interrupted=latest.interrupted)
        to_best = (known if values == known.objectives else latest).seconds["to_best"]
        steps = [(when, self._of_first(value, levels)) for when, value in latest.history]
        for when, value in [(to_best or 0.0, value) for value in values[:1]] if levels.start else steps:
            if value is not None and (not history or self._loses([history[-1][1]], [value])):
                history.append((when, value))
        return replace(
            latest,
            status="feasible" if values else latest.status,
            objective=values[0] if values else None,
            objectives=values,
            levels_proved=0,
            bound=bound,
            gap=gap(values[0], bound) if values else None,
            structure=self._compiled.problem.structure,
            seed=self._options.seed,
            seconds=latest.seconds | {"to_best": to_best},
            history=history,
            _compiled=self._compiled,
        )

    def _loses(self, values: list[Number], known: list[Number]) -> bool:
        level = scoring.first_difference(values, known)
        return level is not None and (values[level] < known[level]) == self._goals[level].maximize
