"""Python's arithmetic on arrays, saying where Python would raise an error."""

import operator
from typing import NamedTuple

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.typed import decimals

_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ROUNDINGS = {"round": np.rint, "floor": np.floor, "ceil": np.ceil}
_QUOTIENTS = {"/": np.true_divide, "//": np.floor_divide, "%": np.remainder}


class Values(NamedTuple):
    data: Array  # int64 or float64
    undefined: Bools  # computing it read a forbidden entry, divided by zero, or the like


def defined(data: Array) -> Values:
    return Values(data, np.zeros(len(data), bool))


def is_decimal(*arrays: Array) -> bool:
    return any(array.dtype.kind == "f" for array in arrays)


def relate(relation: str, left: Array, right: Array) -> Ints:
    if is_decimal(left, right):
        left, right = decimals.difference(left, right), np.zeros(1)
    return _RELATIONS[relation](left, right).astype(np.int64)


def add(terms: list[Array]) -> Values:
    total = terms[0]
    for term in terms[1:]:
        if is_decimal(total, term):
            total = decimals.settle(total + term, np.abs(total) + np.abs(term), 2)
        else:
            total = total + term
    return _in_range(total, np.sum(terms, axis=0, dtype=float))


def apply(function: str, operands: list[Array]) -> Values:
    first, last = operands[0], operands[-1]
    match function:
        case "*":
            return _in_range(first * last, first * last.astype(float))
        case "/" | "//" | "%":
            quotient = _QUOTIENTS[function](first, np.where(last == 0, 1, last))
            return Values(quotient, (last == 0) | ~np.isfinite(quotient))
        case "**":
            estimate = first.astype(float) ** last
            return _in_range(estimate if is_decimal(first, last) or (last < 0).any() else first**last, estimate)
        case "sqrt":
            return Values(np.sqrt(np.abs(first)), first < 0)
        case "abs":
            return defined(np.abs(first))
        case "min" | "max":
            return defined(getattr(np, function)(operands, axis=0))
    return _in_range(_ROUNDINGS[function](first).astype(np.int64), first) if is_decimal(first) else defined(first)


def _in_range(result: Array, estimate: Array) -> Values:
    """NumPy's integers wrap silently, so a floating-point estimate says where they did."""
    fits = np.isfinite(result) if is_decimal(result) else np.abs(estimate) < 1.5 * limits.MAGNITUDE
    return defined(result) if fits.all() else Values(np.where(fits, result, 0), ~fits)


class Totals:
    """Running sums, one for each owner."""

    def __init__(self, owners: int) -> None:
        self._sums: Array = np.zeros(owners, np.int64)
        self._sizes = np.zeros(owners)
        self._counts = np.zeros(owners, np.int64)

    def add(self, owner: Ints, terms: Array) -> None:
        """Add terms, whose owners are in ascending order."""
        self._sums = self._sums.astype(np.result_type(self._sums, terms), copy=False)
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        self._sums[owner[starts]] += np.add.reduceat(terms, starts)
        self._sizes[owner[starts]] += np.add.reduceat(np.abs(terms, dtype=float), starts)
        self._counts[owner[starts]] += np.diff(starts, append=len(owner))

    def result(self) -> Values:
        sums = decimals.settle(self._sums, self._sizes, self._counts) if is_decimal(self._sums) else self._sums
        return _in_range(sums, self._sizes)
