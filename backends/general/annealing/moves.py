"""The first step of each kind of move. All keep distinct values distinct."""

import math

from swarmlang.base.arrays import Ints

from ...common.records import Record, listed, record_type
from ...common.rng import below, uniform
from ...jit import helper, signed
from ..graph.records import ROW, Graph
from .propagation import price, violation
from .state import Draft, State
from .steps import stage

(
    SHIFT,  # one slot takes another value, from its holder if need be
    NUDGE,  # the same, to a value near its own
    SWAP,
    ROW_SWAP,  # with a slot that shares a row, which keeps a count
    CYCLE,  # of three slots
    PAIRED,  # the same items change in two decisions
    RELOCATE,  # a value goes out of use, or comes into it, or both
    INSERT,
    BEST_INSERT,
    REVERSE_VALUES,
    REVERSE_SLOTS,
    ROTATE_SLOTS,
    REPAIR,  # no step: a chain starts from a broken row
    VISIT,  # the next solution of an enumeration
) = range(14)

MOVE = record_type(
    kind="i8",
    first="i8",  # it draws from the slots `free[first : first + count]`
    count="i8",
    start="i8",  # its decision's slots are `start:stop`
    stop="i8",
    partner="i8",  # the first slot of a related decision, or -1
    from_chosen="?",  # it begins with a member of a subset
    chained="?",  # repairs may follow
    share="f8",  # of the iterations, summed over the moves so far
    runs="f8",
    reward="f8",
)


@helper
def other_value(draft: Draft, slot: int) -> int:
    """An allowed value, which is not the slot's own if there is a choice."""
    first, count = draft.slots[slot].choice, draft.slots[slot].choice_count
    index = below(draft.random, count)
    index += draft.choices[first + index] == draft.values[slot]
    return draft.choices[first + index * (index < count)]


@helper
def shift(draft: Draft, slot: int, value: int) -> None:
    seat = draft.slots[slot].seat
    if seat >= 0 and draft.holders[seat + value] >= 0:
        stage(draft, draft.holders[seat + value], draft.values[slot])
    stage(draft, slot, value)


@helper
def insert(draft: Draft, slot: int, position: int) -> None:
    seat, old = draft.slots[slot].seat, draft.values[slot]
    direction = 1 if position > old else -1
    for place in range(old, position, direction):
        stage(draft, draft.holders[seat + place + direction], place)
    stage(draft, slot, position)
    draft.now.mover = slot


@helper
def _swap(draft: Draft, slot: int, other: int) -> None:
    if draft.slots[slot].start == draft.slots[other].start:
        stage(draft, slot, draft.values[other])
        stage(draft, other, draft.values[slot])


@helper
def _cycle(draft: Draft, slot: int, other: int, third: int) -> None:
    """Where values may be shared, half the time the second slot just makes way."""
    if slot != other and slot != third and other != third:
        stage(draft, slot, draft.values[other])
        if draft.slots[slot].seat < 0 and below(draft.random, 2):
            stage(draft, other, other_value(draft, other))
        else:
            stage(draft, other, draft.values[third])
            stage(draft, third, draft.values[slot])


@helper
def _row_mate(graph: Graph, state: State, slot: int) -> int:
    draft = state.draft
    entries = listed(graph.linear, draft.slots[slot].literal + draft.values[slot])
    if len(entries):
        node = entries[below(draft.random, len(entries))].node
        if state.totals.nodes[node].kind == ROW:
            support = graph.support.starts[node]
            return graph.support.entries[support + below(draft.random, graph.support.starts[node + 1] - support)].slot
    return slot


@helper
def _nearby(draft: Draft, place: int, count: int) -> int:
    """Another of `count` places, more often a near one."""
    reach = 1 + below(draft.random, max(count >> below(draft.random, 4), 2))
    return min(place + reach, count - 1) if below(draft.random, 2) else max(place - reach, 0)


@helper
def _likely_position(graph: Graph, state: State, slot: int) -> int:
    """Price every other position by the order terms, in one pass, and draw one as the temperature would."""
    draft, now, here = state.draft, state.draft.now, state.draft.values[slot]
    rise = state.scratch[: draft.slots[slot].size]
    for place in range(len(rise)):
        rise[place] = 0.0
    for order in listed(graph.objective.orders, slot):
        there = draft.values[order.other]
        rise[there] += order.weight if there < here else -order.weight
    for order in listed(graph.rules.orders, slot):
        there, row = draft.values[order.other], state.totals.nodes[order.node]
        if row.kind == ROW:
            total = row.total + (order.weight if there < here else -order.weight)
            rise[there] += price(now, row) * (violation(row, total) - row.violation)
    least = math.inf
    for direction, end in ((1, len(rise)), (-1, -1)):
        running = 0.0
        for place in range(here + direction, end, direction):
            running += rise[place]
            rise[place], least = running, min(least, running)
    position, mass = here, 0.0
    for place in range(len(rise)):
        if rise[place] - least < 7 * now.temperature and place != here:
            chance = math.exp((least - rise[place]) / now.temperature)
            mass += chance
            position = place if uniform(draft.random) * mass <= chance else position
            now.work += 6
    now.work += 3 * len(rise)
    return position


