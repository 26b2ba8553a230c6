"""A compiled model: minimise one integer sum over finite slots, subject to rows."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from functools import cached_property

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Bools, Ints
from swarmlang.base.tables import Dimension
from swarmlang.problem.cores import Core
from swarmlang.problem.rows import Items, Rows
from swarmlang.problem.sums import Sums, TrueLiterals

_FEW_TERMS = 64  # with this many literals for each term, looking the terms up is quicker than listing the literals


class Kind(Enum):
    FUNCTION = "function"
    INJECTION = "injection"  # no two slots share a value; a permutation where there are as many slots as values
    ORDERING = "ordering"  # a permutation whose values are positions
    SUBSET = "subset"  # a slot for each candidate: 1 in, 0 out


@dataclass(frozen=True)
class Decision:
    """The slots from `start` on, one for each of `items`, whose values are items of `target`."""

    name: str
    line: int
    kind: Kind
    start: int
    items: Items
    target: Dimension

    @property
    def count(self) -> int:
        return len(self.items.columns[0])

    @property
    def size(self) -> int:
        return len(self.target)

    @property
    def slots(self) -> slice:
        return slice(self.start, self.start + self.count)

    @property
    def has_no_values(self) -> bool:
        """Whether it maps items to an empty dimension, which no solution can do."""
        return self.count > 0 and not self.size

    @property
    def distinct(self) -> bool:
        return self.kind in (Kind.INJECTION, Kind.ORDERING)


@dataclass(frozen=True)
class Objective:
    """One sum, the *cost*, which is always minimised. The user's objective is `cost * unit`."""

    sums: Sums
    unit: Fraction = Fraction(1)  # negative for `maximize`
    error: int = 0  # the most by which rounding decimals to integers can have changed a cost
    smallest: float = 0.0  # where there is an error: the cost of the smallest term, before it was rounded
    least: float = -math.inf  # a cost that no solution is below, where there is an error or a square
    magnitude: float = 0.0  # a size, in the user's units, that no partial sum of the objective passes
    is_squared: bool = False  # the user's objective is the square root of `cost * unit`
    whole: Sums | None = None  # the same cost, with the series that `sums` spells out

    def inner(self, value: float) -> float:
        """What `cost * unit` is for this value of the user's objective."""
        return value * abs(value) if self.is_squared else value

    @property
    def is_constant(self) -> bool:
        return self.sums.is_linear and not self.sums.linear.nnz


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem that reaches a backend has at least one slot, and every slot has an allowed value."""

    decisions: tuple[Decision, ...]
    allowed: Bools  # by literal: pins and forbidden pairs
    rules: tuple[Rows, ...]
    objective: Objective
    core: Core | None = None

    @property
    def structure(self) -> str:
        return self.core.structure if self.core else "general"

    @cached_property
    def whole(self) -> "Problem":
        """The same problem with each run and each count of different values as one term, a `Series`.

        It is for a backend that has its own way with them. Others, plug-ins included, get them spelt out.
        """
        rules = {id(rows.whole or rows): rows.whole or rows for rows in self.rules}
        objective = replace(self.objective, sums=self.objective.whole or self.objective.sums, whole=None)
        return Problem(self.decisions, self.allowed, tuple(rules.values()), objective)

    @cached_property
    def offsets(self) -> Ints:
        """Slot s holding value v is literal `offsets[s] + v`. The last entry is the number of literals."""
        return literal_offsets(self.decisions)

    @property
    def slot_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def is_vast(self) -> bool:
        """Whether it has too many literals for a table of them. It is then a sequence, with `Computed` tables."""
        return is_vast(self.decisions)

    @cached_property
    def size(self) -> int:
        """The number of its sums and terms."""
        return self.objective.sums.size + sum(rows.sums.size for rows in self.rules)

    def evaluate(self, sums: Sums, values: Ints) -> Ints:
        if self.offsets[-1] > _FEW_TERMS * sums.size:
            return sums.at(values, TrueLiterals(self.offsets[:-1] + values))
        literals = np.zeros(self.offsets[-1], np.int8)
        literals[self.offsets[:-1] + values] = 1
        return sums.at(values, literals)

    def cost(self, values: Ints) -> int:
        return int(self.evaluate(self.objective.sums, values)[0])

    def is_feasible(self, values: Ints) -> bool:
        if not self.allowed[self.offsets[:-1] + values].all():
            return False
        if any(d.distinct and len(np.unique(values[d.slots])) < d.count for d in self.decisions):
            return False
        totals = ((rows, self.evaluate(rows.sums, values)) for rows in self.rules)
        return all(((rows.lower <= total) & (total <= rows.upper)).all() for rows, total in totals)


def is_vast(decisions: tuple[Decision, ...]) -> bool:
    return any(decision.distinct and decision.count * decision.size > limits.EXPANSION for decision in decisions)


def literal_offsets(decisions: tuple[Decision, ...]) -> Ints:
    sizes = [np.full(decision.count, decision.size) for decision in decisions]
    return np.cumsum(np.concatenate([[0], *sizes]))
