"""Constraints in normal form, tied to the rules that they came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from swarmlang.base.arrays import Ints
from swarmlang.base.tables import Dimension, Label
from swarmlang.problem.sums import Sums

UNBOUNDED = 2**62  # no sum reaches it, so it stands for "no limit on this side"


@dataclass(frozen=True, eq=False)
class RuleNames(Dimension):
    """Statements that were compiled as one. As the first dimension of some items, it says which of them each is of."""

    lines: Sequence[int]


@dataclass(frozen=True)
class Items:
    """A list of tuples of items, stored by column."""

    dims: tuple[Dimension, ...]
    columns: tuple[Ints, ...]

    def select(self, rows: Ints) -> Items:
        return Items(self.dims, tuple(column[rows] for column in self.columns))

    def labels(self, row: int) -> list[Label]:
        return [dim.labels[column[row]] for dim, column in zip(self.dims, self.columns, strict=True)]

    def of_rule(self, name: str, line: int, row: int) -> tuple[str, int, tuple[Label, ...]]:
        """The name and line of the statement that a row of this rule came from, and the row's own labels."""
        labels = self.labels(row)
        if self.dims and isinstance(names := self.dims[0], RuleNames):
            name, line = str(labels.pop(0)), names.lines[self.columns[0][row]]
        return name, line, tuple(labels)


@dataclass(frozen=True)
class Rows:
    """`lower[k] <= sums[k] <= upper[k]`, which the rule `name` asks for the items `items.labels(k)`.

    One rule may give several `Rows`, and several rows for the same items.
    """

    name: str
    line: int
    items: Items
    sums: Sums
    lower: Ints
    upper: Ints
    from_reading: bool = False  # the rows only keep the statement from reading a forbidden or undefined value
    is_ceiling: bool = False  # they keep an earlier objective as low as it has been made
    whole: Rows | None = None  # the rows with series that these help to spell out

    def __len__(self) -> int:
        return len(self.sums)

    def select(self, rows: Ints) -> Rows:
        return replace(
            self,
            items=self.items.select(rows),
            sums=self.sums.select(rows),
            lower=self.lower[rows],
            upper=self.upper[rows],
        )
