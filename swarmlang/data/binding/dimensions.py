"""A dimension's labels: as declared, as listed in the data, or as the tables over it have them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from swarmlang.base import limits
from swarmlang.base.dates.timeline import DAY, HOUR, Timeline, Unit, spelt, timeline_of
from swarmlang.base.tables import Dimension
from swarmlang.data.binding.lookalikes import warn_of_lists, warn_of_serials, warn_of_twins
from swarmlang.data.cells.block import tidy
from swarmlang.data.cells.date_labels import dated_dimension, possible_items
from swarmlang.data.cells.labels import dimension_of, is_forbidden, spelling, unknown_label
from swarmlang.data.cells.table import Axis, Locator, Place, Table, quoted
from swarmlang.syntax import tree


def declared(name: str, items: tree.SetOf | tree.Range, evaluate: Callable[[tree.Node], object]) -> Dimension:
    if isinstance(items, tree.Range):
        first, last = (evaluate(end) for end in (items.first, items.last))
        for value, end in ((first, items.first), (last, items.last)):
            if not timeline_of([value]):
                _whole(value, Place.in_model(end.span))
        return between(name, first, last, Place.in_model(items.span))
    labels = [evaluate(item) for item in items.items]
    texts = [spelling(label) for label in labels]
    _check_listed(name, texts, lambda position: Place.in_model(items.items[position].span))
    return Dimension(name, texts) if any(isinstance(label, str) for label in labels) else dimension_of(name, texts)


def listed(name: str, table: Table) -> Dimension:
    """From a list of labels, or from their number."""
    labels = table.values.tolist()
    if not table.axes:
        count = int(labels[0]) if isinstance(labels[0], str) and labels[0].isdecimal() else labels[0]
        if (last := _whole(count, table.origin)) < 0:
            raise table.origin.error(f"{name} cannot have {last} items", "give their number, or a list of labels")
        return _counted(name, 1, last, table.origin)
    if len(table.axes) > 1 or table.axes[0].names is not None:
        raise table.origin.error(f"the dimension {name} needs a plain list of labels", 'write ["a", "b"], or a number')
    texts = _spellings(name, labels, table.place)
    _check_listed(name, texts, table.place)
    return dimension_of(name, texts)


class Source(NamedTuple):
    """A table that has labels of a dimension: on these axes or, with none, in its values."""

    table: Table
    axes: Sequence[Axis]
    day_first: bool | None


def joined(name: str, sources: Sequence[Source], are_open: bool = False) -> Dimension:
    """The labels of these tables, in order of first appearance. Where they `are_open`, none has to have them all."""
    if all(source.axes and all(axis.names is None for axis in source.axes) for source in sources):
        return _counted(name, 1, max(axis.size for source in sources for axis in source.axes), sources[0].table.origin)
    lists = [(k, *found) for k, source in enumerate(sources) for found in _labels_in(name, source)]
    if dated := dated_dimension(
        name, [(texts, sources[k].day_first, sources[k].table.origin) for k, texts, _ in lists]
    ):
        return dated
    labels: dict[str, int] = {}  # with the source that adds each
    for source, texts, any_case in lists:
        # A label that a spreadsheet has rewritten joins its original, unless the two occur side by side.
        if labels:
            new, so_far, beside = (
                [text for text in texts if text not in labels],
                Dimension(name, list(labels)),
                set(texts),
            )
            items = possible_items(so_far, new, any_case)
            texts = [text for text, k in zip(new, items, strict=True) if k is None or so_far.labels[k] in beside]
        labels.update(dict.fromkeys(texts, source))

    def place(label: str) -> Place:
        table, axes, _ = sources[labels[label]]
        found = (axis.place(k) for axis in axes for k, cell in enumerate(axis.names or ()) if spelling(cell) == label)
        return next(found, table.origin)

    dimension = dimension_of(name, labels)
    if not dimension.numeric:
        warn_of_twins(name, labels, are_open, place)
        warn_of_lists(name, list(labels), place)
        warn_of_serials(name, list(labels), place)
    return dimension


def _labels_in(name: str, source: Source) -> list[tuple[list[str], bool]]:
    """Lists of labels, each with whether it is a header, which matches in any letter case."""
    table, axes, _ = source
    if not axes:
        cells = table.values.coded()[1]
        return [([spelling(c) for c in cells if c is not None and c == c and not is_forbidden(c)], False)]
    if table.is_long and len(axes) > 1:
        return [(_interleaved(name, axes), False)]
    return [(_on_axis(name, axis), axis.is_header) for axis in axes]


def between(name: str, first: object, last: object, place: Place) -> Dimension:
    """Whole numbers, every date, or every hour from a time or a date-time. Both ends are included."""
    timeline = timeline_of([first, last])
    if timeline is None or timeline.unit is Unit.YEARLESS:
        return _counted(name, _whole(first, place), _whole(last, place), place)
    if not timeline.is_settled:
        raise place.error("these dates can be read with the day or the month first", 'write them as in "2025-03-04"')
    is_dates = timeline.unit is Unit.DATE and ":" not in f"{first}{last}"
    unit = Unit.DATETIME if timeline.unit is Unit.DATE and not is_dates else timeline.unit
    step, (start, end) = DAY if is_dates else HOUR, timeline.day_first.tolist()
    count = len(_counted(name, 0, (end - start) // step, place))
    if count > limits.RANGE_DATES:
        raise place.error(
            f"{name} would have {count:,} items, more than the limit of {limits.RANGE_DATES:,}", "use a smaller range"
        )
    seconds = start + step * np.arange(count)
    timeline = Timeline(unit, seconds, seconds)
    return Dimension(name, [spelt(value, unit) for value in timeline.values.tolist()], dates=timeline)


def _on_axis(name: str, axis: Axis) -> list[str]:
    if not axis.size:
        return []
    if axis.names is None:
        return [str(label) for label in _counted(name, 1, axis.size, axis.place(0)).labels]
    return _spellings(name, axis.names, axis.place)


def _interleaved(name: str, axes: Sequence[Axis]) -> list[str]:
    """The labels of several key columns, as they appear row by row."""
    found = []
    for column, axis in enumerate(axes):
        codes = np.asarray(axis.codes)
        rows = np.full(axis.size, len(codes))
        np.minimum.at(rows, codes, np.arange(len(codes)))
        found += [(row, column, text) for row, text in zip(rows.tolist(), _on_axis(name, axis), strict=True)]
    return [text for *_, text in sorted(found)]


def _spellings(name: str, cells: Sequence[object], place: Locator) -> list[str]:
    if set(map(type, cells)) == {str}:
        return list(map(str, cells))
    for position, cell in enumerate(cells):
        if cell is None or cell != cell:
            raise unknown_label(Dimension(name, ()), None, place(position))
    return [spelling(cell) for cell in cells]


def _check_listed(name: str, texts: list[str], place: Locator) -> None:
    seen = set()
    for position, text in enumerate(texts):
        if tidy(text) is None:
            raise place(position).error(f"a label of {name} is empty", "give every item a name")
        if text in seen:
            raise place(position).error(f"{name} lists {quoted(text)} twice", "keep one, or give them different labels")
        seen.add(text)


def _whole(value: object, place: Place) -> int:
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise place.error(
        f"a range needs whole numbers or dates, but this is {quoted(value)}",
        'write it as in 1..12, or "2025-03-03".."2025-03-30"',
    )


def _counted(name: str, first: int, last: int, place: Place) -> Dimension:
    if max(abs(first), abs(last)) >= 2**63 - 1:
        raise place.error(f"the labels of {name} do not fit in 64 bits", "use a smaller range")
    if last - first >= limits.RANGE_ITEMS:
        message = f"{name} would have {last - first + 1:,} items, more than the limit of {limits.RANGE_ITEMS:,}"
        raise place.error(message, "use a smaller range")
    return Dimension(name, range(first, max(first, last + 1)))
