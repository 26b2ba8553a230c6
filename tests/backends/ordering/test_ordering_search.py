import numpy as np
import pytest

import swarmlang
from swarmlang.backends.common.rng import random_state
from swarmlang.backends.ordering import bound
from swarmlang.backends.ordering.descent import descend, make_scratch
from swarmlang.backends.ordering.landscape import build_landscape, find_pins
from swarmlang.backends.ordering.search import handles, searcher
from tests.backends.brute_force import bounded, check_against_brute_force, random_costs, searched
from tests.support.shared import shared

MODEL = """
dim Item
param weight[Item, Item]
var rank: ordering Item
maximize sum(weight[a, b] for a in Item for b in Item if rank[a] < rank[b])
"""
KEPT = [
    "",
    "require rank[4] < rank[2] < rank[5] require rank[1] > rank[3]",
    "require rank[2] == 3 require rank[5] <= 2 require rank[1] != 5",
    "require rank[3] == 2 require rank[1] < rank[3] require rank[5] < rank[4] require rank[4] <= 4",
    "require rank[a] <= 2 for a in Item if a <= 3",
]


def ordering(weight, rules=""):
    return swarmlang.parse(MODEL + rules, data={"weight": weight}).problem


def random_ordering(n, rules=""):
    return ordering(np.random.default_rng(n).integers(0, 100, (n, n)), rules)


@pytest.mark.parametrize("rules", KEPT)
@pytest.mark.parametrize("seed", range(6))
def test_small_models_match_brute_force(seed, rules):
    """Rules are only penalties in the kernel, so they must still outweigh costs of any size."""
    problem = ordering(random_costs(np.random.default_rng(seed), (5, 5), seed), rules)
    assert handles(problem)
    check_against_brute_force(problem, 200)


@pytest.mark.parametrize("rules", ["", "require rank[1] == 2", "require rank[a] == a for a in Item"])
def test_two_items(rules):
    """Pins may leave one item to move, or none."""
    check_against_brute_force(ordering(np.array([[0, 1], [5, 0]]), rules), 20)


@pytest.mark.parametrize(
    "rule",
    [
        "rank[1] + 2 <= rank[2]",
        "rank[1] < rank[2] or rank[3] < rank[4]",
        "rank[1] + rank[2] + rank[3] <= 12",
        "rank[1] < rank[2] < rank[3] < rank[1]",
    ],
)
def test_other_rules_are_declined(rule):
    """Taking one of these for a precedence would drop part of it."""
    assert not handles(random_ordering(6, "require " + rule))


@pytest.mark.parametrize("pinned", [False, True])
@pytest.mark.parametrize("scale", [1, 10**10])
def test_descents_end_at_local_optima_with_true_costs(scale, pinned):
    """The sweep decides which items are looked at and what an order costs, so both are checked from scratch."""
    n, generator = 19, np.random.default_rng(0)
    cost = generator.integers(-50, 50, (n, n)) * scale
    allowed = np.ones((n, n), bool)
    if pinned:
        allowed[[4, 11, 12]] = np.arange(n) == [[7], [0], [15]]
    pins = find_pins(allowed)
    landscape = build_landscape(cost, np.zeros((n, n), bool), pins)
    free = len(pins.free)
    orders, costs = np.array([generator.permutation(free) for _ in range(4)], np.uint32), np.zeros(4, np.int64)
    assert descend(landscape, make_scratch(landscape), orders, costs, 1000, random_state(0)) == 4

    def true_cost(order):
        ranks = pins.complete(order)
        return cost[ranks[:, None] < ranks].sum()

    assert len({2 * true_cost(order) - noted for order, noted in zip(orders, costs, strict=True)}) == 1
    for order in orders:
        moved = (np.insert(np.delete(order, i), j, order[i]) for i in range(free) for j in range(free))
        assert min(map(true_cost, moved)) == true_cost(order)


@pytest.mark.parametrize("rule", ["rank[a] <= 2 for a in Item if a <= 3", "rank[1] == 2 require rank[3] == 2"])
def test_positions_that_cannot_all_be_had_are_proved_so(rule):
    assert searched(random_ordering(6, "require " + rule), 10).findings.infeasible


def test_the_first_slice_gives_an_order_within_the_limits_and_no_more():
    """Setting up takes long on a large problem, so the driver must get its turn before the descents start."""
    problem = random_ordering(30, "require rank[2] == 9 require rank[a] >= 25 for a in Item if a % 7 == 0")
    search = searcher(problem, 0)
    assert search.advance(100, 0.0) == 0
    assert problem.is_feasible(search.best.values)


def test_one_descent_keeps_many_precedences():
    """Every local optimum is feasible, so feasibility never waits for luck."""
    problem = random_ordering(60, "require rank[b] < rank[a] for a in Item for b in Item if a < b and a * b % 7 == 1")
    assert handles(problem)
    assert searched(problem, 1).best


def test_runs_repeat_and_starts_are_improved():
    """Iteration limits promise the same answer, and a start must be descended from, not just kept."""
    problem = random_ordering(80)
    good = searched(problem, 2000, threads=2).best
    assert np.array_equal(good.values, searched(problem, 2000, threads=2).best.values)
    start = np.choose(np.minimum(good.values, 2), [1, 0, good.values])
    assert searched(problem, 1, start=start).best.cost <= good.cost < searched(problem, 1).best.cost


def test_bound_sees_cycles(monkeypatch):
    """Pairwise minima miss that a cycle of preferences must break somewhere; so must a mere sample of triangles."""
    problem = random_ordering(12)
    optimum, cost = searched(problem, 500).best.cost, problem.core.cost
    assert bounded(problem).bound == optimum
    monkeypatch.setattr(bound, "MOST_TRIANGLES", 80)
    assert problem.core.offset + np.minimum(cost, cost.T).sum() // 2 < bounded(problem).bound <= optimum


def test_published_optimum():
    """LOLIB's proved value is an outside check on the whole search."""
    model = swarmlang.parse(MODEL, data=shared("instances/lop/N-be75eec"), format="lolib")
    assert model.solve(backend="search", iterations=5000, threads=1, target=236464).objective == 236464
