"""Writes an expression out in full: no `let`s, no loops over decisions, and sets as their layout stores them."""

from collections.abc import Mapping
from dataclasses import replace

from swarmlang.compiler.bits import read_as_bit
from swarmlang.compiler.layout import Layout
from swarmlang.compiler.stand_ins import Keyed
from swarmlang.errors import ModelError
from swarmlang.typed.building import compare, join, within_limits
from swarmlang.typed.expressions import (
    Aggregate,
    Constant,
    Decided,
    Expr,
    For,
    Lookup,
    Use,
    Variable,
    bound_by,
)


def unfold(expr: Expr, layout: Layout | None, names: Mapping[Variable, Expr] | None = None) -> Expr:
    """Each loop gets variables of its own, so that later substitutions cannot capture one."""
    names = names or {}
    match expr:
        case Variable():
            return names.get(expr, expr)
        case Use():
            arguments = (unfold(arg, layout, names) for arg in expr.args)
            body = unfold(expr.definition.body, layout, dict(zip(expr.definition.variables, arguments, strict=True)))
            return within_limits(body)
        case Aggregate():
            _check_quadratic(expr)
            clauses, names = unfold_clauses(expr.clauses, layout, names)
            return replace(expr, args=(*clauses, unfold(expr.body, layout, names)))
        case Lookup() if layout and (bit := read_as_bit(expr)) and bit.unknown in layout.bits:
            expr = replace(bit, type=None)
    unfolded = expr.map(lambda arg: unfold(arg, layout, names))
    return _stored(unfolded, layout) if isinstance(unfolded, Decided) and layout else unfolded


def unfold_clauses(
    clauses: tuple[Expr, ...], layout: Layout | None, names: Mapping[Variable, Expr]
) -> tuple[tuple[Expr, ...], Mapping[Variable, Expr]]:
    names = {**names, **{variable: variable.copy() for variable in bound_by(clauses)}}
    unfolded: list[Expr] = []
    for clause in clauses:
        if not isinstance(clause, For):
            unfolded.append(unfold(clause, layout, names))
            continue
        ends = tuple(unfold(end, layout, names) for end in clause.args)
        for variable in clause.variables:
            fresh = names[variable]
            assert isinstance(fresh, Variable)
            unfolded.append(For(clause.span, ends, variables=(fresh,)))
        if clause.unknown:
            unfolded.append(unfold(Decided(clause.span, clause.variables, unknown=clause.unknown), layout, names))
    return tuple(unfolded), names


def _stored(decided: Decided, layout: Layout) -> Expr:
    span, unknown, items = decided.span, decided.unknown, decided.args
    if isinstance(keyed := layout.stand_ins.get(unknown), Keyed):
        keys = tuple(items[axis] for axis in keyed.keys)
        held = {
            axis: Decided(span, keys, part.target, unknown=part)
            for axis, part in zip(keyed.others, keyed.parts, strict=True)
        }
        return join("and", [compare(value, "==", items[axis]) for axis, value in held.items()], span)
    decision = layout.stored[unknown]
    if not decision.count:
        return Constant(span, type=decided.type, value=0)
    if unknown in layout.candidates:
        return join("and", [Lookup(span, items, parameter=layout.candidates[unknown]), decided], span)
    return decided


def _check_quadratic(expr: Aggregate) -> None:
    loops = [clause for clause in expr.clauses if isinstance(clause, For) and clause.unknown]
    if expr.operator == "sum" and len(loops) > 2:
        message = (
            "this is a third loop over a decision, but a summand may depend on the decisions about at most two items"
        )
        raise ModelError(message, loops[2].span, help="score pairs rather than triples")
