from itertools import permutations

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.common.rng import random_state
from swarmlang.backends.gap.chains import make_shifts
from swarmlang.backends.gap.search import handles
from swarmlang.backends.gap.walk import TALLY, Tables, Walk, walk_on
from tests.backends.brute_force import bounded, check_against_brute_force, random_costs, searched
from tests.support.shared import shared

MODEL = """
dim Agent, Job
param cost[Agent, Job]
param use[Agent, Job]
param capacity[Agent]
var agent: Job -> Agent
require sum(use[a, j] for j in Job if agent[j] == a) <= capacity[a] for a in Agent
minimize sum(cost[agent[j], j] for j in Job)
"""


def assignment(cost, use, capacity, rules=""):
    problem = swarmlang.parse(MODEL + rules, data={"cost": cost, "use": use, "capacity": capacity}).problem
    assert problem.structure == "generalized-assignment"
    return problem


def correlated(m, n):
    """The hard kind, where what is cheap is heavy."""
    generator = np.random.default_rng(0)
    use = generator.integers(1, 100, (m, n))
    return assignment(111 - use + generator.integers(-10, 10, (m, n)), use, use.sum(axis=1) * 4 // (5 * m))


@pytest.mark.parametrize("seed", range(30))
def test_small_models_match_brute_force(seed):
    """Capacities run from infeasible to loose, and large uses make the knapsacks round."""
    generator = np.random.default_rng(seed)
    scale = 10**9 + 7 if seed % 7 == 0 else 1
    use, capacity = generator.integers(0, 12, (3, 6)) * scale, generator.integers(3, 16, 3) * scale
    rules = "require agent[1] != 2 require agent[3] == 1" if seed % 5 == 0 else ""
    check_against_brute_force(assignment(random_costs(generator, (3, 6), seed), use, capacity, rules), 20_000)


@pytest.mark.parametrize("seed", range(20))
def test_a_step_takes_the_best_chain(seed):
    """Pruning and linked lists must lose no chain, and loads and cost must follow the move."""
    generator, n, m = np.random.default_rng(seed), 9, 4
    jobs, agents = np.arange(n), generator.integers(m, size=n)
    cost, use = generator.integers(0, 40, (2, n, m))
    prices, weights = generator.random((2, m))
    reduced = cost + use * prices
    reduced -= reduced.min(axis=1, keepdims=True)
    capacity = np.bincount(agents, use[jobs, agents], m).astype(int) + generator.integers(-3, 4, m)

    def excess(agents):
        return np.bincount(agents, use[jobs, agents], m).astype(int) - capacity

    def worth(agents):
        return cost[jobs, agents].sum() + (weights + prices) @ np.maximum(excess(agents), 0)

    def neighbours():
        for length in (1, 2, 3):
            for chain in map(list, permutations(jobs, length)):
                for last in range(m) if length < 3 else [agents[chain[0]]]:
                    if len(set(agents[chain])) == length and last != agents[chain[-1]]:
                        moved = agents.copy()
                        moved[chain] = [*agents[chain[1:]], last]
                        yield moved

    tally = np.array([(0, cost[jobs, agents].sum(), 0, np.inf)], TALLY)
    walk = Walk(agents.copy(), excess(agents), weights.copy(), np.zeros((n, m), int), agents.copy(), tally)
    options = np.argwhere(np.ones((n, m))).copy()
    walk_on(Tables(cost, reduced, use, prices), walk, options, make_shifts(n * m, m), 1, random_state(0))
    assert worth(walk.agents) == pytest.approx(min(map(worth, neighbours())))
    assert np.array_equal(walk.excess, excess(walk.agents))
    assert tally["cost"][0] == cost[jobs, walk.agents].sum()


def test_tight_packing_without_useful_prices():
    """Equal costs give the relaxation nothing to rank options by, yet the one planted packing must be found."""
    generator, m, n = np.random.default_rng(1), 10, 80
    use = generator.integers(1, 100, (m, n))
    planted = use.argsort(axis=0)[generator.integers(2, size=n), np.arange(n)]
    capacity = np.bincount(planted, use[planted, np.arange(n)], m).astype(int)
    assert searched(assignment(np.ones((m, n), int), use, capacity), 20_000).best


def test_search_and_bound_nearly_meet_and_repeat():
    """Each vouches for the other, and iteration limits promise the same answer."""
    problem = correlated(5, 60)
    best = searched(problem, 25_000, threads=2).best
    assert 0.997 * best.cost <= bounded(problem).bound <= best.cost
    assert np.array_equal(best.values, searched(problem, 25_000, threads=2).best.values)


def test_overload_is_proved():
    """Every job fits somewhere, so only prices can show that they do not all fit."""
    problem = assignment(np.arange(16).reshape(2, 8), np.arange(16).reshape(2, 8) % 3 + 3, np.array([10, 10]))
    assert bounded(problem).infeasible
    assert searched(problem, 100).findings.infeasible


def test_extra_rules_are_declined():
    """The walk knows only capacities."""
    ones = np.arange(12).reshape(3, 4) + 1
    assert handles(assignment(ones, ones, np.full(3, 20)))
    assert not handles(assignment(ones, ones, np.full(3, 20), "require agent[1] != agent[2]"))


def test_published_optimum():
    """The proved value of Chu and Beasley's instance is an outside check on the whole search."""
    model = swarmlang.parse(MODEL, data=shared("instances/gap/c05100"), format="orlib-gap")
    assert model.solve(backend="search", iterations=100_000, threads=1, target=1931).objective == 1931
