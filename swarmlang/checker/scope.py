"""The names that an expression can use. `expressions` adds the meaning of each form of expression."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.errors import ModelError, Span, nearest
from swarmlang.syntax import tree
from swarmlang.typed.building import join, within_limits
from swarmlang.typed.conversions import as_item, as_number, describe, fits
from swarmlang.typed.expressions import (
    Constant,
    Definition,
    Expr,
    Lookup,
    Loose,
    Maybe,
    Nothing,
    Unknown,
    Use,
    Variable,
)
from swarmlang.typed.instants import measured
from swarmlang.typed.nothing import as_truth, maybe

Entity = Dimension | Parameter | Unknown | Definition


class Declarations(Protocol):
    @property
    def declarations(self) -> Mapping[str, tree.Node]: ...

    def resolve(self, name: tree.Name) -> Entity: ...


@dataclass(frozen=True)
class Scope(ABC):
    checker: Declarations
    variables: Mapping[str, Variable] = field(default_factory=dict)

    def including(self, variables: Sequence[Variable]) -> Scope:
        named = [variable for variable in variables if variable.name not in ("", "_")]
        for first, second in itertools.combinations(named, 2):
            if first.name == second.name:
                raise ModelError(f"{first.name} is named twice", second.span, help="give each its own name")
        return replace(self, variables={**self.variables, **{variable.name: variable for variable in named}})

    def knows(self, name: str) -> bool:
        return name in self.variables or name in self.checker.declarations

    def entity(self, name: tree.Name) -> Entity | Variable:
        if name.text in self.variables:
            return self.variables[name.text]
        if name.text in self.checker.declarations:
            return self.checker.resolve(name)
        if name.text in ("forbidden", "inf"):
            hint = "use it as a default or a cell, or test an entry with `cost[w, j] != forbidden`"
        elif name.text in ("None", "null", "NULL", "nil"):
            hint = "write `none`"
        elif len(name.text) > 1 and (meant := nearest(name.text, [*self.variables, *self.checker.declarations])):
            hint = f"did you mean {meant}?"
        else:
            hint = f'declare it, bind it with `for {name.text} in ...`, or write "{name.text}" if it is a label'
        raise ModelError(f"{name.text} is not defined", name.span, help=hint)

    def number(self, node: tree.Node) -> Expr:
        return as_number(self.value(node))

    def condition(self, node: tree.Node) -> Expr:
        if isinstance(node, tree.Chain) and node.operators[0] in ("and", "or"):
            return join(node.operators[0], [self.condition(operand) for operand in node.operands], node.span)
        return as_truth(self.value(node))

    def value(self, node: tree.Node) -> Expr:
        return within_limits(self._value(node))

    @abstractmethod
    def _value(self, node: tree.Node) -> Expr: ...

    def entry(self, table: Parameter | Definition, items: tuple[Expr, ...], span: Span) -> Expr:
        if isinstance(table, Definition):
            if isinstance(table.body, Nothing):
                return table.body.at(span)
            if isinstance(table.body, Maybe):
                return maybe(*(Use(span, items, part.body.type, definition=part) for part in table.parts))
            return Use(span, items, table.body.type, definition=table)
        type = Loose("text", table.codomain.labels) if table.is_text and table.codomain is not None else table.codomain
        if table.missing is not None:
            return maybe(Lookup(span, items, parameter=table.present_mask), Lookup(span, items, type, parameter=table))
        if not items and table.forbidden is None and table.offsets is None:
            constant = Constant(span, type=type, value=table.values[table.locate(())].item())
            return measured(constant, table.unit) if table.unit else constant
        return Lookup(span, items, type, parameter=table)

    def items(self, name: str, dims: tuple[Dimension, ...], indices: Sequence[Expr], span: Span) -> tuple[Expr, ...]:
        """The indices of `name`, as items of its dimensions."""
        signature = f"[{', '.join(dim.name for dim in dims)}]"
        if len(indices) != len(dims):
            if not dims:
                raise ModelError(f"{name} is a single value, not a table", span, help="remove the brackets")
            given = {0: "no index", 1: "1 index"}.get(len(indices), f"{len(indices)} indices")
            hint = f"write {name}[{', '.join(dim.name[0].lower() for dim in dims)}], with an item of each dimension"
            raise ModelError(f"{name} is indexed by {signature}, but has {given} here", span, help=hint)
        for index, dim in zip(indices, dims, strict=True):
            if not fits(index, dim):
                hint = f"put an item of {dim.name} here"
                for order in itertools.islice(itertools.permutations(indices), 720):
                    if all(map(fits, order, dims)):
                        hint = f"did you mean {name}[{', '.join(index.span.text for index in order)}]?"
                        break
                message = f"{name} is indexed by {signature}, but {index.span.text} is {describe(index)}"
                raise ModelError(message, index.span, help=hint)
        return tuple(map(as_item, indices, dims))

    @abstractmethod
    def clauses(self, nodes: Sequence[tree.For | tree.If]) -> tuple[Scope, tuple[Expr, ...]]:
        """The clauses of a generator, and the scope of its body."""
