"""Assembles the graph that the kernels walk on, with each term listed under the slots that it reads."""

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.errors import UsageError
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Sums

from ...common.hashing import first_alike, hash_by
from ...common.records import Lists, records
from ...structures.conflicts import Conflicts, find_conflicts
from ...structures.seats import with_seats
from .circuit import Circuit, Entries
from .groups import find_groups
from .layers import FEW_NEIGHBOURS, find_layers
from .list_builder import ListBuilder
from .loads import find_loads
from .records import ENTRY, GATE, GUIDED, INPUT, OBJECTIVE, READ, SLOT, Clashes, Graph, Tallies
from .tallies import pack_tallies
from .terms import Terms

MOST_RIVALS = 16_384  # slots that `Clashes` can hold; beyond that, their rules are rows like any other


class Network:
    """The graph, and what a search needs to set up a state on it."""

    def __init__(self, problem: Problem) -> None:
        _refuse_if_too_large(problem)
        self.decisions = problem.decisions
        self.slots = _slots(problem)
        self._slot_of = np.repeat(np.arange(problem.slot_count, dtype=np.int32), self.slots["size"])
        self._value_of = np.arange(len(self._slot_of), dtype=np.int32) - self.slots["literal"][self._slot_of]
        # Slots with the same values left share one list of them, which then stays in the cache.
        slot, value = self._slot_of[problem.allowed], self._value_of[problem.allowed]
        self.choices, self.slots["choice"] = (
            value,
            self.slots["choice"][first_alike(hash_by(slot, len(self.slots), value))],
        )
        distinct = self.slots["holders"][self._slot_of] >= 0
        rivals, _ = conflicts = find_conflicts(problem)
        clashes, rest = _clashes(problem, conflicts)
        rules = [(rows.sums, rows.lower, rows.upper) for rows in with_seats(problem, rest, rivals) if len(rows)]
        if (misfits := np.flatnonzero(distinct & ~problem.allowed)).size:
            rules.append(self._misfit_rows(misfits, np.flatnonzero(problem.allowed)))
        circuit = Circuit(problem.objective.sums, rules, len(self._slot_of))
        self._groups = find_groups(circuit, self.slots, self._slot_of, self._value_of)
        tallies, tallied, replaced = pack_tallies(circuit, self.slots, self._slot_of)
        circuit.silence(replaced)
        circuit.nodes["total"][OBJECTIVE] += tallied
        self.nodes, self.steps, self.rows = circuit.nodes, circuit.steps, circuit.rows
        self.span = circuit.span  # more than a move is likely to change the cost by
        self.rule_count = len(self.rows) + (len(clashes.rivals.entries) > 0)  # all clashes have one price
        self.depth = _depth(circuit)
        self._products = circuit.products
        self.graph = self._graph(circuit, clashes, tallies, problem.allowed | distinct)
        self.is_seat = (np.bincount(self.graph.cells, minlength=len(self.nodes)) > 0) & (self.slots["mate"] >= 0).any()

    def product_totals(self, values: Ints) -> Ints:
        """What each node's terms about several slots come to."""
        totals = np.zeros(len(self.nodes), np.int64)
        for block in self._products:
            np.add.at(totals, block.owner, block.at(values))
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

    def _add_literals(self, inputs: ListBuilder, linear: Entries, costs: Ints) -> None:
        """The cheapest come first, since repairs look at the start of a row most."""
        order = np.argsort(costs[linear.source], kind="stable")
        ranked, sign = linear.source[order], np.sign(linear.weight).astype(np.int8)[order]
        inputs.add(linear.owner[order], slot=self._slot_of[ranked], value=self._value_of[ranked], sign=sign)

    def _graph(self, circuit: Circuit, clashes: Clashes, tallies: Tallies, allowed: Bools) -> Graph:
        count, costs = len(self.nodes), np.zeros(len(allowed), np.int64)
        priced, linear = (circuit.linear.select((circuit.linear.owner == OBJECTIVE) == side) for side in (True, False))
        np.add.at(costs, priced.source, priced.weight)
        self.slots["priced"][self._slot_of[priced.source]] = True
        dearness = np.where(allowed, costs, UNBOUNDED)
        is_cheapest = dearness == np.minimum.reduceat(dearness, self.slots["literal"])[self._slot_of]
        self.slots["cheapest"][self._slot_of[is_cheapest]] = self._value_of[is_cheapest]
        for block in circuit.products:
            if block.owner[0] == OBJECTIVE:
                self.slots["priced"][block.slots] = True
        by_literal, outputs, inputs = (
            ListBuilder(ENTRY, len(allowed)),
            ListBuilder(ENTRY, count),
            ListBuilder(INPUT, count),
        )
        by_literal.add(linear.source, node=linear.owner, weight=linear.weight)
        inner = circuit.inner
        outputs.add(inner.source, node=inner.owner, weight=inner.weight)
        inputs.add(inner.owner, slot=-1, value=inner.source, sign=np.where(inner.weight < 0, -1, 1))
        self._add_literals(inputs, linear, costs)
        layers, left = find_layers([block for block in circuit.products if block.owner[0] == OBJECTIVE], self.decisions)
        terms = Terms(self.slots)
        for block in left:
            terms.add(block)
        for block in circuit.products:
            if block.owner[0] != OBJECTIVE and not terms.add_joints(block):
                terms.add(block)
                for column in block.slots.T:
                    inputs.add(block.owner, slot=column, value=-1)
        objective, rules, products, joints = (
            terms.objective.finish(),
            terms.rules.finish(),
            terms.products.lists(),
            terms.joints.lists(),
        )
        flags = np.zeros(count, np.uint8)
        loads = find_loads(circuit, self.slots, self._slot_of, self._value_of)
        flags[circuit.gates] |= GATE
        flags[inner.source] |= READ

        flags[circuit.guides["node"]] |= GUIDED
        neighbours = len(objective.pairs.entries) / len(self.slots) + len(objective.links.entries) / len(allowed)
        return Graph(
            allowed=allowed,
            costs=costs,
            linear=by_literal.lists(),
            outputs=outputs.lists(),
            inputs=inputs.lists(),
            groups=self._groups[0],
            members=self._groups[1],
            flags=flags,
            guides=circuit.guides,
            layers=layers,
            clashes=clashes,
            tallies=tallies,
            loads=loads,
            objective=objective,
            rules=rules,
            joints=joints,
            cells=np.concatenate(terms.cells, dtype=np.uint32, casting="unsafe"),
            products=products,
            reads=np.concatenate(terms.reads, dtype=terms.reads[0].dtype),
            tables=np.concatenate(terms.tables),
            tabulated=bool(neighbours > FEW_NEIGHBOURS and not len(layers.flow)),
            listed=any(len(lists.entries) for lists in objective),
            nonlinear=any(len(lists.entries) for lists in (*rules, products, joints)),
        )


