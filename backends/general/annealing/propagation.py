"""Carries changes in sums up through maxima and tests to the rows and the objective, and takes them back."""

import math

from ...common.records import Record
from ...jit import helper
from ..graph.records import MAXIMUM, PART, ROW
from .state import Totals

LEAST_VIOLATION = 0.05  # so that missing a limit by a hair has a price too
TEST_SLOPE = 0.5


@helper
def touch(totals: Totals, number: int) -> Record:
    """The node, saved and queued so that it may be changed."""
    node = totals.nodes[number]
    if not node.queued:
        node.queued = True
        saved = totals.trail[totals.now.saved]
        totals.now.saved += 1
        saved.node, saved.total, saved.violation = number, node.total, node.violation
        saved.over, saved.under = node.over, node.under
    return node


@helper
def price(now: Record, row: Record) -> float:
    return max(row.price * now.factor, now.floor)


@helper
def violation(row: Record, total: int) -> float:
    """It grows faster than the excess, or a quadratic objective could gain without end by breaking the row."""
    if total > row.upper:
        steps = (total - row.upper + max(row.over, 0.0)) / row.step
    elif total < row.lower:
        steps = (row.lower - total + max(row.under, 0.0)) / row.step
    else:
        return 0.0
    return LEAST_VIOLATION + steps * (1 + steps) / 2


@helper
def _update_maximum(totals: Totals, gate: Record) -> None:
    """Options near the largest count too, as in a soft maximum, so that lowering one of several peaks pays."""
    parts = totals.nodes[gate.first : gate.stop]
    top = parts[0].total
    for part in parts:
        top = max(top, part.total)
    over, under = 0.0, math.inf
    for part in parts:
        over, under = max(over, part.total - top + part.over), min(under, top - part.total + part.under)
    if len(parts) > 2:
        width = gate.step * totals.now.smoothing
        rate, mass = 1 / (32 * width), 0.0
        for part in parts:
            power = max(1 + (part.total - top + part.over - over) * rate, 0.0)
            for _ in range(5):  # its 32nd power is close to exp, and quicker
                power *= power
            mass += power
        over += width * math.log(mass)
    gate.total, gate.over, gate.under = top, over, under
    totals.now.work += 3 * len(parts)


@helper
def _update_test(totals: Totals, gate: Record) -> None:
    """The slope is concave, so that of several tests the one nearest to flipping is pushed hardest."""
    part = totals.nodes[gate.first]
    total = float(part.total)
    if part.total < gate.lower:
        holds, distance = False, gate.lower - total + part.under
    elif part.total > gate.upper:
        holds, distance = False, total - gate.upper + part.over
    else:
        holds, distance = True, 1 + min(total - gate.lower + part.over, gate.upper - total + part.under)
    slope = totals.now.smoothing if gate.in_objective else TEST_SLOPE
    extra = slope * math.sqrt(min(max(distance / part.step, 0.0), 1e6))
    gate.total, gate.over, gate.under = int(holds), extra if holds else 0.0, 0.0 if holds else extra


@helper
def _update_gate(totals: Totals, gate: Record) -> None:
    total, over, under = gate.total, gate.over, gate.under
    if gate.kind == MAXIMUM:
        _update_maximum(totals, gate)
    else:
        _update_test(totals, gate)
    over, under = gate.over - over, gate.under - under
    if gate.total != total or over or under:
        parent = touch(totals, gate.parent)
        parent.total += gate.weight * (gate.total - total)
        parent.over += gate.weight * (over if gate.weight > 0 else -under)
        parent.under += gate.weight * (under if gate.weight > 0 else -over)


@helper
def settle(totals: Totals, head: int) -> float:
    """Work through the queue from `head`, and return the rise in penalty."""
    now, rise = totals.now, 0.0
    while head < now.saved:
        node = totals.nodes[totals.trail[head].node]
        head += 1
        node.queued = False
        now.work += 6
        if node.kind == ROW:
            fresh = violation(node, node.total)
            rise += price(now, node) * (fresh - node.violation)
            node.violation = fresh
        elif node.kind == PART:
            touch(totals, node.parent)
        elif node.kind >= MAXIMUM:
            _update_gate(totals, node)
    return rise


@helper
def restore(totals: Totals, length: int) -> None:
    for index in range(totals.now.saved - 1, length - 1, -1):
        saved = totals.trail[index]
        node = totals.nodes[saved.node]
        node.total, node.violation, node.over, node.under = saved.total, saved.violation, saved.over, saved.under
    totals.now.saved = length
