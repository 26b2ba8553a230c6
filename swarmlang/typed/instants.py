"""Dates and date-times in expressions. They are whole numbers, whose unit only the checker knows.

    start[b] - end[a]   ->  (seconds of start[b] - seconds of end[a]) / 3600
    who[d + 1]          ->  who[the Day whose date is the date of d, plus 1]

So the compiler and the evaluator see only numbers and look-ups. A time or a duration is a plain number of hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from swarmlang.base.dates.timeline import ASK_ORDER, DAY, HOUR, Unit, spelt
from swarmlang.base.tables import Dimension
from swarmlang.base.warning_log import warn
from swarmlang.errors import ModelError, Span
from swarmlang.typed.building import written_out
from swarmlang.typed.expressions import Add, Aggregate, Apply, Constant, Expr, Find, If, Lookup, Maybe, Use, Variable
from swarmlang.typed.model import parts_of


@dataclass(frozen=True, kw_only=True)
class Measured(Add):
    """A sum that is known to be in a unit. Of a date-time, the first summand is the one that may have a time zone."""

    unit: Unit | None


@dataclass(frozen=True, kw_only=True)
class DateVariable(Variable):
    """Runs over a range of dates."""

    unit: Unit

    def copy(self) -> Variable:
        return replace(self, identity=object())


def measured(number: Expr, unit: Unit | None) -> Expr:
    return Measured(number.span, (number,), signs=(1,), unit=unit)


def unit_of(expr: Expr) -> Unit | None:
    if expr.type is not None:
        return expr.type.timeline.unit if expr.type.timeline else None
    match expr:
        case Measured() | DateVariable():
            return expr.unit
        case Lookup():
            return expr.parameter.unit
        case Use():
            return unit_of(expr.definition.body)
    return next(filter(None, map(unit_of, _alternatives(expr))), None)


def is_instant(expr: Expr) -> bool:
    """Whether it is a date or a date-time."""
    return unit_of(expr) not in (None, Unit.HOURS)


def is_hours(expr: Expr) -> bool:
    """Whether it is a time, or is made of times: `end[s] + 24`."""
    match expr:
        case Measured():
            return expr.unit is Unit.HOURS
        case Use() if expr.type is None:
            return is_hours(expr.definition.body)
        case Add() | Apply(operator="*" | "abs" | "round" | "floor" | "ceil"):
            return any(map(is_hours, expr.args))
        case Apply(operator="%"):
            return is_hours(expr.args[0])
        case Aggregate(operator="sum"):
            return is_hours(expr.body)
    return unit_of(expr) is Unit.HOURS or any(map(is_hours, _alternatives(expr)))


def label_of(expr: Expr, value: Any) -> Any:
    """A value of it, as results and messages show it."""
    if expr.type is not None:
        return expr.type.labels[value]
    return spelt(float(value), unit) if is_instant(expr) and (unit := unit_of(expr)) else value


def valued(expr: Expr) -> Expr:
    """An item or text that is a date or a time, as the number in its unit."""
    if expr.type is None or (timeline := expr.type.timeline) is None:
        return expr
    require_order(expr.type, expr.span)
    if isinstance(expr, Constant):
        return measured(Constant(expr.span, value=timeline.values[int(expr.value)].item()), timeline.unit)
    return Lookup(expr.span, (expr,), parameter=expr.type.times)


def require_order(dim: Dimension, span: Span) -> None:
    if dim.timeline and not dim.timeline.is_settled:
        item = int((dim.timeline.day_first != dim.timeline.month_first).argmax())
        one, other = (
            spelt(reading[item] // DAY, dim.timeline.unit if dim.timeline.unit is Unit.YEARLESS else Unit.DATE)
            for reading in dim.timeline.readings
        )
        hint = f"{ASK_ORDER} of a parameter over {dim.name}"
        if dim.name in ("text", "list"):
            hint = f'write "{one}" or "{other}"; for a table, declare it `: date`, and {ASK_ORDER}'
        raise ModelError(f'"{dim.labels[item]}" may be {one} or {other}, and here that matters', span, help=hint)


def counted(instant: Expr) -> Expr:
    """Where a plain number is needed, as in a sum: the days or hours since 1970 began."""
    number, unit = valued(instant), unit_of(instant)
    assert unit is not None
    what = f"{instant.span.text} is {unit.value}, and counts here as the {'hours' if unit is Unit.DATETIME else 'days'}"
    warn(f'{instant.span.place}: {what} since 1970-01-01; subtract a date of your own, as in d - "2025-03-03"')
    return _scaled(number, "/", HOUR) if unit is Unit.DATETIME else measured(number, None)


def in_one_unit(operands: Sequence[Expr], span: Span, or_zero: bool = False) -> list[Expr]:
    """Instants that are to be compared or chosen between. Beside a date-time, a date is its midnight."""
    instant = next(filter(is_instant, operands))
    for other in operands:
        if not is_instant(other) and not (or_zero and other == Constant(span, value=0)):
            what = "a time" if is_hours(other) else "a number" if other.type is None else "not"
            hint = (
                'write a date in quotes, as in "2025-03-04"; take one apart with weekday(), month(), date() or hour()'
            )
            raise ModelError(
                f"{instant.span.text} is {describe_unit(instant)}, but {other.span.text} is {what}", span, help=hint
            )
    units = set(map(unit_of, operands)) - {None}
    if Unit.YEARLESS in units and len(units) > 1:
        yearless = next(each for each in operands if unit_of(each) is Unit.YEARLESS)
        hint = 'give its dimension the dates, as in dim Day = "2025-03-03".."2025-03-30"; the labels will find them'
        raise ModelError(f"{yearless.span.text} is a date without a year", span, help=hint)
    return [in_seconds(each) if Unit.DATETIME in units and is_instant(each) else valued(each) for each in operands]


def on_one_clock(left: Expr, right: Expr, span: Span) -> tuple[Expr, Expr]:
    """Two instants, to be compared or subtracted. If both have time zones, a change of the clocks counts."""
    left, right = in_one_unit([left, right], span)
    if unit_of(left) is Unit.DATETIME and (first := _in_utc(left)) and (second := _in_utc(right)):
        left, right = first, second
    if not (left.decides or right.decides):
        return left, right
    # The compiler multiplies sums out. Counted from 1970, their terms would be so large as to drown the decimals.
    tables = [part.parameter for part in parts_of(left, right) if isinstance(part, Lookup) and part.parameter.unit]
    days = (
        int(t.values.max(initial=0)) // (DAY if t.unit is Unit.DATETIME else 1)
        for t in tables
        if t.unit is not Unit.HOURS
    )
    origin = next(filter(None, days), 0) * (DAY if unit_of(left) is Unit.DATETIME else 1)
    return _counted_from(left, origin), _counted_from(right, origin)


def in_seconds(expr: Expr) -> Expr:
    """An instant as a date-time, or some hours as their seconds."""
    number, unit = valued(expr), unit_of(expr)
    if unit is Unit.DATETIME:
        return number
    if is_instant(expr):
        return measured(_scaled(number, "*", DAY), Unit.DATETIME)
    seconds = _scaled(number, "*", HOUR)
    # A sum of decisions cannot be rounded, and the compiler finds its unit anyway.
    return seconds if seconds.decides else Apply(expr.span, (seconds,), operator="round")


def plus(left: Expr, sign: int, right: Expr, span: Span) -> Expr | None:
    """`left + sign * right`, where at least one is an instant. None if that is no instant, and no time between two."""
    if is_instant(left) and is_instant(right):
        if sign > 0:
            return None
        difference = Add(span, on_one_clock(left, right, span), signs=(1, -1))
        is_timed = Unit.DATETIME in (unit_of(left), unit_of(right))
        return measured(_scaled(difference, "/", HOUR), Unit.HOURS) if is_timed else measured(difference, None)
    if is_instant(right):
        return plus(right, 1, left, span) if sign > 0 else None
    unit = unit_of(left)
    if unit is Unit.DATETIME or is_hours(right):
        if unit is Unit.YEARLESS:
            in_one_unit([left, measured(right, Unit.DATETIME)], span)
        return Measured(span, (in_seconds(left), in_seconds(right)), signs=(1, sign), unit=Unit.DATETIME)
    return Measured(span, (valued(left), right), signs=(1, sign), unit=unit)


def suits(expr: Expr, dim: Dimension) -> bool:
    """Whether it may be one of the dimension's dates or times."""
    if (timeline := dim.timeline) is None:
        return False
    if timeline.unit is Unit.HOURS:
        return unit_of(expr) is Unit.HOURS or (expr.type is None and not is_instant(expr))
    return is_instant(expr) and (unit_of(expr) is Unit.YEARLESS) == (timeline.unit is Unit.YEARLESS)


