"""Random models that also have dates, times, steps along a dimension and loops over a table's entries.

Their meaning in Python is written with `datetime`, which shares nothing with swarmlang's own calendar.
"""

import itertools
from datetime import datetime, timedelta
from fractions import Fraction

from tests.support.generated import RELATIONS, RandomModel, either

STYLES = ["%Y-%m-%d", "%d %b %Y", "%B %d, %Y", "%a %d-%b-%y"]


def hours(span):
    return Fraction(int(span.total_seconds()), 3600)


class DatedModel(RandomModel):
    def add_decision(self, name):
        if "Day" not in self.tables:
            self.add_calendar()
        if self.decisions and self.rng.random() < 0.5:
            return super().add_decision(name)
        target, a = self.rng.choice(["Day", "Day", "Day", "Size"]), self.dims["A"]
        images = itertools.product(self.tables[target], repeat=len(a))
        return self.declare(name, f"A -> {target}", target, [dict(zip(a, each, strict=True)) for each in images])

    def add_calendar(self):
        """A few days around the end of a month, and a few integers, both in no order."""
        rng, a = self.rng, self.dims["A"]
        self.first = rng.choice([datetime(2024, 2, 27), datetime(2025, 12, 29), datetime(1999, 2, 26)])
        style = rng.choice(STYLES)
        dates = {(day := self.first + timedelta(k)).strftime(style): day for k in rng.sample(range(5), 3)}
        starts = {item: self.first + timedelta(minutes=10 * rng.randrange(1, 500)) for item in a}
        starts[a[0]] = starts[a[0]].replace(hour=6)  # or all might be at midnight, and so be dates
        lengths = {item: timedelta(minutes=rng.choice([20, 450, 1560])) for item in a}
        days, sizes = list(dates), rng.sample(range(1, 6), 3)
        clocks = [f"{minutes // 60}:{minutes % 60:02}" for minutes in (int(60 * hours(n)) for n in lengths.values())]
        self.lines += [
            f"dim Day = {{{repr(days)[1:-1]}}}",
            f"dim Size = {{{repr(sizes)[1:-1]}}}",
            f"param start[A] = {[start.isoformat(' ', 'minutes') for start in starts.values()]}",
            f"param length[A] = {clocks}",
            "param need[Day] = [2, 0, 5]",
        ]
        self.tables |= {
            "Day": days,
            "Size": sizes,
            "start": starts,
            "length": lengths,
            "need": dict(zip(days, [2, 0, 5], strict=True)),
            "on": dates.__getitem__,
            "label": {day: label for label, day in dates.items()},
            "iso": datetime.fromisoformat,
            "delta": timedelta,
            "hours": hours,
            "step": lambda day, by: dict(enumerate(days)).get(days.index(day) + by),
        }

    def literal(self):
        text = repr((self.first + timedelta(self.rng.randrange(5))).date().isoformat())
        return text, f"iso({text})"

    def data(self, scope):
        a, other = self.item("A", scope), self.item("A", scope)
        options = [
            either(f"(start[{a}] - start[{other}])", f"hours(start[{a}] - start[{other}])"),
            either(f"length[{a}]", f"hours(length[{a}])"),
            either(f"month(start[{a}] + length[{a}])", f"(start[{a}] + length[{a}]).month"),
            either(f"hour(start[{a}])", f"(start[{a}].hour + F(start[{a}].minute, 60))"),
        ]
        return self.rng.choice(options) if self.rng.random() < 0.2 else super().data(scope)

    def about(self, name, scope):
        rng, kind = self.rng, self.decisions[name][0]
        a, relation, k = self.item("A", scope), rng.choice(RELATIONS), rng.randint(-2, 2)
        x, (text, day) = f"{name}[{a}]", self.literal()
        if kind == "Size":
            position = either(f"position({x})", f"(Size.index({x}) + 1)")
            return rng.choice([x, position]), f"({x} {relation} {rng.choice(self.tables['Size'])})"
        if kind != "Day":
            return super().about(name, scope)
        on, later = f"on({x})", f"on({x}) + delta({k})"
        numbers = [
            (f"({x} - {text})", f"({on} - {day}).days"),
            (f"(need[{x} + {k}] if {x} + {k} in Day else 1)", f"(need[label[{later}]] if {later} in label else 1)"),
            (f"need[{x} + {k}]", f"need[label[{later}]]"),
            (f"month({x} + {k})", f"({later}).month"),
            (f"(week({x}) - {text})", f"(({on} - {day}).days - {on}.weekday())"),
            (f"({x} + length[{a}] - start[{a}])", f"hours({on} + length[{a}] - start[{a}])"),
            (f"(max({x}, date(start[{a}])) - {text})", f"(max({on}.date(), start[{a}].date()) - {day}.date()).days"),
            (f"position({x})", f"(Day.index({x}) + 1)"),
            (f"(need[next({x})] if next({x}) != none else 3)", f"(need[step({x}, 1)] if step({x}, 1) else 3)"),
        ]
        weekday = rng.randrange(7)
        truths = [
            (f"{x} {relation} {text}", f"{on} {relation} {day}"),
            (f"{x} {relation} start[{a}]", f"{on} {relation} start[{a}]"),
            (
                f"weekday({x} + {k}) {relation} {datetime(2025, 9, 1 + weekday):'%a'}",
                f"({later}).weekday() {relation} {weekday}",
            ),
            (f"{x} in {text}..{text} + 2", f"{day} <= {on} <= {day} + delta(2)"),
            (f"previous({x}) == {self.tables['Day'][1]!r}", f"step({x}, -1) == Day[1]"),
        ]
        return either(*rng.choice(numbers)), f"({either(*rng.choice(truths))})"

    def mapped(self, scope):
        names = self.of_kind("Day", "Size")
        return f"{self.rng.choice(names)}[{self.item('A', scope)}]" if names else super().mapped(scope)

    def local_truth(self, scope):
        rng, names = self.rng, self.of_kind("Day", "Size")
        if not names or rng.random() < 0.6:
            return super().local_truth(scope)
        name, relation = rng.choice(names), rng.choice(RELATIONS)
        x, y = (f"{name}[{self.item('A', scope)}]" for _ in range(2))
        if self.decisions[name][0] == "Size":
            return f"({x} {relation} {y})"
        plain = either(f"{x} {relation} {y}", f"on({x}) {relation} on({y})")
        return f"({rng.choice([plain, either(f'{x} + 1 {relation} {y}', f'on({x}) + delta(1) {relation} on({y})')])})"

    def loops(self, scope, decided=True):
        if self.rng.random() < 0.75:
            return super().loops(scope, decided)
        table, dims = self.rng.choice([("p", "AA"), ("ok", "AB"), ("c", "AB"), ("d", "BB")])
        u, v = next(self.names), next(self.names)
        entries = either(table, f"[key for key, entry in {table}.items() if entry]")
        return f" for ({u}, {v}) in {entries} if True", scope | dict(zip((u, v), dims, strict=True)), 0
