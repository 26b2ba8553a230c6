"""Each paper's updates against small examples worked by hand, and its choice rules against their frequencies."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from swarmlang.backends.common.rng import uniform
from swarmlang.backends.published.columns.remainder import make_remainder
from swarmlang.backends.published.covering import AntSettings, ColonySettings, Lookahead
from swarmlang.backends.published.covering.searcher import CoveringAnts
from swarmlang.backends.published.hungarian.assigning import assign_by_rules, heuristic, relative
from swarmlang.backends.published.matching import MatchingSettings
from swarmlang.backends.published.matching.colony import MatchingAnts
from swarmlang.backends.published.ordering import OrderingSettings, StepBackSettings
from swarmlang.backends.published.ordering.searcher import OrderingAnts
from swarmlang.backends.published.swarm import HybridSettings, SwarmSettings, flight
from swarmlang.backends.published.swarm.costs import make_costs
from swarmlang.backends.published.swarm.searcher import Particles
from swarmlang.problem.cores import LinearAssignment, LinearOrdering, SetCovering, SetPacking, SetPartitioning
from tests.backends.published.test_ordering import cost_of, inserted, random_ordering, swapped
from tests.backends.published.test_sets import system
from tests.backends.published.test_swarm import random_core


def iterate(searcher):
    while not searcher.advance(1, 0):
        pass


def shares(weights, q0=0.0):
    """Ant Colony System's rule, which is Ant System's where q0 is 0."""
    weights = np.array(weights, float)
    return (1 - q0) * weights / weights.sum() + q0 * (np.arange(len(weights)) == weights.argmax())


# Crawford and Castro. With a single row, each ant takes exactly one column.

COSTS = np.array([1, 4, 9])


def one_row(kind, settings):
    return CoveringAnts(make_remainder(system(kind, COSTS, [{0}] * 3)), settings, Lookahead.NONE, 0)


@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize(("kind", "q0"), [(AntSettings, 0), (ColonySettings, 0.5)])
def test_crawford_draws_by_pheromone_and_heuristic(kind, q0, alpha):
    ants = one_row(SetCovering, kind(ants=20_000, alpha=alpha, pheromone=0.1))
    for _ in range(2):
        before = ants.colony.pheromone.copy()
        iterate(ants)
        frequency = ants.colony.pheromone - 0.6 * before
        assert frequency == pytest.approx(shares(before**alpha / COSTS**0.5, q0), abs=0.01)


def test_crawford_evaporates_and_deposits_the_frequency():
    ants = one_row(SetCovering, ColonySettings(q0=1))
    for expected in ([0.6 + 1, 0.6, 0.6], [0.96 + 1, 0.36, 0.36]):
        iterate(ants)
        assert ants.colony.pheromone == pytest.approx(expected)


def test_crawford_updates_locally_after_each_ant_and_globally_after_all():
    """From 0.52, two ants leave 0.9 * 0.52 + 0.02 = 0.488 and then 0.4592, of which the global update keeps 0.6."""
    ants = one_row(SetPartitioning, ColonySettings(ants=2, q0=1, pheromone=0.2))
    for expected in (0.6 * 0.2 + 0.4, 0.6 * 0.4592 + 0.4):
        iterate(ants)
        assert ants.colony.pheromone == pytest.approx([expected, 0.2, 0.2])


# Schiff. The deposit and the evaporation are in test_sets.py.


def test_schiff_draws_in_proportion_to_the_pheromone():
    triples = system(SetPacking, [-1] * 3, [{0, 1, 2}, {0, 3, 4}, {0, 5, 6}])
    ants, drawn = MatchingAnts(make_remainder(triples), MatchingSettings(ants=1), 0), np.zeros(3)
    for _ in range(3000):
        ants.colony.walk.appeal[:] = 1, 2, 5
        iterate(ants)
        drawn[ants.colony.walk.chosen[0]] += 1 / 3000
    assert drawn == pytest.approx([1 / 8, 2 / 8, 5 / 8], abs=0.025)


# Alkallak. The pheromone's levels are in the worked example, in test_hungarian.py.


def test_alkallak_takes_the_zero_of_least_hnew():
    """The first row's H is 1/2, 1/4, 1/4; its zeros are the first two cells, and no zero is alone in its line."""
    core = LinearAssignment(np.array([[2, 4, 4], [1, 1, 2], [1, 1, 2]]), np.ones((3, 3), bool))
    hnew = relative(heuristic(core, 1.0))
    assert hnew == pytest.approx(np.array([[0.5, 0.25, 0.25], [0.4, 0.4, 0.2], [0.4, 0.4, 0.2]]))
    assert assign_by_rules(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], bool), hnew).tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("zeros", "jobs"), [([[1, 1, 0], [1, 0, 0]], [1, 0]), ([[1, 1, 1], [1, 1, 0], [1, 1, 0]], [2, 0, 1])]
)
def test_alkallak_first_takes_a_zero_that_is_alone_in_its_row_or_column(zeros, jobs):
    """By Hnew alone, the first row would take the first job."""
    assert assign_by_rules(np.array(zeros, bool), np.array([[0.1, 0.2, 0.7]] * len(zeros))).tolist() == jobs


