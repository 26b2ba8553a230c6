"""Types sums with dates in them, the functions that take dates apart, and those that step along a dimension."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from swarmlang.base.dates.timeline import DAY, HOUR, THURSDAY, Unit, months
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.base.warning_log import warn
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError, Span
from swarmlang.syntax import tree
from swarmlang.typed.building import compare, join
from swarmlang.typed.conversions import WEEKDAYS, as_number, by_item, describe, is_item
from swarmlang.typed.expressions import Add, Apply, Constant, Expr, Find, Lookup
from swarmlang.typed.instants import Measured, is_hours, is_instant, measured, plus, require_order, unit_of, valued
from swarmlang.typed.nothing import maybe, plain, presence

PARTS = ("weekday", "week", "month", "date", "hour")
STEPS = ("position", "next", "previous")
_CYCLE = 146_097  # days, after which the calendar repeats
_WEEK = Dimension("weekday", range(7))


def added(operands: Sequence[Expr], signs: Sequence[int], span: Span) -> Expr:
    """A sum, from the left. A date plus a number is a date, and a date minus a date is a number."""
    if not any(map(is_instant, operands)):
        return Add(span, tuple(map(as_number, operands)), signs=tuple(signs))
    total, *others = (each if is_instant(each) else as_number(each) for each in operands)
    for sign, operand in zip(signs[1:], others, strict=True):
        so_far = span if operand is others[-1] else Span(span.source, span.start, operand.span.end)
        dated = plus(total, sign, operand, so_far) if is_instant(total) or is_instant(operand) else None
        total = dated or Add(so_far, (as_number(total), as_number(operand)), signs=(1, sign))
    return total


def call(scope: Scope, node: tree.Call) -> Expr:
    name = node.name.text
    if len(node.arguments) != 1 or isinstance(node.arguments[0], tree.Keyword | tree.Generator):
        wanted = "one item of a dimension" if name in STEPS else "one date"
        raise ModelError(f"{name} takes {wanted}", node.span, help=f"for example: {name}(d) for d in Day")
    argument = scope.value(node.arguments[0])
    return (_step(name, argument, node.span) if name in STEPS else _part(name, argument, node.span)).at(node.span)


def warn_if_out_of_order(dim: Dimension, span: Span) -> None:
    """For whatever takes a dimension's items as they come, where those are dates."""
    timeline = dim.timeline
    if (
        timeline
        and timeline.unit is not Unit.HOURS
        and not any((np.diff(each) >= 0).all() for each in timeline.readings)
    ):
        item = int(np.argmax(np.diff(timeline.day_first) < 0))
        order = f'{dim.name} has "{dim.labels[item]}" before "{dim.labels[item + 1]}", and this follows that order'
        warn(f'{span.place}: {order}; sort the table, or give the dates: dim {dim.name} = "2025-03-03".."2025-03-30"')


def _step(name: str, item: Expr, span: Span) -> Expr:
    if item.type is None or not is_item(item):
        hint = "for a number or a date, add or subtract 1" if item.type is None else "loop over a dimension"
        raise ModelError(
            f"{name} takes an item of a dimension, but {item.span.text} is {describe(item)}", span, help=hint
        )
    dim, last = item.type, max(len(item.type) - 1, 0)
    if name == "position":
        return by_item(item, np.arange(1, len(dim) + 1))
    warn_if_out_of_order(dim, span)
    step, end = (1, last) if name == "next" else (-1, 0)
    is_there = [*presence(item), compare(plain(item), "!=", Constant(span, type=dim, value=end))]
    return maybe(join("and", is_there, span), by_item(plain(item), (np.arange(len(dim)) + step).clip(0, last), dim))


def _part(name: str, argument: Expr, span: Span) -> Expr:
    def apply(operator: str, number: Expr, constant: int) -> Expr:
        return Apply(span, (number, Constant(span, value=constant)), operator=operator)

    if name == "hour" and not is_instant(argument) and (argument.type is None or is_hours(argument)):
        return apply("%", as_number(argument), 24)
    if not is_instant(argument):
        hint = argument.type and argument.type.why_not_dates
        hint = hint or 'dates need a year; labels that have none find it in dim Day = "2025-03-03".."2025-03-30"'
        raise ModelError(f"{name} takes a date, but {argument.span.text} is {describe(argument)}", span, help=hint)
    is_timed = unit_of(argument) is Unit.DATETIME
    if name == "hour":
        if not is_timed:
            return measured(apply("*", valued(argument), 0), Unit.HOURS)
        return measured(apply("/", apply("%", valued(argument), DAY), HOUR), Unit.HOURS)
    unit = Unit.DATE if is_timed else unit_of(argument)
    if argument.type is not None:
        return _part_of_label(name, argument, argument.type, unit)
    days = apply("//", valued(argument), DAY if is_timed else 1)
    if name == "date":
        return measured(days, unit)
    if name == "month":
        table = _months()
        day = Find(span, (apply("%", days, _CYCLE),), table.dims[0], dimension=table.dims[0])
        return Lookup(span, (day,), parameter=table)
    weekday = apply("%", Add(span, (days, Constant(span, value=THURSDAY)), signs=(1, 1)), 7)
    if name == "week":
        return Measured(span, (days, weekday), signs=(1, -1), unit=unit)
    return replace(Find(span, (weekday,), dimension=_WEEK), type=WEEKDAYS)


def _part_of_label(name: str, label: Expr, dim: Dimension, unit: Unit | None) -> Expr:
    """As a table over the dimension."""
    assert dim.timeline is not None
    require_order(dim, label.span)
    days = dim.timeline.day_first // DAY
    weekdays = (days + THURSDAY) % 7
    if name in ("weekday", "month"):
        return by_item(label, months(days)) if name == "month" else by_item(label, weekdays, WEEKDAYS)
    table = Parameter(dim.name, (dim,), days if name == "date" else days - weekdays, unit=unit)
    return Lookup(label.span, (label,), parameter=table)


@cache
def _months() -> Parameter:
    return Parameter("month", (Dimension("day", range(_CYCLE)),), months(np.arange(_CYCLE)))
