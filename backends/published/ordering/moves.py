"""Local search on an ordering. `margin[a, b]` is what is saved by having a before b rather than b before a."""

from swarmlang.base.arrays import Ints

from ...jit import helper


@helper
def score(margin: Ints, order: Ints) -> int:
    """What the order saves over its reverse. The higher the score, the lower the cost."""
    total = 0
    for position in range(len(order)):
        item = order[position]
        for later in range(position + 1, len(order)):
            total += margin[item, order[later]]
    return total


@helper
def insert_pass(margin: Ints, order: Ints) -> bool:
    """Move the item at each position in turn to its best place. Says whether any moved."""
    moved = False
    for position in range(len(order)):
        item = order[position]
        target, best, saving = position, 0, 0
        for other in range(position - 1, -1, -1):
            saving += margin[item, order[other]]
            if saving > best:
                target, best = other, saving
        saving = 0
        for other in range(position + 1, len(order)):
            saving -= margin[item, order[other]]
            if saving > best:
                target, best = other, saving
        step = 1 if target > position else -1
        for other in range(position, target, step):
            order[other] = order[other + step]
        order[target] = item
        moved |= best > 0
    return moved


@helper
def exchange_pass(margin: Ints, order: Ints, leap: Ints) -> bool:
    """Swap the item at each position in turn with its best later partner. Says whether any were swapped.

    `leap[k]` is kept as what the item at k saves by passing all those between the current position and k, so that
    a swap is priced in constant time.
    """
    size, swapped = len(order), False
    for position in range(size):
        leap[position] = 0
        for earlier in range(position):
            leap[position] += margin[order[position], order[earlier]]
    for position in range(size):
        item = order[position]
        partner, best, passed, passed_to_partner = position, 0, 0, 0
        for other in range(position + 1, size):
            leap[other] += margin[item, order[other]]
            passed += margin[item, order[other]]
            if leap[other] - passed > best:
                partner, best, passed_to_partner = other, leap[other] - passed, passed
        if best > 0:
            rival = order[partner]
            order[position], order[partner], swapped = rival, item, True
            leap[partner] = passed_to_partner - margin[item, rival]
            for other in range(partner + 1, size):
                leap[other] += margin[rival, order[other]] - margin[item, order[other]]
    return swapped
