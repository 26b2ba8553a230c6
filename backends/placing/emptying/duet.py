"""Colours with a fixed number of colours, by Moalic and Gondran's hybrid evolutionary algorithm in duet (HEAD).

Two parents give two children, each of which takes the largest remaining class from either parent in turn (Galinier and
Hao's crossover) and is then improved by tabu search. Now and then an earlier best comes back as a parent.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints

from ...common.records import Record, record_type, records
from ...common.rng import below
from ...jit.native import NativeKernel
from .items import Items
from .tabu import Walk, begin, new_walk, step

PARENT, CHILD, ELITE, OLD_ELITE = 0, 2, 4, 5  # rows of `plans`; there are two parents and two children
CYCLE = 10  # generations
ENDLESS = 2**30

_NOW = record_type(length="i8", born="i8", elite_clashes="i8")


class Family(NamedTuple):
    plans: Ints
    sizes: Ints  # (2, colours): of each parent's classes, without the items that the child has; -1 for a colour it has
    now: Record


class Duet:
    """With an endless length, it is one tabu search from the start."""

    def __init__(self, items: Items, opened: Ints, start: Ints, length: int, seed: int) -> None:
        self._opened = opened
        self.walk = new_walk(items, opened, seed)
        plans, colour_of = np.full((6, len(start)), -1, np.int32), np.full(items.allowed.shape[1] + 1, -1)
        colour_of[opened] = np.arange(len(opened))
        plans[CHILD] = colour_of[start]
        now = records(_NOW, 1, length=length, elite_clashes=ENDLESS)[0]
        self.run = _evolve.bind(self.walk, Family(plans, np.zeros((2, len(opened)), np.int64), now))
        self.walk.now.step = -1

    def found(self) -> Ints | None:
        return None if self.walk.now.fewest else self._opened[self.walk.kept]


@NativeKernel
def _evolve(walk: Walk, family: Family, work: int) -> int:
    now = walk.now
    now.work = 0
    while now.work < work:
        if now.step >= family.now.length:
            _grow_up(walk, family)
            now.step = -1
        if now.step < 0:
            begin(walk, family.plans[CHILD + family.now.born % 2])
        if not now.clashes:
            break
        step(walk)
    return now.work


def _grow_up(walk: Walk, family: Family) -> None:
    """The child that has been improved takes a parent's place. After the second, the next two are conceived."""
    plans, now = family.plans, family.now
    _copy(walk.kept, plans[PARENT + now.born % 2])
    if walk.now.fewest <= now.elite_clashes:
        _copy(walk.kept, plans[ELITE])
        now.elite_clashes = walk.now.fewest
    now.born += 1
    if now.born % (2 * CYCLE) == 0:
        _copy(plans[OLD_ELITE], plans[PARENT])
        _copy(plans[ELITE], plans[OLD_ELITE])
        now.elite_clashes = ENDLESS
    if now.born % 2 == 0:
        orphans = 0
        for child in range(2):
            orphans += _cross(walk, family, child)
        if orphans * 100 <= plans.shape[1]:  # the parents are alike, so start again, with more care for each child
            now.length, now.born, now.elite_clashes = min(now.length * 3 // 2, ENDLESS), 0, ENDLESS
            for plan in plans:
                for item in range(len(plan)):
                    plan[item] = -1


def _cross(walk: Walk, family: Family, first: int) -> int:
    """Returns how many items are in none of the classes that the child took."""
    plans, sizes, child = family.plans, family.sizes, family.plans[CHILD + first]
    orphans, colours = len(child), sizes.shape[1]
    for colour in range(colours):
        sizes[0, colour] = sizes[1, colour] = 0
    for item in range(len(child)):
        child[item] = -1
        _count(family, item, 1)
    taken = walk.banned[0]  # free until the next walk begins
    for colour in range(colours):
        taken[colour] = 0
    for turn in range(colours):
        parent, largest, label = (first + turn) % 2, 0, -1
        offset = below(walk.random, colours)
        for place in range(colours):
            colour = (place + offset) % colours
            largest = colour if place == 0 or sizes[parent, colour] > sizes[parent, largest] else largest
            if not taken[colour] and (
                label < 0 or sizes[0, colour] + sizes[1, colour] < sizes[0, label] + sizes[1, label]
            ):
                label = colour
        label = label if taken[largest] else largest  # a class keeps its colour if it can, as some items may need it
        taken[label] = 1
        for item in range(len(child)):
            if plans[PARENT + parent, item] == largest and child[item] < 0:
                child[item], orphans = label, orphans - 1
                _count(family, item, -1)
    walk.now.work += colours * (len(child) + 8 * colours)
    return orphans


def _count(family: Family, item: int, change: int) -> None:
    for parent in range(2):
        if family.plans[PARENT + parent, item] >= 0:
            family.sizes[parent, family.plans[PARENT + parent, item]] += change


def _copy(source: Ints, target: Ints) -> None:
    for item in range(len(source)):
        target[item] = source[item]
