"""Writes pair terms as few products of a flow matrix and a distance matrix as it can."""

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.sums import Products

Layer = tuple[Ints, Ints]  # flow, distance

# Each layer is one more pass for every move, so beyond this the general search is the faster.
_MOST = 8
_MOST_BEFORE_MERGING = 64


def layers_of(blocks: tuple[Products, ...], items: int) -> list[Layer] | None:
    """For terms of two slots that never share a value. None if there would be too many."""
    layers: list[Layer] = []
    for products in blocks:
        (factor,) = products.factors
        order = np.argsort(factor.which, kind="stable")
        starts = np.searchsorted(factor.which[order], np.arange(len(factor.tables) + 1))
        for table, start, end in zip(factor.tables, starts, starts[1:], strict=False):
            flow: Ints = np.zeros((items, items), np.int64)
            terms, distance = order[start:end], table.astype(np.int64)
            first, second = products.slots[terms].T
            np.add.at(flow.reshape(-1), first * np.int64(items) + second, products.weight[terms])
            np.fill_diagonal(distance, 0)
            _add_layer(layers, flow, distance)
            if len(layers) > _MOST_BEFORE_MERGING:
                return None
    by_flow: list[Layer] = []
    for flow, distance in layers:
        _add_layer(by_flow, distance, flow)
    merged = [(flow, distance) for distance, flow in by_flow if flow.any() and distance.any()]
    return merged if len(merged) <= _MOST else None


def _add_layer(layers: list[Layer], free: Ints, shared: Ints) -> None:
    """Add to the layer whose second matrix is a multiple of `shared` or of its transpose, or else start one."""
    if not (free.any() and shared.any()):
        return
    for position, (total, known) in enumerate(layers):
        base, known_times = primitive(known)
        for first, second in ((free, shared), (free.T, shared.T)):
            other, other_times = primitive(second)
            if np.array_equal(base, other):
                layers[position] = total * known_times + first * other_times, base
                return
    layers.append((free, shared))


def primitive(matrix: Ints) -> tuple[Ints, int]:
    """The smallest matrix, first entry positive, of which this one is a whole multiple, and that multiple."""
    multiple = int(np.gcd.reduce(matrix, axis=None)) * int(np.sign(matrix.flat[np.argmax(matrix != 0)]))
    return matrix // multiple, multiple
