"""Finds the *loads*: sums of weights of the slots that hold one value, such as the memory in use on a machine.

Moving an item changes only the loads of its old and its new value, so a candidate can be priced from a short row of
weights, without touching the circuit.
"""

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.linear_rows import by_row

from ...common.hashing import hash_by
from .circuit import Circuit
from .records import NOWHERE, Loads

MOST_A_VALUE = 32
MOST_WEIGHTS = 2**23


def find_loads(circuit: Circuit, slots: Array, slot_of: Ints, value_of: Ints) -> Loads:
    """Of the one decision that has the most weights in them."""
    count, (owner, literal, weight) = len(circuit.nodes), circuit.linear
    order = np.argsort(owner, kind="stable")
    starts, widest = np.searchsorted(owner[order], np.arange(count + 1)), int(slots["size"].max())
    place = (slots["start"].astype(np.int64)[slot_of[literal]] * widest + value_of[literal])[order]
    least, sizes = by_row(np.minimum, place, starts), np.diff(starts)
    start, value = np.divmod(least, widest)
    is_load = (least == by_row(np.maximum, place, starts)) & (slots["holders"][start] < 0) & ~slots["member"][start]
    is_load &= (sizes > 0) & (np.arange(count) > NOWHERE)
    for other in (circuit.inner.owner, *(block.owner for block in circuit.products if block.owner[0])):
        is_load[other] = False
    is_read = np.bincount(circuit.inner.source, minlength=count) > 0
    is_load &= ~is_read | (np.bincount(np.append(circuit.rows, circuit.guides["node"]), minlength=count) > 0)
    first = int(np.bincount(start, sizes * is_load).argmax())
    # A load of a few of the items would leave most rows of weights empty.
    loads = np.flatnonzero(is_load & (start == first) & (4 * sizes >= np.count_nonzero(slots["start"] == first)))
    loads = loads[np.lexsort((~np.isin(loads, circuit.rows), value[loads]))]  # limits first, since they rule most out
    rank = np.full(count, -1)
    rank[loads] = np.arange(len(loads)) - np.searchsorted(value[loads], value[loads])
    kept, width = rank[owner] >= 0, rank.max() + 1
    keys = hash_by(literal[kept], len(slot_of), rank[owner[kept]], weight[kept])
    distinct, row_of = np.unique(keys, return_inverse=True)
    if not 0 < width <= MOST_A_VALUE or len(distinct) * width > MOST_WEIGHTS:
        return Loads(-1, np.zeros((0, 0), np.uint32), np.zeros(0, np.uint32), np.zeros((0, 0), np.int64))
    nodes, weights = (
        np.full((slots["size"][first], width), NOWHERE, np.uint32),
        np.zeros((len(distinct), width), np.int64),
    )
    nodes[value[loads], rank[loads]] = loads
    weights[row_of[literal[kept]], rank[owner[kept]]] = weight[kept]
    return Loads(first, nodes, row_of.astype(np.uint32), weights)
