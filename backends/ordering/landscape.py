"""The costs that guide the search: differences between the two orders of each pair, with rules as penalties."""

from typing import NamedTuple

import numpy as np

from swarmlang.arrays import Array, Bools, Ints

LANES = 16  # rows are padded and aligned to whole vectors


class Landscape(NamedTuple):
    """Over the items that are not pinned, which take the positions left open, in order."""

    ahead: Ints  # what a ahead of b costs, less what b ahead of a does
    place: Ints  # what an item costs at each position; empty where positions are all alike


class Pins(NamedTuple):
    ranks: Ints  # right for the pinned items
    free: Ints  # the other items
    open: Ints  # the positions left for them

    def complete(self, order: Ints) -> Ints:
        ranks = self.ranks.copy()
        ranks[self.free[order]] = self.open
        return ranks


def find_pins(allowed: Bools) -> Pins:
    ranks, items = allowed.argmax(axis=1), np.arange(len(allowed))
    single = items[allowed.sum(axis=1) == 1]
    taken, first = np.unique(ranks[single], return_index=True)
    return Pins(ranks, np.setdiff1d(items, single[first]), np.setdiff1d(items, taken))


def build_landscape(cost: Ints, before: Bools, allowed: Bools, pins: Pins) -> Landscape:
    ahead: Ints = cost - cost.T
    if allowed.all():
        return Landscape(_packed(_penalised(ahead, before, 0)[0]), np.zeros((0, 0), np.int64))
    strays = _distance_to_allowed(allowed[pins.free][:, pins.open])
    ahead, penalty = _penalised(ahead, before, 1 + int(strays.max(axis=1, initial=0).sum()))
    pinned = np.setdiff1d(np.arange(len(cost)), pins.free)
    passed = np.zeros((len(pins.free), len(cost)), np.int64)
    passed[:, pins.ranks[pinned]] = -ahead[np.ix_(pins.free, pinned)]
    place = passed.cumsum(axis=1)[:, pins.open] + penalty * strays
    return Landscape(_packed(ahead[np.ix_(pins.free, pins.free)]), np.ascontiguousarray(place))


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
    n = len(allowed)
    positions = np.arange(n, dtype=np.int32)
    left = np.maximum.accumulate(np.where(allowed, positions, -n), axis=1)
    right = np.minimum.accumulate(np.where(allowed, positions, 2 * n)[:, ::-1], axis=1)[:, ::-1]
    return np.minimum(positions - left, right - positions).astype(np.int64)


def _packed(ahead: Ints) -> Array:
    n = len(ahead)
    width = -(-n // LANES) * LANES
    narrow = np.abs(ahead).sum(axis=1).max(initial=0) < 2**31
    buffer = np.zeros(n * width + LANES, np.int32 if narrow else np.int64)
    start = -buffer.ctypes.data % 64 // buffer.itemsize
    packed = buffer[start : start + n * width].reshape(n, width)
    packed[:, :n] = ahead
    return packed
