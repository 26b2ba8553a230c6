"""Types comparisons and tests of membership."""

from __future__ import annotations

import numpy as np

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.base.warning_log import warn
from swarmlang.checker.scope import Scope
from swarmlang.errors import ModelError, Span, nearest
from swarmlang.syntax import tree
from swarmlang.typed.building import compare, join, negate
from swarmlang.typed.conversions import alike, as_number, by_item, describe, fits, is_item, written
from swarmlang.typed.expressions import Aggregate, Compare, Constant, Decided, Expr, Find, Lookup, Loose, Unknown
from swarmlang.typed.nothing import equal, if_present, plain, presence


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
    if operator in ("==", "!="):
        _warn_if_misspelt(left, right)
    left, right = alike(left, right, span)
    if isinstance(left.type, Loose) and operator not in ("==", "!="):
        labels = left.type.labels
        if not isinstance(labels, range):  # text is in alphabetical order, and listed numbers in numerical
            order = np.argsort(sorted(range(len(labels)), key=labels.__getitem__))
            left, right = by_item(left, order), by_item(right, order)
    return Compare(span, (left, right), operator=operator)


def _warn_if_misspelt(entry: Expr, word: Expr) -> None:
    if isinstance(entry, Lookup) and entry.parameter.is_text and isinstance(word, Constant) and word.type:
        text, held = written(word), entry.type.labels if entry.type else ()
        if text not in held and (meant := nearest(text, held)):
            message = f'line {word.span.line}: {entry.parameter.name} never holds "{text}"; did you mean "{meant}"?'
            warn(message)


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
    if isinstance(container, tree.SetOf | tree.ListOf | tree.TupleOf):
        return join("or", [_relation(scope, element, "==", item, span) for item in container.items], span)
    if isinstance(container, tree.Generator):
        inner, clauses = scope.clauses(container.clauses)
        same = _relation(scope, element, "==", container.body, span, inner)
        return Aggregate(span, (*clauses, same), operator="any")
    value = scope.value(element)
    if isinstance(entity, Dimension):
        return if_present(lambda item: _in_dimension(item, entity, span), [value], span)
    if isinstance(container, tree.Range):
        first, number, last = scope.number(container.first), as_number(plain(value)), scope.number(container.last)
        return join("and", [*presence(value), compare(number, ">=", first), compare(number, "<=", last)], span)
    hint = 'test against a subset, a dimension, a range, or labels such as {"a", "b"}'
    if isinstance(entity, Unknown | Parameter):
        hint = f"{entity.name} is indexed, as in {entity.name}[...] == {element.span.text}"
    raise ModelError(f"{container.span.text} is not a set", container.span, help=hint)


def _in_dimension(value: Expr, dim: Dimension, span: Span) -> Expr:
    if is_item(value) and value.type is not None:
        return by_item(value, np.array([dim.find(label) is not None for label in value.type.labels], np.int64)).at(span)
    if not fits(value, dim) or (value.type is None and not dim.numeric):
        message = f"{value.span.text} is {describe(value)}, so it is never in {dim.name}"
        raise ModelError(message, span, help="labels that are text are written in quotes")
    return Find(span, (value,), dimension=dim)
