"""How a node of the tree splits in two: on the dearest choice that the relaxation leaves most in doubt."""

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...jit import flat_kernel
from ..system import Lists, System, span, transposed

Side = tuple[Bools, Bools]  # the columns that may be chosen, and those that must

DOUBT = 0.01  # a share nearer than this to 0 or 1 counts as whole


def sides(system: System, shares: Array, keep: Bools, take: Bools) -> list[Side]:
    """Sides that are smaller than the node and hold all its solutions between them. The likelier comes first."""
    undecided = keep & ~take
    if not undecided.any():
        return [(keep, take)]
    shares, stakes = shares.astype(float), np.abs(system.cost) + 1e-3
    if system.needed and system.exclusive:
        held = _dearest_pair(system, np.flatnonzero(undecided & (shares > DOUBT)), shares, stakes)
        if (held[keep] == 1).any() and (held[keep] == 2).any():
            return [(keep & (held != 1), take), (keep & (held != 2), take)]
    column = np.zeros_like(keep)
    column[np.argmax(np.where(undecided, shares * ((1 - shares) * stakes + 1e-9), -1))] = True
    return [(keep, take | column), (keep & ~column, take)]


def _dearest_pair(system: System, used: Ints, shares: Floats, stakes: Floats) -> Ints:
    """How many of two rows each column holds. A partition has them in one column or in two (Ryan and Foster)."""
    holders = transposed(system.rows, used, system.row_count)
    held = np.zeros(len(shares), np.int64)
    _count_pair(system.rows, holders, shares, stakes, np.zeros((2, system.row_count)), held)
    return held


@flat_kernel
def _count_pair(rows: Lists, holders: Lists, shares: Floats, stakes: Floats, scratch: Floats, held: Ints) -> None:
    together, stake = scratch[0], scratch[1]
    best, pair = 0.0, (-1, -1)
    for row in range(len(together)):
        for place in span(holders, row):
            column = holders.items[place]
            for entry in span(rows, column):
                together[rows.items[entry]] += shares[column]
                stake[rows.items[entry]] += shares[column] * stakes[column]
        for place in span(holders, row):
            for entry in span(rows, holders.items[place]):
                other = rows.items[entry]
                score = stake[other] * (1 - together[other] - DOUBT)
                if other > row and score > best:
                    best, pair = score, (row, int(other))
                together[other] = stake[other] = 0.0
    for column in range(len(held)):
        for entry in span(rows, column):
            held[column] += rows.items[entry] == pair[0] or rows.items[entry] == pair[1]
