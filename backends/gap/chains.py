"""Finds the best ejection chain among a list of shifts.

A chain shifts a job to another agent, which may pass on a second job, whose taker may pass a third back to the first
agent. Its worth is the change in reduced cost, plus that in each agent's penalty for overload or idle capacity.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ..common.records import Record, record_type
from ..jit import helper, unsigned

NONE = -1

# A job's move from its giver, where it frees capacity, to a taker. `arrival` is `change` plus the taker's penalty.
SHIFT = record_type(job="i4", giver="i4", taker="i4", next="i4", freed="f8", needed="f8", change="f8", arrival="f8")
# An agent's penalty: `over` for each unit of `excess` above zero, `under` (negative) below, and `now` in all.
# `hope` is the most that a chain can gain there: all of the penalty, and the best shift away.
GAUGE = record_type(excess="f8", over="f8", under="f8", now="f8", hope="f8")


class Shifts(NamedTuple):
    rows: Array  # grouped by giver
    starts: Ints
    gauges: Array
    into: Ints  # by taker: the head of a list, linked by `next`, of its shifts from agents with higher numbers
    back: Ints  # by giver: likewise, its shifts to the agent where chains now start; older lists trail behind


def make_shifts(options: int, agents: int) -> Shifts:
    starts, into, back = np.zeros((3, agents + 2), np.int64)
    return Shifts(np.zeros(options, SHIFT), starts, np.zeros(agents, GAUGE), into, back)


@helper
def penalty(gauge: Record, added: float) -> float:
    """How an agent's penalty changes if its load does."""
    excess = gauge.excess + added
    over, under = excess * gauge.over, excess * gauge.under
    return (over if over > under else under) - gauge.now


@helper
def best_chain(shifts: Shifts) -> tuple[int, int, int]:
    """The rows of the chain a -> b -> c -> a, padded with NONE where it is shorter."""
    rows, starts, gauges, _, back = shifts
    _link_by_taker(shifts)
    best, chain = np.inf, (NONE, NONE, NONE)
    for a in range(len(gauges)):
        _link_back_to(shifts, a)
        for i in range(starts[a], starts[a + 1]):
            first = rows[i]
            b = first.taker
            departure = penalty(gauges[a], -first.freed)
            if departure + first.arrival < best:
                best, chain = departure + first.arrival, (i, NONE, NONE)
            for j in range(starts[b], starts[b + 1]):
                second = rows[unsigned(j)]
                c = unsigned(second.taker)
                middle = first.change + penalty(gauges[b], first.needed - second.freed)
                if middle + second.change >= best + gauges[a].now + gauges[c].hope:
                    continue  # it would lose however well it ended
                if second.taker == a:
                    total = middle + second.change + penalty(gauges[a], second.needed - first.freed)
                else:
                    total = middle + departure + second.arrival
                if total < best:
                    best, chain = total, (i, j, NONE)
                k = back[c] if b > a else NONE  # a cycle is met once, from its lowest agent
                while k != NONE and rows[k].taker == a:
                    third = rows[k]
                    total = middle + second.change + third.change
                    total += penalty(gauges[c], second.needed - third.freed)
                    total += penalty(gauges[a], third.needed - first.freed)
                    if total < best:
                        best, chain = total, (i, j, k)
                    k = third.next
    return chain


@helper
def _link_by_taker(shifts: Shifts) -> None:
    rows, starts, gauges, into, back = shifts
    for agent in range(len(gauges)):
        into[agent] = back[agent] = NONE
        gauges[agent].hope = gauges[agent].now
    for row in range(starts[len(gauges)]):
        shift = rows[row]
        if shift.giver > shift.taker:
            shift.next, into[shift.taker] = into[shift.taker], row
            gauge = gauges[shift.giver]
            gauge.hope = max(gauge.hope, gauge.now - shift.change)


@helper
def _link_back_to(shifts: Shifts, agent: int) -> None:
    rows, back = shifts.rows, shifts.back
    row = shifts.into[agent]
    while row != NONE:
        shift = rows[row]
        following = shift.next
        shift.next, back[shift.giver] = back[shift.giver], row
        row = following
