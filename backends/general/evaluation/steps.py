"""A step's life: staged, priced, applied, and then undone or committed with the rest of its move."""

from swarmlang.base.arrays import Ints

from ...common.records import listed
from ...common.sparse_sets import include
from ..graph.records import GATE, OBJECTIVE, Graph
from .propagation import add_to, excess, largest_input, output, restore, settle
from .ramps import survey
from .scans import scan_joints, scan_links, scan_orders, scan_pairs, scan_products
from .state import Draft, State, Totals
from .tables import SHORT, listed_interaction, looked_up, spread


def stage(draft: Draft, slot: int, value: int) -> None:
    """Add a change to the step, which may name a slot only once."""
    change, held = draft.changes[draft.now.staged], draft.values[slot]
    change.slot, change.old, change.new = slot, held, value
    draft.now.staged += value != held


def permitted(graph: Graph, draft: Draft) -> bool:
    allowed = draft.now.staged > draft.now.applied
    for index in range(draft.now.applied, draft.now.staged):
        change = draft.changes[index]
        allowed &= graph.allowed[draft.slots[change.slot].literal + change.new]
    return allowed


def quote(graph: Graph, state: State) -> tuple[int, int]:
    """The staged step's change to the objective's linear and pairwise terms, and to the clashes. It changes nothing."""
    cost, clashes = looked_up(graph, state)
    return (cost + _listed_terms(graph, state) if graph.listed else cost), clashes


def _listed_terms(graph: Graph, state: State) -> int:
    """What `looked_up` misses of the objective's links, pairs and orders."""
    draft, totals, terms, now, cost = state.draft, state.totals, graph.objective, state.draft.now, 0
    step, in_table = draft.changes[now.applied : now.staged], graph.tabulated and now.staged <= SHORT
    for index in range(now.applied, now.staged if in_table else 0):
        for earlier in draft.changes[:index]:
            cost += listed_interaction(graph, state, draft.changes[index], earlier)
    if in_table and not len(terms.orders.entries):
        return cost
    for change in step:
        draft.wanted[change.slot] = change.new
    for change in step:
        if not in_table:
            if len(terms.links.entries):
                cost += scan_links(terms.links, draft, totals, change.slot)
            cost += scan_pairs(terms.pairs, graph.tables, draft, totals, change.slot)
            if graph.tabulated:
                cost -= _tabulated_part(graph, state, change.slot, change.old, change.new)
        if len(terms.orders.entries):
            cost += scan_orders(terms.orders, draft, totals, change.slot)
    for change in step:
        draft.wanted[change.slot] = change.old
    return cost


def _tabulated_part(graph: Graph, state: State, slot: int, old: int, new: int) -> int:
    """A graph with layers tabulates nothing else, so all but the linear terms in its gain table are listed ones."""
    literal = state.draft.slots[slot].literal
    return (
        state.gain[literal + new] - state.gain[literal + old] - graph.costs[literal + new] + graph.costs[literal + old]
    )


def tally(graph: Graph, state: State) -> int:
    """Count the staged step in the tallies, and return their rise in cost."""
    draft, cost = state.draft, 0
    for change in draft.changes[draft.now.tallied : draft.now.staged]:
        first = draft.slots[change.slot].tallied
        cost += _count(graph, state.totals, first + change.old, -1) + _count(graph, state.totals, first + change.new, 1)
    draft.now.tallied = draft.now.staged
    return cost


def _count(graph: Graph, totals: Totals, key: int, sign: int) -> int:
    cost, entries = 0, listed(graph.tallies.counted, key)
    for entry in entries:
        counter = totals.counters[entry.tally]
        count, word = counter.count + sign * entry.weight & 0xFFFFFFFF, totals.words[counter.word]
        flips = (counter.count > counter.reach) != (count > counter.reach)  # a count below 0 wraps round
        cost += flips * graph.tallies.tables[counter.at + (word >> counter.shift & counter.mask)]
        counter.count, totals.words[counter.word] = count, word ^ flips << counter.bit
    totals.now.work += 3 + len(entries)
    return cost


def _assign(draft: Draft, slot: int, value: int) -> None:
    holders = draft.slots[slot].holders
    if holders >= 0:
        if draft.holders[holders + draft.values[slot]] == slot:
            draft.holders[holders + draft.values[slot]] = -1
        draft.holders[holders + value] = slot
    draft.values[slot] = draft.wanted[slot] = value


