"""Where a value of one type may stand for another, and what to say where it may not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.base.dates.spellings import weekday_named
from swarmlang.base.dates.timeline import HOUR, Unit
from swarmlang.base.tables import Dimension, Label
from swarmlang.errors import ModelError, Span, nearest
from swarmlang.typed import instants
from swarmlang.typed.expressions import Constant, Expr, Find, If, Listed, Lookup, Loose, Nothing
from swarmlang.typed.instants import is_instant, unit_of

WEEKDAYS = Loose("weekday", ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])


def literal(value: int | float | str, span: Span) -> Constant:
    if isinstance(value, str):
        return Constant(span, type=Loose("text", [value]), value=0)
    return Constant(span, value=value)


def written(constant: Constant) -> int | float | str:
    return constant.value if constant.type is None else constant.type.labels[int(constant.value)]


def describe(expr: Expr) -> str:
    if isinstance(expr, Nothing):
        return "no value at all"
    if expr.type is None and is_instant(expr):
        return instants.describe_unit(expr)
    if expr.type is None or isinstance(expr.type, Loose):
        return "a number" if is_numeric(expr) else "text"
    return f"{'an' if expr.type.name[0] in 'AEIOaeio' else 'a'} {expr.type.name}"


def is_numeric(expr: Expr) -> bool:
    return not is_instant(expr) if expr.type is None else expr.type.numeric


def is_item(expr: Expr) -> bool:
    return expr.type is not None and not isinstance(expr.type, Loose)


def by_item(expr: Expr, values: Array, type: Dimension | None = None) -> Expr:
    """`values[expr]`, for an item or text."""
    assert expr.type is not None
    if isinstance(expr, Constant):
        return Constant(expr.span, type=type, value=int(values[int(expr.value)]))
    return Lookup(expr.span, (expr,), type, parameter=expr.type.table_of(values))


def as_number(expr: Expr) -> Expr:
    if is_instant(expr):
        return instants.counted(expr)
    if expr.type is None or unit_of(expr) is Unit.HOURS:
        return instants.valued(expr)
    if not expr.type.numeric:
        hint = 'compare it with `==` or `in {"a", "b"}`, or look up a number for it in a parameter'
        if expr.type.why_not_dates:
            hint = f"to count with dates or times, all labels must be such, but {expr.type.why_not_dates}"
        elif is_item(expr):
            hint += "; position(...) is its place, and next(...) the item after it"
        raise ModelError(f"{expr.span.text} is {describe(expr)}, but a number is needed here", expr.span, help=hint)
    return by_item(expr, expr.type.numbers)


def numbers(operands: Sequence[Expr], span: Span) -> list[Expr]:
    """Values of which one is to be chosen, as by `max`. Dates stay dates, and 0 may stand for no date."""
    if any(map(is_instant, operands)):
        return instants.in_one_unit(operands, span, or_zero=True)
    return [as_number(operand) for operand in operands]


def fits(expr: Expr, dim: Dimension) -> bool:
    """Whether it may index `dim`. A literal may always try, and is then checked as a label."""
    if instants.suits(expr, dim):
        return True
    if is_item(expr) or (is_instant(expr) and expr.type is None):
        return expr.type is dim or (expr.type is None and not len(dim))
    return isinstance(expr, Constant) or is_numeric(expr) == dim.numeric or not len(dim)


def as_item(expr: Expr, dim: Dimension) -> Expr:
    """An expression that `fits` the dimension, as one of its items."""
    if expr.type is dim:
        return expr
    if is_found_by_value(expr, dim):
        item = dated_item(expr, dim) if isinstance(expr, Constant) else None
        if item is not None:
            return Constant(expr.span, type=dim, value=item)
        if not isinstance(expr, Constant):
            return replace(instants.found(expr, dim, expr.span), type=dim)
    if expr.type is WEEKDAYS:
        return replace(weekday_in(expr, dim), type=dim)
    if isinstance(expr, Constant):
        return Constant(expr.span, type=dim, value=item_of(written(expr), dim, expr.span))
    if isinstance(expr, If) and expr.type is None:
        return replace(expr, args=(expr.args[0], *(as_item(arg, dim) for arg in expr.args[1:])), type=dim)
    return Find(expr.span, (expr,), dim, dimension=dim)


def is_found_by_value(expr: Expr, dim: Dimension) -> bool:
    """Whether it is a date or a time that finds its item by value. Text does so unless its spelling will do."""
    if not instants.suits(expr, dim):
        return False
    if expr.type is None or is_item(expr):
        return True
    if all(dim.find(label) is not None for label in expr.type.labels):
        return False
    timelines = expr.type.timeline, dim.timeline
    return isinstance(expr, Constant) or all(each and each.is_settled and each.is_sure for each in timelines)


def dated_item(constant: Constant, dim: Dimension) -> int | None:
    """The item with the value of a date or a time that is written out."""
    instants.require_order(dim, constant.span)
    if constant.type is None or constant.type.timeline is None:
        return dim.seconds.find(round(constant.value * HOUR))
    instants.require_order(constant.type, constant.span)
    return dim.seconds.find(int(constant.type.timeline.day_first[int(constant.value)]))


def weekday_in(weekday: Expr, dim: Dimension) -> Find:
    """Whether the dimension has this weekday, in any of its spellings."""
    days = [weekday_named(str(label)) for label in dim.labels]
    numbers = Dimension(dim.name, [-1 - item if day is None else day for item, day in enumerate(days)])
    return Find(weekday.span, (by_item(weekday, np.arange(7)),), dimension=numbers)


def item_of(label: float | Label, dim: Dimension, span: Span) -> int:
    # A label is the same whether or not it is quoted: "7" and 7.
    text = str(int(label) if isinstance(label, float) and label.is_integer() else label)
    item = dim.find(int(text) if dim.numeric and len(text) < 20 and text.removeprefix("-").isdecimal() else text)
    if item is None and not dim.numeric:  # a word processor may have put in a non-breaking space
        item = next((k for k, other in enumerate(dim.labels) if str(other).split() == text.split()), None)
    if item is not None:
        return item
    meant = None if dim.numeric or dim.timeline else nearest(text, dim.labels)
    hint = f'did you mean "{meant}"?' if meant else f"{dim.name} has {some_labels(dim)}"
    spelt = f'"{label}"' if isinstance(label, str) else text
    raise ModelError(f"{dim.name} has no item {spelt}", span, help=hint)


def some_labels(dim: Dimension) -> str:
    if dim.timeline and dim.timeline.is_settled and len(dim) > 6:
        first, last = int(dim.timeline.day_first.argmin()), int(dim.timeline.day_first.argmax())
        return f"items from {dim.labels[first]} to {dim.labels[last]}"
    if isinstance(dim.labels, range) and len(dim):
        return f"the items {dim.labels[0]}..{dim.labels[-1]}"
    listed = ", ".join(map(str, dim.labels[:6])) + (", ..." if len(dim) > 6 else "")
    return f"the items {listed}" if listed else "no items"


def alike(left: Expr, right: Expr, span: Span) -> tuple[Expr, Expr]:
    """The two as values of one type, to be compared or chosen between."""
    if None in (left.type, right.type) and (unit_of(left) or unit_of(right)):
        left, right = numbers([left, right], span)
    if left.type is right.type:
        return left, right
    for item, other in ((left, right), (right, left)):
        is_spelt_out = isinstance(other.type, Listed) or (isinstance(other, Constant) and not is_item(other))
        if item.type is not None and is_item(item) and is_spelt_out and not (is_numeric(item) and is_numeric(other)):
            return _spelt_item(left, item.type), _spelt_item(right, item.type)
    if is_numeric(left) and is_numeric(right):
        return as_number(left), as_number(right)
    both_words = not (is_numeric(left) or is_numeric(right) or (is_item(left) and is_item(right)))
    if both_words and left.type is not None and right.type is not None:
        words = Loose("text", sorted({*left.type.labels, *right.type.labels}))
        return _as_words(left, words), _as_words(right, words)
    if is_instant(left) and is_instant(right):
        return alike(instants.valued(left), right, span)
    raise ModelError(
        f"{left.span.text} is {describe(left)}, but {right.span.text} is {describe(right)}",
        span,
        help="both sides must be numbers, text, or items of one dimension",
    )


def _spelt_item(expr: Expr, dim: Dimension) -> Expr:
    if isinstance(expr.type, Listed):
        return by_item(expr, np.array([item_of(label, dim, expr.span) for label in expr.type.labels], np.int64), dim)
    return as_item(expr, dim)


def _as_words(expr: Expr, words: Loose) -> Expr:
    assert expr.type is not None
    return by_item(expr, np.array([words.find(label) for label in expr.type.labels], np.int64), words)
