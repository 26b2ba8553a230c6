"""How often a plan breaks a rule, and by how much, as expressions that can be minimised.

    require staffed[d] >= need[d] for d in Day
    ->  count(staffed[d] < need[d] for d in Day)   and   sum(max(need[d] - staffed[d], 0) for d in Day)

A comparison is broken by the gap between its sides, and `alldifferent` by its number of repeats. Whatever has no such
measure, as `shift[n, d] == "off"` has not, is broken by 1.
"""

from dataclasses import replace

import numpy as np

from swarmlang.base.dates.timeline import HOUR, Unit
from swarmlang.evaluator.loops import is_total
from swarmlang.typed.building import join, negate, operands_of, written_out
from swarmlang.typed.conversions import by_item
from swarmlang.typed.expressions import Add, Aggregate, Apply, Compare, Constant, Expr, If, Logic, Use
from swarmlang.typed.instants import unit_of
from swarmlang.typed.model import Rule, has_decimals


def count(rule: Rule) -> Aggregate:
    return Aggregate(rule.condition.span, (*rule.clauses, negate(rule.condition)), operator="sum")


def amount(rule: Rule) -> Aggregate:
    return Aggregate(rule.condition.span, (*rule.clauses, _amount(rule.condition)), operator="sum")


def _amount(condition: Expr) -> Expr:
    measure = _measure(condition)
    return negate(condition) if measure is None else measure


def _measure(condition: Expr) -> Expr | None:
    """A number that is 0 where the condition holds, and grows with its breach."""
    span = condition.span
    zero = Constant(span, value=0)
    match condition:
        case _ if not condition.decides:
            return None
        case Use():
            return _measure(written_out(condition))
        case Compare():
            return _gap(condition)
        case Logic(operator="not", args=(Use() as use,)):
            return _measure(negate(written_out(use)))
        case Logic(operator="and") if any(measures := [_measure(part) for part in condition.args]):
            if all(measures) and is_total(condition):
                return Add(span, tuple(filter(None, measures)), signs=(1,) * len(measures))
            first, *rest = condition.args  # the rest may have no value unless the first holds
            return If(span, (first, _amount(join("and", rest, span)), _amount(first)))
        case Logic(operator="or"):  # as `implies` is written: the breach is that of its conclusion
            *excuses, last = operands_of("or", condition)
            return (measure := _measure(last)) and If(span, (join("or", excuses, span), zero, measure))
        case If(args=(test, then, otherwise)) if _measure(then) or _measure(otherwise):
            return If(span, (test, _amount(then), _amount(otherwise)))
        case Aggregate(operator="all"):
            return Aggregate(span, (*condition.clauses, _amount(condition.body)), operator="sum")
        case Aggregate(operator="alldifferent"):
            rows = Aggregate(span, (*condition.clauses, Constant(span, value=1)), operator="sum")
            return Add(span, (rows, replace(condition, operator="distinct")), signs=(1, -1))
    return None


def _gap(comparison: Compare) -> Expr | None:
    span, operator, (left, right) = comparison.span, comparison.operator, comparison.args
    if operator == "!=" or (operator == "==" and left.type is not None) or (left.is_truth and right.is_truth):
        return None
    low, high = (_as_number(side) for side in ((left, right) if operator[0] == "<" else (right, left)))
    step = [Constant(span, value=1)] if operator in ("<", ">") and not has_decimals(low, high) else []
    gap: Expr = Add(span, (low, high, *step), signs=(1, -1, *[1] * len(step)))
    if operator == "==":
        gap = Apply(span, (gap,), operator="abs")
    else:
        gap = Apply(span, (gap, Constant(span, value=0)), operator="max")
    in_seconds = left.type is None and Unit.DATETIME in (unit_of(left), unit_of(right))
    return Apply(span, (gap, Constant(span, value=HOUR)), operator="/") if in_seconds else gap


def _as_number(side: Expr) -> Expr:
    """Items compare by their places, which rising numbers measure better."""
    if (dim := side.type) is None:
        return side
    return by_item(side, dim.numbers if dim.numeric and (np.diff(dim.numbers) > 0).all() else np.arange(len(dim)))
