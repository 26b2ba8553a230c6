"""Flattens a problem's nested sums into one graph of nodes, with each term listed under the slots that it reads."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.sums import Maxima, Products, Sums, Tests

from ...common.records import records
from .list_builder import ListBuilder
from .records import LINEAR, MAXIMUM, NODE, OBJECTIVE, PART, ROW, SLOT, SUPPORT, TEST, Graph
from .terms import Terms

FAN_IN = 16  # a wider maximum becomes a tree, so that a change to one option costs little
FEW_NEIGHBOURS = 4  # with no more pair terms a slot, reading them is quicker than keeping a gain table


class Network:
    """The graph, and what a search needs to set up a state on it. The objective is node 0 and the rows come next."""

    def __init__(self, problem: Problem) -> None:
        self.decisions = problem.decisions
        self.slots = _slots(problem)
        self._slot_of = np.repeat(np.arange(problem.slot_count), self.slots["size"])
        self._value_of = np.arange(len(self._slot_of)) - problem.offsets[self._slot_of]
        self.choices = self._value_of[problem.allowed]
        distinct = self.slots["seat"][self._slot_of] >= 0
        rules = [(rows.sums, rows.lower, rows.upper) for rows in problem.rules if len(rows)]
        if (misfits := np.flatnonzero(distinct & ~problem.allowed)).size:
            rules.append(self._misfit_rows(misfits, np.flatnonzero(problem.allowed)))
        self.row_count = sum(len(sums) for sums, _, _ in rules)

        self.span = 0.0  # the summed sizes of the objective's terms: more than a move is likely to change it by
        self._terms = Terms(self.slots)
        self._costs = np.zeros(len(self._slot_of), np.int64)
        self._linear = ListBuilder(LINEAR, len(self._slot_of))
        self._support = ListBuilder(SUPPORT, self.row_count + 1)
        self._flat: list[tuple[int, Sums]] = []
        self._batches: list[Array] = []
        roots = [(problem.objective.sums, *self._allocate(1, kind=OBJECTIVE))]
        roots += [(sums, *self._allocate(len(sums), kind=ROW, lower=low, upper=high)) for sums, low, high in rules]
        for sums, start, nodes in roots:
            self._add(sums, start, nodes, start + np.arange(len(sums)))
        self.nodes = np.concatenate(self._batches, dtype=NODE)
        self.depth = max(_depth(sums) for sums, _, _ in roots)
        self.graph = self._finish(problem.objective.sums, problem.allowed | distinct)

    def flat_totals(self, values: Ints) -> Ints:
        """Every node's total, leaving out its gates."""
        literals = np.zeros(len(self._costs), np.int8)
        literals[self.slots["literal"] + values] = 1
        totals = np.zeros(len(self.nodes), np.int64)
        for start, sums in self._flat:
            totals[start : start + len(sums)] = sums.at(values, literals)
        return totals

    def _misfit_rows(self, literals: Ints, fits: Ints) -> tuple[Sums, Ints, Ints]:
        """Swaps cannot get from one allowed permutation to every other, so a forbidden value only breaks a row."""
        slots, row = np.unique(self._slot_of[literals], return_inverse=True)
        fits = np.concatenate([[-len(self._slot_of)], fits, [2 * len(self._slot_of)]])
        place, slot = np.searchsorted(fits, literals), self.slots[self._slot_of[literals]]
        below, above = fits[place - 1], fits[place]
        down = np.where(below >= slot["literal"], literals - below, slot["size"])
        up = np.where(above < slot["literal"] + slot["size"], above - literals, slot["size"])
        distance = np.where(slot["ordered"], np.minimum(down, up), 1)
        zeros = np.zeros(len(slots), np.int64)
        return Sums(zeros, csr_array((distance, (row, literals)), (len(slots), len(self._slot_of)))), zeros, zeros

    def _allocate(self, count: int, **fields: object) -> tuple[int, Array]:
        start = sum(map(len, self._batches))
        self._batches.append(records(NODE, count, **fields))
        return start, self._batches[-1]

    def _add(self, sums: Sums, start: int, nodes: Array, roots: Ints) -> None:
        """Add the terms of the nodes from `start` on, which lie under the objective or the rows `roots`."""
        self._flat.append((start, replace(sums, maxima=(), tests=())))
        owner, literal, weight = _nonzeros(sums.linear)
        if start:
            self._linear.add(literal, node=start + owner, weight=weight)
        else:
            np.add.at(self._costs, literal, weight)
        if roots[0]:
            sign = np.sign(weight) * (nodes["kind"][0] == ROW)
            order = np.argsort(self._costs[literal])  # repairs look at the start of a row most
            ranked = literal[order]
            self._support.add(
                roots[owner[order]], slot=self._slot_of[ranked], value=self._value_of[ranked], sign=sign[order]
            )
        owners, sizes = [owner], [np.abs(weight).astype(float)]
        for products in sums.products:
            self._terms.add(replace(products, owner=start + products.owner.astype(np.int64)))
            for column in products.slots.T if roots[0] else ():
                self._support.add(roots[products.owner], slot=column, value=-1)
            owners.append(products.owner)
            sizes.append(_typical(products))
        blocks: list[Maxima | Tests] = [*map(_narrowed, sums.maxima), *sums.tests]
        for block in blocks:
            owners.append(block.owner)
            sizes.append(np.abs(block.weight) * self._add_gates(block, start, roots[block.owner]))
        nodes["step"] = _means(np.concatenate(owners), np.concatenate(sizes), len(nodes))
        if not start:
            self.span = sum(float(part.sum()) for part in sizes)

    def _add_gates(self, block: Maxima | Tests, owner_start: int, roots: Ints) -> Floats:
        count = len(block.owner)
        start, gates = self._allocate(count, parent=owner_start + block.owner, weight=block.weight, step=1.0)
        gates["in_objective"] = roots == 0
        if isinstance(block, Maxima):
            gates["kind"], inner, starts = MAXIMUM, block.options, block.starts
        else:
            gates["kind"], inner, starts = TEST, block.sums, np.arange(count + 1)
            gates["lower"], gates["upper"] = block.lower, block.upper
        gate_of = np.repeat(np.arange(count), np.diff(starts))
        first, parts = self._allocate(len(inner), kind=PART, parent=start + gate_of)
        gates["first"], gates["stop"] = first + starts[:-1], first + starts[1:]
        self._add(inner, first, parts, roots[gate_of])
        if isinstance(block, Maxima):
            gates["step"] = _means(gate_of, parts["step"], count)
        return gates["step"]

    def _finish(self, sums: Sums, allowed: Array) -> Graph:
        terms = self._terms
        objective, products = terms.objective.finish(), terms.products.lists()
        neighbours = len(objective.pairs.entries) / len(self.slots) + len(objective.links.entries) / len(allowed)
        graph = Graph(
            allowed=allowed,
            costs=self._costs,
            linear=self._linear.lists(),
            objective=objective,
            rules=terms.rules.finish(),
            products=products,
            reads=np.concatenate(terms.reads, dtype=terms.reads[0].dtype),
            tables=np.concatenate(terms.tables),
            support=self._support.lists(),
            tabulated=bool(neighbours > FEW_NEIGHBOURS or not neighbours),
            screened=bool(not (sums.maxima or sums.tests) and products.entries["node"].all()),
        )
        del self._terms, self._linear, self._support, self._batches
        return graph


