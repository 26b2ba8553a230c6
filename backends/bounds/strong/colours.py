"""Shows that a number of colours is too few, by trying every colouring in Brélaz's order (DSATUR, 1979).

The next node is the one whose neighbours have the most different colours. Of the colours that are not yet in use it
tries only one, since they are all alike. Each further colour takes many times longer to refute.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...common.records import Lists, Record, listed, record_type, records
from ...jit.native import NativeKernel
from ...structures.cliques import large_clique
from ...structures.values_in_use import ValuesInUse
from ..quick.values_needed import cost_of_using, counted_conflicts

SLICE = 5_000_000  # nodes that are looked at, in choosing and colouring
UNDECIDED, TOO_FEW, ENOUGH = range(3)
_NODE = record_type(colour="i8", saturation="i8", free_neighbours="i8")
_LEVEL = record_type(node="i8", used="i8")  # the node that is coloured there, and the colours in use before it
_NOW = record_type(depth="i8", clique="i8")


class Search(NamedTuple):
    neighbours: Lists
    nodes: Array
    seen: Ints  # [node, colour]: its neighbours of that colour
    levels: Array
    now: Record


def bound(problem: Problem, pattern: ValuesInUse, run: Run) -> None:
    graph = counted_conflicts(pattern)
    clique = large_clique(graph)
    colours = len(clique)
    while graph.nnz and is_too_few(graph, clique, colours, run):
        colours += 1
        if (cost := cost_of_using(problem, pattern, colours)) is None:
            return run.prove_infeasible()
        run.raise_bound(cost)
    return None


def is_too_few(graph: csr_array, clique: Ints, colours: int, run: Run) -> bool:
    """False also if the run stops first. There are at least as many colours as the clique has nodes."""
    kept = np.ones(graph.shape[0], bool)
    while (easy := kept & (graph @ kept.astype(np.int64) < colours)).any():  # these can always be coloured last
        kept &= ~easy
    clique = clique[kept[clique]]
    kept[clique] = False
    order = np.append(clique, np.flatnonzero(kept))
    graph, count = graph[order][:, order], len(order)
    if not count or run.stopped:
        return False
    advance = _advance.bind(
        Search(
            Lists(graph.indptr.astype(np.int64), graph.indices.astype(np.int64)),
            records(_NODE, count, colour=-1, free_neighbours=np.diff(graph.indptr)),
            np.zeros((count, colours), np.int32),
            records(_LEVEL, count + 1),
            records(_NOW, 1, clique=len(clique))[0],
        )
    )
    while (outcome := advance(SLICE // count + 1)) == UNDECIDED and not run.stopped:
        pass
    return outcome == TOO_FEW


@NativeKernel
def _advance(search: Search, steps: int) -> int:
    now, nodes = search.now, search.nodes
    for _ in range(steps):
        level = search.levels[now.depth]
        node, colour = level.node, nodes[level.node].colour
        if colour >= 0:
            _paint(search, node, colour, -1)
        limit = min(level.used + 1, search.seen.shape[1])
        colour += 1
        while colour < limit and search.seen[node, colour]:
            colour += 1
        if colour >= limit:
            now.depth -= 1
            if now.depth < 0:
                return TOO_FEW
            continue
        _paint(search, node, colour, 1)
        now.depth += 1
        if now.depth == len(nodes):
            return ENOUGH
        search.levels[now.depth].used = max(level.used, colour + 1)
        search.levels[now.depth].node = now.depth if now.depth < now.clique else _most_saturated(nodes)
    return UNDECIDED


def _paint(search: Search, node: int, colour: int, change: int) -> None:
    """Give the node this colour, or take it away."""
    search.nodes[node].colour = colour if change > 0 else -1
    for other in listed(search.neighbours, node):
        before = search.seen[other, colour]
        search.seen[other, colour] = before + change
        search.nodes[other].saturation += int(before == 0) - int(before + change == 0)
        search.nodes[other].free_neighbours -= change


def _most_saturated(nodes: Array) -> int:
    best, highest = 0, -1
    for node in range(len(nodes)):
        rank = (nodes[node].saturation << 32) + nodes[node].free_neighbours if nodes[node].colour < 0 else -1
        if rank > highest:
            best, highest = node, rank
    return best
