"""Splits an objective into its top-level terms, and finds the items that contribute most to each.

minimize 10 * shortfall + sum(cost[s] for s in hired)   ->  "shortfall": 30, and "sum(cost[s] for s in hired)": 12
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmlang.base.tables import Label
from swarmlang.errors import ModelError
from swarmlang.evaluator.interpreter import Interpreter
from swarmlang.evaluator.loops import single
from swarmlang.evaluator.scoring import Number, labels_of, plain_number
from swarmlang.typed.expressions import Add, Aggregate, Apply, Expr, If, Use, bound_by
from swarmlang.typed.model import Goal, Plan

_MOST_ITEMS = 5
_MOST_ROWS = 5_000_000  # looking through more for the largest would hold up the answer
_Summand = tuple[tuple[Label, ...], Number]


def breakdown(goal: Goal, plan: Plan, objective: Number | None) -> list[dict[str, Any]]:
    """Each term's `name`, its `value` with its weight applied, and its largest `items`. The values add up."""
    if objective is None:
        return []
    interpreter = Interpreter(plan)
    terms = _terms(goal.body, 1, interpreter)
    return [
        {
            "name": name,
            "value": objective if len(terms) == 1 else plain_number(weight * _value(term, interpreter) + 0),  # not -0.0
            "items": _largest(_summands(term, weight, Interpreter(plan, _MOST_ROWS))),
        }
        for name, weight, term in terms
    ]


def _terms(body: Expr, weight: Number, interpreter: Interpreter) -> list[tuple[str, Number, Expr]]:
    """An objective that is a single `let`, or one weighted sum of terms, is looked into."""
    inner, core = _weighted(body, weight, interpreter)
    if isinstance(core, Add):
        terms = zip(core.signs, core.args, strict=True)
        return [(_name(term, interpreter), sign * inner, term) for sign, term in terms]
    if isinstance(core, Use) and not core.args and len(parts := _terms(core.definition.body, inner, interpreter)) > 1:
        return parts
    return [(_name(body, interpreter), weight, body)]


def _name(term: Expr, interpreter: Interpreter) -> str:
    _, core = _weighted(term, 1, interpreter)
    return core.definition.name if isinstance(core, Use) and not core.args else term.span.text


def _weighted(term: Expr, weight: Number, interpreter: Interpreter) -> tuple[Number, Expr]:
    """The term as a weight, and what that multiplies."""
    match term:
        case Add(args=(only,)):
            return _weighted(only, weight * term.signs[0], interpreter)
        case Apply(operator="*") if len(deciding := [factor for factor in term.args if factor.decides]) == 1:
            known = (_value(factor, interpreter) for factor in term.args if not factor.decides)
            return _weighted(deciding[0], math.prod(known, start=weight), interpreter)
        case Apply(operator="/", args=(dividend, divisor)) if dividend.decides and not divisor.decides:
            return _weighted(dividend, weight / _value(divisor, interpreter), interpreter)
    return weight, term


def _value(expr: Expr, interpreter: Interpreter) -> Number:
    return interpreter.value(expr, single()).data[0].item()


def _summands(term: Expr, weight: Number, interpreter: Interpreter) -> Iterator[_Summand]:
    """Some of the largest summands of a term's outermost sums. For a `max` or `min`, the items that attain it."""
    weight, core = _weighted(term, weight, interpreter)
    match core:
        case Use(args=()):
            yield from _summands(core.definition.body, weight, interpreter)
        case Add():
            for sign, part in zip(core.signs, core.args, strict=True):
                yield from _summands(part, sign * weight, interpreter)
        case If(args=(condition, then, otherwise)):
            yield from _summands(then if _value(condition, interpreter) else otherwise, weight, interpreter)
        case Aggregate(operator="sum" | "max" | "min"):
            extreme = None if core.operator == "sum" else _value(core, interpreter)
            for rows in interpreter.rows_of(core, single()):
                values = interpreter.value(core.body, rows).data
                counted = np.flatnonzero(values if extreme is None else values == extreme)
                sizes = np.abs(values[counted])
                if len(counted) > _MOST_ITEMS:
                    is_large = sizes >= np.partition(sizes, -_MOST_ITEMS)[-_MOST_ITEMS]
                    counted, sizes = counted[is_large], sizes[is_large]
                for row in counted[np.argsort(-sizes, kind="stable")[:_MOST_ITEMS]].tolist():
                    yield labels_of(bound_by(core.clauses), rows, row), weight * values[row].item()


def _largest(summands: Iterator[_Summand]) -> list[dict[str, Any]]:
    try:
        largest = sorted((summand for summand in summands if summand[1]), key=lambda summand: -abs(summand[1]))
    except ModelError:
        return []
    return [{"items": list(items), "value": plain_number(value)} for items, value in largest[:_MOST_ITEMS]]
