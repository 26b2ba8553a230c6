"""Carries changes in sums up through the circuit to the rows and the cost, and takes them back."""

import math

from ...common.records import Record, listed
from ..graph.records import CONCAVE, GATE, GUIDED, OBJECTIVE, PEAK, READ, Graph
from .state import Totals

LEAST_VIOLATION = 0.05  # so that missing a limit by a hair has a price too
ROW_SLOPE = 0.5  # the strength of a guide under a broken row, against the row's price
PEAK_WIDTH, PEAK_SLOPE = 3.0, 0.25


def add_to(totals: Totals, number: int, change: int) -> None:
    """Add to a node's total, and queue the node if it is not yet. It has no branch, which would often be mistaken."""
    node, saved = totals.nodes[number], totals.trail[totals.now.saved]
    saved.node, saved.total = number, node.total
    totals.now.saved += 1 - totals.queued[number]
    totals.queued[number] = 1
    node.total += change


def output(node: Record, total: int) -> int:
    under, over = max(node.low - total, 0), max(total - node.high, 0)
    return node.below * under + node.above * over + node.jump * ((under | over) != 0)


def excess(node: Record, total: int) -> int:
    return max(node.lower - total, 0) + max(total - node.upper, 0)


def price(now: Record, pricing: Record) -> float:
    return max(pricing.price * now.factor, now.floor, pricing.firm * now.firm)


def price_of_clashes(now: Record) -> float:
    return max(now.clash_price * now.factor, now.floor, now.firm)


def violation(pricing: Record, beyond: int) -> float:
    """It grows faster than the excess, or a quadratic objective could gain without end by breaking the row."""
    steps = beyond / pricing.step
    return LEAST_VIOLATION * (beyond > 0) + steps * (1 + steps) / 2


def _guide(pricing: Record, total: int) -> float:
    """A test's is concave, so that of several tests the one nearest to flipping is pushed hardest."""
    distance = (total - pricing.pivot) * pricing.scale
    if pricing.form == PEAK:
        return max(distance, 0.0) ** 2
    return math.sqrt(max(distance, 0.0) if pricing.form == CONCAVE else abs(distance))


def guide_rise(graph: Graph, totals: Totals, number: int, old: int, new: int) -> float:
    if not graph.flags[number] & GUIDED or not totals.pricing[number].strength:
        return 0.0
    totals.now.work += 3
    return totals.pricing[number].strength * (_guide(totals.pricing[number], new) - _guide(totals.pricing[number], old))


def penalty_rise(totals: Totals, number: int, old: int, new: int) -> float:
    before, after, pricing = (
        excess(totals.nodes[number], old),
        excess(totals.nodes[number], new),
        totals.pricing[number],
    )
    if before == after:
        return 0.0
    totals.now.work += 4
    return price(totals.now, pricing) * (violation(pricing, after) - violation(pricing, before))


def aim_guides(graph: Graph, totals: Totals) -> None:
    """A guide under a row works only while that is broken, and one on an option follows the largest option."""
    now = totals.now
    for guide in graph.guides:
        totals.pricing[guide.node].strength = 0.0
    for guide in graph.guides:
        pricing, root = totals.pricing[guide.node], totals.nodes[guide.root]
        strength = guide.share * now.smoothing
        if guide.root != OBJECTIVE:
            strength = guide.share * ROW_SLOPE * price(now, totals.pricing[guide.root])
            strength *= excess(root, root.total) > 0
        if strength > pricing.strength:
            pricing.strength, pricing.form, pricing.pivot, pricing.scale = (
                strength,
                guide.form,
                guide.pivot,
                guide.scale,
            )
            if guide.form == PEAK:
                width = max(PEAK_WIDTH * now.smoothing / guide.scale, 1.5)
                pricing.pivot, pricing.scale = totals.nodes[guide.gate].total - width, 1 / width
                pricing.strength = strength * PEAK_SLOPE * PEAK_WIDTH
    now.work += 4 * len(graph.guides)


def largest_input(graph: Graph, totals: Totals, gate: int) -> int:
    inputs = listed(graph.inputs, gate)
    top = totals.nodes[inputs[0].value].total
    for option in inputs:
        top = max(top, totals.nodes[option.value].total)
    totals.now.work += len(inputs)
    return top


def settle(graph: Graph, totals: Totals, head: int, most: float) -> tuple[int, float, float]:
    """Work through the queue from `head`, and return the rises in cost, in penalty and in the guides.

    It gives up, with an infinite penalty, once that has passed `most`.
    """
    now, cost, penalty, guidance, first = totals.now, 0, 0.0, 0.0, head
    while head < now.saved:
        saved = totals.trail[head]
        number, old, head = saved.node, saved.total, head + 1
        node = totals.nodes[number]
        totals.queued[number] = 0
        if graph.flags[number] & GATE:
            node.total = largest_input(graph, totals, number)
        guidance += guide_rise(graph, totals, number, old, node.total)
        penalty += penalty_rise(totals, number, old, node.total)
        if penalty > most:
            penalty = math.inf
            break
        change = output(node, node.total) - output(node, old)
        if not graph.flags[number] & READ:
            cost += change
        elif change:
            for entry in listed(graph.outputs, number):
                add_to(totals, entry.node, entry.weight * change)
    now.work += 5 * (head - first)
    return cost, penalty, guidance


def restore(totals: Totals, length: int) -> None:
    for index in range(totals.now.saved - 1, length - 1, -1):
        saved = totals.trail[index]
        totals.nodes[saved.node].total = saved.total
        totals.queued[saved.node] = 0
    totals.now.saved = length
