"""Renames a dimension, a parameter, a decision, a `let` or a loop variable, unless that would change the meaning."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.editor.checking import read_data
from swarmlang.editor.document import Document, composed
from swarmlang.errors import Source, UsageError
from swarmlang.grammar.lexer import CONTROLS, OPERATORS, STATEMENTS
from swarmlang.syntax import tree


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def renamed(document: Document, offset: int, new: str) -> list[Edit]:
    if error := document.syntax_error:
        raise UsageError(f"mend the mistake on line {error.line} first, as that statement may use the name")
    if not (mention := document.mention_at(offset)) or not (origin := mention.origin):
        raise UsageError("only a name that the model declares can be renamed")
    if not new.isidentifier() or re.fullmatch(f"{STATEMENTS}|{CONTROLS}|{OPERATORS}", new):
        raise UsageError(f"`{new}` cannot be a name")
    edits = [Edit(each.start, each.end, new) for each in document.mentions if each.origin is origin]
    is_taken = composed(new) != mention.text and composed(new) in document.declarations
    if is_taken or _links(_edited(document, edits)) != _links(document):
        raise UsageError(f"`{new}` already means something else here")
    if not isinstance(origin.node, tree.Dim | tree.Param):
        return edits
    before = read_data(document).entities
    for clause in _clauses(origin.node):
        after = read_data(_edited(document, edits + clause)).entities
        if all(_same(old, after.get(composed(new) if name == mention.text else name)) for name, old in before.items()):
            return edits + clause
    raise UsageError(f"the data is found by the name `{mention.text}`; first name its `sheet`, `keys` or `column`")


def _clauses(node: tree.Dim | tree.Param) -> Iterator[list[Edit]]:
    """A parameter's name also picks its column or its sheet, which a clause may now have to do."""
    yield []
    if isinstance(node, tree.Param) and node.file:
        for clauses in (["column"], ["sheet"], ["sheet", "column"]):
            added = "".join(f' {clause} "{node.name.text}"' for clause in clauses)
            yield [Edit(node.span.end, node.span.end, added)]


def _edited(document: Document, edits: list[Edit]) -> Document:
    text = document.source.text
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return replace(document, source=Source(document.source.name, text))


def _links(document: Document) -> list[int | None]:
    """For each mention, which of them declares it."""
    numbers = {mention.start: number for number, mention in enumerate(document.mentions)}
    return [numbers.get(each.origin.name.span.start) if each.origin else None for each in document.mentions]


def _same(old: Dimension | Parameter | None, new: Dimension | Parameter | None) -> bool:
    if isinstance(old, Dimension) and isinstance(new, Dimension):
        return old.labels == new.labels
    if isinstance(old, Parameter) and isinstance(new, Parameter):
        parts = ("values", "cells", "forbidden", "missing")
        is_equal = all(np.array_equal(getattr(old, part), getattr(new, part)) for part in parts)
        return is_equal and _same(old.codomain, new.codomain)
    return old is new
