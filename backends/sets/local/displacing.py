"""Row-weighting local search for partitions that are hard to find at all.

It holds a packing. A step covers a random uncovered row with the column that gains most, and evicts those that it
clashes with. A column is worth the weights of its rows less its reduced cost, and uncovered rows gain weight, so cost
counts for less and less until a partition turns up.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.rng import below, uniform
from ...common.sparse_sets import NONE, SparseSet, sparse_set, toggle
from ...jit import flat_kernel, helper, signed
from ..system import CALL_WORK, Lists, System, span, transposed

TENURE = 4
FADING = 0.7  # what is left of the weights after a partition is found


class State(NamedTuple):
    system: System
    holders: Lists  # the columns of each row
    reduced: Floats  # by column
    uncovered: SparseSet
    owner: Ints  # by row: its chosen column, or NONE
    weight: Floats  # by row
    worth: Floats  # by chosen column
    counted: Ints  # by chosen column: the last trial that counted it as evicted
    evicted: Ints  # by column: the step at which it last went
    step: Ints  # one number
    trial: Ints  # one number
    cost: Ints  # one number
    rng: Array


def new_state(system: System, reduced: Floats, start: Ints, rng: Array) -> State:
    """`reduced` costs are in units of the weight that an uncovered row gains in a step."""
    columns, rows = len(system.cost), system.row_count
    state = State(
        system,
        transposed(system.rows, np.arange(columns), rows),
        reduced,
        uncovered=sparse_set(np.ones(rows, bool)),
        owner=np.full(rows, NONE),
        weight=np.zeros(rows),
        worth=np.zeros(columns),
        counted=np.zeros(columns, np.int64),
        evicted=np.full(columns, -TENURE - 1),
        step=np.zeros(1, np.int64),
        trial=np.zeros(1, np.int64),
        cost=np.zeros(1, np.int64),
        rng=rng,
    )
    _insert_all(state, start)
    return state


@flat_kernel
def _insert_all(state: State, columns: Ints) -> None:
    for column in columns:
        _insert(state, column)


@flat_kernel
def search(state: State, cutoff: int) -> int:
    """Take steps until they reach a partition that costs at most `cutoff`, or for long enough. Return the work."""
    work, length = 0, 3 + 3 * len(state.system.rows.items) // len(state.system.cost)
    while work < CALL_WORK:
        state.step[0] += 1
        open_rows = state.uncovered.items[: state.uncovered.size[0]]
        if len(open_rows):
            row = signed(open_rows[below(state.rng, len(open_rows))])
            for other in open_rows:
                state.weight[other] += 1
            _insert(state, _best_column(state, row))
            work += len(open_rows) + length * (10 + state.holders.start[row + 1] - state.holders.start[row])
            if not state.uncovered.size[0] and state.cost[0] <= cutoff:
                break
        else:
            _fade(state)
            _insert(state, below(state.rng, len(state.reduced)))
            work += 10 * length + 4 * len(state.weight)
    return work


@helper
def _worth(state: State, column: int) -> float:
    worth = -state.reduced[column]
    for entry in span(state.system.rows, column):
        worth += state.weight[state.system.rows.items[entry]]
    return worth


@helper
def _fade(state: State) -> None:
    for row in range(len(state.weight)):
        state.weight[row] *= FADING
    for owner in state.owner:
        state.worth[owner] = _worth(state, owner)


@helper
def _best_column(state: State, row: int) -> int:
    rows, recent = state.system.rows, state.step[0] - 1 - below(state.rng, TENURE)
    best, most = signed(state.holders.items[state.holders.start[row]]), -np.inf
    for place in span(state.holders, row):
        column = signed(state.holders.items[place])
        if state.evicted[column] >= recent:
            continue
        state.trial[0] += 1
        gain, trial = uniform(state.rng) - state.reduced[column], state.trial[0]
        for entry in span(rows, column):
            gain += state.weight[rows.items[entry]]
            owner = state.owner[rows.items[entry]]
            if owner != NONE and state.counted[owner] != trial:
                gain, state.counted[owner] = gain - state.worth[owner], trial
        if gain > most:
            best, most = column, gain
    return best


@helper
def _insert(state: State, column: int) -> None:
    rows = state.system.rows
    for entry in span(rows, column):
        owner = state.owner[rows.items[entry]]
        if owner != NONE:
            _hand_over(state, owner, signed(NONE))
            state.cost[0] -= state.system.cost[owner]
            state.evicted[owner] = state.step[0]
    _hand_over(state, column, column)
    state.cost[0] += state.system.cost[column]
    state.worth[column] = _worth(state, column)


@helper
def _hand_over(state: State, column: int, owner: int) -> None:
    """Give the column's rows a new owner, or none."""
    for entry in span(state.system.rows, column):
        row = signed(state.system.rows.items[entry])
        state.owner[row] = owner
        toggle(state.uncovered, row)
