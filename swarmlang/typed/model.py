"""The typed model, which both the compiler and the evaluator start from."""

from __future__ import annotations

from dataclasses import dataclass

from swarmlang.arrays import Ints
from swarmlang.data.values import Dimension, Parameter
from swarmlang.errors import Source, Span
from swarmlang.typed.expressions import Definition, Expr, Unknown

# A value for each decision, by name. For a mapping: the target of each tuple of its domain, in row-major order.
# For a set: one row of items for each member.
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
    goal: Goal | None
    shown: tuple[Definition, ...]
