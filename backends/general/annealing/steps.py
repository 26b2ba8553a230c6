"""A step's life: staged, priced, applied, and then undone or committed with the rest of its move.

A term about several changed slots is counted under the lowest of them.
"""

from swarmlang.base.arrays import Ints

from ...common.records import Lists, Record, listed
from ...common.sparse_sets import include
from ...jit import helper, signed
from ..graph.records import ROW, Graph
from .gains import SHORT, looked_up, spread
from .propagation import restore, settle, touch
from .state import Draft, State, Totals


@helper
def stage(draft: Draft, slot: int, value: int) -> None:
    """Add a change to the step, which may name a slot only once."""
    if value != draft.values[slot]:
        change = draft.changes[draft.now.staged]
        change.slot, change.value = slot, draft.values[slot]
        draft.wanted[slot] = value
        draft.now.staged += 1


@helper
def _credit(totals: Totals, term: Record, change: int) -> int:
    """Add to the term's node, or return the change where that is the objective."""
    if not term.node:
        return change
    if change:
        touch(totals, term.node).total += change
    return 0


@helper
def _scan_links(links: Lists, draft: Draft, totals: Totals, slot: int) -> int:
    total = 0
    for values, sign in ((draft.values, -1), (draft.wanted, 1)):
        entries = listed(links, draft.slots[slot].literal + values[slot])
        for link in entries:
            other = link.other
            if values[other] == link.at and (draft.values[other] == draft.wanted[other] or other > slot):
                total += _credit(totals, link, sign * link.weight)
        draft.now.work += 2 + len(entries)
    return total


@helper
def _scan_pairs(pairs: Lists, tables: Ints, draft: Draft, totals: Totals, slot: int) -> int:
    old, new, entries, total = draft.values[slot], draft.wanted[slot], listed(pairs, slot), 0
    for pair in entries:
        there, going = draft.values[pair.other], draft.wanted[pair.other]
        if there == going or pair.other > slot:
            change = tables[pair.at + new * pair.width + going] - tables[pair.at + old * pair.width + there]
            total += _credit(totals, pair, pair.weight * change)
    draft.now.work += 2 + 2 * len(entries)
    return total


@helper
def _scan_orders(orders: Lists, draft: Draft, totals: Totals, slot: int) -> int:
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


@helper
def _scan_products(graph: Graph, draft: Draft, totals: Totals, slot: int) -> int:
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


@helper
def quote(graph: Graph, state: State) -> int:
    """The staged step's change to the objective's linear and pairwise terms. It changes nothing."""
    draft, totals, terms = state.draft, state.totals, graph.objective
    short = graph.tabulated and not draft.now.applied and draft.now.staged <= SHORT
    total = looked_up(graph, state) if short else 0
    if short and not len(terms.orders.entries):
        return total
    for change in draft.changes[draft.now.applied : draft.now.staged]:
        slot = change.slot
        if not short:
            literal = draft.slots[slot].literal
            total += graph.costs[literal + draft.wanted[slot]] - graph.costs[literal + change.value]
            if len(terms.links.entries):
                total += _scan_links(terms.links, draft, totals, slot)
            if len(terms.pairs.entries):
                total += _scan_pairs(terms.pairs, graph.tables, draft, totals, slot)
        if len(terms.orders.entries):
            total += _scan_orders(terms.orders, draft, totals, slot)
        draft.now.work += 5
    return total


@helper
def permitted(graph: Graph, draft: Draft) -> bool:
    for change in draft.changes[draft.now.applied : draft.now.staged]:
        if not graph.allowed[draft.slots[change.slot].literal + draft.wanted[change.slot]]:
            return False
    return draft.now.staged > draft.now.applied


@helper
def _assign(draft: Draft, slot: int, value: int) -> None:
    seat = draft.slots[slot].seat
    if seat >= 0:
        if draft.holders[seat + draft.values[slot]] == slot:
            draft.holders[seat + draft.values[slot]] = -1
        draft.holders[seat + value] = slot
    draft.values[slot] = draft.wanted[slot] = value


@helper
def apply(graph: Graph, state: State, quoted: int) -> float:
    """Make the staged step, and return the rise in energy: the smoothed objective plus the penalty."""
    draft, totals, rules, now = state.draft, state.totals, graph.rules, state.draft.now
    head, objective = now.saved, touch(totals, 0)
    total, over = objective.total, objective.over
    step = draft.changes[now.applied : now.staged]
    for change in step:
        slot = change.slot
        for value, sign in ((change.value, -1), (draft.wanted[slot], 1)):
            entries = listed(graph.linear, draft.slots[slot].literal + value)
            for entry in entries:
                touch(totals, entry.node).total += sign * entry.weight
            now.work += 6 + 2 * len(entries)
        if len(rules.links.entries):
            _scan_links(rules.links, draft, totals, slot)
        if len(rules.pairs.entries):
            _scan_pairs(rules.pairs, graph.tables, draft, totals, slot)
        if len(rules.orders.entries):
            _scan_orders(rules.orders, draft, totals, slot)
        if len(graph.products.entries):
            quoted += _scan_products(graph, draft, totals, slot)
    objective.total += quoted
    for change in step:
        _assign(draft, change.slot, draft.wanted[change.slot])
    now.applied, now.mover = now.staged, -1
    rise = settle(totals, head)
    return rise + (objective.total - total) + (objective.over - over)


@helper
def undo(draft: Draft, totals: Totals, changes: int, saved: int) -> None:
    """Go back to when the logs had these lengths."""
    now = draft.now
    for change in draft.changes[now.applied : now.staged]:
        draft.wanted[change.slot] = change.value
    for index in range(now.applied - 1, changes - 1, -1):
        _assign(draft, draft.changes[index].slot, draft.changes[index].value)
    now.applied, now.staged, now.mover = changes, changes, -1
    restore(totals, saved)


@helper
def commit(graph: Graph, state: State) -> None:
    draft, nodes, now = state.draft, state.totals.nodes, state.draft.now
    for change in draft.changes[: now.applied]:
        slot, value = change.slot, draft.values[change.slot]
        if value != state.settled[slot]:
            if graph.tabulated:
                spread(graph, state, slot, state.settled[slot], value)
            state.settled[slot] = value
            include(state.chosen, slot, draft.slots[slot].member and value == 1)
            include(state.unkept, slot, value != state.kept[slot])
    for saved in state.totals.trail[: now.saved]:
        if nodes[saved.node].kind == ROW:
            include(state.broken, saved.node, nodes[saved.node].violation > 0)
    now.work += 10 * now.applied + 2 * now.saved
    now.applied = now.staged = now.saved = 0
    broken, cost = state.broken.size[0], nodes[0].total
    if broken < now.kept_broken or (broken == now.kept_broken and cost < now.kept_cost):
        now.kept_broken, now.kept_cost = broken, cost
        while state.unkept.size[0]:
            slot = signed(state.unkept.items[0])
            state.kept[slot] = draft.values[slot]
            include(state.unkept, slot, False)
