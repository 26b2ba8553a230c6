"""Types the built-in functions, and writes the abbreviations among them out in full."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker import dates, summaries
from swarmlang.checker.relations import compared
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError, nearest
from swarmlang.syntax import tree
from swarmlang.typed.building import compare, each_at_most_once, join
from swarmlang.typed.conversions import numbers
from swarmlang.typed.expressions import (
    Add,
    Aggregate,
    Apply,
    Constant,
    Definition,
    Expr,
    For,
    Unknown,
    Variable,
)
from swarmlang.typed.nothing import chosen, presence

AGGREGATES = ("sum", "count", "min", "max", "any", "all", "alldifferent")
NUMERIC = ("abs", "sqrt", "round", "floor", "ceil")
SET_RULES = {"partition": "==", "cover": ">=", "packing": "<="}
FUNCTIONS = (*AGGREGATES, *summaries.SUMMARIES, *NUMERIC, *SET_RULES, *dates.PARTS, *dates.STEPS)
_OTHER_NAMES = {
    **dict.fromkeys(("len", "size", "card"), "count"),
    **dict.fromkeys(("avg", "average"), "mean"),
    **dict.fromkeys(("std", "sd", "pstdev"), "stdev"),
}


def call(scope: Scope, node: tree.Call) -> Expr:
    name, arguments = node.name.text, node.arguments
    if name not in FUNCTIONS:
        raise _unknown_function(scope, node)
    if name in (*dates.PARTS, *dates.STEPS):
        return dates.call(scope, node)
    is_extreme = name in ("min", "max")
    match arguments:
        case [tree.Generator() as generator] if name in AGGREGATES:
            return _aggregate(scope, node, generator)
        case [tree.Generator() as generator] if name in summaries.SUMMARIES:
            return summaries.of_generator(scope, name, generator, node.span)
        case [tree.ListOf(items=[_, *_] as items) | tree.TupleOf(items=items)] if name in summaries.STATISTICS:
            return summaries.of_several(name, [*map(scope.number, items)], node.span)
        case [tree.SetBuilder() as values] if name == "count":
            return summaries.different_values(scope, values, node.span)
        case [tree.SetOf(items=[_, *_] as items)] if name == "count":
            return summaries.different_of_several([*map(scope.value, items)], node.span)
        case [tree.Generator(), tree.Keyword(name=tree.Name(text="default")) as default] if (
            is_extreme or name == "mean"
        ):
            extreme = call(scope, replace(node, arguments=arguments[:1]))
            clauses = (extreme if is_extreme else extreme.args[0]).args[:-1]
            some = Aggregate(node.span, (*clauses, Constant(node.span, value=1)), operator="any")
            fallback = scope.value(default.value)
            return chosen(
                some, extreme, fallback if presence(fallback) else numbers([fallback], node.span)[0], node.span
            )
        case [tree.Name() as collection] if name == "count":
            return _size(scope, node, collection)
        case [tree.Name() as subset, tree.Name() as table] if name in SET_RULES:
            return _set_rule(scope, node, subset, table)
        case [argument] if name in NUMERIC:
            return Apply(node.span, (scope.number(argument),), operator=name)
        case [argument, tree.Number(value=int(places))] if name == "round" and abs(places) < 19:
            return _round_to(scope.number(argument), places, node)
        case [tree.ListOf(items=[_, *_] as items) | tree.TupleOf(items=items)] if name in AGGREGATES:
            return _of_several(scope, node, items)
        case [_, _, *_] if is_extreme or name == "alldifferent":
            return _of_several(scope, node, arguments)
    if len(arguments) > 1 and isinstance(arguments[0], tree.Generator):
        hint = "each loop has a `for` of its own, with no comma: for a in A for b in B"
        raise ModelError(f"{name} takes one generator and nothing else", arguments[1].span, help=hint)
    if name in (*AGGREGATES, *summaries.SUMMARIES):
        raise ModelError(f"{name} takes a generator", node.span, help=f"for example: {name}(f[x] for x in Item)")
    wanted, example = ("one number", "x") if name in NUMERIC else ("a subset and a table", "chosen, covers")
    raise ModelError(f"{name} takes {wanted}", node.span, help=f"for example: {name}({example})")


def _unknown_function(scope: Scope, node: tree.Call) -> ModelError:
    name = node.name.text
    if scope.knows(name):
        hint = f"index it with square brackets: {name}[{', '.join(argument.span.text for argument in node.arguments)}]"
    elif name == "range":
        hint = "write a range as 1..n, with both ends included"
    elif meant := _OTHER_NAMES.get(name) or nearest(name, FUNCTIONS):
        hint = f"did you mean {meant}?"
    else:
        hint = f"the functions are {', '.join(FUNCTIONS)}"
    return ModelError(f"{name} is not a function", node.name.span, help=hint)


def _aggregate(scope: Scope, node: tree.Call, generator: tree.Generator) -> Aggregate:
    name = node.name.text
    inner, clauses = scope.clauses(generator.clauses)
    if name == "count":
        return Aggregate(node.span, (*clauses, _counted(inner, generator.body)), operator="sum")
    if name == "alldifferent":
        filters, parts = summaries.told_apart(inner, generator.body)
        if len(parts) > 1:
            return each_at_most_once(parts, (*clauses, *filters), node.span)
        return Aggregate(node.span, (*clauses, *filters, *parts), operator=name)
    if name in ("min", "max"):
        return Aggregate(node.span, (*clauses, *numbers([inner.value(generator.body)], node.span)), operator=name)
    read = inner.condition if name in ("any", "all") else inner.number
    return Aggregate(node.span, (*clauses, read(generator.body)), operator=name)


def _of_several(scope: Scope, node: tree.Call, operands: Sequence[tree.Node]) -> Expr:
    """An aggregate of values that are written out, rather than generated."""
    name, span = node.name.text, node.span
    if name == "alldifferent":
        pairs = itertools.combinations(map(scope.value, operands), 2)
        return join("and", [compared(one, "!=", other, span) for one, other in pairs], span)
    if name in ("min", "max"):
        return Apply(span, tuple(numbers([scope.value(operand) for operand in operands], span)), operator=name)
    values = tuple(map(scope.number if name == "sum" else scope.condition, operands))
    total = Add(span, values, signs=(1,) * len(values))
    return total if name in ("sum", "count") else compare(total, ">=", 1 if name == "any" else len(values))


def _counted(scope: Scope, body: tree.Node) -> Expr:
    """A condition counts where it holds; a loop's own item or tuple counts always, even if its label is 0."""
    parts = body.items if isinstance(body, tree.TupleOf) else (body,)
    if all(isinstance(part, tree.Name) and part.text in scope.variables for part in parts):
        return Constant(body.span, value=1)
    return scope.condition(body)