def apply(graph: Graph, state: State, most: float) -> tuple[int, float, float]:
    """Make the staged step, and return the rises in the cost that was not quoted, in penalty and in the guides."""
    draft, totals, rules, now = state.draft, state.totals, graph.rules, state.draft.now
    head, step, cost = now.saved, draft.changes[now.applied : now.staged], 0
    if graph.nonlinear:
        for change in step:
            draft.wanted[change.slot] = change.new
        for change in step:
            scan_joints(graph, draft, totals, change.slot)
            if len(rules.links.entries):
                scan_links(rules.links, draft, totals, change.slot)
            if len(rules.pairs.entries):
                scan_pairs(rules.pairs, graph.tables, draft, totals, change.slot)
            if len(rules.orders.entries):
                scan_orders(rules.orders, draft, totals, change.slot)
            if len(graph.products.entries):
                cost += scan_products(graph, draft, totals, change.slot)
    for change in step:
        literal = draft.slots[change.slot].literal
        for value, sign in ((change.new, 1), (change.old, -1)):
            entries = listed(graph.linear, literal + value)
            for entry in entries:
                add_to(totals, entry.node, sign * entry.weight)
            now.work += 6 + 2 * len(entries)
        _assign(draft, change.slot, change.new)
    now.applied, now.mover, now.apart = now.staged, -1, False
    settled, penalty, guidance = settle(graph, totals, head, most)
    return cost + settled, penalty, guidance


def undo(graph: Graph, state: State, changes: int, saved: int) -> None:
    """Go back to when the logs had these lengths."""
    draft, totals, now = state.draft, state.totals, state.draft.now
    for index in range(changes, now.tallied):
        change = draft.changes[index]
        _count(graph, totals, draft.slots[change.slot].tallied + change.new, -1)
        _count(graph, totals, draft.slots[change.slot].tallied + change.old, 1)
    now.tallied = min(now.tallied, changes)
    for index in range(now.applied - 1, changes - 1, -1):
        _assign(draft, draft.changes[index].slot, draft.changes[index].old)
    now.applied, now.staged, now.mover, now.apart = changes, changes, -1, False
    restore(totals, saved)


def _seat(draft: Draft, slot: int, values: Ints) -> int:
    own = draft.slots[slot]
    return own.seats + values[slot] * own.stride + values[own.mate] * draft.slots[own.mate].stride


def commit(graph: Graph, state: State, rise: int) -> None:
    draft, nodes, now = state.draft, state.totals.nodes, state.draft.now
    for change in draft.changes[: now.applied * (len(state.seated) > 0)]:
        own = draft.slots[change.slot]
        if own.mate >= 0 and state.settled[change.slot] >= 0:
            seat = _seat(draft, change.slot, state.settled)
            state.seated[seat] = -1 if state.seated[seat] == min(change.slot, own.mate) else state.seated[seat]
    for change in draft.changes[: now.applied]:
        slot, value, own = change.slot, draft.values[change.slot], draft.slots[change.slot]
        if value != state.settled[slot]:
            old, state.settled[slot] = state.settled[slot], value
            spread(graph, state, slot, old, value)
            if own.start == graph.loads.start and old >= 0:
                for each in range(2):
                    survey(graph, state, value if each else old)
            include(state.unkept, slot, value != state.kept[slot])
            if own.member:
                include(state.chosen, slot, value == 1)
        if own.mate >= 0:
            state.seated[_seat(draft, slot, draft.values)] = min(slot, own.mate)
    for saved in state.totals.trail[: now.saved]:
        include(state.broken, saved.node, excess(nodes[saved.node], nodes[saved.node].total) > 0)
    now.work += 10 * now.applied + 2 * now.saved
    now.tallied = now.applied = now.staged = now.saved = 0
    now.cost += rise
    broken = state.broken.size[0] + now.clashes
    if broken < now.kept_broken or (broken == now.kept_broken and now.cost < now.kept_cost):
        now.kept_broken, now.kept_cost = broken, now.cost
        while state.unkept.size[0]:
            slot = state.unkept.items[0]
            state.kept[slot] = draft.values[slot]
            include(state.unkept, slot, False)


def catch_up(graph: Graph, state: State) -> int:
    """After a jump, work out every total, and stage all as one move. Returns the cost, for `commit`."""
    draft, nodes, now = state.draft, state.totals.nodes, state.draft.now
    cost = now.cost = now.clashes = 0
    for slot in range(len(draft.values)):
        literal = draft.slots[slot].literal + draft.values[slot]
        cost += graph.costs[literal] + _count(graph, state.totals, draft.slots[slot].tallied + draft.values[slot], 1)
        for entry in listed(graph.linear, literal):
            nodes[entry.node].total += entry.weight
        draft.changes[slot].slot = slot
    for number in range(OBJECTIVE + 1, len(nodes)):
        node, outputs = nodes[number], listed(graph.outputs, number)
        if graph.flags[number] & GATE:
            node.total = largest_input(graph, state.totals, number)
        cost += output(node, node.total) * (len(outputs) == 0)
        for entry in outputs:
            nodes[entry.node].total += entry.weight * output(node, node.total)
        state.totals.trail[number - 1].node = number
    now.applied, now.saved, now.stale = len(draft.values), len(nodes) - 1, False
    return cost + nodes[OBJECTIVE].total
