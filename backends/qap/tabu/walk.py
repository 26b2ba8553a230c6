"""Tabu walks from each of a batch of starts, in a kernel that can pause after any iteration.

The table is never rebuilt: the walker reaches the next start by swaps, which count as iterations.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import record_type
from ...common.rng import uniform
from ...jit import flat_kernel, helper, unsigned
from .memory import Memory, lift_bans, remember
from .penalties import adapt_prices, best_priced_swap, broken_after, penalty_change, shift_rows
from .rules import Rules
from .swaps import Table, best_open_swap, entry, is_open, swap

NEVER = 2**60
SLICE_TERMS = 4_000_000  # how many terms of extra rules one call may read

STATE = record_type(
    now="i8",
    cost="i8",  # with the penalties of misplaced facilities
    misplaced="i8",  # how many facilities are at forbidden sites
    lap="i8",  # which start of the batch is being walked from
    placed="i8",  # the facilities before this one have reached that start
    improved="i8",  # when the lap last found a better solution
)


class Walker(NamedTuple):
    table: Table
    memory: Memory
    random: Array
    state: Array


class Style(NamedTuple):
    tenure: float  # its mean
    aspiration: int  # a placement that has not been tried for this long is forced
    patience: int  # a lap ends after this long without a better solution


class Batch(NamedTuple):
    """Each row of `sites` is a start, until its lap replaces it by the best it finds: fewest faults, then cost."""

    sites: Array
    faults: Array  # misplaced facilities and broken rows
    costs: Array


def new_batch(starts: Ints) -> Batch:
    return Batch(np.array(starts, np.uint32, order="C"), np.full(len(starts), NEVER), np.zeros(len(starts), np.int64))


@flat_kernel
def walk(walker: Walker, rules: Rules | None, style: Style, batch: Batch, limit: int) -> int:
    """Make `limit` swaps, or fewer if the batch ends or the rules take long, and return their number."""
    table, state = walker.table, walker.state[0]
    done = 0
    if rules is not None:
        rules.tally[0].effort = 0
    while done < limit and state.lap < len(batch.sites):
        r, s = _toward_start(walker, batch.sites[state.lap])
        if r < 0:
            _keep_if_best(walker, rules, batch)
            if state.now - state.improved < style.patience:
                r, s = _choose(walker, rules, style, batch)
            if r < 0:
                _next_lap(walker, style)
                continue
            state.now += 1
            remember(walker.memory, table, r, s, state.now, (_tenure(walker, style), _tenure(walker, style)))
        if rules is not None:
            shift_rows(rules, table.sites, r, s)
        state.misplaced += _misplaced_change(table, r, s)
        state.cost += swap(table, r, s)
        done += 1
        if rules is not None and rules.tally[0].effort > SLICE_TERMS:
            break
    if state.placed == len(table.sites):
        _keep_if_best(walker, rules, batch)
    return done


@helper
def _toward_start(walker: Walker, start: Array) -> tuple[int, int]:
    """A swap that puts one more facility where the start has it, or -1 twice once all have been there."""
    sites, state = walker.table.sites, walker.state[0]
    while state.placed < len(sites):
        # Facilities beyond the table's columns cost nothing, wherever they are.
        if sites[state.placed] != start[state.placed] and state.placed < len(walker.table.least):
            return state.placed, _holder(sites, start[state.placed])
        state.placed += 1
    return -1, -1


@helper
def _next_lap(walker: Walker, style: Style) -> None:
    state = walker.state[0]
    state.lap, state.placed = state.lap + 1, 0
    state.now += int(4 * style.tenure) + 2  # past every tenure
    lift_bans(walker.memory, walker.table, -1, -1, NEVER)


@helper
def _keep_if_best(walker: Walker, rules: Rules | None, batch: Batch) -> None:
    state, sites = walker.state[0], walker.table.sites
    lap, faults = state.lap, state.misplaced
    if rules is not None:
        faults += rules.tally[0].broken
    if faults < batch.faults[lap] or (faults == batch.faults[lap] and state.cost < batch.costs[lap]):
        batch.faults[lap], batch.costs[lap], state.improved = faults, state.cost, state.now
        for facility in range(len(sites)):
            batch.sites[lap, facility] = sites[facility]


@helper
def _choose(walker: Walker, rules: Rules | None, style: Style, batch: Batch) -> tuple[int, int]:
    """The best swap that is not tabu or that beats the lap's best, unless a placement is overdue."""
    table, memory, state = walker.table, walker.memory, walker.state[0]
    change: float
    r, s, change = best_open_swap(table, walker.random)
    if rules is not None:
        adapt_prices(rules, state.now)
        if r >= 0:
            r, s, change = best_priced_swap(rules, table, r, s, change)
    record = batch.costs[state.lap] - state.cost
    for k in range(memory.length[0]):
        ban = memory.bans[k]
        tabu_change = table.change[unsigned(ban.entry)]
        if r >= 0 and tabu_change >= record:
            continue
        if rules is not None:
            if r >= 0 and broken_after(rules, table.sites, ban.r, ban.s):
                continue
            tabu_change += penalty_change(rules, table.sites, ban.r, ban.s)
        if r < 0 or tabu_change < change:
            r, s, change = int(ban.r), int(ban.s), tabu_change
    if style.aspiration < state.now and change >= record:
        return _overdue(walker, style, r, s)
    return r, s


@helper
def _overdue(walker: Walker, style: Style, r: int, s: int) -> tuple[int, int]:
    """Each iteration looks at one placement in turn. The swap that makes it, if it is overdue, and else r and s."""
    table, now = walker.table, walker.state[0].now
    size = len(table.sites)
    site, facility = now // size % size, now % size
    if walker.memory.until[site, facility] < now - style.aspiration and not table.data.forbidden[site, facility]:
        holder = _holder(table.sites, site)
        if min(facility, holder) < len(table.least) and is_open(table, entry(table, facility, holder)):
            return facility, holder
    return r, s


@helper
def _tenure(walker: Walker, style: Style) -> int:
    """Mostly short and now and then long."""
    draw = uniform(walker.random)
    return 1 + int(4 * style.tenure * draw * draw * draw)


@helper
def _holder(sites: Array, site: int) -> int:
    facility = 0
    while sites[facility] != site:
        facility += 1
    return facility


@helper
def _misplaced_change(table: Table, r: int, s: int) -> int:
    forbidden, here, there = table.data.forbidden, table.sites[r], table.sites[s]
    return forbidden[there, r] + forbidden[here, s] - forbidden[here, r] - forbidden[there, s]
