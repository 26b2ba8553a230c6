"""The change in cost of every swap of two facilities, kept up to date as swaps are made.

Swapping r and s changes the entry of every pair (i, j) by `-(u[i] - u[j]) * (v[i] - v[j])`, where u is the difference
of their flows and v that of their distances. Pairs with r or s need one product of a matrix and a vector besides.

Pairs i > j are stored in blocks of sixteen columns j. A *chunk* is one row i of a block, so a pass over the table
reads memory in order with the block's u, v and minima in registers. Blocks whose facilities cost nothing are left out.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.alignment import LANES, aligned
from ...common.rng import below
from ...jit import flat_kernel, helper, signed, unsigned
from ..instance import Instance, Matrices
from ..lanes import ALL_LANES, add_pairs, at_most, first_lane, lesser, load, smallest, store


class Table(NamedTuple):
    data: Matrices
    sites: Array  # by facility
    change: Array  # by chunk and lane
    open: Array  # by chunk, a bit for each swap that may be chosen
    least: Array  # by column, the least change of an open swap
    flows: Array  # u
    distances: Array  # v, by layer
    factors: Array  # one layer's v, in the type of `data.paired`
    gains: Array  # what each facility would pay more at one site than at another
    row: Array  # what one facility's swaps are about to gain


def new_table(instance: Instance, sites: Ints) -> Table:
    """A table that is ready once `fill` has covered every facility."""
    data, size = instance.matrices, instance.size
    layers, blocks, _ = data.paired.shape
    width, wide = data.flow.shape[2], data.flow.dtype
    columns = np.arange(blocks * LANES).reshape(blocks, LANES)
    kinds = np.resize(instance.kinds, width)
    rows = [np.arange(block[0], size)[:, None] for block in columns]
    real = np.concatenate([(i > j) & (kinds[i] != kinds[j]) for i, j in zip(rows, columns, strict=True)])
    return Table(
        data,
        sites.astype(np.uint32),
        change=aligned((real.size,), wide),
        open=(real @ 2 ** np.arange(LANES)).astype(np.uint16),
        least=aligned((blocks * LANES,), wide),
        flows=aligned((width,), wide),
        distances=aligned((layers, width), wide),
        factors=aligned((width,), data.paired.dtype),
        gains=aligned((width,), wide),
        row=aligned((width,), wide),
    )


@flat_kernel
def fill(table: Table, first: int, last: int) -> None:
    """Add these facilities' shares to a new table, and after the last one find the minima."""
    data, sites = table.data, table.sites
    for r in range(first, last):
        for k in range(len(sites)):
            table.gains[k] = data.linear[sites[r], k]
        for layer in range(len(data.flow)):
            for k in range(len(sites)):
                table.factors[k] = table.distances[layer, k] = data.distance[layer, sites[r], sites[k]]
            _add_flow_times_factors(table, layer)
        for layer in range(len(data.flow)):
            for k in range(r):
                both_ways = data.flow[layer, r, k] + data.flow[layer, k, r]
                table.gains[k] += both_ways * table.distances[layer, k]
        for k in range(len(sites)):
            table.row[k] = table.gains[k] - table.gains[r]
        _add_row(table, r)
    if last == len(sites):
        _sweep(table, 0)  # u is still zero


