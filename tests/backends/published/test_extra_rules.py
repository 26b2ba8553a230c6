"""The extensions by which the ordering ants keep pins and precedences, and the swarms any rule."""

import itertools

import numpy as np
import pytest

import swarmlang
from benchmarks.support.instances import model_text
from swarmlang.backends.published.ordering.restrictions import make_restrictions, restricted_insert_pass
from swarmlang.backends.published.swarm import tabu
from swarmlang.backends.published.swarm.costs import make_costs
from swarmlang.backends.published.swarm.penalty import add_penalties, make_penalty
from tests.backends.brute_force import feasible_solutions
from tests.backends.published.test_backends import model_of
from tests.backends.published.test_ordering import cost_of, inserted, random_ordering, swapped


def ordering_rules(seed, size, kinds):
    """Rules that some order keeps."""
    rng = np.random.default_rng(seed)
    rank, rules = 1 + rng.permutation(size), []
    for kind in rng.choice(kinds, size):
        a, b = sorted(rng.choice(size, 2, replace=False), key=rank.__getitem__)
        asked = {"<": f"< rank[{b + 1}]", "!=": f"!= {rank[b]}", "<=": f"<= {rank[b]}"}.get(kind, f"{kind} {rank[a]}")
        rules.append(f"require rank[{a + 1}] {asked}\n")
    return "".join(rules)


@pytest.mark.parametrize("name", ["acs-im", "sb-sam"])
@pytest.mark.parametrize("seed", range(6))
def test_restricted_orderings_are_solved(name, seed):
    model = model_of("ordering", 5, ordering_rules(seed, 5, ["<", "<", "==", "<=", ">=", "!="]))
    optimum = min(map(model.problem.cost, feasible_solutions(model.problem))) * model.problem.objective.unit
    assert model.solve(name, iterations=10, threads=1).objective == optimum


@pytest.mark.parametrize("seed", range(6))
def test_every_ant_finishes_under_pins_windows_and_precedences(seed):
    model = model_of("ordering", 25, ordering_rules(seed, 25, ["<", "<", "==", "<=", ">="]))
    for name in ("acs-im", "sb-sam"):
        assert model.check(model.solve(name, iterations=1, seed=seed, threads=1, settings={"ants": 1})).feasible


def test_an_ordering_that_nothing_fits_gets_no_plan():
    chain = "require rank[1] < rank[2]  require rank[2] < rank[3]  require rank[3] <= 2"
    assert model_of("ordering", rule=chain).solve("acs-im", iterations=2).status == "infeasible"
    crowd = "require rank[a] <= 3 for a in Item if a <= 4"
    assert model_of("ordering", rule=crowd).solve("sb-sam", iterations=2).solution is None


@pytest.mark.parametrize("seed", range(10))
def test_a_restricted_pass_makes_the_moves_that_full_recomputation_would(seed):
    core, rng, free = random_ordering(9, seed, 10**6), np.random.default_rng(seed), [0, 1, 3, 6, 7, 8]
    core.cost[:] += rng.integers(0, 10**6, (9, 9)) * (core.cost != 0)
    allowed, before = np.eye(9, dtype=bool), np.zeros((9, 9), bool)
    allowed[free], before[1, 6], before[0, 4] = True, True, True
    expected = np.arange(9)
    for i in range(6):
        orders = np.tile(expected, (7, 1))
        orders[:, free] = [inserted(expected[free], i, j) for j in [i, *range(6)]]
        fitting = [order for order in orders if not np.tril(before[np.ix_(order, order)]).any()]
        expected = min(fitting, key=lambda order: cost_of(core, order))
    order = np.arange(9)
    restricted_insert_pass(core.cost.T - core.cost, make_restrictions(allowed, before), order)
    assert order.tolist() == expected.tolist()


@pytest.mark.parametrize("name", ["pso", "pso-ts"])
@pytest.mark.parametrize(
    ("family", "size", "rule"),
    [
        ("qap", 5, "require sum(f * site[f] for f in Facility) >= 53"),
        ("qap", 5, "require max(site[1] + site[2], site[3] * site[4]) <= 5  require site[1] != 2"),
        ("q3ap", 3, "require first[1] + second[2] + first[3] * second[3] == 7"),
        ("assignment", 5, "require job[1] + job[2] + job[3] <= 6"),
    ],
)
def test_the_swarms_find_the_best_plan_that_keeps_a_rule(name, family, size, rule):
    model = model_of(family, size, rule)
    optimum = min(map(model.problem.cost, feasible_solutions(model.problem))) * model.problem.objective.unit
    assert model.solve(name, iterations=30 if name == "pso" else 1, threads=1).objective == optimum


@pytest.mark.parametrize("name", ["pso", "pso-ts"])
def test_the_penalty_leads_a_swarm_to_plans_that_chance_would_miss(name):
    """Fewer than one order in a million keeps this."""
    model = model_of("qap", 14, "require sum(f * site[f] for f in Facility) >= 1003")
    assert model.check(model.solve(name, iterations=200 if name == "pso" else 1, threads=1)).feasible


def test_a_swarm_reports_nothing_that_breaks_a_rule():
    model = model_of("qap", 4, "require site[1] < site[2]  require site[2] < site[3]  require site[3] < site[1]")
    assert model.solve("pso-ts", iterations=1, threads=1).solution is None


def test_the_tabu_search_makes_the_move_of_least_cost_and_penalty():
    data = dict(zip(("flow", "distance"), np.random.default_rng(0).integers(1, 999, (2, 4, 4)), strict=True))
    problem = swarmlang.parse(model_text("q3ap") + "require 2 * first[1] + second[2] * first[3] == 9", data).problem
    costs = make_costs(problem.core)

    def priced(points):
        added = np.zeros(1, np.int64)
        add_penalties(make_penalty(problem, costs), np.array([points], np.uint32), added)
        assert (added[0] == 0) == problem.is_feasible(np.ravel(points))
        return problem.cost(np.ravel(points)) - problem.core.offset + added[0]

    search, penalty, points = tabu.make_tabu(costs, 4, 0), make_penalty(problem, costs), [[0, 1, 2, 3]] * 2
    tabu.start_search(search, np.array(points), priced(points))
    swaps = list(itertools.combinations(range(4), 2))
    for step in range(1, 5):
        points = min(([swapped(points[0], *a), swapped(points[1], *b)] for a in swaps for b in swaps), key=priced)
        tabu.search_on(search._replace(moves=step), costs, penalty)
        assert search.points.tolist() == points
        assert search.now.cost + problem.core.offset == problem.cost(np.ravel(points))
