"""The Gilmore-Lawler bound, and then that of `spectrum`.

Facility i at site a pays at least its flows, largest first, times that site's distances, smallest first. The cheapest
linear assignment at those costs is a bound, and so are the prices on the way to it, should time run out.
"""

from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..jit import flat_kernel
from . import spectrum
from .allowed_sites import has_assignment
from .duals import FORBIDDEN, Duals, assign_row, new_duals
from .instance import both_directions

SLICE_OPERATIONS = 30_000_000


def bound(problem: Problem, run: Run) -> None:
    """Extra rows are ignored, which can only lower it."""
    core = problem.core
    assert isinstance(core, QuadraticAssignment)
    if not has_assignment(core.allowed):
        run.prove_infeasible()
        return
    for least in _bounds(core, run):
        run.raise_bound(core.offset + least)
        if run.stopped:
            return


def _bounds(core: QuadraticAssignment, run: Run) -> Iterator[int]:
    # Asymmetric data has another bound, often the higher, from sharing each pair's cost equally between the two.
    symmetric = all(np.array_equal(matrix, matrix.T) for matrix in (*core.flow, *core.distance))
    if not symmetric and magnitude(core) < 2**60:
        flow, distance, _ = both_directions(core)
        yield -(-_least_total(_least_costs(flow, distance, 2 * core.linear, run), core.allowed, run) // 2)
    yield _least_total(_least_costs(core.flow, core.distance, core.linear, run), core.allowed, run)
    if core.linear.shape[1] <= spectrum.MOST_SITES and magnitude(core) < 2**57:
        constant, costs = 0, core.linear
        for layer in zip(core.flow, core.distance, strict=True):
            shared, placements = spectrum.linear_minorant(*layer)
            constant, costs = constant + shared, costs + placements
            if run.stopped:
                return
        yield constant + _least_total(costs, core.allowed, run)


def magnitude(core: QuadraticAssignment) -> float:
    """No sum of an assignment's terms is further from zero."""
    pairs = np.abs(core.flow).sum(axis=(1, 2), dtype=float) @ np.abs(core.distance).max(axis=(1, 2))
    return float(pairs + np.abs(core.linear).max(axis=1).sum(dtype=float))


def _least_costs(flow: Ints, distance: Ints, linear: Ints, run: Run) -> Ints:
    """The least that each facility pays at each site. Once time is up, it takes the best case over all sites."""
    costs = linear.astype(np.int64)
    n, m = costs.shape
    for flows, distances in zip(flow, distance, strict=True):
        # Spare sites are facilities with no flow. They sort between the positive flows and the negative.
        heaviest = np.sort(np.pad(_off_diagonal(flows), [(0, 0), (0, m - n)]))[:, ::-1]
        nearest = np.sort(_off_diagonal(distances)).T
        exact = np.abs(heaviest).sum(axis=1, dtype=float).max() * np.abs(nearest).max(initial=0) < 2**52
        right = nearest.astype(float) if exact else nearest  # floats multiply far faster
        step = max(1, SLICE_OPERATIONS * (30 if exact else 1) // m**2)
        for first in range(0, n, step):
            if run.stopped:
                rest = heaviest[first:]
                best_case = rest.clip(min=0) @ nearest.min(axis=1) + rest.clip(max=0) @ nearest.max(axis=1)
                costs[first:] += best_case[:, None]
                break
            costs[first : first + step] += (heaviest[first : first + step].astype(right.dtype) @ right).astype(np.int64)
    return costs


def _off_diagonal(matrix: Ints) -> Ints:
    return matrix[~np.eye(len(matrix), dtype=bool)].reshape(len(matrix), len(matrix) - 1)


def _least_total(costs: Ints, allowed: Bools, run: Run) -> int:
    n, m = costs.shape
    floors = costs.min(axis=1, where=allowed, initial=FORBIDDEN)
    above = np.where(allowed, costs - floors[:, None], 0)
    # Rounding huge costs down leaves room for the prices, and a bound is still a bound.
    shift = max(0, sum(above.max(axis=1).tolist()).bit_length() - 61)
    above = np.where(allowed, above >> shift, FORBIDDEN)
    duals, total = new_duals(m), 0
    if n == m:  # every site is used, so each has a floor too; unassigned rows then add to the bound
        total = sum(above.min(axis=0).tolist())
        above = np.where(allowed, above - above.min(axis=0), FORBIDDEN)
    above, step, done = np.ascontiguousarray(above), max(1, SLICE_OPERATIONS // (n * m)), 0
    while done < n and not run.stopped:
        _assign_rows(duals, above, done, min(done + step, n))
        done += step
    total += sum(duals.column.tolist()) + sum((above - duals.column).min(axis=1).tolist())
    return sum(floors.tolist()) + (total << shift)


@flat_kernel
def _assign_rows(duals: Duals, costs: Array, first: int, last: int) -> None:
    for row in range(first, last):
        assign_row(duals, costs, costs.shape[1], row)
