"""The cheapest way to fill one line, at given prices for its steps.

A pass from the last layer back finds, for each node and each value of the counter, the cheapest way to the end. That
ignores the side rows, except that multipliers add their use to the prices. If the best such path suits the side rows,
it is the answer. Otherwise a beam search goes forward with the true use of each row, and with the first pass as its
estimate of what remains. The least estimate that the beam had no room for is a lower bound.

To save time on a long line, the first pass may keep to a *band* of counts around the path that was last found. There
is then no bound.
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.alignment import aligned
from ...common.records import Lists, Record, listed, record_type
from ...jit.native import LANES, lanes
from ..building.layout import Layout
from .charges import charge, favourite, permitted, support

WIDEST_BEAM = 256
NO_BAND = 2**30
BLOCK = 2 * LANES  # counts that are worked out together
_LABEL = record_type(estimate="f8", spent="f8", key="i8", node="i4", count="i4", parent="i4", step="i4")
_WINDOW = record_type(low="i4", width="i4", cell="i4")  # a node's cells of the table, in whole blocks
_SINGLE = 2.0**-23  # the relative error of adding in single precision, twice over


class Paths(NamedTuple):
    """One thread's room for the search. Steps, moves and nodes count from the first of their line."""

    prices: Floats  # by step: what the caller asks
    path: Ints  # by layer: the steps that it gets
    multipliers: Floats  # by side row, of all lines
    centres: Ints  # by place, of all lines: the middle of the band
    tilted: Floats  # by step: the price with the multipliers, above the least in the layer
    least: Floats  # by layer
    move_prices: Floats
    windows: Array  # by node
    table: Floats
    labels: Array  # layer x beam
    ranked: Ints  # the labels of the layer in hand, the best first
    used: Floats  # parity of layer x beam x side row
    trial: Floats  # by side row
    unheeded: Floats  # by side row: the use of the path that ignored them
    work: Ints  # one count, in units of about a nanosecond


class _Line(NamedTuple):
    """One line's part of each array."""

    steps: Array
    moves: Array
    nodes: Array
    arcs: Array
    counter: Record
    sides: Array
    side_entries: Lists
    rests: Floats
    multipliers: Floats
    centres: Ints


def paths_for(layout: Layout) -> Paths:
    layers, steps, moves, sides = (int(np.diff(layout.lines[name]).max()) for name in ("place", "step", "move", "side"))
    nodes, starts = layout.nodes, layout.lines["node"]
    cells = np.add.reduceat(nodes["high"] - nodes["low"] + 2 * BLOCK, starts[:-1], dtype=np.int64).max()
    place = np.repeat(layout.lines["place"][:-1], np.diff(starts)) + nodes["layer"] - 1
    place, middle = place[nodes["layer"] > 0], (nodes["low"] + nodes["high"])[nodes["layer"] > 0] / 2
    return Paths(
        prices=np.zeros(steps),
        path=np.zeros(layers, np.int64),
        multipliers=np.zeros(len(layout.sides)),
        centres=(np.bincount(place, middle) / np.bincount(place)).astype(np.int64),
        tilted=np.zeros(steps),
        least=np.zeros(layers),
        move_prices=np.zeros(moves, np.float32),
        windows=np.zeros(np.diff(starts).max(), _WINDOW),
        table=aligned((int(cells) + BLOCK,), np.float32),
        labels=np.zeros((layers + 1, WIDEST_BEAM), _LABEL),
        ranked=np.zeros(WIDEST_BEAM, np.int64),
        used=np.zeros((2, WIDEST_BEAM, sides)),
        trial=np.zeros(sides),
        unheeded=np.zeros(sides),
        work=np.zeros(1, np.int64),
    )


