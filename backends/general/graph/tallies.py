"""Packs the objective's small patterns of tests into bits, so that a whole pattern is priced by one look-up.

Take the cost of a lone lecture: `busy[p] and not busy[p - 1] and not busy[p + 1]`. Each `busy` is a *tally*, a test
of a count, and is one bit of a word. What flipping it costs depends only on the bits around it, so a table lists
that for every such *window*. The nodes that made up the pattern then leave the circuit.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.linear_rows import by_row

from ...common.hashing import first_alike, hash_by, hash_of
from ...common.records import Lists, records
from .circuit import Circuit, Entries, output
from .list_builder import ListBuilder
from .records import COUNTED, NOWHERE, OBJECTIVE, TALLY, Tallies

WIDEST_WINDOW = 11  # bits
WORD, LARGEST = 63, 2**30  # bits, and a count
FEW_INPUTS = 48  # a lone test of more is better as a node, which a guide can give a slope
MOST_CELLS = 2**20


class Packed(NamedTuple):
    tallies: Tallies
    cost: int  # of the packed patterns while every count is 0
    replaced: Bools  # by node: it is no longer needed


def pack_tallies(circuit: Circuit, slots: Array, slot_of: Ints) -> Packed:
    """It also sets each slot's `tallied`."""
    nodes, inner, count = circuit.nodes, circuit.inner, len(circuit.nodes)
    reads = csr_array((np.ones(len(inner.owner), bool), (inner.owner, inner.source)), shape=(count, count))
    is_tally, is_top = _candidates(circuit, reads)
    under = _closure(reads, is_top)  # top x every node that it depends on, itself included
    _, pattern = connected_components(csr_array(reads.multiply(_reached(under)[:, None])), directed=False)
    bit = _ranks(pattern, is_tally & _reached(under))
    bits = csr_array(under.multiply(is_tally[None]))
    bits.eliminate_zeros()
    low, high = np.full(count, WORD), np.full(count, -1)
    for ends, pick in ((low, np.minimum), (high, np.maximum)):
        pick.at(ends, bits.indices, np.repeat(by_row(pick, bit[bits.indices], bits.indptr), np.diff(bits.indptr)))
    is_top &= np.bincount(pattern, (high - low >= WIDEST_WINDOW) | (high >= WORD), count)[pattern] == 0
    members = np.flatnonzero(_reached(_closure(reads, is_top)))
    members = members[np.argsort(pattern[members], kind="stable")]
    tables, at, base = _tables(circuit, members, pattern, is_tally, is_top, low, high)
    if len(tables) > MOST_CELLS:
        members, is_top, tables, base = members[:0], np.zeros(count, bool), tables[:0], 0
    own = members[is_tally[members]]
    word = np.unique(pattern[own], return_inverse=True)[1]
    fields = {"word": word, "bit": bit[own], "shift": low[own], "mask": 2 ** (high - low + 1)[own] - 1, "at": at[own]}
    least, most = nodes["low"][own].clip(-LARGEST, LARGEST), nodes["high"][own].clip(-LARGEST, LARGEST)
    counters = records(TALLY, len(own), count=-least % 2**32, reach=most - least, **fields)
    words = np.zeros(word.max(initial=-1) + 1, np.int64)
    np.add.at(words, word, _holds_at_rest(nodes[own]).astype(np.int64) << bit[own])
    number = np.full(count, -1)
    number[own] = np.arange(len(own))
    linear = circuit.linear.select(number[circuit.linear.owner] >= 0)
    counted = _counted(linear._replace(owner=number[linear.owner]), slots, slot_of)
    is_root = (np.bincount(inner.source, minlength=count) == 0) & ~is_top
    is_root[circuit.rows] = True
    return Packed(Tallies(counted, counters, words, tables), base, ~_reached(_closure(reads, is_root)))


def _counted(entries: Entries, slots: Array, slot_of: Ints) -> Lists:
    slot = slot_of[entries.source]
    value = entries.source - slots["literal"][slot]
    twin = first_alike(hash_by(slot, len(slots), value, entries.owner, entries.weight) + hash_of(slots["size"]))
    sizes = slots["size"] * (twin == np.arange(len(slots)))
    slots["tallied"] = (np.cumsum(sizes) - sizes)[twin]
    kept, lists = twin[slot] == slot, ListBuilder(COUNTED, sizes.sum())
    lists.add((slots["tallied"][slot] + value)[kept], tally=entries.owner[kept], weight=entries.weight[kept])
    return lists.lists()


