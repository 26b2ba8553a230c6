"""Splits a result's objective among the entries of its plan."""

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.evaluator.scoring import Number
from swarmlang.problem.problem import Problem
from swarmlang.results.outcome import Outcome


def shares_of(result: Outcome) -> dict[str, list[Number]]:
    """By decision, each entry's share of the objective. Empty if the shares would not add up to it."""
    problem, layout, plan = result._compiled.problem, result._compiled.slot_map, result._plan
    sums = problem.objective.sums
    if problem.objective.is_squared:
        return {}
    if plan is None or result.objective is None or sums.maxima or sums.tests or sums.constant[0]:
        return {}
    stored = {unknown.name: layout.entries(unknown, plan[unknown.name]) for unknown in result._model.unknowns}
    if not all(stored.values()):  # a decision whose entries have no slots of their own
        return {}
    by_slot = _by_slot(problem, layout.encode(plan))
    shares = {name: sum(by_slot[slots] for slots, _ in parts) for name, parts in stored.items()}
    # What a set costs by leaving a candidate out belongs to no entry.
    if not np.isclose(sum(map(np.sum, shares.values())), result.objective, rtol=1e-9, atol=0):
        return {}
    return {name: [_rounded(share) for share in np.ravel(listed).tolist()] for name, listed in shares.items()}


def _by_slot(problem: Problem, values: Ints) -> Array:
    """In the user's units, with a product split evenly among its slots. Whole numbers stay exact."""
    sums, unit = problem.objective.sums, problem.objective.unit
    costs = sums.linear[:, problem.offsets[:-1] + values].toarray()[0]
    for products in sums.products:
        terms = products.at(values) / products.slots.shape[1]
        costs = costs + sum(np.bincount(slots, terms, len(values)) for slots in products.slots.T)
    return costs * (int(unit) if abs(unit) == 1 else float(unit))


def _rounded(share: Number) -> Number:
    if isinstance(share, int):
        return share
    share = float(f"{share:.12g}")
    return int(share) if share.is_integer() and abs(share) < 1e15 else share
