"""The classic problems that the compiler recognises, as plain arrays for specialised kernels.

Every core is a minimisation over int64 costs. A solution of a core is a solution of its `Problem`, slot for slot, and
the problem's cost is the core's cost plus `offset`. A core has at least one slot.
"""

from dataclasses import dataclass
from typing import ClassVar

from scipy.sparse import csr_array

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.rows import Rows


@dataclass(frozen=True, kw_only=True)
class Core:
    structure: ClassVar[str]
    offset: int = 0
    extra: tuple[Rows, ...] = ()  # the problem's rows that the core does not express


@dataclass(frozen=True)
class LinearAssignment(Core):
    """Each of n workers takes a job of their own, out of m >= n."""

    structure = "linear-assignment"
    cost: Ints  # (n, m)
    allowed: Bools  # (n, m)


@dataclass(frozen=True)
class QuadraticAssignment(Core):
    """Each of n facilities takes a site `p[i]` of its own, out of m >= n.

    The cost sums `linear[i, p[i]]`, and `flow[l, i, j] * distance[l, p[i], p[j]]` over all i, j and layers l. There is
    nearly always one layer. Diagonals are zero: what they cost is in `linear`.
    """

    structure = "quadratic-assignment"
    flow: Ints  # (layers, n, n)
    distance: Ints  # (layers, m, m)
    linear: Ints  # (n, m)
    allowed: Bools  # (n, m)


@dataclass(frozen=True)
class AxialAssignment(Core):
    """Two injections p and q of the same n items, stored end to end, cost the sum of `cost[i, p[i], q[i]]`."""

    structure = "axial-assignment"
    cost: Ints  # (n, m1, m2), both at least n
    allowed: Bools  # (n, m1, m2)


@dataclass(frozen=True)
class FactoredPairs:
    """Items i != k cost `flow[i, k] * first[p[i], p[k]] * second[q[i], q[k]]`. Diagonals are zero."""

    flow: Ints
    first: Ints
    second: Ints


@dataclass(frozen=True)
class Quadratic3dAssignment(Core):
    """Two permutations p and q of n items, stored end to end, cost `linear[i, p[i], q[i]]` and every ordered pair.

    Pairs are factored, or dense: `pairs[i, p[i], q[i], k, p[k], q[k]]`, which is zero where i == k.
    """

    structure = "quadratic-3d-assignment"
    pairs: FactoredPairs | Ints
    linear: Ints  # (n, n, n)
    allowed: Bools  # (n, n, n)


@dataclass(frozen=True)
class LinearOrdering(Core):
    """Slot a holds item a's position, from 0. Placing a anywhere before b costs `cost[a, b]`; the diagonal is zero."""

    structure = "linear-ordering"
    cost: Ints  # (n, n)


@dataclass(frozen=True)
class SetSystem(Core):
    """Slot c is 1 where column c is chosen. Costs may have either sign, and rows and columns may be empty."""

    cost: Ints  # (columns,)
    covers: csr_array  # (rows, columns), all ones
    allowed: Bools  # (columns, 2): whether a column may be left out, and whether it may be chosen


@dataclass(frozen=True)
class SetCovering(SetSystem):
    structure = "set-covering"


@dataclass(frozen=True)
class SetPartitioning(SetSystem):
    structure = "set-partitioning"


@dataclass(frozen=True)
class SetPacking(SetSystem):
    structure = "set-packing"


@dataclass(frozen=True)
class GeneralizedAssignment(Core):
    """Each of n jobs takes one of m agents, whose summed `use`, never negative, stays within `capacity`."""

    structure = "generalized-assignment"
    cost: Ints  # (n, m)
    use: Ints  # (n, m)
    capacity: Ints  # (m,)
    allowed: Bools  # (n, m)
