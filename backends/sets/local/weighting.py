"""Row-weighting local search for covers.

It keeps its choice cheaper than the best cover and within every *budget* (a limit that many columns draw on), and
repairs one other broken line a step. Lines that stay broken gain weight, which steers it out of local optima.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.rng import below
from ...common.sparse_sets import NONE, SparseSet, sparse_set, toggle
from ...jit import flat_kernel, helper, inlined, signed
from ..system import CALL_WORK, Lists, System, span, transposed

WINDOW = 512  # the most chosen columns that one removal compares
TENURE = 3


class State(NamedTuple):
    system: System
    holders: Lists  # the columns of each row
    users: Lists  # the columns of each limit
    bargains: Ints  # the columns with a negative cost
    is_budget: Bools  # by limit
    worth: Floats  # by column: one over its cost and what it draws on budgets, which the caller may revise
    chosen: SparseSet
    broken: SparseSet  # lines, bar budgets
    overspent: SparseSet  # budgets
    overruns: Ints  # by limit, and last for the cost: how many steps have gone over it
    weight: Floats  # by line
    cover: Ints  # by row: the chosen columns that cover it
    owner: Ints  # by row: the xor of those columns, so the column itself where there is one
    room: Ints
    loss: Floats  # by chosen column: the weight of the rows that only it covers
    gain: Floats  # by column, for the candidates of one step: the weight of the uncovered rows that it covers
    flipped: Ints  # by column: the step at which it last came or went
    step: Ints  # one number
    cost: Ints  # one number
    rng: Array


def new_state(system: System, is_budget: Bools, weight: int, rng: Array) -> State:
    columns, rows, limits = len(system.cost), system.row_count, len(system.room)
    everyone = np.arange(columns)
    return State(
        system,
        transposed(system.rows, everyone, rows),
        transposed(system.limits, everyone, limits),
        np.flatnonzero(system.cost < 0),
        is_budget,
        worth=1 / np.maximum(system.cost, 0.5),
        chosen=sparse_set(np.zeros(columns, bool)),
        broken=sparse_set(np.concatenate((np.ones(rows, bool), system.room < 0))),
        overspent=sparse_set(np.zeros(limits, bool)),
        overruns=np.zeros(limits + 1, np.int64),
        weight=np.concatenate((np.full(rows, float(weight)), np.where(is_budget, 0.0, weight))),
        cover=np.zeros(rows, np.int32),
        owner=np.zeros(rows, np.uint32),
        room=system.room.copy(),
        loss=np.zeros(columns),
        gain=np.zeros(columns),
        flipped=np.full(columns, -TENURE - 2),
        step=np.zeros(1, np.int64),
        cost=np.zeros(1, np.int64),
        rng=rng,
    )


@flat_kernel
def search(state: State, flips: Ints, cutoff: int, bold: bool) -> int:
    """Take steps until the choice is a solution that costs less than `cutoff`, or for long enough. Return the work.

    It first makes the given `flips`: a kernel of their own would take long to compile, for the size of the state.
    A `bold` search may not undo the flip that it has just made, so it roams further but descends less surely.
    """
    for given in flips:
        _flip(state, given)
    system, newest, work = state.system, signed(NONE), 0
    flip_work = 40 + 8 * len(system.rows.items) // len(system.cost)
    while work < CALL_WORK:
        if state.overspent.size[0] or state.cost[0] >= cutoff:
            budget = signed(state.overspent.items[0]) if state.overspent.size[0] else NONE
            column, effort = _cheapest_saving(state, budget, newest if bold else NONE)
            if column == NONE and budget != NONE:
                column, effort = _best_relief(state, budget)
            if column == NONE:
                break
            _flip(state, column)
        elif state.broken.size[0]:
            newest, effort = _repair(state)
            state.overruns[-1] += state.cost[0] >= cutoff
            for budget in state.overspent.items[: state.overspent.size[0]]:
                state.overruns[budget] += 1
        else:
            break
        work += flip_work + effort
    return work


@inlined  # or the helpers that it shares with `search` would be compiled twice
def _repair(state: State) -> tuple[int, int]:
    """Flip the best column for a random broken line. Return it, and the work done."""
    line, rows = signed(state.broken.items[below(state.rng, state.broken.size[0])]), state.system.row_count
    state.step[0] += 1
    column, work = _best_cover(state, line) if line < rows else _best_relief(state, line - rows)
    for broken in state.broken.items[: state.broken.size[0]]:
        state.weight[broken] += 1
    _flip(state, column)
    return column, work + state.broken.size[0]


@helper
def _flip(state: State, column: int) -> None:
    system = state.system
    sign = 1 if state.chosen.place[column] == NONE else -1
    toggle(state.chosen, column)
    state.cost[0] += sign * system.cost[column]
    state.flipped[column] = state.step[0]
    loss = 0.0
    for entry in span(system.rows, column):
        row = system.rows.items[entry]
        others, owner = state.cover[row] - (sign < 0), state.owner[row] ^ (column if sign < 0 else 0)
        state.cover[row] += sign
        state.owner[row] ^= column
        if others == 0:
            toggle(state.broken, signed(row))
            loss += state.weight[row]
        elif others == 1:
            state.loss[owner] -= sign * state.weight[row]
    state.loss[column] = loss
    for entry in span(system.limits, column):
        limit = system.limits.items[entry]
        was_broken = state.room[limit] < 0
        state.room[limit] -= sign * system.use[entry]
        if was_broken == (state.room[limit] < 0):
            continue
        if state.is_budget[limit]:
            toggle(state.overspent, signed(limit))
        else:
            toggle(state.broken, system.row_count + limit)


@helper
def _strain(state: State, column: int) -> float:
    """How much flipping the column would add to the weighted excess of the limits."""
    system, strain = state.system, 0.0
    sign = 1 if state.chosen.place[column] == NONE else -1
    for entry in span(system.limits, column):
        limit = system.limits.items[entry]
        room = state.room[limit]
        excess = max(sign * system.use[entry] - room, 0) - max(-room, 0)
        strain += excess * system.scale[limit] * state.weight[system.row_count + limit]
    return strain


@helper
def _use(system: System, column: int, limit: int) -> int:
    for entry in span(system.limits, column):
        if system.limits.items[entry] == limit:
            return system.use[entry]
    return 0


@helper
def _cheapest_saving(state: State, budget: int, newest: int) -> tuple[int, int]:
    """The flip that saves on the budget (or on cost, for NONE) with the least harm, and the work of finding it."""
    system, size, limited = state.system, state.chosen.size[0], len(state.room) > 0
    first = max(0, min(below(state.rng, size + WINDOW) - WINDOW, size - WINDOW))
    best, least = NONE, np.inf
    for item in state.chosen.items[first : min(first + WINDOW, size)]:
        column = signed(item)
        harm = (state.loss[item] + (_strain(state, column) if limited else 0.0)) * state.worth[item]
        if harm > least or column == newest:
            continue
        saves = system.cost[column] if budget == NONE else _use(system, column, budget)
        if saves > 0 and (harm < least or state.flipped[column] < state.flipped[best]):
            best, least = column, harm
    bargains = min(len(state.bargains), WINDOW) if budget == NONE else 0
    for _ in range(bargains):
        column = state.bargains[below(state.rng, len(state.bargains))]
        strain = _strain(state, column)
        if state.chosen.place[column] == NONE and strain < least * -system.cost[column]:
            best, least = column, strain / -system.cost[column]
    return best, (min(size, WINDOW) + 4 * bargains) * (1 + 4 * len(system.use) // len(system.cost))


@helper
def _best_cover(state: State, row: int) -> tuple[int, int]:
    """The row's column that covers the most weight for its cost, and the work of finding it.

    Few rows are uncovered, so summing their weights afresh is quicker than keeping every column's gain up to date.
    """
    holders, gain, work = state.holders, state.gain, 0
    for entry in span(holders, row):
        gain[holders.items[entry]] = 0.0
    for line in state.broken.items[: state.broken.size[0]]:
        if line < state.system.row_count:
            weight = state.weight[line]
            work += 8 + holders.start[line + 1] - holders.start[line]
            for entry in span(holders, line):
                gain[holders.items[entry]] += weight
    best, most, limited = NONE, -np.inf, len(state.room) > 0
    recent = state.step[0] - 1 - below(state.rng, TENURE)
    for entry in span(holders, row):
        column = signed(holders.items[entry])
        merit = (gain[column] - (_strain(state, column) if limited else 0.0)) * state.worth[column]
        if merit < most or state.flipped[column] >= recent:
            continue
        if merit > most or state.flipped[column] < state.flipped[best]:
            best, most = column, merit
    degree = signed(holders.start[row + 1] - holders.start[row])
    if best == NONE:
        best = signed(holders.items[holders.start[row] + below(state.rng, degree)])
    return best, work + degree * (8 if limited else 3)


@helper
def _best_relief(state: State, limit: int) -> tuple[int, int]:
    """The flip that eases a broken limit with the least harm for each unit eased, and the work of finding it."""
    system, best, least, work = state.system, NONE, np.inf, 0
    recent = state.step[0] - 1 - below(state.rng, TENURE)
    for place in span(state.users, limit):
        column = signed(state.users.items[place])
        use, chosen = _use(system, column, limit), state.chosen.place[column] != NONE
        work += 6
        if chosen == (use > 0):
            harm = (_strain(state, column) + (state.loss[column] if chosen else 0.0)) / abs(use)
            harm = np.inf if state.flipped[column] >= recent else harm
            if best == NONE or harm < least or (harm == least and state.flipped[column] < state.flipped[best]):
                best, least = column, harm
    return best, work
