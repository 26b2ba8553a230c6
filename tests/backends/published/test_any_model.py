"""`aco-ac` on models that are not plain covers or partitions."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import swarmlang
from benchmarks.papers.any_model import QUEENS, field_model, limited_cover
from swarmlang.backends.published.any_model.colony import NO_PLAN
from swarmlang.backends.published.any_model.searcher import AssigningAnts
from swarmlang.backends.published.covering.settings import BacktrackingSettings
from swarmlang.runtime.searcher import Solution
from tests.backends.brute_force import feasible_solutions
from tests.backends.general.problems import random_problem
from tests.backends.published.test_equations import iterate, shares
from tests.solving.test_agreement import brute_force
from tests.support.generated import RandomModel
from tests.support.planner import PlannerModel
from tests.support.scale import SCALE
from tests.support.shared import shared

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*/model.swm"))


def colony(model, seed=0, **settings):
    problem = swarmlang.parse(model).problem if isinstance(model, str) else model
    return AssigningAnts(problem, BacktrackingSettings(**settings), seed)


def tightened(problem, seed):
    """Its rules hold just what some plan comes to, or miss that by one, so that most plans break them."""
    random = np.random.default_rng(seed)
    if not problem.rules:
        return problem
    plan = np.concatenate([random.choice(d.size, d.count, replace=not d.distinct) for d in problem.decisions])
    totals = problem.evaluate(problem.rules[0].sums, plan) + (seed % 4 == 0)
    lower, upper = (totals + sign * random.choice([0, 0, 2, 10**6], len(totals)) for sign in (-1, 1))
    return replace(problem, rules=(replace(problem.rules[0], lower=lower, upper=upper),))


def test_propagation_loses_no_plan_and_lets_no_other_through():
    """Backtracking without limit is a complete search, so every ant must finish if there is any plan at all."""
    counts = Counter()
    for seed in range(60 * SCALE):
        problem = tightened(random_problem(seed, 3), seed)
        plans = {tuple(plan) for plan in feasible_solutions(problem)}
        ants = colony(problem, ants=1, alpha=0, beta=0, q0=0, backtracks=10**9)
        for _ in range(10):
            ants.best, ants.colony.now.best_cost = None, NO_PLAN
            iterate(ants)
            assert ants.infeasible == (not plans), seed
            if plans:
                assert tuple(ants.best.values) in plans and ants.best.cost == problem.cost(ants.best.values), seed
            if ants.finished:
                assert len(plans) <= 1, seed
                break
        counts[len(plans)] += 1
    assert counts[0] > 3 and counts[1] > 3


@pytest.mark.parametrize("seed", range(12 * SCALE))
def test_generated_models_agree_with_brute_force(seed):
    generated = (PlannerModel if seed % 2 else RandomModel)(3_000_000 + seed)
    print(generated.text)
    model = swarmlang.parse(generated.text)
    objectives, result = brute_force(generated, model), model.solve("aco-ac", iterations=20, threads=1)
    assert (result.status == "infeasible") == (not objectives)
    if objectives:
        assert model.check(result).feasible
    if result.status == "optimal":
        assert result.objectives == pytest.approx(list(generated.best_of(objectives)))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_every_example_gets_a_plan_that_a_seed_repeats(path):
    model = swarmlang.load(path)
    first, second = (model.solve("aco-ac", iterations=4, seed=1, threads=2) for _ in range(2))
    assert model.check(first).feasible
    assert (first.solution, first.statistics) == (second.solution, second.statistics)


@pytest.mark.parametrize(
    "rules",
    [
        "sum(x[i] for i in I) <= 7",
        "sum(i * x[i] for i in I) >= 103",
        "x[i] != x[i + 1] for i in I if i < 6",
        "count(x[i] + x[i + 1] + x[i + 2] + x[6] >= 19 for i in I if i < 4) >= 3",
        "max(x[i] + x[i + 1] + x[i + 2] + x[i + 3] for i in I if i < 4) <= 5",
        "sum(max(x[i] + x[i + 1] + x[i + 2] + x[i + 3] - 4, 0) for i in I if i < 4) <= 0",
        "(x[1] + 2 * x[2]) % 5 == 0",
    ],
)
def test_propagation_leaves_no_dead_end_in_these_rules(rules):
    ants = colony(f"dim I = 1..6  dim V = 1..5  var x: I -> V  require {rules}", beta=0, q0=0, backtracks=0)
    iterate(ants)
    assert ants.counts()["feasible_ants"] == ants.counts()["ants"]


PIGEONS = "dim P = 1..6  dim H = 1..5  var x: P -> H  require abs(x[a] - x[b]) % 7 > 0 for a in P for b in P if a < b"


@pytest.mark.parametrize(("backtracks", "is_proved"), [(1000, True), (2, False)])
def test_only_an_ant_that_runs_out_of_choices_proves_anything(backtracks, is_proved):
    ants = colony(PIGEONS, ants=1, backtracks=backtracks)
    iterate(ants)
    assert (ants.infeasible, ants.best) == (is_proved, None)


ONE_SLOT = "dim I = 1..1  dim V = 1..3  param c[V] = [10, 11, 39]  var x: I -> V  minimize c[x[1]]"


@pytest.mark.parametrize(("alpha", "q0"), [(1, 0.5), (2, 0)])
def test_a_value_is_drawn_by_pheromone_and_regret(alpha, q0):
    """The regrets are 0, 1 and 29 against a mean of 10. With no rules, caution only scales them down."""
    ants = colony(ONE_SLOT, ants=1, alpha=alpha, beta=0.25, q0=q0, update="frequency", evaporation=1)
    chooser, drawn, expected = ants.colony.chooser, np.zeros(3), np.zeros(3)
    for _ in range(4000):
        chooser.pheromone[:] = levels = np.array([1.0, 2.0, 8.0])
        iterate(ants)
        drawn += chooser.pheromone
        expected += shares(levels**alpha / (1 + 20 * np.array([0, 0.1, 2.9]) / (1 + chooser.now.caution)), q0)
    assert drawn / 4000 == pytest.approx(expected / 4000, abs=0.025)


def test_the_pheromone_is_updated_as_on_a_partition():
    ants = colony(ONE_SLOT, ants=2, q0=1, pheromone=0.2)
    for expected in (0.6 * 0.2 + 0.4, 0.6 * 0.4592 + 0.4):
        iterate(ants)
        assert ants.colony.chooser.pheromone == pytest.approx([expected, 0.2, 0.2])


def test_a_start_is_what_the_pheromone_rewards():
    ants = colony(ONE_SLOT, ants=1, q0=1, alpha=10, pheromone=0.2)
    ants.welcome([Solution(np.array([2]), -1)])
    iterate(ants)
    assert ants.colony.chooser.pheromone == pytest.approx([0.2, 0.2, 0.52])


def test_members_are_drawn_by_new_rows_for_their_cost():
    """After the first column, the second has one new row left, for which the third is cheaper."""
    model = """dim R = 1..4  dim C = 1..5  param cost[C] = [30, 41, 32, 90, 99]  var x: subset C
    param has[R, C] = [[1, 0, 0, 1, 1], [1, 1, 0, 1, 0], [1, 1, 0, 1, 0], [0, 1, 1, 1, 1]]
    require cover(x, has)  require sum(c for c in x) <= 14  minimize sum(cost[c] for c in x)"""
    ants = colony(model, ants=1, q0=1)
    iterate(ants)
    assert ants.best.values.tolist() == [1, 0, 1, 0, 0]


def test_a_member_that_gains_at_first_can_still_be_left_out():
    """The first member gains 1, but brings in the others, which lose 2 each."""
    model = """dim I = 1..4  var x: subset I  require 1 in x implies i in x for i in I
    maximize 3 * (1 in x) - 2 * count(x)"""
    assert swarmlang.parse(model).solve("aco-ac", iterations=1, threads=1).objective == 0


def test_fifty_queens():
    assert swarmlang.parse(QUEENS).solve("aco-ac", iterations=1, threads=1).status == "optimal"


@pytest.mark.parametrize("name", ["roster/instance1", "timetable/comp01", "exam/hec92"])
def test_a_problem_from_the_field_gets_a_plan(name):
    model = field_model(shared("field"), name)
    assert model.check(model.solve("aco-ac", iterations=1, threads=1, settings={"ants": 30})).feasible


def test_a_cover_with_few_columns_comes_within_a_tenth_of_its_optimum():
    """`mip` proves 439 for at most 60 columns."""
    assert limited_cover(shared("instances"), 60).solve("aco-ac", iterations=30, target=482, threads=1).objective <= 482
