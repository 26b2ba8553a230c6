"""Finishes one line, by finding a home for each of its long rows, such as its hours or its weekends.

- The row that most steps add to is the *counter*. Shortest paths are found for many of its values at once.
- Other hard rows are built into the diagram, the narrowest first, while that stays small.
- The rest are *side rows*, which the search for a path keeps track of.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.rows import UNBOUNDED

from ...common.hashing import hash_of
from ...common.records import record_type, records
from .algebra import NoPathError
from .counters import Diagram, keeping, ranges
from .sequences import Sequences

ROW = record_type(lower="f8", upper="f8", under="f8", over="f8", rise="f8")
_NO_ROW = records(ROW, 1, lower=-np.inf, upper=np.inf)
_CELLS = 40_000_000  # nodes times values of the counter
_ARCS = 20_000  # of a diagram that takes in long rows


class Line(NamedTuple):
    """A *move* is a run of steps that do the same to the node and to the counter."""

    steps: Ints  # those of its `Sequences` that are left, move by move
    move_starts: Ints
    diagram: Diagram
    counter: Array  # one row
    counts: Ints  # by move: what it adds to the counter
    low: Ints  # by node: the least that the counter can be
    high: Ints
    sides: Array  # rows
    uses: Ints  # side row x step


def finished(base: Sequences, is_allowed: Bools, rows: Array, uses: Ints) -> Line:
    """`uses` has what each step of `base` adds to each of the long `rows`."""
    steps = np.flatnonzero(is_allowed & (base.likeness != 0))
    rows, uses, most = _from_zero(base, steps, rows, uses[:, steps])
    fits = (uses <= _hard_limits(rows)[1][:, None]).all(axis=0)  # a limit of 0 rules steps out
    steps, is_side = steps[fits], uses[:, fits].any(axis=1) | (rows["lower"] > 0) | (rows["upper"] < 0)
    rows, uses, most = _from_zero(base, steps, rows[is_side], uses[is_side][:, fits])
    lower, upper = _hard_limits(rows)
    widths = np.minimum(np.minimum(upper, most - lower), most) + 1
    is_side = np.isfinite(rows["lower"]) | np.isfinite(rows["upper"])

    counter, counts = _NO_ROW, np.zeros(len(steps), np.int64)
    if len(fitting := np.flatnonzero(is_side & (widths < _CELLS / base.diagram.nodes) & (most < 2**30))):
        chosen = fitting[np.argmax(np.count_nonzero(uses[fitting], axis=1))]
        counter, counts, is_side[chosen] = rows[[chosen]], uses[chosen], False

    # Until the end, the diagram's moves are steps, or it is still the base's.
    diagram, moves, likeness = base.diagram, steps, hash_of(base.likeness[steps], counts)
    is_hard = np.isin(rows["under"], (0, np.inf)) & np.isin(rows["over"], (0, np.inf))
    arcs = np.bincount(diagram.move, minlength=len(base.layer))[steps].sum()
    for row in sorted(np.flatnonzero(is_side & is_hard), key=lambda row: widths[row]):
        finer = hash_of(likeness, uses[row])
        room = _ARCS * len(steps) / len(np.unique(finer))
        if arcs > room or not (larger := keeping(diagram.using(moves), uses[row], lower[row], upper[row], room)):
            break
        diagram, moves, likeness, is_side[row] = larger, np.arange(len(steps)), finer, False
        if not len(diagram.move):
            raise NoPathError

    order = np.lexsort((likeness, base.layer[steps]))
    move_starts = np.flatnonzero(np.append(True, np.diff(likeness[order]) != 0))
    diagram, counts = diagram.using(moves[order[move_starts]]), counts[order[move_starts]]
    low, high, _ = ranges(diagram, counts, *_hard_limits(counter)[:, 0])
    if not (is_alive := low <= high)[0]:
        raise NoPathError
    diagram, low, high = diagram.among(is_alive), low[is_alive], high[is_alive]
    return Line(steps[order], move_starts, diagram, counter, counts, low, high, rows[is_side], uses[is_side][:, order])


def _from_zero(base: Sequences, steps: Ints, rows: Array, uses: Ints) -> tuple[Array, Ints, Ints]:
    """The same rows in their largest unit, with 0 as the least that a layer adds and no limit that is out of reach.

    The results are the rows, the uses, and the most that each can total.
    """
    layer_starts = np.flatnonzero(np.diff(base.layer[steps], prepend=-1))
    if len(layer_starts) <= base.layer[-1]:
        raise NoPathError
    least = np.minimum.reduceat(uses, layer_starts, axis=1)
    uses, rows = uses - least[:, base.layer[steps]], rows.copy()
    unit = np.where(rows["rise"], 1, np.maximum(np.gcd.reduce(uses, axis=1), 1))
    uses[unit > 1] //= unit[unit > 1, None]
    most = np.maximum.reduceat(uses, layer_starts, axis=1).sum(axis=1)
    for limit, price, inward, sign, end in (("lower", "under", np.ceil, -1, 0), ("upper", "over", np.floor, 1, most)):
        scaled = (rows[limit] - least.sum(axis=1)) / unit
        scaled = np.where(np.isinf(rows[price]), inward(scaled), scaled)
        is_idle = sign * scaled >= sign * end
        rows[limit], rows[price] = np.where(is_idle, sign * np.inf, scaled), np.where(is_idle, 0, rows[price] * unit)
    if ((rows["lower"] > rows["upper"]) | (np.isinf(rows["over"]) & (rows["upper"] < 0))).any():
        raise NoPathError
    return rows, uses, most


def _hard_limits(rows: Array) -> Ints:
    lower = np.where(np.isinf(rows["under"]), rows["lower"], -UNBOUNDED)
    return np.array([lower, np.where(np.isinf(rows["over"]), rows["upper"], UNBOUNDED)]).astype(np.int64)
