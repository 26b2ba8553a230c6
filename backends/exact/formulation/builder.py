"""Collects a program's columns and rows, an array at a time, and gives up before it outgrows memory."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.rows import UNBOUNDED, Items

from ...common.domains import Domains
from .program import Constraints

SIZE_LIMIT = 4_000_000  # coefficients; solvers need several hundred bytes for each
LINE_SIZE = 4  # what a row or a column counts for, in coefficients


class Unsuitable(Exception):
    """The problem has no workable linear form. The message is a clause that says why."""


def check_size(size: float, limit: int = SIZE_LIMIT) -> None:
    if size > limit:
        raise Unsuitable(f"its linear form is too large: it needs more than {limit:,} coefficients")


class Terms(NamedTuple):
    """A batch of linear expressions: term k adds `weight[k]` times `column[k]` to expression `owner[k]`."""

    owner: Ints
    column: Ints
    weight: Ints

    @staticmethod
    def of(owner: Ints, column: Ints | int, weight: Ints | int) -> Terms:
        return Terms(*(array.ravel() for array in np.broadcast_arrays(owner, column, weight)))

    @staticmethod
    def each(column: Ints | int, weight: Ints | int) -> Terms:
        """One term for every expression."""
        return Terms.of(np.arange(np.broadcast(column, weight).size), column, weight)

    @staticmethod
    def join(parts: list[Terms]) -> Terms:
        return Terms(*(np.concatenate([np.zeros(0, np.int64), *(part[k] for part in parts)]) for k in range(3)))

    def matrix(self, height: int, width: int) -> csr_array:
        return csr_array((self.weight, (self.owner, self.column)), shape=(height, width), dtype=np.int64)


class Push(NamedTuple):
    """For each sum, whether the model gains from understating it (`down`) and from overstating it (`up`).

    A linear form only has to stop the errors that would pay, which often takes half the rows and no binaries.
    """

    down: Bools
    up: Bools

    def through(self, owner: Ints, weight: Ints) -> Push:
        """The push on terms with these owners and weights."""
        down, up = self.down[owner], self.up[owner]
        return Push(down & (weight > 0) | up & (weight < 0), up & (weight > 0) | down & (weight < 0))


class Origin(NamedTuple):
    """What a block of rows is called. Row k is about the items `items.labels(k)`, if there are any."""

    name: str
    items: Items | None = None


class SharedTests:
    """The column of each test so far, by a hash of what it tests, and the directions in which rows already hold it."""

    def __init__(self) -> None:
        self._keys = np.zeros(0, np.uint64)
        self._columns: Ints = np.zeros(0, np.int64)
        self._held = np.zeros((2, 0), bool)

    def columns(self, keys: Array, push: Push, make: Callable[[int], Ints]) -> tuple[Ints, Push]:
        """Also which of the tests are to write the rows that are still lacking."""
        fresh = np.setdiff1d(keys, self._keys)
        order = np.argsort(every := np.append(self._keys, fresh))
        self._keys, self._columns = every[order], np.append(self._columns, make(len(fresh)))[order]
        self._held = np.hstack([self._held, np.zeros((2, len(fresh)), bool)])[:, order]
        place, writes = np.searchsorted(self._keys, keys), np.zeros((2, len(keys)), bool)
        for held, wanted, does in zip(self._held, push, writes, strict=True):
            lacking = np.flatnonzero(wanted & ~held[place])
            does[lacking[np.unique(place[lacking], return_index=True)[1]]] = held[place[lacking]] = True
        return self._columns[place], Push(*writes)


class Builder:
    """The first columns are the problem's literals. Column `one` is the constant 1."""

    def __init__(self, domains: Domains, limit: int, joint_limit: int) -> None:
        self.joint_limit = joint_limit  # the most cells of dense pair tables that get a column each
        self.domains = domains
        self.one = len(domains.allowed)
        self.width = self.one + 1
        self.height = 0
        self.orders: dict[int, Ints] = {}  # the pair columns of each ordered decision, by its number
        self.tests = SharedTests()
        self.column_blocks: list[tuple[str, int]] = []  # see `Encoding`
        self.row_blocks: list[tuple[Origin, Ints]] = []
        self._uppers: list[Ints] = [np.ones(self.width, np.int64)]
        self._terms: list[Terms] = []
        self._limits: list[Ints] = []
        self._limit = limit
        self._size = 0
        self._spend(LINE_SIZE * int(domains.counts.sum() - len(domains.counts)))

    def expect(self, size: float) -> None:
        """Give up now if this many more coefficients would be too many."""
        check_size(self._size + size, self._limit)

    def columns(self, name: str, upper: Ints) -> Ints:
        self._spend(LINE_SIZE * len(upper))
        self._uppers.append(upper)
        self.column_blocks.append((name, len(upper)))
        self.width += len(upper)
        return np.arange(self.width - len(upper), self.width)

    def binaries(self, name: str, count: int) -> Ints:
        return self.columns(name, np.ones(count, np.int64))

    def constants(self, values: Ints) -> Terms:
        return Terms.each(self.one, values)

    def require(self, origin: Origin, parts: list[Terms], lower: Ints | int, upper: Ints | int, where: Bools) -> None:
        """For each expression in `where`, the sum of the parts stays within the limits."""
        kept = np.flatnonzero(where)
        number = np.cumsum(where) - 1 + self.height
        for part in parts:
            terms = where[part.owner] & (part.weight != 0)
            self._spend(int(terms.sum()))
            self._terms.append(Terms(number[part.owner[terms]], part.column[terms], part.weight[terms]))
        self._spend(LINE_SIZE * len(kept))
        self._limits.append(np.array([np.broadcast_to(limit, where.shape)[kept] for limit in (lower, upper)]))
        self.row_blocks.append((origin, kept))
        self.height += len(kept)

    def at_most(self, origin: Origin, parts: list[Terms], upper: Ints | int, where: Bools) -> None:
        self.require(origin, parts, -UNBOUNDED, upper, where)

    def at_least(self, origin: Origin, parts: list[Terms], lower: Ints | int, where: Bools) -> None:
        self.require(origin, parts, lower, UNBOUNDED, where)

    @property
    def uppers(self) -> Ints:
        return np.concatenate(self._uppers)

    def rows(self) -> Constraints:
        lower, upper = np.hstack([np.zeros((2, 0), np.int64), *self._limits])
        return Constraints(Terms.join(self._terms).matrix(self.height, self.width), lower, upper)

    def _spend(self, size: int) -> None:
        self.expect(size)
        self._size += size


def everywhere(count: int) -> Bools:
    return np.ones(count, bool)
