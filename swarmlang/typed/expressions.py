"""Typed expressions. Two are equal if they have the same shape, wherever they were written.

A value is a number, where `type` is None, or an item: its position in the dimension `type`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.base.tables import Dimension, OrNone, Parameter
from swarmlang.errors import Span

RUNS = ("longest_run", "shortest_run")


class Loose(Dimension):
    """The possible values of some text, or an ordering's positions. They stand for any item with the same label."""


class Listed(Loose):
    """Labels that a loop lists. The model spells each one, so one that its dimension lacks is a mistake."""


def positions(items: Dimension) -> Loose:
    return Loose("position", range(1, len(items) + 1))


@dataclass(frozen=True)
class Expr:
    span: Span = field(compare=False)
    args: tuple[Expr, ...] = ()
    type: Dimension | None = None

    @cached_property
    def free(self) -> frozenset[Variable]:
        """The variables that it reads and does not bind itself."""
        return frozenset().union(*(arg.free for arg in self.args))

    @cached_property
    def decides(self) -> bool:
        """Whether its value depends on a decision."""
        return any(arg.decides for arg in self.args)

    @cached_property
    def size(self) -> int:
        return 1 + sum(arg.size for arg in self.args)

    @cached_property
    def depth(self) -> int:
        return 1 + max((arg.depth for arg in self.args), default=0)

    @property
    def is_truth(self) -> bool:
        """Whether it is sure to be 0 or 1."""
        return False

    def at(self, span: Span) -> Expr:
        return replace(self, span=span)

    def walk(self) -> Iterator[Expr]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    def map(self, change: Callable[[Expr], Expr]) -> Expr:
        return replace(self, args=tuple(change(arg) for arg in self.args)) if self.args else self

    def substitute(self, changes: Mapping[Expr, Expr]) -> Expr:
        return changes[self] if self in changes else self.map(lambda arg: arg.substitute(changes))


@dataclass(frozen=True, kw_only=True)
class Constant(Expr):
    value: int | float

    @property
    def is_truth(self) -> bool:
        return self.type is None and self.value in (0, 1)


@dataclass(frozen=True, kw_only=True)
class Variable(Expr):
    name: str
    identity: object = field(default_factory=object)

    @property  # not cached: a variable that held itself would not unpickle
    def free(self) -> frozenset[Variable]:
        return frozenset([self])

    def copy(self) -> Variable:
        return Variable(self.span, type=self.type, name=self.name)


@dataclass(frozen=True, kw_only=True)
class Lookup(Expr):
    parameter: Parameter

    @property
    def is_truth(self) -> bool:
        return self.type is None and self.parameter.is_binary


@dataclass(frozen=True, kw_only=True)
class Find(Expr):
    """The item of `dimension` whose label is a number or a loose item; with `type` None, whether there is one."""

    dimension: Dimension

    @property
    def is_truth(self) -> bool:
        return self.type is None

    def items(self, values: Array) -> Ints:
        """The items, and -1 where there is none."""
        if (source := self.args[0].type) is not None:
            found = (self.dimension.find(label) for label in source.labels)
            return np.array([-1 if item is None else item for item in found] or [-1])[values]
        labels = self.dimension.numbers
        if not len(labels):
            return np.full(values.shape, -1)
        order = np.argsort(labels)
        nearest = order.take(np.searchsorted(labels, values, sorter=order), mode="clip")
        return np.where(labels[nearest] == values, nearest, -1)


@dataclass(frozen=True, eq=False)
class Unknown:
    """A `var`: a mapping from tuples of `domain` to `target` or, with no target, a set of such tuples."""

    name: str
    span: Span
    kind: str  # function, injection, permutation, ordering, subset or matching
    domain: tuple[Dimension, ...]
    target: Dimension | None = None
    variables: tuple[Variable, ...] = ()  # a set's tuple, as `condition` names it
    condition: Expr | None = None
    optional: bool = False  # a mapping may give `none`

    @cached_property
    def values(self) -> Dimension | None:
        """What a mapping can give."""
        return OrNone.of(self.target) if self.optional and self.target is not None else self.target

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(dim) for dim in self.domain)

    @property
    def count(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True, kw_only=True)
