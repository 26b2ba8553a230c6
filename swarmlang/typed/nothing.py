"""Values that may be `none`, each as a test of whether it is there and a plain value.

    who[s] == e   ->  (who[s] is there) and (its value == e)

Whatever can handle `none` takes a `Maybe` apart like that. Anything else keeps it whole, and `checker/guards.py` then
insists that `none` has been ruled out. So the compiler never sees one.
"""

from collections.abc import Callable

import numpy as np

from swarmlang.base.tables import OrNone
from swarmlang.errors import Span
from swarmlang.typed.building import compare, join, negate, truth
from swarmlang.typed.conversions import alike, as_number, by_item, is_numeric
from swarmlang.typed.expressions import Constant, Decided, Expr, If, Maybe, Nothing


def maybe(present: Expr, value: Expr) -> Maybe:
    """`value` where the truth `present` holds, and `none` elsewhere."""
    return Maybe(value.span, (present, value), value.type)


def nothing(span: Span) -> Nothing:
    return Nothing(span, (Constant(span, value=0),) * 2)


def presence(expr: Expr) -> list[Expr]:
    """The truths that say that it is not `none`: one, or none at all if it cannot be."""
    return [expr.args[0]] if isinstance(expr, Maybe) else []


def plain(expr: Expr) -> Expr:
    """Its value, for use where its `presence` holds."""
    return expr.args[1].at(expr.span) if isinstance(expr, Maybe) else expr


def if_present(test: Callable[..., Expr], operands: list[Expr], span: Span) -> Expr:
    """A test of some values, which is false where any of them is `none`."""
    if any(isinstance(operand, Nothing) for operand in operands):
        return Constant(span, value=0)
    guards = [guard for operand in operands for guard in presence(operand)]
    return join("and", [*guards, test(*map(plain, operands))], span) if guards else test(*operands)


def equal(left: Expr, right: Expr, are_equal: Callable[[Expr, Expr], Expr], span: Span) -> Expr:
    """`x == none` tests for it. Otherwise, two missing values are not the same."""
    for one, other in ((left, right), (right, left)):
        if isinstance(one, Nothing):
            return negate(presence(other)[0]).at(span) if isinstance(other, Maybe) else Constant(span, value=0)
    return if_present(are_equal, [left, right], span)


def as_truth(expr: Expr) -> Expr:
    """As in Python, `none` is false."""
    if not isinstance(expr, Maybe):
        return truth(as_number(expr))
    is_nonzero = [truth(as_number(plain(expr)))] if is_numeric(expr) else []
    return join("and", [*presence(expr), *is_nonzero], expr.span)


def as_operand(expr: Expr) -> Expr:
    """For `and` and `or`, where `none` acts as 0 does: `deadline[j] or 99`."""
    if not isinstance(expr, Maybe):
        return as_number(expr)
    if not is_numeric(expr):
        return as_truth(expr)
    return If(expr.span, (*presence(expr), as_number(plain(expr)), Constant(expr.span, value=0)))


def chosen(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr:
    """`then if condition else otherwise`, either of which may be `none`."""
    if isinstance(then, Nothing):
        condition, then, otherwise = negate(condition), otherwise, then
    if isinstance(otherwise, Nothing):
        if isinstance(then, Nothing):
            return then
        return maybe(join("and", [condition, *presence(then)], span), plain(then)).at(span)
    values = alike(plain(then), plain(otherwise), span)
    value = If(span, (condition, *values), values[0].type)
    if not (presence(then) or presence(otherwise)):
        return value
    return maybe(If(span, (condition, *(join("and", presence(side), span) for side in (then, otherwise)))), value)


def optional(decided: Decided) -> Expr:
    """What a mapping gives. One that is `optional` stores `none` as one more value, after its target's items."""
    if not isinstance(values := decided.type, OrNone):
        return decided
    size = len(values.items)
    is_there = compare(decided, "!=", Constant(decided.span, type=values, value=size))
    return maybe(is_there, by_item(decided, np.append(np.arange(size), 0), values.items))
