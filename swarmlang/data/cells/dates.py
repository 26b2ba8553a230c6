"""Cells as dates, times and durations, where they are a parameter's values."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.base.dates.spellings import Parts, as_bytes, looks_dated, parts_of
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
    cells = table.values.flat()
    parts = _parts(cells, request)
    is_read = parts.has_date | parts.has_clock
    read, rest = np.flatnonzero(is_read), np.flatnonzero(~is_read)
    parts = parts.take(read) if len(rest) else parts

    def refuse(entry: int, problem: str, help: str) -> Error:
        cell = cells[entry : entry + 1].tolist()[0]
        shown = quoted(cell if isinstance(cell, int | float) else spelling(cell))
        return table.place(entry).error(f"{table.name_of(request.name, entry)} is {shown}, which {problem}", help)

    try:
        timeline = settle(parts, request.day_first)
    except NotDatedError as error:
        raise refuse(int(read[error.args[0]]), error.args[1], "write dates alike, as in 2025-03-04") from None
    if timeline.unit is Unit.YEARLESS:
        raise refuse(int(read[0]), "has no year", "write it as in 2025-03-04")
    if not timeline.is_settled:
        k = int(np.argmax(timeline.day_first != timeline.month_first))
        one, other = (spelt(reading[k] // DAY, Unit.DATE) for reading in timeline.readings)
        help = ASK_ORDER if table.place(int(read[k])).line else f"write {one} or {other}, or {ASK_ORDER}"
        raise refuse(int(read[k]), f"may be {one} or {other}", help)
    if len(read) and request.unit and (request.unit is Unit.HOURS) != (timeline.unit is Unit.HOURS):
        raise refuse(int(read[0]), f"is not {request.unit.value}", f"correct it, or the type of `param {request}`")
    unit = request.unit or _unit(timeline, parts, cells[read], request, lambda k: table.place(int(read[k])))
    _warn_of_doubts(cells[read], parts, lambda k: table.place(int(read[k])))

    values = np.zeros(cells.shape, np.float64 if unit is Unit.HOURS else np.int64)
    values[read] = timeline.values if unit is Unit.HOURS else timeline.day_first // (DAY if unit is Unit.DATE else 1)
    codes, others = cells[rest].coded()
    numbers = [0 if cell is None else parse(cell) for cell in others]
    for code, (cell, number) in enumerate(zip(others, numbers, strict=True)):
        is_hours = number is not None and (number in range(25) or (request.unit and math.isfinite(number)))
        if not (cell is None or number == math.inf or (unit is Unit.HOURS and is_hours)):
            raise refuse(int(rest[np.argmax(codes == code)]), f"is not {unit.value}", _advice(unit, number, table))
    values[rest] = np.array([0 if number == math.inf else number for number in numbers], values.dtype)[codes]
    offsets = None
    if timeline.offsets is not None and unit is Unit.DATETIME:
        offsets = np.zeros(len(values), np.int64)
        offsets[read] = timeline.offsets

    def where(flags: list[bool]) -> Ints:
        return rest[np.array(flags, bool)[codes]]

    empty, forbidden = where([cell is None for cell in others]), where([n == math.inf for n in numbers])
    return Values(whole_if_possible(values), empty, forbidden, unit if len(read) else request.unit, offsets)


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


def _parts(cells: Cells, request: Request) -> Parts:
    if not request.unit and (rows := cells.as_bytes()) is not None:
        parts = parts_of(rows)
        if (parts.has_date | parts.has_clock | (rows[:, 0] == 0)).all():
            return parts
    codes, distinct = cells.coded()
    texts = ["" if cell is None else spelling(cell) for cell in distinct]
    if request.unit in (Unit.DATE, Unit.DATETIME):
        texts = [re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text) for text in texts]
    return parts_of(as_bytes(texts)).take(codes)


def _unit(timeline: Timeline, parts: Parts, cells: Cells, request: Request, place: Locator) -> Unit:
    """A workbook's dates are all at midnight. In text, programs write 00:00:00 after a date, and people 00:00."""
    if timeline.unit is not Unit.DATE or not parts.has_clock.any():
        return timeline.unit
    first = int(np.argmax(parts.has_clock))
    if not isinstance(cell := cells[first : first + 1].tolist()[0], str):
        return Unit.DATE
    if ":00:00" not in cell:
        return Unit.DATETIME
    fix = f"declare `param {request}: date`, or `: datetime` to count in hours"
    place(first).warn(f"every time is midnight, so these were read as dates, which count in days; {fix}")
    return Unit.DATE


def _warn_of_doubts(cells: Cells, parts: Parts, place: Locator) -> None:
    if (unsure := parts.short_year & (parts.year % 100 >= 35) & (parts.year % 100 < 65)).any():
        first = int(np.argmax(unsure))
        place(first).warn(f"read this year as {parts.year[first]}; if that is wrong, write all four digits")
    if parts.either_order.any() and not parts.either_order.all():
        warn_if_swapped(cells[:10_000].tolist(), place)


def _advice(unit: Unit, number: float | None, table: Table) -> str:
    if unit is Unit.HOURS:
        return "write a time as 7:30, or leave it empty and give a `default`"
    if number is not None and 20_000 < number < 80_000:
        return "this may be a spreadsheet's number for a date: format the cell as a date"
    if not table.axes:
        return 'write a date in quotes, as in "2025-03-04"; as a default, `none` says that there is no date'
    return "write a date as 2025-03-04, or leave it empty and add `default none`"
