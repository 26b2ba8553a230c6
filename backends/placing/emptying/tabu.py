"""Hertz and de Werra's TabuCol: every item has a colour, and the best move that is not banned removes clashes."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.records import Lists, Record, listed, record_type, records
from ...common.rng import below, random_state
from ...common.sparse_sets import SparseSet, include, sparse_set
from .items import Items

BARRED = 2**28  # added to the count of rivals at a colour that the item may not take

_NOW = record_type(step="i8", clashes="i8", fewest="i8", work="i8")


class Walk(NamedTuple):
    allowed: Bools  # (items, colours)
    rivals: Lists
    colour: Ints
    kept: Ints  # the latest colouring with the fewest clashes
    crowd: Ints  # (items, colours): how many of its rivals have the colour
    banned: Ints  # (items, colours): until this step
    troubled: SparseSet  # the items with a clash
    random: Array
    now: Record


def new_walk(items: Items, opened: Ints, seed: int) -> Walk:
    """Its colours are places among the values that are open."""
    allowed, rivals = np.ascontiguousarray(items.allowed[:, opened]), items.rivals
    colour, kept = (np.zeros(len(allowed), np.int32) for _ in range(2))
    crowd, banned = (np.zeros(allowed.shape, np.int32) for _ in range(2))
    troubled = sparse_set(np.zeros(len(allowed), bool))
    return Walk(allowed, rivals, colour, kept, crowd, banned, troubled, random_state(seed), records(_NOW, 1)[0])


def begin(walk: Walk, start: Ints) -> None:
    """An item that has no colour, or one that it may not take, gets the least crowded."""
    now, (items, colours) = walk.now, walk.allowed.shape
    for item in range(items):
        for colour in range(colours):
            walk.crowd[item, colour], walk.banned[item, colour] = BARRED * (not walk.allowed[item, colour]), 0
    now.step = now.clashes = 0
    for late in range(2):
        for item in range(items):
            if (start[item] < 0 or not walk.allowed[item, start[item]]) == late:
                walk.colour[item] = colour = _least_crowded(walk, item) if late else start[item]
                now.clashes += walk.crowd[item, colour]
                for rival in listed(walk.rivals, item):
                    walk.crowd[rival, colour] += 1
    for item in range(items):
        include(walk.troubled, item, walk.crowd[item, walk.colour[item]] > 0)
    now.work += items * colours + 2 * len(walk.rivals.entries)
    _keep(walk)


def _least_crowded(walk: Walk, item: int) -> int:
    best, least = 0, 2**62
    for colour in range(walk.crowd.shape[1]):
        key = (walk.crowd[item, colour] << 16) + below(walk.random, 2**16)
        if key < least:
            best, least = colour, key
    return best


def _keep(walk: Walk) -> None:
    walk.now.fewest = walk.now.clashes
    for item in range(len(walk.colour)):
        walk.kept[item] = walk.colour[item]


def step(walk: Walk) -> None:
    now, troubled = walk.now, walk.troubled.size[0]
    now.step += 1
    best, ties, mover, target, record = BARRED // 2, 0, -1, 0, now.fewest - now.clashes
    for item in walk.troubled.items[:troubled]:
        crowd, own = walk.crowd[item], walk.colour[item]
        here = crowd[own]
        crowd[own] = BARRED
        for colour in range(len(crowd)):
            if crowd[colour] - here <= best:
                rise = crowd[colour] - here
                if walk.banned[item, colour] <= now.step or rise < record:
                    best, ties = rise, 1 if rise < best else ties + 1
                    if ties == 1 or not below(walk.random, ties):
                        mover, target = item, colour
        crowd[own] = here
    now.work += 100 + troubled * (10 + walk.crowd.shape[1])
    if mover >= 0:
        walk.banned[mover, walk.colour[mover]] = now.step + 1 + below(walk.random, 10) + troubled * 6 // 10
        _recolour(walk, mover, target)
        now.clashes += best
        if now.clashes <= now.fewest:
            _keep(walk)


def _recolour(walk: Walk, item: int, new: int) -> None:
    old, walk.colour[item] = walk.colour[item], new
    for rival in listed(walk.rivals, item):
        walk.crowd[rival, old] -= 1
        walk.crowd[rival, new] += 1
        if (walk.colour[rival] == old) | (walk.colour[rival] == new):
            include(walk.troubled, rival, walk.crowd[rival, walk.colour[rival]] > 0)
    include(walk.troubled, item, walk.crowd[item, new] > 0)
    walk.now.work += 2 * len(listed(walk.rivals, item))