@helper
def chunk_of(size: int, block: int, row: int) -> int:
    return block * (size - LANES // 2 * (block + 1)) + row


@helper
def entry(table: Table, r: int, s: int) -> int:
    """Where the swap of r and s is stored: in chunk `entry // LANES` and lane `entry % LANES`."""
    column = min(r, s)
    return chunk_of(len(table.sites), column // LANES, max(r, s)) * LANES + column % LANES


@helper
def is_open(table: Table, at: int) -> bool:
    return table.open[unsigned(at // LANES)] >> (at % LANES) & 1 != 0


@helper
def toggle(table: Table, at: int) -> None:
    """Open or close a swap. The minima take notice at the next swap."""
    table.open[unsigned(at // LANES)] ^= 1 << (at % LANES)


@helper
def best_open_swap(table: Table, random: Array) -> tuple[int, int, int]:
    """Two facilities and their change in cost, or -1 twice where no swap is open."""
    least, size = table.least, len(table.sites)
    lanes = load(least, 0)
    for at in range(LANES, len(least), LANES):
        lanes = lesser(lanes, load(least, at), ALL_LANES)
    change = signed(smallest(lanes))
    if change < table.data.ceiling:
        # Starting at a random block spreads the choice among ties.
        block = below(random, len(least) // LANES)
        while not at_most(load(least, block * LANES), change):
            block = block + 1 if (block + 1) * LANES < len(least) else 0
        first = chunk_of(size, block, 0)
        for row in range(block * LANES + 1, size):
            found = at_most(load(table.change, (first + row) * LANES), change) & table.open[unsigned(first + row)]
            if found:
                return row, block * LANES + first_lane(found), change
    return -1, -1, change


@helper
def swap(table: Table, r: int, s: int) -> int:
    """Make a swap that the table holds, and return its change in cost."""
    data, sites, gains, flows, distances = table.data, table.sites, table.gains, table.flows, table.distances
    here, there = sites[r], sites[s]
    for at in range(0, len(gains), LANES):
        store(gains, at, load(data.linear, (there, at)) - load(data.linear, (here, at)))
    for layer in range(len(data.flow)):
        to, away = data.distance[layer, there], data.distance[layer, here]
        for k in range(len(sites)):
            table.factors[k] = distances[layer, k] = to[sites[k]] - away[sites[k]]
        _add_flow_times_factors(table, layer)

    own = entry(table, r, s)
    change = table.change[own]
    for facility, sign in ((r, 1), (s, -1)):
        _move_row(table, facility, sign)
    sites[r], sites[s] = there, here
    table.change[own] = -change

    for layer in range(len(data.flow)):
        for at in range(0, len(flows), LANES):
            store(flows, at, load(data.flow, (layer, r, at)) - load(data.flow, (layer, s, at)))
        distances[layer, r], distances[layer, s] = distances[layer, s], distances[layer, r]
        table.change[own] += (flows[r] - flows[s]) * (distances[layer, r] - distances[layer, s])  # the sweep takes it
        _sweep(table, layer)
    return change


@helper
def _add_flow_times_factors(table: Table, layer: int) -> None:
    paired = table.data.paired
    for block in range(paired.shape[1]):
        sums = load(table.gains, block * LANES)
        others = sums * 0  # two sums, so that neither waits for its last addition
        for four in range(paired.shape[2] // (4 * LANES)):
            k = 4 * four
            sums = add_pairs(sums, paired, (layer, block, LANES * k), table.factors, k)
            others = add_pairs(others, paired, (layer, block, LANES * (k + 2)), table.factors, k + 2)
        store(table.gains, block * LANES, sums + others)


@helper
def _move_row(table: Table, r: int, sign: int) -> None:
    """Correct r's swaps for its own move, along `gains` and `distances` or against them."""
    data = table.data
    for at in range(0, len(table.row), LANES):
        lanes = load(table.gains, at) - table.gains[r]
        for layer in range(len(data.flow)):
            both_ways = load(data.flow, (layer, r, at)) + load(data.flow, (data.mirror[layer], r, at))
            lanes = lanes + both_ways * load(table.distances, (layer, at))
        store(table.row, at, lanes * sign)
    _add_row(table, r)


@helper
def _add_row(table: Table, r: int) -> None:
    size = len(table.sites)
    for block in range(min(r // LANES + 1, len(table.least) // LANES)):
        at = chunk_of(size, block, r) * LANES
        store(table.change, at, load(table.change, at) + load(table.row, block * LANES))
    if r < len(table.least):
        top = chunk_of(size, r // LANES, 0) * LANES + r % LANES
        stride = len(table.change) // len(table.open)  # LANES, hidden from LLVM, whose scatters are slower than this
        for k in range(r + 1, size):
            table.change[unsigned(top + k * stride)] += table.row[unsigned(k)]


@helper
def _sweep(table: Table, layer: int) -> None:
    """Apply one layer's u and v to every swap, and find each column's least."""
    size, u, v = len(table.sites), table.flows, table.distances[layer]
    for block in range(len(table.least) // LANES):
        column, first = block * LANES, chunk_of(size, block, 0)
        store(table.least, column, table.data.ceiling)
        us, vs, least = load(u, column), load(v, column), load(table.least, column)
        for i in range(column + 1, size):
            at = (first + i) * LANES
            change = load(table.change, at) - (us - u[unsigned(i)]) * (vs - v[unsigned(i)])
            store(table.change, at, change)
            least = lesser(least, change, table.open[unsigned(first + i)])
        store(table.least, column, least)
