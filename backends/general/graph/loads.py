"""Finds the *loads*: sums of weights of the slots that hold one value, such as the memory in use on a machine.

Moving an item changes only the loads of its old and its new value. Each limit, hinge or peak of a load is a *ramp*,
flat on one side and rising on the other, and a candidate is priced on all of a value's ramps at once.
"""

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import runs

from ...common.hashing import hash_by
from ...common.records import records
from ...jit.native import LANES
from .circuit import Circuit
from .records import HINGE, LIMIT, NEAR_PEAK, NOWHERE, PEAK, RAMP, Loads

MOST_RAMPS = 64  # of a value
MOST_WEIGHTS = 2**23


def find_loads(circuit: Circuit, slots: Array, slot_of: Ints, value_of: Ints) -> Loads:
    """Of the one decision that has the most weights in them."""
    count, (owner, literal, weight) = len(circuit.nodes), circuit.linear.select(circuit.linear.owner > NOWHERE)
    order = np.argsort(owner, kind="stable")
    starts, widest = np.searchsorted(owner[order], np.arange(count + 1)), int(slots["size"].max())
    place = (slots["start"].astype(np.int64)[slot_of[literal]] * widest + value_of[literal])[order]
    least, sizes = by_row(np.minimum, place, starts), np.diff(starts)
    start, value = np.divmod(least, widest)
    is_load = (least == by_row(np.maximum, place, starts)) & (slots["holders"][start] < 0) & ~slots["member"][start]
    is_load &= sizes > 0
    for other in (circuit.inner.owner, *(block.owner for block in circuit.products if block.owner[0])):
        is_load[other] = False
    ramps = _ramps(circuit, is_load)
    first = int(np.bincount(start[ramps["node"]], sizes[ramps["node"]], 1).argmax())
    # A load of a few of the items would leave most rows of weights empty.
    is_load &= (start == first) & (4 * sizes >= np.count_nonzero(slots["start"] == first))
    ramps = ramps[is_load[ramps["node"]]]
    ramps = ramps[np.argsort(value[ramps["node"]], kind="stable")]
    node = ramps["node"].astype(np.int64)
    rank = np.arange(len(node)) - np.searchsorted(value[node], value[node])
    width = -(-(rank.max(initial=-1) + 1) // LANES) * LANES
    if 0 < width <= MOST_RAMPS:
        entry, ramp = order[runs(starts[node], sizes[node])], np.repeat(np.arange(len(node)), sizes[node])
        literal, uphill = literal[entry], weight[entry] * ramps["side"][ramp]
        distinct, row_of = np.unique(hash_by(literal, len(slot_of), rank[ramp], uphill), return_inverse=True)
        if len(distinct) * width <= MOST_WEIGHTS:
            table = records(RAMP, slots["size"][first] * width, node=NOWHERE).reshape(-1, width)
            weights = np.zeros((len(distinct) + 1, width), np.float32)
            table[value[node], rank], weights[row_of[literal], rank[ramp]] = ramps, uphill
            return Loads(first, table, row_of.astype(np.uint32), weights)
    return Loads(-1, np.zeros((0, 0), RAMP), np.zeros(0, np.uint32), np.zeros((0, 0), np.float32))


def _ramps(circuit: Circuit, is_load: Bools) -> Array:
    nodes, guides = circuit.nodes, circuit.guides
    is_paid = np.bincount(circuit.inner.source, minlength=len(nodes)) == 0
    kinds = {
        (LIMIT, 1): nodes["upper"] < UNBOUNDED,
        (LIMIT, -1): nodes["lower"] > -UNBOUNDED,
        (HINGE, 1): is_paid & (nodes["above"] != 0),
        (HINGE, -1): is_paid & (nodes["below"] != 0),
        (NEAR_PEAK, 1): np.bincount(guides["node"], guides["form"] == PEAK, len(nodes)) > 0,
    }
    found = {kind: np.flatnonzero(has & is_load) for kind, has in kinds.items()}
    return np.concatenate(
        [records(RAMP, len(each), node=each, role=role, side=side) for (role, side), each in found.items()], dtype=RAMP
    )