def _refuse_if_too_large(problem: Problem) -> None:
    """A linear term that is not simply a cost counts twice, as it is listed under both its literal and its sum."""

    def linear_terms(sums: Sums) -> int:
        return sums.linear.nnz + sum(map(linear_terms, sums.inner))

    listed_twice = sum(map(linear_terms, [*problem.objective.sums.inner, *(rows.sums for rows in problem.rules)]))
    if (size := problem.size + listed_twice + int(problem.offsets[-1])) > limits.SEARCH_TERMS:
        raise UsageError(
            f"this model is too large for the general search: it counts as {size:,} terms, and the limit is "
            f"{limits.SEARCH_TERMS:,}; allow each item fewer values, or split the problem"
        )


def _slots(problem: Problem) -> Array:
    counts = np.add.reduceat(problem.allowed, problem.offsets[:-1], dtype=np.int64)
    slots = records(
        SLOT, problem.slot_count, literal=problem.offsets[:-1], size=np.diff(problem.offsets), holders=-1, mate=-1
    )
    slots["choice"], slots["choice_count"] = np.cumsum(counts) - counts, counts
    holders = 0
    for decision in problem.decisions:
        own = slots[decision.slots]
        own["start"] = decision.start
        own["ordered"], own["member"] = decision.kind is Kind.ORDERING, decision.kind is Kind.SUBSET
        if decision.distinct:
            own["holders"] = holders
            holders += decision.size
    return slots


def _clashes(problem: Problem, conflicts: Conflicts) -> tuple[Clashes, tuple[Rows, ...]]:
    graph, rest = conflicts
    involved = np.flatnonzero(np.diff(graph.indptr))
    own = [d for d in problem.decisions if ((involved >= d.start) & (involved < d.slots.stop)).any()]
    start, stop = (own[0].start, own[-1].slots.stop) if own else (0, 0)
    if stop - start > MOST_RIVALS:
        (graph, rest), start, stop = Conflicts(csr_array(graph.shape, dtype=bool), problem.rules), 0, 0
    bits, (slot, rival) = np.zeros((stop - start, -(-(stop - start) // 64)), np.int64), graph.tocoo().coords
    np.bitwise_or.at(bits, (slot - start, (rival - start) // 64), np.int64(1) << (rival - start) % 64)
    return Clashes(start, bits, Lists(graph.indptr.astype(np.int64), graph.indices.astype(np.uint32))), rest


def _depth(circuit: Circuit) -> int:
    """The most nodes on a path through the circuit."""
    depth = np.ones(len(circuit.nodes), np.int64)
    while (deeper := depth[circuit.inner.source] >= depth[circuit.inner.owner]).any():
        np.maximum.at(depth, circuit.inner.owner[deeper], depth[circuit.inner.source[deeper]] + 1)
    return int(depth.max())
