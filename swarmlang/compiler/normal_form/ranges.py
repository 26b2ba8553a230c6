"""The values that a formula can take, given the rules so far.

A team's size could be anything up to the number of players, but a rule may hold it to 4 or 5. Dividing by it then has
two cases instead of dozens.
"""

from collections.abc import Iterable
from operator import mul

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.compiler.loops.checked import matches
from swarmlang.compiler.lowering.cases import Grid
from swarmlang.compiler.lowering.formula import Formula
from swarmlang.compiler.normal_form.normalising import Normaliser
from swarmlang.problem.linear_rows import by_row, is_linear
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Sums


class Ranges:
    def __init__(self, normaliser: Normaliser, offsets: Ints) -> None:
        self._normaliser, self._offsets = normaliser, offsets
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
        if len(sums) == 1 and sums.is_linear and (fixed := self._fixed(sums)) is not None:
            low = high = np.array([fixed])
        return Grid(step, low, np.maximum(high, low))

    def _fixed(self, total: Sums) -> int | None:
        """The one value of a sum that is made up of equations, as all the hours worked are of each shift's cover."""
        equal = (rows.select(np.flatnonzero(rows.lower == rows.upper)) for rows in self.rules if rows.sums.is_linear)
        blocks = [rows for rows in equal if rows.sums.linear.nnz and np.bincount(rows.sums.linear.indices).max() == 1]
        weights, is_counted = total.linear.toarray()[0], np.zeros(total.linear.shape[1], bool)
        for rows in blocks:
            is_counted[rows.sums.linear.indices] = True
        # A slot has one value, so a weight on being off can be moved to its other values.
        base = by_row(np.maximum, np.where(is_counted, -UNBOUNDED, weights), self._offsets)
        base[base == -UNBOUNDED] = 0
        weights, value = weights - np.repeat(base, np.diff(self._offsets)), int(total.constant[0]) + int(base.sum())
        for rows in blocks:
            matrix = rows.sums.linear
            times, rest = np.divmod(weights[matrix.indices], matrix.data)
            least, most = (by_row(pick, times, matrix.indptr) for pick in (np.minimum, np.maximum))
            fits = (least == most) & ~by_row(np.logical_or, rest != 0, matrix.indptr)
            weights[matrix.indices[np.repeat(fits, np.diff(matrix.indptr))]] = 0
            value += sum(map(mul, least[fits].tolist(), rows.lower[fits].tolist()))
        return None if weights.any() or abs(value) >= UNBOUNDED else value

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
