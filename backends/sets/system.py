"""A set system as kernels see it: sparse lists by column, and the linear limits that extra rules add."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.problem.cores import SetCovering, SetPacking, SetSystem
from swarmlang.problem.rows import UNBOUNDED, Rows

from ..jit import flat_kernel, helper, unsigned

# Searches read no clock. They measure *work*, in about the time that a kernel takes to visit an entry of a list.
CALL_WORK = 2_000_000  # after which a kernel returns
STEP_WORK = 50_000  # what the interpreter spends around a few calls


class Lists(NamedTuple):
    """List k is `items[start[k] : start[k + 1]]`. Both are unsigned, which spares kernels a check on every index."""

    start: Array
    items: Array


class System(NamedTuple):
    """Choose columns at the least cost, so that rows are covered as asked and no limit's use exceeds its room."""

    cost: Ints
    rows: Lists  # of each column
    limits: Lists  # of each column
    use: Ints  # aligned with `limits.items`
    room: Ints
    scale: Floats  # makes a limit's largest use 1, so that it weighs about as much as a row
    row_count: int
    needed: bool  # a row is in at least one chosen column
    exclusive: bool  # a row is in at most one

    @property
    def size(self) -> int:
        """The number of entries that a pass over every column visits."""
        return len(self.cost) + len(self.rows.items) + len(self.use) + self.row_count

    @property
    def cost_per_row(self) -> Floats:
        return self.cost / np.maximum(np.diff(self.rows.start), 1)


@helper
def span(lists: Lists, k: int) -> range:
    return range(unsigned(lists.start[k]), unsigned(lists.start[k + 1]))


def system_of(core: SetSystem, limits: tuple[Rows, ...]) -> System:
    row_count, column_count = core.covers.shape
    use, room = _upper_limits(limits, column_count)
    largest = np.ones(len(room))
    np.maximum.at(largest, use.indices, np.abs(use.data).astype(float))
    # One byte an entry, whatever the core holds, halves the memory and time of turning the matrix round.
    covers = csr_array((np.ones(core.covers.nnz, bool), core.covers.indices, core.covers.indptr), core.covers.shape)
    return System(
        np.array(core.cost, np.int64),
        _lists(covers.T.tocsr()),
        _lists(use),
        use.data.astype(np.int64),
        room,
        1 / largest,
        int(row_count),
        needed=not isinstance(core, SetPacking),
        exclusive=not isinstance(core, SetCovering),
    )


def transposed(lists: Lists, chosen: Ints, item_count: int) -> Lists:
    """For each item, those of the chosen lists that hold it."""
    start = np.zeros(item_count + 2, np.uint32)
    size = (lists.start[chosen + 1] - lists.start[chosen]).sum()
    turned = Lists(start, np.empty(size, np.uint32))
    _transpose(lists, chosen, turned)
    return Lists(start[:-1], turned.items)


@flat_kernel
def _transpose(lists: Lists, chosen: Ints, turned: Lists) -> None:
    """A counting sort, in which `start[item + 1]` is where the item's next entry goes."""
    for k in chosen:
        for entry in span(lists, k):
            turned.start[lists.items[entry] + 2] += 1
    for item in range(2, len(turned.start)):
        turned.start[item] += turned.start[item - 1]
    for k in chosen:
        for entry in span(lists, k):
            after = lists.items[entry] + 1
            turned.items[turned.start[after]] = k
            turned.start[after] += 1


def _lists(matrix: csr_array) -> Lists:
    return Lists(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.int32, copy=False).view(np.uint32))


def _upper_limits(limits: tuple[Rows, ...], column_count: int) -> tuple[csr_array, Ints]:
    """Linear rows as `use.T @ chosen <= room`."""
    uses, rooms = [csr_array((0, column_count), dtype=np.int64)], [np.zeros(0, np.int64)]
    for rows in limits:
        if_out, if_in = rows.sums.linear[:, 0::2], rows.sums.linear[:, 1::2]
        constant = rows.sums.constant + if_out.sum(axis=1)
        for sign, edge in ((1, rows.upper), (-1, rows.lower)):
            bounded = np.flatnonzero(sign * edge < UNBOUNDED)
            uses.append(sign * (if_in - if_out)[bounded])
            rooms.append(sign * (edge[bounded] - constant[bounded]))
    return vstack(uses).T.tocsr(), np.concatenate(rooms)
