"""Extra rows around a quadratic assignment, indexed so that a swap finds the terms that it changes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Products

from ...common.alignment import whole_lanes
from ...common.records import Lists, grouped, record_type, records

MOST_TABLE_ENTRIES = 20_000_000
RISE = 0.008  # of a row's price, in each iteration that breaks it

_ROW = record_type(
    lower="i8",
    upper="i8",
    total="i8",
    shift="i8",  # in the total, by the swap in question
    touched="i8",  # whether it is in `Rules.touched`
    listed="i8",  # whether it is in `Rules.listed`
    price="f8",
    usual_price="f8",
    rise="f8",
)
_TERM = record_type(row="i8", weight="i8", other="i8", table="i8", first="i8")
_MEMBER = record_type(facility="i8", least="f8", most="f8")
_TALLY = record_type(touched="i8", listed="i8", broken="i8", effort="i8")


class Rules(NamedTuple):
    rows: Array
    placements: Lists  # by `facility * size + site`: the linear terms
    pairs: Lists  # by facility: the terms `weight * tables[table]`, which its site indexes first or second
    tables: Array
    members: Lists  # by row: the facilities that it reads, with the least and the most that each can add
    touched: Array  # the rows that the swap in question shifts
    listed: Array  # every broken row, and perhaps some that were lately mended
    relief: Array  # by facility, the most penalty that moving it can save
    tally: Array  # how many rows are touched, listed and broken, and how many terms this slice has read


def can_price(extra: tuple[Rows, ...], size: int) -> bool:
    """Whether every row sums placements and pairs of placements, from tables that fit in memory."""
    blocks = [block for rows in extra for block in rows.sums.products]
    return (
        not any(rows.sums.maxima or rows.sums.tests for rows in extra)
        and all(block.slots.shape[1] == 2 for block in blocks)
        and sum(len(_choices(block)[0]) for block in blocks) * size**2 <= MOST_TABLE_ENTRIES
    )


def new_rules(problem: Problem, extra: tuple[Rows, ...], values: Ints, swap_cost: float) -> Rules:
    """The rows' state at `values`. A row's price starts where a typical term costs a part of `swap_cost`."""
    size = problem.decisions[0].size
    linear = csr_array(vstack([rows.sums.linear for rows in extra])).tocoo()
    linear.eliminate_zeros()
    placements = records(_TERM, linear.nnz, row=linear.row, weight=linear.data)
    pairs, owners, tables = _pair_terms(extra, size)

    rows = np.zeros(linear.shape[0], _ROW)
    rows["lower"] = np.concatenate([part.lower for part in extra])
    rows["upper"] = np.concatenate([part.upper for part in extra])
    rows["total"] = np.concatenate([problem.evaluate(part.sums, values) for part in extra])
    term_rows = np.concatenate([linear.row, pairs["row"]]).astype(np.int64)
    sizes = np.abs(np.concatenate([linear.data, pairs["weight"] * tables.std(axis=(1, 2))[pairs["table"]]]))
    typical = np.bincount(term_rows, sizes, len(rows)) / np.maximum(np.bincount(term_rows, minlength=len(rows)), 1)
    rows["price"] = rows["usual_price"] = 0.3 * swap_cost / np.maximum(typical, 1)
    # A window narrower than the terms is seldom hit at any price, and a high price would leave the walk blind to cost.
    window = rows["upper"].astype(float) - rows["lower"] + 1
    rows["rise"] = 1 + RISE / np.maximum(typical / np.maximum(window, 1), 1) ** 0.4

    broken = np.flatnonzero((rows["total"] < rows["lower"]) | (rows["total"] > rows["upper"]))
    rows["listed"][broken] = 1
    return Rules(
        rows,
        _lists(linear.col, placements, size * size),
        _lists(owners, pairs, size),
        tables,
        _members(term_rows, np.concatenate([linear.col // size, owners]), linear.data, len(rows), size),
        touched=np.zeros(len(rows), np.int64),
        listed=np.resize(broken, len(rows)).astype(np.int64),
        relief=np.zeros(whole_lanes(size), np.float32),
        tally=records(_TALLY, 1, listed=len(broken), broken=len(broken)),
    )


def _choices(block: Products) -> tuple[Ints, Ints]:
    """The distinct choices of a table from each factor, and which of them each term makes."""
    which = np.column_stack([np.zeros(len(block), int), *(factor.which for factor in block.factors)])
    choices, chosen = np.unique(which, axis=0, return_inverse=True)
    return choices[:, 1:], chosen.ravel()


def _pair_terms(extra: tuple[Rows, ...], size: int) -> tuple[Array, Ints, Ints]:
    """Each term once for each of its two facilities, those facilities, and the products of the terms' factors."""
    terms, tables = [np.zeros(0, _TERM)], [np.zeros((0, size, size), np.int64)]
    owners: list[Ints] = [np.zeros(0, np.int64)]
    sites, first_row = np.indices((size, size), sparse=True), 0
    for rows in extra:
        for block in rows.sums.products:
            choices, chosen = _choices(block)
            product = np.ones((len(choices), size, size), np.int64)
            for factor, which in zip(block.factors, choices.T, strict=True):
                product *= factor.tables[which[:, None, None], *(sites[axis] for axis in factor.axes)]
            for side in (0, 1):
                part = np.zeros(len(block), _TERM)
                part["row"], part["weight"], part["first"] = first_row + block.owner, block.weight, side == 0
                part["other"], part["table"] = block.slots[:, 1 - side], sum(map(len, tables)) + chosen
                terms.append(part)
                owners.append(block.slots[:, side])
            tables.append(product)
        first_row += len(rows)
    return np.concatenate(terms), np.concatenate(owners), np.concatenate(tables)


def _members(rows: Ints, facilities: Ints, weights: Ints, count: int, size: int) -> Lists:
    """Of terms, the linear ones first. A facility in a pair term may add anything."""
    keys, owner = np.unique(rows * size + facilities, return_inverse=True)
    members = records(_MEMBER, len(keys), facility=keys % size)
    unlimited = np.full(len(rows) - len(weights), np.inf)
    np.minimum.at(members["least"], owner, np.concatenate([weights, -unlimited]))
    np.maximum.at(members["most"], owner, np.concatenate([weights, unlimited]))
    return _lists(keys // size, members, count)


def _lists(keys: Ints, entries: Array, count: int) -> Lists:
    starts, order = grouped(keys, count)
    return Lists(starts, entries[order])
