"""Draws a timetable: hours down the side, days along the top, and a table for each room, class or teacher."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, unravel
from swarmlang.base.dates.spellings import weekday_named
from swarmlang.base.tables import Dimension
from swarmlang.errors import ModelError
from swarmlang.evaluator import scoring
from swarmlang.output.report.forms.listing import Listing, mark, marks_explained
from swarmlang.output.report.markup import Html, folded, scrolling, tag
from swarmlang.output.roles import Attribute, attributes, dates_of, holds_days, holds_hours, in_short, is_called
from swarmlang.typed.expressions import Apply
from swarmlang.typed.model import TypedModel

_MOST_ENTRIES = 5000
_MOST_HOURS, _MOST_DAYS = 100, 100
_MOST_TABLES, _MOST_KINDS = 200, 3
_MOST_CELLS = 20_000  # in the tables of one kind
_COLUMNS = 7  # to a table
_CROWDED = 4  # entries in a cell


class _Owners(NamedTuple):
    """Those who get a table each, with the entries that are theirs."""

    dim: Dimension
    holds: Bools  # by owner and entry
    column: Attribute | None = None  # the listing's own


def timetable(model: TypedModel, listing: Listing) -> Html | None:
    """None unless the entries have hours, and also days or rooms."""
    if len(listing.changed) > _MOST_ENTRIES or not (when := _when(model, listing.columns)):
        return None
    day, hour, used = when
    others = [column for column in listing.columns if not any(column is each for each in used)]
    if not others or len(hour.dim) > _MOST_HOURS or (day and len(day.dim) > _MOST_DAYS):
        return None
    # A lesson is what a mapping from times gives, and otherwise what is given a time.
    is_keyed_by_time = any(each is key for each in used for key in listing.columns[: len(listing.unknowns[0].domain)])
    event = max(others[::-1] if is_keyed_by_time else others, key=lambda column: is_called(column.dim.name, "duties"))
    others = sorted((each for each in others if each is not event), key=lambda c: not is_called(c.dim.name, "rooms"))
    if day is None or len(day.dim) == 1 < len(others) + 1:
        if not others or len(others[0].dim) > _MOST_DAYS:
            return None
        week = _Week(listing, event, others[1:], others[0], hour)
        return _figure(listing, *week.tables(week.everything, " ".join(map(str, day.dim.labels)) if day else ""))
    week = _Week(listing, event, others, day, hour)
    kinds = [_Owners(each.dim, _one_hot(each), each) for each in others if len(each.dim) <= _MOST_TABLES]
    kinds += sorted(_owners(model, event), key=lambda kind: (week.most_at_once(kind.holds) > 1, len(kind.dim)))
    kinds = [kind for kind in kinds if len(kind.dim) * len(day.dim) * len(hour.dim) <= _MOST_CELLS][:_MOST_KINDS]
    is_crowded = week.most_at_once(week.everything[None]) > _CROWDED
    if kinds and (kinds[0].column or (is_crowded and week.most_at_once(kinds[0].holds) == 1)):
        first = week.for_each(kinds.pop(0))
    else:
        first = week.tables(week.everything, "")
    more = (folded(f"For each {kind.dim.name} ({len(kind.dim):,})", _grid(week.for_each(kind))) for kind in kinds)
    return _figure(listing, *first, more=more)


def _figure(listing: Listing, *tables: Html, more: Iterable[Html] = ()) -> Html:
    caption = marks_explained(listing.changed.any())
    return tag("figure.whole", tag("h3", listing.name), _grid(tables), *more, caption and tag("figcaption", caption))


def _grid(tables: Iterable[Html]) -> Html:
    return tag("div.weeks", *tables)


class _Week:
    def __init__(
        self, listing: Listing, event: Attribute, notes: list[Attribute], top: Attribute, side: Attribute
    ) -> None:
        self._listing, self._event, self._notes, self._top, self._side = listing, event, notes, top, side
        self.everything = (top.items >= 0) & (side.items >= 0) & (event.items >= 0)

    def most_at_once(self, holds: Bools) -> int:
        cells = self._top.items * len(self._side.dim) + self._side.items
        return max(int(np.bincount(cells[row & self.everything], minlength=1).max()) for row in holds)

    def for_each(self, owners: _Owners) -> Iterator[Html]:
        for label, held in zip(owners.dim.labels, owners.holds, strict=True):
            if held.any():
                yield from self.tables(held & self.everything, f"{owners.dim.name} {label}", owners.column)
        # What has a time, but no room, would otherwise be in no table.
        if owners.column and (homeless := self.everything & ~owners.holds.any(axis=0)).any():
            yield from self.tables(homeless, f"No {owners.dim.name}", owners.column)

    def tables(self, held: Bools, caption: str, known: Attribute | None = None) -> Iterator[Html]:
        listing, top, side, cells = self._listing, self._top, self._side, defaultdict(list)
        notes = [each for each in self._notes if each is not known]
        for entry in np.flatnonzero(held).tolist():
            text, note = listing.text(entry, [self._event]), listing.text(entry, notes)
            lesson = tag("div", text, mark(listing.changed[entry]), tag("small", note) if note else None)
            cells[int(side.items[entry]), int(top.items[entry])].append(lesson)
        dates = dates_of(top.dim)
        heads = [" ".join(in_short(date)) for date in dates] if dates else _named(top.dim)
        for first in range(0, len(heads), _COLUMNS):
            columns = range(first, min(first + _COLUMNS, len(heads)))
            rows = (
                tag("tr", tag("th", label, scope="row"), *(tag("td", *cells[row, column]) for column in columns))
                for row, label in enumerate(side.dim.labels)
            )
            head = tag("tr", tag("th", side.dim.name), *(tag("th", heads[column], scope="col") for column in columns))
            title = tag("caption", caption) if caption else None
            yield scrolling(tag("table.week", title, tag("thead", head), tag("tbody", *rows)))


def _named(dim: Dimension) -> list[str]:
    return [f"{dim.name} {label}" if dim.numeric else str(label) for label in dim.labels]


def _when(
    model: TypedModel, columns: Sequence[Attribute]
) -> tuple[Attribute | None, Attribute, list[Attribute]] | None:
    """Each entry's day and hour, and the columns that say nothing else."""
    day = next((column for column in columns if holds_days(column.dim)), None)
    hour = next((column for column in columns if holds_hours(column.dim)), None)
    if day and hour:
        return day, hour, [day, hour]
    if hour:
        parts = next(_days_and_hours(model, hour.dim), None)
        return (_through(hour, parts[0]), _through(hour, parts[1]), [hour]) if parts else (None, hour, [hour])
    for column in columns:
        if parts := _from_labels(column.dim):
            return _through(column, parts[0]), _through(column, parts[1]), [column]
        known = [_through(column, each) for each in attributes(model, column.dim)]
        if hour := next((each for each in known if holds_hours(each.dim)), None):
            return day or next((each for each in known if holds_days(each.dim)), None), hour, [day] if day else []
    return None


