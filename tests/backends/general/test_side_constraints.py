import numpy as np
import pytest

import swarmlang
from swarmlang.backends.general import side_constraints
from swarmlang.backends.general.graph.network import Network
from swarmlang.backends.general.steering import Steering
from swarmlang.problem import cores
from swarmlang.runtime.searcher import Searcher, Solution

RANDOM = np.random.default_rng(0)
HEAD = "dim I = 1..12\nparam a[I, I]\nparam b[I, I]\nparam w[I]\n"
DATA = {"a": RANDOM.integers(1, 30, (12, 12)), "b": RANDOM.integers(1, 30, (12, 12)), "w": RANDOM.integers(1, 9, 12)}
TIGHT = np.sort(DATA["w"])[::-1] @ np.arange(1, 13) + 15
RULES = "require sum(w[i] * x[i] for i in I) <= {limit}\nrequire abs(x[1] - x[2]) != {apart}\n"
MODELS = {
    "linear-ordering": "var x: ordering I\nminimize sum(a[i, j] for i in I for j in I if x[i] < x[j])",
    "quadratic-assignment": "var x: permutation I -> I\nminimize sum(a[i, j] * b[x[i], x[j]] for i in I for j in I)",
    "axial-assignment": "var x: permutation I -> I\nvar y: permutation I -> I\n"
    "minimize sum(a[i, x[i]] * b[x[i], y[i]] * a[y[i], i] for i in I)",
    "generalized-assignment": "var x: I -> I\nminimize 7 + sum(a[i, x[i]] for i in I)\n"
    "require sum(b[i, k] for i in I if x[i] == k) <= 40 for k in I",
}


def ruled(structure, limit, apart):
    problem = swarmlang.parse(f"{HEAD}{MODELS[structure]}\n{RULES.format(limit=limit, apart=apart)}", data=DATA).problem
    assert problem.structure == structure
    return problem


def core_cost(core, values):
    if isinstance(core, cores.LinearOrdering):
        return core.offset + core.cost[values[:, None] < values].sum()
    if isinstance(core, cores.QuadraticAssignment):
        pairs = (core.flow * core.distance[:, values][:, :, values]).sum()
        return core.offset + pairs + core.linear[np.arange(12), values].sum()
    return core.offset + core.cost[np.arange(12), *values.reshape(-1, 12)].sum()


class Descent(Searcher):
    """A plain core searcher, so that these tests need no family's kernels."""

    def __init__(self, problem, seed):
        assert not problem.core.extra
        self.problem, self.random = problem, np.random.default_rng(seed)
        values = np.tile(np.arange(12), len(problem.decisions))
        self.best = Solution(values, core_cost(problem.core, values))

    def advance(self, limit, progress):
        values, pair = self.best.values.copy(), self.random.choice(12, 2)
        values[pair] = values[pair[::-1]]
        if (cost := core_cost(self.problem.core, values)) < self.best.cost:
            self.best = Solution(values, cost)
        return 1


@pytest.mark.parametrize("structure", MODELS)
def test_binding_rules_are_kept_and_costs_are_the_problems(structure):
    """The core's searcher sees multipliers and no rules; none of that may leak into the answer."""
    problem = ruled(structure, TIGHT, 1)
    searcher = side_constraints.with_side_constraints(Descent, problem, 0)
    for step in range(60):
        searcher.advance(200, step / 60)
    assert problem.is_feasible(searcher.best.values)
    assert problem.cost(searcher.best.values) == searcher.best.cost


def test_a_loose_rule_leaves_the_core_alone():
    """A rule that never binds must not take time from the fast search."""
    problem = ruled("linear-ordering", TIGHT + 200, 20)
    searcher, alone = (
        side_constraints.with_side_constraints(Descent, problem, 0),
        Descent(side_constraints.bare(problem), 0),
    )
    for step in range(100):
        assert searcher.advance(1000, step / 100) == alone.advance(1000, step / 100)
    assert searcher.best.cost == alone.best.cost


@pytest.mark.parametrize("structure", MODELS)
def test_steering_favours_solutions_that_keep_the_rules(structure):
    """BudgetPenalties must point the right way, and a start must come with its true cost in the steered core."""
    problem = ruled(structure, TIGHT, 1)
    light = np.tile(np.argsort(np.argsort(-DATA["w"])), len(problem.decisions))
    light, heavy = (Solution(values, problem.cost(values)) for values in (light, 11 - light))
    steering = Steering(problem, Network(problem), 0)
    for _ in range(12):
        steering.learn(heavy, None)
    steered, [start] = steering.steered(light)
    assert start.cost == core_cost(steered.core, light.values) < core_cost(steered.core, heavy.values)
