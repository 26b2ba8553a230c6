"""The typed model, which both the compiler and the evaluator start from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from swarmlang.base.arrays import Ints
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.errors import Source, Span
from swarmlang.typed.expressions import Aggregate, Apply, Constant, Definition, Expr, Lookup, Unknown, Use

# A value for each decision, by name. For a mapping: the target of each tuple of its domain, in row-major order,
# where `none` is the number after the last item. For a set: one row of items for each member.
Plan = dict[str, Ints]


@dataclass(frozen=True)
class Rule:
    name: str
    span: Span
    clauses: tuple[Expr, ...]
    condition: Expr


@dataclass(frozen=True)
class Goal:
    maximize: bool
    body: Expr
    span: Span

    @property
    def name(self) -> str:
        return "maximize" if self.maximize else "minimize"


@dataclass(frozen=True)
class TypedModel:
    source: Source
    dimensions: dict[str, Dimension]
    parameters: dict[str, Parameter]
    unknowns: tuple[Unknown, ...]
    rules: tuple[Rule, ...]
    goals: tuple[Goal, ...]  # in order of priority
    shown: tuple[Definition, ...]
    stamps: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # by dimension: a label as pandas gave it

    @property
    def goal(self) -> Goal | None:
        return self.goals[0] if self.goals else None

    def walk(self, *others: Expr) -> Iterator[Expr]:
        """Every part of the rules, the objectives and any `others`, and of the `let`s that they use."""
        stated = [part for rule in self.rules for part in (*rule.clauses, rule.condition)]
        return parts_of(*stated, *others, *(goal.body for goal in self.goals))


def has_decimals(*roots: Expr) -> bool:
    """Whether these expressions compute with anything but whole numbers."""
    return any(map(_is_decimal, parts_of(*roots)))


def _is_decimal(expr: Expr) -> bool:
    match expr:
        case Constant():
            return isinstance(expr.value, float)
        case Lookup():
            return expr.parameter.values.dtype.kind == "f"
        case Apply(operator="**", args=(_, Constant(value=int(power)))) if power >= 0:
            return False
    return isinstance(expr, Apply | Aggregate) and expr.operator in ("/", "sqrt", "**", "variance")


def parts_of(*roots: Expr) -> Iterator[Expr]:
    """Every part of these expressions, and of the `let`s that they use."""
    pending = list(roots)
    while pending:
        for node in pending.pop().walk():
            yield node
            pending += [node.definition.body] if isinstance(node, Use) else []
