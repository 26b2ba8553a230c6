"""Moves of several items that belong together: by their clashes, their seats, a shared sum or a line of a grid."""

from swarmlang.base.arrays import Array

from ...common.records import Record, listed
from ...common.rng import below
from ...jit.native import lowest_bit
from ..evaluation.state import State
from ..evaluation.steps import stage
from ..graph.records import Graph
from .kinds import BLOCK_FILL, BLOCK_SWAP

LARGEST_GROUP = 16
LONGEST_BLOCK = 7


def seat_holder(graph: Graph, state: State, slot: int, value: int, mate_value: int) -> int:
    """The like slot of another item that fills the seat that these two values name, or -1."""
    slots, values, own = state.draft.slots, state.draft.values, state.draft.slots[slot]
    seat = own.seats + value * own.stride + mate_value * slots[own.mate].stride
    node, holder = state.totals.nodes[graph.cells[seat]], state.seated[seat]
    holder = holder if slot < own.mate or holder < 0 else slots[holder].mate
    if node.total < node.upper or holder < 0 or holder == slot or slots[holder].start != own.start:
        return -1
    return holder if values[holder] == value and values[slots[holder].mate] == mate_value else -1


def _is_new(seen: Array, item: int) -> bool:
    """Whether the item's bit was clear. It is set now."""
    word, bit = seen[item >> 6], 1 << (item & 63)
    seen[item >> 6] = word | bit
    return not word & bit


def kempe_chain(graph: Graph, state: State, slot: int, value: int, longest: int) -> None:
    """The slot takes the value, its rivals that hold it take the slot's old one, and so on, which makes no clash."""
    draft, now, clashes, seen = state.draft, state.draft.now, graph.clashes, state.seen
    for word in range(len(seen)):
        seen[word] = 0
    _is_new(seen, slot - clashes.start)
    stage(draft, slot, value)
    done = 0
    while done < now.staged:
        change, done = draft.changes[done], done + 1
        if now.staged > longest or not graph.allowed[draft.slots[change.slot].literal + change.new]:
            now.staged = 0
            break
        rivals, holding = clashes.bits[change.slot - clashes.start], state.holding[change.new]
        for word in range(len(seen)):
            fresh = rivals[word] & holding[word] & ~seen[word]
            seen[word] |= fresh
            while fresh:
                stage(draft, clashes.start + 64 * word + lowest_bit(fresh), change.old)
                fresh &= fresh - 1
        mate = draft.slots[change.slot].mate
        holder = seat_holder(graph, state, change.slot, change.new, draft.values[mate]) if mate >= 0 else -1
        if holder >= 0 and _is_new(seen, holder - clashes.start):
            stage(draft, holder, change.old)
        now.work += 12 + len(seen)
    now.apart = not now.clashes


def kick(graph: Graph, state: State, slot: int, value: int) -> None:
    """The slot takes the value, and each of its rivals that holds it goes to its cheapest that makes no clash."""
    draft, clashes, left = state.draft, graph.clashes, state.draft.values[slot]
    rivals, holding = clashes.bits[slot - clashes.start], state.holding[value]
    stage(draft, slot, value)
    for word in range(len(rivals)):
        fresh = rivals[word] & holding[word]
        while fresh and draft.now.staged:
            rival, best, least = clashes.start + 64 * word + lowest_bit(fresh), -1, 2**62
            own, fresh = draft.slots[rival], fresh & fresh - 1
            for other in draft.choices[own.choice : own.choice + own.choice_count]:
                is_free = state.clash[own.literal + other] == (other == left)
                cost = state.gain[own.literal + other] if is_free & (other != value) else 2**62
                best, least = other if cost < least else best, min(cost, least)
            if best >= 0:
                stage(draft, rival, best)
            else:
                draft.now.staged = 0
            draft.now.work += 6 + own.choice_count // 3
    draft.now.apart = not draft.now.clashes


def exchange_values(state: State, move: Record, slot: int, value: int) -> None:
    """Every slot that holds one of two values takes the other."""
    draft, held = state.draft, state.draft.values[slot]
    for each in range(move.start, move.stop):
        if draft.values[each] == held or draft.values[each] == value:
            stage(draft, each, held + value - draft.values[each])
    draft.now.work += move.stop - move.start
    draft.now.apart = True


def gather(graph: Graph, state: State, slot: int, value: int) -> None:
    """The slots that count towards one of this slot's sums, at its value, all take another; like a course."""
    draft, held = state.draft, state.draft.values[slot]
    groups = listed(graph.groups, slot)
    members = listed(graph.members, groups[below(draft.random, len(groups))] if len(groups) else 0)
    for each in members:
        if draft.values[each] == held:
            mate, holder = draft.slots[each].mate, -1
            if mate >= 0:
                holder = seat_holder(graph, state, each, value, draft.values[mate])
            for change in draft.changes[: draft.now.staged]:
                each, holder = each if change.slot != each else -1, holder if change.slot != holder else -1
            if each >= 0 and draft.now.staged < LARGEST_GROUP:
                stage(draft, each, value)
                if holder >= 0:
                    stage(draft, holder, held)
    draft.now.work += 6 + len(members)


def move_block(state: State, move: Record, slot: int, other: int, value: int) -> None:
    """A stretch of a grid's line takes one value, or changes places with another line's or with one further along."""
    draft, stride = state.draft, move.stride
    length = 1 + below(draft.random, min(LONGEST_BLOCK if move.kind == BLOCK_SWAP else 3, move.length))
    place = (slot - move.start) // stride % move.length
    first = min(place, move.length - length)
    slot += (first - place) * stride
    if move.kind == BLOCK_SWAP:
        other += (first - (other - move.start) // stride % move.length) * stride
    elif move.kind != BLOCK_FILL:
        along = below(draft.random, move.length - length + 1) - first
        other, length = slot + along * stride, min(length, abs(along))
    for index in range(0, length * stride, stride):
        if move.kind == BLOCK_FILL:
            stage(draft, slot + index, value)
        else:
            stage(draft, slot + index, draft.values[other + index])
            stage(draft, other + index, draft.values[slot + index])
    draft.now.work += 10 + 3 * length


def relocate(graph: Graph, state: State, move: Record, slot: int, value: int) -> None:
    """Close a value, open one, or both, as with depots; every slot concerned takes the cheapest that is open."""
    draft, mode = state.draft, below(state.draft.random, 3)
    closed = draft.values[slot] if mode != 0 else -1
    opened = value if mode != 1 else -1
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
