"""Costs in a unit that leaves room for fractional prices, and in which nothing overflows."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

NEVER = 2**58  # a scaled cost above every total
_TOTAL_BITS, _FRACTION_BITS = 52, 20


class FixedPoint(NamedTuple):
    """A scaled cost is `cost * 2**shift`, rounded down, so that a bound on scaled costs is one on the true ones."""

    shift: int

    @staticmethod
    def for_sums(terms: int, *costs: Array) -> "FixedPoint":
        largest = max(max(abs(int(each.min(initial=0))), int(each.max(initial=0))) for each in costs)
        return FixedPoint(min(_TOTAL_BITS - (largest * terms).bit_length(), _FRACTION_BITS))

    @property
    def step(self) -> int:
        """Every scaled cost is a multiple of this."""
        return 1 << max(self.shift, 0)

    def scaled(self, costs: Array) -> Ints:
        costs = costs.astype(np.int64, order="C")
        return (np.left_shift if self.shift >= 0 else np.right_shift)(costs, abs(self.shift), out=costs)

    def at_least(self, cost: int) -> int:
        """The least scaled total that shows a true one to be at least this."""
        return cost << self.shift if self.shift >= 0 else -(-cost >> -self.shift)

    def unscaled(self, bound: int) -> int:
        return -(-bound >> self.shift) if self.shift >= 0 else bound << -self.shift