def _size(scope: Scope, node: tree.Call, name: tree.Name) -> Expr:
    entity = scope.entity(name)
    if isinstance(entity, Dimension):
        return Constant(node.span, value=len(entity))
    if isinstance(entity, Unknown) and entity.target is None:
        loop = For(node.span, variables=tuple(variable.copy() for variable in entity.variables), unknown=entity)
        return Aggregate(node.span, (loop, Constant(node.span, value=1)), operator="sum")
    raise ModelError(
        f"{name.text} is not a set", name.span, help="count a condition: count(job[w] == j for w in Worker)"
    )


def _round_to(number: Expr, places: int, node: tree.Call) -> Expr:
    shift = Constant(node.span, value=10 ** abs(places))
    there, back = ("*", "/") if places >= 0 else ("/", "*")
    whole = Apply(node.span, (Apply(node.span, (number, shift), operator=there),), operator="round")
    return Apply(node.span, (whole, shift), operator=back)


def _set_rule(scope: Scope, node: tree.Call, chosen: tree.Name, table: tree.Name) -> Expr:
    span, unknown, covers = node.span, scope.entity(chosen), scope.entity(table)
    example = f"for example: {node.name.text}(chosen, covers), with var chosen: subset Column and covers[Row, Column]"
    if not isinstance(unknown, Unknown) or unknown.target is not None:
        raise ModelError(f"{chosen.text} is not a subset", chosen.span, help=example)
    columns = tuple(variable.copy() for variable in unknown.variables)
    if not isinstance(covers, Parameter | Definition) or covers.dims[1:][-len(columns) :] != unknown.domain:
        wanted = ", ".join(dim.name for dim in unknown.domain)
        raise ModelError(f"{table.text} is not a table over [ROW, {wanted}]", table.span, help=example)
    rows = tuple(Variable(span, type=dim, name=dim.name) for dim in covers.dims[: -len(columns)])
    entry = scope.entry(covers, (*rows, *columns), span)
    if not entry.is_truth:
        hint = "write the sums out to weigh them"
        raise ModelError(f"{table.text} holds values other than 0 and 1", table.span, help=hint)
    times = Aggregate(span, (For(span, variables=columns, unknown=unknown), entry), operator="sum")
    loops = tuple(For(span, variables=(row,)) for row in rows)
    return Aggregate(span, (*loops, compare(times, SET_RULES[node.name.text], 1)), operator="all")
