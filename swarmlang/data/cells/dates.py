"""Cells as dates, times and durations, where they are a parameter's values."""

import datetime
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmlang.base.arrays import Floats
from swarmlang.base.dates.spellings import as_bytes, looks_dated, parts_of
from swarmlang.base.dates.timeline import ASK_ORDER, DAY, NotDatedError, Timeline, Unit, settle, spelt
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.labels import spelling
from swarmlang.data.cells.numbers import Values, parse, whole_if_possible
from swarmlang.data.cells.table import Locator, Place, Request, Table, quoted
from swarmlang.errors import Error

DATE_TYPES = {"date": Unit.DATE, "datetime": Unit.DATETIME, "time": Unit.HOURS, "duration": Unit.HOURS}
_SAMPLE = 200


def is_dated(cell: object) -> bool:
    """Whether the cell has the form of a date, a time or a duration."""
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta) or (
        isinstance(cell, str) and looks_dated(cell)
    )


def holds_dates(cells: Cells) -> bool:
    """Whether most of the first cells do. One date among numbers is a number that a spreadsheet has spoilt."""
    sample = cells.flat()[:_SAMPLE].tolist()
    if not any(sample):
        sample = cells.coded()[1][:_SAMPLE] if None in sample else []
    telling = [is_dated(cell) for cell in sample if cell is not None and parse(cell) not in (0, math.inf)]
    return 2 * sum(telling) > len(telling) or (any(telling) and 2 * sum(telling) == len(telling) > 2)


def read_dates(table: Table, request: Request) -> Values:
    """Dates in days, date-times in seconds, and times in hours."""
    return _Reader(table, request).values()


class _Reader:
    """Reads each distinct cell once or, where few are alike, all the cells in bulk."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.request, cells = table, request, table.values.flat()
        sample = cells[:: cells.shape[0] // 5000 + 1].coded()
        rows = cells.as_bytes() if len(sample[1]) > 0.9 * len(sample[0]) > 1000 else None
        if rows is None:
            self.codes, distinct = cells.coded()
            texts = ["" if cell is None else spelling(cell) for cell in distinct]
            if request.unit in (Unit.DATE, Unit.DATETIME):
                texts = [re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text) for text in texts]
            self.cells, rows = Cells.of(distinct), as_bytes(texts)
        else:
            self.codes, self.cells = np.arange(len(rows)), cells
        parts = parts_of(rows)
        is_dated = parts.has_date | parts.has_clock
        self.dated, self.others = np.flatnonzero(is_dated), np.flatnonzero(~is_dated)
        self.parts = parts.take(self.dated) if len(self.others) else parts

    def values(self) -> Values:
        timeline = self._timeline()
        unit = self.request.unit or self._unit(timeline)
        self._warn_of_doubts()
        values, offsets = np.zeros(self.cells.shape, np.float64 if unit is Unit.HOURS else np.int64), None
        seconds = timeline.day_first
        values[self.dated] = timeline.values if unit is Unit.HOURS else seconds // DAY if unit is Unit.DATE else seconds
        is_empty, is_forbidden = np.zeros((2, len(values)), bool)
        codes, others = self.cells[self.others].coded()
        numbers = np.array([self._number(cell, unit, k) for k, cell in enumerate(others)], np.float64)[codes]
        is_empty[self.others], is_forbidden[self.others] = np.isnan(numbers), np.isinf(numbers)
        self._warn_of_clocks(numbers)
        values[self.others] = np.nan_to_num(numbers, posinf=0)
        if timeline.offsets is not None and unit is Unit.DATETIME:
            offsets = np.zeros(len(values), np.int64)
            offsets[self.dated] = timeline.offsets
            offsets = offsets[self.codes]
        empty, forbidden = (np.flatnonzero(flags[self.codes]) for flags in (is_empty, is_forbidden))
        return Values(whole_if_possible(values)[self.codes], empty, forbidden, unit, offsets)

    def _timeline(self) -> Timeline:
        request = self.request
        try:
            timeline = settle(self.parts, request.day_first)
        except NotDatedError as error:
            raise self._error(self.dated[error.args[0]], error.args[1], "write dates alike, as in 2025-03-04") from None
        if timeline.unit is Unit.YEARLESS:
            raise self._error(self.dated[0], "has no year", "write it as in 2025-03-04")
        if not timeline.is_settled:
            k = int(np.argmax(timeline.day_first != timeline.month_first))
            one, other = (spelt(reading[k] // DAY, Unit.DATE) for reading in timeline.readings)
            help = ASK_ORDER if self._place(k).line else f"write {one} or {other}, or {ASK_ORDER}"
            raise self._error(self.dated[k], f"may be {one} or {other}", help)
        if len(self.dated) and request.unit and (request.unit is Unit.HOURS) != (timeline.unit is Unit.HOURS):
            help = f"correct it, or the type of `param {request}`"
            raise self._error(self.dated[0], f"is not {request.unit.value}", help)
        return timeline

    def _unit(self, timeline: Timeline) -> Unit:
        """A workbook's dates are all at midnight. In text, programs write 00:00:00 after a date, and people 00:00."""
        if timeline.unit is not Unit.DATE or not self.parts.has_clock.any():
            return timeline.unit
        first = int(np.argmax(self.parts.has_clock))
        if not isinstance(cell := self._cell(self.dated[first]), str):
            return Unit.DATE
        if ":00:00" not in cell:
            return Unit.DATETIME
        fix = f"declare `param {self.request}: date`, or `: datetime` to count in hours"
        self._place(first).warn(f"every time is midnight, so these were read as dates, which count in days; {fix}")
        return Unit.DATE

    def _number(self, cell: object, unit: Unit, code: int) -> float:
        """A cell that is no date or time: NaN if it is empty, infinity if it is forbidden, or else whole hours."""
        number = math.nan if cell is None else parse(cell)
        if cell is None or number == math.inf:
            return float(number or 0)
        if (
            unit is Unit.HOURS
            and number is not None
            and (number in range(25) or (self.request.unit and abs(number) < 1e9))
        ):
            return number
        position = self.others[np.argmax(self.cells[self.others].coded()[0] == code)]
        raise self._error(position, f"is not {unit.value}", _advice(unit, number, self.table))

    def _warn_of_doubts(self) -> None:
        parts = self.parts
        if parts.short_year.any() and (unsure := parts.short_year & (np.abs(parts.year % 100 - 50) < 15)).any():
            first = int(np.argmax(unsure))
            self._place(first).warn(f"read this year as {parts.year[first]}; if that is wrong, write all four digits")
        if parts.either_order.any() and not parts.either_order.all():
            warn_if_swapped(self.cells[self.dated[:10_000]].tolist(), self._place)

    def _warn_of_clocks(self, hours: Floats) -> None:
        """Plain numbers are hours, but 9.30 and 0930 are also how people write half past nine."""
        hours = np.nan_to_num(hours, posinf=0)
        digits = np.where(hours < 24, np.round(100 * hours, 6), np.where(hours >= 500, hours, 0))
        is_clock = (digits < 2400) & (np.isin(digits % 100, (15, 30, 45)) | ((hours >= 500) & (digits % 100 == 0)))
        for k in np.flatnonzero(is_clock)[:1]:
            place, clock = self.table.place(int(np.argmax(self.codes == self.others[k]))), divmod(int(digits[k]), 100)
            place.warn(f"read this as {hours[k]:g} hours; if it means {clock[0]}:{clock[1]:02}, write it so")

    def _cell(self, position: Any) -> object:
        return self.cells[position : position + 1].tolist()[0]

    def _place(self, k: int) -> Place:
        """Of the k-th cell that is dated."""
        return self.table.place(int(np.argmax(self.codes == self.dated[k])))

    def _error(self, position: Any, problem: str, help: str) -> Error:
        cell, entry = self._cell(position), int(np.argmax(self.codes == position))
        shown = quoted(cell if isinstance(cell, int | float) else spelling(cell))
        name = self.table.name_of(self.request.name, entry)
        return self.table.place(entry).error(f"{name} is {shown}, which {problem}", help)


