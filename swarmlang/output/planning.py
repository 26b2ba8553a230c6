"""What the terminal says of breakdowns, changes, alternatives, the closest plan, and `why`."""

from collections.abc import Iterator, Sequence
from typing import Any

from swarmlang.output.layout import Heading, Page, Table
from swarmlang.output.wording import counted, in_order, number, rules_in_words, run_facts, some_of
from swarmlang.results.check import Check
from swarmlang.results.outcome import Outcome
from swarmlang.results.why import Why

_MOST_CONTRIBUTORS = 3
_MOST_LISTED = 6  # changes, in one row of the alternatives
_MOST_ROWS = 40  # terms of an objective


def breakdown_tables(scored: Outcome | Check) -> Iterator[Table]:
    """An objective of a single term is left alone, as the plan shows what it is made of."""
    levels = [scored.breakdown, *scored.later_breakdowns]
    for level, terms in enumerate(levels, 1):
        rows: list[list[Any]] = [[term["name"], term["value"], _contributors(term["items"])] for term in terms]
        if len(rows) > _MOST_ROWS:
            rows.sort(key=lambda row: -abs(row[1]))
            rest = rows[_MOST_ROWS:]
            rows[_MOST_ROWS:] = [[counted(len(rest), "other term"), sum(row[1] for row in rest), ""]]
        if len(rows) > 1:
            yield Table("objective" + (f" {level}" if len(levels) > 1 else ""), ["term", "value", "most from"], rows)


def _contributors(items: list[dict[str, Any]]) -> str:
    return "; ".join(f"{_labels(each['items'])}: {number(each['value'])}" for each in items[:_MOST_CONTRIBUTORS])


def _labels(items: Sequence[object]) -> str:
    return ", ".join(map(str, items))


def changes_table(changes: list[dict[str, Any]] | None) -> Iterator[Table]:
    if changes:
        rows = [
            [c["decision"], _labels(c["items"]), value_in_words(c["from"]), value_in_words(c["to"])] for c in changes
        ]
        yield Table("changes", ["decision", "of", "from", "to"], rows)


def value_in_words(value: object) -> object:
    return "in" if value is True else "out" if value is False else "none" if value is None else value


def alternatives_part(result: Outcome) -> Iterator[str | Table]:
    if not result.solutions:
        return
    rows = [
        [rank, in_order(each["objectives"]) or None, some_of([*map(_briefly, each["changes"])], _MOST_LISTED) or None]
        for rank, each in enumerate(result.solutions, 1)
    ]
    yield Table("plans", ["plan", "objective", "changes from the first"], rows)
    proof = "proved" if result.solutions_proved else "not proved"
    yield f"{counted(len(rows), 'plan')}, {proof} to be the best in turn"


def _briefly(change: dict[str, Any]) -> str:
    decision, items, after = change["decision"], _labels(change["items"]), change["to"]
    if isinstance(after, bool):
        return f"{decision} {'+' if after else '-'}{f'({items})' if len(change['items']) > 1 else items}"
    return f"{decision}[{items}] = {value_in_words(after)}"


def closest_part(result: Outcome) -> Iterator[str | Table]:
    if not (closest := result.closest):
        return
    broken = closest["violations"]
    rows = [[each["name"], each["line"] or None, _labels(each["items"]), each["by"]] for each in broken]
    yield Table("broken rules", ["rule", "line", "for", "by"], rows)
    fewest = "the fewest possible" if closest["fewest_proved"] else "not proved to be the fewest"
    worth = f"; its objective is {in_order(closest['objectives'])}" if closest["objectives"] else ""
    proof = "; no plan is closer" if closest["proved"] else ""
    yield Heading(f"the closest plan breaks {counted(len(broken), 'rule instance')}, {fewest}{worth}{proof}")


def why_page(why: Why) -> Page:
    result = why._result
    if why.possible is None:
        page: Page = [Heading("unknown: no plan that has this was found, and none is ruled out"), result.advice or ""]
    else:
        page = [*(_what_it_takes(why) if why.possible else _what_forbids(why))]
    return [*filter(None, page), ", ".join(run_facts(result)) + (", interrupted" if why.interrupted else "")]


def _what_forbids(why: Why) -> Iterator[str]:
    yield Heading("not possible: no plan has this and keeps every rule")
    model = why._result._model
    if not why.conflict:
        yield "It cannot hold, whatever the rules." if why.required else "Time ended before the rules were found."
    elif not why.required:
        yield "These rules cannot all hold, with or without it:"
    else:
        yield "These rules forbid it" + (
            ":" if why.conflict_minimal else " (time ended before they were narrowed down):"
        )
    yield from (f"  {rule}" for rule in rules_in_words([*why.required, *why.conflict], model))


def _what_it_takes(why: Why) -> Iterator[str | Table]:
    yield from changes_table(why.changes)
    if why.holds:
        yield "The plan has this already."
    size = counted(len(why.changes), "change")
    proof = "proved" if why.proved else "not proved"
    if not why.objectives:
        yield Heading(f"possible: it takes {size}, {proof} to be the fewest")
        return
    before = f", against {in_order(why.objectives_before)} now" if why.objectives_before else ""
    yield Heading(f"possible: the best plan that has it has objective {in_order(why.objectives)}{before}")
    yield f"It takes {size}, and is {proof} to be the best and then the nearest."
    if why.nearest and len(fewer := why.nearest["changes"]) < len(why.changes):
        worth = in_order(why.nearest["objectives"])
        yield f"With only {counted(len(fewer), 'change')}, the objective would be {worth}" + (":" if fewer else ".")
        yield from (table._replace(title="") for table in changes_table(fewer))
