"""Builds a first plan, one slot at a time, each at its cheapest value among those that break the least.

The next slot is the one with the fewest values left that make no clash, as in Brélaz's DSATUR, and among equals the
heaviest, as in first-fit decreasing. A slot's mate follows it at once, so that it finds a free seat. Only clashes,
seats and linear sums are seen; the annealing mends the rest.
"""

import math

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import listed
from ...common.rng import uniform
from ...jit.native import NativeKernel
from ..evaluation.propagation import excess, output, violation
from ..evaluation.state import State, new_state
from ..evaluation.tables import spread
from ..graph.network import Network
from ..graph.records import READ, Graph


def constructed(network: Network, start: Ints, seed: int) -> Ints:
    """Decisions with distinct values keep those of `start`."""
    graph, slots, state = network.graph, network.slots, new_state(network, seed)
    state.settled[:], state.draft.values[:] = -1, start
    entries, literals = graph.linear.entries, np.repeat(np.arange(len(graph.costs)), np.diff(graph.linear.starts))
    by_literal = np.bincount(literals, np.abs(entries["weight"]) / network.steps[entries["node"]], len(graph.costs))
    weight = np.maximum.reduceat(by_literal, slots["literal"]) + np.diff(graph.clashes.rivals.starts)
    order = np.lexsort((np.random.default_rng(seed).random(len(slots)), -weight, slots["holders"] < 0))
    _construct.bind(graph, state, order, slots["choice_count"].copy())(0)
    return state.settled.copy()


@NativeKernel
def _construct(graph: Graph, state: State, order: Ints, left: Array, _: int) -> int:
    """`left` counts each slot's values that make no clash."""
    done, slot = 0, -1
    for _ in range(len(order)):
        while state.settled[order[done]] >= 0:
            done += 1
        slot = state.draft.slots[slot].mate if slot >= 0 else -1
        if slot < 0 or state.settled[slot] >= 0:
            slot = _most_constrained(graph, state, order[done:], left) if len(graph.clashes.bits) else order[done]
        _place(graph, state, slot, _best_value(graph, state, slot), left)
    return 0


def _most_constrained(graph: Graph, state: State, order: Ints, left: Array) -> int:
    best, fewest = int(order[0]), 2**30
    for slot in order:
        if state.settled[slot] < 0 and len(listed(graph.clashes.rivals, slot)) and left[slot] < fewest:
            best, fewest = slot, left[slot]
    return best


def _best_value(graph: Graph, state: State, slot: int) -> int:
    own, nodes = state.draft.slots[slot], state.totals.nodes
    best, least_broken, least_cost = int(state.draft.values[slot]), math.inf, math.inf
    for value in state.draft.choices[own.choice : own.choice + own.choice_count * (own.holders < 0)]:
        literal = own.literal + value
        broken = float(state.clash[literal]) if len(state.clash) else 0.0
        # Without any cost, the lowest value is taken, which leaves the others most room.
        cost = float(state.gain[literal]) if not len(graph.clashes.bits) or own.mate >= 0 else 0.0
        for entry in listed(graph.linear, literal):
            node, pricing = nodes[entry.node], state.totals.pricing[entry.node]
            total = node.total + entry.weight
            before, after = excess(node, node.total), excess(node, total)
            broken += (
                violation(pricing, after) - violation(pricing, before) if after > before else -1e-3 * (after < before)
            )
            cost += (output(node, total) - output(node, node.total)) * (not graph.flags[entry.node] & READ)
        if own.mate >= 0:
            broken += _crowding(graph, state, slot, value)
            cost += 1e-3 * uniform(state.draft.random)
        if broken < least_broken or (broken == least_broken and cost < least_cost):
            best, least_broken, least_cost = value, broken, cost
    return best


def _crowding(graph: Graph, state: State, slot: int, value: int) -> float:
    """1 if no seat that the value leaves open has room, and else 0."""
    own, mate = state.draft.slots[slot], state.draft.slots[state.draft.slots[slot].mate]
    for mate_value in state.draft.choices[mate.choice : mate.choice + mate.choice_count]:
        if state.settled[own.mate] < 0 or state.settled[own.mate] == mate_value:
            seat = state.totals.nodes[graph.cells[own.seats + value * own.stride + mate_value * mate.stride]]
            if seat.total < seat.upper:
                return 0.0
    return 1.0


def _place(graph: Graph, state: State, slot: int, value: int, left: Array) -> None:
    slots, own = state.draft.slots, state.draft.slots[slot]
    for rival in listed(graph.clashes.rivals, slot):
        literal = slots[rival].literal + value
        left[rival] -= graph.allowed[literal] & (state.clash[literal] == 0)
    state.settled[slot] = value
    spread(graph, state, slot, -1, value)
    for entry in listed(graph.linear, own.literal + value):
        state.totals.nodes[entry.node].total += entry.weight
    if own.mate >= 0 and state.settled[own.mate] >= 0:
        seat = own.seats + value * own.stride + state.settled[own.mate] * slots[own.mate].stride
        state.totals.nodes[graph.cells[seat]].total += 1
