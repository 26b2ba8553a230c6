"""Pictures of a decision that puts items in groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from swarmlang.base.tables import Dimension, Label
from swarmlang.evaluator import scoring
from swarmlang.output.report.bars import Bar, bars
from swarmlang.output.report.markup import Html, figure
from swarmlang.output.wording import some_of
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import Compare, Definition, For
from swarmlang.typed.model import Plan, TypedModel


class Measure(NamedTuple):
    caption: str
    amounts: dict[Label, Any]  # by group
    limits: dict[Label, Any]


def loads(model: TypedModel, plan: Plan, name: str, dim: Dimension, entries: Sequence[Sequence[Label]]) -> Html:
    """A bar for each item of `dim`. Each entry is a member's labels, and then its group."""
    members = defaultdict(list)
    for *member, group in entries:
        members[group].append(" ".join(map(str, member)))
    counts = Measure("the number of members", {group: len(listed) for group, listed in members.items()}, {})
    caption, amounts, limits = measured(model, plan, dim) or counts
    drawn = [Bar(g, amounts.get(g) or 0, limits.get(g), some_of(members[g])) for g in dim.labels]
    return figure(f"{name}: the load of each {dim.name}", bars(drawn), f"Bars show {caption}.")


def measured(model: TypedModel, plan: Plan, dim: Dimension) -> Measure | None:
    for load, limit in _measures(model, dim):
        limits = scoring.shown(limit, plan) if limit else {}
        return Measure(load.name + (" and its limit" if limit else ""), scoring.shown(load, plan), limits)
    return None


def _measures(model: TypedModel, dim: Dimension) -> Iterator[tuple[Definition, Definition | None]]:
    """What the model itself counts for each group: a load that a rule limits, or else one that it shows."""
    for operators in (("<=", "<"), ("==", ">=", ">")):
        for rule in model.rules:
            match rule.clauses:
                case [For(variables=[group], unknown=None, args=())] if group.type is dim:
                    for part in operands_of("and", rule.condition):
                        if isinstance(part, Compare) and part.args[0].type is None:
                            (load, limit), operator = part.args, part.operator
                            if limit.decides:
                                load, limit, operator = limit, load, operator.translate(str.maketrans("<>", "><"))
                            if operator in operators and load.decides and not limit.decides:
                                name = f"the load in “{rule.name}” (line {rule.span.line})"
                                yield Definition(name, (group,), load), Definition(name, (group,), limit)
    for shown in model.shown:
        if shown.dims == (dim,) and shown.body.type is None and shown.body.decides:
            yield shown, None
