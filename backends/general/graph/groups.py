"""Finds the slots that gain from changing together: those that a test counts at one value, or a rule keeps equal."""

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.linear_rows import by_row

from ...common.hashing import hash_by
from ...common.records import Lists
from .circuit import Circuit
from .records import OBJECTIVE

LARGEST = 2000


def find_groups(circuit: Circuit, slots: Array, slot_of: Ints, value_of: Ints) -> tuple[Lists, Lists]:
    """Each slot's groups, and each group's slots. The first group is empty."""
    count, nodes = len(circuit.nodes), circuit.nodes
    tested = circuit.linear.select((nodes["jump"] != 0)[circuit.linear.owner])
    order = np.argsort(tested.owner, kind="stable")
    slot, value = slot_of[tested.source[order]], value_of[tested.source[order]]
    starts = np.searchsorted(tested.owner[order], np.arange(count + 1))
    kinds = slots["start"][slot].astype(np.int64) * slots["size"].max() + value
    is_uniform = by_row(np.minimum, kinds, starts) == by_row(np.maximum, kinds, starts)
    sizes = np.diff(starts)
    # Lectures that must differ never share a value, so there is nothing to gather.
    candidates = np.flatnonzero(is_uniform & (sizes > 1) & (sizes <= LARGEST) & (nodes["upper"] > 1))
    keys = hash_by(tested.owner[order], count, slot)[candidates]
    members = csr_array((np.ones(len(slot), bool), slot, starts), shape=(count, len(slots)))
    members = members[np.append(OBJECTIVE, candidates[np.unique(keys, return_index=True)[1]])]
    return _lists(members.T.tocsr()), _lists(members)


def _lists(matrix: csr_array) -> Lists:
    return Lists(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))