def _days_and_hours(model: TypedModel, periods: Dimension) -> Iterator[tuple[Attribute, Attribute]]:
    """Ways to fold a list of periods into a week: by their data, their labels, or a division as in `p // 6`."""
    known = list(attributes(model, periods))
    if day := next((each for each in known if holds_days(each.dim) and each.items.min() >= 0), None):
        hour = next((each for each in known if holds_hours(each.dim) and each.items.min() >= 0), None)
        yield day, hour or _counted(day, periods)
    if parts := _from_labels(periods):
        yield parts
    for part in model.walk() if periods.numeric else ():
        if isinstance(part, Apply) and part.operator in ("//", "%"):
            number, divisor = part.args
            if not (divisor.free or divisor.decides) and any(each.type is periods for each in number.walk()):
                with suppress(ModelError):
                    if isinstance(length := scoring.constant(divisor), int) and 2 < length < len(periods):
                        labels = sorted(periods.labels)
                        days = (labels[start : start + length] for start in range(0, len(labels), length))
                        names = [f"Day {n} ({each[0]}–{each[-1]})" for n, each in enumerate(days, 1)]
                        day = Attribute("", Dimension("Day", names), np.argsort(np.argsort(periods.numbers)) // length)
                        yield day, _counted(day, periods)


def _counted(day: Attribute, periods: Dimension) -> Attribute:
    """Each period's place in its day."""
    order = np.argsort(day.items, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(day.items[order], day.items[order])
    return Attribute("", Dimension(periods.name, range(1, places.max() + 2)), places)


def _from_labels(dim: Dimension) -> tuple[Attribute, Attribute] | None:
    """Labels such as `Mon 9:00` and `Tue-3`."""
    if len(dim) > _MOST_DAYS * _MOST_HOURS or dates_of(dim):
        return None
    found = [re.fullmatch(r"([^\W\d_]+)[\s_,.:-]*(\w.*)", str(label)) for label in dim.labels]
    pairs = [(each[1], each[2]) for each in found if each and weekday_named(each[1]) is not None]
    if len(pairs) < len(dim) or len({day for day, _ in pairs}) < 2:
        return None
    days = Dimension("Day", sorted({day: None for day, _ in pairs}, key=lambda day: weekday_named(day) or 0))
    hours = Dimension(dim.name, list({hour: None for _, hour in pairs}))
    if hours.timeline or all(str(label).isdecimal() for label in hours.labels):
        values = hours.timeline.day_first if hours.timeline else [float(label) for label in hours.labels]
        hours = Dimension(dim.name, [hours.labels[item] for item in np.argsort(values).tolist()])
    day, hour = (Attribute("", d, np.array([d.find(pair[k]) for pair in pairs])) for k, d in enumerate((days, hours)))
    return day, hour


def _through(column: Attribute, attribute: Attribute) -> Attribute:
    """An attribute of a column's items, for each entry."""
    return attribute._replace(items=np.append(attribute.items, -1)[column.items])


def _one_hot(column: Attribute) -> Bools:
    return np.arange(len(column.dim))[:, None] == column.items


def _owners(model: TypedModel, event: Attribute) -> Iterator[_Owners]:
    """What the data ties each event to, directly or as a lecture is tied to a teacher through its course."""
    near = [_through(event, each) for each in attributes(model, event.dim)]
    far = [_through(column, each) for column in near for each in attributes(model, column.dim)]
    for column in (*near, *far):
        if _may_own(column.dim, event):
            yield _Owners(column.dim, _one_hot(column))
    for column, table in ((column, table) for column in chain([event], near) for table in model.parameters.values()):
        if len(table.dims) == 2 and column.dim in table.dims and table.codomain is None and table.is_binary:
            own = table.dims.index(column.dim)
            if _may_own(dim := table.dims[1 - own], event) and dim is not column.dim and not _is_decided(model, dim):
                owner, entry = unravel(np.arange(len(dim) * len(column.items)), (len(dim), len(column.items)))
                keys = [owner, np.maximum(column.items[entry], 0)]
                holds = table.values[table.locate(keys if own else keys[::-1])].reshape(len(dim), -1) > 0
                yield _Owners(dim, holds & (column.items >= 0))


def _may_own(dim: Dimension, event: Attribute) -> bool:
    return 1 < len(dim) <= _MOST_TABLES and dim is not event.dim and not (holds_days(dim) or holds_hours(dim))


def _is_decided(model: TypedModel, dim: Dimension) -> bool:
    """A table about such a dimension says what is allowed, not who attends."""
    return any(dim is unknown.target or dim in unknown.domain for unknown in model.unknowns)
