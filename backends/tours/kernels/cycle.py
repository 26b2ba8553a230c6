"""A round trip as an array. Every change is a few reversals, which a journal can take back."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints

from ...common.records import Record, record_type, records

JOURNAL = 4096  # reversals
_NOW = record_type(step="i8", written="i8", work="i8", heeded="i8")


class Cycle(NamedTuple):
    nodes: Ints
    place: Ints  # of each node
    journal: Ints  # of each reversal: its first place, its length, and the step before it
    precedences: Ints  # pairs of nodes, of which the first `now.heeded` must be in order. The last nodes are the ends.
    now: Record  # `step` is 1 or -1: the direction of travel along the array


def new_cycle(count: int, precedences: Ints) -> Cycle:
    nodes = np.arange(count, dtype=np.int32)
    return Cycle(
        nodes,
        nodes.copy(),
        np.zeros((JOURNAL, 3), np.int32),
        precedences.astype(np.int32, order="C"),
        records(_NOW, 1, step=1)[0],
    )


def wrapped(place: int, count: int) -> int:
    return place + count if place < 0 else place - count if place >= count else place


def after(cycle: Cycle, node: int) -> int:
    return cycle.nodes[wrapped(cycle.place[node] + cycle.now.step, len(cycle.nodes))]


def before(cycle: Cycle, node: int) -> int:
    return cycle.nodes[wrapped(cycle.place[node] - cycle.now.step, len(cycle.nodes))]


def steps_between(cycle: Cycle, first: int, last: int) -> int:
    return wrapped((cycle.place[last] - cycle.place[first]) * cycle.now.step, len(cycle.nodes))


def reverse(cycle: Cycle, first: int, last: int) -> None:
    """Travel from `last` back to `first` instead. Where the rest is shorter, that and the direction are turned."""
    now, count = cycle.now, len(cycle.nodes)
    low, length = cycle.place[first if now.step > 0 else last], steps_between(cycle, first, last) + 1
    entry = cycle.journal[now.written]
    entry[2] = now.step
    if 2 * length > count:
        low, length, now.step = wrapped(low + length, count), count - length, -now.step
    entry[0], entry[1] = low, length
    now.written += 1
    _mirror(cycle, low, length)


def take_back(cycle: Cycle, written: int) -> None:
    """Undo the reversals since the journal had this many."""
    while cycle.now.written > written:
        cycle.now.written -= 1
        entry = cycle.journal[cycle.now.written]
        _mirror(cycle, entry[0], entry[1])
        cycle.now.step = entry[2]


def keeps_precedences(cycle: Cycle) -> bool:
    count, pairs = len(cycle.nodes), cycle.precedences
    start = cycle.place[count - 2]
    onward = -1 if cycle.nodes[wrapped(start + 1, count)] == count - 1 else 1
    for index in range(cycle.now.heeded):
        first, second = pairs[index, 0], pairs[index, 1]
        if wrapped((cycle.place[first] - start) * onward, count) > wrapped(
            (cycle.place[second] - start) * onward, count
        ):
            ahead = index >> 1  # it is likely to be broken again, so it moves up
            pairs[index, 0], pairs[index, 1] = pairs[ahead, 0], pairs[ahead, 1]
            pairs[ahead, 0], pairs[ahead, 1] = first, second
            cycle.now.work += index >> 2
            return False
    cycle.now.work += cycle.now.heeded >> 2
    return True


def _mirror(cycle: Cycle, low: int, length: int) -> None:
    nodes, count = cycle.nodes, len(cycle.nodes)
    high, left = wrapped(low + length - 1, count), length >> 1
    cycle.now.work += 4 + (length >> 3)
    while left:
        run = min(left, count - low, high + 1)  # in which neither end wraps round
        for index in range(run):
            one, other = nodes[low + index], nodes[high - index]
            nodes[low + index], nodes[high - index] = other, one
            cycle.place[other], cycle.place[one] = low + index, high - index
        low, high, left = wrapped(low + run, count), wrapped(high - run, count), left - run
