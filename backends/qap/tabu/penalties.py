"""Choosing swaps under extra rules, each of which is charged for at a price that adapts.

The table of swaps knows nothing of the rules. A swap saves at most the penalties that its two facilities can relieve,
so only the few swaps within that much of the best so far have their effect on the rules worked out.
"""

from swarmlang.base.arrays import Array

from ...common.alignment import LANES
from ...common.records import Record, listed
from ...jit import helper, unsigned
from ..lanes import as_floats, at_most, first_lane, load
from .rules import Rules
from .swaps import Table, chunk_of

FALL = 0.95  # of all prices, once in FALL_PERIOD iterations that break nothing
FALL_PERIOD = 16
CHEAPEST, DEAREST = 1e-3, 1e6  # as multiples of the usual price


@helper
def best_priced_swap(rules: Rules, table: Table, r: int, s: int, change: int) -> tuple[int, int, float]:
    """The open swap with the least change in cost and penalties, given the one with the least change in cost."""
    size, paid = len(table.sites), _find_relief(rules, table.sites)
    best = change + penalty_change(rules, table.sites, r, s)
    if best + paid <= change:
        return r, s, best
    for block in range(len(table.least) // LANES):
        column, first = block * LANES, chunk_of(size, block, 0)
        if not at_most(as_floats(load(table.least, column)), best + paid):
            continue
        reliefs = load(rules.relief, column)
        for i in range(column + 1, size):
            changes = as_floats(load(table.change, (first + i) * LANES))
            found = at_most(changes - reliefs - rules.relief[unsigned(i)], best) & at_most(changes, best + paid)
            found &= table.open[unsigned(first + i)]
            while found:
                lane = first_lane(found)
                found &= found - 1
                priced = table.change[(first + i) * LANES + lane] + penalty_change(rules, table.sites, i, column + lane)
                if priced < best:
                    r, s, best = i, column + lane, priced
    return r, s, best


@helper
def penalty_change(rules: Rules, sites: Array, r: int, s: int) -> float:
    _find_shifts(rules, sites, r, s)
    change = 0.0
    for k in range(rules.tally[0].touched):
        row = rules.rows[rules.touched[k]]
        change += row.price * (_excess(row, row.total + row.shift) - _excess(row, row.total))
    return change


@helper
def broken_after(rules: Rules, sites: Array, r: int, s: int) -> int:
    _find_shifts(rules, sites, r, s)
    broken = rules.tally[0].broken
    for k in range(rules.tally[0].touched):
        row = rules.rows[rules.touched[k]]
        broken += int(_excess(row, row.total + row.shift) > 0) - int(_excess(row, row.total) > 0)
    return broken


@helper
def shift_rows(rules: Rules, sites: Array, r: int, s: int) -> None:
    """Bring the rows up to date for a swap that is about to be made."""
    tally = rules.tally[0]
    tally.broken = broken_after(rules, sites, r, s)
    for k in range(tally.touched):
        row = rules.rows[rules.touched[k]]
        row.total += row.shift
        if _excess(row, row.total) and not row.listed:
            row.listed, rules.listed[tally.listed] = 1, rules.touched[k]
            tally.listed += 1


@helper
def adapt_prices(rules: Rules, now: int) -> None:
    """Keep the walk near the edge of what is feasible."""
    tally = rules.tally[0]
    fall = not tally.broken and now % FALL_PERIOD == 0
    for k in range(tally.listed - 1, -1, -1):
        row = rules.rows[rules.listed[k]]
        if _excess(row, row.total):
            row.price *= row.rise
            fall |= row.price > DEAREST * row.usual_price
        else:
            tally.listed -= 1
            row.listed, rules.listed[k] = 0, rules.listed[tally.listed]
    if fall:
        tally.effort += len(rules.rows)
        for k in range(len(rules.rows)):
            row = rules.rows[k]
            row.price = max(row.price * FALL, CHEAPEST * row.usual_price)


@helper
def _excess(row: Record, total: int) -> int:
    return max(row.lower - total, total - row.upper, 0)


@helper
def _find_relief(rules: Rules, sites: Array) -> float:
    """Fill `relief`, and return the sum of all penalties."""
    paid = 0.0
    for facility in range(len(rules.relief)):
        rules.relief[facility] = 0.0
    for k in range(rules.tally[0].listed):
        number = rules.listed[k]
        row = rules.rows[number]
        excess = _excess(row, row.total)
        if not excess:
            continue
        paid += row.price * excess
        for member in listed(rules.members, number):
            now = _placement_weight(rules, member.facility * len(sites) + sites[member.facility], number)
            room = now - member.least if row.total > row.upper else member.most - now
            rules.relief[member.facility] += row.price * min(room, excess)
    return paid


@helper
def _placement_weight(rules: Rules, placement: int, number: int) -> int:
    terms = listed(rules.placements, placement)
    rules.tally[0].effort += 1 + len(terms)
    for term in terms:
        if term.row == number:
            return term.weight
    return 0


@helper
def _find_shifts(rules: Rules, sites: Array, r: int, s: int) -> None:
    """List the rows that the swap touches, each with the shift in its total."""
    rules.tally[0].effort += 1
    for k in range(rules.tally[0].touched):
        row = rules.rows[rules.touched[k]]
        row.shift = row.touched = 0
    rules.tally[0].touched = 0
    for mover, partner in ((r, s), (s, r)):
        here, there = sites[mover], sites[partner]
        for site, sign in ((here, -1), (there, 1)):
            for term in listed(rules.placements, mover * len(sites) + site):
                _shift(rules, term.row, sign * term.weight)
        for term in listed(rules.pairs, mover):
            before = sites[term.other]
            after = here if term.other == partner else before
            if term.first:
                step = rules.tables[term.table, there, after] - rules.tables[term.table, here, before]
                _shift(rules, term.row, term.weight * step)
            elif term.other != partner:  # else the partner counts it
                step = rules.tables[term.table, after, there] - rules.tables[term.table, before, here]
                _shift(rules, term.row, term.weight * step)


@helper
def _shift(rules: Rules, number: int, amount: int) -> None:
    row = rules.rows[unsigned(number)]
    row.shift += amount
    rules.tally[0].effort += 1
    if amount and not row.touched:
        row.touched, rules.touched[rules.tally[0].touched] = 1, number
        rules.tally[0].touched += 1
