import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import swarmlang
from swarmlang.backends.three_index import axial
from tests.backends.brute_force import bounded, check_against_brute_force, random_costs, searched

MODEL = """
dim Worker, Job, Machine
param cost[Worker, Job, Machine]
var job: injection Worker -> Job
var machine: injection Worker -> Machine
minimize sum(cost[w, job[w], machine[w]] for w in Worker)
"""


def assignment(cost):
    problem = swarmlang.parse(MODEL, data={"cost": cost}).problem
    assert problem.structure == "axial-assignment"
    return problem


def solved_by_highs(cost, integral=True):
    cells = np.argwhere(np.isfinite(cost))
    rows = [cells[:, axis] == np.arange(size)[:, None] for axis, size in enumerate(cost.shape)]
    rules = [LinearConstraint(rows[0], 1, 1), LinearConstraint(np.vstack(rows[1:]), 0, 1)]
    return milp(cost[np.isfinite(cost)], constraints=rules, integrality=integral, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("shape", [(1, 2, 3), (2, 2, 2), (4, 4, 4), (3, 3, 5), (3, 4, 4)])
@pytest.mark.parametrize("seed", range(6))
def test_small_models_match_brute_force(seed, shape):
    """Spare values turn equations into inequalities, which changes the prices and the branching."""
    check_against_brute_force(assignment(random_costs(np.random.default_rng(seed), shape, seed + 6)), 100)


@pytest.mark.parametrize("shape", [(10, 10, 10), (8, 8, 11), (8, 9, 10)])
@pytest.mark.parametrize(("largest", "forbidden"), [(100, 0), (10**6, 0), (100, 0.85), (100, 0.95)])
def test_the_tree_proves_what_highs_does(shape, largest, forbidden):
    """With no local search to hand it the optimum, a tree that pruned too much would prove a wrong one."""
    generator = np.random.default_rng(0)
    cost = np.where(generator.random(shape) < forbidden, np.inf, generator.integers(largest, size=shape))
    cost[:, 0, 0] = largest
    optimum = solved_by_highs(cost)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(axial, "LOCAL_TURN", 0)
        findings = searched(assignment(cost), 1000).findings
    assert findings.proved
    assert findings.infeasible if optimum is None else findings.best.cost == round(optimum)


def test_local_search_alone_finds_the_optimum(monkeypatch):
    """Large problems have only parts and descents, which must put a part's answer back in the right places."""
    monkeypatch.setattr(axial, "PROVABLE_CELLS", 0)
    cost = np.random.default_rng(1).integers(1000, size=(14, 14, 15))
    optimum = round(solved_by_highs(cost))
    assert searched(assignment(cost), 3000, target=optimum).best.cost == optimum


def test_prices_alone_prove_that_two_items_need_one_value(monkeypatch):
    """A large problem has no tree to prove it."""
    monkeypatch.setattr(axial, "PROVABLE_CELLS", 0)
    cost = np.random.default_rng(0).integers(100, size=(5, 5, 5)).astype(float)
    cost[:2, 1:] = np.inf
    assert searched(assignment(cost), 10).findings.infeasible


def test_bound_reaches_the_linear_relaxation():
    """That is the most that prices on values can give."""
    cost = np.random.default_rng(2).integers(10_000, size=(12, 12, 12))
    relaxed = solved_by_highs(cost, integral=False)
    assert 0.99 * relaxed <= bounded(assignment(cost)).bound <= relaxed + 1