def cheapest(layout: Layout, paths: Paths, number: int, cutoff: float, beam: int, band: int) -> tuple[float, float]:
    """The price of the path that it leaves in `paths.path`, or infinity; and a price that no path is below.

    Paths that cost `cutoff` or more are not looked for.
    """
    first, last = layout.lines[number], layout.lines[number + 1]
    line = _Line(
        layout.steps[first.step : last.step],
        layout.moves[first.move : last.move],
        layout.nodes[first.node : last.node],
        layout.arcs[first.arc : last.arc],
        layout.counters[number],
        layout.sides[first.side : last.side],
        Lists(layout.side_entries.starts[first.step :], layout.side_entries.entries),
        layout.rests[first.rest : last.rest],
        paths.multipliers[first.side : last.side],
        paths.centres[first.place : last.place],
    )
    layers, base = len(line.centres), _tilt(line, paths)
    if base == math.inf:
        return base, base
    _fill_table(line, paths, band)
    relaxed = paths.table[paths.windows[0].cell]
    price, bound, cutoff = math.inf, relaxed, cutoff - base
    for heeded in range(2 * (relaxed < cutoff)):
        price, dropped = _beam(line, paths, cutoff, heeded * beam)
        if heeded:
            bound = max(relaxed, min(price, dropped, cutoff))
            _adjust(line, paths, min(price, cutoff) - relaxed)
            break
        for side in range(len(line.sides)):
            paths.trial[side] = paths.unheeded[side] = paths.used[layers % 2, 0, side]
        if _shortfall(line, paths, layers - 1) < 1e-9:
            break
    return base + price, base + bound * (1 - _SINGLE * (layers + 2))


def _tilt(line: _Line, paths: Paths) -> float:
    """Price the moves, from 0 up. What is returned must be added to the price of a path."""
    base = 0.0
    for side in range(len(line.sides)):
        base -= support(line.sides[side], line.multipliers[side])
    for layer in range(len(line.centres)):
        paths.least[layer] = math.inf
    for step in range(len(line.steps)):
        price, layer = paths.prices[step], line.steps[step].layer
        for entry in listed(line.side_entries, step):
            price += entry.amount * line.multipliers[entry.row]
        paths.tilted[step], paths.least[layer] = price, min(price, paths.least[layer])
    for number in range(len(line.moves)):
        move, price = line.moves[number], math.inf
        for step in range(move.step, move.step + move.steps):
            paths.tilted[step] -= paths.least[line.steps[step].layer]
            price = min(price, paths.tilted[step])
        paths.move_prices[number] = price
    for layer in range(len(line.centres)):
        base += paths.least[layer]
    paths.work[0] += 10 * len(line.steps)
    return base


