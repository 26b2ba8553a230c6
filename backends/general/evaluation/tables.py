"""The gain and clash tables, which price most of a move by a few look-ups, before any node is touched.

Each gives a slot's terms at every value, supposing that the other slots stay. What that misses about two slots that
both change is their *interaction*.
"""

from swarmlang.base.arrays import Array

from ...common.records import Record, listed
from ...common.sparse_sets import include
from ..graph.records import Graph
from .state import State

SHORT = 3  # the listed terms of a longer move have too many interactions


def spread(graph: Graph, state: State, slot: int, old: int, new: int) -> None:
    """Tell the slot's neighbours that its value has changed. An old value of -1 means that it had none."""
    if 0 <= slot - graph.layers.start < graph.layers.flow.shape[1]:
        _spread_layers(graph, state, slot - graph.layers.start, old, new)
    if graph.tabulated:
        _spread_listed(graph, state, slot, old, new)
    if 0 <= slot - graph.clashes.start < len(graph.clashes.bits):
        _spread_clashes(graph, state, slot, old, new)


def _spread_layers(graph: Graph, state: State, item: int, old: int, new: int) -> None:
    layers, neighbours = graph.layers, listed(graph.layers.neighbours, item)
    first, size = state.draft.slots[layers.start].literal, layers.tables.shape[1]
    changes, places = state.changed[0], state.changed[1]
    for layer in range(len(layers.flow)):
        flow, count = layers.flow[layer, item], 0
        for value in range(size):
            changes[value] = layers.tables[layer, new, value] - (layers.tables[layer, old, value] if old >= 0 else 0)
            places[count] = value
            count += changes[value] != 0
        if 6 * count > size:
            for other in neighbours:
                at, weight = first + other * size, flow[other]
                for value in range(size):
                    state.gain[at + value] += weight * changes[value]
        else:
            for place in places[:count]:
                at, change = first + place, changes[place]
                for other in neighbours:
                    state.gain[at + other * size] += flow[other] * change
        state.draft.now.work += size + len(neighbours) * min(count, 3 + size // 6)


def _spread_listed(graph: Graph, state: State, slot: int, old: int, new: int) -> None:
    slots, now = state.draft.slots, state.draft.now
    for value, sign in ((old, -1), (new, 1)):
        if value >= 0:
            links = listed(graph.objective.links, slots[slot].literal + value)
            for link in links:
                state.gain[slots[link.other].literal + link.at] += sign * link.weight
            now.work += 2 * len(links)
    for pair in listed(graph.objective.pairs, slot):
        gain = state.gain[slots[pair.other].literal :]
        before = graph.tables[pair.at + old * pair.width if old >= 0 else 0 :]
        after = graph.tables[pair.at + new * pair.width :]
        weight, width = pair.weight, int(pair.width)
        for value in range(width):
            gain[value] += weight * (after[value] - before[value])
        now.work += 6 + width // 6


def _spread_clashes(graph: Graph, state: State, slot: int, old: int, new: int) -> None:
    slots, now, item, rivals = (
        state.draft.slots,
        state.draft.now,
        slot - graph.clashes.start,
        listed(graph.clashes.rivals, slot),
    )
    ended, made, bit = 0, state.clash[slots[slot].literal + new], 1 << (item & 63)
    if old >= 0:
        ended = state.clash[slots[slot].literal + old]
        state.holding[old, item >> 6] ^= bit
    state.holding[new, item >> 6] ^= bit
    for rival in rivals:
        literal = slots[rival].literal
        state.clash[literal + max(old, 0)] -= old >= 0
        state.clash[literal + new] += 1
    now.clashes += made - ended
    if made or ended:
        for rival in rivals:
            held = state.settled[rival]
            if held >= 0:
                include(state.clashing, rival, state.clash[slots[rival].literal + held] > 0)
    include(state.clashing, slot, made > 0)
    now.work += 10 + len(rivals) * (3 if made or ended else 2)


def looked_up(graph: Graph, state: State) -> tuple[int, int]:
    """The staged step's change to the objective's linear terms and layers, and to the number of clashes."""
    draft, now, cost, clashes = state.draft, state.draft.now, 0, 0
    layers, count, rivals = graph.layers, graph.layers.flow.shape[1], len(graph.clashes.bits)
    for index in range(now.applied, now.staged):
        change = draft.changes[index]
        literal = draft.slots[change.slot].literal
        old, new = literal + change.old, literal + change.new
        if draft.slots[change.slot].priced:
            cost += state.gain[new] - state.gain[old]
        if 0 <= change.slot - layers.start < count:
            cost += _layer_interactions(graph, draft.changes[:index], change)
            now.work += 2 * index
        if 0 <= change.slot - graph.clashes.start < rivals and not now.apart:
            clashes += state.clash[new] - state.clash[old] + _clash_interactions(graph, draft.changes[:index], change)
            now.work += 2 * index
    now.work += 4 * (now.staged - now.applied)
    return cost, clashes


def _layer_interactions(graph: Graph, earlier: Array, change: Record) -> int:
    layers, total = graph.layers, 0
    for layer in range(len(layers.flow)):
        flow = layers.flow[layer, change.slot - layers.start]
        for other in earlier:
            item = other.slot - layers.start
            if 0 <= item < (len(flow)):
                total += flow[item] * layer_interaction(graph, layer, change.old, change.new, other.old, other.new)
    return total


def layer_interaction(graph: Graph, layer: int, old: int, new: int, there: int, going: int) -> int:
    before, after = graph.layers.tables[layer, old], graph.layers.tables[layer, new]
    return after[going] - after[there] - before[going] + before[there]


def _clash_interactions(graph: Graph, earlier: Array, change: Record) -> int:
    clashes, total = graph.clashes, 0
    bits = clashes.bits[change.slot - clashes.start]
    for other in earlier:
        item = other.slot - clashes.start
        if 0 <= item < (len(clashes.bits)):
            meets = int(change.new == other.new) + int(change.old == other.old)
            parts = int(change.new == other.old) + int(change.old == other.new)
            total += (meets - parts) * (bits[item >> 6] >> (item & 63) & 1)
    return total


def _find(entries: Array, other: int) -> int:
    """Where the entries about `other` begin."""
    low, count = 0, len(entries)
    while count > 1:
        half = count >> 1
        low += half * (entries[low + half - 1].other < other)
        count -= half
    return low + (count > 0 and entries[low].other < other)


def listed_interaction(graph: Graph, state: State, change: Record, other: Record) -> int:
    """Of the objective's links and pairs."""
    total, pairs, tables = 0, listed(graph.objective.pairs, change.slot), graph.tables
    for pair in pairs[_find(pairs, other.slot) :]:
        if pair.other != other.slot:
            break
        before, after = pair.at + change.old * pair.width, pair.at + change.new * pair.width
        total += pair.weight * (
            tables[after + other.new]
            - tables[after + other.old]
            - tables[before + other.new]
            + tables[before + other.old]
        )
    if len(graph.objective.links.entries):
        for value, sign in ((change.old, -1), (change.new, 1)):
            links = listed(graph.objective.links, state.draft.slots[change.slot].literal + value)
            for link in links[_find(links, other.slot) :]:
                if link.other != other.slot:
                    break
                total += sign * link.weight * (int(link.at == other.new) - int(link.at == other.old))
    state.draft.now.work += 10
    return total
