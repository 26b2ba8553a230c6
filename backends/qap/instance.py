"""A quadratic assignment in the form that the kernels want: square, padded, and in the narrowest safe integers."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.cores import QuadraticAssignment

from ..common.alignment import LANES, aligned, whole_lanes
from .allowed_sites import usable


class Matrices(NamedTuple):
    """Facility i at site a costs `linear[a, i]`, and `flow[l, i, j] * distance[l, a, b]` for facility j at site b.

    That counts both directions of travel: a layer is symmetric, or is followed or preceded by its own transpose. Spare
    sites hold made-up facilities that cost nothing.
    """

    flow: Array
    distance: Array
    mirror: Array  # the layer that is each one's transpose
    paired: Array  # `flow` up to the last facility that costs anything, laid out for `add_pairs`
    linear: Array  # with a penalty on forbidden pairs
    forbidden: Array  # by site and facility
    ceiling: int  # above any swap's change in cost


class Instance:
    """It needs a core that has an allowed assignment."""

    def __init__(self, core: QuadraticAssignment) -> None:
        self._core = core
        self.facilities, self.size = core.linear.shape
        flow, distance, mirror = both_directions(core)
        flow, linear = _padded(flow, self.size), _padded(core.linear, self.size)
        allowed = usable(~_padded(~core.allowed, self.size))
        linear = np.where(allowed, linear - linear.min(axis=1, where=allowed, initial=2**62, keepdims=True), 0)

        # Twins are interchangeable facilities. The search skips their swaps, so it puts them on the side of facilities.
        kinds = _twins(flow, linear, allowed)
        self._inverted = False
        if core.extra:
            kinds = np.minimum(np.arange(self.size), self.facilities)
        elif len(set(site_kinds := _twins(distance, linear.T, allowed.T))) < len(set(kinds)):
            self._inverted = True
            flow, distance, linear, allowed, kinds = distance, flow, linear.T, allowed.T, site_kinds
        self.kinds: Ints = kinds
        self.mostly_twins = 2 * len(set(kinds)) < self.size
        self.allowed: Bools = allowed
        self.linear_spread = float(linear.std())

        matters = flow.any(axis=(0, 2)) | linear.any(axis=1) | ~allowed.all(axis=1)
        busy = max(np.flatnonzero(matters).max(initial=0) + 1, self.facilities if core.extra else 1)
        self.matrices = _matrices(flow, distance, mirror, linear, allowed, int(busy))

    def sites_of(self, values: Ints) -> Ints:
        """A solution of the core as the kernels hold it."""
        sites = np.concatenate([values, np.setdiff1d(np.arange(self.size), values)])
        return np.argsort(sites) if self._inverted else sites

    def values_of(self, sites: Ints) -> Ints:
        return (np.argsort(sites) if self._inverted else sites)[: self.facilities].astype(np.int32)

    def cost(self, sites: Ints) -> int:
        core, values = self._core, self.values_of(sites)
        pairs = (core.flow * core.distance[:, values[:, None], values]).sum()
        return int(pairs) + int(core.linear[np.arange(len(values)), values].sum()) + core.offset


def both_directions(core: QuadraticAssignment) -> tuple[Ints, Ints, Ints]:
    """Flows, distances and mirrors. One symmetric matrix of the two is enough to do with a single layer."""
    layers: list[tuple[Ints, Ints, int]] = []
    for flow, distance in zip(core.flow, core.distance, strict=True):
        here = len(layers)
        if not (flow.any() and distance.any()):
            continue
        if np.array_equal(distance, distance.T):
            layers.append((flow + flow.T, distance, here))
        elif np.array_equal(flow, flow.T):
            layers.append((flow, distance + distance.T, here))
        else:
            layers += [(flow, distance, here + 1), (flow.T, distance.T, here)]
    n, m = core.linear.shape
    flows, distances, mirrors = zip(*layers or [(np.zeros((n, n), int), np.zeros((m, m), int), 0)], strict=True)
    return np.array(flows, np.int64), np.array(distances, np.int64), np.array(mirrors, np.uint32)


def _padded(array: Array, size: int) -> Array:
    return np.pad(array, [(0, 0)] * (array.ndim - 2) + [(0, size - length) for length in array.shape[-2:]])


def _twins(flow: Ints, linear: Ints, allowed: Bools) -> Ints:
    """For each facility, the first one with which it can always trade places for nothing. Rows compare by hash."""
    salt = np.random.default_rng(0).integers(2**63, size=(2, len(linear))) | 1
    own = linear @ salt[0] + allowed @ salt[1]
    same = own[:, None] == own
    for layer in flow:
        others = (layer @ salt[0])[:, None] - layer * salt[0]  # row i without its flow to j
        same &= (others == others.T) & (layer == layer.T)
    return same.argmax(axis=1)


def _largest_change(flow: Ints, distance: Ints, linear: Ints) -> int:
    """No swap changes the cost by more: it moves two facilities, each from its cheapest case to its dearest."""
    reach = float(linear.max())
    for pair in zip(flow, distance, strict=True):
        heaviest = [np.sort(np.abs(matrix), axis=1).astype(float) for matrix in pair]
        signs = 1 if min(matrix.min() for matrix in pair) >= 0 else 2
        reach += signs * min((one @ other.max(axis=0)).max() for one, other in (heaviest, heaviest[::-1]))
    return int(2 * reach * (1 + 1e-9)) + 1


def _matrices(flow: Ints, distance: Ints, mirror: Ints, linear: Ints, allowed: Bools, busy: int) -> Matrices:
    # Sums wrap, so only a swap's whole change in cost need fit, with two facilities' penalties.
    change = _largest_change(flow, distance, linear)
    penalty = 0 if allowed.all() else max(0, min(change, (2**63 - 2 - change) // 2))
    wide = np.int32 if change + 2 * penalty < 2**31 - 1 else np.int64
    short = wide is np.int32 and max(np.abs(flow).max(), np.ptp(distance)) < 2**15
    layers, size, _ = flow.shape

    def rows(array: Ints) -> Array:
        padded = aligned((*array.shape[:-1], whole_lanes(size)), wide)
        padded[..., :size] = array
        return padded

    blocks, pairs = whole_lanes(busy) // LANES, (busy + 3) // 4 * 2
    corner = _padded(flow[:, :busy, :busy], blocks * LANES)[:, :, : 2 * pairs]
    paired = aligned((layers, blocks, 2 * LANES * pairs), np.int16 if short else wide)
    paired[:] = corner.reshape(layers, blocks, LANES, pairs, 2).swapaxes(2, 3).reshape(paired.shape)
    penalised = np.where(allowed, linear, penalty)
    forbidden = np.ascontiguousarray(~allowed.T, np.int8)
    return Matrices(rows(flow), rows(distance), mirror, paired, rows(penalised.T), forbidden, np.iinfo(wide).max)
