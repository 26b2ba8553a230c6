"""Tabu search on a core. A step puts one item back and takes another, or does only one of the two.

It takes the exchange with the least cost plus fines, among those that lead to a choice which it has not yet visited
(solution-based tabu). The fines rise while rows are overfull, and fall while none is.
Exchanges are priced in single floats, many at once. That only guides the search: loads and costs are kept exactly.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ..common.records import Record, record_type, records
from ..jit.native import LANES, NativeKernel, lanes

BLOCK = 4 * LANES  # items that are priced together
VISITS = 2**23  # bits in the table of visited choices
NEVER = 1e30
RECORD = 1e12  # makes an exchange to a new best come before all others
RISE, FALL, HEAVIEST = 1.002, 0.85, 1000.0  # of the fines
_NOW = record_type(cost="i8", least="i8", key="i8", held="i8", left="i8", fine="f8", unit="f8", tolerance="f8")


class Core(NamedTuple):
    """The last item is a blank, which is both inside and outside, so that an exchange with it moves only one item."""

    cost: Ints
    use: Ints  # [item, row]
    excess: Ints  # by row, over its room
    taken: Bools
    inside: Ints  # the first `now.held` are the items that are taken
    outside: Ints  # and the first `now.left` the others
    rates: Floats  # by row: the fine for a unit of excess
    heaviest: Floats  # by row: the most that one item adds to its fine
    offers: Array  # for each of `outside`: its use of each row times the rate, and then its cost
    rows: Ints  # those that the exchanges in hand may overfill
    rooms: Array  # and their room, times the rate
    prices: Array  # of a block of exchanges
    keys: Ints  # random; a choice is known by the exclusive or of its items'
    visited: Array
    now: Record  # `unit` is the cost that counts as 1 among the floats


def new_core(cost: Ints, use: Ints, excess: Ints, rates: Floats, taken: Bools, random: np.random.Generator) -> Core:
    """`excess` is that with these items taken, and `now.cost` counts from there."""
    count, height = use.shape
    cost, use, taken = np.append(cost, 0), np.pad(np.ascontiguousarray(use), ((0, 1), (0, 0))), np.append(taken, False)
    unit = max(1.0, float(np.abs(cost).mean()))
    held, left = (np.append(count, np.flatnonzero(side[:-1])) for side in (taken, ~taken))
    offers = np.zeros((height + 1, -(-(count + 1) // BLOCK) * BLOCK), np.float32)
    weighted = use * (rates / unit)
    offers[:-1, : len(left)], offers[-1, : len(left)], offers[-1, len(left) :] = (
        weighted[left].T,
        cost[left] / unit,
        NEVER,
    )
    tolerance = 1e-6 * np.abs(weighted).max(axis=0).sum() + 1e-9
    now = records(_NOW, 1, held=len(held), left=len(left), fine=1, unit=unit, tolerance=tolerance)[0]
    inside, outside = (np.resize(side, count + 1) for side in (held, left))
    scratch = np.zeros(height, np.int64), np.zeros(height, np.float32), np.zeros(BLOCK, np.float32)
    memory = np.append(random.integers(VISITS, size=count), 0), np.zeros(VISITS // 8, np.uint8)
    state = excess.astype(np.int64), taken, inside, outside
    return Core(cost, use, *state, rates / unit, weighted.max(axis=0), offers, *scratch, *memory, now)


@NativeKernel
def exchange(core: Core, steps: int) -> int:
    """Returns the number of steps taken. It stops early at a choice that fits, and costs less than `now.least`."""
    now = core.now
    for step in range(steps):
        core.visited[now.key >> 3] |= 1 << (now.key & 7)
        going, coming = _best_exchange(core)
        _make(core, going, coming)
        fits = True
        for excess in core.excess:
            fits &= excess <= 0
        now.fine = max(now.fine * FALL, 1.0) if fits else min(now.fine * RISE, HEAVIEST)
        if fits and now.cost < now.least:
            now.least = now.cost
            return step + 1
    return steps


def _best_exchange(core: Core) -> tuple[int, int]:
    """As places in `inside` and `outside`. If all have been visited, it is the blank for the blank."""
    now, going, coming, least = core.now, 0, 0, NEVER / 2
    for place in range(now.held):
        item = core.inside[place]
        count, total = _list_rows(core, item)
        for start in range(0, now.left, BLOCK):
            if not _price_block(core, item, start, count, total, least):
                continue
            for lane in range(min(BLOCK, now.left - start)):
                if core.prices[lane] < least:
                    key = now.key ^ core.keys[item] ^ core.keys[core.outside[start + lane]]
                    if not core.visited[key >> 3] >> (key & 7) & 1:
                        going, coming, least = place, start + lane, core.prices[lane]
    return going, coming


def _list_rows(core: Core, going: int) -> tuple[int, float]:
    """Fills `rows` and `rooms` for when this item has gone. Returns their number, and the total room."""
    count, total = 0, 0.0
    for row in range(len(core.excess)):
        room = (core.use[going, row] - core.excess[row]) * core.rates[row]
        core.rows[count], core.rooms[count] = row, room
        is_tight = room < core.heaviest[row]
        count, total = count + is_tight, total + room * is_tight
    return count, total


def _price_block(core: Core, going: int, start: int, count: int, total: float, least: float) -> bool:
    """Fills `prices`, and says if any is under `least`. An excess is the greater of use and room, less the room."""
    first = second = third = fourth = 0 * lanes(core.offers[0], 0) - total
    for index in range(count):
        use, room = core.offers[core.rows[index]][start:], core.rooms[index]
        first, second = first + max(lanes(use, 0), room), second + max(lanes(use, LANES), room)
        third, fourth = third + max(lanes(use, 2 * LANES), room), fourth + max(lanes(use, 3 * LANES), room)
    now, costs, lane, under = core.now, core.offers[len(core.excess)][start:], 0, 0 * first
    for excess in (first, second, third, fourth):
        rise = lanes(costs, lane) - core.cost[going] / now.unit
        margin = min((now.least - now.cost - 0.5) / now.unit - rise, now.tolerance - excess)
        price = rise + now.fine * excess - RECORD * max(margin, 0)
        core.prices[lane : lane + LANES] = price
        under, lane = under + max(least - price, 0), lane + LANES
    return sum(under) > 0


def _make(core: Core, going: int, coming: int) -> None:
    now, gone, come = core.now, core.inside[going], core.outside[coming]
    now.cost += core.cost[come] - core.cost[gone]
    now.key ^= core.keys[come] ^ core.keys[gone]
    for row in range(len(core.excess)):
        core.excess[row] += core.use[come, row] - core.use[gone, row]
    core.taken[come], core.taken[gone] = coming > 0, False
    if going and coming:
        core.inside[going] = come
        _put_outside(core, coming, gone)
    elif going:
        now.held, now.left = now.held - 1, now.left + 1
        core.inside[going] = core.inside[now.held]
        _put_outside(core, now.left - 1, gone)
    elif coming:
        now.held, now.left = now.held + 1, now.left - 1
        core.inside[now.held - 1] = come
        _put_outside(core, coming, core.outside[now.left])
        core.offers[len(core.excess), now.left] = NEVER


def _put_outside(core: Core, place: int, item: int) -> None:
    core.outside[place] = item
    for row in range(len(core.excess)):
        core.offers[row, place] = core.use[item, row] * core.rates[row]
    core.offers[len(core.excess), place] = core.cost[item] / core.now.unit
