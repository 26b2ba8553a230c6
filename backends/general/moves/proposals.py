"""The first step of each kind of move. All keep distinct values distinct."""

from swarmlang.base.arrays import Ints

from ...common.records import Record, listed
from ...common.rng import below
from ..evaluation.state import Draft, State
from ..evaluation.steps import stage
from ..graph.records import Graph
from . import kinds
from .groups import exchange_values, gather, kempe_chain, kick, move_block, relocate, seat_holder
from .sequences import insert, likely_position, nearby, rearrange


def other_value(draft: Draft, slot: int) -> int:
    """An allowed value, which is not the slot's own if there is a choice."""
    first, count = draft.slots[slot].choice, draft.slots[slot].choice_count
    index = below(draft.random, count)
    index += draft.choices[first + index] == draft.values[slot]
    return draft.choices[first + index * (index < count)]


def shift(graph: Graph, state: State, slot: int, value: int, mate_value: int) -> None:
    """Whoever holds that value, or that seat, takes the slot's old one. A `mate_value` of -1 changes no mate."""
    draft, own = state.draft, state.draft.slots[slot]
    holder = draft.holders[own.holders + value] if own.holders >= 0 else -1
    if own.mate >= 0:
        held = draft.values[own.mate]
        holder = seat_holder(graph, state, slot, value, held if mate_value < 0 else mate_value)
        if mate_value >= 0:
            stage(draft, own.mate, mate_value)
            if holder >= 0:
                stage(draft, draft.slots[holder].mate, held)
    stage(draft, slot, value)
    if holder >= 0:
        stage(draft, holder, draft.values[slot])


def _swap(draft: Draft, slot: int, other: int) -> None:
    if draft.slots[slot].start == draft.slots[other].start:
        stage(draft, slot, draft.values[other])
        stage(draft, other, draft.values[slot])


def _cycle(draft: Draft, slot: int, other: int, third: int) -> None:
    """Where values may be shared, half the time the second slot just makes way."""
    if slot != other and slot != third and other != third:
        stage(draft, slot, draft.values[other])
        if draft.slots[slot].holders < 0 and below(draft.random, 2):
            stage(draft, other, other_value(draft, other))
        else:
            stage(draft, other, draft.values[third])
            stage(draft, third, draft.values[slot])


def _row_mate(graph: Graph, draft: Draft, slot: int) -> int:
    entries = listed(graph.linear, draft.slots[slot].literal + draft.values[slot])
    if len(entries):
        inputs = listed(graph.inputs, entries[below(draft.random, len(entries))].node)
        mate = inputs[below(draft.random, len(inputs))].slot
        return mate if mate >= 0 else slot
    return slot


def propose(graph: Graph, state: State, move: Record, free: Ints, candidate: Record) -> tuple[int, int, int]:
    """Stage a first step; or return a slot and values to `shift`, which is compiled only once that way."""
    draft, kind = state.draft, move.kind
    slot, value, other = candidate.slot, candidate.value, candidate.other
    if move.from_chosen and state.chosen.size[0]:
        slot, value = state.chosen.items[below(draft.random, state.chosen.size[0])], 0
    if kind <= kinds.RESEAT:
        return slot, value, candidate.mate_value
    if kind == kinds.NUDGE:
        reach = 1 + below(draft.random, 1 + (draft.slots[slot].size >> (2 + below(draft.random, 6))))
        value = draft.values[slot] + (reach if below(draft.random, 2) else -reach)
        return slot, min(max(value, 0), draft.slots[slot].size - 1), -1
    if kind <= kinds.ROW_SWAP:
        _swap(draft, slot, other if kind == kinds.SWAP else _row_mate(graph, draft, slot))
    elif kind == kinds.CYCLE:
        _cycle(draft, slot, other, free[move.first + below(draft.random, move.count)])
    elif kind == kinds.PAIRED:
        partner = slot + move.partner - move.start
        if below(draft.random, 2):
            for offset in (0, partner - slot):
                _swap(draft, slot + offset, other + offset)
        else:
            holders, mate_value = draft.slots[partner].holders, other_value(draft, partner)
            if holders >= 0 and draft.holders[holders + mate_value] >= 0:
                stage(draft, draft.holders[holders + mate_value], draft.values[partner])
            stage(draft, partner, mate_value)
            return slot, value, -1
    elif kind == kinds.KEMPE:
        kempe_chain(graph, state, slot, value, move.length)
    elif kind == kinds.KICK:
        kick(graph, state, slot, value)
    elif kind == kinds.EXCHANGE:
        exchange_values(state, move, slot, value)
    elif kind == kinds.GATHER:
        gather(graph, state, slot, value)
    elif kind == kinds.RELOCATE:
        relocate(graph, state, move, slot, value)
    elif kind <= kinds.BLOCK_FILL:
        move_block(state, move, slot, other, value)
    elif kind <= kinds.BEST_INSERT:
        near = nearby(draft, draft.values[slot], move.stop - move.start)
        insert(draft, slot, near if kind == kinds.INSERT else likely_position(graph, state, slot))
    elif kind <= kinds.ROTATE_SLOTS:
        rearrange(draft, move, slot)
    return -1, -1, -1
