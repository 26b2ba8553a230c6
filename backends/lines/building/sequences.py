"""Gives each line the diagram of its short rows. Lines whose rules are the same but for their slots share one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.sums import Sums

from ...common.hashing import hash_of
from .algebra import Columns, NoPathError, UnsuitableError, blocks, sparse, with_blocks
from .counters import Diagram
from .grid import Grid
from .limits import Limits
from .machine import expand
from .program import program_for

_WIDEST = 1500  # nodes in a layer, before any are merged
_ARCS = 60_000_000  # in the diagrams of all lines


class Sequences(NamedTuple):
    """What the short rows of a line allow. The diagram's moves are steps."""

    diagram: Diagram
    layer: Ints  # by step, rising
    value: Ints
    emitted: csr_array  # step x (the penalty of soft rows, and then each output)
    likeness: Array  # by step: the same for those that always lead to the same node


class Shared(NamedTuple):
    is_short: Bools  # by row
    by_line: list[Sequences]
    outputs: list[Ints]  # by line: the row that each output adds to


def sequences(columns: Columns, grid: Grid, rows: Limits, line_of: Ints) -> Shared:
    """`line_of` is -1 for a row that is not within one line. The bulkiest short rows are left out while too many."""
    first, last = (np.clip(ends, 0, len(grid.tick) - 1) for ends in columns.extent(rows.sums))
    starts, span = grid.starts, grid.tick[last] - grid.tick[first]
    is_short = (line_of >= 0) & (rows.rise == 0) & grid.is_short(first, last)
    short, bulk = rows.select(np.flatnonzero(is_short)), np.zeros(len(span))
    low, high = columns.reach(short.sums)
    bulk[is_short] = (span[is_short] + 1) * np.log2(high - low + 2)
    place = columns.place_of[: columns.literals]
    value = np.arange(columns.literals) - np.repeat(columns.offsets[:-1], np.diff(columns.offsets))
    position = (value << 32) + place - starts[grid.line[place]]
    hashes = np.zeros(len(span), np.uint64)
    prices = (np.ascontiguousarray(side).view(np.uint64) for side in (short.under, short.over))
    hashes[is_short] = hash_of(columns.fingerprint(short.sums, position), short.lower, short.upper, *prices)
    while not (shared := _attempt(columns, grid, rows, np.where(is_short, line_of, -1), hashes, position)):
        is_short = is_short & (bulk < 0.8 * bulk[is_short].max(initial=0))
        if 2 * is_short.sum() <= len(short.sums):
            raise UnsuitableError
    return shared


def _attempt(columns: Columns, grid: Grid, rows: Limits, line_of: Ints, hashes: Array, position: Ints) -> Shared | None:
    outputs, output_line, output_row = _terms_by_line(columns, grid, rows.sums, line_of < 0)
    output_hashes = columns.fingerprint(outputs, position)
    starts = grid.starts
    short, output = _members(line_of, len(starts) - 1, hashes), _members(output_line, len(starts) - 1, output_hashes)
    known: dict[tuple[bytes, ...], Sequences] = {}
    by_line, arcs = [], 0
    for line in range(len(starts) - 1):
        places = slice(starts[line], starts[line + 1])
        key = columns.sizes[places].tobytes(), hashes[short[line]].tobytes(), output_hashes[output[line]].tobytes()
        if key not in known:
            if not (built := _built(columns, places, rows.select(short[line]), outputs.select(output[line]))):
                return None
            known[key] = built
        by_line.append(known[key])
        if (arcs := arcs + len(known[key].diagram.move)) > _ARCS:
            return None
    return Shared(line_of >= 0, by_line, [output_row[members] for members in output])


def _members(line_of: Ints, lines: int, rank: Array) -> list[Ints]:
    order = np.lexsort((rank, line_of))
    return [*np.split(order, np.searchsorted(line_of[order], np.arange(lines)))[1:]]


def _terms_by_line(columns: Columns, grid: Grid, sums: Sums, is_chosen: Bools) -> tuple[Sums, Ints, Ints]:
    """The terms of the chosen sums, as a sum for each line that has any: those sums, their lines and their origins."""
    terms = [block.select(np.flatnonzero(is_chosen[block.owner])) for block in blocks(sums)]
    terms = [block for block in terms if len(block.owner)]
    keys = [grid.line[columns.term_extent(block)[0]] * len(sums) + block.owner for block in terms]
    pieces = np.unique(np.concatenate([np.zeros(0, np.int64), *keys]))
    terms = [replace(block, owner=np.searchsorted(pieces, key)) for block, key in zip(terms, keys, strict=True)]
    nothing = csr_array((len(pieces), columns.width), dtype=np.int64)
    return with_blocks(np.zeros_like(pieces), nothing, terms), *np.divmod(pieces, len(sums))


def _built(columns: Columns, places: slice, rows: Limits, outputs: Sums) -> Sequences | None:
    program, registers = program_for(columns, places, rows, outputs)
    if not (expansion := expand(program, registers, _WIDEST)):
        return None
    arcs, nodes, steps = expansion
    if not nodes:
        raise NoPathError
    diagram = Diagram(arcs["source"].copy(), arcs["target"].copy(), arcs["step"].copy(), nodes)
    layer, starts = steps[:, 0], program.emitted.starts
    step, k = np.nonzero((steps[:, 2:] != 0) & (np.arange(steps.shape[1] - 2) < np.diff(starts)[layer, None]))
    output = program.emitted.entries[starts[layer[step]] + k]
    likeness = np.zeros(len(steps), np.uint64)
    np.add.at(likeness, diagram.move, hash_of(diagram.source, diagram.target))
    emitted = sparse(step, output, steps[step, 2 + k], (len(steps), 1 + len(outputs)))
    return Sequences(diagram, layer, steps[:, 1], emitted, likeness)
