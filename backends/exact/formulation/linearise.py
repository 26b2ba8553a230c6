"""A problem as an integer program, and the way between their solutions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Items

from ...common.domains import Domains
from .builder import SIZE_LIMIT, Builder, Origin, Push, Terms, check_size, everywhere
from .orderings import Order, earlier_count, order_of
from .program import Constraints, Program
from .restatement import Restatement
from .sums import add_rule, linearise_sums

JOINT_LIMIT = 20_000


@dataclass(frozen=True)
class Encoding:
    """The program's first columns say that `slots[k]` holds `values[k]`. It lacks the 3-cycle rows of `orders`."""

    program: Program
    slots: Ints
    values: Ints
    defaults: Ints  # what a slot holds where no column says otherwise
    orders: tuple[Order, ...]
    column_blocks: list[tuple[str, int]]  # the name and length of each block of later columns
    row_blocks: list[tuple[Origin, Ints]]  # the origin of each block of rows, and which of its rows were kept
    restatements: Sequence[Restatement] = ()  # that led from the problem to the one whose slots these are
    is_circuit: bool = False  # each slot holds the next one's number, and they must make one circuit

    @property
    def needs_cuts(self) -> bool:
        return any(order.needs_cuts for order in self.orders)

    def decode(self, x: Array) -> Ints:
        values = self.slot_values(x)
        for restatement in reversed(self.restatements):
            values = restatement.back(values)
        return values

    def encode(self, values: Ints) -> tuple[Ints, Ints]:
        """The columns that stand for decisions, in ascending order, and what they hold in this feasible solution."""
        for restatement in self.restatements:
            values = restatement.forward(values)
        return self.columns(values)

    def slot_values(self, x: Array) -> Ints:
        values, chosen = self.defaults.copy(), x[: len(self.slots)] > 0.5
        values[self.slots[chosen]] = self.values[chosen]
        for order in self.orders:
            values[order.slots] = order.values(x)
        return values

    def subtours(self, x: Ints) -> list[Constraints]:
        """Where `x` has several circuits, the rows that ask for a way out of each."""
        if not self.is_circuit:
            return []
        successors = self.slot_values(x)
        count, circuit = connected_components(csr_array((successors + 1, successors, np.arange(len(successors) + 1))))
        leaving = np.flatnonzero(circuit[self.slots] != circuit[self.values])
        matrix = Terms.of(circuit[self.slots[leaving]], leaving, 1).matrix(count, len(self.slots))
        return [Constraints(matrix, np.ones(count, np.int64), np.full(count, UNBOUNDED))] if count > 1 else []

    def columns(self, values: Ints) -> tuple[Ints, Ints]:
        columns: list[Ints] = [np.arange(len(self.slots))]
        held = [values[self.slots] == self.values]
        for order in self.orders:
            a, b = np.triu_indices(len(order.slots), 1)
            columns.append(order.columns[a, b])
            held.append(values[order.slots[a]] < values[order.slots[b]])
        return np.concatenate(columns), np.concatenate(held).astype(np.int64)


def linearise(problem: Problem, limit: int = SIZE_LIMIT, joint_limit: int = JOINT_LIMIT) -> Encoding:
    """Raises `Unsuitable`, early, if the program would be larger than `limit`."""
    check_size(int(np.count_nonzero(problem.allowed)) - problem.slot_count, limit)
    domains = Domains(problem)
    builder = Builder(domains, limit, joint_limit)
    objective = linearise_sums(builder, problem.objective.sums, Push(np.array([True]), np.array([False])))
    for rule in problem.rules:
        add_rule(builder, rule)
    cost = Terms.join(objective).matrix(1, builder.width)

    orders = {number: order_of(builder, number) for number in builder.orders}
    literals, substitutes = _add_decisions(builder, orders, cost)
    columns = np.concatenate([literals, np.arange(builder.one + 1, builder.width)])
    substitution = Terms.join([*substitutes, Terms.of(columns, columns, 1)]).matrix(builder.width, builder.width)
    slots = domains.slot_of[literals]
    return Encoding(
        program=_substituted(builder, _levelled(builder, cost), substitution, columns),
        slots=slots,
        values=literals - domains.offsets[slots],
        defaults=domains.first_values,
        orders=tuple(order._replace(columns=np.searchsorted(columns, order.columns)) for order in orders.values()),
        column_blocks=builder.column_blocks,
        row_blocks=builder.row_blocks,
    )


