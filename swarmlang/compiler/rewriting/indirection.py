"""Removes each decision that is the index of another, so that every read of a decision is of a known slot.

depot[c] in opened   ->  sum(d in opened for d in Depot if depot[c] == d)
"""

from swarmlang.typed.building import compare
from swarmlang.typed.expressions import Aggregate, Decided, Expr, For, Variable


def with_data_indices(expr: Expr) -> Expr:
    """`depot[c] in open` becomes `sum(d in open for d in Depot if depot[c] == d)`."""
    if isinstance(expr, Aggregate):
        return expr.map(lambda arg: _selecting(with_data_indices(arg)))
    expr = expr.map(with_data_indices)
    return _selecting(expr) if expr.type is None else expr


def _selecting(expr: Expr) -> Expr:
    index = _decided_index(expr)
    if index is None:
        return expr
    value = Variable(index.span, type=index.type, name=index.span.text)
    clauses = For(index.span, variables=(value,)), _selecting(compare(index, "==", value))
    return Aggregate(expr.span, (*clauses, _selecting(expr.substitute({index: value}))), expr.type, operator="sum")


def _decided_index(expr: Expr) -> Expr | None:
    if isinstance(expr, Decided):
        return next((arg for arg in expr.args if arg.decides), None)
    items = (_decided_index(arg) for arg in expr.args if arg.type is not None and not isinstance(expr, Aggregate))
    return next((index for index in items if index is not None), None)
