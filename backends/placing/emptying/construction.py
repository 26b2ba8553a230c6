"""A first plan, by first fit: the largest item first, or else the one with the fewest values left (Brélaz's DSATUR)."""

import numpy as np

from swarmlang.base.arrays import Bools, Ints

from ...common.records import listed
from ...jit.native import NativeKernel
from .items import Items


def first_fit(items: Items, values: Ints, by_saturation: bool, random: np.random.Generator) -> Ints:
    """Each item's value, which is the first of `values` to take it, or -1."""
    count, degree = len(items.bulk), np.diff(items.rivals.starts)
    left = items.allowed.sum(axis=1)
    first, second = (degree, items.bulk) if by_saturation else (items.bulk, degree)
    order = np.lexsort((random.random(count), -second, -first, left > 1))
    barred = np.zeros(items.allowed.shape if degree.any() else (0, 0), bool)
    held = np.full(count, -1, np.int32)
    _first_fit.bind(items, values, order, left, barred, items.capacities.copy(), held)(by_saturation)
    return held


@NativeKernel
def _first_fit(
    items: Items, values: Ints, order: Ints, left: Ints, barred: Bools, room: Ints, held: Ints, by_saturation: int
) -> int:
    for done in range(len(order)):
        if by_saturation:
            _bring_forward(order[done:], left)
        item = order[done]
        for value in values:
            if (
                items.allowed[item, value]
                and not (len(barred) and barred[item, value])
                and fits(items, item, room[value])
            ):
                held[item] = value
                for resource in range(room.shape[1]):
                    room[value, resource] -= items.sizes[item, resource]
                for rival in listed(items.rivals, item):
                    left[rival] -= items.allowed[rival, value] and not barred[rival, value]
                    barred[rival, value] = True
                break
    return 0


def _bring_forward(order: Ints, left: Ints) -> None:
    """The first of the items with the fewest values left."""
    best = 0
    for place in range(len(order)):
        if left[order[place]] < left[order[best]]:
            best = place
    item = order[best]
    for place in range(best, 0, -1):
        order[place] = order[place - 1]
    order[0] = item


def fits(items: Items, item: int, room: Ints) -> bool:
    excess = 0
    for resource in range(len(room)):
        excess = max(excess, items.sizes[item, resource] - room[resource])
    return excess == 0
