"""An extension: pins, forbidden positions and precedences, which every tour and every insert move keeps."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints

from ...jit import helper


class Restrictions(NamedTuple):
    """Its arrays are empty where there are none."""

    allowed: Bools  # (item, position)
    before: Bools  # (item, item): the first must precede the second
    deadline: Ints  # by item, its last allowed position
    pinned: Bools  # by position


def unrestricted() -> Restrictions:
    return Restrictions(np.zeros((0, 0), bool), np.zeros((0, 0), bool), np.zeros(0, np.int64), np.zeros(0, bool))


def make_restrictions(allowed: Bools, before: Bools) -> Restrictions | None:
    """None if they leave some item no position. `before` is transitive."""
    size, allowed = len(allowed), np.array(allowed, order="C")
    order, left = np.argsort(before.sum(axis=0)), 0
    while left != (left := allowed.sum()):
        for item in order:
            allowed[item, : allowed[before[:, item]].argmax(axis=1).max(initial=-1) + 1] = False
        for item in order[::-1]:
            allowed[item, size - 1 - allowed[before[item], ::-1].argmax(axis=1).max(initial=-1) :] = False
        is_pinned = allowed.sum(axis=1) == 1
        pins = allowed[is_pinned].sum(axis=0)
        allowed[np.ix_(~is_pinned, pins > 0)] = False
        if pins.max() > 1 or not allowed.any(axis=1).all():
            return None
    return Restrictions(allowed, np.array(before, order="C"), size - 1 - allowed[:, ::-1].argmax(axis=1), pins > 0)


@helper
def latest_deadline(restrictions: Restrictions, visited: Bools, position: int, due: Ints) -> int:
    """Of the items that may go at this position: a later one would leave too few places for those that are due."""
    due.fill(0)
    for item in range(len(visited)):
        due[restrictions.deadline[item]] += not visited[item]
    waiting = 0
    for deadline in range(len(visited)):
        waiting += due[deadline]
        if waiting > max(deadline - position, 0):
            return deadline
    return len(visited)


@helper
def restricted_insert_pass(margin: Ints, restrictions: Restrictions, order: Ints) -> bool:
    """Like `insert_pass`, but an item leaps over pinned ones, and stops before one that it cannot pass or shift."""
    allowed, pinned, moved = restrictions.allowed, restrictions.pinned, False
    for position in range(len(order)):
        item = order[position]
        target, best = position, 0
        for step in range(-1, -1 if pinned[position] else 2, 2):
            hole, saving = position, 0
            for place in range(position + step, len(order) if step > 0 else -1, step):
                other = order[place]
                saving -= step * margin[item, other]
                if pinned[place]:
                    continue
                must_precede = restrictions.before[item, other] if step > 0 else restrictions.before[other, item]
                if must_precede or not allowed[other, hole]:
                    break
                for pin in range(hole + step, place, step):
                    saving += step * margin[other, order[pin]]
                hole = place
                if saving > best and allowed[item, place]:
                    target, best = place, saving
        hole, step = position, 1 if target > position else -1
        for place in range(position + step, target + step, step):
            if not pinned[place]:
                order[hole], hole = order[place], place
        order[target] = item
        moved |= best > 0
    return moved
