"""Packs into a fixed set of values. No rule is ever broken: the items that do not fit wait in a *pool*.

A step puts one or two waiting items into a value, and takes out their rivals and whatever else makes room. It is the
step that leaves the least weight in the pool. An item's weight starts as its size, so that the step which fills a bin
best wins, and grows while it waits, so that the awkward items are placed and the easy ones are left over.

Every few steps, some of the least full values are emptied and *rest*. Their items then fill the gaps in the others,
which gathers the spare room in one place, as in Buljubašić and Vasquez's consistent neighbourhood search.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints

from ...common.hashing import first_alike, hash_of
from ...common.records import listed, records
from ...common.rng import below, random_state, uniform
from ...common.sparse_sets import sparse_set, toggle
from ...jit.native import NativeKernel
from ..members import join, leave, no_members
from .construction import fits
from .items import Items
from .steps import GROUP, LEAVING, NEVER, NOW, WAITING, Groups, State, draw, flip_hatred, group_waiting, weigh

VALUES = 512  # that a step considers
UNIT = 2**20  # the weight of an item that fills a value
RUT = 5000  # one step in so many is random
BAN = 3  # an item stays where it was put for up to this many steps


class Style(NamedTuple):
    growth: int  # of a waiting item's weight, at a step that gains nothing
    memory: int  # the percentage of that growth which outlasts a rest
    emptied: int  # the most values that rest together
    rest: int  # the most steps for which they do
    labour: int  # the most steps between rests


# Exact fits need weights that stay close to the sizes; conflicts need weights that soon forget them.
STYLES = Style(150, 99, 4, 20, 4), Style(5000, 99, 2, 10, 100), Style(20_000, 95, 1, 5, 500)


class Pool:
    def __init__(self, items: Items, opened: Ints, start: Ints, seed: int) -> None:
        (count, resources), values = items.sizes.shape, len(items.capacities)
        is_plain = items.allowed.all(axis=1) & (np.diff(items.rivals.starts) == 0)
        kind = first_alike(hash_of(np.where(is_plain, -1, np.arange(count)), *items.sizes.T))
        entering, leaving = (
            Groups(records(GROUP, size), np.zeros((size, resources), np.int64)) for size in (WAITING**2, 2**LEAVING)
        )
        self.state = State(
            opened.copy(),
            np.where(np.isin(start, opened), start, -1).astype(np.int32),
            np.full(count, -1, np.int32),
            no_members(count, values),
            sparse_set(np.ones(count, bool)),
            items.capacities.copy(),
            kind,
            (UNIT * items.bulk).astype(np.int64) + 1,
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.zeros(WAITING, np.int64),
            np.zeros(LEAVING, np.int64),
            np.zeros(LEAVING, np.int64),
            entering,
            leaving,
            np.zeros(resources, np.int64),
            random_state(seed),
            records(NOW, 1)[0],
        )
        self._bases = self.state.weight.copy()
        self.run = _repack.bind(items, self.state)
        self.run(0)

    def adopt(self, style: Style) -> "Pool":
        for name, value in style._asdict().items():
            self.state.now[name] = value
        self.state.weight[:] = self._bases
        return self

    def found(self) -> Ints | None:
        return None if self.state.pool.size[0] else self.state.held


@NativeKernel
def _repack(items: Items, state: State, work: int) -> int:
    now = state.now
    now.work = 0
    if not now.step:
        now.step = 1
        for item in range(len(state.start)):
            if state.start[item] >= 0:
                _put(items, state, item, state.start[item])
    while now.work < work and state.pool.size[0]:
        now.step += 1
        if now.step >= now.until:
            _rest_or_resume(items, state)
        _step(items, state)
    return now.work


def _rest_or_resume(items: Items, state: State) -> None:
    now, opened = state.now, state.opened
    now.resting = 0 if now.resting or not now.until else min(1 + below(state.random, now.emptied), len(opened) - 1)
    now.until = now.step + 1 + below(state.random, now.rest if now.resting else now.labour)
    for place in range(now.resting):
        other = place + _roomy(items, state, opened[place:])
        opened[place], opened[other] = opened[other], opened[place]
        while state.members.first[opened[place]] >= 0:
            _take_out(items, state, state.members.first[opened[place]])
    for item in range(len(state.held) if now.resting else 0):
        base = int(UNIT * items.bulk[item]) + 1
        state.weight[item] = base + (state.weight[item] - base) * now.memory // 100
    now.work += 4 * now.resting * len(state.held)


def _roomy(items: Items, state: State, values: Ints) -> int:
    """The place of a random value, most likely one with much room."""
    best, most = 0, -1.0
    for place in range(len(values)):
        room, capacity, spare = state.room[values[place]], items.capacities[values[place]], 1e-3
        for resource in range(len(room)):
            spare += room[resource] / (capacity[resource] + 1)
        spare *= uniform(state.random)
        if spare > most:
            best, most = place, spare
    return best


def _step(items: Items, state: State) -> None:
    now, pool, opened = state.now, state.pool, state.opened[state.now.resting :]
    count = draw(state, pool.items[: pool.size[0]], WAITING)
    for place in range(pool.size[0]):
        pool.place[pool.items[place]] = place
    for place in range(count):
        state.waiting[place] = pool.items[place]
    flip_hatred(items, state, count)
    groups = group_waiting(items, state, count)
    now.gain, now.value = -NEVER // 2 if below(state.random, RUT) else NEVER, -1
    for value in opened[: draw(state, opened, VALUES)]:
        weigh(items, state, value, count, groups)
    flip_hatred(items, state, count)
    if now.value < 0:  # or, rarely, to break out of a rut
        now.value, now.leaving = opened[below(state.random, len(opened))], 0
        now.entering = int(items.allowed[state.waiting[0], now.value])
    for place in range(LEAVING):
        if now.leaving >> place & 1:
            _take_out(items, state, state.chosen[place])
    for place in range(count):
        if now.entering >> place & 1:
            _put(items, state, state.waiting[place], now.value)
            state.settled[state.waiting[place]] = now.step + 1 + below(state.random, BAN)
    if now.gain <= 0:
        for item in pool.items[: pool.size[0]]:
            state.weight[state.kind[item]] += now.growth
    now.work += 200 + 4 * pool.size[0]


def _put(items: Items, state: State, item: int, value: int) -> None:
    """Its rivals there go to the pool, and then the latest to have come, until it fits."""
    for rival in listed(items.rivals, item):
        if state.held[rival] == value:
            _take_out(items, state, rival)
    while not fits(items, item, state.room[value]):
        _take_out(items, state, state.members.first[value])
    state.held[item] = value
    join(state.members, item, value)
    toggle(state.pool, item)
    for resource in range(len(state.need)):
        state.room[value, resource] -= items.sizes[item, resource]


def _take_out(items: Items, state: State, item: int) -> None:
    value, state.held[item] = state.held[item], -1
    leave(state.members, item, value)
    toggle(state.pool, item)
    for resource in range(len(state.need)):
        state.room[value, resource] += items.sizes[item, resource]
