"""Solves a model, and solves it again in a finer unit where rounding was too coarse for its answer.

A penalty of 1e12 beside costs of about 1 leaves those costs few digits. Once a plan avoids the penalty, no better plan
can contain it, so the objective is compiled again with the penalty capped, and the search goes on from that plan.
"""

from dataclasses import replace
from typing import Any

from swarmlang.base.warning_log import warn
from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import ModelError
from swarmlang.problem.problem import Objective
from swarmlang.results.outcome import Outcome
from swarmlang.runtime import registry
from swarmlang.runtime.clock import Clock
from swarmlang.solving.driver import Driver
from swarmlang.solving.options import Options
from swarmlang.solving.verdict import ROUNDING_TOLERANCE, gap
from swarmlang.typed.model import Plan

_TOO_COARSE = (
    "the objective adds decimals so far apart in size that the smaller ones are lost, so the answer may be poor; "
    "for a choice that is not allowed, write `forbidden` instead of a huge cost"
)


def solve(
    compiled: Compiled,
    options: Options,
    start: Plan | None = None,
    *,
    clock: Clock | None = None,
    explain: bool = True,
    **how: Any,
) -> Outcome:
    """`how` goes to the `Driver` of each stage."""
    clock, result, eager = clock or Clock(), None, True
    while True:
        goal = compiled.problem.objective
        enough = _coarsest(goal) if eager and goal.error and goal.least > -_coarsest(goal) else None
        driver = Driver(compiled, options, clock=clock, enough=enough, **how)
        latest = driver.solve(None if start is None else compiled.slot_map.encode(start), explain=explain)
        result, start = _continued(result, latest) if result else latest, latest._plan
        if result.status != "feasible" or result.objective is None or result.interrupted:
            return result
        cost = abs(goal.inner(result.objective) / float(goal.unit))
        left = options.iterations and options.iterations - latest.iterations
        if cost >= _coarsest(goal) or (left is not None and left <= 0) or clock.elapsed >= options.seconds:
            break
        options = replace(options, iterations=left)
        try:
            finer = _finer(compiled, result.objective, options.backend)
        except KeyboardInterrupt:
            return replace(result, interrupted=True)
        if not finer and enough is None:
            break
        compiled, eager = finer or compiled, bool(finer)
    if goal.error > 1e-4 * max(cost, goal.smallest):
        warn(_TOO_COARSE, stacklevel=3)
    return result


def _coarsest(goal: Objective) -> int:
    """Below this cost, rounding alone stands in the way of a proof."""
    return int(3 * goal.error / ROUNDING_TOLERANCE)


def _finer(compiled: Compiled, objective: float, backend: str) -> Compiled | None:
    try:
        finer = compiled.finer(objective)
    except ModelError:  # capping writes terms out in full, which may be too many
        return None
    old, new = compiled.problem.objective, finer.problem.objective
    gains = 4 * new.error * abs(new.unit) < old.error * abs(old.unit)
    return finer if gains and registry.backend(backend).refusal(finer.problem) is None else None


def _continued(earlier: Outcome, later: Outcome) -> Outcome:
    """The later result, with the work and the bound of both."""
    unit = later._compiled.problem.objective.unit
    bound = max((b for b in (earlier.bound, later.bound) if b is not None), key=lambda b: b / unit, default=None)
    to_best = (earlier if later.objective == earlier.objective else later).seconds["to_best"]
    return replace(
        later,
        bound=bound,
        gap=gap(later.objective, bound),
        iterations=earlier.iterations + later.iterations,
        seconds=later.seconds | {"to_best": to_best},
        history=earlier.history + later.history[1:],
    )