def found(expr: Expr, dim: Dimension, span: Span) -> Find:
    """Whether the dimension has an item with the value of something that `suits` it."""
    require_order(dim, span)
    seconds = in_seconds(expr)
    if dim.times.offsets is not None and (utc := _in_utc(seconds)):
        return Find(span, (utc,), dimension=dim.seconds_in_utc)
    if not is_instant(expr) and seconds.decides:
        seconds = Apply(expr.span, (seconds,), operator="round")
    return Find(span, (seconds,), dimension=dim.seconds)


def describe_unit(expr: Expr) -> str:
    return unit.value if (unit := unit_of(expr)) else "a number"


def _scaled(number: Expr, operator: str, factor: int) -> Expr:
    return Apply(number.span, (number, Constant(number.span, value=factor)), operator=operator)


def _alternatives(expr: Expr) -> tuple[Expr, ...]:
    """The last operands, if it has the value of one of them."""
    match expr:
        case If() | Maybe():
            return expr.args[1:]
        case Apply(operator="min" | "max"):
            return expr.args
        case Aggregate(operator="min" | "max"):
            return (expr.body,)
    return ()


def _counted_from(expr: Expr, origin: int) -> Expr:
    """`expr - origin`, with the subtraction done in its tables and constants where that can be."""
    match expr:
        case Constant():
            return replace(expr, value=expr.value - origin)
        case Lookup():
            return replace(expr, parameter=expr.parameter.less(origin))
        case Use():
            return _counted_from(written_out(expr), origin)
        case Measured():
            return replace(expr, args=(_counted_from(expr.args[0], origin), *expr.args[1:]))
        case Apply(operator="*", args=(days, factor)):
            return replace(expr, args=(_counted_from(days, origin // DAY), factor))
    if options := [_counted_from(option, origin) for option in _alternatives(expr)]:
        return replace(expr, args=(*expr.args[: -len(options)], *options))
    return Add(expr.span, (expr, Constant(expr.span, value=origin)), signs=(1, -1))


def _in_utc(expr: Expr) -> Expr | None:
    """None unless it is made of date-times that have time zones."""
    match expr:
        case Lookup():
            return None if expr.parameter.offsets is None else replace(expr, parameter=expr.parameter.in_utc)
        case Use():
            return _in_utc(written_out(expr))
        case Measured():
            return (first := _in_utc(expr.args[0])) and replace(expr, args=(first, *expr.args[1:]))
    options = [_in_utc(option) for option in _alternatives(expr)]
    if not options or any(option is None for option in options):
        return None
    return replace(expr, args=(*expr.args[: -len(options)], *filter(None, options)))
