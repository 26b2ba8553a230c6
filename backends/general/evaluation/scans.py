"""Reads the terms about several slots that a step changes. Each is counted under the lowest slot that changes.

A term of the objective is returned, and any other is added to its node.
"""

from swarmlang.base.arrays import Ints

from ...common.records import Lists, Record, listed
from ..graph.records import OBJECTIVE, Graph
from .propagation import add_to
from .state import Draft, Totals


def _credit(totals: Totals, term: Record, change: int) -> int:
    if term.node == OBJECTIVE:
        return change
    if change:
        add_to(totals, term.node, change)
    return 0


def scan_links(links: Lists, draft: Draft, totals: Totals, slot: int) -> int:
    total = 0
    for values, sign in ((draft.values, -1), (draft.wanted, 1)):
        entries = listed(links, draft.slots[slot].literal + values[slot])
        for link in entries:
            other = link.other
            if values[other] == link.at and (draft.values[other] == draft.wanted[other] or other > slot):
                total += _credit(totals, link, sign * link.weight)
        draft.now.work += 2 + len(entries)
    return total


def scan_pairs(pairs: Lists, tables: Ints, draft: Draft, totals: Totals, slot: int) -> int:
    old, new, entries, total = draft.values[slot], draft.wanted[slot], listed(pairs, slot), 0
    for pair in entries:
        there, going = draft.values[pair.other], draft.wanted[pair.other]
        if there == going or pair.other > slot:
            after, before = pair.at + new * pair.width + going, pair.at + old * pair.width + there
            total += _credit(totals, pair, pair.weight * (tables[after] - tables[before]))
    draft.now.work += 2 + 2 * len(entries)
    return total


def scan_orders(orders: Lists, draft: Draft, totals: Totals, slot: int) -> int:
    """An insertion changes the order only of pairs that include the mover."""
    mover, total = draft.now.mover, 0
    if mover < 0 or slot == mover:
        old, new, entries = draft.values[slot], draft.wanted[slot], listed(orders, slot)
        for order in entries:
            there, going = draft.values[order.other], draft.wanted[order.other]
            counted = (there == going) | (order.other > slot) | (slot == mover)
            total += _credit(totals, order, order.weight * counted * (int(new < going) - int(old < there)))
        draft.now.work += len(entries)
    return total


def scan_joints(graph: Graph, draft: Draft, totals: Totals, slot: int) -> None:
    for joint in listed(graph.joints, slot):
        there, going = draft.values[joint.other], draft.wanted[joint.other]
        if there == going or joint.other > slot:
            left = joint.at + draft.values[slot] * joint.stride + there * joint.other_stride
            taken = joint.at + draft.wanted[slot] * joint.stride + going * joint.other_stride
            add_to(totals, graph.cells[left], -joint.weight)
            add_to(totals, graph.cells[taken], joint.weight)
        draft.now.work += 6


def scan_products(graph: Graph, draft: Draft, totals: Totals, slot: int) -> int:
    total = 0
    for product in listed(graph.products, slot):
        before = after = product.weight
        old = new = 0
        counted = True
        for read in graph.reads[product.first : product.stop]:
            there, going = draft.values[read.slot], draft.wanted[read.slot]
            counted &= there == going or read.slot >= slot
            old, new = old + there * read.stride, new + going * read.stride
            if read.table >= 0:
                before, after = before * graph.tables[read.table + old], after * graph.tables[read.table + new]
                old = new = 0
        total += _credit(totals, product, (after - before) * counted)
        draft.now.work += 2 * (product.stop - product.first)
    return total
