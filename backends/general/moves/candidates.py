"""Draws first steps in bulk, and keeps those that the gain and clash tables and the loads do not rule out.

Most moves fail there. With no branch to mistake, the processor works on many draws at once, so each costs only a few
nanoseconds. What it keeps is priced again in full, since an accepted move may have changed the tables meanwhile.
"""

from swarmlang.base.arrays import Floats, Ints

from ...common.records import Record
from ...common.rng import random_bits
from ..evaluation.propagation import price_of_clashes
from ..evaluation.ramps import load_rise
from ..evaluation.state import MOST_CANDIDATES, State
from ..evaluation.tables import layer_interaction
from ..graph.records import Graph
from .kinds import RESEAT, SWAP

FORBIDDEN = 2**40  # clashes, as which a value that is not allowed counts


def draw_candidates(graph: Graph, state: State, move: Record, free: Ints, leeways: Floats, trust: float) -> int:
    """Fill `state.candidates`, and count them. `trust` is the share of the best surprise so far that may come again."""
    draft, now, count = state.draft, state.draft.now, 0
    slack, is_loaded = trust * move.surprise, move.filtered & (move.start == graph.loads.start) & (move.ousted == 0)
    clash_price, draws = price_of_clashes(now), MOST_CANDIDATES if move.filtered else 1
    for _ in range(draws):
        bits, more = int(random_bits(draft.random)), int(random_bits(draft.random))
        slot = int(free[move.first + _scaled(bits >> 32, move.count)])
        candidate, value = state.candidates[count], _choice(state, slot, bits)
        other, mate_value = int(free[move.first + _scaled(more >> 32, move.count)]), -1
        leeway, estimate, is_open = now.temperature * leeways[more & len(leeways) - 1], 0.0, True
        if move.kind == SWAP:
            value = draft.values[other]
        elif move.kind == RESEAT:
            mate_value = _choice(state, draft.slots[slot].mate, more)
        elif move.homing:
            value = draft.slots[slot].cheapest
        if move.filtered:
            cost, clashes = _by_tables(graph, state, move, slot, value, other, mate_value)
            estimate, is_open = cost + clash_price * clashes, (value != draft.values[slot]) & (2 * clashes < FORBIDDEN)
            if is_loaded:
                estimate += load_rise(graph, state, slot, value, other if move.kind == SWAP else -1)
        candidate.slot, candidate.value, candidate.other, candidate.mate_value = slot, value, other, mate_value
        candidate.leeway, candidate.estimate = leeway, estimate
        count += (estimate <= leeway + slack) & is_open
    now.work += draws * is_loaded * (2 + graph.loads.ramps.shape[1] // 8)
    now.attempts += draws
    now.work += draws * (8 if draft.slots[move.start].mate >= 0 else 5 if move.kind == SWAP else 3)
    return count


def _scaled(bits: int, count: int) -> int:
    """A number below `count`, from the lower 32 bits."""
    return (bits & 0xFFFFFFFF) * count >> 32


def _choice(state: State, slot: int, bits: int) -> int:
    own = state.draft.slots[slot]
    return state.draft.choices[own.choice + _scaled(bits, own.choice_count)]


def _by_tables(
    graph: Graph, state: State, move: Record, slot: int, value: int, other: int, mate_value: int
) -> tuple[int, int]:
    """The rises in cost and in clashes."""
    own, slots = state.draft.slots[slot], state.draft.slots
    if move.ousted:  # with no rival there it would be a shift, and with many it would be too long
        return 0, 0 if 0 < state.clash[own.literal + value] <= move.ousted else FORBIDDEN
    cost, clashes = _shifted(graph, state, slot, value)
    if move.kind != SWAP and own.holders < 0 and own.mate < 0:
        return cost, clashes
    if move.kind == SWAP:
        clashes += FORBIDDEN * (not graph.allowed[own.literal + value])
    elif own.holders >= 0:
        other = state.draft.holders[own.holders + value]
        other = slot if other < 0 else other
    else:
        seat = own.seats + value * own.stride
        seat += (mate_value if mate_value >= 0 else state.draft.values[own.mate]) * slots[own.mate].stride
        lower = state.seated[seat] if state.seated[seat] >= 0 else min(slot, own.mate)
        other = lower if slot < own.mate else slots[lower].mate
        if mate_value >= 0:
            mate_cost, mate_clashes = _shifted(graph, state, own.mate, mate_value)
            back_cost, back_clashes = _in_return(graph, state, own.mate, slots[other].mate)
            cost, clashes = cost + mate_cost + back_cost, clashes + mate_clashes + back_clashes
    back_cost, back_clashes = _in_return(graph, state, slot, other)
    return cost + back_cost, clashes + back_clashes


def _shifted(graph: Graph, state: State, slot: int, value: int) -> tuple[int, int]:
    own = state.draft.slots[slot]
    old, new = own.literal + state.draft.values[slot], own.literal + value
    has_rivals = 0 <= slot - graph.clashes.start < len(graph.clashes.bits)
    return state.gain[new] - state.gain[old] if own.priced else 0, state.clash[new] - state.clash[
        old
    ] if has_rivals else 0


def _in_return(graph: Graph, state: State, slot: int, other: int) -> tuple[int, int]:
    """What it adds that the other takes the slot's value, as the slot takes the other's; nothing if they are one."""
    held, there = state.draft.values[slot], state.draft.values[other]
    cost, clashes = _shifted(graph, state, other, held)
    first, second = slot - graph.layers.start, other - graph.layers.start
    if 0 <= first < graph.layers.flow.shape[1]:
        for layer in range(len(graph.layers.flow)):
            cost += graph.layers.flow[layer, first, second] * layer_interaction(graph, layer, held, there, there, held)
    first, second = slot - graph.clashes.start, other - graph.clashes.start
    if 0 <= first < len(graph.clashes.bits):
        clashes -= 2 * (graph.clashes.bits[first, second >> 6] >> (second & 63) & (held != there))
    return cost, clashes + FORBIDDEN * (not graph.allowed[state.draft.slots[other].literal + held])
