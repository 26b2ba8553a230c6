"""How far a plan is from an earlier one: as an expression for the compiler, and as a list for people.

A *change* is one item that takes another value, or one member that enters or leaves a set.

    job: Worker -> Job   ->  count(job[w] != old[w] for w in Worker if old has w)
    built: subset Site   ->  count(old) + sum(-1 if s in old else 1 for s in built)
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from swarmlang.base.arrays import Ints, ravel, unravel
from swarmlang.base.tables import Parameter
from swarmlang.errors import Span
from swarmlang.results.labelling import GONE, NEW, OldPlan
from swarmlang.typed.building import compare
from swarmlang.typed.conversions import by_item
from swarmlang.typed.expressions import Add, Aggregate, Apply, Constant, Decided, Expr, For, Lookup, Unknown, Variable
from swarmlang.typed.model import Plan


def distance(unknowns: Sequence[Unknown], old: Plan, span: Span) -> Expr:
    """The number of changes from `old`."""
    terms = [term for unknown in unknowns for term in _terms(unknown, old[unknown.name], span)]
    return Add(span, tuple(terms), signs=(1,) * len(terms))


def _terms(unknown: Unknown, old: Ints, span: Span) -> tuple[Expr, Expr]:
    """A constant and a sum."""
    keys = tuple(Variable(span, type=dim, name=dim.name) for dim in unknown.domain)

    def table(values: Ints, cells: Ints | None = None, **typed: Any) -> Expr:
        return Lookup(span, keys, parameter=Parameter(unknown.name, unknown.domain, values, cells), **typed)

    def total(constant: Any, *args: Expr) -> tuple[Expr, Expr]:
        return Constant(span, value=int(constant)), Aggregate(span, args, operator="sum")

    if unknown.values is None:
        weights = table(np.append(np.full(len(old), -1), 1), _cells(unknown, old))
        return total(len(old), For(span, variables=keys, unknown=unknown), weights)
    loops, value = [For(span, variables=(key,)) for key in keys], Decided(span, keys, unknown.values, unknown=unknown)
    if len(unknown.values) == 2:  # read as a number, a function to 0 or 1 is still compiled as a set
        factors = table((old == 0).astype(np.int64) - (old == 1)), by_item(value, np.arange(2))
        return total(np.isin(old, (1, GONE)).sum(), *loops, Apply(span, factors, operator="*"))
    differs = compare(value, "!=", table(old.clip(0), type=unknown.values))
    return total((old == GONE).sum(), *loops, table((old >= 0).astype(np.int64)), differs)


def _cells(unknown: Unknown, members: Ints) -> Ints:
    return np.sort(ravel(list(members.T), unknown.shape)).astype(np.int64)


def changes(unknowns: Sequence[Unknown], old: OldPlan, plan: Plan) -> list[dict[str, Any]]:
    """Each change, in labels. A member of a set goes from False to True, or back."""
    return [
        {"decision": unknown.name, "items": _labels(unknown, cell), "from": before, "to": after}
        for unknown in unknowns
        for cell, before, after in _differences(unknown, old, plan[unknown.name])
    ]


def _differences(unknown: Unknown, old: OldPlan, now: Ints) -> Iterator[tuple[int, Any, Any]]:
    before = old.plan[unknown.name]
    if unknown.values is None:
        members = set(_cells(unknown, now).tolist())
        for cell in sorted(members.symmetric_difference(_cells(unknown, before).tolist())):
            yield cell, cell not in members, cell in members
        return
    labels = unknown.values.labels
    for cell in np.flatnonzero((before != now) & (before != NEW)).tolist():
        yield cell, old.gone[unknown.name, cell] if before[cell] == GONE else labels[before[cell]], labels[now[cell]]


def _labels(unknown: Unknown, cell: int) -> list[Any]:
    items = unravel(np.array([cell]), unknown.shape)
    return [dim.labels[item[0]] for dim, item in zip(unknown.domain, items, strict=True)]
