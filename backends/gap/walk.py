"""A tabu walk by ejection chains, whose penalties for overload adapt to keep it near the edge of feasibility."""

from typing import NamedTuple

from swarmlang.base.arrays import Array, Floats, Ints

from ..common.records import record_type
from ..common.rng import below
from ..jit import flat_kernel, helper
from .chains import NONE, Shifts, best_chain, penalty

LONGEST_BAN = 5
TIGHTEN, RELAX = 1.03, 0.8  # an overloaded agent's weight grows each step; all shrink when none is overloaded

TALLY = record_type(step="i8", cost="i8", best_cost="i8", best_overload="f8")


class Tables(NamedTuple):
    cost: Ints
    reduced: Floats  # the cost, plus the price of the capacity used
    use: Ints
    prices: Floats  # by agent: what a unit of capacity left idle loses


class Walk(NamedTuple):
    agents: Ints
    excess: Ints  # by agent: load less capacity
    weights: Floats  # by agent: the penalty on a unit of overload, beyond its price
    banned_until: Ints  # by job and agent
    best: Ints  # the least overloaded solution met, and among those the cheapest
    tally: Array


@flat_kernel
def walk_on(tables: Tables, walk: Walk, options: Ints, shifts: Shifts, steps: int, random: Array) -> None:
    """Take the best chain at each step, among the `options`: rows of a job and an agent that it may take."""
    tally = walk.tally[0]
    _remember(walk)
    for _ in range(steps):
        tally.step += 1
        _read_gauges(tables, walk, shifts.gauges)
        _list_shifts(tables, walk, options, shifts)
        for row in best_chain(shifts):
            if row != NONE:
                shift = shifts.rows[row]
                walk.banned_until[shift.job, shift.giver] = tally.step + 1 + below(random, LONGEST_BAN)
                walk.excess[shift.giver] -= tables.use[shift.job, shift.giver]
                walk.excess[shift.taker] += tables.use[shift.job, shift.taker]
                tally.cost += tables.cost[shift.job, shift.taker] - tables.cost[shift.job, shift.giver]
                walk.agents[shift.job] = shift.taker
        feasible = _remember(walk)
        for agent, excess in enumerate(walk.excess):
            walk.weights[agent] *= RELAX if feasible else TIGHTEN if excess > 0 else 1.0


@helper
def _read_gauges(tables: Tables, walk: Walk, gauges: Array) -> None:
    for agent in range(len(gauges)):
        gauge = gauges[agent]
        gauge.excess, gauge.over, gauge.under = walk.excess[agent], walk.weights[agent], -tables.prices[agent]
        gauge.now = max(gauge.excess * gauge.over, gauge.excess * gauge.under)


@helper
def _list_shifts(tables: Tables, walk: Walk, options: Ints, shifts: Shifts) -> None:
    """The options that are neither taken nor tabu, counting-sorted by giver."""
    rows, starts, gauges = shifts.rows, shifts.starts, shifts.gauges
    agents, banned_until, step = walk.agents, walk.banned_until, walk.tally[0].step
    for agent in range(len(starts)):
        starts[agent] = 0
    for option in range(len(options)):
        job, taker = options[option, 0], options[option, 1]
        starts[agents[job] + 2] += (agents[job] != taker) & (banned_until[job, taker] < step)
    for agent in range(1, len(starts)):
        starts[agent] += starts[agent - 1]
    for option in range(len(options)):
        job, taker = options[option, 0], options[option, 1]
        giver = agents[job]
        if giver != taker and banned_until[job, taker] < step:
            shift = rows[starts[giver + 1]]
            starts[giver + 1] += 1
            shift.job, shift.giver, shift.taker = job, giver, taker
            shift.freed, shift.needed = tables.use[job, giver], tables.use[job, taker]
            shift.change = tables.reduced[job, taker] - tables.reduced[job, giver]
            shift.arrival = shift.change + penalty(gauges[taker], shift.needed)


@helper
def _remember(walk: Walk) -> bool:
    """Note the solution if it is the best so far, and return whether it is feasible."""
    tally, overload = walk.tally[0], 0.0
    for excess in walk.excess:
        overload += max(excess, 0)
    if overload < tally.best_overload or (overload == tally.best_overload and tally.cost < tally.best_cost):
        tally.best_overload, tally.best_cost = overload, tally.cost
        for job, agent in enumerate(walk.agents):
            walk.best[job] = agent
    return overload == 0
