"""What a plan costs and why, how it differs from the old one and from its alternatives, and which rules it breaks."""

from collections.abc import Iterator, Sequence
from typing import Any

from swarmlang.output.layout import Table
from swarmlang.output.planning import changes_table, closest_part, value_in_words
from swarmlang.output.report.forms.choosing import forms
from swarmlang.output.report.markup import Html, css_percent, folded, scrolling, table, tag
from swarmlang.output.wording import counted, number
from swarmlang.results.outcome import Outcome

_MOST_ROWS = 500
_MOST_TERMS = 40
_SIDE_BY_SIDE = 5  # beside the first plan
_MOST_PLANS = 50
_MOST_DRAWN = 10_000  # entries, in all the alternatives that are drawn in full


def breakdown(result: Outcome) -> Iterator[Html]:
    levels = [result.breakdown, *result.later_breakdowns]
    for level, (goal, terms, total) in enumerate(zip(result._model.goals, levels, result.objectives, strict=False), 1):
        if len(terms) > _MOST_TERMS:
            terms = sorted(terms, key=lambda term: -abs(term["value"]))
            rest = {"name": counted(len(terms) - _MOST_TERMS, "other term"), "items": []}
            terms = [*terms[:_MOST_TERMS], rest | {"value": sum(term["value"] for term in terms[_MOST_TERMS:])}]
        if terms:
            longest = max(abs(term["value"]) for term in terms) if len(terms) > 1 else 0
            name = f"Objective {level}" if len(levels) > 1 else "Objective"
            title = tag("h3", f"{name}, {'maximised' if goal.maximize else 'minimised'}: {number(total)}")
            yield tag("div", title, *(_term(term, longest) for term in terms))


def _term(term: dict[str, Any], longest: float) -> Html:
    value = term["value"]
    bar = longest and tag("i.negative" if value < 0 else "i", style=f"width:{css_percent(abs(value) / longest)}")
    items = "; ".join(f"{', '.join(map(str, each['items']))}: {number(each['value'])}" for each in term["items"])
    return tag(
        "div.term",
        tag("span", " ".join(term["name"].split())),
        tag("strong.number", number(value)),
        tag("div.track", bar) if bar else None,
        tag("small", f"Most from {items}") if items else None,
    )


def changes(result: Outcome) -> Iterator[Html]:
    if result.changes == []:
        yield tag("p", "Nothing in the old plan had to change.")
    for part in changes_table(result.changes):
        yield scrolling(table(part._replace(title=counted(len(part.rows), "change")), _MOST_ROWS))


def alternatives(result: Outcome) -> Iterator[Html]:
    plans = result._alternatives[:_MOST_PLANS]
    if not result.solutions:
        return
    proof = "proved" if result.solutions_proved else "not proved"
    more = f" The first {len(plans)} are shown." if len(plans) < len(result.solutions) else ""
    yield tag("p.whole", f"{counted(len(result.solutions), 'plan')}, {proof} to be the best in turn.{more}")
    for first in range(1, len(plans), _SIDE_BY_SIDE):
        numbers = [0, *range(first, min(first + _SIDE_BY_SIDE, len(plans)))]
        yield tag("div.whole", scrolling(_side_by_side(result, numbers)))
    size = sum(map(len, (result._plan or {}).values()))
    for position, plan in enumerate(plans[1 : 1 + _MOST_DRAWN // max(size, 1)], 1):
        if drawn := list(forms(plan._model, plan._plan or {}, result.solutions[position]["changes"])):
            yield folded(f"Plan {position + 1} in full", *(form.picture for form in drawn))


def _side_by_side(result: Outcome, numbers: Sequence[int]) -> Html:
    """A column for each plan: its figures, and then each entry on which some of them differ."""
    plans, listed = [result._alternatives[k] for k in numbers], [result.solutions[k]["changes"] for k in numbers]
    rows = [_row(name, values, "th") for name, values in _figures(plans)]
    rows.append(_row("Changes from plan 1", [len(each) for each in listed], "th", marked=False))
    made = [{(change["decision"], *change["items"]): change for change in each} for each in listed]
    differing = {key: change["from"] for each in made for key, change in each.items()}
    for key, first in list(differing.items())[:_MOST_ROWS]:
        values = [value_in_words(each[key]["to"] if key in each else first) for each in made]
        rows.append(_row(f"{key[0]}[{', '.join(map(str, key[1:]))}]", values, "td"))
    left_out = f"; {len(differing) - _MOST_ROWS:,} more entries differ" if len(differing) > _MOST_ROWS else ""
    return tag(
        "table.plans",
        tag("thead", tag("tr", tag("th"), *(tag("th", f"Plan {k + 1}", scope="col") for k in numbers))),
        tag("tbody", *rows),
        tag("tfoot", tag("tr", tag("td", f"Bold differs from plan 1{left_out}.", colspan=len(numbers) + 1))),
    )


def _figures(plans: Sequence[Outcome]) -> Iterator[tuple[str, list[Any]]]:
    for level, values in enumerate(zip(*(plan.objectives for plan in plans), strict=True)):
        yield f"Objective {level + 1}" if len(plans[0].objectives) > 1 else "Objective", list(values)
        levels = [[plan.breakdown, *plan.later_breakdowns][level] for plan in plans]
        for terms in zip(*levels, strict=True) if 1 < len(levels[0]) <= _MOST_TERMS else ():
            yield "of which " + " ".join(terms[0]["name"].split()), [term["value"] for term in terms]


def _row(name: str, values: Sequence[object], head: str, marked: bool = True) -> Html:
    cells = (tag("td", tag("strong", number(v)) if marked and v != values[0] else number(v)) for v in values)
    return tag("tr", tag(head, name, scope="row" if head == "th" else None), *cells)


def broken_rules(result: Outcome) -> Iterator[Html]:
    for part in closest_part(result):
        if isinstance(part, Table):
            yield scrolling(table(part._replace(title=""), _MOST_ROWS))