class Decided(Expr):
    """What a mapping gives the tuple `args`, or whether a set holds it."""

    unknown: Unknown

    @cached_property
    def decides(self) -> bool:
        return True

    @property
    def is_truth(self) -> bool:
        return self.type is None


@dataclass(frozen=True, eq=False)
class Definition:
    """A `let`."""

    name: str
    variables: tuple[Variable, ...]
    body: Expr

    @property
    def dims(self) -> tuple[Dimension, ...]:
        return tuple(variable.type for variable in self.variables if variable.type is not None)

    @cached_property
    def parts(self) -> tuple[Definition, ...]:
        """Each operand of its body, as a `let` of its own."""
        return tuple(replace(self, body=part) for part in self.body.args)


@dataclass(frozen=True, kw_only=True)
class Use(Expr):
    definition: Definition

    @cached_property
    def decides(self) -> bool:
        return any(part.decides for part in (self.definition.body, *self.args))

    @cached_property
    def size(self) -> int:
        return 1 + sum(part.size for part in (self.definition.body, *self.args))

    @cached_property
    def depth(self) -> int:
        return 1 + max(part.depth for part in (self.definition.body, *self.args))

    @cached_property
    def is_truth(self) -> bool:
        return self.definition.body.is_truth


@dataclass(frozen=True, kw_only=True)
class Add(Expr):
    signs: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Apply(Expr):
    """`/ // % **` of two numbers, `abs sqrt round floor ceil` of one, or `* min max` of several."""

    operator: str

    @property
    def is_truth(self) -> bool:
        return self.operator in ("*", "min", "max") and all(arg.is_truth for arg in self.args)


@dataclass(frozen=True, kw_only=True)
class Mean(Apply):
    """A sum divided by its number of summands. Only its messages differ from those of any other quotient."""


@dataclass(frozen=True, kw_only=True)
class Compare(Expr):
    """`== != < <= > >=` of two numbers, or of two items of one dimension."""

    operator: str

    @property
    def is_truth(self) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class Logic(Expr):
    """`and`, `or` or `not`, of truths. Operands are read from the left, and only as far as is needed."""

    operator: str

    @property
    def is_truth(self) -> bool:
        return True


@dataclass(frozen=True)
class If(Expr):
    """The condition, the value where it holds, and the value where it does not."""

    @property
    def is_truth(self) -> bool:
        return all(arg.is_truth for arg in self.args[1:])


@dataclass(frozen=True)
class Maybe(Expr):
    """A truth, and the value where that holds. Elsewhere it is `none`."""


@dataclass(frozen=True)
class Nothing(Maybe):
    """The word `none`."""


@dataclass(frozen=True, kw_only=True)
class For(Expr):
    """Binds a tuple of variables to the members of `unknown`, or one to the range `args` or to its type's items."""

    variables: tuple[Variable, ...]
    unknown: Unknown | None = None

    @cached_property
    def decides(self) -> bool:
        return self.unknown is not None


@dataclass(frozen=True, kw_only=True)
class Aggregate(Expr):
    """Of a body, the last of `args`. The others are `For`s and filters.

    It is `sum min max any all alldifferent variance`, one of `RUNS`, or `distinct`: the number of different values.
    """

    operator: str

    @property
    def clauses(self) -> tuple[Expr, ...]:
        return self.args[:-1]

    @property
    def body(self) -> Expr:
        return self.args[-1]

    @cached_property
    def free(self) -> frozenset[Variable]:
        return frozenset().union(*(arg.free for arg in self.args)).difference(bound_by(self.clauses))

    @property
    def is_truth(self) -> bool:
        return self.operator in ("any", "all", "alldifferent")


def bound_by(clauses: tuple[Expr, ...]) -> list[Variable]:
    return [variable for clause in clauses if isinstance(clause, For) for variable in clause.variables]
