"""Types what follows a `for`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from swarmlang.base.tables import Dimension, Label
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError
from swarmlang.syntax import tree
from swarmlang.typed.building import table_of_ones
from swarmlang.typed.conversions import written
from swarmlang.typed.expressions import Constant, Expr, For, Listed, Lookup, Unknown, Variable


def clauses(scope: Scope, node: tree.For) -> tuple[Expr, ...]:
    over = node.over
    if isinstance(over, tree.Range):
        ends = (scope.number(over.first), scope.number(over.last))
        if any(end.decides for end in ends):
            hint = "loop over all, and filter with `if`"
            raise ModelError("a range cannot depend on a decision", over.span, help=hint)
        return (For(node.span, ends, variables=_variables(node, [None])),)
    sources = over.items if isinstance(over, tree.TupleOf) else (over,)
    entities = [scope.entity(source) if isinstance(source, tree.Name) else None for source in sources]
    if len(entities) == 1 and isinstance(unknown := entities[0], Unknown) and unknown.target is None:
        return (For(node.span, variables=_variables(node, unknown.domain), unknown=unknown),)
    dims = [entity for entity in entities if isinstance(entity, Dimension)]
    if len(dims) == len(sources):
        return tuple(For(node.span, variables=(variable,)) for variable in _variables(node, dims))
    return _over_list(scope, node)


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
    hint = 'loop over a dimension, a subset, a range such as 1..n, or labels such as {"a", "b"}'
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
