"""The syntax tree: a model as it was written, before names mean anything."""

from __future__ import annotations

from dataclasses import dataclass

from swarmlang.errors import Source, Span


@dataclass(frozen=True)
class Node:
    span: Span


@dataclass(frozen=True)
class Name(Node):
    text: str


@dataclass(frozen=True)
class Number(Node):
    value: int | float


@dataclass(frozen=True)
class Text(Node):
    value: str


@dataclass(frozen=True)
class Forbidden(Node):
    """`forbidden` or `inf`, as a default or an inline cell."""


@dataclass(frozen=True)
class Nothing(Node):
    """`none`, as a default or an inline cell."""


@dataclass(frozen=True)
class ListOf(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class SetOf(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class TupleOf(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class DictOf(Node):
    """`{key: value, ...}`, where a key is a label or a `TupleOf` labels."""

    entries: tuple[tuple[Node, Node], ...]


@dataclass(frozen=True)
class Range(Node):
    first: Node
    last: Node


@dataclass(frozen=True)
class Index(Node):
    name: Name
    indices: tuple[Node, ...]


@dataclass(frozen=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True)
class Chain(Node):
    """Operands joined by operators of one precedence, flat so that a long sum is not a deep tree."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Comparison(Node):
    """`a < b <= c`, `x in S`: chained as in Python."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Conditional(Node):
    then: Node
    condition: Node
    otherwise: Node


@dataclass(frozen=True)
class For(Node):
    names: tuple[Name, ...]
    over: Node


@dataclass(frozen=True)
class If(Node):
    condition: Node


@dataclass(frozen=True)
class Generator(Node):
    body: Node
    clauses: tuple[For | If, ...]


@dataclass(frozen=True)
class SetBuilder(Node):
    """`{E for ...}`."""

    body: Node
    clauses: tuple[For | If, ...]


@dataclass(frozen=True)
class Keyword(Node):
    name: Name
    value: Node


@dataclass(frozen=True)
class Call(Node):
    name: Name
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Dim(Node):
    """One dimension. `items` is a `SetOf`, a `Range`, or None where the data gives the labels."""

    name: Name
    items: SetOf | Range | None


@dataclass(frozen=True)
class Param(Node):
    name: Name
    dims: tuple[Name, ...]
    type: Name | None = None  # `text`, `date` or the like, or a dimension; None for numbers
    value: Node | None = None  # inline: a constant, or nested `ListOf` and `DictOf`
    file: Text | None = None
    sheet: Text | None = None
    keys: tuple[Text, ...] = ()
    column: Text | None = None
    decimal: Text | None = None  # the file's decimal mark, where it is ambiguous
    encoding: Text | None = None
    dates: Text | None = None  # "day first" or "month first"
    split: Text | None = None  # what separates the parts of a list in one cell
    ranked: tuple[Text, ...] = ()  # the columns of the first choice, the second, and so on
    default: Node | None = None


@dataclass(frozen=True)
class DataFile(Node):
    file: Text
    format: Text | None


@dataclass(frozen=True)
class Binder(Node):
    """`name in Dim`, or just `Dim`."""

    name: Name | None
    dim: Name


@dataclass(frozen=True)
class Var(Node):
    name: Name
    optional: bool
    kind: Name | None  # None for a plain function
    over: tuple[Binder, ...]
    target: Name | None
    condition: Node | None


@dataclass(frozen=True)
class Let(Node):
    name: Name
    binders: tuple[Binder, ...]
    body: Node


@dataclass(frozen=True)
class Require(Node):
    name: Name | None
    condition: Node
    clauses: tuple[For | If, ...]


@dataclass(frozen=True)
class Goal(Node):
    follows: bool  # it starts with `then`
    maximize: bool
    body: Node


@dataclass(frozen=True)
class Show(Node):
    name: Name


@dataclass(frozen=True)
class Program:
    source: Source
    statements: tuple[Node, ...]
