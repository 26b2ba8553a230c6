"""Another problem that has the same optimum, and what it takes to write one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.base.tables import Dimension
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Items, Rows
from swarmlang.problem.sums import Sums


class Restatement(NamedTuple):
    """Both ways take a feasible solution to a feasible one that costs no more."""

    problem: Problem
    forward: Callable[[Ints], Ints]
    back: Callable[[Ints], Ints]


def new_decision(name: str, kind: Kind, start: int, count: int, size: int) -> Decision:
    items = Items((Dimension(name, range(count)),), (np.arange(count),))
    return Decision(name, 0, kind, start, items, Dimension(name, range(size)))


def linear_sums(matrix: csr_array, constant: int = 0) -> Sums:
    return Sums(np.full(matrix.shape[0], constant), matrix.astype(np.int64).sorted_indices())


def new_rule(name: str, sums: Sums, lower: Ints | int = -UNBOUNDED, upper: Ints | int = UNBOUNDED) -> Rows:
    return Rows(name, 0, Items((), ()), sums, np.full(len(sums), lower), np.full(len(sums), upper))
