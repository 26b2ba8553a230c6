"""Ways to store a decision as mappings that stand in for it, when its rules leave it no other values.

`split` gives, for each mapping in `parts`, some of its keys by number and their values. `join` is the way back.
"""

from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Ints, ravel, unravel
from swarmlang.base.tables import OrNone
from swarmlang.typed.expressions import Unknown, positions


class Keyed:
    """A set with exactly one tuple for each choice on the axes `keys`, as a mapping to each other axis.

    If it is `optional`, a key may have no tuple, and there is only one other axis.
    """

    def __init__(self, unknown: Unknown, keys: tuple[int, ...], optional: bool = False) -> None:
        self.keys, self.others = keys, [axis for axis in range(len(unknown.domain)) if axis not in keys]
        keyed = replace(unknown, kind="function", domain=tuple(unknown.domain[axis] for axis in keys), condition=None)
        self.parts = [replace(keyed, target=unknown.domain[axis], optional=optional) for axis in self.others]

    def split(self, members: Ints) -> list[tuple[Ints, Ints]]:
        keys = ravel([members[:, axis] for axis in self.keys], self.parts[0].shape)
        unused = np.setdiff1d(np.arange(self.parts[0].count), keys)  # they come after the members, and hold `none`
        nones = np.full(len(unused), len(self.parts[0].target or ()))
        return [(np.append(keys, unused), np.append(members[:, axis], nones)) for axis in self.others]

    def join(self, held: list[Ints]) -> Ints:
        keys = unravel(np.arange(self.parts[0].count), self.parts[0].shape)
        members = np.column_stack([*keys, *held])[:, np.argsort([*self.keys, *self.others])]
        members = members[held[0] < len(self.parts[0].target or ())]
        return members[np.lexsort(members.T[::-1])]


class Inverted:
    """A permutation, as its inverse."""

    def __init__(self, unknown: Unknown) -> None:
        assert unknown.target is not None
        self.parts = [replace(unknown, kind="permutation", domain=(unknown.target,), target=unknown.domain[0])]

    def split(self, chosen: Ints) -> list[tuple[Ints, Ints]]:
        return [(chosen, np.arange(len(chosen)))]

    def join(self, held: list[Ints]) -> Ints:
        return np.argsort(held[0])


class Ranked:
    """A set of pairs (a, b) that each say "a is before b", as an ordering.

    `pairs` has a row for each candidate. One that pairs an item with itself is always in the set.
    """

    def __init__(self, unknown: Unknown, pairs: Ints) -> None:
        items = unknown.domain[0]
        self._pairs, self._size = pairs, len(items)
        self.parts = [replace(unknown, kind="ordering", domain=(items,), target=positions(items), condition=None)]

    def split(self, members: Ints) -> list[tuple[Ints, Ints]]:
        is_candidate, before = np.zeros((2, self._size, self._size), bool)
        is_candidate[*self._pairs.T], before[*members.T] = True, True
        before = np.where(is_candidate, before, ~before.T)
        np.fill_diagonal(before, False)
        return [(np.arange(self._size), before.sum(axis=0))]

    def join(self, held: list[Ints]) -> Ints:
        first, second = held[0][self._pairs.T]
        return self._pairs[first <= second]


class Padded:
    """An optional mapping whose items differ, as an injection that has a `none` for each key."""

    def __init__(self, unknown: Unknown) -> None:
        assert unknown.target is not None
        self._size = len(unknown.target)
        self.parts = [
            replace(unknown, kind="injection", target=OrNone.of(unknown.target, unknown.count), optional=False)
        ]

    def split(self, chosen: Ints) -> list[tuple[Ints, Ints]]:
        keys = np.arange(len(chosen))
        return [(keys, chosen + keys * (chosen == self._size))]

    def join(self, held: list[Ints]) -> Ints:
        return np.minimum(held[0], self._size)


Representation = Keyed | Inverted | Ranked | Padded
