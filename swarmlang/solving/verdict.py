"""Turns a run's findings into a result, once the evaluator has agreed with them."""

import math
from fractions import Fraction

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.base.warning_log import logged
from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import Error, InternalError
from swarmlang.evaluator import scoring
from swarmlang.evaluator.scoring import Number
from swarmlang.problem.conflict import Conflict, Member
from swarmlang.problem.problem import Objective
from swarmlang.results import labelling
from swarmlang.results.outcome import Outcome, Status, listed
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Solution
from swarmlang.solving.options import Options
from swarmlang.solving.overtime import advice
from swarmlang.typed.model import Plan

ROUNDING_TOLERANCE = 1e-6  # where decimals had to be rounded, `optimal` means within this share of the objective
_NOTHING = 1e-9  # ... and an objective of 0, within this share of the smallest term
_REPORT_IT = "this is a bug in swarmlang or in that backend, not in your model; try another backend, and report it"


def verdict(
    compiled: Compiled,
    options: Options,
    run: Run,
    load: float,
    conflict: Conflict | None = None,
    interrupted: bool = False,
) -> Outcome:
    model, goal, findings = compiled.model, compiled.problem.objective, run.findings
    history, best, bound = list(findings.history), findings.best, findings.bound
    plan, objective = None, None
    violations: tuple[Member, ...] = ()
    status: Status = "infeasible" if findings.infeasible else "unknown"
    limit = None if bound is None or model.goal is None or findings.infeasible else _limit(goal, bound)
    if best is not None:
        plan, objective = _checked(compiled, best, options.backend)
        if findings.infeasible or (bound is not None and bound > best.cost):
            raise InternalError(f"{options.backend} ruled out a solution that exists", help=_REPORT_IT)
        is_optimal = model.goal is None
        if objective is not None and limit is not None:
            is_near = _is_near(goal, objective, limit) or (goal.is_squared and not goal.error)
            is_optimal = is_near and bool(goal.error or bound == best.cost)
            # Without rounding, a bound that meets the cost is the objective; the evaluator may print it otherwise.
            if (is_optimal and not goal.error) or (objective - limit) * goal.unit < 0:
                limit = objective
        status = "optimal" if is_optimal else "feasible"
    elif findings.closest is not None and not findings.infeasible:
        violations = scoring.score(model, compiled.slot_map.decode(findings.closest)).violations
    remedy = _remedy(compiled, conflict) if status == "infeasible" else None
    seconds = {
        "load": load,
        "jit": run.clock.jit,
        "solve": run.clock.elapsed,
        "to_best": history[-1][0] if history else None,
    }
    return Outcome(
        status=status,
        objective=objective,
        objectives=[] if objective is None else [objective],
        levels_proved=int(objective is not None and status == "optimal"),
        bound=limit,
        gap=gap(objective, limit),
        structure=compiled.problem.structure,
        backend=options.backend,
        seed=int(options.seed),
        threads=options.thread_count,
        iterations=int(findings.iterations),
        seconds={name: value and round(value, 4) for name, value in seconds.items()},
        solution=None if plan is None else labelling.to_labels(model.unknowns, plan),
        unassigned={} if plan is None else labelling.unassigned(model.unknowns, plan),
        shown={} if plan is None else {shown.name: scoring.shown(shown, plan) for shown in model.shown},
        conflict=listed(conflict.members) if conflict else [],
        conflict_minimal=bool(conflict and conflict.minimal),
        violations=listed(violations),
        advice=advice(run, load, options.backend) if status == "unknown" and not interrupted else remedy,
        warnings=logged(),
        interrupted=interrupted,
        statistics=dict(findings.statistics),
        history=[(when, user_value(goal, cost)) for when, cost in history],
        _compiled=compiled,
        _plan=plan,
    )


def _remedy(compiled: Compiled, conflict: Conflict | None) -> str | None:
    """For a `min`, `max` or `mean` that may not be empty, where that is or may be among the rules that clash."""
    lines = {member.line for member in conflict.members if member.from_reading} if conflict else None
    blamed = [hidden.warning for hidden in compiled.hidden_rules if lines is None or hidden.statement in lines]
    return " ".join(f"{words[0].upper()}{words[1:]}." for words in blamed) or None


def user_value(goal: Objective, cost: int) -> Number:
    value = cost * goal.unit
    return as_number(Fraction(math.sqrt(max(float(value), 0))) if goal.is_squared else value)


def as_number(value: Fraction) -> Number:
    return int(value) if value.denominator == 1 and abs(value) < 2**63 else float(f"{float(value):.15g}")


def cost_at_most(goal: Objective, target: float) -> int:
    """The highest cost whose objective is as good as `target`."""
    return math.floor(Fraction(str(goal.inner(target))) / goal.unit) + goal.error


def gap(objective: Number | None, bound: Number | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else abs(objective - bound) / abs(objective) if objective else None


def _limit(goal: Objective, bound: int) -> Number:
    """What a bound on the cost says about the objective."""
    return user_value(goal, math.floor(max(bound - goal.error, goal.least)))


def _is_near(goal: Objective, objective: Number, limit: Number) -> bool:
    room = ROUNDING_TOLERANCE * abs(objective) if objective else _NOTHING * goal.smallest * abs(goal.unit)
    return abs(objective - limit) <= room


def _checked(compiled: Compiled, best: Solution, backend: str) -> tuple[Plan, Number | None]:
    if not _in_range(best.values, compiled.problem.offsets):
        raise InternalError(f"{backend} gave an answer that does not fit the model's decisions", help=_REPORT_IT)
    plan, goal = compiled.slot_map.decode(best.values), compiled.problem.objective
    score = scoring.score(compiled.model, plan)
    if score.violations:
        broken = score.violations[0]
        if broken.line in compiled.rounded_lines and compiled.problem.is_feasible(best.values):
            raise Error(
                f"whether the best plan keeps {broken.name} depends on digits that decimals do not carry",
                place=f"{compiled.model.source.name}:{broken.line}",
                help="give the rule a little slack, or round its numbers, as in round(x, 6)",
            )
        raise InternalError(
            f"{backend} gave an infeasible answer: it breaks {broken.name}, on line {broken.line}", help=_REPORT_IT
        )
    if score.objective is not None:
        noise = 0 if isinstance(score.objective, int) else 1e-11 * goal.magnitude
        if abs(Fraction(goal.inner(score.objective)) - best.cost * goal.unit) > goal.error * abs(goal.unit) + noise:
            message = (
                f"{backend} misreported its answer as {user_value(goal, best.cost)}: it is worth {score.objective}"
            )
            raise InternalError(message, help=_REPORT_IT)
    return plan, score.objective


def _in_range(values: Ints, offsets: Ints) -> bool:
    return values.shape == (len(offsets) - 1,) and bool(((values >= 0) & (values < np.diff(offsets))).all())
