"""Constraints in normal form, tied to the rules that they came from."""

from __future__ import annotations

from dataclasses import dataclass, replace

from swarmlang.arrays import Ints
from swarmlang.data.values import Dimension, Label
from swarmlang.problem.sums import Sums

UNBOUNDED = 2**62  # no sum reaches it, so it stands for "no limit on this side"


@dataclass(frozen=True)
class Items:
    """A list of tuples of items, stored by column."""

    dims: tuple[Dimension, ...]
    columns: tuple[Ints, ...]

    def select(self, rows: Ints) -> Items:
        return Items(self.dims, tuple(column[rows] for column in self.columns))

    def labels(self, row: int) -> list[Label]:
        return [dim.labels[column[row]] for dim, column in zip(self.dims, self.columns, strict=True)]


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