def _candidates(circuit: Circuit, reads: csr_array) -> tuple[Bools, Bools]:
    """The tests that can be tallies, and the nodes that add to the cost and depend on nothing but such tests."""
    nodes, linear, count = circuit.nodes, circuit.linear, len(circuit.nodes)
    is_plain = np.arange(count) > max(OBJECTIVE, NOWHERE)
    for excluded in (
        circuit.gates,
        *(block.owner[: 1 if block.owner[0] == OBJECTIVE else None] for block in circuit.products),
    ):
        is_plain[excluded] = False
    inputs, has_inner = np.bincount(linear.owner, minlength=count), np.diff(reads.indptr) > 0
    is_test = (nodes["below"] == 0) & (nodes["above"] == 0) & (nodes["jump"] != 0)
    is_small = np.bincount(linear.owner, np.abs(linear.weight), count) < LARGEST
    is_tally = is_plain & ~has_inner & is_test & is_small & (nodes["low"] <= nodes["high"])
    is_foreign = ~is_tally & ~(is_plain & has_inner & (inputs == 0))
    while (spreading := (reads @ is_foreign) & ~is_foreign).any():
        is_foreign |= spreading
    is_top = ~is_foreign & (np.bincount(reads.indices, minlength=count) == 0) & (has_inner | (inputs <= FEW_INPUTS))
    is_top[circuit.rows] = False
    return is_tally, is_top


def _tables(
    circuit: Circuit, members: Ints, pattern: Ints, is_tally: Bools, is_top: Bools, low: Ints, high: Ints
) -> tuple[Ints, Ints, int]:
    """The tables end to end, where each tally's begins, and the cost at counts of 0. Like patterns share tables."""
    nodes, count = circuit.nodes, len(circuit.nodes)
    is_member = np.bincount(members, minlength=count) > 0
    place, edges = _ranks(pattern, is_member), circuit.inner.select(is_member[circuit.inner.owner])
    described = (nodes[name][members] for name in ("low", "high", "below", "above", "jump"))
    forms = hash_by(pattern[members], count, place[members], is_top[members], *described)
    forms += hash_by(pattern[edges.owner], count, place[edges.owner], place[edges.source], edges.weight)
    patterns, starts, sizes = np.unique(pattern[members], return_index=True, return_counts=True)
    _, examples, form_of = np.unique(forms[patterns], return_index=True, return_inverse=True)
    weights = csr_array((edges.weight, (edges.owner, edges.source)), shape=(count, count))
    tables, at, base, cells = [np.zeros(0, np.int64)], np.zeros(count, np.int64), 0, 0
    for form, example in enumerate(examples):
        own, alike = members[starts[example] : starts[example] + sizes[example]], starts[form_of == form]
        parts = nodes[own], weights[own][:, own].toarray(), is_tally[own], is_top[own]
        tallies = np.flatnonzero(is_tally[own])
        at_rest = sum(1 << bit for bit, holds in enumerate(_holds_at_rest(nodes[own[tallies]])) if holds)
        base += len(alike) * int(_costs(np.array([at_rest]), *parts)[0])
        for bit, tally in enumerate(tallies if cells <= MOST_CELLS else ()):
            windows = np.arange(2 ** (high - low + 1)[own[tally]]) << low[own[tally]]
            tables.append(_costs(windows ^ 1 << bit, *parts) - _costs(windows, *parts))
            at[members[alike + tally]], cells = cells, cells + len(windows)
    return np.concatenate(tables), at, base


def _costs(words: Ints, nodes: Array, weights: Ints, is_tally: Bools, is_top: Bools) -> Ints:
    """What a pattern costs for each of these words."""
    outputs, bits = np.zeros((len(nodes), len(words)), np.int64), np.cumsum(is_tally) - 1
    for place, node in enumerate(nodes):
        if is_tally[place]:
            outputs[place] = node["jump"] * (~words >> bits[place] & 1)
        else:
            outputs[place] = output(node, weights[place] @ outputs)
    return outputs[is_top].sum(axis=0)


def _holds_at_rest(nodes: Array) -> Bools:
    return (nodes["low"] <= 0) & (nodes["high"] >= 0)


def _closure(reads: csr_array, starts: Bools) -> csr_array:
    reached = level = csr_array(eye_array(len(starts), dtype=bool, format="csr")[starts])
    while (level := level @ reads).nnz:
        reached = reached + level
    return reached


def _reached(closure: csr_array) -> Bools:
    return np.bincount(closure.indices, minlength=closure.shape[1]) > 0


def _ranks(group: Ints, among: Bools) -> Ints:
    """The place of each of these among those of its group."""
    chosen, ranks = np.flatnonzero(among), np.zeros(len(group), np.int64)
    chosen = chosen[np.argsort(group[chosen], kind="stable")]
    ranks[chosen] = np.arange(len(chosen)) - np.searchsorted(group[chosen], group[chosen])
    return ranks
