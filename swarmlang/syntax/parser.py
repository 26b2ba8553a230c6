"""Parses a model with Lark and builds its syntax tree."""

import io
import math
import os
import re
import sys
import unicodedata
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.resources import files
from operator import itemgetter
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Token, Tree, UnexpectedInput

from swarmlang.base import limits
from swarmlang.base.cache import Entry
from swarmlang.errors import ModelError, Source, Span
from swarmlang.syntax import tree
from swarmlang.syntax.diagnosis import diagnose, first_too_deep, stray_character
from swarmlang.syntax.nothing import with_none_in_tables
from swarmlang.syntax.typography import straightened


def parse(source: Source) -> tree.Program:
    try:
        return _parse(source)
    except ModelError:
        if len(source.text) > limits.MODEL_CHARACTERS or (plain := straightened(source.text)) == source.text:
            raise
    return _parse(Source(source.name, plain))


def tokens(text: str) -> list[Token]:
    """The words of a model that parses. Only the parser knows whether a word such as `default` is a name."""
    return list(_parser().parse_interactive(text).iter_parse())


def _parse(source: Source) -> tree.Program:
    if len(source.text) > limits.MODEL_CHARACTERS:
        raise ModelError(
            f"the model is longer than {limits.MODEL_CHARACTERS:,} characters",
            Span(source, 0, 1),
            help='move large tables to files: param cost[Worker, Job] from "costs.csv"',
        )
    _refuse_depth(source, first_too_deep(source, limits.NESTING))  # far quicker than parsing them all first
    try:
        parsed = _parser().parse(source.text)
    except UnexpectedInput as error:
        raise diagnose(error, source) from None
    _refuse_depth(source, _deepest_start(parsed))
    return tree.Program(source, with_none_in_tables(_Builder(source).build(parsed)))


@cache
def _parser() -> Lark:
    """Building its tables takes a quarter of a second. Lark's own cache of them is not written atomically."""
    folder = Path(str(files("swarmlang.grammar")))
    grammar = (folder / "swarmlang.lark").read_text("utf-8")
    options: dict[str, Any] = {"parser": "lalr", "propagate_positions": True}
    name, sources = f"tables.{sys.implementation.cache_tag}.pickle", f"{lark.__version__} {options} {grammar}"
    entry = Entry(folder, name, sources, os.environ.get("NUMBA_CACHE_DIR", ""))
    if tables := entry.read():
        return _hastened(Lark.load(io.BytesIO(tables)))
    built, saved = Lark(grammar, **options), io.BytesIO()
    built.save(saved)
    entry.write(saved.getvalue())
    return _hastened(built)


def _hastened(parser: Lark) -> Lark:
    """Most steps of parsing only pass an operand up a level of precedence, and need no new position."""
    with suppress(AttributeError):  # a Lark with other internals
        for rule in parser._callbacks:
            if getattr(rule, "options", None) and rule.options.expand1 and not rule.alias and len(rule.expansion) == 1:
                parser._callbacks[rule] = itemgetter(0)
    return parser


def _deepest_start(parsed: Tree) -> int | None:
    """Where the tree first goes deeper than the limit."""
    level = [parsed]
    for _ in range(limits.NESTING):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    return level[0].meta.start_pos if level else None


def _refuse_depth(source: Source, start: int | None) -> None:
    if start is not None:
        message = f"this is nested more than {limits.NESTING} levels deep"
        raise ModelError(message, Span(source, start, start + 1), help="remove brackets that are not needed")


