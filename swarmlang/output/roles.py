"""What a dimension stands for: days, hours, people, duties or rooms.

A rota and a timetable have the same mathematics, so the types of a model cannot tell them apart. Its labels often can,
and failing that the words in a dimension's name. A wrong guess costs only a less handy layout.
"""

import datetime
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.base.dates.spellings import weekday_named
from swarmlang.base.dates.timeline import DAY, THURSDAY, Unit, spelt
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.data.tables.column_kinds import names_days
from swarmlang.typed.model import TypedModel

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WORDS = {
    "people": "person people name staff employee worker member volunteer nurse doctor resident agent driver guard "
    "operator technician engineer teacher tutor student player referee pilot crew",
    "duties": "shift duty task job role post station activity subject course lesson lecture exam talk",
    "rooms": "room hall venue court pitch lab theatre theater stage track",
    "hours": "period slot timeslot hour time session",
    "days": "day date night week weekend",
}
_REST = re.compile(r"(day )?off|free|rest|none|idle|leave|frei|repos|libre|[-–—]", re.IGNORECASE)
# What tells when an item is. `days` and `hours` are amounts, and `time` is one unless the items are periods.
_START = re.compile(r"(start|begin)s?(_?(at|on|time|hour|date|day))?|[a-z]+_(start|begin)|date|(week)?day|when", re.I)
_LONGEST_SPAN = 1000  # days


def is_called(name: str, role: str) -> bool:
    """Whether the last word of a name, such as `NightNurses`, is one of those for a role."""
    word = ["", *re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)][-1].lower()
    return bool({word, word.removesuffix("s"), re.sub("ies$", "y", word)} & set(_WORDS[role].split()))


def is_rest(label: object) -> bool:
    """Whether a duty is the absence of one."""
    return bool(_REST.fullmatch(str(label)))


def holds_days(dim: Dimension) -> bool:
    if dim.timeline and dim.timeline.is_sure:
        return dim.timeline.unit in (Unit.DATE, Unit.YEARLESS)
    return names_days(dim.name) or is_called(dim.name, "days") or (len(dim) > 2 and weekdays_of(dim) is not None)


def holds_hours(dim: Dimension) -> bool:
    if dim.timeline and dim.timeline.is_sure:
        return dim.timeline.unit in (Unit.HOURS, Unit.DATETIME)
    return is_called(dim.name, "hours")


def dates_of(dim: Dimension) -> list[datetime.date] | None:
    """Each item's date, if there is no doubt of it."""
    timeline = dim.timeline
    if not (timeline and timeline.unit is Unit.DATE and timeline.is_settled and timeline.is_sure):
        return None
    return timeline.values.astype("datetime64[D]").tolist()


def weekdays_of(dim: Dimension) -> list[int] | None:
    """From 0 for Monday, if the items are dates or the names of weekdays."""
    if dim.timeline and dates_of(dim):
        return ((dim.timeline.values + THURSDAY) % 7).tolist()
    named = [weekday_named(str(label)) for label in dim.labels[:8]]
    return [day for day in named if day is not None] if 0 < len(dim) <= 7 and None not in named else None


def weeks_of(dim: Dimension) -> list[range]:
    """The items, cut where a new week starts. Days that have no weekday go in sevens."""
    weekdays = weekdays_of(dim) if len(dim) > 7 else None
    starts = [k for k in range(len(dim)) if (k == 0 or weekdays[k] <= weekdays[k - 1] if weekdays else k % 7 == 0)]
    if len(starts) > len(dim) / 2 + 1:  # as for a date in each week
        starts = list(range(0, len(dim), 7))
    return [range(start, end) for start, end in zip(starts, [*starts[1:], len(dim)], strict=False)]


def in_short(date: datetime.date) -> tuple[str, str]:
    """As in `Mon` and `1 Sep`, whatever the locale."""
    return WEEKDAYS[date.weekday()], f"{date.day} {_MONTHS[date.month - 1]}"


class Attribute(NamedTuple):
    """Something that the data says of each item of a dimension, such as its day: an item of `dim`, or -1."""

    name: str
    dim: Dimension
    items: Ints


def values_of(table: Parameter) -> tuple[Array, Bools]:
    """The value of a table over one dimension for each item, and whether it has one."""
    at = table.locate([np.arange(len(table.dims[0]))])
    lacking = table.forbidden_mask.values[at] | ~table.present_mask.values[at]
    return table.values[at], ~lacking


def attributes(model: TypedModel, dim: Dimension) -> Iterator[Attribute]:
    """The tables that give each item an item, a text, a day or a starting time."""
    own = [dim.times] if holds_hours(dim) and dim.timeline and dim.timeline.is_settled else []
    for table in (*own, *model.parameters.values()):
        if table.dims != (dim,) or not len(dim):
            continue
        values, given = values_of(table)
        is_time = is_called(table.name, "hours") and (table.unit is Unit.DATETIME or holds_hours(dim))
        if table.codomain is not None:
            named = Dimension(table.name, table.codomain.labels) if table.is_text else table.codomain
            yield Attribute(table.name, named, np.where(given, values, -1))
        elif (table in own or is_time or _START.fullmatch(table.name)) and given.all():
            yield from _times(table, values)


def _times(table: Parameter, values: Array) -> Iterator[Attribute]:
    if table.unit in (Unit.DATE, Unit.DATETIME):
        days = values if table.unit is Unit.DATE else values // DAY
        if np.ptp(days) < _LONGEST_SPAN:
            labels = [spelt(day, Unit.DATE) for day in range(days.min(), days.max() + 1)]
            yield Attribute(table.name, Dimension("Day", labels), days - days.min())
    if table.unit in (Unit.HOURS, Unit.DATETIME):
        hours, items = np.unique(values if table.unit is Unit.HOURS else values % DAY / 3600, return_inverse=True)
        yield Attribute(table.name, Dimension("Time", [spelt(hour, Unit.HOURS) for hour in hours.tolist()]), items)
    elif table.unit is None and values.dtype.kind == "i":
        numbers, items = np.unique(values, return_inverse=True)
        name = "Day" if table.name.lower().endswith(("day", "date")) else "Time"
        yield Attribute(table.name, Dimension(name, numbers.tolist()), items)
