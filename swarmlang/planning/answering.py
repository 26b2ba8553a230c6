"""Answers `solve` and `why`, by putting one question after another."""

from dataclasses import replace
from typing import Any

from swarmlang.base.warning_log import warn
from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import UsageError
from swarmlang.evaluator import scoring
from swarmlang.output.wording import counted
from swarmlang.planning import alternatives, relaxing
from swarmlang.planning.question import Question, minimizing, restated, without_plan
from swarmlang.planning.request import Request
from swarmlang.planning.session import Session
from swarmlang.results.labelling import OldPlan
from swarmlang.results.outcome import Outcome, with_breakdowns
from swarmlang.results.why import Why
from swarmlang.runtime.entry_points import GENERAL
from swarmlang.typed.model import Plan

# Shares of the budget that is left.
_REPAIR, _WITHIN_LIMIT, _BEFORE_RELAXING, _FIRST_OF_SEVERAL, _NEAREST = 0.25, 0.9, 0.25, 0.5, 0.4
_FEWEST = 0.45  # for proving the fewest changes, after which so few plans are left that the rest is usually quick
_REPAIR_ITERATIONS = 2_000
_FEWEST_CHANGES = "looking for the fewest changes"


def solve(compiled: Compiled, request: Request, start: Plan | None, session: Session) -> Outcome:
    question = Question.of(compiled, request.near, request.changes)
    if question.lead and session.options.target is not None:
        raise UsageError("--target cannot stop a search for the fewest changes", help="add --changes N")
    if request.solutions:
        alternatives.require_backend(question, session)
    share = _FIRST_OF_SEVERAL if (request.solutions or 1) > 1 else 1
    if not request.relax:
        found = session.explained(question.posed, _best(question, request, start, session.part(share)))
    else:
        found = _best(question, request, start, session.part(_BEFORE_RELAXING))
        found = session.explained(question.posed, found, _BEFORE_RELAXING)
        if found._plan is None and not found.interrupted:
            found = relaxing.closest(question, found, request, session)
        if found.status == "feasible" and not (found.interrupted or session.is_spent):
            found = _improved(question, found._plan, session.part(share))
    if found._plan is not None and request.solutions:
        result = alternatives.several(question, found, request.solutions, request.differ or 1, session)
    else:
        result = replace(question.answer(found), solutions_proved=bool(request.solutions) and _is_infeasible(found))
    return session.finished(with_breakdowns(result))


def _is_infeasible(found: Outcome) -> bool:
    return found.status == "infeasible"


def _best(question: Question, request: Request, start: Plan | None, session: Session) -> Outcome:
    """The question's best plan, from the start or the old plan, which may have to be repaired first."""
    model, old = question.posed.model, request.near
    if start is not None and (broken := scoring.score(model, start).violations):
        repair = None if question.own.problem.is_vast else _repaired(question.posed, start, session.part(_REPAIR))
        if repair and (repair.interrupted or _is_infeasible(repair)):
            return restated(repair, question.posed)
        start, outcome = None, "the search starts afresh"
        if repair and repair._plan:
            start, outcome = repair._plan, f"it was repaired, with {counted(int(repair.objective or 0), 'change')}"
        warn(f"the start breaks {broken[0].name} (line {broken[0].line}), so {outcome}", stacklevel=5)
    if start is None and old and old.is_whole and not scoring.score(model, old.plan).violations:
        start = old.plan
    if start is None and old and request.changes is not None:
        # A plan within the limit is far easier to find by aiming at the fewest changes.
        repair = _repaired(question.own, old.plan, session.part(_WITHIN_LIMIT), request.changes)
        if repair.objective is not None and repair.objective > request.changes:
            repair = _too_far(repair, request.changes)
        if repair.interrupted or repair._plan is None:
            return restated(repair, question.posed)
        start = repair._plan
    return _improved(question, start, session)


def _improved(question: Question, start: Plan | None, session: Session) -> Outcome:
    if question.lead:
        return session.solve(question.posed, start, answer=question.answer, task=_FEWEST_CHANGES, glance=_FEWEST)
    return session.solve(question.posed, start, answer=question.answer)


def _repaired(compiled: Compiled, plan: Plan, session: Session, enough: int | None = None) -> Outcome:
    """The nearest plan that keeps every rule. Its objective is its number of changes."""
    nearest, given = compiled.extended(goals=[minimizing(Question.of(compiled).distance(plan))]), session.options
    options: dict[str, Any] = {} if given.backend in GENERAL else {"backend": "auto", "settings": {}}
    options |= {"iterations": max(given.iterations, _REPAIR_ITERATIONS)} if given.iterations else {}
    return session.solve(nearest, task=_FEWEST_CHANGES, target=enough, **options)


def _too_far(nearest: Outcome, most: int) -> Outcome:
    advice = f"The nearest plan that was found takes {counted(int(nearest.objective or 0), 'change')}."
    if (nearest.bound or 0) <= most:
        return replace(without_plan(nearest, "unknown"), advice=f"{advice} Allow more, or try a longer --time-limit.")
    return replace(without_plan(nearest, "infeasible"), advice=f"{advice} None takes fewer than {nearest.bound}.")


def why(compiled: Compiled, old: OldPlan, before: scoring.Score | None, session: Session) -> Why:
    """`compiled` has the conditions as rules. The nearest plan that keeps them is the start for the best one."""
    near, best = Question.of(compiled, old), Question.of(compiled).then_near(old)
    holds = old.is_whole and not scoring.score(compiled.model, old.plan).violations
    share = _NEAREST if compiled.model.goals else 1
    found = session.solve(near.posed, old.plan if holds else None, share, task=_FEWEST_CHANGES, glance=_FEWEST)
    nearest = answer = near.answer(found)
    if compiled.model.goals and not (found.interrupted or _is_infeasible(found)):
        answer = best.answer(session.solve(best.posed, found._plan, answer=best.answer))
    answer = session.explained(compiled, answer)
    return Why.of(session.finished(with_breakdowns(answer)), nearest, before, holds)
