"""Types what follows a `for`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from swarmlang.base.dates.timeline import Unit
from swarmlang.base.tables import Dimension, Label, Parameter
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError
from swarmlang.syntax import tree
from swarmlang.typed.building import compare, join, negate, table_of_ones, truth
from swarmlang.typed.conversions import numbers, written
from swarmlang.typed.expressions import (
    Aggregate,
    Apply,
    Constant,
    Definition,
    Expr,
    For,
    If,
    Listed,
    Lookup,
    Unknown,
    Use,
    Variable,
)
from swarmlang.typed.instants import DateVariable, is_instant, unit_of
from swarmlang.typed.nothing import plain, presence


def clauses(scope: Scope, node: tree.For) -> tuple[Expr, ...]:
    over = node.over
    if isinstance(over, tree.Range):
        ends = tuple(numbers([scope.value(over.first), scope.value(over.last)], over.span))
        if any(end.decides for end in ends):
            hint = "loop over all, and filter with `if`"
            raise ModelError("a range cannot depend on a decision", over.span, help=hint)
        (variable,) = _variables(node, [None])
        if (unit := unit_of(ends[0])) is Unit.DATETIME:
            raise ModelError(
                "a loop steps through dates, and not date-times", over.span, help="use date(...) at each end"
            )
        if unit and is_instant(ends[0]):
            variable = DateVariable(variable.span, name=variable.name, unit=unit)
        return (For(node.span, ends, variables=(variable,)),)
    if isinstance(over, tree.SetBuilder):
        return _over_values(scope, node, over)
    sources = over.items if isinstance(over, tree.TupleOf) else (over,)
    entities = [scope.entity(source) if isinstance(source, tree.Name) else None for source in sources]
    if len(entities) == 1 and isinstance(unknown := entities[0], Unknown) and unknown.target is None:
        return (For(node.span, variables=_variables(node, unknown.domain), unknown=unknown),)
    if len(entities) == 1 and isinstance(table := entities[0], Parameter | Definition) and table.dims:
        variables = _variables(node, table.dims)
        loops = (For(node.span, variables=(variable,)) for variable in variables)
        return *loops, is_entry(scope.entry(table, variables, over.span))
    dims = [entity for entity in entities if isinstance(entity, Dimension)]
    if len(dims) == len(sources):
        return tuple(For(node.span, variables=(variable,)) for variable in _variables(node, dims))
    return _over_list(scope, node)


def _over_values(scope: Scope, node: tree.For, values: tree.SetBuilder) -> tuple[Expr, ...]:
    """`for w in {week(d) for d in Day}` is a loop over all that they could be, filtered by whether they occur."""
    inner, loops = scope.clauses(values.clauses)
    value = inner.value(values.body)
    loops, value = (*loops, *presence(value)), plain(value)
    (variable,), ends = _variables(node, [value.type]), list[Expr]()
    if value.type is None:
        if value.decides or any(loop.decides for loop in loops) or not _is_whole(value):
            hint = "loop over a dimension or a range, and filter with `if`"
            raise ModelError("a loop takes a set of items, or of dates or integers in the data", values.span, help=hint)
        if unit := unit_of(value):
            variable = DateVariable(variable.span, name=variable.name, unit=unit)
        some = Aggregate(values.span, (*loops, Constant(values.span, value=1)), operator="any")
        for end, if_empty in (("min", 1), ("max", 0)):
            extreme = Aggregate(values.span, (*loops, value), operator=end)
            ends.append(If(values.span, (some, extreme, Constant(values.span, value=if_empty))))
    occurs = Aggregate(values.span, (*loops, compare(value, "==", variable)), operator="any")
    return For(node.span, tuple(ends), variables=(variable,)), occurs


def _is_whole(value: Expr) -> bool:
    """Whether it is surely a date or an integer."""
    if unit := unit_of(value):
        return unit is Unit.DATE
    match value:
        case Apply(operator="round" | "floor" | "ceil" | "//"):
            return True
        case Apply(operator="/" | "**" | "sqrt") | Aggregate(operator="variance"):
            return False
        case Lookup():
            return value.parameter.values.dtype.kind != "f"
        case Constant():
            return isinstance(value.value, int)
        case Use():
            return _is_whole(value.definition.body)
    return value.is_truth or all(map(_is_whole, value.args))


def is_entry(entry: Expr) -> Expr:
    """Whether a table has something here: not 0, empty text, `none` or a forbidden entry."""
    value, tests = plain(entry), presence(entry)
    if isinstance(value, Lookup) and value.parameter.forbidden is not None:
        tests.append(negate(Lookup(value.span, value.args, parameter=value.parameter.forbidden_mask)))
    if value.type is None and not is_instant(value):
        tests.append(truth(value))
    elif value.type is not None and (blank := value.type.find("")) is not None:
        tests.append(compare(value, "!=", Constant(value.span, type=value.type, value=blank)))
    return join("and", tests, entry.span)


def _variables(node: tree.For, types: Sequence[Dimension | None]) -> tuple[Variable, ...]:
    if len(types) != len(node.names):
        wanted = "one name" if len(types) == 1 else f"{len(types)} names"
        hint = f"write {wanted} after `for`; each further dimension takes a `for` of its own"
        raise ModelError(f"a loop over {node.over.span.text} needs {wanted}", node.span, help=hint)
    return tuple(Variable(name.span, type=type, name=name.text) for name, type in zip(node.names, types, strict=True))


def _over_list(scope: Scope, node: tree.For) -> tuple[Expr, ...]:
    """Listed tuples become a loop over the labels in each place, filtered by a sparse table of the tuples."""
    rows = _listed(scope, node.over)
    columns = list(zip(*rows, strict=True)) or [()] * len(node.names)
    dims = tuple(Listed("list", list(dict.fromkeys(column))) for column in columns)
    variables = _variables(node, dims)
    loops = tuple(For(node.span, variables=(variable,)) for variable in variables)
    if len(dims) == 1:
        return loops
    items = [np.array(list(map(dim.find, column)), np.int64) for dim, column in zip(dims, columns, strict=True)]
    return *loops, Lookup(node.span, variables, parameter=table_of_ones("list", dims, items, node.span))


def _listed(scope: Scope, node: tree.Node) -> list[tuple[Label, ...]]:
    hint = 'loop over a dimension, a subset, a table, a range such as 1..n, or labels such as {"a", "b"}'
    refusal = ModelError(f"cannot loop over {node.span.text}", node.span, help=hint)
    if not isinstance(node, tree.SetOf | tree.ListOf | tree.TupleOf):
        raise refusal

    def label(part: tree.Node) -> Label:
        if isinstance(value := scope.value(part), Constant) and not isinstance(spelt := written(value), float):
            return spelt
        raise refusal

    rows = [tuple(map(label, item.items if isinstance(item, tree.TupleOf) else [item])) for item in node.items]
    if len({tuple(map(type, row)) for row in rows}) > 1:
        hint = "give each the same length, and write each place as all numbers or all text"
        raise ModelError("the entries of this list are not alike", node.span, help=hint)
    if len(set(rows)) < len(rows) and not isinstance(node, tree.SetOf):
        raise ModelError("this list has an item twice", node.span, help="loop over each item once")
    return list(dict.fromkeys(rows))
