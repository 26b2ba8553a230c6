"""The closest plan, where none keeps every rule: some rules become costs that come before the model's own."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from swarmlang.base.warning_log import warn
from swarmlang.compiler.pipeline import Compiled, compile_model
from swarmlang.errors import ModelError
from swarmlang.evaluator import scoring
from swarmlang.planning import breaches
from swarmlang.planning.question import Question, given, minimizing, restated
from swarmlang.planning.request import Request
from swarmlang.planning.session import Session
from swarmlang.results.outcome import Outcome, with_breakdowns
from swarmlang.typed.expressions import Add, Aggregate, Constant, Expr
from swarmlang.typed.model import Rule

_SUSPECTS_FIRST = 0.6  # of the budget that is left
_TASK = "looking for the closest plan"
_FIELDS = "objective objectives solution unassigned shown breakdown later_breakdowns changes violations"
_STILL_NONE = "Even with those relaxed there is no plan: other rules, a declaration or forbidden entries prevent it."


def closest(question: Question, failed: Outcome, request: Request, session: Session) -> Outcome:
    """`failed` with its closest plan. If that keeps every rule after all, it is given as an ordinary result."""
    assert request.relax
    result, start = failed, None
    for rules in _suspects(request.relax, failed):
        is_all = len(rules) == len(request.relax)
        if start is not None and not is_all:
            continue
        try:
            relaxed, amounts = _relaxed(question.own, rules, request)
        except KeyboardInterrupt:
            return replace(result, interrupted=True)
        except ModelError as error:  # the model may be within reach only thanks to those rules
            warn(f"{error.place}: with rules relaxed, {error.message}; name fewer rules to relax")
            break
        answer = partial(_beside, result, relaxed, amounts, len(amounts) == len(request.relax))
        share = 1 if is_all else _SUSPECTS_FIRST
        found = session.solve(relaxed.posed, start, share, answer=answer, task=_TASK, target=None)
        if found._plan is not None and not found.objective:
            return restated(found, question.posed)
        result, start = answer(found), found._plan
        if found.interrupted:
            break
    return result


def _suspects(rules: Sequence[Rule], failed: Outcome) -> Iterator[Sequence[Rule]]:
    """The rules most to blame, then those that are at all, then all of them.

    A search is far better at keeping rules than at weighing them, so it finds its start with few of them relaxed.
    """
    blame = Counter((member["name"], member["line"]) for member in failed.conflict or failed.violations)
    counts, size = [blame[rule.name, rule.span.line] for rule in rules], 0
    for least in (max(counts) / 2, 0):
        blamed = [rule for rule, count in zip(rules, counts, strict=True) if count > least]
        if size < len(blamed) < len(rules):
            size = len(blamed)
            yield blamed
    yield rules


def _relaxed(compiled: Compiled, rules: Sequence[Rule], request: Request) -> tuple[Question, dict[Rule, Aggregate]]:
    """The question, and how the breaches of each rule that it relaxes are measured."""

    def without(soft: Sequence[Rule]) -> Compiled:
        dropped = set(map(id, soft))
        return compile_model(replace(model, rules=tuple(rule for rule in model.rules if id(rule) not in dropped)))

    def posed(rest: Compiled, amounts: dict[Rule, Aggregate]) -> tuple[Question, dict[Rule, Aggregate]]:
        counts, measures = [*map(breaches.count, amounts)], [*amounts.values()]
        costs = [_total(counts)] if counts == measures else [_total(counts), _total(measures)]
        return Question.of(rest, request.near, request.changes).led_by(*costs), amounts

    model = compiled.model
    rest = without(rules)
    try:
        return posed(rest, {rule: breaches.amount(rule) for rule in rules})
    except ModelError:  # as a cost, a rule may be beyond quadratic, or too large
        pass
    soft = [rule for rule in rules if _compiles(rest, breaches.count, rule)]
    for rule in (rule for rule in rules if rule not in soft):
        warn(f"line {rule.span.line}: {rule.name} is too intricate to be counted as a cost, so it stays a rule")
    rest = rest if len(soft) == len(rules) else without(soft)
    measurable = partial(_compiles, rest, breaches.amount)
    return posed(rest, {rule: (breaches.amount if measurable(rule) else breaches.count)(rule) for rule in soft})


def _compiles(compiled: Compiled, cost: Callable[[Rule], Expr], rule: Rule) -> bool:
    try:
        compiled.extended(goals=[minimizing(cost(rule))])
    except ModelError:
        return False
    return True


def _total(costs: Sequence[Expr]) -> Expr:
    span = given("the broken rules")
    return Add(span, tuple(costs), signs=(1,) * len(costs)) if costs else Constant(span, value=0)


def _beside(
    failed: Outcome, relaxed: Question, amounts: dict[Rule, Aggregate], is_all: bool, found: Outcome
) -> Outcome:
    """The result that has no plan, with the closest one. A proof that some rule must break settles its status.

    Other proofs count only if `is_all`: every rule that may be relaxed has been.
    """
    is_ruled_out = found.status == "infeasible" or (found.bound or 0) > 0
    result = replace(failed, interrupted=found.interrupted)
    if is_ruled_out and failed.status != "infeasible":
        result = replace(result, status="infeasible", violations=[], advice=None, bound=None)
    if found._plan is None:
        return replace(result, advice=_STILL_NONE if found.status == "infeasible" and is_all else result.advice)
    violations = [
        {"name": rule.name, "line": rule.span.line, "items": list(items), "by": by}
        for rule, amount in amounts.items()
        for items, by in scoring.breaches(rule, amount.body, found._plan)
    ]
    own = replace(relaxed.own, model=replace(relaxed.own.model, rules=failed._model.rules))
    plan = replace(with_breakdowns(relaxed.answer(found)), status=result.status, violations=violations, _compiled=own)
    fields: dict[str, Any] = {name: getattr(plan, name) for name in _FIELDS.split()}
    is_fewest = (is_all and found.levels_proved > 0) or (len(violations) == 1 and result.status == "infeasible")
    proofs = {"fewest_proved": is_fewest, "proved": is_all and found.status == "optimal"}
    return replace(result, closest=fields | proofs, _closest=plan)
