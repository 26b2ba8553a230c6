"""The costs that guide the search: differences between the two orders of each pair, with rules as penalties."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ..common.alignment import aligned, whole_lanes


class Landscape(NamedTuple):
    """Over the items that are not pinned, which take the positions left open, in order."""

    ahead: Ints  # what a ahead of b costs, less what b ahead of a does
    place: Ints  # what an item costs at each position; empty where positions are all alike


class Pins(NamedTuple):
    ranks: Ints  # right for the pinned items
    free: Ints  # the other items
    open: Ints  # the positions left for them
    allowed: Bools  # by free item and open position

    @property
    def limited(self) -> Array:
        """By free item: whether some open position is forbidden to it."""
        return np.logical_not(self.allowed.all(axis=1))

    def complete(self, order: Ints) -> Ints:
        ranks = self.ranks.copy()
        ranks[self.free[order]] = self.open
        return ranks


def find_pins(allowed: Bools) -> Pins:
    ranks, items = allowed.argmax(axis=1), np.arange(len(allowed))
    single = items[allowed.sum(axis=1) == 1]
    taken, first = np.unique(ranks[single], return_index=True)
    free, left = np.setdiff1d(items, single[first]), np.setdiff1d(items, taken)
    return Pins(ranks, free, left, _crossing(allowed, free, left))


def build_landscape(cost: Ints, before: Bools, pins: Pins) -> Landscape:
    ahead: Ints = cost - cost.T
    limited = pins.limited
    if len(pins.free) == len(cost) and not limited.any():
        return Landscape(_packed(_penalised(ahead, before, 0)[0]), np.zeros((0, 0), np.int64))
    strays = _distance_to_allowed(pins.allowed[limited])
    ahead, penalty = _penalised(ahead, before, 1 + int(strays.max(axis=1, initial=0).sum()))
    place = _passing_pins(ahead, pins)
    place[limited] += penalty * strays
    return Landscape(_packed(_crossing(ahead, pins.free, pins.free)), place)


def _passing_pins(ahead: Ints, pins: Pins) -> Ints:
    """What each free item pays, at each open position, for being behind the pinned items that come earlier."""
    pinned = np.setdiff1d(np.arange(len(ahead)), pins.free)
    pinned = pinned[np.argsort(pins.ranks[pinned])]
    paid = np.zeros((len(pins.free), len(pinned) + 1), np.int64)
    paid[:, 1:] = -_crossing(ahead, pins.free, pinned).cumsum(axis=1)
    return paid.take(np.searchsorted(pins.ranks[pinned], pins.open), axis=1)


def _crossing(table: Array, rows: Ints, columns: Ints) -> Array:
    return table.take(columns, axis=1).take(rows, axis=0)  # quicker than `np.ix_`


def _penalised(ahead: Ints, before: Bools, most_strays: int) -> tuple[Ints, int]:
    """The differences with a penalty on each broken precedence, coarsened if that could overflow, and the penalty.

    Precedences are transitive, so one insert move can always mend one and break none: a penalty that outweighs any one
    move makes every local optimum feasible. With limits on positions it must outweigh the whole cost.
    """
    swings = np.abs(ahead).sum(axis=1, dtype=float)
    outweighed = swings.sum() / 2 if most_strays else swings.max()
    largest = swings.sum() / 2 + outweighed * (np.count_nonzero(before) + most_strays)
    shift = max(0, int(largest).bit_length() - 60)
    if shift:
        ahead = np.sign(ahead) * (np.abs(ahead) >> shift)
    penalty = int(outweighed * 1.01 / 2**shift) + 1
    first, second = np.nonzero(before)
    ahead[first, second] -= penalty
    ahead[second, first] += penalty
    return ahead, penalty


def _distance_to_allowed(allowed: Bools) -> Ints:
    n = allowed.shape[1]
    positions = np.arange(n, dtype=np.int32)
    left = np.maximum.accumulate(np.where(allowed, positions, -n), axis=1)
    right = np.minimum.accumulate(np.where(allowed, positions, 2 * n)[:, ::-1], axis=1)[:, ::-1]
    return np.minimum(positions - left, right - positions).astype(np.int64)


def _packed(ahead: Ints) -> Array:
    n = len(ahead)
    narrow = np.abs(ahead).sum(axis=1).max(initial=0) < 2**31
    packed = aligned((n, whole_lanes(n)), np.int32 if narrow else np.int64)
    packed[:, :n] = ahead
    return packed