def _fill_table(line: _Line, paths: Paths, band: int) -> None:
    """A block of infinities lies on either side of each node's cells, for the counts that are outside them."""
    table, cell = paths.table, BLOCK
    _write_block(table, 0, math.inf, math.inf)
    for number in range(len(line.nodes) - 1, -1, -1):
        node, window = line.nodes[number], paths.windows[number]
        low = max(node.low, min(line.centres[max(node.layer - 1, 0)] - band // 2, node.high + 1 - band))
        width = min(band, (node.high - low) // BLOCK * BLOCK + BLOCK)
        window.low, window.width, window.cell = low, width, cell
        for offset in range(0, width, BLOCK):
            lower = upper = lanes(table, 0)
            for arc in line.arcs[node.arc : node.arc + node.arcs]:
                target = paths.windows[arc.target]
                count = low + offset + line.moves[arc.move].count
                at, price = (
                    target.cell + min(max(count - target.low, -BLOCK), target.width),
                    paths.move_prices[arc.move],
                )
                lower, upper = min(lanes(table, at) + price, lower), min(lanes(table, at + LANES) + price, upper)
            _write_block(table, cell + offset, lower, upper)
        if number == len(line.nodes) - 1:
            for k in range(width):
                table[cell + k] = charge(line.counter, float(low + k))
        _write_block(table, cell + width, math.inf, math.inf)
        cell += width + BLOCK
        paths.work[0] += (4 * node.arcs + 10) * (width // BLOCK)


def _write_block(table: Floats, at: int, lower: Floats | float, upper: Floats | float) -> None:
    table[at : at + LANES], table[at + LANES : at + BLOCK] = lower, upper


def _beam(line: _Line, paths: Paths, cutoff: float, beam: int) -> tuple[float, float]:
    """The price of the path that it finds, and the least estimate that it dropped. A beam of 0 ignores side rows."""
    labels, layers, sides, width = paths.labels, len(line.centres), len(line.sides), max(beam, 1)
    start, alive, dropped = labels[0, 0], 1, math.inf
    start.spent, start.key, start.node, start.count = 0.0, 0, 0, 0
    for side in range(sides):
        paths.used[0, 0, side] = 0.0
    for layer in range(layers):
        made, worst, following = 0, cutoff if beam else math.inf, labels[layer + 1]
        for parent in range(alive):
            label = labels[layer, parent]
            node = line.nodes[label.node]
            paths.work[0] += 8 * node.arcs
            for arc in line.arcs[node.arc : node.arc + node.arcs]:
                move, target = line.moves[arc.move], paths.windows[arc.target]
                count = label.count + move.count
                rest = label.spent + paths.table[target.cell + min(max(count - target.low, -1), target.width)]
                for step in range(move.step, move.step + move.steps):
                    estimate, key = rest + paths.tilted[step], label.key
                    if estimate < worst:
                        key += _try_step(line, paths, paths.used[layer % 2, parent], step)
                        estimate += _shortfall(line, paths, layer) if beam else 0.0
                    if not estimate < worst:
                        dropped = min(dropped, estimate)
                        continue
                    # It takes the place of its twin, of the worst label if there is no room, or else a new one.
                    rank = _rank_of(paths, following, made, key, arc.target, count)
                    if rank == width:
                        rank, dropped = width - 1, min(dropped, worst)
                    elif rank == made:
                        paths.ranked[made], made = made, made + 1
                    elif following[paths.ranked[rank]].estimate <= estimate:
                        continue
                    at = _promoted(paths, following, rank, estimate)
                    new = following[at]
                    new.estimate, new.spent, new.key = estimate, label.spent + paths.tilted[step], key
                    new.node, new.count, new.parent, new.step = arc.target, count, parent, step
                    for side in range(sides):
                        paths.used[1 - layer % 2, at, side] = paths.trial[side]
                    if made == width:
                        worst = following[paths.ranked[width - 1]].estimate
        alive = made
        if not alive:
            return math.inf, dropped
    at = paths.ranked[0]
    for layer in range(layers, 0, -1):
        label = labels[layer, at]
        paths.path[layer - 1], line.centres[layer - 1], at = label.step, label.count, label.parent
    return labels[layers, paths.ranked[0]].estimate, dropped


def _try_step(line: _Line, paths: Paths, used: Floats, step: int) -> int:
    """Put the use of the side rows after this step in `paths.trial`. The result is what it adds to a hash of that."""
    key = 0
    for side in range(len(line.sides)):
        paths.trial[side] = used[side]
    for entry in listed(line.side_entries, step):
        paths.trial[entry.row] += entry.amount
        bits = (entry.row + 1) * 0x2545F4914F6CDD1D
        key += int(entry.amount) * (bits ^ (bits >> 29)) * 0x4F1BBCDCBFA53E0B
    paths.work[0] += 30 + 5 * len(line.sides)
    return key


def _rank_of(paths: Paths, labels: Array, made: int, key: int, node: int, count: int) -> int:
    paths.work[0] += 2 * made
    for rank in range(made):
        label = labels[paths.ranked[rank]]
        if label.key == key and label.node == node and label.count == count:
            return rank
    return made


def _promoted(paths: Paths, labels: Array, rank: int, estimate: float) -> int:
    """The label of this rank, which moves up to where a lower estimate belongs."""
    at = paths.ranked[rank]
    while rank and labels[paths.ranked[rank - 1]].estimate > estimate:
        paths.ranked[rank], rank = paths.ranked[rank - 1], rank - 1
    paths.ranked[rank] = at
    return at


def _shortfall(line: _Line, paths: Paths, layer: int) -> float:
    """The least by which the side rows will charge more than their multipliers do, having used `paths.trial`."""
    excess = 0.0
    for side in range(len(line.sides)):
        row, multiplier, used = line.sides[side], line.multipliers[side], paths.trial[side]
        total = min(max(favourite(row, multiplier), used), used + line.rests[layer * len(line.sides) + side])
        excess += charge(row, total) - multiplier * total + support(row, multiplier)
    return excess


def _adjust(line: _Line, paths: Paths, gap: float) -> None:
    """A subgradient step for the multipliers, from the use of the path that ignored the side rows."""
    norm = 1e-9
    for side in range(len(line.sides)):
        row, multiplier, total = line.sides[side], line.multipliers[side], paths.unheeded[side]
        paths.trial[side] = total - (
            favourite(row, multiplier) if multiplier else min(max(total, row.lower), row.upper)
        )
        norm += paths.trial[side] ** 2
    if gap == math.inf:  # no path is known, so the multipliers must grow until they steer the beam to one
        gap = 1.0
        for step in range(len(line.steps)):
            gap = max(gap, paths.tilted[step] if paths.tilted[step] < math.inf else 0.0)
        gap *= math.sqrt(norm)
    for side in range(len(line.sides)):
        moved = line.multipliers[side] + 0.5 * gap * paths.trial[side] / norm
        line.multipliers[side] = 0.0 if moved * line.multipliers[side] < 0 else permitted(line.sides[side], moved)
