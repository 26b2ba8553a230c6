"""The items at each value, as linked lists for kernels."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints


class Members(NamedTuple):
    """-1 ends a list."""

    first: Ints  # by value
    next: Ints  # by item
    previous: Ints


def no_members(items: int, values: int) -> Members:
    return Members(*(np.full(size, -1, np.int32) for size in (values, items, items)))


def join(members: Members, item: int, value: int) -> None:
    after = members.first[value]
    members.first[value], members.next[item], members.previous[item] = item, after, -1
    if after >= 0:
        members.previous[after] = item


def leave(members: Members, item: int, value: int) -> None:
    before, after = members.previous[item], members.next[item]
    if before >= 0:
        members.next[before] = after
    else:
        members.first[value] = after
    if after >= 0:
        members.previous[after] = before
