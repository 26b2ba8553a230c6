"""Turns arithmetic that only spells a condition, such as `count(...) == 0` or `max(...) >= 1`, back into logic.

count(job[w] == j for w in Worker) == 0   ->  all(job[w] != j for w in Worker)
"""

import math
from dataclasses import replace

import numpy as np

from swarmlang.compiler.loops.frames import relate
from swarmlang.compiler.lowering.tabulation import Local, has_ratio
from swarmlang.compiler.rewriting.statistics import cleared
from swarmlang.typed.building import MIRRORED, compare, is_never_negative, join, negate, operands_of
from swarmlang.typed.expressions import Aggregate, Apply, Compare, Constant, Expr, For, bound_by


def as_logic(expr: Expr) -> Expr:
    if not expr.decides:
        return expr
    match expr := expr.map(as_logic):
        case Aggregate(operator="max" | "min" | "any" | "all") if expr.body.is_truth:
            operator = "any" if expr.operator in ("max", "any") else "all"
            return replace(expr, operator=operator, args=(*expr.clauses, _as_condition(expr.body)))
        case Compare(args=(left, right)) if left.type is None and left.decides != right.decides:
            if right.decides:  # data goes on the right
                expr = Compare(expr.span, (right, left), operator=MIRRORED[expr.operator])
            return _comparison(expr.args[0], expr.operator, expr.args[1]) or expr
    return expr


def _comparison(side: Expr, operator: str, limit: Expr) -> Expr | None:
    if side.is_truth and isinstance(limit, Constant):
        at_zero, at_one = relate(operator, np.arange(2), np.array([limit.value]))
        if at_zero == at_one:
            return Constant(side.span, value=int(at_one))
        return _as_condition(side) if at_one else negate(_as_condition(side))
    if (plainer := cleared(side, operator, limit)) is not None:
        return as_logic(plainer)
    if not isinstance(side, Aggregate) or Local.of(side):
        return None
    if side.operator in ("max", "min") and operator[0] in "<>" and (Local.of(side.body) or has_ratio(side.body)):
        one_is_enough = (side.operator == "max") == (operator[0] == ">")
        body = as_logic(compare(side.body, operator, limit))
        return replace(side, operator="any" if one_is_enough else "all", args=(*side.clauses, body))
    if side.operator == "sum" and isinstance(limit, Constant):
        return _at_an_end(side, operator, limit)
    return None


def _at_an_end(total: Aggregate, operator: str, limit: Constant) -> Expr | None:
    """A sum that must be the least or the most that it can be says the same of each summand."""
    factors, is_count = operands_of("*", total.body), total.body.is_truth
    relation = operator, limit.value
    if (relation in (("==", 0), ("<=", 0)) or (relation == ("<", 1) and is_count)) and is_never_negative(total.body):
        each = join("or", [as_logic(compare(factor, "==", 0)) for factor in factors], total.span)
    elif is_count and operator in ("==", ">=") and limit.value == _summands(total):
        each = _as_condition(total.body)
    else:
        return None
    return replace(total, operator="all", args=(*total.clauses, each))


def _as_condition(truth: Expr) -> Expr:
    """Of truths, a product or a `min` is an `and`, and a `max` is an `or`."""
    if isinstance(truth, Apply):
        return join("or" if truth.operator == "max" else "and", list(map(_as_condition, truth.args)), truth.span)
    return truth


def _summands(total: Aggregate) -> int | None:
    """How many there are, where the loops are over whole dimensions."""
    if not all(isinstance(clause, For) and not clause.args for clause in total.clauses):
        return None
    return math.prod(len(variable.type or ()) for variable in bound_by(total.clauses))
