"""The general search's circuit of sums, with each term listed under whatever can change it. Threads share it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Products, Sums

from ...common.records import Lists, grouped, record_type, records
from ...general.graph.circuit import Circuit, output

# A term is one slot's weights in a node, a product of tables, or another node's output.
UNARY, PRODUCT, INNER = range(3)
# `first:stop` are its cells or its reads.
TERM = record_type(node="i4", kind="i4", source="i4", first="i8", stop="i8", weight="i8")
CELL = record_type(term="i4", node="i4", value="i4", weight="i8")
# One index of a factor. The last has the table, with its least and its largest entry; the others have -1.
READ = record_type(slot="i4", stride="i4", table="i8", least="i8", most="i8")
# A ruled node is a row or lies under one. A paid node's output is part of the cost. `empty` is its total in no plan.
TRAITS = record_type(step="f8", empty="i8", gate="?", ruled="?", paid="?")


class Wiring(NamedTuple):
    first_literal: Ints  # by slot, and then the number of literals
    slot_of: Ints
    nodes: Array
    traits: Array
    terms: Array
    cells: Array  # of the unary terms, each in the order of its values
    reads: Array
    tables: Ints
    of_literal: Lists  # cells
    of_node: Lists  # the numbers of terms, as in the next three
    readers: Lists  # by node, the terms that are its output
    products: Lists  # by slot
    ruled: Lists  # by slot, its terms in ruled nodes
    depth: int  # the most nodes on a path


def limits_of(rules: tuple[Rows, ...]) -> list[tuple[Sums, Ints, Ints]]:
    return [(rows.sums, rows.lower, rows.upper) for rows in rules if len(rows)]


def wire(problem: Problem, objective: Sums, rules: list[tuple[Sums, Ints, Ints]]) -> Wiring:
    offsets, slots = problem.offsets.astype(np.int64), problem.slot_count
    circuit = Circuit(objective, rules, offsets[-1])
    inner, count = circuit.inner, len(circuit.nodes)
    slot_of = np.repeat(np.arange(slots), np.diff(offsets))
    unary, cells, literals = _unary_terms(circuit, offsets, slot_of)
    products, reads, tables, (reader, read) = _product_terms(circuit.products)
    nested = records(TERM, len(inner.owner), node=inner.owner, kind=INNER, source=inner.source, weight=inner.weight)
    terms = np.concatenate([unary, products, nested], dtype=TERM)
    depth, ruled = _depth_and_ruled(circuit)
    traits = records(TRAITS, count, step=circuit.steps, ruled=ruled, paid=True)
    traits["gate"][circuit.gates], traits["paid"][inner.source] = True, False
    traits["empty"] = _empty_totals(circuit, depth)
    reader = reader + len(unary)
    term, slot = np.append(np.arange(len(unary)), reader), np.append(unary["source"], read)
    is_ruled = ruled[terms["node"][term]]
    starts, order = grouped(literals, offsets[-1])
    return Wiring(
        first_literal=offsets,
        slot_of=slot_of,
        nodes=np.ascontiguousarray(circuit.nodes),
        traits=traits,
        terms=terms,
        cells=cells,
        reads=reads,
        tables=tables,
        of_literal=Lists(starts, cells[order]),
        of_node=_listed(terms["node"], np.arange(len(terms)), count),
        readers=_listed(inner.source, np.arange(len(terms) - len(nested), len(terms)), count),
        products=_listed(read, reader, slots),
        ruled=_listed(slot[is_ruled], term[is_ruled], slots),
        depth=depth,
    )


def _listed(keys: Ints, entries: Ints, count: int) -> Lists:
    starts, order = grouped(keys, count)
    return Lists(starts, entries[order].astype(np.int32))


def _unary_terms(circuit: Circuit, offsets: Ints, slot_of: Ints) -> tuple[Array, Array, Ints]:
    """The terms, their cells, and each cell's literal."""
    linear = circuit.linear
    matrix = csr_array((linear.weight, (linear.owner, linear.source)), shape=(len(circuit.nodes), len(slot_of)))
    matrix.sum_duplicates()
    node, literal = matrix.tocoo().coords
    slot = slot_of[literal]
    is_first = (np.diff(node, prepend=-1) != 0) | (np.diff(slot, prepend=-1) != 0)
    first = np.flatnonzero(is_first)
    stop = np.append(first, len(node))[1:]
    terms = records(TERM, len(first), node=node[first], kind=UNARY, source=slot[first], first=first, stop=stop)
    term, value = np.cumsum(is_first) - 1, literal - offsets[slot]
    return terms, records(CELL, len(node), term=term, node=node, value=value, weight=matrix.data), literal


def _product_terms(blocks: list[Products]) -> tuple[Array, Array, Ints, Ints]:
    """The terms, their reads, the tables end to end, and a column for each term and slot that it reads."""
    terms, reads, tables, pairs = [records(TERM, 0)], [records(READ, 0)], [np.zeros(0, int)], [np.zeros((2, 0), int)]
    placed: dict[int, int] = {}  # where each array of tables begins, as blocks share them
    for block in blocks:
        own = records(READ, len(block) * sum(len(factor.axes) for factor in block.factors), table=-1)
        columns = iter(own.reshape(len(block), -1).T)
        for factor in block.factors:
            flat = factor.tables.reshape(len(factor.tables), -1)
            if id(factor.tables) not in placed:
                placed[id(factor.tables)] = sum(map(len, tables))
                tables.append(flat.ravel())
            for place, axis in enumerate(factor.axes):
                column = next(columns)
                column["slot"], column["stride"] = block.slots[:, axis], np.prod(factor.tables.shape[place + 2 :])
            column["table"] = placed[id(factor.tables)] + factor.which.astype(np.int64) * flat.shape[1]
            column["least"], column["most"] = flat.min(axis=1)[factor.which], flat.max(axis=1)[factor.which]
        ends = sum(map(len, reads)) + np.arange(len(block) + 1) * (len(own) // len(block))
        numbers = sum(map(len, terms)) + np.arange(len(block))
        pairs += [np.stack([numbers, slots]) for slots in block.slots.T]
        fields = {"node": block.owner, "first": ends[:-1], "stop": ends[1:], "weight": block.weight}
        terms.append(records(TERM, len(block), kind=PRODUCT, **fields))
        reads.append(own)
    return (
        np.concatenate(terms, dtype=TERM),
        np.concatenate(reads, dtype=READ),
        np.concatenate(tables, dtype=np.int64, casting="unsafe"),
        np.hstack(pairs),
    )


def _depth_and_ruled(circuit: Circuit) -> tuple[int, Bools]:
    inner, count = circuit.inner, len(circuit.nodes)
    ruled, level, depth = np.bincount(circuit.rows, minlength=count) > 0, np.ones(count, bool), 0
    while level.any():
        ruled[inner.source[ruled[inner.owner]]] = True
        level, depth = np.bincount(inner.source[level[inner.owner]], minlength=count) > 0, depth + 1
    return depth, ruled


def _empty_totals(circuit: Circuit, depth: int) -> Ints:
    nodes, inner = circuit.nodes, circuit.inner
    totals, options = nodes["total"].copy(), inner.select(np.isin(inner.owner, circuit.gates))
    for _ in range(depth):
        outputs, totals = output(nodes, totals), nodes["total"].copy()
        np.add.at(totals, inner.owner, inner.weight * outputs[inner.source])
        totals[options.owner] = outputs[options.source]
        np.maximum.at(totals, options.owner, outputs[options.source])
    return totals
