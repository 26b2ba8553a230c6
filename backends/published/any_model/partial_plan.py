"""The cost and the violation of a plan in which some slots have no value yet. A term counts once its slots have one.

Both are exact for a whole plan, so the swarms take their penalty from here too. Hence numba can compile it as well.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.problem.rows import UNBOUNDED

from ...common.records import Record, listed, record_type, records
from ...general.graph import circuit
from ...jit import helper
from .wiring import Wiring

OPEN = -1  # the value of a slot that has none
PARTS = 16  # violation is counted in these parts of a row's typical term, and rounded up
MOST_VIOLATION = 2**20  # of one row

LOGGED = record_type(node="i8", total="i8")
SCORE = record_type(
    cost="i8",
    violation="i8",
    harm="f8",  # the latest change's rise in violation, at the rows' prices
    strain="f8",  # the shares of the rows' room that the latest change took
    logged="i8",
    work="i8",
)


class PartialPlan(NamedTuple):
    values: Ints
    totals: Ints  # by node
    prices: Floats  # by node, what a violation of one typical term counts for
    queued: Bools
    log: Array  # each changed node's total before; it is also the queue of nodes to settle
    now: Record


def empty_plan(wiring: Wiring) -> PartialPlan:
    nodes, traits, totals = wiring.nodes, wiring.traits, wiring.traits["empty"].copy()
    excess = np.maximum(nodes["lower"] - totals, 0) + np.maximum(totals - nodes["upper"], 0)
    violation = np.ceil(np.minimum(excess / traits["step"] * PARTS, MOST_VIOLATION)).astype(np.int64)
    return PartialPlan(
        values=np.full(len(wiring.first_literal) - 1, OPEN),
        totals=totals,
        prices=np.ones(len(nodes)),
        queued=np.zeros(len(nodes), bool),
        log=records(LOGGED, len(nodes) * wiring.depth),
        now=records(SCORE, 1, cost=circuit.output(nodes, totals)[traits["paid"]].sum(), violation=violation.sum())[0],
    )


@helper
def output(node: Record, total: int) -> int:
    under, over = max(node.low - total, 0), max(total - node.high, 0)
    return node.below * under + node.above * over + node.jump * ((under | over) != 0)


@helper
def product(wiring: Wiring, values: Ints, term: Record) -> int:
    result, index = term.weight, 0
    for place in range(term.first, term.stop):
        read = wiring.reads[place]
        if values[read.slot] == OPEN:
            return 0
        index += values[read.slot] * read.stride
        if read.table >= 0:
            result, index = result * wiring.tables[read.table + index], 0
    return result


@helper
def count_terms(wiring: Wiring, plan: PartialPlan, slot: int, products: Ints, sign: int) -> None:
    """Add or take away the slot's own weights and these products, at the values that the plan has. Then `settle`."""
    cells = listed(wiring.of_literal, wiring.first_literal[slot] + plan.values[slot])
    for place in range(len(cells)):
        _add(plan, cells[place].node, sign * cells[place].weight)
    for place in range(len(products)):
        term = wiring.terms[products[place]]
        _add(plan, term.node, sign * product(wiring, plan.values, term))
    plan.now.work += 2 + len(cells) + 2 * len(products)


@helper
def settle(wiring: Wiring, plan: PartialPlan) -> None:
    now, head = plan.now, 0
    now.harm = now.strain = 0.0
    while head < now.logged:
        number, old, head = plan.log[head].node, plan.log[head].total, head + 1
        node, traits, readers = wiring.nodes[number], wiring.traits[number], listed(wiring.readers, number)
        plan.queued[number] = False
        if traits.gate:
            plan.totals[number] = _largest_input(wiring, plan, number)
        new = plan.totals[number]
        if traits.ruled:
            rise = _violation(node, traits.step, new) - _violation(node, traits.step, old)
            now.violation += rise
            now.harm += rise * plan.prices[number] / PARTS
            now.strain += _strain(node, traits.empty, new - old)
        change = output(node, new) - output(node, old)
        now.cost += change * traits.paid
        for place in range(len(readers)):
            term = wiring.terms[readers[place]]
            if change or wiring.traits[term.node].gate:  # which may have read a total that has since gone back
                _log(plan, term.node)
                plan.totals[term.node] += term.weight * change
        now.work += 4 + len(readers)


@helper
def assign(wiring: Wiring, plan: PartialPlan, slot: int, value: int) -> None:
    """Give the slot this value, or OPEN, in place of whatever it has."""
    for sign in range(-1, 2, 2):
        if sign > 0:
            plan.values[slot] = value
        if plan.values[slot] != OPEN:
            count_terms(wiring, plan, slot, listed(wiring.products, slot), sign)
    settle(wiring, plan)
    plan.now.logged = 0


def try_value(wiring: Wiring, plan: PartialPlan, slot: int, value: int, products: Ints) -> tuple[int, float, float]:
    """What giving an open slot this value would add to the cost, and its harm and its strain."""
    now = plan.now
    cost, violation, plan.values[slot] = now.cost, now.violation, value
    count_terms(wiring, plan, slot, products, 1)
    settle(wiring, plan)
    rises = now.cost - cost, now.harm, now.strain
    for place in range(now.logged - 1, -1, -1):
        plan.totals[plan.log[place].node] = plan.log[place].total
    now.cost, now.violation, now.logged, plan.values[slot] = cost, violation, 0, OPEN
    return rises


@helper
def _log(plan: PartialPlan, node: int) -> None:
    if not plan.queued[node]:
        plan.queued[node], entry = True, plan.log[plan.now.logged]
        entry.node, entry.total = node, plan.totals[node]
        plan.now.logged += 1


@helper
def _add(plan: PartialPlan, node: int, change: int) -> None:
    if change:
        _log(plan, node)
        plan.totals[node] += change


@helper
def _largest_input(wiring: Wiring, plan: PartialPlan, gate: int) -> int:
    largest, inputs = -UNBOUNDED, listed(wiring.of_node, gate)
    for place in range(len(inputs)):
        largest = max(largest, plan.totals[wiring.terms[inputs[place]].source])
    return largest


@helper
def _violation(node: Record, step: float, total: int) -> int:
    parts = min((max(node.lower - total, 0) + max(total - node.upper, 0)) / step * PARTS, MOST_VIOLATION)
    return int(parts) + (int(parts) < parts)


@helper
def _strain(node: Record, empty: int, change: int) -> float:
    """Moving towards a limit takes a share of the room that an empty plan has before it."""
    room = node.upper - empty if change > 0 else empty - node.lower
    is_limited = node.upper < UNBOUNDED if change > 0 else node.lower > -UNBOUNDED
    return abs(change) / max(room, abs(change), 1) * is_limited
