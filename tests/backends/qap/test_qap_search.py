from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.qap import Tabu, TabuSettings
from swarmlang.backends.qap.search import handles, searcher
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.runtime.run import Run
from tests.backends.qap.qap_cases import as_problem, checked_cost, costs, optimum, random_core, small_cores
from tests.support.shared import shared

MODEL = """
dim Facility, Site
param flow[Facility, Facility]
param distance[Site, Site]
var site: injection Facility -> Site
minimize sum(flow[i, j] * distance[site[i], site[j]] for i in Facility for j in Facility)
"""
RULES = {
    "budget": "require sum(f * site[f] for f in Facility) <= 58",
    "equality": "require sum(f * f * site[f] for f in Facility) == 250",
    "apart": "require distance[site[f], site[f + 1]] >= 3 for f in 1..3",
    "order": "require site[2] < site[1] require site[5] < site[2] require site[3] != 1",
    "pair sum": "require sum(distance[site[f], site[1]] * f + site[f] for f in Facility) >= 100",
}


def with_tabu(core, run):
    Tabu().solve(as_problem(core), TabuSettings(), run)


def with_search(core, run):
    run.search(partial(searcher, as_problem(core)))


def model_with(rules, seed=0, sites=7):
    random = np.random.default_rng(seed)
    data = {"flow": random.integers(9, size=(5, 5)), "distance": random.integers(9, size=(sites, sites))}
    return swarmlang.parse(MODEL + rules, data=data)


@pytest.mark.parametrize("solve", [with_tabu, with_search])
def test_small_cores_reach_the_optimum_or_are_found_infeasible(solve):
    """Forbidden pairs can leave assignments that no allowed swap joins, and the search must still get between them."""
    for core in small_cores():
        best = optimum(core)
        run = Run(iterations=20_000, target=best)
        solve(core, run)
        assert run.findings.infeasible == (best is None)
        assert (run.best and checked_cost(core, run.best)) == best


@pytest.mark.parametrize("solve", [with_tabu, with_search])
def test_costs_that_differ_by_one_near_the_limit(solve):
    core = random_core(2, 5, 5, low=0, high=2, forbidden=0.2)
    core = replace(core, linear=core.linear + 2**59 * (np.arange(25).reshape(5, 5) % 3 > 0))
    run = Run(iterations=3000)
    solve(core, run)
    assert checked_cost(core, run.best) == optimum(core)


@pytest.mark.parametrize("solve", [with_tabu, with_search])
def test_the_same_seed_threads_and_iterations_give_the_same_answer(solve):
    core, runs = random_core(3, 45, 45), [Run(iterations=40_000, threads=2, seed=4) for _ in range(2)]
    for run in runs:
        solve(core, run)
    assert runs[0].findings.iterations == 40_000
    assert runs[0].best.values.tolist() == runs[1].best.values.tolist()
    checked_cost(core, runs[0].best)


def hidden_copy(n, spare=0, forbidden=0.0):
    """A random graph is to be laid on a shuffled copy of itself, at no cost; swaps alone almost never find that."""
    random = np.random.default_rng(1)
    edges = random.random((n + spare, n + spare)) < 0.2
    np.fill_diagonal(edges, False)
    sites = random.permutation(n + spare)[:n]
    allowed = random.random((n, n + spare)) >= forbidden
    allowed[np.arange(n), sites] = True
    distance = ~edges & ~np.eye(n + spare, dtype=bool)
    flow = edges[sites][:, sites]
    return QuadraticAssignment(flow[None] * 1, distance[None] * 1, np.zeros(allowed.shape, int), allowed), sites


@pytest.mark.parametrize(("spare", "forbidden"), [(0, 0), (3, 0.3)])
def test_annealed_starts_find_a_hidden_copy(spare, forbidden):
    core, _ = hidden_copy(120, spare, forbidden)
    run = Run(iterations=200_000, target=0)
    with_search(core, run)
    assert checked_cost(core, run.best) == 0


@pytest.mark.parametrize("solve", [with_tabu, with_search])
def test_a_start_is_walked_from(solve):
    core, sites = hidden_copy(60)
    sites[[0, 1]] = sites[[1, 0]]
    run = Run(iterations=3)
    run.offer(sites, costs(core, sites)[0])
    solve(core, run)
    assert run.best.cost == 0


@pytest.mark.parametrize("rule", RULES)
def test_extra_rules_are_kept_and_the_optimum_is_found(rule):
    for seed in range(3):
        model = model_with(RULES[rule], seed)
        problem = model.problem
        assert problem.core.extra and handles(problem)
        result = model.solve("search", iterations=8000, threads=1)
        assert result.objective == model.solve("cpsat", threads=1).objective


def test_row_totals_match_recomputation():
    problem = model_with(" ".join(RULES.values())).problem
    search = searcher(problem, 0)
    for _ in range(60):
        search.advance(7, 0)
        values = search.instance.values_of(search.walker.table.sites)
        totals, rows = np.concatenate([problem.evaluate(r.sums, values) for r in problem.core.extra]), search.rules.rows
        assert rows["total"].tolist() == totals.tolist()
        assert search.rules.tally["broken"] == ((totals < rows["lower"]) | (totals > rows["upper"])).sum()


def test_impossible_rules_give_the_closest_attempt_and_no_answer():
    search = searcher(model_with("require site[1] < site[2] require site[2] < site[1]").problem, 0)
    for _ in range(20):
        search.advance(1000, 0)
    assert search.best is None
    assert len(set(search.closest)) == 5


def test_tabu_refuses_extra_rules_by_name():
    with pytest.raises(swarmlang.Error, match="rule budget"):
        model_with("require budget: site[1] + site[2] + site[3] <= 9").solve("tabu")


def test_tabu_takes_a_model_whose_flows_are_all_zero():
    data = {"flow": np.diag([1, 2, 3]), "distance": np.diag([4, 5, 6])}
    assert swarmlang.parse(MODEL, data=data).solve("tabu", iterations=50).objective == 28


@pytest.mark.parametrize(("name", "best"), [("nug20", 2570), ("bur26a", 5426670), ("tai64c", 1855928)])
def test_published_optima(name, best):
    model = swarmlang.parse(MODEL, data=shared(f"instances/qap/{name}.dat"), format="qaplib")
    assert model.solve("search", iterations=200_000, target=best, threads=1).objective == best


@pytest.mark.parametrize("backend", ["search", "tabu"])
def test_an_iteration_limit_ends_a_run_that_has_no_swap_to_make(backend):
    text = """dim I = 1..2  param w[I, I] = [[0, 1], [2, 0]]  var p: permutation I -> I  require p[i] == i for i in I
    minimize sum(w[i, j] * w[p[i], p[j]] for i in I for j in I)"""
    assert swarmlang.parse(text).solve(backend, iterations=50, threads=1).objective == 5