@helper
def _rearrange(draft: Draft, move: Record, slot: int) -> None:
    """Moves for sequences and tours, which run along either the values or the slots."""
    count, seat = move.stop - move.start, draft.slots[slot].seat
    one = draft.values[slot] if move.kind == REVERSE_VALUES else slot - move.start
    two = _nearby(draft, one, count)
    low, length = min(one, two), abs(one - two) + 1
    turn = 1 + below(draft.random, min(3, length))
    turn = turn if one < two else length - turn
    for index in range(length):
        if move.kind == REVERSE_VALUES:
            stage(draft, draft.holders[seat + low + index], low + length - 1 - index)
        else:
            source = length - 1 - index if move.kind == REVERSE_SLOTS else (index + turn) % length
            stage(draft, move.start + low + index, draft.values[move.start + low + source])


@helper
def _relocate(graph: Graph, state: State, move: Record, slot: int) -> None:
    """Close a value, open one, or both, as with depots; every slot concerned takes the cheapest that is open."""
    draft, mode = state.draft, below(state.draft.random, 3)
    closed = draft.values[slot] if mode != 0 else -1
    opened = other_value(draft, slot) if mode != 1 else -1
    used = state.scratch[: draft.slots[slot].size]
    for value in range(len(used)):
        used[value] = value == opened
    for each in range(move.start, move.stop):
        used[draft.values[each]] = draft.values[each] != closed
    for each in range(move.start, move.stop):
        literal, best = draft.slots[each].literal, draft.values[each]
        if best == closed:
            offset = below(draft.random, len(used))
            for index in range(offset - len(used), offset):
                value = index + len(used) * (index < 0)
                cheaper = best == closed or state.gain[literal + value] < state.gain[literal + best]
                best = value if used[value] and graph.allowed[literal + value] and cheaper else best
            draft.now.work += 2 * len(used)
        elif opened >= 0 and graph.allowed[literal + opened]:
            best = opened if state.gain[literal + opened] < state.gain[literal + best] else best
        stage(draft, each, best)
    for value, member in ((closed, 0), (opened, 1)):
        if move.partner >= 0 and value >= 0:
            stage(draft, move.partner + value, member)
    draft.now.work += 4 * (move.stop - move.start) + len(used)


@helper
def propose(graph: Graph, state: State, move: Record, free: Ints) -> None:
    draft, kind = state.draft, move.kind
    slot = free[move.first + below(draft.random, move.count)]
    other = free[move.first + below(draft.random, move.count)]
    if move.from_chosen and state.chosen.size[0]:
        slot = signed(state.chosen.items[below(draft.random, state.chosen.size[0])])
    if kind == SHIFT:
        shift(draft, slot, other_value(draft, slot))
    elif kind == NUDGE:
        reach = 1 + below(draft.random, 1 + (draft.slots[slot].size >> (2 + below(draft.random, 6))))
        value = draft.values[slot] + (reach if below(draft.random, 2) else -reach)
        shift(draft, slot, min(max(value, 0), draft.slots[slot].size - 1))
    elif kind <= ROW_SWAP:
        _swap(draft, slot, other if kind == SWAP else _row_mate(graph, state, slot))
    elif kind == CYCLE:
        _cycle(draft, slot, other, free[move.first + below(draft.random, move.count)])
    elif kind == PAIRED:
        swapping = below(draft.random, 2)
        for offset in (0, move.partner - move.start):
            if swapping:
                _swap(draft, slot + offset, other + offset)
            else:
                shift(draft, slot + offset, other_value(draft, slot + offset))
    elif kind == RELOCATE:
        _relocate(graph, state, move, slot)
    elif kind <= BEST_INSERT:
        near = _nearby(draft, draft.values[slot], move.stop - move.start)
        insert(draft, slot, near if kind == INSERT else _likely_position(graph, state, slot))
    elif kind <= ROTATE_SLOTS:
        _rearrange(draft, move, slot)
