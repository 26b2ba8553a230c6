"""Shorthands for making typed expressions."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Ints, ravel
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.errors import ModelError, Span
from swarmlang.typed.expressions import (
    Add,
    Aggregate,
    Apply,
    Compare,
    Constant,
    Expr,
    For,
    Logic,
    Lookup,
    Use,
    Variable,
)

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def compare(left: Expr, operator: str, right: Expr | int) -> Expr:
    if isinstance(right, int):
        right = Constant(left.span, value=right)
    return Compare(left.span, (left, right), operator=operator)


def truth(number: Expr) -> Expr:
    return number if number.is_truth else compare(number, "!=", 0)


def join(operator: str, operands: Sequence[Expr], span: Span) -> Expr:
    """`and` or `or` of any number of truths."""
    flat = [part for operand in operands for part in operands_of(operator, operand)]
    if len(flat) > 1:
        return Logic(span, tuple(flat), operator=operator)
    return flat[0] if flat else Constant(span, value=int(operator == "and"))


def operands_of(operator: str, expr: Expr) -> list[Expr]:
    """The operands of a chain of `and`, `or` or `*`; any other expression is a chain of one."""
    if isinstance(expr, Logic | Apply) and expr.operator == operator:
        return [part for arg in expr.args for part in operands_of(operator, arg)]
    return [expr]


def negate(expr: Expr) -> Expr:
    """The opposite of a truth, with the `not` pushed as far in as it goes."""
    match expr:
        case Compare():
            return replace(expr, operator=_OPPOSITE[expr.operator])
        case Logic(operator="not"):
            return expr.args[0]
        case Logic():
            return join("or" if expr.operator == "and" else "and", [negate(arg) for arg in expr.args], expr.span)
        case Aggregate(operator="any" | "all"):
            return replace(
                expr, operator="all" if expr.operator == "any" else "any", args=(*expr.clauses, negate(expr.body))
            )
    return Logic(expr.span, (expr,), operator="not")


def is_never_negative(expr: Expr) -> bool:
    match expr:
        case Constant():
            return expr.value >= 0
        case Lookup():
            return bool(expr.parameter.values.min(initial=0) >= 0)
        case Apply(operator="abs" | "sqrt") | Apply(operator="**", args=(_, Constant(value=2))):
            return True
        case Apply(operator="*", args=(left, right)) if left == right:
            return True
        case Apply(operator="*" | "/"):
            return all(map(is_never_negative, expr.args))
        case Add():
            return min(expr.signs) > 0 and all(map(is_never_negative, expr.args))
        case Aggregate():
            return expr.operator not in ("sum", "min", "max") or is_never_negative(expr.body)
    return expr.is_truth


def written_out(use: Use) -> Expr:
    """The body of a `let`, with the indices of this use in place of its own."""
    return use.definition.body.substitute(dict(zip(use.definition.variables, use.args, strict=True)))


def each_at_most_once(items: Sequence[Expr], clauses: tuple[Expr, ...], span: Span) -> Aggregate:
    """`alldifferent` of tuples of items, as a count for each tuple."""
    values = [Variable(span, type=item.type, name=item.span.text) for item in items]
    is_it = join("and", [compare(item, "==", value) for item, value in zip(items, values, strict=True)], span)
    count = Aggregate(span, (*clauses, is_it, Constant(span, value=1)), operator="sum")
    return Aggregate(
        span, (*(For(span, variables=(value,)) for value in values), compare(count, "<=", 1)), operator="all"
    )


def table_of_ones(name: str, dims: tuple[Dimension, ...], items: Sequence[Ints], span: Span) -> Parameter:
    """A sparse table that is 1 at some distinct tuples, given by column, and 0 elsewhere."""
    if math.prod(shape := tuple(map(len, dims))) >= limits.MAGNITUDE:
        raise ModelError("this is too large: its tuples cannot be numbered in 64 bits", span, help="use shorter tuples")
    cells = np.sort(ravel(items, shape)).astype(np.int64)
    return Parameter(name, dims, np.append(np.ones(len(cells), bool), False), cells)


def within_limits(expr: Expr) -> Expr:
    if expr.depth > limits.NESTING:
        raise too_deep(expr.span)
    if expr.size > limits.EXPRESSION_PARTS:
        raise ModelError(
            f"this has more than {limits.EXPRESSION_PARTS:,} parts, with its `let`s written out",
            expr.span,
            help="use each `let` fewer times in the next, or put the values in a table",
        )
    return expr


def too_deep(span: Span) -> ModelError:
    message = f"this is nested more than {limits.NESTING} levels deep, with its `let`s written out"
    return ModelError(message, span, help="put long chains in a table, and sum over it")
