"""Writes a variance out as sums, and clears roots and ratios from comparisons with data.

variance(x[i] for i in A)   ->  (n * sum(x[i] ** 2 for i in A) - sum(x[i] for i in A) ** 2) / n ** 2
sqrt(x) <= 3                ->  x <= 9
total / size >= 4           ->  total >= 4 * size
"""

from dataclasses import replace

from swarmlang.compiler.lowering.tabulation import Local, has_ratio, is_ratio
from swarmlang.compiler.rewriting.unfolding import unfold
from swarmlang.typed.building import MIRRORED, compare, is_never_negative, join
from swarmlang.typed.expressions import Add, Aggregate, Apply, Constant, Expr, If


def without_variances(expr: Expr) -> Expr:
    if not expr.decides:
        return expr
    expr, span = expr.map(without_variances), expr.span
    if not (isinstance(expr, Aggregate) and expr.operator == "variance"):
        return expr

    def total(body: Expr) -> Expr:
        """With variables of its own."""
        return unfold(Aggregate(span, (*expr.clauses, body), operator="sum"), None)

    count, squares = total(Constant(span, value=1)), total(_squared(expr.body))
    squared_total = _squared(total(expr.body))
    if has_ratio(expr.body):  # ratios can be multiplied only two at a time
        one, other = total(expr.body).args, total(expr.body).args
        squared_total = Aggregate(span, (*one[:-1], *other[:-1], _times(one[-1], other[-1])), operator="sum")
    spread = Add(span, (_times(count, squares), squared_total), signs=(1, -1))
    return Apply(span, (spread, _squared(count)), operator="/")


def under_root(expr: Expr) -> Expr | None:
    """What it is the square root of, where no table can hold that."""
    match expr:
        case Apply(operator="sqrt") | Apply(operator="**", args=(_, Constant(value=0.5))):
            return expr.args[0] if expr.decides and not Local.of(expr) else None
    return None


def cleared(side: Expr, operator: str, limit: Expr) -> Expr | None:
    """A comparison with data, with one root or ratio fewer, or with a ratio nearer the top."""
    span = side.span
    if (inner := under_root(side)) is not None:
        beyond = Constant(span, value=int(operator in (">", ">=", "!=")))
        return If(span, (compare(limit, ">=", 0), compare(inner, operator, _times(limit, _as_decimal(limit))), beyond))
    if is_ratio(side) and is_never_negative(side.args[1]):
        return compare(side.args[0], operator, _times(limit, side.args[1]))
    match side:
        case Apply(operator="abs", args=(inner,)) if operator[0] == "<" and has_ratio(inner):
            ends = compare(inner, operator, limit), compare(inner, MIRRORED[operator], Add(span, (limit,), signs=(-1,)))
            return join("and", ends, span)
        case Add() if sum(arg.decides for arg in side.args) == 1 and has_ratio(side):
            place = next(place for place, arg in enumerate(side.args) if arg.decides)
            sign, others = side.signs[place], [k for k in range(len(side.args)) if k != place]
            signs = (sign, *(-sign * side.signs[k] for k in others))
            moved = replace(side, args=(limit, *(side.args[k] for k in others)), signs=signs)
            return compare(side.args[place], operator if sign > 0 else MIRRORED[operator], moved)
    return None


def _times(left: Expr, right: Expr) -> Expr:
    return Apply(left.span, (left, right), operator="*")


def _squared(base: Expr) -> Expr:
    return Apply(base.span, (base, Constant(base.span, value=2)), operator="**")


def _as_decimal(number: Expr) -> Expr:
    """So that the square of a huge limit does not overflow."""
    return _times(number, Constant(number.span, value=1.0))
