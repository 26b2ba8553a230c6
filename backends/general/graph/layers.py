"""Gathers the objective's commonest pair terms into matrices of flows, so that any pair's term is one look-up."""

from collections import Counter
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.problem import Decision
from swarmlang.problem.sums import Factor, Products

from ...common.records import Lists
from .records import Layers

MOST_TABLES = 3
SMALL = 1500  # slots, up to which even a sparse flow is worth its matrix
DENSE = 0.05
FEW_NEIGHBOURS = 4  # with no more terms a slot, lists of them are quicker

_Table = tuple[int, bytes]  # a decision's first slot, and the table's cells


def find_layers(blocks: list[Products], decisions: tuple[Decision, ...]) -> tuple[Layers, list[Products]]:
    """The layers, and the terms that they leave over."""
    blocks = _merged(blocks)
    by_start, counts = {decision.start: decision for decision in decisions}, Counter[_Table]()
    tables = [_tables(block, decisions) for block in blocks]
    for block, own in zip(blocks, tables, strict=True):
        for table, count in zip(
            own, np.bincount(block.factors[0].which) if len(own) > 1 else [len(block)], strict=False
        ):
            counts[table] += int(count)
    chosen = [table for table, count in counts.most_common(MOST_TABLES) if _is_worthwhile(count, by_start[table[0]])]
    chosen = [table for table in chosen if table[0] == chosen[0][0]]
    count, size = (by_start[chosen[0][0]].count, by_start[chosen[0][0]].size) if chosen else (0, 0)
    start = chosen[0][0] if chosen else 0
    cells = [np.frombuffer(table, np.int64).reshape(size, size) for _, table in chosen]
    turned = [table for table in cells if not np.array_equal(table, table.T)]
    flow, rest = np.zeros((len(cells) + len(turned), count, count), np.int64), []
    for block, own in zip(blocks, tables, strict=True):
        left: Bools = np.ones(len(block), bool)
        for which, table in enumerate(own):
            if table in chosen:
                layer, terms = chosen.index(table), block.factors[0].which == which
                back = next((len(cells) + k for k, other in enumerate(turned) if other is cells[layer]), layer)
                first, second = (block.slots[terms] - start).astype(np.int64).T
                np.add.at(flow[layer].reshape(-1), first * count + second, block.weight[terms])
                np.add.at(flow[back].reshape(-1), second * count + first, block.weight[terms])
                left &= ~terms
        if left.any():
            rest.append(block if left.all() else block.select(np.flatnonzero(left)))
    stacked = np.array([*cells, *(table.T for table in turned)], np.int64).reshape(len(flow), size, size)
    return Layers(start, flow, stacked, _neighbours(np.logical_or.reduce(flow))), rest


def _merged(blocks: list[Products]) -> list[Products]:
    """Terms about the same pairs, with weights in proportion, become one term with the sum of their tables."""
    merged: list[Products] = []
    for block in map(_by_pair, blocks):
        for place, other in enumerate(merged):
            if _is_simple(block) and _is_simple(other) and np.array_equal(block.slots, other.slots):
                (weight, table), (others, addend) = _primitive(block), _primitive(other)
                if np.array_equal(weight, others):
                    merged[place] = _with_table(block, weight, table + addend)
                    break
        else:
            merged.append(block)
    return merged


def _by_pair(block: Products) -> Products:
    """Where every pair has a term for each of a few tables, as in a sum over distances, they are added up."""
    factor, count = block.factors[0], len(block.factors[0].tables)
    if len(block.factors) > 1 or factor.axes != (0, 1) or count == 1:
        return block
    if np.ptp(np.bincount(factor.which, minlength=count)):
        return block
    order = np.lexsort((factor.which, *block.slots.T[::-1]))
    which, weight = factor.which[order].reshape(-1, count), block.weight[order].reshape(-1, count)
    slots = block.slots[order].reshape(-1, count, 2)
    if (which != np.arange(count)).any() or (slots != slots[:, :1]).any() or not weight.all():
        return block
    scale = np.gcd.reduce(weight, axis=1) * np.sign(weight[:, 0])
    if (weight != scale[:, None] * (weight[0] // scale[0])).any():
        return block
    return _with_table(block.select(order[::count]), scale, np.tensordot(weight[0] // scale[0], factor.tables, 1))


def _is_simple(block: Products) -> bool:
    factor = block.factors[0]
    return len(block.factors) == len(factor.tables) == 1 and factor.axes == (0, 1) and bool(block.weight[0])


def _primitive(block: Products) -> tuple[Ints, Ints]:
    """Weights with no common factor, the first of them positive, and the table that goes with them."""
    divisor = int(np.gcd.reduce(block.weight)) * int(np.sign(block.weight[0]))
    return block.weight // divisor, divisor * block.factors[0].tables[0].astype(np.int64)


def _with_table(block: Products, weight: Ints, table: Ints) -> Products:
    return replace(block, weight=weight, factors=(Factor((0, 1), np.zeros(len(block), np.int32), table[None]),))


def _tables(block: Products, decisions: tuple[Decision, ...]) -> list[_Table]:
    """The block's tables, if they are few and all its terms are about two slots of one decision."""
    factor = block.factors[0]
    if block.slots.shape[1] > 2 or len(block.factors) > 1 or len(factor.axes) != 2 or len(factor.tables) > 16:
        return []
    low, high = block.slots.min(), block.slots.max()
    starts = [decision.start for decision in decisions if decision.start <= low and high < decision.slots.stop]
    cells: Array = factor.tables if factor.axes == (0, 1) else factor.tables.transpose(0, 2, 1)
    return [(start, table.astype(np.int64).tobytes()) for start in starts for table in cells]


def _is_worthwhile(terms: int, decision: Decision) -> bool:
    return 2 * terms > FEW_NEIGHBOURS * decision.count and (
        decision.count <= SMALL or terms > DENSE * decision.count**2
    )


def _neighbours(linked: Bools) -> Lists:
    starts: Ints = np.append(0, np.cumsum(np.count_nonzero(linked, axis=1)))
    entries = np.zeros(starts[-1], np.uint32)
    for slot, row in enumerate(linked):
        entries[starts[slot] : starts[slot + 1]] = np.flatnonzero(row)
    return Lists(starts, entries)
