"""Row-weighting local search for covers.

It keeps its choice cheaper than the best cover, and repairs one broken line (a row or a limit) a step. Lines that stay
broken gain weight, which steers it out of local optima.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.arrays import Array, Floats, Ints

from ..jit import helper, kernel
from ..rng import below
from .instance import Incumbent
from .narrowing import Part
from .system import CALL_WORK, STEP_WORK, Lists, System, span, transposed

WINDOW = 512  # the most chosen columns that one removal compares
TENURE = 3
NONE = -1


class _Bag(NamedTuple):
    """A set of numbers with constant-time insertion and removal."""

    items: Ints
    place: Ints  # by number, or NONE
    size: Ints  # one number


class _State(NamedTuple):
    system: System
    holders: Lists  # the columns of each row
    users: Lists  # the columns of each limit
    bargains: Ints  # the columns with a negative cost
    per_cost: Floats  # by column
    chosen: _Bag
    broken: _Bag
    weight: Floats  # by line
    count: Ints  # by row: the chosen columns that cover it
    owner: Ints  # by row: the xor of those columns, so the column itself where there is one
    room: Ints
    loss: Floats  # by chosen column: the weight of the rows that only it covers
    gain: Floats  # by column, for the candidates of one step: the weight of the uncovered rows that it covers
    flipped: Ints  # by column: the step at which it last came or went
    step: Ints  # one number
    cost: Ints  # one number
    rng: Array


def weigh(part: Part, start: Ints, best: Incumbent, rng: Array) -> Iterator[int]:
    """Search the part from the columns `start`, offering every cheaper cover to `best`, and yield the work done."""
    state = new_state(part.system, rng)
    _flip_all(state, start)
    while True:
        yield _search(state, best.cost - part.spent) + STEP_WORK
        if not state.broken.size[0]:
            best.offer(part.whole(state.chosen.items[: state.chosen.size[0]]))


def new_state(system: System, rng: Array) -> _State:
    columns, rows, limits = len(system.cost), system.row_count, len(system.room)
    everyone = np.arange(columns)
    return _State(
        system,
        transposed(system.rows, everyone, rows),
        transposed(system.limits, everyone, limits),
        np.flatnonzero(system.cost < 0),
        1 / np.maximum(system.cost, 0.5),
        chosen=_bag(np.zeros(columns, bool)),
        broken=_bag(np.concatenate((np.ones(rows, bool), system.room < 0))),
        weight=np.ones(rows + limits),
        count=np.zeros(rows, np.int32),
        owner=np.zeros(rows, np.uint32),
        room=system.room.copy(),
        loss=np.zeros(columns),
        gain=np.zeros(columns),
        flipped=np.full(columns, -TENURE - 2),
        step=np.zeros(1, np.int64),
        cost=np.zeros(1, np.int64),
        rng=rng,
    )


def _bag(inside: Array) -> _Bag:
    items = np.argsort(~inside, kind="stable").astype(np.uint32)
    return _Bag(items, np.where(inside, np.cumsum(inside) - 1, NONE), np.array([inside.sum()]))


@kernel
def _flip_all(state: _State, columns: Ints) -> None:
    for column in columns:
        _flip(state, column)


@kernel
def _search(state: _State, cutoff: int) -> int:
    """Take steps until the choice is a cover that costs less than `cutoff`, or for long enough. Return the work."""
    work, system = 0, state.system
    length = 20 + 4 * len(system.rows.items) // len(system.cost)
    newest = NONE
    while work < CALL_WORK:
        if state.cost[0] >= cutoff:
            column = _cheapest_saving(state, newest)
            if column == NONE:
                break
            _flip(state, column)
            work += length + min(state.chosen.size[0], WINDOW) * (1 + 4 * len(system.use) // len(system.cost))
        elif state.broken.size[0]:
            line = state.broken.items[below(state.rng, state.broken.size[0])]
            state.step[0] += 1
            if line < system.row_count:
                newest, effort = _best_cover(state, line)
            else:
                newest, effort = _best_relief(state, line - system.row_count)
            for place in range(state.broken.size[0]):
                state.weight[state.broken.items[place]] += 1
            _flip(state, newest)
            work += length + effort
        else:
            break
    return work


@helper
def _toggle(bag: _Bag, item: int) -> None:
    place = bag.place[item]
    if place == NONE:
        bag.items[bag.size[0]], bag.place[item] = item, bag.size[0]
        bag.size[0] += 1
    else:
        bag.size[0] -= 1
        last = bag.items[bag.size[0]]
        bag.items[place], bag.place[last] = last, place
        bag.place[item] = NONE


@helper
def _flip(state: _State, column: int) -> None:
    system = state.system
    sign = 1 if state.chosen.place[column] == NONE else -1
    _toggle(state.chosen, column)
    state.cost[0] += sign * system.cost[column]
    state.flipped[column] = state.step[0]
    loss = 0.0
    for entry in span(system.rows, column):
        row = system.rows.items[entry]
        others, owner = state.count[row] - (sign < 0), state.owner[row] ^ (column if sign < 0 else 0)
        state.count[row] += sign
        state.owner[row] ^= column
        if others == 0:
            _toggle(state.broken, np.int64(row))
            loss += state.weight[row]
        elif others == 1:
            state.loss[owner] -= sign * state.weight[row]
    state.loss[column] = loss
    for entry in span(system.limits, column):
        limit = system.limits.items[entry]
        was_broken = state.room[limit] < 0
        state.room[limit] -= sign * system.use[entry]
        if was_broken != (state.room[limit] < 0):
            _toggle(state.broken, system.row_count + limit)


@helper
def _strain(state: _State, column: int) -> float:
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
def _cheapest_saving(state: _State, newest: int) -> int:
    """The flip that lowers the cost with the least harm for each unit saved, and of equals the one longest at rest."""
    size, limited = state.chosen.size[0], len(state.room) > 0
    first = max(0, min(below(state.rng, size + WINDOW) - WINDOW, size - WINDOW))
    best, least = NONE, np.inf
    for column in state.chosen.items[first : min(first + WINDOW, size)]:
        harm = (state.loss[column] + (_strain(state, np.int64(column)) if limited else 0.0)) * state.per_cost[column]
        if harm > least or column == newest or state.system.cost[column] <= 0:
            continue
        if harm < least or state.flipped[column] < state.flipped[best]:
            best, least = np.int64(column), harm
    for _ in range(min(len(state.bargains), WINDOW)):
        bargain = state.bargains[below(state.rng, len(state.bargains))]
        if state.chosen.place[bargain] == NONE and bargain != newest:
            harm = _strain(state, bargain) / -state.system.cost[bargain]
            if harm < least:
                best, least = bargain, harm
    return best


@helper
def _best_cover(state: _State, row: int) -> tuple[int, int]:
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
        column = np.int64(holders.items[entry])
        merit = (gain[column] - (_strain(state, column) if limited else 0.0)) * state.per_cost[column]
        if merit < most or state.flipped[column] >= recent:
            continue
        if merit > most or state.flipped[column] < state.flipped[best]:
            best, most = column, merit
    degree = np.int64(holders.start[row + 1] - holders.start[row])
    if best == NONE:
        best = np.int64(holders.items[holders.start[row] + below(state.rng, degree)])
    return best, work + degree * (8 if limited else 3)


@helper
def _best_relief(state: _State, limit: int) -> tuple[int, int]:
    """The flip that eases a broken limit with the least harm for each unit eased, and the work of finding it."""
    system, best, least, work = state.system, NONE, np.inf, 0
    recent = state.step[0] - 1 - below(state.rng, TENURE)
    for place in span(state.users, limit):
        column, use = np.int64(state.users.items[place]), 0
        for entry in span(system.limits, column):
            use += system.use[entry] if system.limits.items[entry] == limit else 0
        chosen = state.chosen.place[column] != NONE
        work += 6
        if chosen == (use > 0):
            harm = (_strain(state, column) + (state.loss[column] if chosen else 0.0)) / abs(use)
            harm = np.inf if state.flipped[column] >= recent else harm
            if best == NONE or harm < least or (harm == least and state.flipped[column] < state.flipped[best]):
                best, least = column, harm
    return best, work
