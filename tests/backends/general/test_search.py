import numpy as np
import pytest
from swarmlang.backends.general import search, terms
from swarmlang.backends.general.graph import Network
from swarmlang.backends.general.schedule import Climate
from swarmlang.backends.general.starts import relaxed
from swarmlang.backends.general.state import size
from swarmlang.backends.general.walk import Walk

from swarmlang.solving.searcher import Solution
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
        values, nodes = walk.state.draft.values, walk.state.ledger.nodes
        totals = [problem.evaluate(sums, values) for sums in (problem.objective.sums, *(r.sums for r in problem.rules))]
        assert nodes["total"][: sum(map(len, totals))].tolist() == np.concatenate(totals).tolist()
        assert problem.is_feasible(values) == (size(walk.state.broken) == 0)
        assert all(len(set(values[d.slots])) == d.count for d in problem.decisions if d.distinct)
        assert problem.cost(walk.state.kept) == walk.now.kept_cost
        fresh = Walk(network, seed, values)
        assert (fresh.state.gain == walk.state.gain).all()
        assert np.allclose(fresh.state.ledger.nodes["violation"], nodes["violation"])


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
