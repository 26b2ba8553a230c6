"""Lin and Kernighan's variable-depth search, with a 3-opt move as each link of the chain, as in Helsgaun's LKH.

The leg into `head` is cut, which leaves a path from `head` to a loose `end`. A link joins the end to one of its
neighbours and cuts a leg there, twice over, which leaves a path from `head` to another end. The chain stops as soon as
closing the path shortens the trip. Where legs cost more one way than the other, only the link that reverses nothing is
tried, which is Or-3opt.
"""

from typing import NamedTuple

from swarmlang.base.arrays import Ints

from .cycle import Cycle, after, before, keeps_precedences, reverse, steps_between, take_back
from .legs import Legs, Neighbours, leg

DEEPEST = 10  # links
# A link turns the path's tail round, once or twice; or cuts a loop off, and puts it back in either direction.
NONE, ONE_TURN, TWO_TURNS, LOOP, TURNED_LOOP = range(5)


class Chain(NamedTuple):
    touched: Ints  # the nodes whose legs it changed, four for each link
    partner: Ints  # by node: the node that the chain last joined it to, or -1


def improve_from(legs: Legs, near: Neighbours, cycle: Cycle, chain: Chain, head: int) -> tuple[int, int]:
    """The gain, and the number of touched nodes. Where there is no gain the cycle is as it was."""
    written, end = cycle.now.written, before(cycle, head)
    gain, count, is_closed = leg(legs, end, head), 2, False
    chain.touched[0], chain.touched[1] = head, end
    while count < len(chain.touched) and not is_closed:
        way, gain, is_closed, t3, t4, t5, t6 = _best_link(legs, near, cycle, chain, head, end, gain)
        if way == NONE:
            break
        _link(cycle, way, end, t3, t4, t5, t6)
        chain.partner[end], chain.partner[t3], chain.partner[t4], chain.partner[t5] = t3, end, t5, t4
        for node in (t3, t4, t5, t6):
            chain.touched[count] = node
            count += 1
        end = t6
    for node in chain.touched[:count]:
        chain.partner[node] = -1
    if not is_closed:
        take_back(cycle, written)
    return (gain, count) if is_closed else (0, 0)


def _best_link(
    legs: Legs, near: Neighbours, cycle: Cycle, chain: Chain, head: int, end: int, gain: int
) -> tuple[int, int, bool, int, int, int, int]:
    """The first link that closes with a gain, or else the one that leaves the most.

    By Lin and Kernighan's names, it joins `end` to t3 and t4 to t5, and cuts t3 from t4 and t5 from t6.
    """
    best, most, best3, best4, best5, best6 = NONE, 0, 0, 0, 0, 0
    for first in range(near.nodes.shape[1]):
        t3, g1 = near.nodes[end, first], gain - near.costs[end, first]
        if g1 <= 0:
            break
        if t3 == head or (legs.symmetric and t3 == before(cycle, end)):
            continue
        tail = steps_between(cycle, t3, end)
        for loops in range(1 - legs.symmetric, 2):
            t4 = before(cycle, t3) if loops else after(cycle, t3)
            g2 = g1 + leg(legs, t4, t3)
            if not loops and g2 > leg(legs, t4, head) and _is_in_order(cycle, ONE_TURN, end, t3, t4, t3, t4):
                return ONE_TURN, g2 - leg(legs, t4, head), True, t3, t4, t3, t4
            for second in range(near.nodes.shape[1]):
                t5, g3 = near.nodes[t4, second], g2 - near.costs[t4, second]
                cycle.now.work += 2
                if g3 <= 0:
                    break
                in_tail = steps_between(cycle, t5, end) <= tail
                if t5 == t3 or (loops and not in_tail):
                    continue
                for way in range(LOOP if loops else TWO_TURNS, LOOP + loops + (loops & legs.symmetric)):
                    t6 = before(cycle, t5) if in_tail and way != TURNED_LOOP else after(cycle, t5)
                    if t6 == t4 or t6 == head or (t5 == head and not loops):  # noqa: SIM109 (a kernel has no `in`)
                        continue
                    g4 = g3 + leg(legs, t6, t5)
                    closed = g4 - leg(legs, t6, head)
                    is_open = g4 > max(most, near.costs[t6, 0]) and chain.partner[t5] != t6 and chain.partner[t6] != t5
                    if (closed > 0 or is_open) and _is_in_order(cycle, way, end, t3, t4, t5, t6):
                        if closed > 0:
                            return way, closed, True, t3, t4, t5, t6
                        best, most, best3, best4, best5, best6 = way, g4, t3, t4, t5, t6
    return best, most, False, best3, best4, best5, best6


def _is_in_order(cycle: Cycle, way: int, end: int, t3: int, t4: int, t5: int, t6: int) -> bool:
    if not cycle.now.heeded:
        return True
    written = cycle.now.written
    _link(cycle, way, end, t3, t4, t5, t6)
    is_kept = keeps_precedences(cycle)
    take_back(cycle, written)
    return is_kept


def _link(cycle: Cycle, way: int, end: int, t3: int, t4: int, t5: int, t6: int) -> None:
    """Afterwards the path ends at t6. The reversals are a loop, so that their code is there only once."""
    for turn in range(3 if way == LOOP else 1 if way == ONE_TURN else 2):
        if way == LOOP:
            first, last = (t3, end) if turn == 0 else (end, t5) if turn == 1 else (t6, t3)
        elif way == TURNED_LOOP:
            first, last = (t3, t5) if turn == 0 else (t6, end)
        else:
            first, last = (t4, end) if turn == 0 else (t6, t4)
        reverse(cycle, first, last)
