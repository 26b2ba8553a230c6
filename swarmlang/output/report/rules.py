"""A table of how tightly each rule holds."""

from collections.abc import Iterator
from dataclasses import replace

from swarmlang.evaluator import scoring
from swarmlang.output.report.markup import Html, tag
from swarmlang.output.wording import number
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import Compare
from swarmlang.typed.model import Plan, Rule, TypedModel

_MOST_RULES = 200


def rules_table(model: TypedModel, plan: Plan) -> Iterator[Html]:
    rows = [
        tag("tr", tag("td", rule.name, tag("small", f"line {rule.line}")), *map(_cell, _in_words(rule)))
        for rule in (scoring.tightness(side, plan) for whole in model.rules[:_MOST_RULES] for side in _sides(whole))
    ]
    if rows:
        header = tag("tr", tag("th", "Rule"), tag("th", "How it holds"), tag("th", "Tightest case"))
        yield tag("table.rules", tag("thead", header), tag("tbody", *rows))
    if len(model.rules) > _MOST_RULES:
        yield tag("p", f"The other {len(model.rules) - _MOST_RULES:,} rules hold too.")


def _sides(rule: Rule) -> list[Rule]:
    """`4 <= load <= 5` has two limits, each with a slack of its own."""
    parts = operands_of("and", rule.condition)
    if len(parts) == 2 and all(isinstance(part, Compare) and part.operator not in ("==", "!=") for part in parts):
        return [replace(rule, condition=part) for part in parts]
    return [rule]


def _cell(lines: tuple[str, str]) -> Html:
    return tag("td", lines[0], tag("small", lines[1]))


def _in_words(rule: scoring.Tightness) -> tuple[tuple[str, str], tuple[str, str]]:
    """How the rule holds, and its tightest case, each with a remark."""
    holds = {0: "applies to nothing", 1: "holds"}.get(rule.instances, f"holds in all {rule.instances:,} cases")
    if rule.sides is None:
        return (holds, ""), ("", "")
    left, operator, right = rule.sides
    room = f"{number(round(abs(left - right), 10))} to spare"
    if rule.binding:
        room = "at its limit" if rule.instances == 1 else f"{rule.binding:,} at the limit"
    elif rule.instances > 1:
        room = f"at least {room}"
    sign = {"<=": "≤", ">=": "≥", "==": "="}.get(operator, operator)
    items = f"for {', '.join(map(str, rule.items))}" if rule.items else ""
    return (holds, "exactly" if operator == "==" else room), (f"{number(left)} {sign} {number(right)}", items)