# Pintea, Chira and Dumitrescu. The best order of these three items is 0, 1, 2, which wins every margin.

GAINS = np.array([[0, 1, 4], [0, 0, 1], [0, 0, 0]])
HEURISTIC = 1 + GAINS / 2  # the mean margin is 2
TRAILS = np.array([[1, 0.9, 0.3], [0.2, 1, 0.4], [0.8, 0.3, 1]])


def one_tour(ants, pheromone):
    ants.colony.pheromone[:] = pheromone
    iterate(ants)
    return tuple(ants.colony.tour.tolist())


def three_items(kind, seed=0, **settings):
    return OrderingAnts(LinearOrdering(-GAINS), Fraction(-1), kind(ants=1, insert_passes=0, **settings), seed)


@pytest.mark.parametrize(("alpha", "q0"), [(1, 0.5), (2, 0)])
def test_pintea_starts_anywhere_and_draws_by_pheromone_and_heuristic(alpha, q0):
    ants = three_items(OrderingSettings, alpha=alpha, q0=q0)
    tours = Counter(one_tour(ants, TRAILS) for _ in range(4000))
    for first in range(3):
        a, b = (item for item in range(3) if item != first)
        expected = shares((TRAILS**alpha * HEURISTIC**2)[first, [a, b]], q0) / 3
        assert [tours[first, a, b] / 4000, tours[first, b, a] / 4000] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_pintea_updates_the_tour_locally_and_the_best_order_by_equation_5(seed):
    ants, expected = three_items(OrderingSettings, seed), np.full((3, 3), 0.5)
    a, b, c = one_tour(ants, 0.5)
    expected[[a, b], [b, c]] = 0.9 * 0.5 + 0.1 * 0.1
    expected[[0, 1], [1, 2]] = 0.9 * expected[[0, 1], [1, 2]] + 0.1 * 1
    assert ants.colony.pheromone == pytest.approx(expected)


def test_pintea_weakens_an_edge_by_equation_3_on_stepping_back():
    """The edge falls to 0.46 when walked and to 0.9 * 0.46 - 0.01 when left, so the ant then prefers the other."""
    ants, expected = three_items(StepBackSettings, sensitivity=0, q0=1, beta=0), np.full((3, 3), 0.5)
    a, b, c = one_tour(ants, 0.5)
    assert c < b
    expected[[a, a, b], [c, b, c]] = 0.404, 0.46, 0.46
    expected[[0, 1], [1, 2]] = 0.9 * expected[[0, 1], [1, 2]] + 0.1
    assert ants.colony.pheromone == pytest.approx(expected)


def test_pintea_gives_each_ant_a_sensitivity_of_its_own():
    ants = OrderingAnts(LinearOrdering(-GAINS), Fraction(-1), StepBackSettings(ants=4000), 0)
    assert np.quantile(ants.colony.sensitivity, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.03)


def can_improve(core, order, move):
    pairs = itertools.product(range(len(order)), repeat=2)
    return any(cost_of(core, move(order, i, j)) < cost_of(core, order) for i, j in pairs)


