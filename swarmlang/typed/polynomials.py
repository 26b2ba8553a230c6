"""Multiplies out the parts of an expression that depend on a decision.

(load - mean) ** 2   ->  load * load - load * mean - mean * load + mean * mean
"""

import functools
from dataclasses import replace

from swarmlang.typed.expressions import Add, Apply, Constant, Expr

Term = tuple[int, list[Expr]]  # a sign, and factors

_MOST_TERMS = 32  # a part that has more stays whole


def terms_of(expr: Expr) -> list[Term]:
    """Signed products that add up to the expression."""
    terms, one = [], Constant(expr.span, value=1)
    match expr:
        case Add() if expr.decides:
            parts = zip(expr.signs, map(terms_of, expr.args), strict=True)
            terms = [(sign * own, factors) for sign, part in parts for own, factors in part]
        case Apply(operator="*") if expr.decides:
            terms = functools.reduce(_times, map(terms_of, expr.args))
        case Apply(operator="**", args=(base, Constant(value=2))) if base.decides:
            terms = _times(*[terms_of(base)] * 2)
        case Apply(operator="/", args=(dividend, divisor)) if dividend.decides or (divisor.decides and dividend != one):
            terms = _times(terms_of(dividend), [(1, [replace(expr, args=(one, divisor))])])
    return terms if 0 < len(terms) <= _MOST_TERMS else [(1, [expr])]


def _times(left: list[Term], right: list[Term]) -> list[Term]:
    return [(sign * other, [*factors, *others]) for sign, factors in left for other, others in right]
