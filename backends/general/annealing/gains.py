"""The gain table, which prices a short move without reading the objective's pair terms."""

from swarmlang.base.arrays import Array

from ...common.records import listed
from ...jit import helper
from ..graph.records import Graph
from .state import State

SHORT = 3  # a longer move has too many pairs among its own slots


@helper
def spread(graph: Graph, state: State, slot: int, old: int, new: int) -> None:
    """Tell the slot's neighbours that its value has changed. An old value of -1 means that it had none."""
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


@helper
def _find(entries: Array, other: int) -> int:
    """Where the entries about `other` begin."""
    low, count = 0, len(entries)
    while count > 1:
        half = count >> 1
        low += half * (entries[low + half - 1].other < other)
        count -= half
    return low + (count > 0 and entries[low].other < other)


@helper
def _interaction(graph: Graph, state: State, slot: int, other: int) -> int:
    """What the table misses when both slots change, since each one's gain assumes that the other stays."""
    draft, total = state.draft, 0
    old, new, there, going = draft.values[slot], draft.wanted[slot], draft.values[other], draft.wanted[other]
    pairs = listed(graph.objective.pairs, slot)
    for pair in pairs[_find(pairs, other) :]:
        if pair.other != other:
            break
        before, after, tables = pair.at + old * pair.width, pair.at + new * pair.width, graph.tables
        change = tables[after + going] - tables[after + there] - tables[before + going] + tables[before + there]
        total += pair.weight * change
    if len(graph.objective.links.entries):
        for value, sign in ((old, -1), (new, 1)):
            links = listed(graph.objective.links, draft.slots[slot].literal + value)
            for link in links[_find(links, other) :]:
                if link.other != other:
                    break
                total += sign * link.weight * (int(link.at == going) - int(link.at == there))
    return total


@helper
def looked_up(graph: Graph, state: State) -> int:
    """The change in the objective's linear terms, links and pairs, for a move's first step."""
    draft, total = state.draft, 0
    for index in range(draft.now.staged):
        slot = draft.changes[index].slot
        literal = draft.slots[slot].literal
        total += state.gain[literal + draft.wanted[slot]] - state.gain[literal + draft.values[slot]]
        for earlier in range(index):
            total += _interaction(graph, state, slot, draft.changes[earlier].slot)
    draft.now.work += 4 * draft.now.staged * draft.now.staged
    return total