def _add_decisions(builder: Builder, orders: dict[int, Order], cost: csr_array) -> tuple[Ints, list[Terms]]:
    """Add the decisions' own rows. Returns the literals that stay columns, and linear forms that replace the others."""
    domains = builder.domains
    is_column = domains.open.copy()
    pinned = np.flatnonzero(domains.allowed & ~domains.open)
    substitutes = [Terms.of(np.append(pinned, builder.one), builder.one, 1)]
    for number, decision in enumerate(domains.decisions):
        if decision.kind is Kind.SUBSET:
            out = domains.offsets[decision.slots][domains.free[decision.slots]]
            is_column[out] = False
            substitutes += [Terms.of(out, builder.one, 1), Terms.of(out, out + 1, -1)]
        elif number in orders and _reads_only_positions(builder, decision, cost):
            is_column[domains.span(decision.slots)] = False
            substitutes += _positions_as_literals(builder, orders[number])
        elif decision.count:
            _add_own_rows(builder, decision, orders.get(number))
    return np.flatnonzero(is_column), substitutes


def _add_own_rows(builder: Builder, decision: Decision, order: Order | None) -> None:
    """Each slot holds one value; no value of a distinct decision is held twice; pair columns agree with values."""
    domains = builder.domains
    literals = domains.literals[domains.starts[decision.start] : domains.starts[decision.slots.stop]]
    slots, values = np.divmod(literals - domains.offsets[decision.start], decision.size)
    origin = Origin(f"{decision.name}.one", decision.items)
    builder.require(origin, [Terms.of(slots, literals, 1)], 1, 1, domains.free[decision.slots])
    if decision.distinct:
        origin = Origin(f"{decision.name}.once", Items((decision.target,), (np.arange(decision.size),)))
        uses, takers = [Terms.of(values, literals, 1)], np.bincount(values, minlength=decision.size)
        if decision.count == decision.size:
            settled = (takers == 1) & (np.bincount(values, domains.open[literals], decision.size) == 0)
            builder.require(origin, uses, 1, 1, ~settled)
        else:
            builder.at_most(origin, uses, 1, takers > 1)
    if order is not None:
        is_open = domains.open[literals]
        rows = np.searchsorted(order.slots, decision.start + slots[is_open])
        ranks = Terms(rows, literals[is_open], -np.searchsorted(order.positions, values[is_open]))
        origin = Origin(f"{decision.name}.position", decision.items.select(order.slots - decision.start))
        builder.require(origin, [earlier_count(builder, order), ranks], 0, 0, everywhere(len(order.slots)))


def _reads_only_positions(builder: Builder, decision: Decision, cost: csr_array) -> bool:
    """Whether all weights on the decision's literals are linear in the position, which pair columns can express."""
    span = builder.domains.span(decision.slots)
    if not builder.domains.open[span].all():
        return False
    literals = np.arange(span.start, span.stop).reshape(decision.count, -1)[:, 2:].ravel()
    bends = Terms.of(literals - np.arange(3)[:, None], np.arange(len(literals)), np.array([[1], [-2], [1]]))
    second_differences = bends.matrix(builder.width, len(literals))
    return not any((weights @ second_differences).count_nonzero() for weights in (cost, builder.rows().matrix))


def _positions_as_literals(builder: Builder, order: Order) -> list[Terms]:
    """Weights that are linear in the position p add up to `(1 - p) * weight[0] + p * weight[1]`."""
    position, zeroth = earlier_count(builder, order), builder.domains.offsets[order.slots]
    return [
        Terms.of(zeroth, builder.one, 1),
        Terms(zeroth[position.owner], position.column, -position.weight),
        Terms(zeroth[position.owner] + 1, position.column, position.weight),
    ]


def _levelled(builder: Builder, cost: csr_array) -> Ints:
    """Move each slot's least cost into the constant, so that huge costs that differ little become small."""
    domains, levelled = builder.domains, cost.toarray()[0]
    least = by_row(np.minimum, levelled[domains.literals], domains.starts)
    levelled[: builder.one] -= least[domains.slot_of]
    levelled[builder.one] += least.sum()
    return levelled


def _substituted(builder: Builder, cost: Ints, substitution: csr_array, columns: Ints) -> Program:
    """The program over `columns` alone, with constants moved into the limits and each row in lowest terms."""
    rows, cost = builder.rows(), cost @ substitution
    matrix = rows.matrix @ substitution
    constants, matrix = matrix[:, [builder.one]].toarray()[:, 0], matrix[:, columns]
    matrix.eliminate_zeros()
    matrix.sort_indices()
    divisors = np.maximum(by_row(np.gcd, abs(matrix.data), matrix.indptr), 1)
    matrix.data //= np.repeat(divisors, np.diff(matrix.indptr))
    lower = np.where(rows.has_lower, -((constants - rows.lower) // divisors), rows.lower)
    upper = np.where(rows.has_upper, (rows.upper - constants) // divisors, rows.upper)
    return Program(cost[columns], int(cost[builder.one]), builder.uppers[columns], Constraints(matrix, lower, upper))
