import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import swarmlang
from swarmlang.backends.general import search
from swarmlang.backends.general.annealing.schedule import Climate
from swarmlang.backends.general.annealing.walk import Walk
from swarmlang.backends.general.graph import terms
from swarmlang.backends.general.graph.network import Network
from swarmlang.backends.general.starts import relaxed
from swarmlang.base import limits
from swarmlang.runtime.searcher import Solution
from tests.backends.general.problems import brute_force, random_problem


def advanced(searcher, iterations):
    while iterations > 0 and not searcher.finished:
        iterations -= searcher.advance(iterations, 0.0)
    return searcher


@pytest.mark.parametrize("seed", range(60))
def test_incremental_totals_equal_a_recomputation(seed, monkeypatch):
    """Every kind of move, taken or undone, must leave totals, gains and broken rows as a fresh start finds them."""
    if seed % 7 == 0:
        monkeypatch.setattr(terms, "MOST_CELLS", 1)
    problem = random_problem(seed, 34 if seed % 6 == 0 else 7)
    network = Network(problem)
    walk = Walk(network, seed, relaxed(problem, network.graph.costs)[0])
    for temperature in (network.span + 1, network.span / 100 + 1):
        walk.anneal(Climate(temperature, 1.0, temperature / 10, temperature), 0.1, 60)
        values, state = walk.state.draft.values, walk.state
        assert walk.now.cost == problem.cost(values)
        assert problem.is_feasible(values) == (state.broken.size[0] + walk.now.clashes == 0)
        assert all(len(set(values[d.slots])) == d.count for d in problem.decisions if d.distinct)
        assert problem.cost(state.kept) == walk.now.kept_cost
        fresh = Walk(network, seed, values)
        assert fresh.now.clashes == walk.now.clashes
        for part in ("gain", "clash", "holding"):
            assert (getattr(fresh.state, part) == getattr(state, part)).all(), part
        for part in ("broken", "clashing", "chosen"):
            assert ((getattr(fresh.state, part).place >= 0) == (getattr(state, part).place >= 0)).all(), part
        assert (fresh.state.totals.nodes["total"] == state.totals.nodes["total"])[2:].all()


@pytest.mark.parametrize("seed", range(40))
def test_tiny_problems_are_solved_with_and_without_enumeration(seed, monkeypatch):
    """Enumeration claims a proof, so it must agree with brute force; and annealing alone must get as far."""
    problem = random_problem(seed, 3)
    optimum = brute_force(problem)
    proved = advanced(search.searcher(problem, seed), 1000)
    assert proved.finished
    assert proved.bound == optimum
    monkeypatch.setattr(search, "is_small", lambda problem: False)
    annealed = advanced(search.searcher(random_problem(seed, 3), seed), 500)
    for searcher in (proved, annealed):
        if optimum is None:
            assert searcher.best is None
            assert searcher.closest is not None
        else:
            assert problem.is_feasible(searcher.best.values)
            assert problem.cost(searcher.best.values) == searcher.best.cost == optimum


def test_a_seed_fixes_the_answer_and_a_start_is_never_lost():
    """Users rely on repeatable runs, and on a start being only improved."""
    problem = random_problem(5, 30)
    first, second = (advanced(search.searcher(problem, 1), 800).best for _ in range(2))
    assert (first.values == second.values).all()
    started = search.searcher(problem, 2)
    started.welcome([Solution(first.values, first.cost)])
    assert advanced(started, 5).best.cost <= first.cost


def solved(text, iterations, **data):
    model = swarmlang.parse(text, data=data)
    searcher = advanced(search.searcher(model.problem, 0), iterations)
    assert searcher.best is None or model.problem.is_feasible(searcher.best.values)
    return searcher, searcher.best and searcher.best.cost * model.problem.objective.unit


@pytest.mark.parametrize("scale", [1, 2**44])
def test_a_makespan_is_levelled_at_any_scale(scale):
    """Most moves leave a maximum unchanged, and decimals arrive as huge integers; neither may stall the search."""
    text = """dim Job
    dim Machine = 1..6
    param time[Job]
    var on: Job -> Machine
    minimize max(sum(time[j] for j in Job if on[j] == m) for m in Machine)"""
    parts = np.random.default_rng(0).integers(5, 20, (6, 4))
    times = np.column_stack([parts, 100 - parts.sum(axis=1)]).ravel()
    assert solved(text, 3000, time=times * scale)[1] == 100 * scale


def test_either_or_rules_have_a_slope():
    """Chance would never meet either side of this rule; and with no objective, meeting it ends the search."""
    text = """dim Item = 1..60
    dim Level = 0..9
    var level: Item -> Level
    require sum(level[i] for i in Item) <= 5 or sum(level[i] for i in Item) >= 535"""
    searcher, _ = solved(text, 3000)
    assert searcher.best
    assert searcher.finished


def test_a_depot_opens_with_its_customers():
    """No single change to either decision pays, so this needs the move that changes both."""
    text = """dim Customer, Depot
    param trip[Customer, Depot]
    var open: subset Depot
    var depot: Customer -> Depot
    require depot[c] in open for c in Customer
    minimize 300 * count(open) + sum(trip[c, depot[c]] for c in Customer)"""
    trip = np.random.default_rng(0).integers(100, size=(40, 8))
    choices = (list(depots) for count in range(1, 9) for depots in itertools.combinations(range(8), count))
    assert solved(text, 4000, trip=trip)[1] == min(300 * len(d) + trip[:, d].min(axis=1).sum() for d in choices)


def test_an_assignment_with_a_loose_rule_is_proved_at_once():
    """The start is the optimum without the rules, so where it keeps them there is nothing to search."""
    text = """dim Worker, Job
    param cost[Worker, Job]
    var job: injection Worker -> Job
    require job[1] + job[2] != 7
    minimize sum(cost[w, job[w]] for w in Worker)"""
    cost = np.random.default_rng(0).integers(1000, size=(40, 50))
    searcher, objective = solved(text, 0, cost=cost)
    assert searcher.finished
    assert objective == cost[linear_sum_assignment(cost)].sum()


def test_a_model_past_the_limit_on_terms_is_refused_in_plain_words(monkeypatch):
    text = """dim I = 1..30
    var p: I -> I
    minimize sum(max(p[i] + p[i + 1] + p[i + 2] - 9 * i, 0) for i in I if i < 29)"""
    assert swarmlang.parse(text).solve("search", iterations=1).solution
    monkeypatch.setattr(limits, "SEARCH_TERMS", 3000)
    with pytest.raises(swarmlang.Error, match="too large for the general search"):
        swarmlang.parse(text).solve("search", iterations=1)
