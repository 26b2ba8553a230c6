"""Writes an expression out in full: no `let`s, no loops over decisions, and sets as their slot_map stores them.

load[m] <= 8, with let load[k in M] = sum(t[j] for j in chosen)
->  sum(t[j] for j in Job if j in chosen) <= 8
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from swarmlang.compiler.slots.binary_functions import read_as_bit
from swarmlang.compiler.slots.representations import Keyed
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.errors import ModelError
from swarmlang.typed.building import compare, join, negate, within_limits
from swarmlang.typed.conversions import by_item
from swarmlang.typed.expressions import (
    Aggregate,
    Constant,
    Decided,
    Expr,
    For,
    Logic,
    Lookup,
    Use,
    Variable,
    bound_by,
)


def unfold(expr: Expr, slot_map: SlotMap | None, names: Mapping[Variable, Expr] | None = None) -> Expr:
    """Each loop gets variables of its own, so that later substitutions cannot capture one."""
    names = names or {}
    match expr:
        case Variable():
            return names.get(expr, expr)
        case Use():
            arguments = (unfold(arg, slot_map, names) for arg in expr.args)
            body = unfold(expr.definition.body, slot_map, dict(zip(expr.definition.variables, arguments, strict=True)))
            return within_limits(body)
        case Aggregate():
            _check_quadratic(expr)
            clauses, names = unfold_clauses(expr.clauses, slot_map, names)
            return replace(expr, args=(*clauses, unfold(expr.body, slot_map, names)))
        case Lookup() if slot_map and (bit := read_as_bit(expr)) and bit.unknown in slot_map.bits:
            expr = replace(bit, type=None)
    unfolded = expr.map(lambda arg: unfold(arg, slot_map, names))
    if isinstance(unfolded, Logic) and unfolded.operator == "not" and unfolded.args[0].is_truth:
        return negate(unfolded.args[0]).at(expr.span)  # a `let` or a set kept the `not` from going further in
    return _stored(unfolded, slot_map) if isinstance(unfolded, Decided) and slot_map else unfolded


def unfold_clauses(
    clauses: tuple[Expr, ...], slot_map: SlotMap | None, names: Mapping[Variable, Expr]
) -> tuple[tuple[Expr, ...], Mapping[Variable, Expr]]:
    names = {**names, **{variable: variable.copy() for variable in bound_by(clauses)}}
    unfolded: list[Expr] = []
    for clause in clauses:
        if not isinstance(clause, For):
            unfolded.append(unfold(clause, slot_map, names))
            continue
        ends = tuple(unfold(end, slot_map, names) for end in clause.args)
        for variable in clause.variables:
            fresh = names[variable]
            assert isinstance(fresh, Variable)
            unfolded.append(For(clause.span, ends, variables=(fresh,)))
        if clause.unknown:
            unfolded.append(unfold(Decided(clause.span, clause.variables, unknown=clause.unknown), slot_map, names))
    return tuple(unfolded), names


def _stored(decided: Decided, slot_map: SlotMap) -> Expr:
    span, unknown, items = decided.span, decided.unknown, decided.args
    if isinstance(keyed := slot_map.representations.get(unknown), Keyed):
        keys = tuple(items[axis] for axis in keyed.keys)
        held = {
            axis: Decided(span, keys, part.values, unknown=part)
            for axis, part in zip(keyed.others, keyed.parts, strict=True)
        }
        return join("and", [_holds(value, items[axis]) for axis, value in held.items()], span)
    decision = slot_map.stored[unknown]
    if not decision.count:
        return Constant(span, type=decided.type, value=0)
    if unknown in slot_map.candidates:
        return join("and", [Lookup(span, items, parameter=slot_map.candidates[unknown]), decided], span)
    return decided


def _holds(value: Decided, item: Expr) -> Expr:
    if value.unknown.optional:  # by position, since `none` is no item
        return compare(_position(value), "==", _position(item))
    return compare(value, "==", item)


def _position(item: Expr) -> Expr:
    return by_item(item, np.arange(len(item.type or ())), None)


def _check_quadratic(expr: Aggregate) -> None:
    loops = [clause for clause in expr.clauses if isinstance(clause, For) and clause.unknown]
    if expr.operator == "sum" and len(loops) > 2:
        message = (
            "this is a third loop over a decision, but a summand may depend on the decisions about at most two items"
        )
        raise ModelError(message, loops[2].span, help="score pairs rather than triples")
