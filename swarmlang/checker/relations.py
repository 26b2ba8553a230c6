"""Types comparisons and tests of membership."""

from __future__ import annotations

import numpy as np

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker import ordering
from swarmlang.checker.doubts import warn_if_never_held
from swarmlang.checker.loops import is_entry
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError, Span
from swarmlang.syntax import tree
from swarmlang.typed.building import compare, join, negate
from swarmlang.typed.conversions import (
    WEEKDAYS,
    alike,
    as_number,
    by_item,
    describe,
    fits,
    is_found_by_value,
    is_item,
    weekday_in,
)
from swarmlang.typed.expressions import (
    Aggregate,
    Compare,
    Constant,
    Decided,
    Definition,
    Expr,
    Find,
    Lookup,
    Unknown,
)
from swarmlang.typed.instants import found, is_instant
from swarmlang.typed.nothing import equal, if_present, plain, presence
from swarmlang.typed.runs import with_open_ends


def comparison(scope: Scope, node: tree.Comparison) -> Expr:
    links = []
    for left, operator, right in zip(node.operands, node.operators, node.operands[1:], strict=False):
        span = Span(node.span.source, left.span.start, right.span.end)
        if operator in ("in", "not in"):
            link = _membership(scope, left, right, span)
            links.append(link if operator == "in" else negate(link))
        elif operator in ("==", "!=") and _says_forbidden(scope, right):
            link = _is_forbidden(scope, left, span)
            links.append(link if operator == "==" else negate(link))
        else:
            links.append(_relation(scope, left, operator, right, span))
    return join("and", links, node.span)


def _relation(
    scope: Scope, left: tree.Node, operator: str, right: tree.Node, span: Span, inner: Scope | None = None
) -> Expr:
    """Of two values or tuples, which are ordered as in Python. `inner` is the scope of `right`, if it has its own."""
    inner = inner or scope
    if not isinstance(left, tree.TupleOf):
        return compared(scope.value(left), operator, inner.value(right), span)
    if not isinstance(right, tree.TupleOf) or len(right.items) != len(left.items):
        hint = f"it is compared with {left.span.text}"
        raise ModelError(f"a tuple of {len(left.items)} is needed here", right.span, help=hint)
    pairs = list(zip(map(scope.value, left.items), map(inner.value, right.items), strict=True))
    same = [compared(mine, "==", theirs, span) for mine, theirs in pairs]
    if operator in ("==", "!="):
        return join("and", same, span) if operator == "==" else negate(join("and", same, span))
    cases = [
        join("and", [*same[:place], _compare(mine, operator[0], theirs, span)], span)
        for place, (mine, theirs) in enumerate(pairs)
    ]
    return join("or", cases + [join("and", same, span)] * operator.endswith("="), span)


def compared(left: Expr, operator: str, right: Expr, span: Span) -> Expr:
    """Of two single values. Only `==` and `!=` can take `none`."""
    if operator not in ("==", "!=") or not (presence(left) or presence(right)):
        return _compare(left, operator, right, span)
    same = equal(left, right, lambda mine, theirs: _compare(mine, "==", theirs, span), span)
    return same if operator == "==" else negate(same)


def _compare(left: Expr, operator: str, right: Expr, span: Span) -> Expr:
    if is_equality := operator in ("==", "!="):
        warn_if_never_held(left, right)
        warn_if_never_held(right, left)
        left, right = ordering.as_items(left, right)
    left, right = ordering.by_value(left, right, span) or alike(left, right, span)
    sides = (left, right) if is_equality else ordering.in_order(left, right, span)
    return with_open_ends(Compare(span, sides, operator=operator))


def _says_forbidden(scope: Scope, node: tree.Node) -> bool:
    return isinstance(node, tree.Name) and node.text == "forbidden" and not scope.knows(node.text)


def _is_forbidden(scope: Scope, node: tree.Node, span: Span) -> Expr:
    entry = plain(scope.value(node))
    if isinstance(entry, Constant):
        return Constant(span, value=0)
    if not isinstance(entry, Lookup):
        raise ModelError(
            "only a table's entry can be forbidden", node.span, help="for example: cost[w, j] != forbidden"
        )
    return Lookup(span, entry.args, parameter=entry.parameter.forbidden_mask)


def _membership(scope: Scope, element: tree.Node, container: tree.Node, span: Span) -> Expr:
    entity = scope.entity(container) if isinstance(container, tree.Name) else None
    if isinstance(entity, Unknown) and entity.target is None:
        parts = element.items if isinstance(element, tree.TupleOf) else (element,)
        return if_present(
            lambda *given: Decided(span, scope.items(entity.name, entity.domain, given, element.span), unknown=entity),
            [scope.value(part) for part in parts],
            span,
        )
    if isinstance(entity, Parameter | Definition) and entity.dims and isinstance(element, tree.TupleOf):
        return if_present(
            lambda *given: is_entry(scope.entry(entity, scope.items(entity.name, entity.dims, given, span), span)),
            [scope.value(part) for part in element.items],
            span,
        )
    if isinstance(container, tree.SetOf | tree.ListOf | tree.TupleOf):
        return join("or", [_relation(scope, element, "==", item, span) for item in container.items], span)
    if isinstance(container, tree.Generator | tree.SetBuilder):
        inner, clauses = scope.clauses(container.clauses)
        same = _relation(scope, element, "==", container.body, span, inner)
        return Aggregate(span, (*clauses, same), operator="any")
    value = scope.value(element)
    if isinstance(entity, Dimension):
        return if_present(lambda item: _in_dimension(item, entity, span), [value], span)
    if isinstance(container, tree.Range):
        ends = scope.value(container.first), scope.value(container.last)
        if is_instant(value) or value.type is WEEKDAYS:
            tests = (
                _compare(plain(value), operator, end, span) for operator, end in zip((">=", "<="), ends, strict=True)
            )
            return join("and", [*presence(value), *tests], span)
        first, number, last = map(as_number, (ends[0], plain(value), ends[1]))
        return join("and", [*presence(value), compare(number, ">=", first), compare(number, "<=", last)], span)
    hint = 'test against a subset, a dimension, a range, or labels such as {"a", "b"}'
    if isinstance(entity, Unknown | Parameter):
        hint = f"{entity.name} is indexed, as in {entity.name}[...] == {element.span.text}"
    raise ModelError(f"{container.span.text} is not a set", container.span, help=hint)


def _in_dimension(value: Expr, dim: Dimension, span: Span) -> Expr:
    if value.type is WEEKDAYS:
        return weekday_in(value, dim).at(span)
    is_plain = all(
        each is None or (each.timeline and each.timeline.is_settled and each.timeline.is_sure)
        for each in (value.type, dim)
    )
    if is_found_by_value(value, dim) and (is_plain or not is_item(value)):
        return found(value, dim, span)
    if is_item(value) and value.type is not None:
        return by_item(value, np.array([dim.find(label) is not None for label in value.type.labels], np.int64)).at(span)
    if not fits(value, dim) or (value.type is None and not dim.numeric):
        message = f"{value.span.text} is {describe(value)}, so it is never in {dim.name}"
        raise ModelError(message, span, help="labels that are text are written in quotes")
    return Find(span, (value,), dimension=dim)
