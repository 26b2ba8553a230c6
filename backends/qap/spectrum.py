"""The projected eigenvalue bound (Hadley, Rendl and Wolkowicz), which is strong where distances have a geometry.

What the rows or the columns of a matrix have in common gives a cost that is linear in the placements. The rest of the
two matrices costs at least their eigenvalues multiplied in opposite orders, for any rotation and so for any assignment.
"""

import math
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from swarmlang.base.arrays import Floats, Ints

from ..common.dual_ascent import ROUNDING

MOST_SITES = 1000  # eigenvalues take cubic time, and cannot be interrupted


class _Parts(NamedTuple):
    """Entry (i, j) of a matrix is `mean + rows[i] + columns[j]`, plus a remainder whose rows and columns sum to 0."""

    mean: float
    rows: Floats
    columns: Floats
    symmetric: Floats  # the eigenvalues of the remainder's symmetric part, rising
    skew: Floats  # the singular values of its other part, falling


def linear_minorant(flow: Ints, distance: Ints) -> tuple[int, Ints]:
    """A constant, and a cost for each placement: no assignment's pairs cost less than these come to."""
    facilities, size = len(flow), len(distance)
    flows, distances = np.pad(flow, (0, size - facilities)).astype(float), distance.astype(float)
    with threadpool_limits(1):  # beside a search, BLAS's own threads wait on each other, for seconds
        one, other = _parts(flows), _parts(distances)
        doubt = ROUNDING * size * np.linalg.norm(flows) * np.linalg.norm(distances)
    constant = size**2 * one.mean * other.mean + one.symmetric @ other.symmetric[::-1] - one.skew @ other.skew
    placements = size * (np.outer(one.rows, other.rows) + np.outer(one.columns, other.columns))
    # A spare site's made-up facility has no row of its own in the answer, so it pays its least.
    constant += placements[facilities:].min(axis=1).sum()
    return math.floor(constant - doubt), np.floor(placements[:facilities]).astype(np.int64)


def _parts(matrix: Floats) -> _Parts:
    mean = matrix.mean()
    rows, columns = matrix.mean(axis=1) - mean, matrix.mean(axis=0) - mean
    remainder = matrix - mean - rows[:, None] - columns
    symmetric = np.linalg.eigvalsh((remainder + remainder.T) / 2)
    symmetric = np.delete(symmetric, np.abs(symmetric).argmin())  # the zero of the constant vector, which stays put
    is_symmetric = np.array_equal(matrix, matrix.T)
    skew = np.zeros(len(matrix)) if is_symmetric else np.linalg.svd((remainder - remainder.T) / 2, compute_uv=False)
    return _Parts(mean, rows, columns, symmetric, skew)
