"""Sets of small numbers that kernels change in constant time."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints

from ..jit import helper

NONE = -1


class SparseSet(NamedTuple):
    items: Ints
    place: Ints  # by number: where it is among the items, or NONE
    size: Ints  # one number


def sparse_set(inside: Bools) -> SparseSet:
    items = np.argsort(~inside, kind="stable").astype(np.uint32)
    return SparseSet(items, np.where(inside, np.cumsum(inside) - 1, NONE), np.array([inside.sum()]))


@helper
def toggle(members: SparseSet, item: int) -> None:
    place = members.place[item]
    if place == NONE:
        members.items[members.size[0]], members.place[item] = item, members.size[0]
        members.size[0] += 1
    else:
        members.size[0] -= 1
        last = members.items[members.size[0]]
        members.items[place], members.place[last] = last, place
        members.place[item] = NONE


@helper
def include(members: SparseSet, item: int, wanted: bool) -> None:
    if (members.place[item] != NONE) != wanted:
        toggle(members, item)
