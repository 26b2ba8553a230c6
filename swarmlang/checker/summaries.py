"""Types the functions that sum up a series: its runs, its different values, its mean and its spread."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.base.dates.timeline import Unit
from swarmlang.base.tables import Dimension
from swarmlang.checker.dates import warn_if_out_of_order
from swarmlang.checker.relations import compared
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError, Span
from swarmlang.syntax import tree
from swarmlang.typed.building import join
from swarmlang.typed.conversions import by_item
from swarmlang.typed.expressions import RUNS, Add, Aggregate, Apply, Constant, Expr, For, Mean, Variable
from swarmlang.typed.nothing import plain, presence

STATISTICS = ("mean", "variance", "stdev")
SUMMARIES = (*RUNS, *STATISTICS)


def of_generator(scope: Scope, name: str, generator: tree.Generator, span: Span) -> Expr:
    inner, clauses = scope.clauses(generator.clauses)
    if name == "mean":
        parts = inner.number(generator.body), Constant(span, value=1)
        return Mean(span, tuple(Aggregate(span, (*clauses, part), operator="sum") for part in parts), operator="/")
    if moving := next((clause for clause in clauses if clause.decides), None):
        hint = "loop over all, and join this to the condition with `and`"
        hint = hint if name in RUNS else "score the members' distances from a target instead"
        raise ModelError(f"{name} is over a fixed set, but this depends on a decision", moving.span, help=hint)
    if name in RUNS:
        for loop in generator.clauses:
            if isinstance(loop, tree.For) and len(loop.names) > 1 and isinstance(loop.over, tree.ListOf | tree.SetOf):
                raise ModelError("a run cannot follow listed tuples", loop.span, help="give each name its own `for`")
        return _in_order(scope, Aggregate(span, (*clauses, inner.condition(generator.body)), operator=name))
    return _rooted(name, Aggregate(span, (*clauses, inner.number(generator.body)), operator="variance"))


def of_several(name: str, values: Sequence[Expr], span: Span) -> Expr:
    """A statistic of values that are written out, rather than generated."""

    def mean(parts: Sequence[Expr]) -> Expr:
        total = Add(span, tuple(parts), signs=(1,) * len(parts))
        return Mean(span, (total, Constant(span, value=len(parts))), operator="/")

    if name == "mean":
        return mean(values)
    gaps = (Add(span, (value, mean(values)), signs=(1, -1)) for value in values)
    return _rooted(name, mean([Apply(span, (gap, Constant(span, value=2)), operator="**") for gap in gaps]))


def _rooted(name: str, variance: Expr) -> Expr:
    return Apply(variance.span, (variance,), operator="sqrt") if name == "stdev" else variance


def _in_order(scope: Scope, run: Aggregate) -> Aggregate:
    """Days and numbers from a file follow one another by value, whichever the file happens to mention first."""
    args = run.args
    for place, loop in enumerate(run.clauses):
        variable = loop.variables[0] if isinstance(loop, For) else None
        if variable and variable.type and (order := _sorting(scope, variable.type, loop.span)) is not None:
            step = Variable(variable.span, type=Dimension(variable.name, range(len(order))), name=variable.name)
            item = by_item(step, order, variable.type)
            later = (arg.substitute({variable: item}) for arg in args[place + 1 :])
            args = (*args[:place], For(loop.span, variables=(step,)), *later)
    return replace(run, args=args)


def _sorting(scope: Scope, dim: Dimension, span: Span) -> Ints | None:
    """The items by value, unless their own order is to be followed. Times of day may go on past midnight."""
    declared, timeline = scope.checker.declarations.get(dim.name), dim.timeline
    is_dated = timeline and timeline.is_sure and timeline.is_settled and timeline.unit is not Unit.HOURS
    if not isinstance(declared, tree.Dim) or declared.items or not (dim.numeric or is_dated):
        warn_if_out_of_order(dim, span)
        return None
    keys = timeline.day_first if timeline else dim.numbers
    return None if (np.diff(keys) >= 0).all() else np.argsort(keys, kind="stable")


def told_apart(scope: Scope, body: tree.Node) -> tuple[list[Expr], list[Expr]]:
    """The filters that leave out `none`, and the value or the items of the tuple."""
    parts = [scope.value(part) for part in (body.items if isinstance(body, tree.TupleOf) else [body])]
    if len(parts) > 1 and any(part.type is None for part in parts):
        raise ModelError("these must all be items", body.span, help="join numbers in one: 100 * a + b")
    return [guard for part in parts for guard in presence(part)], [plain(part) for part in parts]


def different_values(scope: Scope, values: tree.SetBuilder, span: Span) -> Expr:
    """`count({...})`. A tuple is counted by its number among all such tuples."""
    inner, clauses = scope.clauses(values.clauses)
    filters, parts = told_apart(inner, values.body)
    body, stride = parts[0], 1
    if len(parts) > 1:
        digits = []
        for part in parts:
            digits.append(by_item(part, stride * np.arange(size := len(part.type or ()))))
            if (stride := stride * size) >= 2**62:
                raise ModelError("these tuples cannot be numbered in 64 bits", span, help="use shorter tuples")
        body = Add(values.body.span, tuple(digits), signs=(1,) * len(digits))
    return Aggregate(span, (*clauses, *filters, body), operator="distinct")


def different_of_several(values: Sequence[Expr], span: Span) -> Expr:
    """Each value counts unless an earlier one is the same."""
    firsts = [
        join("and", [*presence(value), *(compared(value, "!=", other, span) for other in values[:place])], span)
        for place, value in enumerate(values)
    ]
    return Add(span, tuple(firsts), signs=(1,) * len(firsts))
