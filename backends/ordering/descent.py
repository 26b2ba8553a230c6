"""Descent by insert moves. One vectorised sweep finds every item that can gain, and only those are looked at."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ..common.rng import shuffle
from ..jit import flat_kernel, helper, signed, unsigned
from .landscape import Landscape


class Scratch(NamedTuple):
    """For each item, its cost up to a constant: at the sweep's position, at its best one, and where it stands."""

    passing: Ints
    lowest: Ints
    standing: Ints
    ranks: Ints
    movers: Ints
    nudges: Ints  # (2, n): what `place` gains if the item at a position steps to the front, or to the back


def make_scratch(landscape: Landscape) -> Scratch:
    n, width = landscape.ahead.shape
    passing, lowest, standing = np.zeros((3, width), landscape.ahead.dtype)
    ranks, movers = np.zeros((2, n), np.uint32)
    return Scratch(passing, lowest, standing, ranks, movers, np.zeros((2, n), np.int64))


@flat_kernel
def descend(landscape: Landscape, scratch: Scratch, orders: Ints, costs: Ints, sweeps: int, random: Array) -> int:
    """Bring each order to a local optimum and note its cost. Returns how many were done when the sweeps ran out."""
    for done in range(len(orders)):
        while True:
            if not sweeps:
                return done
            sweeps -= 1
            if not _improve(landscape, scratch, orders[done], random):
                break
        costs[done] = _cost(landscape.place, scratch.standing, orders[done])
    return len(orders)


@helper
def _improve(landscape: Landscape, scratch: Scratch, order: Ints, random: Array) -> bool:
    ahead, place = landscape
    ranks, movers, nudges = scratch.ranks, scratch.movers, scratch.nudges
    _sweep(ahead, scratch, order)
    count = 0
    for item in range(len(order)):
        ranks[order[item]] = item
        movers[count] = item
        count += (scratch.lowest[item] < scratch.standing[item]) | (len(place) > 0)  # the sweep cannot see `place`
    shuffle(random, movers[:count])
    _note_nudges(place, nudges, order, 0, len(order) - 1)
    improved = False
    for item in movers[:count]:
        here = signed(ranks[item])
        gain, there = _best_placed(landscape, nudges, order, here) if len(place) else _best_insert(ahead, order, here)
        if gain > 0:
            _insert(order, ranks, here, there)
            _note_nudges(place, nudges, order, min(here, there), max(here, there))
            improved = True
    return improved


@helper
def _sweep(ahead: Ints, scratch: Scratch, order: Ints) -> None:
    """Slide all items at once from the front of the order to the back, four positions a step to save stores."""
    passing, lowest, standing = scratch.passing, scratch.lowest, scratch.standing
    n, width, number = len(order), unsigned(ahead.shape[1]), ahead.dtype.type
    for item in range(width):
        passing[item] = lowest[item] = 0
    for position in range(0, n - 3, 4):
        a, b, c, d = order[position], order[position + 1], order[position + 2], order[position + 3]
        standing[a] = passing[a]
        standing[b] = passing[b] + ahead[a, b]
        standing[c] = passing[c] + ahead[a, c] + ahead[b, c]
        standing[d] = passing[d] + ahead[a, d] + ahead[b, d] + ahead[c, d]
        for item in range(width):
            past_a = number(passing[item] + ahead[a, item])
            past_b = number(past_a + ahead[b, item])
            past_c = number(past_b + ahead[c, item])
            past_d = number(past_c + ahead[d, item])
            passing[item] = past_d
            lowest[item] = min(lowest[item], min(min(past_a, past_b), min(past_c, past_d)))
    for a in order[n - n % 4 :]:
        standing[a] = passing[a]
        for item in range(width):
            passing[item] = past_a = number(passing[item] + ahead[a, item])
            lowest[item] = min(lowest[item], past_a)


@helper
def _best_insert(ahead: Ints, order: Ints, here: int) -> tuple[int, int]:
    """The most that the item at `here` can gain, and where. Ties go to the longer move, to drift along plateaus."""
    item, best, there = order[here], 0, here
    gain = 0
    for position in range(here + 1, len(order)):
        gain += ahead[item, order[unsigned(position)]]
        there = position if gain >= best else there
        best = max(best, gain)
    gain = 0
    for position in range(here - 1, -1, -1):
        gain -= ahead[item, order[unsigned(position)]]
        there = position if gain >= best else there
        best = max(best, gain)
    return best, there


@helper
def _best_placed(landscape: Landscape, nudges: Ints, order: Ints, here: int) -> tuple[int, int]:
    """As `_best_insert`, where the move also changes what the item, and each that it displaces, pays for its place."""
    ahead, place = landscape
    item, best, there = order[here], 0, here
    for way, step, end in ((0, 1, len(order)), (1, -1, -1)):
        passed = place[item, here]
        for position in range(here + step, end, step):
            passed += step * ahead[item, order[unsigned(position)]] + nudges[way, unsigned(position)]
            gain = passed - place[item, unsigned(position)]
            there = position if gain >= best else there
            best = max(best, gain)
    return best, there


@helper
def _note_nudges(place: Ints, nudges: Ints, order: Ints, first: int, last: int) -> None:
    if len(place):
        for position in range(first, last + 1):
            row = place[order[position]]
            nudges[0, position] = row[position] - row[max(position - 1, 0)]
            nudges[1, position] = row[position] - row[min(position + 1, len(order) - 1)]


@helper
def _insert(order: Ints, ranks: Ints, here: int, there: int) -> None:
    item, step = order[here], 1 if there > here else -1
    for position in range(here, there, step):
        order[unsigned(position)] = other = order[unsigned(position + step)]
        ranks[other] = position
    order[there], ranks[item] = item, there


@helper
def _cost(place: Ints, standing: Ints, order: Ints) -> int:
    """Twice the cost, up to a constant: reversing a pair swings its difference from plus to minus."""
    total = 0
    for position, item in enumerate(order):
        total += standing[item] + (2 * place[item, position] if len(place) else 0)
    return total
