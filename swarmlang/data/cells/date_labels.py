"""Dates and times as labels. They keep their spelling, and find each other by value."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.base.dates.spellings import as_bytes, looks_dated, parts_of
from swarmlang.base.dates.timeline import ASK_ORDER, DAY, NotDatedError, Timeline, Unit, settle, spelt, timeline_of
from swarmlang.base.tables import Dimension
from swarmlang.data.cells.labels import match, match_exactly, spelling
from swarmlang.data.cells.table import Locator, Place, quoted

Labels = tuple[list[str], bool | None, Place]  # of one table, with whether it says that the day comes first


def dated_dimension(name: str, tables: Sequence[Labels]) -> Dimension | None:
    """The labels joined by value, each in its first spelling. None unless they are surely all dates, or all times."""
    tables = [table for table in tables if table[0]]
    read = [_timeline(*table) for table in tables]
    lines = [line for line in read if line and line.is_sure and read[0] and line.meets(read[0])]
    if not lines or len(lines) < len(tables) or (len(lines) > 1 and lines[0].unit is Unit.YEARLESS):
        return None
    if settled := [line.day_first for line in lines if line.is_settled]:
        lines = [line if line.is_settled else _settled_among(line, np.concatenate(settled)) for line in lines]
        if not all(line.is_settled for line in lines):
            return None
    offsets = [line.offsets for line in lines if line.offsets is not None]
    whole = Timeline(
        next((line.unit for line in lines if line.unit is Unit.DATETIME), lines[0].unit),
        np.concatenate([line.day_first for line in lines]),
        np.concatenate([line.month_first for line in lines]),
        np.concatenate(offsets) if len(offsets) == len(lines) else None,
    )
    keys = whole.day_first - (0 if whole.offsets is None else whole.offsets)
    keys = keys if whole.is_settled else np.stack([keys, whole.month_first], axis=1)
    kept = np.sort(np.unique(keys, return_index=True, axis=None if whole.is_settled else 0)[1])
    texts, whole = [text for table in tables for text in table[0]], whole.take(kept)
    labels = texts if len(kept) == len(texts) else [texts[k] for k in kept.tolist()]
    if len(tables) > 1 and len(set(labels)) < len(labels):  # one table has the day first, and another the month
        labels = [spelt(value, whole.unit) for value in whole.values.tolist()]
    return Dimension(name, labels, dates=whole)


def match_dates(
    dim: Dimension, cells: Sequence[object], day_first: bool | None, place: Locator, fix: str = ASK_ORDER
) -> list[int | None] | None:
    """The item of each cell of a column, by value. None unless both the cells and the labels are dates or times."""
    if dim.timeline is None:
        return None
    texts = [spelling(cell) for cell in cells]
    if (theirs := _timeline(texts, day_first, place(0) if texts else Place(""))) is None:
        return None
    exact = [match_exactly(dim, text) for text in texts]
    if None not in exact and not (theirs.is_settled and dim.timeline.is_settled and theirs.is_sure):
        return exact
    if not (options := _options(dim.timeline, theirs)):
        return None
    items = options[0]
    if len(options) > 1 and (options[1] >= 0).all():
        k = int(np.argmax(items != options[1]))
        one, other = (quoted(dim.labels[each[k]]) for each in options[:2])
        raise place(k).error(f"{quoted(texts[k])} may be the {dim.name} {one} or {other}", fix)
    if len(options) > 1 and (items >= 0).all() and len(set(items.tolist())) < len(dim):
        k = int(np.argmax(items != options[1]))
        place(k).warn(f"read {quoted(texts[k])} as the {dim.name} {quoted(dim.labels[items[k]])}; to be sure, {fix}")
    seconds = dim.timeline.day_first
    # A dimension that lists one value twice keeps its two items apart by their spelling.
    return [
        None if item < 0 else own if own is not None and seconds[own] == seconds[item] else item
        for item, own in zip(items.tolist(), exact, strict=True)
    ]


def items_by_date(dim: Dimension, cells: Sequence[object], place: Place) -> dict[object, int | None]:
    """For a column of a plan, which a spreadsheet may have respelt: the item of each cell that is a date or a time."""
    dated = [cell for cell in cells if looks_dated(spelling(cell))] if dim.timeline else []
    items = match_dates(dim, dated, None, lambda _: place, 'write the dates as in "2025-03-04"') if dated else None
    return dict(zip(dated, items, strict=True)) if items else {}


def possible_items(dim: Dimension, cells: Sequence[object], any_case: bool = True) -> list[int | None]:
    """As evidence of a layout: the item that each cell may stand for, where one reading of the dates will do."""
    found: dict[int, int] = {}
    dated = [k for k, cell in enumerate(cells) if looks_dated(spelling(cell))] if len(cells) and dim.timeline else []
    theirs = timeline_of([spelling(cells[k]) for k in dated])
    if theirs and dim.timeline and (options := _options(dim.timeline, theirs)):
        found = {k: item for k, item in zip(dated, options[0].tolist(), strict=True) if item >= 0}
    return [found[k] if k in found else match(dim, cell, any_case=any_case) for k, cell in enumerate(cells)]


def _timeline(texts: list[str], day_first: bool | None, place: Place) -> Timeline | None:
    """Labels need not be dates. But dates that contradict the model's `dates` are a mistake."""
    timeline = timeline_of(texts, day_first)
    if timeline is None and day_first is not None and timeline_of(texts):
        try:
            settle(parts_of(as_bytes(texts)), day_first)
        except NotDatedError as error:
            raise place.error(f"{quoted(texts[error.args[0]])} {error.args[1]}", "correct it, or `dates`") from None
    return timeline


def _settled_among(timeline: Timeline, known: Ints) -> Timeline:
    fitting = [reading for reading in timeline.readings if np.isin(reading, known).all()]
    return replace(timeline, day_first=fitting[0], month_first=fitting[0]) if len(fitting) == 1 else timeline


def _options(ours: Timeline, theirs: Timeline) -> list[Ints]:
    """Their items, or -1, in each reading that gives other ones. The reading that finds most comes first."""
    is_yearless = {ours.unit, theirs.unit} in ({Unit.YEARLESS}, {Unit.YEARLESS, Unit.DATE})
    if not (is_yearless or ours.meets(theirs)) or not (ours.is_sure or theirs.is_sure):
        return []
    pairs = [(ours.day_first, theirs.day_first), (ours.month_first, theirs.month_first)]
    options: list[Ints] = []
    for labels, wanted in pairs[: 1 if ours.is_settled and theirs.is_settled else 2]:
        if ours.offsets is not None and theirs.offsets is not None:
            labels, wanted = labels - ours.offsets, wanted - theirs.offsets
        if is_yearless:
            labels, wanted = _without_year(labels), _without_year(wanted)
        order = np.argsort(labels, kind="stable")
        first, end = (np.searchsorted(labels, wanted, side, sorter=order) for side in ("left", "right"))
        items = np.where(end - first == 1 if is_yearless else end > first, order.take(first, mode="clip"), -1)
        if not any(np.array_equal(items, other) for other in options):
            options.append(items)
    return sorted(options, key=lambda items: int((items < 0).sum()))


def _without_year(seconds: Ints) -> Ints:
    """The month, the day and the weekday, as one number."""
    days = seconds // DAY
    month = days.astype("datetime64[D]").astype("datetime64[M]")
    return (
        1000 * (month.astype(np.int64) % 12) + 10 * (days - month.astype("datetime64[D]").astype(np.int64)) + days % 7
    )
