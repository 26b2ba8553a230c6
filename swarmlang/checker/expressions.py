"""Gives an expression its type, given the names that are in scope."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker import calls, dates, loops, relations
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError, Span
from swarmlang.syntax import tree
from swarmlang.typed.building import join, negate, truth, within_limits
from swarmlang.typed.conversions import as_number, describe, literal
from swarmlang.typed.expressions import (
    Add,
    Apply,
    Constant,
    Decided,
    Definition,
    Expr,
    If,
    Unknown,
    Variable,
    bound_by,
)
from swarmlang.typed.instants import is_instant
from swarmlang.typed.nothing import as_operand, chosen, nothing, optional, plain, presence

_TRUTHS = {"True": 1, "true": 1, "False": 0, "false": 0}


class ExpressionChecker(Scope):
    def _value(self, node: tree.Node) -> Expr:
        match node:
            case tree.Number() | tree.Text():
                return literal(node.value, node.span)
            case tree.Name() if node.text in _TRUTHS and not self.knows(node.text):
                return Constant(node.span, value=_TRUTHS[node.text])
            case tree.Name(text="none") if not self.knows(node.text):
                return nothing(node.span)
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
                then, otherwise = self.value(node.then), self.value(node.otherwise)
                return chosen(self.condition(node.condition), then, otherwise, node.span)
            case tree.Call():
                return calls.call(self, node)
            case tree.SetBuilder():
                raise ModelError("a set has no value of its own", node.span, help="put it in count(...), or after `in`")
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
        values = [self.value(operand) for operand in node.operands]
        if first in ("+", "-"):
            return dates.added(values, (1, *(1 if sign == "+" else -1 for sign in node.operators)), span)
        if first == "or" and all(map(is_instant, values)):  # any date is true, so this is the first that is there
            return reduce(lambda one, other: chosen(join("and", presence(one), span), plain(one), other, span), values)
        operands = list(map(as_operand if first in ("and", "or") else as_number, values))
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
                return self.entry(entity, self.items(name.text, entity.dims, [*map(self.value, indices)], span), span)
            case Unknown() if entity.target is not None:
                items = self.items(name.text, entity.domain, [*map(self.value, indices)], span)
                return optional(Decided(span, items, entity.values, unknown=entity))
        written_indices = ", ".join(index.span.text for index in indices) or "x"
        member = f"({written_indices})" if len(indices) > 1 else written_indices
        hint = f"write `{member} in {name.text}`, or count({name.text}) for its size"
        raise ModelError(f"{name.text} is a set, not a value or a table", span, help=hint)

    def clauses(self, nodes: Sequence[tree.For | tree.If]) -> tuple[Scope, tuple[Expr, ...]]:
        scope: Scope = self
        clauses: list[Expr] = []
        for node in nodes:
            if isinstance(node, tree.If):
                clauses.append(scope.condition(node.condition))
            else:
                looping = loops.clauses(scope, node)
                scope = scope.including(bound_by(looping))
                clauses += looping
        return scope, tuple(clauses)
