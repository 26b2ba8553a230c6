"""Bounds for three-index assignments: Lagrangian for the axial, and Gilmore and Lawler's idea for the quadratic.

There, each placed item is charged the least that its pairs could cost, which leaves an axial problem.
"""

import math
from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.cores import AxialAssignment, FactoredPairs, Quadratic3dAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..common.dual_ascent import ROUNDING
from ..common.regrets import regrets, worst_total
from .pairs import folded_row
from .prices import value_prices


def bound(problem: Problem, run: Run) -> None:
    core = problem.core
    assert isinstance(core, AxialAssignment | Quadratic3dAssignment)
    if not core.allowed.any(axis=(1, 2)).all():
        run.prove_infeasible()
        return
    cheapest, regret = regrets(core.cost if isinstance(core, AxialAssignment) else core.linear, core.allowed)
    base, floor = core.offset + cheapest, 0.0
    if isinstance(core, Quadratic3dAssignment):
        n, pairs = len(regret), core.pairs
        least, most = _pair_range(pairs)
        run.raise_bound(base + n * (n - 1) * least)
        magnitude = worst_total(regret)
        for cells, charges in _factored_charges(pairs) if isinstance(pairs, FactoredPairs) else _dense_charges(pairs):
            if run.stopped:
                return
            regret[cells] += charges
        lowest = regret.min(axis=(1, 2), keepdims=True)
        regret -= lowest
        magnitude += np.abs(lowest).sum() + n * n * max(most, -least)
        floor = float(lowest.sum()) - ROUNDING * magnitude
    run.raise_bound(base + math.ceil(floor))
    worst = worst_total(regret)
    for value, _ in value_prices(regret, 0.98):
        if value > worst:
            run.prove_infeasible()
        else:
            run.raise_bound(base + math.ceil(floor + value))
        if run.stopped:
            return


def _pair_range(pairs: FactoredPairs | Ints) -> tuple[int, int]:
    if not isinstance(pairs, FactoredPairs):
        return int(pairs.min()), int(pairs.max())
    flows, firsts, seconds = ((int(t.min()), int(t.max())) for t in (pairs.flow, pairs.first, pairs.second))
    corners = [flow * first * second for flow in flows for first in firsts for second in seconds]
    return min(corners), max(corners)


def _dense_charges(pairs: Ints) -> Iterator[tuple[tuple, Floats]]:
    """Half of what each item's pairs cost at least: the other items, and then their values, each pay their cheapest."""
    n = len(pairs)
    values = np.arange(n)
    for item in range(n if n > 1 else 0):
        row = folded_row(pairs, item) / 2
        row[values, :, :, values] = row[:, values, :, :, values] = row[:, :, item] = np.inf
        charges = np.zeros((n, n))
        for axes in ((3, 4), (2, 4), (2, 3)):
            least = row.min(axis=axes, keepdims=True)
            least[least == np.inf] = 0
            row -= least
            charges += least.sum(axis=(2, 3, 4))
        yield (item,), charges


def _factored_charges(pairs: FactoredPairs) -> Iterator[tuple[tuple, Floats]]:
    """For each first value, the least sum of products over the ways to line up three rows.

    Rows are shifted to be non-negative, which splits off terms in two rows that sorting bounds exactly. Of the rest,
    the t largest flows meet at least the t smallest entries of the other two rows, paired in opposite orders.
    """
    n = len(pairs.flow)
    if n == 1:
        return
    tables = [np.sort(t[~np.eye(n, dtype=bool)].reshape(n, -1)) for t in (pairs.flow, pairs.first, pairs.second)]
    f0, a0, b0 = (float(min(0, table.min())) for table in tables)
    flow, first, second = (table - shift for table, shift in zip(tables, (f0, a0, b0), strict=True))
    drops = np.diff(flow, prepend=0)[:, ::-1]
    shared = a0 * flow @ second.T + a0 * b0 * flow.sum(axis=1)[:, None] + f0 * a0 * (second.sum(axis=1) + b0 * (n - 1))
    lags = np.arange(n - 1)[:, None] - np.arange(n - 1)
    for value, row in enumerate(first):
        smallest = np.where(lags >= 0, row[lags], 0) @ second.T
        shifted = b0 * (flow @ row)[:, None] + f0 * (second @ row) + f0 * b0 * row.sum()
        yield (slice(None), value), drops @ smallest + shared + shifted
