"""How labels compare: dates, times and integers by value, text alphabetically, and other items by position."""

from __future__ import annotations

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.base.dates.spellings import weekday_named
from swarmlang.base.dates.timeline import Timeline, Unit, timeline_of
from swarmlang.base.tables import Dimension
from swarmlang.base.warning_log import warn
from swarmlang.errors import ModelError, Span
from swarmlang.typed.conversions import WEEKDAYS, as_number, by_item, dated_item, is_item, written
from swarmlang.typed.expressions import Constant, Expr, Listed, Loose, Variable
from swarmlang.typed.instants import is_instant, on_one_clock, require_order, suits, unit_of


def by_value(left: Expr, right: Expr, span: Span) -> tuple[Expr, Expr] | None:
    """Two sides of different types as comparable values, where they are dates, times or weekdays."""
    if left.type is right.type is not None:
        return None
    if WEEKDAYS in (left.type, right.type):
        return _weekday(left), _weekday(right)
    if left.type is not None and right.type is not None and not _meet_by_value(left, right):
        return None
    if is_instant(left) or is_instant(right):
        return on_one_clock(left, right, span)
    is_timed = any(side.type is not None and unit_of(side) for side in (left, right))
    return (as_number(left), as_number(right)) if is_timed else None


def as_items(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """For `==`: a date in quotes as the item that it means, so that a pin stays a pin."""

    def resolved(word: Expr, item: Expr) -> Expr:
        if not (isinstance(word, Constant) and word.type and item.type and is_item(item) and not is_item(word)):
            return word
        if item.type.find(str(written(word))) is not None or not suits(word, item.type):
            return word
        if (position := dated_item(word, item.type)) is None:
            warn(f"{word.span.place}: {item.type.name} has no item {word.span.text}; check the date")
            return word
        return Constant(word.span, type=item.type, value=position)

    return resolved(left, right), resolved(right, left)


def in_order(left: Expr, right: Expr, span: Span) -> tuple[Expr, Expr]:
    """Two sides of one type, as values that `<` can take."""
    dim = left.type
    if dim is None or dim is WEEKDAYS or isinstance(dim.labels, range):
        return left, right
    keys: Array | None
    if isinstance(dim, Loose):
        keys = _text_keys(dim, span)
    elif dim.numeric:
        keys = _integer_keys(dim, left, right, span)
    else:
        keys = _date_keys(dim, isinstance(left, Variable) and isinstance(right, Variable), span)
    if keys is None or (_ascends(keys) and not isinstance(dim, Loose)):
        return left, right
    ranks = np.unique(keys, return_inverse=True)[1]
    return by_item(left, ranks), by_item(right, ranks)


def _meet_by_value(left: Expr, right: Expr) -> bool:
    """Of two sides that have labels. Text that is not surely dates is still matched by its spelling."""
    assert left.type is not None and right.type is not None
    timelines = left.type.timeline, right.type.timeline
    if timelines[0] is None or timelines[1] is None or not (is_item(left) or is_item(right)):
        return False
    if is_item(left) and is_item(right):
        return True
    item, text = (left, right) if is_item(left) else (right, left)
    assert item.type is not None and text.type is not None
    if isinstance(text, Constant) or isinstance(text.type, Listed):
        return any(item.type.find(label) is None for label in text.type.labels)
    return timelines[0].meets(timelines[1]) and all(each and each.is_settled and each.is_sure for each in timelines)


def _weekday(side: Expr) -> Expr:
    """From 0 for Monday. `Sat`, `sat` and `Saturday` are one day."""
    days = [] if side.type is None else [weekday_named(str(label)) for label in side.type.labels]
    is_spelt_out = not is_item(side) and (isinstance(side, Constant) or isinstance(side.type, Listed))
    if side.type is None or (None in days and (is_spelt_out or set(days) == {None})):
        raise ModelError(f"{side.span.text} is not a weekday", side.span, help='the weekdays are "Mon" to "Sun"')
    return by_item(side, np.array([-1 if day is None else day for day in days], np.int64))


def _integer_keys(dim: Dimension, left: Expr, right: Expr, span: Span) -> Array | None:
    if _ascends(dim.numbers) or not (isinstance(left, Variable) and isinstance(right, Variable)):
        return dim.numbers
    # The first release compared these by place, mostly to take each pair once.
    a, b, operator = left.name, right.name, span.text.removeprefix(left.span.text).removesuffix(right.span.text).strip()
    operator = operator if operator in ("<", "<=", ">", ">=") else "<"
    fixes = (
        f"write position({a}) {operator} position({b}) to keep that, or {a} - {b} {operator} 0 to compare the numbers"
    )
    warn(f"{span.place}: {_first_descent(dim, dim.numbers)}, and two loop variables compare in that order; {fixes}")
    return None


def _date_keys(dim: Dimension, are_variables: bool, span: Span) -> Array | None:
    """None for the dimension's own order."""
    timeline, kept = dim.timeline, f"{span.place}: the items of {dim.name} compare in the order in which they come"
    if timeline is None:
        if dim.why_not_dates:
            warn(f"{kept}, and not as dates: {dim.why_not_dates}")
        return None
    keys, other = _instants(timeline), timeline.month_first
    if not timeline.is_sure:
        if not _ascends(keys) and not _ascends(other):
            warn(f'{kept}, as they may be codes; if they are dates, add dates "day first" or write their years in full')
        return None
    if not timeline.is_settled and (np.argsort(timeline.day_first) != np.argsort(other)).any():
        if not (are_variables and (_ascends(keys) or _ascends(other))):
            require_order(dim, span)
        warn(f'{kept}, as their day or their month may be first; add dates "day first" or dates "month first"')
        return None
    if (
        timeline.unit is Unit.HOURS
        and (np.diff(keys) < 0).sum() == 1
        and keys[-1] < keys[0]
        and keys[-1] < 12 * 3600 < keys.max()
    ):
        fix = "if it is on the next day, compare position(...), or count on past 24:00"
        warn(f"{span.place}: {_first_descent(dim, keys)}, but times compare by value; {fix}")
    return keys


def _text_keys(dim: Dimension, span: Span) -> Array:
    """Listed numbers are in numerical order, and text is in alphabetical order unless it is all dates or all times."""
    words = [label for label in dim.labels if label != ""]
    timeline = timeline_of(words)
    if timeline and timeline.is_sure and timeline.is_settled:
        blank = [position for position, label in enumerate(dim.labels) if label == ""]
        return np.insert(_instants(timeline), blank, np.iinfo(np.int64).min)
    if (timeline and timeline.is_sure) or dim.why_not_dates:
        warn(
            f"{span.place}: this text compares alphabetically, and not by date or time; declare it `: date` or `: time`"
        )
    return np.argsort(sorted(range(len(dim)), key=dim.labels.__getitem__))


def _instants(timeline: Timeline) -> Array:
    return timeline.day_first if timeline.offsets is None else timeline.day_first - timeline.offsets


def _ascends(keys: Array) -> bool:
    return bool((keys[1:] > keys[:-1]).all())


def _first_descent(dim: Dimension, keys: Array) -> str:
    item = int(np.argmax(keys[1:] < keys[:-1]))
    return f"{dim.name} has {dim.labels[item]} before {dim.labels[item + 1]}"
