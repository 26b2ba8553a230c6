"""One ant's walk over the columns.

A column's attraction is its `appeal` times a `bonus` for the number of rows that it would newly cover. That only
falls as the walk goes on, so the wheel keeps old weights and `choose` corrects those that it lands on.
"""

from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.rng import random_state, uniform
from ...jit import helper
from ..method import registers
from ..wheel import Wheel, is_empty, make_wheel, pick, rebuild, reweigh, stage, weight_of
from .remainder import Remainder

NONE = -1
DRAW_WORK = 60  # a trip down the wheel's tree and back


class Walk(NamedTuple):
    starts: Ints  # column c has rows[starts[c] : starts[c + 1]]
    rows: Ints
    cost: Ints
    disjoint: bool
    appeal: Floats
    bonus: Floats
    wheel: Wheel
    random: Array
    covered: Bools
    barred: Bools  # columns that propagation has ruled out
    chosen: Ints
    now: Any  # length of `chosen`, their cost, open_rows, and the work done in this slice


def make_walk(remainder: Remainder, appeal: Floats, beta: float, seed: int) -> Walk:
    """A walk whose bonus is the number of new rows to the power `beta`."""
    rows, columns = remainder.by_row.shape
    bonus = np.arange(remainder.sizes.max() + 1.0) ** beta
    bonus[0] = 0
    return Walk(
        starts=remainder.by_column.indptr.astype(np.int64),
        rows=remainder.by_column.indices.astype(np.uint32),
        cost=remainder.cost,
        disjoint=remainder.disjoint,
        appeal=appeal,
        bonus=bonus,
        wheel=make_wheel(columns),
        random=random_state(seed),
        covered=np.zeros(rows, bool),
        barred=np.zeros(columns, bool),
        chosen=np.zeros(rows, np.int64),
        now=registers("length", "cost", "open_rows", "work"),
    )


@helper
def full_attraction(walk: Walk, column: int) -> float:
    return walk.appeal[column] * walk.bonus[walk.starts[column + 1] - walk.starts[column]]


@helper
def offer_columns(walk: Walk, offered: Bools) -> None:
    for column in range(len(offered)):
        stage(walk.wheel, column, full_attraction(walk, column) * offered[column])
    rebuild(walk.wheel)
    walk.now.work += 4 * len(offered)


@helper
def start_walk(walk: Walk, offered: Bools) -> None:
    walk.covered.fill(False)
    walk.now.length = walk.now.cost = 0
    walk.now.open_rows = len(walk.covered)
    walk.now.work += len(walk.covered)
    offer_columns(walk, offered)


@helper
def choose(walk: Walk, greed: float) -> int:
    """With chance `greed` the most attractive column, else one drawn by attraction; NONE if no column can be added.

    A draw by old weights that is accepted with chance new / old is exactly a draw by new weights.
    """
    exploit = uniform(walk.random) < greed
    while not is_empty(walk.wheel):
        column = pick(walk.wheel, walk.random, exploit)
        size, fresh = walk.starts[column + 1] - walk.starts[column], 0
        for entry in range(walk.starts[column], walk.starts[column + 1]):
            fresh += not walk.covered[walk.rows[entry]]
        walk.now.work += size + DRAW_WORK
        ruled_out = walk.barred[column] or (walk.disjoint and fresh < size)
        old, new = weight_of(walk.wheel, column), 0.0 if ruled_out else walk.appeal[column] * walk.bonus[fresh]
        accepted = new >= old or (not exploit and uniform(walk.random) * old < new)
        reweigh(walk.wheel, column, 0.0 if accepted else new)
        if accepted:
            return column
    return NONE


@helper
def add_column(walk: Walk, column: int) -> None:
    for entry in range(walk.starts[column], walk.starts[column + 1]):
        walk.now.open_rows -= not walk.covered[walk.rows[entry]]
        walk.covered[walk.rows[entry]] = True
    walk.chosen[walk.now.length] = column
    walk.now.length += 1
    walk.now.cost += walk.cost[column]


@helper
def extend(walk: Walk, greed: float) -> bool:
    """Add one column, if any can be added."""
    column = choose(walk, greed) if walk.now.open_rows else NONE
    if column != NONE:
        add_column(walk, column)
    return column != NONE


class Record(NamedTuple):
    """The best walk so far. It has no columns until there is one."""

    chosen: Ints
    now: Any  # length, cost


def make_record(walk: Walk) -> Record:
    return Record(np.zeros(len(walk.cost), np.int64), registers("length", "cost"))


@helper
def keep_if_best(record: Record, walk: Walk) -> None:
    if record.now.length == 0 or walk.now.cost < record.now.cost:
        record.now.length, record.now.cost = walk.now.length, walk.now.cost
        for step in range(walk.now.length):
            record.chosen[step] = walk.chosen[step]
