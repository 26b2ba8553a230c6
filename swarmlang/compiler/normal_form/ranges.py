"""The values that a formula can take, given the rules so far.

A team's size could be anything up to the number of players, but a rule may hold it to 4 or 5. Dividing by it then has
two cases instead of dozens.
"""

from collections.abc import Iterable

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.compiler.loops.checked import matches
from swarmlang.compiler.lowering.cases import Grid
from swarmlang.compiler.lowering.formula import Formula
from swarmlang.compiler.normal_form.normalising import Normaliser
from swarmlang.problem.linear_rows import is_linear
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Sums


class Ranges:
    def __init__(self, normaliser: Normaliser) -> None:
        self._normaliser = normaliser
        self.rules: list[Rows] = []

    def of(self, formula: Formula) -> Grid | None:
        """None where its values have no common unit."""
        if not (scaled := self._normaliser.in_units(formula)):
            return None
        sums, step = scaled.sums, float(scaled.unit) if formula.has_decimals else 1
        low, high = formula.limits()
        if formula.has_decimals:
            low, high = np.floor(low / step).astype(np.int64), np.ceil(high / step).astype(np.int64)
        for own, lower, upper in self._same_sums(sums):
            np.maximum.at(low := low.copy(), own, np.maximum(lower, -UNBOUNDED // 2) + sums.constant[own])
            np.minimum.at(high := high.copy(), own, np.minimum(upper, UNBOUNDED // 2) + sums.constant[own])
        return Grid(step, low, np.maximum(high, low))

    def _same_sums(self, sums: Sums) -> Iterable[tuple[Ints, Ints, Ints]]:
        """The linear sums that rows limit, and those limits. Equal fingerprints only say which to compare."""
        salt = np.random.default_rng(0).integers(2**62, size=sums.linear.shape[1])
        own = np.flatnonzero(is_linear(sums))
        prints = (sums.linear @ salt)[own]
        for rows in self.rules:
            theirs = np.flatnonzero(is_linear(rows.sums))
            counts, found = matches((rows.sums.linear @ salt)[theirs], prints)
            mine, theirs = np.repeat(own, counts), theirs[found]
            same = np.diff((sums.linear[mine] != rows.sums.linear[theirs]).indptr) == 0
            yield mine[same], rows.lower[theirs[same]], rows.upper[theirs[same]]