def _slots(problem: Problem) -> Array:
    counts = np.add.reduceat(problem.allowed, problem.offsets[:-1], dtype=np.int64)
    slots = records(SLOT, problem.slot_count, literal=problem.offsets[:-1], size=np.diff(problem.offsets), seat=-1)
    slots["choice"], slots["choice_count"] = np.cumsum(counts) - counts, counts
    seat = 0
    for decision in problem.decisions:
        own = slots[decision.slots]
        own["start"] = decision.start
        own["ordered"], own["member"] = decision.kind is Kind.ORDERING, decision.kind is Kind.SUBSET
        if decision.distinct:
            own["seat"] = seat
            seat += decision.size
    return slots


def _nonzeros(matrix: csr_array) -> tuple[Ints, Ints, Ints]:
    cells = matrix.tocoo()
    kept = cells.data != 0
    return cells.row[kept].astype(np.int64), cells.col[kept], cells.data[kept].astype(np.int64)


def _typical(products: Products) -> Floats:
    sizes = np.abs(products.weight).astype(float)
    for factor in products.factors:
        cells = factor.tables.reshape(len(factor.tables), -1)
        sizes *= (np.abs(cells).sum(axis=1, dtype=float) / np.count_nonzero(cells, axis=1).clip(1))[factor.which]
    return sizes


def _means(owners: Ints, sizes: Floats, count: int) -> Floats:
    return (np.bincount(owners, sizes, count) / np.bincount(owners, minlength=count).clip(1)).clip(1.0)


def _narrowed(block: Maxima) -> Maxima:
    counts = np.diff(block.starts)
    if counts.max() <= FAN_IN:
        return block
    groups = -(-counts // FAN_IN)
    starts, total = np.concatenate([[0], np.cumsum(groups)]), groups.sum()
    term = np.repeat(np.arange(len(counts)), groups)
    cuts = block.starts[term] + (np.arange(total) - starts[term]) * counts[term] // groups[term]
    inner = Maxima(np.arange(total), np.ones(total, np.int64), np.append(cuts, block.starts[-1]), block.options)
    nothing = csr_array((total, block.options.linear.shape[1]), dtype=np.int64)
    return _narrowed(replace(block, starts=starts, options=Sums(np.zeros(total, np.int64), nothing, maxima=(inner,))))


def _depth(sums: Sums) -> int:
    """The most nodes on a path down from one of these sums."""
    inner = [_narrowed(block).options for block in sums.maxima] + [block.sums for block in sums.tests]
    return max((2 + _depth(part) for part in inner), default=1)
