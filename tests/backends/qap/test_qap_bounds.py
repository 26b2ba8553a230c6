from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import swarmlang
from swarmlang.backends.qap.bound import bound
from swarmlang.backends.qap.proof import can_prove, prove
from swarmlang.backends.qap.spectrum import linear_minorant
from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.runtime.run import Run
from tests.backends.qap.qap_cases import as_problem, checked_cost, costs, optimum, random_core, small_cores
from tests.support.shared import shared


def bound_of(core, run=None):
    run = run or Run()
    bound(as_problem(core), run)
    return run.findings.bound


@pytest.mark.parametrize("seconds", [0, 100])
def test_the_bound_never_passes_the_optimum(seconds):
    """With no time at all it falls back to something weaker, which must hold just the same."""
    for core in small_cores(100):
        run, best = Run(seconds=seconds), optimum(core)
        found = bound_of(core, run)
        assert run.findings.infeasible if best is None else found <= best


def test_the_bound_is_gilmore_and_lawlers():
    """Validity alone would let it be useless. Here each placement's least cost comes from brute force."""
    for seed in (3, 11, 19):
        core = random_core(seed, 4, 6, forbidden=0.2)
        least = np.full((4, 6), np.inf)
        for sites in map(list, permutations(range(6), 4)):
            paid = (core.flow[0] * core.distance[0][sites][:, sites]).sum(axis=1)
            least[range(4), sites] = np.minimum(least[range(4), sites], paid)
        least = np.where(core.allowed, least + core.linear, np.inf)
        assert bound_of(core) == least[linear_sum_assignment(least)].sum() + core.offset


@pytest.mark.parametrize("size", [3, 10**4, 2**25])
def test_no_assignment_costs_less_than_the_eigenvalues_say(size):
    """Symmetric or not, with spare sites, and where doubles round."""
    for seed in range(40):
        core = random_core(seed, 2 + seed % 4, 5, low=-size * (seed % 2), high=size)
        for flow, distance in zip(core.flow, core.distance, strict=True):
            constant, placements = linear_minorant(flow, distance)
            for sites in map(list, permutations(range(5), len(flow))):
                least = constant + placements[range(len(flow)), sites].sum()
                assert least <= (flow * distance[sites][:, sites]).sum()


def test_eigenvalues_come_close_where_flows_can_follow_the_distances():
    """Near sites have the heavy flows, so the identity is best, and a bound far below it would be of little use."""
    points = np.indices((6, 6)).reshape(2, -1).T
    distance = np.abs(points[:, None] - points).sum(axis=2)
    flow = (
        np.random.default_rng(0).integers(10, size=(36, 36)) * (distance > 0)
        + 10
        - distance
        - 10 * np.eye(36, dtype=int)
    )
    core = QuadraticAssignment((flow + flow.T)[None], distance[None], np.zeros((36, 36), int), np.ones((36, 36), bool))
    cost = costs(core, np.arange(36))[0]
    assert 0.9 * cost < bound_of(core) <= cost


def test_the_bound_is_exact_on_huge_linear_costs():
    """Doubles would lose the last bits, and a bound one too high is a false proof."""
    core = random_core(3, 5, 6, low=0, high=1, linear=2**56)
    assert bound_of(core) == optimum(core)


@pytest.mark.parametrize("start", [False, True])
def test_the_proof_agrees_with_brute_force(start):
    for core in small_cores(100):
        run, best, values = Run(), optimum(core), np.arange(len(core.linear))
        if start and core.allowed[values, values].all():
            run.offer(values, costs(core, values)[0])
        if can_prove(as_problem(core)):
            prove(as_problem(core), run)
            assert run.findings.infeasible == (best is None)
            assert run.findings.bound == (run.best and checked_cost(core, run.best)) == best


def test_a_stopped_proof_claims_nothing():
    run = Run(seconds=0)
    prove(as_problem(random_core(0, 12, 12)), run)
    assert run.findings.bound is None and not run.findings.infeasible


def test_the_published_bound_and_optimum_of_nug12():
    problem = swarmlang.load(shared("models/qap.swm"), data=shared("instances/qap/nug12.dat"), format="qaplib").problem
    run = Run()
    assert bound_of(problem.core, run) == 493
    prove(problem, run)
    assert run.findings.bound == run.best.cost == 578
