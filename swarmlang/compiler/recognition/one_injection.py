"""Linear assignment, linear ordering and quadratic assignment."""

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.compiler.recognition.layers import layers_of
from swarmlang.problem.cores import Core, LinearAssignment, LinearOrdering, QuadraticAssignment
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.sums import Products


def one_injection(problem: Problem) -> Core | None:
    (decision,), objective = problem.decisions, problem.objective.sums
    shape = decision.count, decision.size
    linear, allowed = objective.linear.toarray().reshape(shape), problem.allowed.reshape(shape)
    offset, extra = int(objective.constant[0]), problem.rules
    if not objective.products:
        return LinearAssignment(linear, allowed, offset=offset, extra=extra)
    if any(products.slots.shape[1] > 2 or len(products.factors) > 1 for products in objective.products):
        return None
    # With two items every table is one of order, so only the declaration can tell.
    may_be_ordering = decision.count == decision.size and (decision.count > 2 or decision.kind is Kind.ORDERING)
    if may_be_ordering and (cost := _order_costs(objective.products, linear)) is not None:
        return LinearOrdering(cost, offset=offset + int(linear[:, 0].sum()), extra=extra)
    layers = layers_of(objective.products, decision.count)
    if layers is None:
        return None
    if not layers:
        return LinearAssignment(linear, allowed, offset=offset, extra=extra)
    flow, distance = (
        np.stack(matrices) if len(layers) > 1 else matrices[0][None] for matrices in zip(*layers, strict=True)
    )
    return QuadraticAssignment(flow, distance, linear, allowed, offset=offset, extra=extra)


def _order_costs(blocks: tuple[Products, ...], linear: Ints) -> Ints | None:
    """What each item costs before each other, if the tables tell only which of two comes first."""
    size = len(linear)
    if any(np.ptp(products.factors[0].tables[:, 0, 1:].astype(np.int64), axis=1).any() for products in blocks):
        return None  # as the first rows already show, before anything large is made
    # A cost for each step of position is a cost for each item that comes before.
    step = linear[:, 1] - linear[:, 0]
    if (np.diff(linear, axis=1) != step[:, None]).any():
        return None
    cost = np.tile(step, (size, 1))
    np.fill_diagonal(cost, 0)
    above = np.tri(size, k=-1, dtype=bool).T
    for products in blocks:
        (factor,), (first, second) = products.factors, products.slots.T
        for tables, before, after in (
            (factor.tables, first, second),
            (factor.tables.transpose(0, 2, 1), second, first),
        ):
            values = tables[:, 0, 1]
            if ((tables != values[:, None, None]) & above).any():
                return None
            if values.any():
                np.add.at(cost.reshape(-1), before * np.int64(size) + after, products.weight * values[factor.which])
    return cost
