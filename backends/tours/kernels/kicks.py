"""Iterated Lin-Kernighan (Martin, Otto and Felten): kick the trip, descend again, and go back if that did not pay."""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.records import Record, record_type, records
from ...common.rng import below, random_state, uniform
from ...jit.native import NativeKernel
from .chains import DEEPEST, Chain, improve_from
from .cycle import (
    JOURNAL,
    Cycle,
    after,
    before,
    keeps_precedences,
    new_cycle,
    reverse,
    steps_between,
    take_back,
    wrapped,
)
from .legs import Legs, Neighbours, leg

SLICE = 3_000_000  # work
WALK = 12  # steps between neighbours, from one cut of a kick to the next
NEVER = 2**63 - 1
TRIES = 24  # to find a kick that keeps the precedences
_NOW = record_type(
    length="i8",
    kept="i8",  # the length before the kick
    shortest="i8",
    first="i8",  # the queue's first place, and its length
    waiting="i8",
    kicked="?",  # the journal leads back to the trip before the kick
    temperature="f8",
    watched="?",  # return after each kick that is kept, and keep none that leaves the length as it was
)


class Trip(NamedTuple):
    cycle: Cycle
    chain: Chain
    queue: Ints  # of the nodes to search from
    is_waiting: Bools
    cuts: Ints  # of a kick: the node after each, and the node before
    shortest: Ints  # the nodes of the shortest trip so far, in order of travel
    random: Array
    now: Record


def new_trip(count: int, precedences: Ints, seed: int) -> Trip:
    chain = Chain(np.zeros(2 + 4 * DEEPEST, np.int32), np.full(count, -1, np.int32))
    queue, cuts, shortest = (np.zeros(shape, np.int32) for shape in (count, (2, 4), count))
    now = records(_NOW, 1)[0]
    return Trip(
        new_cycle(count, precedences), chain, queue, np.zeros(count, bool), cuts, shortest, random_state(seed), now
    )


def set_out(trip: Trip, nodes: Ints, length: int, *, descending: bool) -> None:
    cycle, now = trip.cycle, trip.now
    cycle.nodes[:], cycle.place[nodes], cycle.now.step = nodes, np.arange(len(nodes)), 1
    trip.shortest[:], trip.queue[:], trip.is_waiting[:] = nodes, nodes, descending
    now.length = now.shortest = length
    now.first, now.waiting, now.kicked = 0, len(nodes) * descending, False


@NativeKernel
def iterate(legs: Legs, near: Neighbours, trip: Trip, kicks: int) -> int:
    """Finish the descent, and then kick at most so many times. Returns the number of descents that ended."""
    cycle, now, done = trip.cycle, trip.now, 0
    cycle.now.work = 0
    while done < kicks and cycle.now.work < SLICE:
        if not now.waiting:
            now.kept, now.kicked, cycle.now.written = now.length, True, 0
            _kick(legs, near, trip)
        _descend(legs, near, trip)
        if now.waiting:
            break
        done += 1
        rise, leeway = now.length - now.kept, -now.temperature * math.log(1 - uniform(trip.random))
        if now.kicked and (rise > leeway or (now.watched and not rise)):
            take_back(cycle, 0)
            now.length = now.kept
        if now.length < now.shortest:
            now.shortest = now.length
            for index in range(len(cycle.nodes)):
                trip.shortest[index] = cycle.nodes[index if cycle.now.step > 0 else len(cycle.nodes) - 1 - index]
        if now.watched and now.length != now.kept:
            break
    return done


def _descend(legs: Legs, near: Neighbours, trip: Trip) -> None:
    cycle, now = trip.cycle, trip.now
    while now.waiting and cycle.now.work < 2 * SLICE:
        node = trip.queue[now.first]
        now.first, now.waiting = wrapped(now.first + 1, len(trip.queue)), now.waiting - 1
        trip.is_waiting[node] = False
        if now.kicked and now.length == now.kept:  # most descents only undo the kick
            continue
        if cycle.now.written > JOURNAL - 3 * (DEEPEST + 1):
            cycle.now.written, now.kicked = 0, False
        for _ in range(1 + legs.symmetric):
            gain, touched = improve_from(legs, near, cycle, trip.chain, node)
            now.length -= gain
            for other in trip.chain.touched[:touched]:
                _wake(trip, other)
            if gain:
                break
            cycle.now.step *= 1 - 2 * legs.symmetric


def _wake(trip: Trip, node: int) -> None:
    if not trip.is_waiting[node]:
        trip.queue[wrapped(trip.now.first + trip.now.waiting, len(trip.queue))] = node
        trip.is_waiting[node] = True
        trip.now.waiting += 1


def _kick(legs: Legs, near: Neighbours, trip: Trip) -> None:
    """The double bridge, which no chain can make: the stretches A B C D, each from a cut on, become A D C B."""
    cycle, firsts, lasts = trip.cycle, trip.cuts[0], trip.cuts[1]
    for attempt in range(TRIES):
        _choose_cuts(near, trip, firsts, TRIES - attempt if attempt > TRIES // 2 else 0)
        rise = 0
        for index in range(4):
            lasts[index] = before(cycle, firsts[index])
            rise += leg(legs, lasts[index], firsts[(index + 2) & 3]) - leg(legs, lasts[index], firsts[index])
            if min(firsts[index], lasts[index]) >= legs.items:  # the leg between the ends stays
                rise = NEVER
                break
        if rise == NEVER:
            continue
        for index in range(1, 5):
            first, last = (firsts[index], lasts[(index + 1) & 3]) if index < 4 else (lasts[2], firsts[3])
            reverse(cycle, first, last)
        if keeps_precedences(cycle):
            trip.now.length += rise
            for index in range(8):
                _wake(trip, trip.cuts[index & 1, index >> 1])
            return
        take_back(cycle, 0)


def _choose_cuts(near: Neighbours, trip: Trip, cuts: Ints, reach: int) -> None:
    """Four nodes in order of travel: a random walk apart (Applegate, Cook and Rohe), or else within this reach."""
    cycle, count = trip.cycle, len(trip.cycle.nodes)
    node = cuts[0] = below(trip.random, count)
    for index in range(1, 4):
        for _ in range(1 + below(trip.random, reach if reach else WALK)):
            is_along = reach or below(trip.random, 4) == 0
            node = after(cycle, node) if is_along else near.nodes[node, below(trip.random, near.nodes.shape[1])]
        while node == cuts[0] or node == cuts[min(1, index - 1)] or node == cuts[index - 1]:
            node = after(cycle, node)
        place = index
        while steps_between(cycle, cuts[0], cuts[place - 1]) > steps_between(cycle, cuts[0], node):
            cuts[place] = cuts[place - 1]
            place -= 1
        cuts[place] = node
