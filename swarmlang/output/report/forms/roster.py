"""Draws a rota: names down the side, days along the top, and a month to a table where its shifts have short names."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from swarmlang.base.arrays import Ints
from swarmlang.output.report.forms.listing import Changes, mark, marks_explained
from swarmlang.output.report.markup import Html, joined, scrolling, tag
from swarmlang.output.roles import dates_of, in_short, is_rest, weekdays_of, weeks_of
from swarmlang.output.rota.layout import Duty, Rota, columns_of, is_binary

_LONGEST_CODE = 3
_LINE = 112  # characters across a printed page
_MARGIN = 1.3  # characters around each cell's text


def roster(rota: Rota, chosen: Ints, changes: Changes, is_rota: bool = True) -> Html:
    """Unless `is_rota`, it is any decision's grid, which has no weeks or totals."""
    return _Roster(rota, chosen, changes, is_rota).figure()


class _Roster:
    def __init__(self, rota: Rota, chosen: Ints, changes: Changes, is_rota: bool) -> None:
        self._rota, self._cells, self._is_rota = rota, rota.cells(chosen), is_rota
        self._changed = set(_changed_cells(rota, changes))
        self._dates, self._weekdays = dates_of(rota.top.dim), weekdays_of(rota.top.dim)
        self._weeks = weeks_of(rota.top.dim) if is_rota else [range(k, k + 1) for k in range(len(rota.top.dim))]
        self._mondays = {week.start for week in self._weeks[1:]} if is_rota else set()
        self._rests = {duty for duty, text in rota.duties.items() if is_rest(text)}
        self._counted = list(rota.colours) if rota.inside and is_rota and len(rota.colours) > 1 else []
        self._shades = {duty: f"c{number}" for number, duty in enumerate(rota.colours)}
        self._codes = {duty: len(text) for duty, text in rota.duties.items()}
        if len(self._pages()) > 1 and rota.colours:
            self._codes = _code_lengths({duty: rota.duties[duty] for duty in rota.colours}) or self._codes

    def figure(self) -> Html:
        rota, pages = self._rota, self._pages()
        tables = (scrolling(self._table(page, has_totals=page is pages[-1])) for page in pages)
        keys = [
            tag("span", tag(f"i.{shade}", rota.duties[duty][: self._codes[duty]]), " ", rota.duties[duty])
            for duty, shade in self._shades.items()
            if self._codes[duty] < len(rota.duties[duty])
        ]
        keys += [tag("span", tag("i", "·"), " ", rota.duties[duty]) for duty in self._rests if duty not in self._codes]
        whole = " The totals on the right are for all days." if self._is_rota and len(pages) > 1 else ""
        caption = tag("figcaption.keys", *keys, marks_explained(self._changed), whole)
        return tag("figure.whole", tag("h3", rota.unknown.name), *tables, caption)

    def _pages(self) -> list[range]:
        """As many whole weeks to a table as fit across a page, and no table of just a day or two."""
        rota, days = self._rota, len(self._rota.top.dim)
        used = {duty for duties in self._cells.values() for duty in duties}
        texts = [self._codes.get(duty, 1) for duty in used]
        heads = [2] if self._dates else [len(word) for label in rota.top.dim.labels for word in str(label).split()]
        side = min(16, max(len(str(label)) for label in rota.side.dim.labels))
        room = (_LINE - side - 3 * len(self._counted)) / (min(14, max(*texts, *heads, 2)) + _MARGIN)
        starts = [0]
        for week in self._weeks[1:]:
            if week.stop - starts[-1] > room and days - starts[-1] > room * 1.1:
                starts.append(week.start)
        return [range(start, end) for start, end in zip(starts, [*starts[1:], days], strict=True)]

    def _table(self, days: range, has_totals: bool) -> Html:
        rota, has_totals = self._rota, has_totals and self._is_rota
        names = ["Total", *(self._duty(duty) for duty in self._counted)] if has_totals else []
        totals = (tag("th.total", name, scope="col") for name in names)
        head = tag("tr", tag("th", rota.side.dim.name, scope="col"), *map(self._head, days), *totals)
        rows = (self._person(person, days, has_totals) for person in range(len(rota.side.dim)))
        return tag(
            "table.roster",
            tag("thead", self._months(days, len(names)), head),
            tag("tbody", *rows),
            tag("tbody.totals", *self._footer(days)),
        )

    def _months(self, days: range, more: int) -> Html:
        """Above the days: each month, or else what the top counts."""
        dates = self._dates
        names = [f"{in_short(dates[day])[1].split()[1]} {dates[day].year}" for day in days] if dates else []
        spans = Counter(names) if dates == sorted(dates or ()) else {self._rota.top.dim.name: len(days)}
        cells = (tag("th.month", name, colspan=span) for name, span in spans.items())
        return tag("tr", tag("th"), *cells, tag("th", colspan=more) if more else None)

    def _head(self, day: int) -> Html:
        label = self._rota.top.dim.labels[day]
        if not self._dates:
            return tag(f"th.{self._kind(day)}", label, scope="col")
        weekday, date = in_short(self._dates[day])
        text = self._dates[day].day if self._dates == sorted(self._dates) else date
        return tag(f"th.{self._kind(day)}", tag("small", weekday[:2]), text, scope="col", title=label)

    def _kind(self, day: int) -> str:
        is_weekend = self._weekdays and self._weekdays[day] >= 5
        return f"{'weekend' if is_weekend else ''}.{'monday' if day in self._mondays else ''}"

    def _person(self, person: int, days: range, has_totals: bool) -> Html:
        held = (self._cells.get((person, day), []) for day in range(len(self._rota.top.dim)))
        totals = (tag("td.total", total) for total in self._totals(held)) if has_totals else ()
        cells = (self._cell(person, day) for day in days)
        return tag("tr", tag("th", self._rota.side.dim.labels[person], scope="row"), *cells, *totals)

    def _cell(self, person: int, day: int) -> Html:
        duties, is_changed = self._cells.get((person, day), []), (person, day) in self._changed
        shade = self._shades.get(duties[0], "") if len(duties) == 1 else ""
        parts = (self._duty(duty) if len(duties) == 1 else tag("div", self._duty(duty)) for duty in duties)
        return tag(f"td.{shade}.{self._kind(day)}.{'changed' * is_changed}", *parts, mark(is_changed))

    def _duty(self, duty: Duty) -> Html:
        """The whole name is there for searching and for screen readers, though only its start may show."""
        text, shown = self._rota.duties[duty], self._codes.get(duty, 0)
        if shown == len(text):
            return tag("span.rest", text) if duty in self._rests else joined([text])
        return tag("abbr" if shown else "abbr.rest", text[:shown], tag("s", text[shown:]), title=text)

    def _totals(self, held: Iterable[Sequence[Duty]]) -> list[int]:
        work = [[duty for duty in duties if duty not in self._rests] for duties in held]
        counts = Counter(duty for duties in work for duty in duties)
        return [sum(map(bool, work)), *(counts[duty] for duty in self._counted)]

    def _footer(self, days: range) -> Iterator[Html]:
        rota, people = self._rota, range(len(self._rota.side.dim))
        if any(person < 0 for person, _ in self._cells):
            yield tag("tr.open", tag("th", "Left open", scope="row"), *(self._cell(-1, day) for day in days))
        by_day = [self._totals(self._cells.get((person, day), []) for person in people) for day in days]
        names = ["Total", *(rota.duties[duty] for duty in self._counted)] if self._is_rota else []
        for name, totals in zip(names, zip(*by_day, strict=True), strict=False):
            cells = (tag(f"td.{self._kind(day)}", total) for day, total in zip(days, totals, strict=True))
            yield tag("tr", tag("th", name, scope="row"), *cells)


def _code_lengths(texts: dict[Duty, str]) -> dict[Duty, int] | None:
    """How many of each name's first characters tell it from the others, if a few will do."""
    lengths = {}
    for duty, text in texts.items():
        others = [other.casefold() for key, other in texts.items() if key != duty]
        clear = (n for n in range(1, len(text)) if not any(other.startswith(text[:n].casefold()) for other in others))
        lengths[duty] = len(text) if len(text) <= 2 else next(clear, len(text))
    return lengths if max(lengths.values()) <= _LONGEST_CODE else None


def _changed_cells(rota: Rota, changes: Changes) -> Iterator[tuple[int, int]]:
    """The cells that an entry left, and those that it went to."""
    unknown, dims = rota.unknown, columns_of(rota.unknown)
    for change in (change for change in changes if change["decision"] == unknown.name):
        is_set = unknown.target is None or is_binary(unknown)
        for value in [[]] if is_set else [[change["from"]], [change["to"]]]:
            items = [dim.find(label) for dim, label in zip(dims, change["items"] + value, strict=True)]
            person, day = items[rota.side.column], items[rota.top.column]
            if person is not None and day is not None:
                yield person, day if rota.top.through is None else int(rota.top.through[day])
