"""Lays a problem out for the kernels: every line's diagram, and the *links*, which are the rows that cross lines."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import UNBOUNDED

from ...common.records import Lists, record_type, records
from .algebra import UnsuitableError, starts_of
from .grid import Grid
from .limits import Limits
from .line import ROW, Line, finished
from .relaxation import Relaxation
from .sequences import sequences

_MOST_LONG_ROWS = 100  # of one line; any more are treated as links
_MOST_LINKS = 5  # for each slot

# Each says where its own places, steps and so on begin, and the next record says where they end.
LINE = record_type(place="i8", step="i8", move="i8", node="i8", arc="i8", side="i8", rest="i8")
# These count from the first of their line.
MOVE = record_type(step="i4", steps="i4", count="i4")
NODE = record_type(arc="i4", arcs="i4", layer="i4", low="i4", high="i4")  # the counter lies from `low` to `high`
ARC = record_type(target="i4", move="i4")
STEP = record_type(cost="f8", literal="i4", layer="i4")
ENTRY = record_type(row="i8", amount="f8")


class Layout(NamedTuple):
    lines: Array
    steps: Array
    moves: Array
    nodes: Array
    arcs: Array
    counters: Array  # a row for each line
    sides: Array  # rows
    side_entries: Lists  # by step
    rests: Floats  # by line, layer and side row: the most that later layers add
    links: Array  # rows
    link_entries: Lists  # by step, and then by helper
    helper_costs: Floats


class Formulation(NamedTuple):
    layout: Layout
    grid: Grid
    constant: int  # a plan's cost is this, its steps' and helpers' costs, and what its rows charge
    ceiling: int  # no plan costs more
    loose: list[csr_array]  # costs of pairs of literals that the layout leaves out
    is_exact: bool  # or else some plans cost more than that, or break rules that it does not know


def formulate(problem: Problem, grid: Grid, longest_term: float) -> Formulation:
    relaxation = Relaxation(problem, grid, longest_term)
    columns, rows, cost = relaxation.columns, relaxation.rows, len(relaxation.rows.sums) - 1
    first, last = columns.extent(rows.sums)
    line_at = np.append(grid.line, np.full(len(columns.sizes) - len(grid.line) + 1, -1))
    line_of = np.where(line_at[first] == line_at[last], line_at[first], -1)
    line_of[cost] = -1
    shared = sequences(columns, grid, rows, line_of)

    starts, long = grid.starts, np.flatnonzero((line_of >= 0) & ~shared.is_short)
    long = long[np.lexsort((first[long] - last[long], line_of[long]))]
    long = long[np.arange(len(long)) - np.searchsorted(line_of[long], line_of[long]) < _MOST_LONG_ROWS]
    long_starts = np.searchsorted(line_of[long], np.arange(len(starts)))
    links = np.setdiff1d(np.flatnonzero(~shared.is_short)[:-1], long)
    if len(links) > _MOST_LINKS * (problem.slot_count + 200):
        raise UnsuitableError
    order = np.concatenate([links, [cost], long])
    rank = np.zeros(cost + 1, np.int64)
    rank[order] = np.arange(len(order))
    by_literal, limited = rows.sums.linear[order].T.tocsr(), _as_records(rows, order)

    parts = []
    for line, (base, outputs) in enumerate(zip(shared.by_line, shared.outputs, strict=True)):
        literals = problem.offsets[grid.slots[starts[line] + base.layer]] + base.value
        emitted, target = base.emitted, rank[np.append(cost, outputs)]
        entries = by_literal[literals]
        if emitted.nnz:
            entries = entries + csr_array((emitted.data, target[emitted.indices], emitted.indptr), shape=entries.shape)
        own = slice(*(len(links) + 1 + long_starts[line : line + 2]))
        done = finished(base, problem.allowed[literals], limited[own], entries[:, own].toarray().T)
        entries = entries[done.steps]
        steps = records(STEP, len(done.steps), literal=literals[done.steps], layer=base.layer[done.steps])
        steps["cost"] = entries[:, [len(links)]].toarray()[:, 0]
        parts.append(_part(done, steps, entries[:, : len(links)]))
    helpers = by_literal[columns.literals : columns.literals + relaxation.helpers]
    layout = _joined(parts, starts, limited[: len(links)].copy(), helpers)
    return Formulation(
        layout, grid, int(rows.sums.constant[cost]), relaxation.ceiling, relaxation.loose, relaxation.is_exact
    )


def _as_records(rows: Limits, which: Ints) -> Array:
    lower, upper = rows.lower[which], rows.upper[which]
    lower, upper = np.where(lower > -UNBOUNDED, lower, -np.inf), np.where(upper < UNBOUNDED, upper, np.inf)
    prices = {name: getattr(rows, name)[which] for name in ("under", "over", "rise")}
    return records(ROW, len(which), lower=lower, upper=upper, **prices)


def _lists(matrix: csr_array) -> Lists:
    return Lists(matrix.indptr.astype(np.int64), records(ENTRY, matrix.nnz, row=matrix.indices, amount=matrix.data))


def _part(line: Line, steps: Array, link_entries: csr_array) -> Layout:
    """The layout of one line alone."""
    diagram = line.diagram
    lengths = np.diff(line.move_starts, append=len(steps))
    moves = records(MOVE, len(lengths), step=line.move_starts, steps=lengths, count=line.counts)
    degrees = np.bincount(diagram.source, minlength=diagram.nodes)
    nodes = records(NODE, diagram.nodes, arc=starts_of(degrees)[:-1], arcs=degrees, low=line.low, high=line.high)
    nodes["layer"][diagram.target] = steps["layer"][line.move_starts][diagram.move] + 1
    arcs = records(ARC, len(diagram.move), target=diagram.target, move=diagram.move)
    most = np.maximum.reduceat(line.uses, np.flatnonzero(np.diff(steps["layer"], prepend=-1)), axis=1)
    rests = (most.sum(axis=1, keepdims=True) - most.cumsum(axis=1)).T.astype(float).ravel()
    sides, nothing = _lists(csr_array(line.uses.T)), np.zeros(0)
    return Layout(
        nothing,
        steps,
        moves,
        nodes,
        arcs,
        line.counter,
        line.sides,
        sides,
        rests,
        nothing,
        _lists(link_entries),
        nothing,
    )


def _joined(parts: list[Layout], places: Ints, links: Array, helpers: csr_array) -> Layout:
    lines = records(LINE, len(places), place=places)
    arrays = {}
    for name in ("step", "move", "node", "arc", "side", "rest", "counter"):
        pieces = [getattr(part, name + "s") for part in parts]
        arrays[name + "s"] = _concatenated(pieces)
        if name != "counter":
            lines[name] = starts_of([len(piece) for piece in pieces])
    return Layout(
        lines=lines,
        side_entries=_chained([part.side_entries for part in parts]),
        links=links,
        link_entries=_chained([*(part.link_entries for part in parts), _lists(helpers[:, : len(links)])]),
        helper_costs=helpers[:, [len(links)]].toarray()[:, 0].astype(float),
        **arrays,
    )


def _concatenated(pieces: list[Array]) -> Array:
    """NumPy would copy records field by field, which is slow."""
    return np.concatenate([np.ascontiguousarray(piece).view(np.uint8) for piece in pieces]).view(pieces[0].dtype)


def _chained(parts: list[Lists]) -> Lists:
    lengths = np.concatenate([np.diff(part.starts) for part in parts])
    return Lists(starts_of(lengths), _concatenated([part.entries for part in parts]))
