"""What a column of dates or times means. One text may leave open whether the day comes first; its column often says."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.base.dates.spellings import ANY_WEEKDAY, NO_ZONE, Parts, as_bytes, looks_dated, parts_of

HOUR, DAY = 3600, 86400  # in seconds
THURSDAY = 3  # the weekday of 1970-01-01
ASK_ORDER = 'add dates "day first" or dates "month first" after the file name'


class Unit(Enum):
    """What a number stands for. A date-time is whole seconds, so that the hours between two are exact."""

    HOURS = "a time"  # of day, or a duration
    DATE = "a date"  # in days from 1970-01-01
    DATETIME = "a date and time"  # in seconds from then, by the local clock
    YEARLESS = "a date without a year"  # as a date, in some year in which it falls on the right weekday


class NotDatedError(Exception):
    """The arguments are the position of a text, and what is wrong with it."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The value of each of some texts."""

    unit: Unit
    day_first: Ints  # in seconds
    month_first: Ints  # the same, unless the texts leave the order open
    offsets: Ints | None = None  # from UTC, where every text has a time zone
    is_sure: bool = True  # false where they may be codes that only look like dates

    @cached_property
    def is_settled(self) -> bool:
        return self.day_first is self.month_first or np.array_equal(self.day_first, self.month_first)

    @property
    def readings(self) -> list[Ints]:
        return [self.day_first] if self.is_settled else [self.day_first, self.month_first]

    @cached_property
    def values(self) -> Array:
        """In the unit, once the order is settled."""
        if self.unit is Unit.HOURS:
            return self.day_first / HOUR if (self.day_first % HOUR).any() else self.day_first // HOUR
        return self.day_first if self.unit is Unit.DATETIME else self.day_first // DAY

    def take(self, rows: Array) -> Timeline:
        offsets = None if self.offsets is None else self.offsets[rows]
        return replace(self, day_first=self.day_first[rows], month_first=self.month_first[rows], offsets=offsets)

    def meets(self, other: Timeline) -> bool:
        """Whether the values of the two can be compared."""
        return self.unit is other.unit or {self.unit, other.unit} == {Unit.DATE, Unit.DATETIME}


def timeline_of(texts: Sequence[object], day_first: bool | None = None) -> Timeline | None:
    """None unless all the texts are dates, or all are times."""
    if not len(texts) or not all(isinstance(text, str) and looks_dated(text) for text in (texts[0], texts[-1])):
        return None
    try:
        return settle(parts_of(as_bytes(list(map(str, texts)))), day_first)
    except NotDatedError:
        return None


def first_fault(texts: Sequence[object]) -> str | None:
    """What keeps texts that are mostly dates or times from having a timeline."""
    if 2 * sum(isinstance(text, str) and looks_dated(text) for text in texts[:20]) <= len(texts[:20]):
        return None
    try:
        settle(parts_of(as_bytes([str(text) for text in texts])))
    except NotDatedError as error:
        return f'"{texts[error.args[0]]}" {error.args[1]}'
    return None


def settle(parts: Parts, day_first: bool | None = None) -> Timeline:
    """Raises `NotDatedError` for a text that does not fit among the others."""
    _require(parts.has_date | parts.has_clock, "is not a date or a time")
    seconds, is_sure = parts.seconds.astype(np.int64), not parts.may_be_code.any()
    if not parts.has_date.any():
        return Timeline(Unit.HOURS, seconds, seconds, is_sure=is_sure)
    _require(parts.has_date, "is a time, but other entries are dates")
    unit = Unit.DATETIME if seconds.any() else Unit.DATE
    if not parts.year.all():
        _require((parts.year > 0) if parts.year.any() else seconds == 0, "has no year")
        unit = Unit.YEARLESS
    is_zoned = parts.offset != NO_ZONE
    if unit is Unit.DATETIME and is_zoned.any():
        _require(is_zoned, "has no time zone, but other entries have")
    offsets = parts.offset.astype(np.int64) if unit is Unit.DATETIME and is_zoned.all() else None
    readings = [DAY * days + seconds for days in _readings(parts, day_first)]
    timeline = Timeline(unit, readings[0], readings[-1], offsets)
    is_sure = day_first is not None or (is_sure and (timeline.is_settled or not parts.short_year.any()))
    return replace(timeline, is_sure=is_sure)


def spelt(value: float, unit: Unit) -> str:
    """A value as ISO text, in the form that a label from a workbook has."""
    seconds = round(value * {Unit.HOURS: HOUR, Unit.DATETIME: 1}.get(unit, DAY))
    days, rest = (0, seconds) if unit is Unit.HOURS else divmod(seconds, DAY)
    clock = f"{rest // HOUR:02}:{rest // 60 % 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
    if unit is Unit.HOURS:
        return clock
    date = str(np.datetime64(max(-(10**9), min(days, 10**9)), "D"))
    if unit is Unit.YEARLESS:
        return date[-5:]
    return f"{date} {clock}" if rest or unit is Unit.DATETIME else date


def months(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1


def _readings(parts: Parts, day_first: bool | None) -> list[Ints]:
    """The days, in each order of day and month that makes dates of all the texts."""
    orders = [True] if not parts.either_order.any() else [True, False] if day_first is None else [day_first]
    tried = []
    for order in orders:
        swapped = parts.either_order & (not order)
        month, day = np.where(swapped, parts.day, parts.month), np.where(swapped, parts.month, parts.day)
        tried.append((_days if parts.year.all() else _days_in_some_year)(parts.year, month, day, parts.weekdays))
    if readings := [days for days, valid in tried if valid.all()]:
        return readings
    said = (
        ""
        if day_first is None or not parts.either_order.any()
        else f" with the {'day' if day_first else 'month'} first"
    )
    on_weekday = "" if (parts.weekdays == ANY_WEEKDAY).all() else ", or falls on another weekday"
    _require(np.logical_or.reduce([valid for _, valid in tried]), f"is not a date{said}{on_weekday}")
    last = max(int(np.argmin(valid)) for _, valid in tried)
    raise NotDatedError(last, "has its day and month the other way round from an earlier entry")


def _days(year: Ints, month: Ints, day: Ints, weekdays: Ints) -> tuple[Ints, Bools]:
    starts, index = _month_starts(), 12 * year + month - 1
    days = starts.take(index, mode="clip") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (days < starts.take(index + 1, mode="clip"))
    if (weekdays != ANY_WEEKDAY).any():
        valid &= (weekdays >> (days + THURSDAY) % 7) % 2 == 1
    return days, valid


def _days_in_some_year(year: Ints, month: Ints, day: Ints, weekdays: Ints) -> tuple[Ints, Bools]:
    """`Mon 30 Dec` and `Thu 2 Jan`, as near each other as their weekdays allow. Calendars repeat after 28 years."""
    years = [_days(year + each, month, day, weekdays) for each in range(2001, 2030)]
    pairs = [(np.where(fits, this, after), fits | later) for (this, fits), (after, later) in pairwise(years)]
    days, valid = min(pairs, key=lambda pair: (-pair[1].sum(), np.ptp(pair[0])))
    # A wrong weekday would otherwise pass for a date in the next year.
    return days, valid & (np.abs(days - np.median(days)) < 250)


@cache
def _month_starts() -> Ints:
    return (np.arange(12 * 10_000 + 1) - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _require(holds: Bools, problem: str) -> None:
    if not holds.all():
        raise NotDatedError(int(np.argmin(holds)), problem)
