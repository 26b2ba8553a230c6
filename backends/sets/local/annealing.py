"""Simulated annealing for packings: a move takes one column and evicts those that it clashes with."""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.rng import below, uniform
from ...common.sparse_sets import NONE
from ...jit import flat_kernel, helper
from ..system import System, span


class State(NamedTuple):
    system: System
    chosen: Bools
    owner: Ints  # by row: its chosen column, or NONE
    room: Ints
    cost: Ints  # one number
    move: Ints  # the columns that the move in hand flips
    rng: Array


def new_state(system: System, start: Ints, rng: Array) -> State:
    columns = len(system.cost)
    owner, move = np.full(system.row_count, NONE, np.int32), np.empty(columns + 1, np.int64)
    state = State(system, np.zeros(columns, bool), owner, system.room.copy(), np.zeros(1, np.int64), move, rng)
    _flip_all(state, start)
    return state


@flat_kernel
def search(state: State, temperature: float, cutoff: int, effort: int) -> int:
    """Make moves until `effort` is spent or the next would leave a choice cheaper than `cutoff`. Return the work."""
    system, work = state.system, 0
    while work < effort:
        column = below(state.rng, len(system.cost))
        size, change = _plan(state, column, -temperature * math.log(1 - uniform(state.rng)))
        work += 30
        if not size:
            continue
        # Reporting a record takes a pass over the columns, so it waits until that much has been done.
        if change > 0 and state.cost[0] < cutoff and work > len(system.cost):
            break
        work += size * (10 + 2 * len(system.rows.items) // len(system.cost))
        if _flip_all(state, state.move[:size]) > 0:
            _flip_all(state, state.move[:size])
    return work


@helper
def _plan(state: State, column: int, allowance: float) -> tuple[int, int]:
    """List the move that flips this column. Return its length, or 0 if it costs more than `allowance`, and its cost."""
    system, move = state.system, state.move
    move[0], size = column, 1
    if state.chosen[column]:
        return int(-system.cost[column] <= allowance), -system.cost[column]
    change = system.cost[column]
    for entry in span(system.rows, column):
        owner = state.owner[system.rows.items[entry]]
        if owner != NONE and not _among(move, size, owner):
            move[size], size, change = owner, size + 1, change - system.cost[owner]
            if change > allowance:
                break
    return (size if change <= allowance else 0), change


@helper
def _among(items: Ints, size: int, item: int) -> bool:
    found = False
    for place in range(size):
        found |= items[place] == item
    return found


@flat_kernel
def _flip_all(state: State, columns: Ints) -> float:
    """Flip the columns, and return by how much the limits' scaled excess grew."""
    system, strain = state.system, 0.0
    for column in columns:
        sign = -1 if state.chosen[column] else 1
        state.chosen[column] = sign > 0
        state.cost[0] += sign * system.cost[column]
        for entry in span(system.rows, column):
            row = system.rows.items[entry]
            if sign > 0 or state.owner[row] == column:
                state.owner[row] = column if sign > 0 else NONE
        for entry in span(system.limits, column):
            limit = system.limits.items[entry]
            excess = max(-state.room[limit], 0)
            state.room[limit] -= sign * system.use[entry]
            strain += (max(-state.room[limit], 0) - excess) * system.scale[limit]
    return strain