def in_one_unit(given: Values, fill: Values, place: Place) -> tuple[Values, Values]:
    """A table's entries and its default, in the unit of both."""
    has_entries = len(given.empty) + len(given.forbidden) < len(given.values)
    units = {
        given.unit if has_entries else fill.unit,
        given.unit if len(fill.forbidden) or len(fill.empty) else fill.unit,
    }
    if units == {Unit.DATE, Unit.DATETIME}:
        given, fill = (
            each._replace(values=each.values * DAY) if each.unit is Unit.DATE else each for each in (given, fill)
        )
    elif len(units) > 1 and units != {None, Unit.HOURS} and has_entries:
        help = 'write `default none`, or a date in quotes, as in default "2025-03-04"'
        raise place.error("the default must be of the same kind as the entries", help)
    unit = next((each for each in (Unit.DATETIME, Unit.DATE, Unit.HOURS) if each in units), None)
    return given._replace(unit=unit), fill


def warn_if_swapped(cells: Sequence[object], place: Locator) -> None:
    """Told 4/3/2025 and 13/3/2025, an American spreadsheet makes April of the first and leaves the second as text."""
    real = [k for k, cell in enumerate(cells) if isinstance(cell, datetime.date) and cell.day != cell.month]
    texts = [cell for cell in cells if isinstance(cell, str)]
    if real and texts and all(int(spelling(cells[k])[8:10]) <= 12 for k in real):
        parts = parts_of(as_bytes(texts))
        if (parts.either_order & (np.maximum(parts.day, parts.month) > 12)).all():
            message = f"the spreadsheet holds {spelling(cells[real[0]])} as a date, but {quoted(texts[0])} as text"
            place(real[0]).warn(f"{message}; it may have swapped day and month, so check these dates")


def _advice(unit: Unit, number: float | None, table: Table) -> str:
    if unit is Unit.HOURS:
        return "write a time as 7:30, or leave it empty and give a `default`"
    if number is not None and 20_000 < number < 80_000:
        return "this may be a spreadsheet's number for a date: format the cell as a date"
    if not table.axes:
        return 'write a date in quotes, as in "2025-03-04"; as a default, `none` says that there is no date'
    return "write a date as 2025-03-04, or leave it empty and add `default none`"
