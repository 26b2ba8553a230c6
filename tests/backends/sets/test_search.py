from functools import partial

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import swarmlang
from swarmlang.backends.sets import search
from swarmlang.backends.sets.bound import bound
from swarmlang.backends.sets.tree import branch_and_bound as tree
from swarmlang.problem.cores import SetCovering, SetPartitioning
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Solution
from tests.backends.sets.systems import KINDS, medium_problem, optimum, problem_of, rows, tiny_problem
from tests.support.shared import shared


def finish(problem, seed=0):
    """The finished searcher, and every bound that it published on the way."""
    searcher, bounds = search.searcher(problem, seed), []
    for _ in range(20_000):
        assert searcher.advance(10, 0.0) <= 10
        bounds.append(searcher.bound)
        if searcher.finished:
            return searcher, bounds
    pytest.fail("the search did not finish")


def by_highs(problem, *, whole):
    def edge(limits):
        return np.where(abs(limits) == UNBOUNDED, limits * np.inf, limits)

    rules = [LinearConstraint(rule.sums.linear[:, 1::2], edge(rule.lower), edge(rule.upper)) for rule in problem.rules]
    options = {"mip_rel_gap": 0}
    return milp(problem.core.cost, constraints=rules, bounds=Bounds(0, 1), integrality=whole, options=options).fun


@pytest.mark.parametrize("kind", KINDS)
def test_tiny_problems_end_with_the_enumerated_answer(kind):
    """Finishing is a claim of proof, so it must be right for any costs, pins and limits, feasible or not."""
    infeasible = 0
    for seed in range(300):
        problem = tiny_problem(kind, seed)
        least, (searcher, bounds), run = optimum(problem), finish(problem), Run()
        bound(problem, run)
        if least is None:
            assert searcher.best is None and searcher.infeasible, seed
            infeasible += 1
            continue
        assert problem.is_feasible(searcher.best.values), seed
        assert searcher.best.cost == problem.cost(searcher.best.values) == max(bounds) == least, seed
        assert not searcher.infeasible and not run.findings.infeasible and run.findings.bound <= least, seed
    assert 0 < infeasible < 200


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_proofs_and_bounds_agree_with_another_solver(kind, limited):
    """These need real branching. The bound is only useful if it comes close to the linear program's."""
    problem, run = medium_problem(kind, 1, limited=limited), Run()
    searcher, bounds = finish(problem)
    assert problem.is_feasible(searcher.best.values)
    assert searcher.best.cost == max(bounds) == round(by_highs(problem, whole=1))
    bound(problem, run)
    assert run.findings.bound == pytest.approx(by_highs(problem, whole=0), abs=1.1)


def test_a_tree_without_memory_claims_no_proof(monkeypatch):
    """Nodes that were thrown away may hold the optimum, so their bounds must keep counting."""
    monkeypatch.setattr(tree, "OPEN_BYTES", 0)
    problem = medium_problem(SetCovering, 1)
    searcher = search.searcher(problem, 0)
    for _ in range(10):
        searcher.advance(1000, 0.0)
    assert not searcher.finished
    assert searcher.bound < round(by_highs(problem, whole=1))


def test_a_row_that_nothing_covers_is_proved_infeasible():
    run = Run()
    bound(problem_of(SetCovering, [1, 1], [[1, 1], [0, 0]]), run)
    assert run.findings.infeasible


def test_an_odd_cycle_has_no_partition():
    """Its relaxation is feasible, so only the tree can tell."""
    searcher, _ = finish(problem_of(SetPartitioning, [1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
    assert searcher.infeasible


@pytest.mark.parametrize("kind", KINDS)
def test_a_welcomed_start_is_kept(kind):
    problem = medium_problem(kind, 2)
    start = (np.arange(problem.slot_count) < 10).astype(np.int32)
    searcher = search.searcher(problem, 0)
    searcher.welcome([Solution(start, problem.cost(start))])
    assert problem.is_feasible(searcher.best.values)
    assert searcher.best.cost <= problem.cost(start)


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_seed_and_iterations_give_the_same_answer(kind):
    runs = [Run(iterations=2000, seed=3, threads=2) for _ in range(2)]
    for run in runs:
        run.search(partial(search.searcher, medium_problem(kind, 3)))
    assert runs[0].findings.iterations == runs[1].findings.iterations <= 2000
    assert np.array_equal(runs[0].best.values, runs[1].best.values)


@pytest.mark.parametrize(
    ("name", "format", "published"), [("scp/scpa1", "orlib-scp", 253), ("spp/sppkl01", "orlib-spp", 1086)]
)
def test_published_optima_are_proved(name, format, published):
    model = swarmlang.load(shared(f"models/{name[:3]}.swm"), data=shared(f"instances/{name}.txt"), format=format)
    result = model.solve(backend="search", threads=1, iterations=100_000)
    assert (result.status, result.objective) == ("optimal", published)


def test_a_tight_count_limit_is_met():
    """The relaxation fits the limit with cheap columns, of which no whole cover does, so prices alone find nothing."""
    model = swarmlang.load(shared("models/scp.swm"), data=shared("instances/scp/scpnrg1.txt"), format="orlib-scp")
    cost, covers = model.problem.core.cost, model.problem.core.covers.toarray()
    problem = problem_of(SetCovering, cost, covers, extra=(rows(np.ones((1, len(cost))), -UNBOUNDED, 85),))
    run = Run(iterations=40_000, target=400)
    run.search(partial(search.searcher, problem))
    assert problem.is_feasible(run.best.values) and run.best.cost <= 400