def test_pintea_starts_from_a_greedy_order_that_no_exchange_improves():
    core = random_ordering(20, 0)
    ants = OrderingAnts(core, Fraction(1), OrderingSettings(ants=1, insert_passes=0), 0)
    assert (np.diff((core.cost - core.cost.T).sum(axis=1)[np.argsort(ants.best.values)]) >= 0).all()
    iterate(ants)
    assert not can_improve(core, np.argsort(ants.best.values), swapped)


@pytest.mark.parametrize(("passes", "is_left_improvable"), [(None, False), (1, True), (0, True)])
def test_pintea_takes_each_tour_to_an_optimum_of_insert_moves(passes, is_left_improvable):
    core = random_ordering(20, 0)
    ants = OrderingAnts(core, Fraction(1), OrderingSettings(ants=1, insert_passes=passes, greedy_start=False), 0)
    assert ants.best is None
    iterate(ants)
    assert can_improve(core, np.argsort(ants.best.values), inserted) == is_left_improvable


# Ait Abderrahim and Loukil. The decoding and the tabu search's moves are in test_swarm.py.


def particles(settings, size=5):
    core = random_core("factored", size, 0)
    return Particles(core, make_costs(core), settings, 0)


def test_the_swarm_moves_by_equations_14_and_15():
    """The first particle has just beaten its own best and the swarm's; the second has not."""
    swarm = particles(SwarmSettings(particles=2, c1=1.5, c2=2.5, v_max=3)).swarm
    swarm.own_best[:] = np.random.default_rng(1).uniform(0, 4, swarm.own_best.shape)
    swarm.cost[:], swarm.own_best_cost[:] = (1, 9), (7, 5)
    x, v, state = swarm.position.copy(), swarm.velocity.copy(), swarm.random.copy()
    own_best = np.stack([x[0], swarm.own_best[1]])
    with np.errstate(over="ignore"):
        r1, r2 = np.reshape([uniform(state) for _ in range(2 * x.size)], (-1, 2)).T.reshape(2, *x.shape)
    unclamped = 0.7 * v + 1.5 * r1 * (own_best - x) + 2.5 * r2 * (x[0] - x)
    assert 0 < (abs(unclamped) > 3).sum() < x.size / 2
    flight.move(swarm, 0.7)
    assert swarm.velocity == pytest.approx(unclamped.clip(-3, 3))
    assert swarm.position == pytest.approx(x + unclamped.clip(-3, 3))
    assert swarm.own_best_cost.tolist() == [1, 5]


def test_the_swarm_follows_whichever_particle_has_been_best():
    swarm = particles(SwarmSettings(particles=3, c1=0)).swarm
    swarm.cost[:], before = (5, 6, 2), swarm.position.copy()
    flight.move(swarm, 0.0)
    assert (np.sign(swarm.velocity) == np.sign(before[2] - before)).all()


def test_the_swarms_inertia_shrinks_at_each_iteration():
    swarm = particles(SwarmSettings(c1=0, c2=0, damping=0.5))
    x, v = swarm.swarm.position.copy(), swarm.swarm.velocity.copy()
    assert swarm.advance(2, 0) == 2
    assert swarm.swarm.position == pytest.approx(x + 0.5 * v + 0.25 * 0.5 * v)


def test_the_swarm_starts_evenly_spread():
    swarm = particles(SwarmSettings(particles=400)).swarm
    assert np.quantile(swarm.position, [0, 0.25, 1]) == pytest.approx([0, 1, 4], abs=0.1)
    assert np.quantile(swarm.velocity, [0, 0.25, 1]) == pytest.approx([-4, -2, 4], abs=0.2)


def test_the_hybrid_gives_each_particle_a_tabu_search_at_each_iteration():
    plain, hybrid = particles(SwarmSettings(particles=3)), particles(HybridSettings(particles=3, tabu_iterations=7))
    for swarm in (plain, hybrid, plain, hybrid):
        iterate(swarm)
    assert hybrid.counts() == {"evaluations": 9, "tabu_moves": 63}
    assert hybrid.swarm.cost.max() < plain.swarm.cost.min()
