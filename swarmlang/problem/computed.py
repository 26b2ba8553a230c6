"""A table over two slots that is too large to list, as the formula that gives its cells.

    round(sqrt((x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2)), for 10,000 cities

Only the legs of a long sequence have one. It offers as much of an array as is needed to price a plan.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Ints


@dataclass(frozen=True, eq=False)
class Operation:
    """A `number`, or the entry of `data` at the `row`, the `column` or an operand (`entry`); or else arithmetic.

    That is `+ - * / // % min max < <= ==` of two operands, `abs sqrt round floor` of one, or `if` of three.
    """

    operator: str
    low: float  # limits on its value
    high: float
    operands: tuple[Operation, ...] = ()
    data: Array | None = None
    function: Callable[..., Array] | None = None  # the arithmetic, with the language's own care for decimals

    @staticmethod
    def of_data(operator: str, data: Array, *operands: Operation) -> Operation:
        return Operation(operator, float(data.min()), float(data.max()), operands, data)

    def at(self, row: Ints, column: Ints) -> Array:
        operands = [operand.at(row, column) for operand in self.operands]
        if self.function:
            return self.function(*operands)
        assert self.data is not None
        return self.data[operands[0] if operands else {"row": row, "column": column}.get(self.operator, [0])]

    def transposed(self) -> Operation:
        operator = {"row": "column", "column": "row"}.get(self.operator, self.operator)
        return replace(self, operator=operator, operands=tuple(operand.transposed() for operand in self.operands))

    def is_like(self, other: Operation) -> bool:
        if (self.operator, len(self.operands)) != (other.operator, len(other.operands)):
            return False
        same_data = self.data is None or (other.data is not None and np.array_equal(self.data, other.data))
        return same_data and all(map(Operation.is_like, self.operands, other.operands))


@dataclass(frozen=True, eq=False)
class Computed:
    """One square table or, with a further first axis of length 1, a list of that one."""

    formula: Operation
    shape: tuple[int, ...]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, tuple):
            assert len(self.shape) == 3
            return Computed(self.formula, self.shape[1:])
        row, column = np.broadcast_arrays(*index)[-2:]
        with np.errstate(all="ignore"):
            return self.formula.at(row.ravel(), column.ravel()).reshape(row.shape)

    def __array__(self, *_: object, **__: object) -> Array:
        raise MemoryError("a table that is held as a formula is too large to list")

    reshape = ravel = astype = __array__

    def __add__(self, other: Computed) -> Computed:
        left, right = self.formula, other.formula
        return Computed(
            Operation("+", left.low + right.low, left.high + right.high, (left, right), None, np.add), self.shape
        )

    def __mul__(self, factor: float) -> Computed:
        low, high = sorted((self.formula.low * factor, self.formula.high * factor))
        operands = self.formula, Operation.of_data("number", np.array([factor]))
        return Computed(Operation("*", low, high, operands, None, np.multiply), self.shape)

    def rounded(self) -> Any:
        low, high = np.rint([self.formula.low, self.formula.high])
        return Computed(Operation("round", low, high, (self.formula,), None, _rounded), self.shape)

    @property
    def T(self) -> Computed:
        return Computed(self.formula.transposed(), self.shape)

    @property
    def dtype(self) -> np.dtype:
        return self[[0], [0]].dtype

    def min(self, initial: float = np.inf) -> float:
        """No cell is less, though none need be as little."""
        return min(self.formula.low, initial)

    def max(self, initial: float = -np.inf) -> float:
        return max(self.formula.high, initial)


def sample_of(tables: Array | Computed) -> Array:
    """Listed tables whole, and of a formula the cells of its first few rows."""
    return tables[np.ix_([0], range(4), range(tables.shape[2]))] if isinstance(tables, Computed) else tables


def _rounded(values: Array) -> Ints:
    return np.rint(values).astype(np.int64)