class _Builder:
    """One method a grammar rule, given the rule's span and its children."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def build(self, node: Tree | Token | None) -> Any:
        if not isinstance(node, Tree):
            return node
        span = Span(self.source, *((0, 0) if node.meta.empty else (node.meta.start_pos, node.meta.end_pos)))
        return getattr(self, node.data)(span, *map(self.build, node.children))

    def start(self, _: Span, *statements: Any) -> tuple[tree.Node, ...]:
        return tuple(node for item in statements for node in (item if isinstance(item, tuple) else (item,)))

    def _children(self, _: Span, *children: Any) -> tuple[Any, ...]:
        return children

    dims = param_dims = binders = let_binders = clauses = entry = _children

    def dim(self, span: Span, name: tree.Name, items: tree.Node | None) -> tree.Dim:
        if isinstance(items, tree.ListOf | tree.TupleOf):
            items = tree.SetOf(items.span, items.items)
        if not isinstance(items, tree.SetOf | tree.Range | None):
            hint = f'write `dim {name.text} = 1..{items.span.text}` or `dim {name.text} = {{"a", "b"}}`'
            raise ModelError("a dimension is a range or a list of labels", items.span, help=hint)
        return tree.Dim(span, name, items)

    def option(self, span: Span, word: Token, *values: tree.Node) -> tuple[Span, str, Any]:
        return span, str(word), values if word in ("keys", "ranked") else _cell(values[0])

    def param(self, span: Span, name: tree.Name, dims: Any, type: Any, value: Any, *options: Any) -> tree.Param:
        given: dict[str, Any] = {}
        for place, word, setting in options:
            if word in given:
                raise ModelError(f"`{word}` is given twice", place, help="remove one of them")
            if word == "from" and value:
                raise ModelError(f"{name.text} has both a value and a file", place, help="remove one of them")
            given[word] = setting
        return tree.Param(span, name, dims or (), type, value and _cell(value), given.pop("from", None), **given)

    def data(self, span: Span, file: tree.Text, format: tree.Text | None) -> tree.DataFile:
        return tree.DataFile(span, file, format)

    def var(self, span: Span, name: tree.Name, optional: Token | None, *parts: Any) -> tree.Var:
        return tree.Var(span, name, bool(optional), *parts)

    def function(self, span: Span, name: tree.Name, optional: Token | None, over: Any, target: tree.Name) -> tree.Var:
        return tree.Var(span, name, bool(optional), None, over, target, None)

    def binder(self, span: Span, first: tree.Name, dim: tree.Name | None) -> tree.Binder:
        return tree.Binder(span, first, dim) if dim else tree.Binder(span, None, first)

    def let(self, span: Span, name: tree.Name, binders: Any, body: tree.Node) -> tree.Let:
        return tree.Let(span, name, binders or (), body)

    def require(self, span: Span, name: tree.Name | None, condition: tree.Node, clauses: Any) -> tree.Require:
        return tree.Require(span, name, condition, clauses or ())

    def goal(self, span: Span, then: Token | None, word: Token, body: tree.Node) -> tree.Goal:
        return tree.Goal(span, bool(then), word == "maximize", body)

    def show(self, span: Span, *names: tree.Name) -> tuple[tree.Show, ...]:
        return tuple(tree.Show(span, name) for name in names)

    def conditional(self, span: Span, then: tree.Node, condition: tree.Node, otherwise: Any) -> tree.Conditional:
        if otherwise is None:
            hint = "add `else ...`, or put the `if` after a `for`; a rule may also say `CONDITION implies RULE`"
            raise ModelError("this `if` has no `else`", condition.span, help=hint)
        return tree.Conditional(span, then, condition, otherwise)

    def _chain(self, span: Span, *parts: Any) -> tree.Chain:
        return tree.Chain(span, parts[::2], tuple(map(str, parts[1::2])))

    implication = disjunction = conjunction = sum = product = power = _chain

    def comparison(self, span: Span, *parts: Any) -> tree.Comparison:
        return tree.Comparison(span, parts[::2], parts[1::2])

    def comparator(self, _: Span, *words: Token) -> str:
        return " ".join(words)

    def unary(self, span: Span, operator: Token, operand: tree.Node) -> tree.Node:
        if operator == "-" and isinstance(operand, tree.Number):
            return tree.Number(span, -operand.value)
        return tree.Unary(span, str(operator), operand)

    def range(self, span: Span, first: tree.Node, last: tree.Node) -> tree.Range:
        return tree.Range(span, first, last)

    def number(self, span: Span, digits: Token) -> tree.Number:
        whole = digits.replace("_", "").isdigit()
        if math.isinf(float(digits)) or (whole and (len(digits) > 30 or int(digits) >= 2**63)):
            hint = "use smaller units; for a choice that is not allowed, write `forbidden` in the table"
            raise ModelError("this number does not fit in 64 bits", span, help=hint)
        return tree.Number(span, int(digits) if whole else float(digits))

    def name(self, span: Span, token: Token) -> tree.Name:
        for position, character in enumerate(token):
            if not ("_" + character).isidentifier():
                raise stray_character(self.source, span.start + position)
        return tree.Name(span, unicodedata.normalize("NFC", token.value))

    kind = name

    def text(self, span: Span, token: Token) -> tree.Text:
        # Only quotes and the backslash are escaped, so that "data\new.csv" stays a Windows path.
        return tree.Text(span, unicodedata.normalize("NFC", re.sub(r"""\\(["'\\])""", r"\1", token[1:-1])))

    def index(self, span: Span, name: tree.Name, *indices: tree.Node) -> tree.Index:
        return tree.Index(span, name, indices)

    def call(self, span: Span, name: tree.Name, *arguments: tree.Node) -> tree.Call:
        return tree.Call(span, name, arguments)

    def keyword(self, span: Span, name: tree.Name, value: tree.Node) -> tree.Keyword:
        return tree.Keyword(span, name, value)

    def group(self, span: Span, inner: tree.Node) -> tree.Node:
        return replace(inner, span=span)

    def generator(self, span: Span, body: tree.Node, clauses: Any) -> tree.Generator:
        return tree.Generator(span, body, clauses)

    def set_builder(self, span: Span, body: tree.Node, clauses: Any) -> tree.SetBuilder:
        return tree.SetBuilder(span, body, clauses)

    def loop(self, span: Span, *parts: Any) -> tree.For:
        return tree.For(span, parts[:-1], parts[-1])

    def filter(self, span: Span, condition: tree.Node) -> tree.If:
        return tree.If(span, condition)

    def tuple_of(self, span: Span, *items: tree.Node) -> tree.TupleOf:
        return tree.TupleOf(span, items)

    def list_of(self, span: Span, *items: tree.Node) -> tree.ListOf:
        return tree.ListOf(span, items)

    def set_of(self, span: Span, *items: tree.Node) -> tree.SetOf:
        return tree.SetOf(span, items)

    def dict_of(self, span: Span, *entries: Any) -> tree.DictOf:
        return tree.DictOf(span, entries)


def _cell(node: tree.Node) -> tree.Node:
    """An inline value, with the words that only a table's cells may hold given their meaning."""
    match node:
        case tree.Name(text="forbidden" | "inf"):
            return tree.Forbidden(node.span)
        case tree.Name(text="true" | "True" | "false" | "False"):
            return tree.Number(node.span, int(node.text.lower() == "true"))
        case tree.ListOf():
            return replace(node, items=tuple(map(_cell, node.items)))
        case tree.DictOf():
            return replace(node, entries=tuple((key, _cell(value)) for key, value in node.entries))
    return node
