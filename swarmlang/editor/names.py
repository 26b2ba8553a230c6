"""Links each name in a syntax tree to what declares it. This needs no data, so it works where the checker cannot."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import NamedTuple

from swarmlang.syntax import tree

Declaration = tree.Dim | tree.Param | tree.Var | tree.Let
_IN_BRACKETS = re.compile(r"(?:[(\s]|#.*)*([^\s)#]+)")  # the span of `(x)` takes in its brackets


class Origin(NamedTuple):
    name: tree.Name
    node: Declaration | tree.For | tree.Binder


class Mention(NamedTuple):
    text: str
    start: int
    end: int
    origin: Origin | None  # None for a built-in word, or a mistake


_Scope = Mapping[str, Origin]


def mentions(program: tree.Program) -> list[Mention]:
    """Every name that stands for something of the model's own, or could, in the order of the text."""
    scope = {each.name.text: Origin(each.name, each) for each in program.statements if isinstance(each, Declaration)}
    return sorted(_within(program.statements, scope), key=lambda mention: mention.start)


def _within(node: object, scope: _Scope) -> Iterator[Mention]:
    match node:
        case tree.Name():
            found = _IN_BRACKETS.match(node.span.source.text, node.span.start, node.span.end)
            assert found
            yield Mention(node.text, *found.span(1), scope.get(node.text))
        case tree.Generator(body=body) | tree.SetBuilder(body=body) | tree.Require(condition=body):
            yield from _looping(node.clauses, body, scope)
        case tree.Let():
            yield from _within(node.name, scope)
            yield from _binding(node.binders, node.body, scope)
        case tree.Var():
            yield from _within((node.name, node.target), scope)
            yield from _binding(node.over, node.condition, scope)
        case tree.Call(arguments=inner) | tree.Keyword(value=inner):
            yield from _within(inner, scope)
        case tree.Node():
            yield from _within(tuple(getattr(node, field.name) for field in fields(node)), scope)
        case tuple():
            for each in node:
                yield from _within(each, scope)


def _looping(clauses: Sequence[tree.For | tree.If], body: tree.Node, scope: _Scope) -> Iterator[Mention]:
    """A loop's variables hold in the later clauses, and in the body."""
    for clause in clauses:
        if isinstance(clause, tree.For):
            yield from _within(clause.over, scope)
            for name in clause.names:
                scope = {**scope, name.text: Origin(name, clause)}
                yield from _within(name, scope)
        else:
            yield from _within(clause, scope)
    yield from _within(body, scope)


def _binding(binders: Sequence[tree.Binder], body: tree.Node | None, scope: _Scope) -> Iterator[Mention]:
    inner = {**scope, **{binder.name.text: Origin(binder.name, binder) for binder in binders if binder.name}}
    yield from _within(tuple(binder.dim for binder in binders), scope)
    yield from _within((*(binder.name for binder in binders), body), inner)
