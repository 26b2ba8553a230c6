"""Simulated annealing for a sequence with precedences, or with costs that depend on an item's position.

A move swaps two neighbouring stretches (Or-3opt, and Or-opt where one is short), reverses one (2-opt), or exchanges two
items. Its cuts come from the lists of neighbours, and its legs are priced in constant time. Only a move that passes
that test has its precedences and placings read.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import Lists, Record, listed, record_type, records
from ...common.rng import below, random_bits, random_state
from ...jit.native import NativeKernel
from .legs import Legs, Neighbours, leg

WORK = 2000  # in an iteration; a proposal is one unit
SWAP, REVERSE, EXCHANGE = range(3)
_LEEWAYS = -np.log((np.arange(1024) + 0.5) / 1024)
_NOW = record_type(cost="i8", placed="i8", least="i8", temperature="f8", work="i8", climbs="i8")


class Sides(NamedTuple):
    """What counts beside the legs."""

    later: Lists  # by item, those that must come after it
    earlier: Lists
    placing: Ints  # [item, position], never negative; empty if there is none


class Line(NamedTuple):
    """The items are at the places from 1 on. Either side of them is an end or, in a round trip, the far item."""

    nodes: Ints
    place: Ints
    moved: Ints  # the items of the stretch that a move changes, in their new order
    cheapest: Ints  # `nodes` at the least cost so far
    leeways: Array
    random: Array
    now: Record  # `placed` is the part of `cost` that the placings make


def new_line(count: int, seed: int) -> Line:
    nodes, place, moved, cheapest = (np.zeros(count + 2, np.int32) for _ in range(4))
    return Line(nodes, place, moved, cheapest, _LEEWAYS, random_state(seed), records(_NOW, 1)[0])


@NativeKernel
def anneal(legs: Legs, near: Neighbours, sides: Sides, line: Line, iterations: int) -> int:
    now = line.now
    now.work = 0
    while now.work < iterations * WORK:
        now.work += 1
        bits = int(random_bits(line.random) >> np.uint64(1))
        kind, low, middle, high = _proposal(legs, near, sides, line, bits >> 10)
        if not 1 <= low < middle < high <= legs.items + 1:
            continue
        rise, leeway = _legs_rise(legs, line, kind, low, middle, high), now.temperature * line.leeways[bits & 1023]
        if rise - now.placed > leeway or _breaks_precedence(sides, line, kind, low, middle, high):
            continue
        placed = _rearranged(sides, line, kind, low, middle, high)
        if rise + placed <= leeway:
            _accept(legs, line, low, high, rise, placed)
    return iterations


def _proposal(legs: Legs, near: Neighbours, sides: Sides, line: Line, bits: int) -> tuple[int, int, int, int]:
    """A move of the stretch from `low` up to `high`, whose second part starts at `middle`. A cut is before a place."""
    one = 1 + below(line.random, legs.items + (len(near.nodes) > legs.items))
    two = _next_cut(legs, near, line, one, bits & 7 != 0)
    share = bits >> 3 & 15
    if share < 5 and legs.symmetric:  # either of the two legs at each of the nodes may be the one that is cut
        low, high = (min(one - 1, two), max(one - 1, two))
        return REVERSE, low + (share & 1), low + (share & 1) + 1, high + (share & 1)
    if share >= (12 if len(sides.placing) else 15):
        return EXCHANGE, min(one, two), min(one, two) + 2, max(one, two) + 1
    if not 1 <= two <= legs.items + 1:
        return SWAP, 0, 0, 0
    three = _next_cut(legs, near, line, two, bits >> 7 & 1 != 0) if bits >> 8 & 3 else _nearby(legs, line, one)
    low, high = min(one, two, three), max(one, two, three)
    return SWAP, low, one + two + three - low - high, high


def _next_cut(legs: Legs, near: Neighbours, line: Line, cut: int, by_cost: bool) -> int:
    if by_cost:
        return line.place[near.nodes[line.nodes[cut - 1], below(line.random, near.nodes.shape[1])]]
    return _nearby(legs, line, cut)


def _nearby(legs: Legs, line: Line, place: int) -> int:
    """Another place, or none. Each order of magnitude of distance is as likely as any other."""
    bits = int(random_bits(line.random) >> np.uint64(32))
    reach = 1 + (((bits & 0xFFFF) * max(legs.items >> (bits >> 16 & 7), 3)) >> 16)
    return place + reach if bits >> 31 else place - reach


def _legs_rise(legs: Legs, line: Line, kind: int, low: int, middle: int, high: int) -> int:
    nodes = line.nodes
    ahead, first, last, behind = nodes[low - 1], nodes[low], nodes[high - 1], nodes[high]
    if behind == first:  # the whole of a round trip, whose length only an exchange would change
        return 2**61 if kind == EXCHANGE else 0
    rise = -leg(legs, ahead, first) - leg(legs, last, behind)
    if kind == SWAP:
        end, start = nodes[middle - 1], nodes[middle]
        return rise - leg(legs, end, start) + leg(legs, ahead, start) + leg(legs, last, first) + leg(legs, end, behind)
    if kind == EXCHANGE:
        second, inner = nodes[low + 1], nodes[high - 2]
        rise += leg(legs, last, second) + leg(legs, inner, first) - leg(legs, first, second) - leg(legs, inner, last)
    return rise + leg(legs, ahead, last) + leg(legs, first, behind)


def _breaks_precedence(sides: Sides, line: Line, kind: int, low: int, middle: int, high: int) -> bool:
    if not len(sides.later.entries):
        return False
    if kind == EXCHANGE:
        return _is_tied(sides.later, line, low, low + 1, low, high) or _is_tied(
            sides.earlier, line, high - 1, high, low, high
        )
    if kind == REVERSE:
        return _is_tied(sides.later, line, low, high, low, high)
    if middle - low < high - middle:
        return _is_tied(sides.later, line, low, middle, middle, high)
    return _is_tied(sides.earlier, line, middle, high, low, middle)


def _is_tied(lists: Lists, line: Line, start: int, stop: int, low: int, high: int) -> bool:
    """Whether an item of the first stretch lists one of the second."""
    for item in line.nodes[start:stop]:
        for other in listed(lists, item):
            if low <= line.place[other] < high:
                return True
    line.now.work += (stop - start) >> 3
    return False


def _rearranged(sides: Sides, line: Line, kind: int, low: int, middle: int, high: int) -> int:
    """Fills `moved`, and returns the rise in the placings."""
    rise = 0
    for place in range(low, high):
        source = place + middle - low if place + middle - low < high else place + middle - high
        if kind != SWAP:
            source = low + high - 1 - place if kind == REVERSE or place == low or place == high - 1 else place
        item = line.moved[place] = line.nodes[source]
        if len(sides.placing):
            rise += sides.placing[item, place - 1] - sides.placing[item, source - 1]
    line.now.work += (high - low) >> 3
    return rise


def _accept(legs: Legs, line: Line, low: int, high: int, rise: int, placed: int) -> None:
    nodes, now = line.nodes, line.now
    for place in range(low, high):
        nodes[place] = line.moved[place]
        line.place[nodes[place]] = place
    if nodes[0] < legs.items:
        nodes[0], nodes[legs.items + 1] = nodes[legs.items], nodes[1]
    now.cost += rise + placed
    now.placed += placed
    now.climbs += rise + placed > 0
    if now.cost < now.least:
        now.least = now.cost
        for place in range(len(nodes)):
            line.cheapest[place] = nodes[place]
