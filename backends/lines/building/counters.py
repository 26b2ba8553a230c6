"""Counts along the paths of a diagram, such as hours or weekends worked: their ranges, and diagrams that keep them."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import runs

from ...jit.native import NativeKernel


class Diagram(NamedTuple):
    """Arcs in the order of their sources. Every path runs from the first node to the last, and takes a move a layer."""

    source: Ints
    target: Ints
    move: Ints
    nodes: int

    def using(self, moves: Ints) -> "Diagram":
        """With only these moves, which are numbered afresh."""
        number = np.full(max(self.move.max(), moves.max()) + 1, -1, np.int32)
        number[moves] = np.arange(len(moves))
        kept = np.flatnonzero((move := number[self.move]) >= 0)
        return Diagram(self.source[kept], self.target[kept], move[kept], self.nodes)

    def among(self, is_kept: Bools) -> "Diagram":
        """With only these nodes."""
        kept, number = is_kept[self.source] & is_kept[self.target], np.cumsum(is_kept, dtype=np.int32) - 1
        return Diagram(number[self.source[kept]], number[self.target[kept]], self.move[kept], int(number[-1]) + 1)


class Ranges(NamedTuple):
    """By node, what the count can be there on a path that ends within its limits. There may be nothing."""

    low: Ints
    high: Ints
    most_to_come: Ints


def ranges(diagram: Diagram, uses: Ints, lower: int, upper: int) -> Ranges:
    ends = np.empty((4, diagram.nodes), np.int64)
    ends[::2], ends[1::2] = UNBOUNDED // 2, -UNBOUNDED // 2
    ends[:2, 0] = ends[2:, -1] = 0
    arcs = (np.ascontiguousarray(column, np.int32) for column in diagram[:3])
    _EXTREMES.bind(*arcs, np.ascontiguousarray(uses, np.int64), ends)(len(diagram.move))
    low, high = np.maximum(ends[0], lower - ends[3]), np.minimum(ends[1], upper - ends[2])
    return Ranges(low, np.where((ends[0] > ends[1]) | (ends[2] > ends[3]), low - 1, high), ends[3])


def _extremes(source: Ints, target: Ints, move: Ints, uses: Ints, ends: Ints, arcs: int) -> int:
    """The least and the most on the paths to each node, and on those from it."""
    for arc in range(arcs):
        if ends[0, source[arc]] <= ends[1, source[arc]]:
            ends[0, target[arc]] = min(ends[0, target[arc]], ends[0, source[arc]] + uses[move[arc]])
            ends[1, target[arc]] = max(ends[1, target[arc]], ends[1, source[arc]] + uses[move[arc]])
    for arc in range(arcs - 1, -1, -1):
        if ends[2, target[arc]] <= ends[3, target[arc]]:
            ends[2, source[arc]] = min(ends[2, source[arc]], ends[2, target[arc]] + uses[move[arc]])
            ends[3, source[arc]] = max(ends[3, source[arc]], ends[3, target[arc]] + uses[move[arc]])
    return 0


_EXTREMES = NativeKernel(_extremes)


def keeping(diagram: Diagram, uses: Ints, lower: int, upper: int, most_arcs: float) -> Diagram | None:
    """The paths whose count ends within the limits, with a copy of each node for each count. None if too large."""
    if upper == UNBOUNDED:
        uses, lower, upper = -uses, -upper, -lower
    low, high, most_to_come = ranges(diagram, uses, lower, upper)
    # Counts from which the limit is out of reach are all alike, and stand as the highest of them.
    floor = np.minimum(upper - most_to_come, high) if lower == -UNBOUNDED else np.full(diagram.nodes, -UNBOUNDED)
    low = np.maximum(low, floor)
    widths, degrees = np.maximum(high - low + 1, 0), np.bincount(diagram.source, minlength=diagram.nodes)
    if widths.astype(float) @ degrees > most_arcs:
        return None
    widths[-1] = min(widths[-1], 1)
    first, node = np.cumsum(widths) - widths, np.repeat(np.arange(diagram.nodes), widths)
    arc = runs((np.cumsum(degrees) - degrees)[node], degrees[node])
    source, target, move = np.repeat(np.arange(len(node)), degrees[node]), diagram.target[arc], diagram.move[arc]
    count = np.maximum(runs(low, widths)[source] + uses[move], floor[target])
    kept = (low[target] <= count) & (count <= high[target])
    target = first[target] + np.minimum(count - low[target], widths[target] - 1)
    return Diagram(source[kept], target[kept], move[kept], len(node))
