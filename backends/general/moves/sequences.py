"""Moves for orderings, sequences and tours."""

import math

from ...common.records import Record, listed
from ...common.rng import below, uniform
from ..evaluation.propagation import excess, price, violation
from ..evaluation.state import Draft, State
from ..evaluation.steps import stage
from ..graph.records import Graph
from .kinds import REVERSE_SLOTS, REVERSE_VALUES


def insert(draft: Draft, slot: int, position: int) -> None:
    holders, old = draft.slots[slot].holders, draft.values[slot]
    direction = 1 if position > old else -1
    for place in range(old, position, direction):
        stage(draft, draft.holders[holders + place + direction], place)
    stage(draft, slot, position)
    draft.now.mover = slot


def nearby(draft: Draft, place: int, count: int) -> int:
    """Another of `count` places, more often a near one."""
    reach = 1 + below(draft.random, max(count >> below(draft.random, 4), 2))
    return min(place + reach, count - 1) if below(draft.random, 2) else max(place - reach, 0)


def likely_position(graph: Graph, state: State, slot: int) -> int:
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
        pricing, total = state.totals.pricing[order.node], row.total + (order.weight if there < here else -order.weight)
        change = violation(pricing, excess(row, total)) - violation(pricing, excess(row, row.total))
        rise[there] += price(now, pricing) * change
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


def rearrange(draft: Draft, move: Record, slot: int) -> None:
    """Moves for sequences and tours, which run along either the values or the slots."""
    count, holders = move.stop - move.start, draft.slots[slot].holders
    one = draft.values[slot] if move.kind == REVERSE_VALUES else slot - move.start
    two = nearby(draft, one, count)
    low, length = min(one, two), abs(one - two) + 1
    turn = 1 + below(draft.random, min(3, length))
    turn = turn if one < two else length - turn
    for index in range(length):
        if move.kind == REVERSE_VALUES:
            stage(draft, draft.holders[holders + low + index], low + length - 1 - index)
        else:
            source = length - 1 - index if move.kind == REVERSE_SLOTS else (index + turn) % length
            stage(draft, move.start + low + index, draft.values[move.start + low + source])
