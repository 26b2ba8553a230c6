"""Sets of small numbers that kernels change in constant time."""

from typing import NamedTuple

import numpy as np

from swarmlang.arrays import Bools, Ints

from .jit import helper

NONE = -1


class Bag(NamedTuple):
    items: Ints
    place: Ints  # by number: where it is among the items, or NONE
    size: Ints  # one number


def bag_of(inside: Bools) -> Bag:
    items = np.argsort(~inside, kind="stable").astype(np.uint32)
    return Bag(items, np.where(inside, np.cumsum(inside) - 1, NONE), np.array([inside.sum()]))


@helper
def toggle(bag: Bag, item: int) -> None:
    place = bag.place[item]
    if place == NONE:
        bag.items[bag.size[0]], bag.place[item] = item, bag.size[0]
        bag.size[0] += 1
    else:
        bag.size[0] -= 1
        last = bag.items[bag.size[0]]
        bag.items[place], bag.place[last] = last, place
        bag.place[item] = NONE


@helper
def include(bag: Bag, item: int, wanted: bool) -> None:
    if (bag.place[item] != NONE) != wanted:
        toggle(bag, item)
