"""Gives an expression its type, given the names that are in scope."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from swarmlang.data.values import Dimension, Parameter
from swarmlang.errors import ModelError, Span, nearest
from swarmlang.syntax import tree
from swarmlang.typed import calls, loops, relations
from swarmlang.typed.building import join, negate, truth, within_limits
from swarmlang.typed.conversions import alike, as_item, as_number, describe, fits, literal
from swarmlang.typed.expressions import (
    Add,
    Apply,
    Constant,
    Decided,
    Definition,
    Expr,
    If,
    Lookup,
    Loose,
    Unknown,
    Use,
    Variable,
    bound_by,
)

if TYPE_CHECKING:
    from swarmlang.typed.checker import Checker

Entity = Dimension | Parameter | Unknown | Definition
_TRUTHS = {"True": 1, "true": 1, "False": 0, "false": 0}


@dataclass(frozen=True)
class Scope:
    checker: Checker
    variables: Mapping[str, Variable] = field(default_factory=dict)

    def including(self, variables: Sequence[Variable]) -> Scope:
        named = [variable for variable in variables if variable.name not in ("", "_")]
        for first, second in itertools.combinations(named, 2):
            if first.name == second.name:
                raise ModelError(f"{first.name} is named twice", second.span, help="give each its own name")
        return Scope(self.checker, {**self.variables, **{variable.name: variable for variable in named}})

    def knows(self, name: str) -> bool:
        return name in self.variables or name in self.checker.declarations

    def entity(self, name: tree.Name) -> Entity | Variable:
        if name.text in self.variables:
            return self.variables[name.text]
        if name.text in self.checker.declarations:
            return self.checker.resolve(name)
        if name.text in ("forbidden", "inf"):
            hint = "use it as a default or a cell, or test an entry with `cost[w, j] != forbidden`"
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
        return truth(self.number(node))

    def value(self, node: tree.Node) -> Expr:
        return within_limits(self._value(node))

    def _value(self, node: tree.Node) -> Expr:
        match node:
            case tree.Number() | tree.Text():
                return literal(node.value, node.span)
            case tree.Name() if node.text in _TRUTHS and not self.knows(node.text):
                return Constant(node.span, value=_TRUTHS[node.text])
            case tree.Name():
                return self._indexed(node, (), node.span)
            case tree.Index():
                return self._indexed(node.name, node.indices, node.span)
            case tree.Unary(operator="not"):
                return negate(self.condition(node.operand)).at(node.span)
            case tree.Unary():
                return Add(node.span, (self.number(node.operand),), signs=(-1 if node.operator == "-" else 1,))
            case tree.Chain():
                return self._chain(node)
            case tree.Comparison():
                return relations.comparison(self, node)
            case tree.Conditional():
                then, otherwise = alike(self.value(node.then), self.value(node.otherwise), node.span)
                return If(node.span, (self.condition(node.condition), then, otherwise), then.type)
            case tree.Call():
                return calls.call(self, node)
            case tree.Generator():
                raise ModelError(
                    "a generator has no value of its own", node.span, help="put it in sum(...) or the like"
                )
        hint = "a list stands after `in` or in a call, and a tuple in a comparison or in `alldifferent`"
        raise ModelError("a single value is needed here", node.span, help=hint)

    def _chain(self, node: tree.Chain) -> Expr:
        span, first = node.span, node.operators[0]
        if first == "implies":
            *premises, conclusion = map(self.condition, node.operands)
            return join("or", [*map(negate, premises), conclusion], span)
        operands = [self.number(operand) for operand in node.operands]
        if first in ("+", "-"):
            return Add(span, tuple(operands), signs=(1, *(1 if sign == "+" else -1 for sign in node.operators)))
        if first in ("and", "or") and all(operand.is_truth for operand in operands):
            return join(first, operands, span)
        result = operands[0]
        for operator, operand in zip(node.operators, operands[1:], strict=True):
            so_far = span if operand is operands[-1] else Span(span.source, span.start, operand.span.end)
            if operator == "and":  # as in Python, `and` and `or` give one of their operands
                result = If(so_far, (truth(result), operand, Constant(so_far, value=0)))
            elif operator == "or":
                result = If(so_far, (truth(result), result, operand))
            else:
                result = Apply(so_far, (result, operand), operator=operator)
            within_limits(result)
        return result

    def _indexed(self, name: tree.Name, indices: tuple[tree.Node, ...], span: Span) -> Expr:
        match entity := self.entity(name):
            case Variable() if not indices:
                return entity.at(span)
            case Variable():
                raise ModelError(f"{name.text} is {describe(entity)}, not a table", span, help="remove the brackets")
            case Dimension():
                hint = f"loop over it with `for x in {name.text}`, or take its size with count({name.text})"
                raise ModelError(f"{name.text} is a dimension, not a value", span, help=hint)
            case Parameter() | Definition():
                return self.entry(entity, self.items(name.text, entity.dims, indices, span), span)
            case Unknown() if entity.target is not None:
                return Decided(span, self.items(name.text, entity.domain, indices, span), entity.target, unknown=entity)
        written_indices = ", ".join(index.span.text for index in indices) or "x"
        member = f"({written_indices})" if len(indices) > 1 else written_indices
        hint = f"write `{member} in {name.text}`, or count({name.text}) for its size"
        raise ModelError(f"{name.text} is a set, not a value or a table", span, help=hint)

    def entry(self, table: Parameter | Definition, items: tuple[Expr, ...], span: Span) -> Expr:
        if isinstance(table, Definition):
            return Use(span, items, table.body.type, definition=table)
        type = Loose("text", table.codomain.labels) if table.is_text and table.codomain is not None else table.codomain
        if not items and table.forbidden is None:
            return Constant(span, type=type, value=table.values[table.locate(())].item())
        return Lookup(span, items, type, parameter=table)

    def items(self, name: str, dims: tuple[Dimension, ...], nodes: Sequence[tree.Node], span: Span) -> tuple[Expr, ...]:
        """The indices of `name`, as items of its dimensions."""
        signature = f"[{', '.join(dim.name for dim in dims)}]"
        if len(nodes) != len(dims):
            if not dims:
                raise ModelError(f"{name} is a single value, not a table", span, help="remove the brackets")
            given = {0: "no index", 1: "1 index"}.get(len(nodes), f"{len(nodes)} indices")
            hint = f"write {name}[{', '.join(dim.name[0].lower() for dim in dims)}], with an item of each dimension"
            raise ModelError(f"{name} is indexed by {signature}, but has {given} here", span, help=hint)
        indices = [self.value(node) for node in nodes]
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

    def clauses(self, nodes: Sequence[tree.For | tree.If]) -> tuple[Scope, tuple[Expr, ...]]:
        """The clauses of a generator, and the scope of its body."""
        scope = self
        clauses: list[Expr] = []
        for node in nodes:
            if isinstance(node, tree.If):
                clauses.append(scope.condition(node.condition))
            else:
                looping = loops.clauses(scope, node)
                scope = scope.including(bound_by(looping))
                clauses += looping
        return scope, tuple(clauses)
