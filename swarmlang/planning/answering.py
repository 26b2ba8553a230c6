"""Answers `solve` and `why`, by putting one question after another."""

from dataclasses import replace
from typing import Any

from swarmlang.base.warning_log import warn
from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import UsageError
from swarmlang.evaluator import scoring
from swarmlang.planning import alternatives, relaxing
from swarmlang.planning.question import Question, minimizing
from swarmlang.planning.request import Request
from swarmlang.planning.session import Session
from swarmlang.results.labelling import OldPlan
from swarmlang.results.outcome import Outcome, with_breakdowns
from swarmlang.results.why import Why
from swarmlang.runtime.entry_points import GENERAL
from swarmlang.typed.model import Plan

# Shares of the budget that is left.
_REPAIR, _BEFORE_RELAXING, _FIRST_OF_SEVERAL, _NEAREST = 0.25, 0.25, 0.5, 0.4
_REPAIR_ITERATIONS = 2_000
_FEWEST_CHANGES = "looking for the fewest changes"


def solve(compiled: Compiled, request: Request, start: Plan | None, session: Session) -> Outcome:
    question = Question.of(compiled, request.near, request.changes)
    if question.lead and session.options.target is not None:
        raise UsageError(
            "--target cannot stop a search for the fewest changes", help="add --changes N, or leave it out"
        )
    if request.solutions:
        alternatives.require_backend(question, session)
    found = _first(question, request, start, session)
    if found._plan is None and request.relax is not None and not found.interrupted:
        found = relaxing.closest(question, found, request, session)
    if found._plan is not None and request.relax is not None and found.status != "optimal" and not found.interrupted:
        found = _improved(question, found._plan, _FIRST_OF_SEVERAL if (request.solutions or 1) > 1 else 1, session)
    if found._plan is not None and request.solutions:
        result = alternatives.several(question, found, request.solutions, request.differ or 1, session)
    else:
        result = replace(question.answer(found), solutions_proved=bool(request.solutions) and _is_infeasible(found))
    return session.finished(with_breakdowns(result))


def _is_infeasible(found: Outcome) -> bool:
    return found.status == "infeasible"


def _first(question: Question, request: Request, start: Plan | None, session: Session) -> Outcome:
    """The best plan that can be found before the request needs the rest of the budget."""
    share = _BEFORE_RELAXING if request.relax is not None else _FIRST_OF_SEVERAL if (request.solutions or 1) > 1 else 1
    model, advice, repair = question.posed.model, None, None
    if start is not None and (broken := scoring.score(model, start).violations):
        repair = _repaired(question.posed, start, share * _REPAIR, session)
        outcome = (
            "the search starts afresh" if repair._plan is None else f"it was repaired (changes: {repair.objective})"
        )
        warn(f"the start breaks {broken[0].name} (line {broken[0].line}), so {outcome}", stacklevel=5)
    elif start is None and (old := request.near):
        if old.is_whole and not scoring.score(model, old.plan).violations:
            start = old.plan
        elif request.changes is not None:  # a plan within the limit is far easier to find by aiming at the fewest
            repair = _repaired(question.own, old.plan, share * _REPAIR, session, request.changes)
            if repair.bound is not None and repair.bound > request.changes:
                question = replace(question, posed=replace(question.posed, infeasible=True))
                advice = f"A plan that keeps every rule needs at least {repair.bound} changes."
    if repair:
        start = repair._plan if repair._plan and not scoring.score(model, repair._plan).violations else None
    is_stopped = bool(repair and repair.interrupted)
    found = _improved(question, start, 0 if is_stopped else share, session)
    found = session.explained(question.posed, found, 1 if request.relax is None else _BEFORE_RELAXING)
    return replace(found, advice=advice or found.advice, interrupted=found.interrupted or is_stopped)


def _improved(question: Question, start: Plan | None, share: float, session: Session) -> Outcome:
    task = _FEWEST_CHANGES if question.lead else ""
    return session.solve(question.posed, start, share, answer=question.answer, task=task)


def _repaired(compiled: Compiled, plan: Plan, share: float, session: Session, enough: int | None = None) -> Outcome:
    """The nearest plan that keeps every rule. Its objective is its number of changes."""
    nearest = compiled.extended(goals=[minimizing(Question.of(compiled).distance(plan))])
    given = session.options
    options: dict[str, Any] = {} if given.backend in GENERAL else {"backend": "auto", "settings": {}}
    options |= {"iterations": max(given.iterations // 4, _REPAIR_ITERATIONS)} if given.iterations else {}
    return session.solve(nearest, None, share, task=_FEWEST_CHANGES, target=enough, **options)


def why(compiled: Compiled, old: OldPlan, before: scoring.Score | None, session: Session) -> Why:
    """`compiled` has the conditions as rules. The nearest plan that keeps them is the start for the best one."""
    near, best = Question.of(compiled, old), Question.of(compiled).then_near(old)
    holds = old.is_whole and not scoring.score(compiled.model, old.plan).violations
    share = _NEAREST if compiled.model.goals else 1
    found = session.solve(near.posed, old.plan if holds else None, share, task=_FEWEST_CHANGES)
    nearest = answer = near.answer(found)
    if compiled.model.goals and not (found.interrupted or _is_infeasible(found)):
        answer = best.answer(session.solve(best.posed, found._plan, answer=best.answer))
    answer = session.explained(compiled, answer)
    return Why.of(session.finished(with_breakdowns(answer)), nearest, before, holds)
