"""Several plans, best first. Each is the best that differs enough from all those before it."""

from dataclasses import replace
from functools import partial

import numpy as np

from swarmlang.base.warning_log import warn
from swarmlang.errors import UsageError
from swarmlang.evaluator import scoring
from swarmlang.planning.changes import changes
from swarmlang.planning.question import Question, minimizing, restated
from swarmlang.planning.session import Session
from swarmlang.results.labelling import OldPlan
from swarmlang.results.outcome import Outcome, with_breakdowns
from swarmlang.runtime import registry
from swarmlang.runtime.entry_points import GENERAL
from swarmlang.solving.verdict import gap
from swarmlang.typed.building import compare
from swarmlang.typed.model import Goal, Plan

_WHILE_PROVING = 0.5  # of what is left, as such solves end early
_SMALL = 20_000  # terms, in a problem whose next plan is soon proved if the last one was
_STEP_ASIDE = 0.5  # of one plan's share


def require_backend(question: Question, session: Session) -> None:
    """Refuse now, and not after the first plan, a backend that cannot keep plans apart."""
    name, posed = session.options.backend, question.posed
    if posed.needs_backend and (name not in GENERAL or posed.problem.is_vast):
        registry.require_acceptance(name, posed.problem)
        some_plan = posed.slot_map.decode(np.zeros(posed.problem.slot_count, np.int32))
        apart = _apart(question, some_plan, 1).posed
        if apart.needs_backend and (reason := registry.backend(name).refusal(apart.problem)):
            raise UsageError(
                f"{name} cannot find several plans, which takes a rule: {reason}", help="use --backend auto"
            )


def several(question: Question, first: Outcome, wanted: int, differ: int, session: Session) -> Outcome:
    """`first` is a result of the question as it is posed, and has a plan."""
    found, rest, latest = [first], question, first
    goals, bound = question.posed.model.goals, first.bound

    def is_proved() -> bool:
        """The latest plan is the best of those that the earlier ones left, and so stands for all that are left out."""
        if latest.status != "optimal" or len(found) < wanted:
            return latest.status == "infeasible"
        return sorted(_rank(goals, each.objectives) for each in found)[wanted - 1] <= _rank(goals, latest.objectives)

    try:
        while not (is_proved() or latest.interrupted or session.is_spent):
            if len(found) >= wanted and (differ > 1 or latest.status != "optimal"):
                break  # otherwise the latest has beaten an earlier one, and the next may too
            share = 1.0
            if latest._plan is not None:
                rest = _apart(rest, latest._plan, differ)
                share = max(1 / max(wanted - len(found), 1), _WHILE_PROVING * (latest.status == "optimal"))
            latest = _next(rest, found, bound, wanted, session.part(share))
            if len(goals) == 1 and latest.bound is not None:  # it holds for the later plans too
                bound = latest.bound if bound is None or _rank(goals, [latest.bound]) > _rank(goals, [bound]) else bound
            if latest._plan is not None:
                is_at_bound = len(goals) == 1 and latest.objective == bound
                found.append(latest := replace(latest, status="optimal", levels_proved=1) if is_at_bound else latest)
            elif share == 1:
                break
    except KeyboardInterrupt:
        latest = replace(latest, interrupted=True)
    if len(found) < wanted and not (is_proved() or latest.interrupted):
        warn(f"the run ended after {len(found)} of {wanted} plans, and there may be more; try a longer --time-limit")
    return replace(_together(question, found, wanted), solutions_proved=is_proved(), interrupted=latest.interrupted)


def _apart(question: Question, plan: Plan, differ: int) -> Question:
    return question.requiring("differs from an earlier plan", compare(question.distance(plan), ">=", differ))


def _next(rest: Question, found: list[Outcome], bound: float | None, wanted: int, turn: Session) -> Outcome:
    """A search from nothing would not come near the best plan in its short turn, so it starts from a neighbour."""
    goals, task, start = rest.posed.model.goals, f"looking for plan {len(found) + 1}", None
    best = min(found, key=lambda each: _rank(goals, each.objectives))
    if best._plan and (found[-1].status != "optimal" or rest.posed.problem.size > _SMALL):
        nearest = rest.posed.extended(goals=[minimizing(rest.distance(best._plan)), *goals])
        nearest = nearest.at_levels(range(1 + len(goals)), None, []) or nearest
        # A classic family's own search would keep coming back to the plans that it must now avoid.
        nearest = replace(nearest, problem=replace(nearest.problem, core=None))
        aside = restated(turn.solve(nearest, None, _STEP_ASIDE, task=task, target=None), rest.posed)
        is_at_bound = len(goals) == 1 and aside.objectives == [bound]
        if aside.interrupted or aside.status in ("infeasible", "optimal") or is_at_bound or turn.is_spent:
            return aside
        start = aside._plan
    target = bound if turn.options.target is None and len(goals) == 1 else turn.options.target
    return turn.solve(rest.posed, start, answer=partial(_so_far, rest, found, wanted), task=task, target=target)


def _so_far(question: Question, found: list[Outcome], wanted: int, latest: Outcome) -> Outcome:
    return _together(question, [*found, latest] if latest._plan else found, wanted)


def _rank(goals: tuple[Goal, ...], objectives: list[scoring.Number]) -> list[float]:
    return [-value if goal.maximize else value for goal, value in zip(goals, objectives, strict=True)]


def _together(question: Question, found: list[Outcome], wanted: int) -> Outcome:
    """A later search may beat an earlier one, but only the first one's bound and proofs are about all plans."""
    goals, first = question.posed.model.goals, found[0]
    best, *others = sorted(found, key=lambda each: _rank(goals, each.objectives))[:wanted]
    if best is not first:
        proved = min(first.levels_proved, scoring.first_difference(best.objectives, first.objectives) or 0)
        is_optimal = len(goals) == 1 and best.objective == first.bound
        best = replace(
            best,
            status="optimal" if is_optimal else "feasible",
            levels_proved=max(proved, int(is_optimal)),
            bound=first.bound,
            gap=gap(best.objective, first.bound),
            history=first.history + best.history[-1:],
        )
    others = [replace(each, status="feasible", levels_proved=0, bound=None, gap=None) for each in others]
    plans = tuple(with_breakdowns(question.answer(each)) for each in (best, *others))
    unknowns, head = question.own.model.unknowns, OldPlan(best._plan or {})
    listed = [
        {
            "objective": each.objective,
            "objectives": each.objectives,
            "solution": each.solution,
            "changes": changes(unknowns, head, each._plan or {}),
        }
        for each in plans
    ]
    return replace(plans[0], solutions=listed, _alternatives=plans)
