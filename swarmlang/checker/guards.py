"""Insists that `none` is ruled out wherever a value is needed, by a filter, `and`, `or`, `implies` or `if`.

    sum(cost[s, who[s]] for s in Shift if who[s] != none)

The *path* to an expression is the loops around it, and the truths that hold wherever it is read. Mostly one of those
is the very test that is needed. Failing that, the data may show that no row on the path has `none`.
"""

from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np

from swarmlang.base import limits
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.errors import ModelError
from swarmlang.evaluator.interpreter import Interpreter
from swarmlang.evaluator.loops import filter_early, single
from swarmlang.typed.building import negate, operands_of, written_out
from swarmlang.typed.expressions import (
    Aggregate,
    Decided,
    Definition,
    Expr,
    For,
    If,
    Logic,
    Maybe,
    Nothing,
    Use,
    Variable,
    bound_by,
)
from swarmlang.typed.model import Rule, TypedModel, parts_of

Path = tuple[Expr, ...]


def guarded(model: TypedModel) -> TypedModel:
    """The model with plain values in its rules and objectives. What it only shows may stay `none`."""
    if not any(isinstance(part, Maybe) for part in model.walk()):
        return model
    goals = tuple(replace(goal, body=without_none(goal.body, ())) for goal in model.goals)
    return replace(model, rules=tuple(map(_rule, model.rules)), goals=goals)


def without_none(expr: Expr, path: Path) -> Expr:
    _check(expr, path)
    return _Plain()(expr)


def _rule(rule: Rule) -> Rule:
    *clauses, condition = without_none(Aggregate(rule.span, (*rule.clauses, rule.condition), operator="all"), ()).args
    return replace(rule, clauses=tuple(clauses), condition=condition)


class _Plain:
    """Puts each `Maybe`'s value in its place."""

    def __init__(self) -> None:
        self._definition = cache(lambda definition: replace(definition, body=self(definition.body)))

    def __call__(self, expr: Expr) -> Expr:
        if isinstance(expr, Maybe):
            return self(expr.args[1]).at(expr.span)
        expr = expr.map(self)
        return replace(expr, definition=self._definition(expr.definition)) if isinstance(expr, Use) else expr


def _check(expr: Expr, path: Path) -> None:
    match expr:
        case Aggregate() | Logic(operator="and") | Maybe():
            for position, arg in enumerate(expr.args):
                _check(arg, (*path, *expr.args[:position]))
        case Logic(operator="or"):
            passed = tuple(map(negate, expr.args))
            for position, arg in enumerate(expr.args):
                _check(arg, (*path, *passed[:position]))
        case If(args=(condition, then, otherwise)):
            _check(condition, path)
            _check(then, (*path, condition))
            _check(otherwise, (*path, negate(condition)))
        case _:
            for arg in expr.args:
                _check(arg, path)
    if isinstance(expr, Use) and _may_need_guards(expr.definition):
        _check(written_out(expr), path)
    if isinstance(expr, Maybe):
        _require_present(expr, path)


def _may_need_guards(definition: Definition) -> bool:
    return any(isinstance(part, Maybe) for part in parts_of(definition.body))


def _require_present(value: Maybe, path: Path) -> None:
    if isinstance(value, Nothing):
        raise ModelError("a value is needed here, and `none` is not one", value.span, help="test for it: x == none")
    present = _in_full(value.args[0])
    path = tuple(part for clause in path for part in operands_of("and", _in_full(clause)))
    open_parts = [part for part in operands_of("and", present) if not any(_shows(fact, part) for fact in path)]
    for where in (_where_it_fails(part, path) for part in open_parts):
        if where is not None:
            text = value.span.text
            hint = f"rule that out first, with a filter `if {text} != none`, or with `{text} != none and ...`"
            raise ModelError(f"{text} may be none{where}, but a value is needed here", value.span, help=hint)


def _in_full(expr: Expr) -> Expr:
    """In one spelling: with no `let`s or `Maybe`s, and with each `not` pushed in."""
    match expr:
        case Maybe():
            return _in_full(expr.args[1])
        case Use():
            return _in_full(written_out(expr))
        case Logic(operator="not"):
            return negate(_in_full(expr.args[0]))
    return expr.map(_in_full)


def _shows(fact: Expr, wanted: Expr) -> bool:
    if _same(fact, wanted):
        return True
    if isinstance(fact, Logic) and fact.operator != "not":
        return (any if fact.operator == "and" else all)(_shows(part, wanted) for part in fact.args)
    return False


def _same(one: Any, other: Any) -> bool:
    """Equality, with tables taken by what they hold: each `next(d)` in a model makes a table of its own."""
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, Expr | Parameter):
        return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(one) if f.compare)
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, Dimension):
        return one.labels == other.labels
    return bool(np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other)


def _where_it_fails(wanted: Expr, path: Path) -> str | None:
    """Words for some row on the path in which it is false, or None. Each decision in it takes every value in turn."""
    decided = (part for part in wanted.walk() if isinstance(part, Decided) and part.type and part.free <= wanted.free)
    anything: dict[Expr, Variable] = {
        part: Variable(part.span, type=part.type, name=part.span.text) for part in decided
    }
    wanted, clauses = wanted.substitute(anything), [For(wanted.span, variables=(v,)) for v in anything.values()]
    if wanted.decides:
        return ""
    known: list[Expr] = [*clauses]
    for clause in path:
        if isinstance(clause, For):
            known += [For(clause.span, clause.args, variables=(variable,)) for variable in clause.variables]
        elif not (fact := clause.substitute(anything)).decides:
            known.append(fact)
    interpreter = Interpreter({}, limits.EXPANSION)
    try:
        for rows in interpreter.loops.run(filter_early(_bearing_on(wanted, known), []), single()):
            if not rows.undefined:
                holds, undefined = interpreter.value(wanted, rows)
                for row in np.flatnonzero((holds == 0) & ~undefined)[:1]:
                    named = [v for v in bound_by(path) if v in wanted.free and v.type is not None]
                    items = [f"{v.name} = {v.type.labels[rows.variables[v][row]]}" for v in named if v.type]
                    return f" (as it is for {', '.join(items)})" if items and not anything else ""
    except ModelError:  # too many rows to look through
        return ""
    return None


def _bearing_on(wanted: Expr, clauses: list[Expr]) -> Path:
    """The clauses that share variables with it, directly or through others."""
    mentions = [clause.free.union(bound_by((clause,))) for clause in clauses]
    read = set(wanted.free)
    while more := set().union(*(variables for variables in mentions if variables & read)) - read:
        read |= more
    return tuple(clause for clause, variables in zip(clauses, mentions, strict=True) if variables <= read)
