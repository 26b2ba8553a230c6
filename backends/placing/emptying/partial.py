"""Blöchliger and Zufferey's PartialCol: no two rivals ever share a colour, and the items that have none are few.

A step colours one of those, and takes that colour from its rivals. It finds the colourings of graphs with a hidden
structure, such as Leighton's, on which a search through clashes stalls.
"""

import numpy as np

from swarmlang.base.arrays import Ints

from ...common.records import listed
from ...common.rng import below
from ...common.sparse_sets import include
from ...jit.native import NativeKernel
from .items import Items
from .tabu import BARRED, Walk, begin, new_walk

SHORTEST_BAN, DOUBLINGS = 16, 5  # graphs differ in the length of ban that suits them, so each has its turn
SPELL = 50_000  # steps with one length


class PartialColouring:
    """In its walk, the troubled items are those whose colour is -1."""

    def __init__(self, items: Items, opened: Ints, seed: int) -> None:
        self._opened, self.walk = opened, new_walk(items, opened, seed)
        self.run = _complete.bind(self.walk, np.full(len(items.bulk), -1, np.int32))
        self.run(0)

    def found(self) -> Ints | None:
        return None if self.walk.troubled.size[0] else self._opened[self.walk.colour]


@NativeKernel
def _complete(walk: Walk, start: Ints, work: int) -> int:
    """With no work to do, it begins."""
    now = walk.now
    now.work = 0
    if not work:
        begin(walk, start)
        for item in range(len(start)):
            include(walk.troubled, item, False)
            if walk.crowd[item, walk.colour[item]]:
                _paint(walk, item, -1)
        now.fewest = walk.troubled.size[0]
    while now.work < work and walk.troubled.size[0]:
        _step(walk)
        now.fewest = min(now.fewest, walk.troubled.size[0])
    return now.work


def _step(walk: Walk) -> None:
    now, left = walk.now, walk.troubled.size[0]
    now.step += 1
    best, ties, mover, target = BARRED // 2, 0, -1, 0
    for item in walk.troubled.items[:left]:
        crowd = walk.crowd[item]
        for colour in range(len(crowd)):
            if crowd[colour] <= best and (walk.banned[item, colour] <= now.step or left + crowd[colour] <= now.fewest):
                best, ties = crowd[colour], 1 if crowd[colour] < best else ties + 1
                if ties == 1 or not below(walk.random, ties):
                    mover, target = item, colour
    now.work += 100 + left * (10 + walk.crowd.shape[1])
    if mover >= 0:
        until = now.step + 2 + below(walk.random, SHORTEST_BAN << (now.step // SPELL % DOUBLINGS))
        for rival in listed(walk.rivals, mover):
            if walk.colour[rival] == target:
                walk.banned[rival, target] = until
                _paint(walk, rival, -1)
        _paint(walk, mover, target)


def _paint(walk: Walk, item: int, new: int) -> None:
    """Give a colour to an item that has none, or take its colour away."""
    colour, change = max(walk.colour[item], new), 1 if new >= 0 else -1
    for rival in listed(walk.rivals, item):
        walk.crowd[rival, colour] += change
    walk.colour[item] = new
    include(walk.troubled, item, new < 0)
    walk.now.work += 2 * len(listed(walk.rivals, item))
