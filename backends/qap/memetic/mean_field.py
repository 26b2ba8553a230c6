"""Starts from mean-field annealing (graduated assignment), which sees a layout's overall shape as swaps cannot.

Every facility is spread over the sites. Each step finds what each placement would cost against the others' shares,
and sets shares in proportion to `exp(-sharpness * cost)`, scaled so that rows and columns sum to one. The sharpness
rises until the shares are nearly an assignment.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.alignment import LANES, aligned, whole_lanes
from ...jit import flat_kernel, helper
from ..instance import Instance
from ..lanes import greater, greatest, load, store, total

FIRST_SHARPNESS = 0.6
INERTIA = 0.25  # the share of the appeal that a step keeps; with none, the shares swing to and fro
REACTION = 0.3  # takes back the pull that a facility has on itself by drawing the others near
BIAS = 0.05
BALANCING_ROUNDS = 3


class Relaxation(NamedTuple):
    """Square matrices are by facility and site, and padded with zeros."""

    flow: Array
    distance: Array  # transposed
    linear: Array
    barrier: Array  # very negative at forbidden pairs and in the padding
    bias: Array  # a fading preference, in standard deviations of the cost, that makes runs differ
    shares: Array
    costs: Array
    appeal: Array  # a moving average of the standardised, negated costs
    prices: Array  # by site, the logarithm of its scaling so far
    columns: Array  # two rows of scratch, by site
    panels: Array  # two blocks of sixteen columns, as scratch
    size: int


class Schedule(NamedTuple):
    steps: int
    sharpness: float  # at the end, in standard deviations of the appeal


def new_relaxation(instance: Instance) -> Relaxation:
    data, size = instance.matrices, instance.size
    layers, _, width = data.flow.shape
    flow, distance = (aligned((layers, width, width), np.float32) for _ in range(2))
    linear, barrier, bias, shares, costs, appeal = (aligned((width, width), np.float32) for _ in range(6))
    # A constant added to all flows or distances changes no comparison of assignments, but would blur the shares.
    for centred, matrices in ((flow, data.flow), (distance, data.distance[data.mirror])):
        for layer, matrix in enumerate(matrices[:, :, :size]):
            centred[layer, :size, :size] = matrix - matrix.sum(dtype=float) / (size * (size - 1))
            np.fill_diagonal(centred[layer], 0)
    linear[:size, :size] = np.where(instance.allowed, data.linear[:, :size].T, 0)
    scale = max(float(np.abs(flow).max()) * float(np.abs(distance).max()), float(linear.max()), 1.0)
    flow /= scale
    linear /= scale
    barrier[:] = -1e9
    barrier[:size, :size][instance.allowed] = 0
    prices, columns, panels = (aligned(shape, np.float32) for shape in ((width,), (2, width), (2, width, LANES)))
    return Relaxation(flow, distance, linear, barrier, bias, shares, costs, appeal, prices, columns, panels, size)


def ticks_a_step(size: int) -> int:
    """One for each block of sixteen sites, so that even a huge step can pause."""
    return whole_lanes(size) // LANES


def restart(relaxation: Relaxation, random: np.random.Generator) -> None:
    size = relaxation.size
    relaxation.bias[:size, :size] = BIAS * random.standard_normal((size, size), np.float32)
    relaxation.shares[:size, :size] = 1 / size
    relaxation.appeal[:] = relaxation.prices[:] = 0


def rounded(relaxation: Relaxation) -> Ints:
    """Facilities choose among the sites left, the surest first."""
    size = relaxation.size
    shares = relaxation.shares[:size, :size]
    sites, taken = np.zeros(size, int), np.zeros(size, np.float32)
    for facility in np.argsort(-shares.max(axis=1)):
        sites[facility] = site = (shares[facility] - taken).argmax()
        taken[site] = np.inf
    return sites


@flat_kernel
def anneal(relaxation: Relaxation, schedule: Schedule, first: int, last: int) -> None:
    """Go through the ticks `first` up to `last`."""
    blocks = len(relaxation.prices) // LANES
    for tick in range(first, last):
        _find_costs(relaxation, tick % blocks * LANES)
        if (tick + 1) % blocks == 0:
            done = tick // blocks / schedule.steps
            spread = _blend(relaxation, _centre(relaxation), 1 - done)
            _exponentiate(relaxation, FIRST_SHARPNESS * (schedule.sharpness / FIRST_SHARPNESS) ** done / spread)
            _balance(relaxation)


@helper
def _find_costs(relaxation: Relaxation, site: int) -> None:
    """Sixteen columns of `linear + flow @ shares @ distance`."""
    size, costs, panels = relaxation.size, relaxation.costs, relaxation.panels
    for i in range(size):
        store(costs, (i, site), load(relaxation.linear, (i, site)))
    for layer in range(len(relaxation.flow)):
        for k in range(size):
            store(panels, (0, k, 0), load(relaxation.distance, (layer, k, site)))
            store(panels, (1, k, 0), 0)
        _add_product(relaxation.shares, panels[0], panels[1], 0, size)
        _add_product(relaxation.flow[layer], panels[1], costs, site, size)


@helper
def _add_product(left: Array, panel: Array, out: Array, column: int, size: int) -> None:
    """Four rows at a time share each load of the panel."""
    for four in range((size + 3) // 4):
        i = 4 * four
        a, b = load(out, (i, column)), load(out, (i + 1, column))
        c, d = load(out, (i + 2, column)), load(out, (i + 3, column))
        for k in range(size):
            lanes = load(panel, (k, 0))
            a, b = a + lanes * left[i, k], b + lanes * left[i + 1, k]
            c, d = c + lanes * left[i + 2, k], d + lanes * left[i + 3, k]
        for row, sums in enumerate((a, b, c, d)):
            store(out, (i + row, column), sums)


@helper
def _centre(relaxation: Relaxation) -> float:
    """Take from the costs what all of a row or a column share, and return their standard deviation."""
    size, costs, means = relaxation.size, relaxation.costs, relaxation.columns[0]
    for site in range(size):
        means[site] = 0
    for i in range(size):
        for site in range(size):
            means[site] += costs[i, site] * np.float32(1 / size)
    grand, squares = _sum(means) / np.float32(size), 1e-30
    for i in range(size):
        mean = _sum(costs[i]) / np.float32(size) - grand
        for site in range(size):
            costs[i, site] -= mean + means[site]
        squares += float(_dot(costs[i], costs[i]))
    return np.sqrt(squares) / size


@helper
def _blend(relaxation: Relaxation, spread: float, fading: float) -> float:
    """Mix the new costs into `appeal`, and return its standard deviation."""
    size, appeal, squares = relaxation.size, relaxation.appeal, 1e-30
    for i in range(size):
        for at in range(0, len(relaxation.prices), LANES):
            push = load(relaxation.costs, (i, at)) * (1 / spread) + load(relaxation.shares, (i, at)) * REACTION
            pull = load(appeal, (i, at)) * INERTIA + load(relaxation.bias, (i, at)) * fading
            store(appeal, (i, at), pull - push)
        squares += float(_dot(appeal[i], appeal[i]))
    return np.sqrt(squares) / size


@helper
def _exponentiate(relaxation: Relaxation, sharpness: float) -> None:
    shares, prices = relaxation.shares, relaxation.prices
    for i in range(relaxation.size):
        top = load(relaxation.barrier, (i, 0)) - 1e9
        for at in range(0, len(prices), LANES):
            lanes = load(relaxation.appeal, (i, at)) * sharpness + load(prices, at) + load(relaxation.barrier, (i, at))
            store(shares, (i, at), lanes)
            top = greater(top, lanes)
        highest = greatest(top)
        for at in range(0, len(prices), LANES):
            # (1 + x / 256) ** 256 is near enough to exp(x), and the floor keeps clear of slow subnormal numbers.
            power = greater((load(shares, (i, at)) - highest) * (1 / 256) + 1, 0.9)
            for _ in range(8):
                power = power * power
            store(shares, (i, at), power)


@helper
def _balance(relaxation: Relaxation) -> None:
    """Sinkhorn's scaling. Sites keep theirs as prices, so a few rounds a step are enough."""
    size, shares, scales, sums = relaxation.size, relaxation.shares, relaxation.columns[0], relaxation.columns[1]
    for site in range(size):
        scales[site] = 1
    for _ in range(BALANCING_ROUNDS):
        for site in range(size):
            sums[site] = 0
        for i in range(size):
            scale = 1 / _dot(shares[i], scales)
            for at in range(0, len(sums), LANES):
                store(shares, (i, at), load(shares, (i, at)) * scale)
                store(sums, at, load(sums, at) + load(shares, (i, at)))
        for site in range(size):
            scales[site] = np.float32(1) / sums[site]
    for i in range(size):
        for at in range(0, len(sums), LANES):
            store(shares, (i, at), load(shares, (i, at)) * load(scales, at))
    for site in range(size):
        relaxation.prices[site] += np.log(scales[site])


@helper
def _sum(row: Array) -> np.float32:
    sums = load(row, 0)
    for at in range(LANES, len(row), LANES):
        sums = sums + load(row, at)
    return total(sums)


@helper
def _dot(left: Array, right: Array) -> np.float32:
    sums = load(left, 0) * load(right, 0)
    for at in range(LANES, len(left), LANES):
        sums = sums + load(left, at) * load(right, at)
    return total(sums)
