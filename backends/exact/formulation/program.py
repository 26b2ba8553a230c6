"""An integer linear program with exact coefficients: what every solver and the exporter read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.rows import UNBOUNDED


class Constraints(NamedTuple):
    """`lower <= matrix @ x <= upper`, where `UNBOUNDED` stands for no limit."""

    matrix: csr_array
    lower: Ints
    upper: Ints

    def select(self, rows: Ints | Bools) -> Constraints:
        return Constraints(self.matrix[rows], self.lower[rows], self.upper[rows])

    def hold(self, x: Ints) -> bool:
        totals = self.matrix @ x
        return bool(
            ((self.lower <= totals) | ~self.has_lower).all() and ((totals <= self.upper) | ~self.has_upper).all()
        )

    @property
    def are_contradictory(self) -> bool:
        """Whether some row's limits cross, which solvers take for a malformed model."""
        return bool((self.lower > self.upper).any())

    @property
    def has_lower(self) -> Bools:
        return self.lower > -UNBOUNDED

    @property
    def has_upper(self) -> Bools:
        return self.upper < UNBOUNDED

    @property
    def float_limits(self) -> tuple[Floats, Floats]:
        return np.where(self.has_lower, self.lower, -np.inf), np.where(self.has_upper, self.upper, np.inf)


@dataclass(frozen=True)
class Program:
    """Minimise `offset + cost @ x` over whole numbers `0 <= x <= upper` that satisfy `rows`."""

    cost: Ints
    offset: int
    upper: Ints
    rows: Constraints

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def height(self) -> int:
        return len(self.rows.lower)

    @property
    def reach(self) -> Floats:
        """How far each row's total can move."""
        return abs(self.rows.matrix) @ self.upper.astype(float)

    @property
    def has_unit_rows(self) -> bool:
        """Whether every coefficient is 1 or -1. Cutting planes seldom repay their cost on such rows."""
        return bool((abs(self.rows.matrix.data) <= 1).all())

    def with_rows(self, *extra: Constraints) -> Program:
        matrices, lowers, uppers = zip(self.rows, *extra, strict=True)
        matrix = vstack([_widened(matrix, self.width) for matrix in matrices], format="csr")
        return replace(self, rows=Constraints(matrix, np.concatenate(lowers), np.concatenate(uppers)))

    def with_columns(self, cost: Ints, upper: Ints, entries: csr_array | None = None) -> Program:
        """More columns, after the present ones, which keep their numbers."""
        old = self.rows.matrix
        matrix = _widened(old, self.width + len(cost)) if entries is None else hstack([old, entries], format="csr")
        rows = self.rows._replace(matrix=matrix)
        return Program(np.append(self.cost, cost), self.offset, np.append(self.upper, upper), rows)

    def only(self, columns: Ints) -> Program:
        """The program with all other columns at zero."""
        rows = self.rows._replace(matrix=self.rows.matrix[:, columns])
        return Program(self.cost[columns], self.offset, self.upper[columns], rows)


def number_tuples(*columns: Ints) -> tuple[Ints, Ints]:
    """Number the distinct tuples in sorted order: where each first occurs, and the number of every tuple."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if len(key) and (column.min() < 0 or column.max() >= 2**31):
            column = np.unique(column, return_inverse=True)[1]
        if key.max(initial=0) >= 2**31:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (int(column.max(initial=0)) + 1) + column
    _, first, number = np.unique(key, return_index=True, return_inverse=True)
    return first, number


def _widened(matrix: csr_array, width: int) -> csr_array:
    return csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))
