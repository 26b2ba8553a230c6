"""Lowers a condition that must hold to rows, as flat and as linear as its shape allows.

a and max(b, c) <= 3   ->  the rows a - 1 >= 0, b - 3 <= 0 and c - 3 <= 0
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarmlang.base import limits
from swarmlang.base.tables import OrNone
from swarmlang.compiler.loops.checked import reserve
from swarmlang.compiler.loops.frames import Frame, expand
from swarmlang.compiler.lowering.expressions import Lowering
from swarmlang.compiler.lowering.formula import Comparison, Formula, add
from swarmlang.compiler.lowering.tabulation import Local
from swarmlang.typed.building import compare, join, negate, operands_of
from swarmlang.typed.expressions import Add, Aggregate, Apply, Compare, Expr, If, Logic


class Constraint(NamedTuple):
    """A comparison that must hold in each row of the frame."""

    frame: Frame
    comparison: Comparison


def constraints(lowering: Lowering, condition: Expr, frame: Frame) -> Iterator[Constraint]:
    span = condition.span
    if not len(frame):
        return
    if not condition.decides and not (isinstance(condition, Aggregate) and condition.operator == "all"):
        broken = frame.take(np.flatnonzero(frame.column(condition) == 0))
        yield Constraint(broken, Comparison(Formula(np.ones(len(broken), np.int64)), "<="))
        return
    match condition := _without_extremes(condition):
        case Logic(operator="and"):
            for part in condition.args:
                yield from constraints(lowering, part, frame)
        case If(args=(test, then, otherwise)):
            yield from constraints(lowering, join("or", [negate(test), then], span), frame)
            yield from constraints(lowering, join("or", [test, otherwise], span), frame)
        case Aggregate(operator="all"):
            inner, _, guards = expand(frame, condition.clauses)
            reserve(len(inner), limits.RULE_INSTANCES, "rule instances")
            body = [] if condition.body == join("or", [], span) else [condition.body]
            yield from constraints(lowering, join("or", [*map(negate, guards), *body], span), inner)
        case Aggregate(operator="any"):
            inner, owner, guards = expand(frame, condition.clauses)
            cases = lowering.value(join("and", [*guards, condition.body], span), inner)
            yield Constraint(frame, Comparison(cases.placed(owner, len(frame)).shifted(-1), ">="))
        case Aggregate(operator="alldifferent"):
            inner, owner, guards = expand(frame, condition.clauses)
            counts, owners = lowering.repeats(condition.body, guards, inner, owner)
            yield Constraint(frame.take(owners), Comparison(counts.shifted(-1), "<="))
        case Logic(operator="or"):
            options = operands_of("or", condition)
            if known := [option for option in options if not option.decides]:
                open_rows = frame.take(np.flatnonzero(frame.column(join("or", known, span)) == 0))
                yield from constraints(lowering, join("or", [o for o in options if o.decides], span), open_rows)
            elif _spares_none(options) and (table := _as_table(lowering, negate(condition), frame)) is not None:
                yield Constraint(frame, Comparison(table, "<="))
            else:
                cases = add([lowering.value(option, frame) for option in options])
                yield Constraint(frame, Comparison(cases.shifted(-1), ">="))
        case Compare():
            yield _comparison(lowering, condition, frame)
        case _:
            yield Constraint(frame, Comparison(lowering.value(condition, frame).shifted(-1), ">="))


def _spares_none(options: list[Expr]) -> bool:
    """As `who[a] != who[b]` does for an optional mapping. One table then says what three terms would."""
    return any(isinstance(option, Compare) and isinstance(option.args[0].type, OrNone) for option in options)


def _as_table(lowering: Lowering, truth: Expr, frame: Frame) -> Formula | None:
    local = Local.of(truth)
    return local.tabulate(frame, lowering.slot_map, if_small=True) if local and len(local.decided) == 2 else None


def _comparison(lowering: Lowering, condition: Compare, frame: Frame) -> Constraint:
    local, differs = Local.of(negate(condition)), condition.operator == "!="
    opposites = differs and all(side.is_truth for side in condition.args)
    # Counting members of sets is linear as it stands; for anything else about two items, a table is the tighter row.
    counts = local and (opposites or not differs) and all(leaf.type is None for leaf in local.decided)
    if local and not counts and (broken := local.tabulate(frame, lowering.slot_map, if_small=True)) is not None:
        return Constraint(frame, Comparison(broken, "<="))
    left, right = (lowering.value(side, frame) for side in condition.args)
    if opposites:
        return Constraint(frame, Comparison((left + right).shifted(-1), "=="))
    if not differs:
        return Constraint(frame, Comparison.of(left, condition.operator, right))
    same = Comparison.of(left, "==", right)
    if (same.difference.limits()[0] >= 0).all():
        return Constraint(frame, replace(same, operator=">"))
    return Constraint(frame, Comparison(same.truth(), "<="))


def _without_extremes(condition: Expr) -> Expr:
    """`max(a, b) <= limit` is `a <= limit and b <= limit`; likewise for `abs`, and for `min` from below."""
    if not isinstance(condition, Compare) or condition.args[1].decides or Local.of(condition):
        return condition
    (side, limit), operator = condition.args, condition.operator
    splits = {"<": ("max", "abs"), ">": ("min",)}.get(operator[0], ())
    if isinstance(side, Aggregate) and side.operator in splits:
        return Aggregate(condition.span, (*side.clauses, compare(side.body, operator, limit)), operator="all")
    if isinstance(side, Apply) and side.operator in splits:
        options = (*side.args, Add(side.span, side.args, signs=(-1,))) if side.operator == "abs" else side.args
        return join("and", [compare(option, operator, limit) for option in options], condition.span)
    return condition
