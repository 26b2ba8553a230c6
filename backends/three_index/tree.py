"""A depth-first search for axial assignments, over the triples whose reduced costs leave room under a ceiling."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ..common.dual_ascent import ROUNDING
from ..common.records import record_type, records
from ..jit import flat_kernel, helper, unsigned

LENIENCE = 1 + ROUNDING

TRIPLE = record_type(values="3i4", reduced="f8")  # the item is the first value
# A node owns the triples `start..end`, and tries in turn, from `cursor` on, those that have `value` on `axis`.
NODE = record_type(start="i8", end="i8", cursor="i8", axis="i8", value="i8", spent="f8")
STATE = record_type(depth="i8", best_cost="i8", room="f8", floor="f8")


class Tree(NamedTuple):
    """A solution's cost is at least `floor` plus its reduced costs, and these may add up to `room`."""

    cost: Ints
    triples: Array
    nodes: Array
    state: Array
    best: Ints  # (2, n)
    least: Floats  # by value, for the axis at hand
    counts: Ints

    @property
    def exhausted(self) -> bool:
        return bool(self.state["depth"][0] < 0)


def plant(cost: Ints, reduced: Floats, floor: float, room: float, best_cost: int) -> Tree:
    """A tree that looks for solutions cheaper than `best_cost`."""
    room *= LENIENCE
    n, cells = len(cost), np.flatnonzero(reduced <= room)
    cells = cells[np.argsort(reduced.flat[cells])]
    triples, nodes = np.empty(len(cells) * (n + 1) + 1, TRIPLE), np.zeros(n + 1, NODE)
    triples["values"][: len(cells)] = np.column_stack(np.unravel_index(cells, cost.shape))
    triples["reduced"][: len(cells)] = reduced.flat[cells]
    nodes["end"][0] = len(cells)
    state, widest = records(STATE, 1, best_cost=best_cost, room=room, floor=floor), max(cost.shape)
    return Tree(cost, triples, nodes, state, np.zeros((2, n), np.int64), np.zeros(widest), np.zeros(widest, np.int64))


@flat_kernel
def explore(tree: Tree, effort: int) -> int:
    """Go on until the tree is exhausted or about `effort` triples have been read. Returns the effort left."""
    state, nodes, triples, n = tree.state[0], tree.nodes, tree.triples, len(tree.cost)
    while state.depth >= 0 and effort > 0:
        node = nodes[state.depth]
        while node.cursor < node.end and triples[node.cursor]["values"][node.axis] != node.value:
            node.cursor += 1
        if node.cursor == node.end:
            state.depth -= 1
            continue
        node.cursor += 1
        effort -= 10 + node.end - node.start
        if state.depth == n - 1:
            _reach_leaf(tree)
        elif node.spent + triples[node.cursor - 1].reduced <= state.room:
            _narrow(triples, nodes, state.depth, state.room)
            state.depth += _settle(tree, state.depth + 1)
    return effort


@helper
def _narrow(triples: Array, nodes: Array, depth: int, room: float) -> None:
    """Give the child the triples that share no value with the one just chosen, and that it can still afford."""
    node, child = nodes[depth], nodes[depth + 1]
    chosen = triples[node.cursor - 1]
    item, first, second = chosen["values"][0], chosen["values"][1], chosen["values"][2]
    child.spent = node.spent + chosen.reduced
    room -= child.spent
    end = unsigned(node.end)
    for row in range(unsigned(node.start), unsigned(node.end)):
        triple = triples[end] = triples[row]
        apart = (triple["values"][0] != item) & (triple["values"][1] != first) & (triple["values"][2] != second)
        end += unsigned(apart & (triple.reduced <= room))
    child.start, child.cursor, child.end = node.end, node.end, end


@helper
def _settle(tree: Tree, depth: int) -> bool:
    """Charge each value that must be used its cheapest triple, and branch on the rarest. False at a dead end."""
    node, least, counts, n = tree.nodes[depth], tree.least, tree.counts, len(tree.cost)
    triples = tree.triples[node.start : node.end]
    fewest = len(triples) + 1
    for axis in range(3):
        if tree.cost.shape[axis] > n:
            continue
        for value in range(n):
            least[value], counts[value] = np.inf, 0
        for triple in triples:
            held = unsigned(triple["values"][axis])
            least[held] = min(least[held], triple.reduced)
            counts[held] += 1
        usable = 0
        for value in range(n):
            if counts[value]:
                usable += 1
                node.spent += least[value]
                if counts[value] < fewest:
                    fewest, node.axis, node.value = counts[value], axis, value
        if usable < n - depth or node.spent > tree.state[0].room:
            return False
        for triple in triples:
            triple.reduced -= least[unsigned(triple["values"][axis])]
    return True


@helper
def _reach_leaf(tree: Tree) -> None:
    state, path, total = tree.state[0], tree.nodes[:-1], 0
    for node in path:
        held = tree.triples[node.cursor - 1]["values"]
        total += tree.cost[held[0], held[1], held[2]]
    if total < state.best_cost:
        state.best_cost, state.room = total, min(state.room, (total - 1 - state.floor) * LENIENCE)
        for node in path:
            held = tree.triples[node.cursor - 1]["values"]
            tree.best[0, held[0]], tree.best[1, held[0]] = held[1], held[2]
