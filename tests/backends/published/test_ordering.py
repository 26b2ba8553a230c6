import itertools
from fractions import Fraction

import numpy as np
import pytest

from swarmlang.backends.published.ordering import OrderingSettings, StepBackSettings, moves
from swarmlang.backends.published.ordering.searcher import OrderingAnts
from swarmlang.problem.cores import LinearOrdering


def random_ordering(size, seed, scale=1):
    cost = np.random.default_rng(seed).integers(-20, 20, (size, size)) * scale
    np.fill_diagonal(cost, 0)
    return LinearOrdering(cost, offset=5)


def cost_of(core, order):
    return core.offset + np.triu(core.cost[np.ix_(order, order)]).sum()


@pytest.mark.parametrize("name", ["acs-im", "sb-sam"])
@pytest.mark.parametrize(("size", "scale"), [(1, 1), (2, 1), (5, 0), (6, 1), (6, 10**15)])
def test_small_orderings_are_solved(solve_core, name, size, scale):
    core = random_ordering(size, size, scale)
    best = solve_core(name, core, 5).best
    assert best.cost == cost_of(core, np.argsort(best.values))
    assert best.cost == min(cost_of(core, order) for order in itertools.permutations(range(size)))


def swapped(order, i, j):
    order = list(order)
    order[i], order[j] = order[j], order[i]
    return order


def inserted(order, i, j):
    order = list(order)
    order.insert(j, order.pop(i))
    return order


@pytest.mark.parametrize("seed", range(5))
def test_each_pass_makes_the_moves_that_full_recomputation_would(seed):
    core = random_ordering(9, seed)
    core.cost[:] = core.cost * 10**6 + np.random.default_rng(seed).integers(0, 10**6, (9, 9)) * (core.cost != 0)
    margin = core.cost.T - core.cost
    for move, run in (
        (swapped, lambda order: moves.exchange_pass(margin, order, np.zeros(9, int))),
        (inserted, lambda order: moves.insert_pass(margin, order)),
    ):
        order, expected = np.arange(9), list(range(9))
        for i in range(9):
            others = range(i, 9) if move is swapped else [i, *range(9)]
            expected = min((move(expected, i, j) for j in others), key=lambda order: cost_of(core, order))
        assert run(order)
        assert order.tolist() == expected


def test_a_fully_sensitive_ant_never_steps_back(solve_core):
    """It always follows the Ant Colony System's rule, so the run is that of `acs-im`."""
    core = random_ordering(30, 0)
    sensitive, plain = solve_core("sb-sam", core, 3, sensitivity=1), solve_core("acs-im", core, 3)
    assert sensitive.statistics == plain.statistics == {"tours": 30, "step_backs": 0}
    assert (sensitive.best.values == plain.best.values).all()


def test_a_less_sensitive_ant_steps_back_more(solve_core):
    core = random_ordering(30, 0)
    counts = [solve_core("sb-sam", core, 20, sensitivity=level).statistics["step_backs"] for level in (0.9, 0.5, 0.1)]
    assert 0 < counts[0] < counts[1] < counts[2]


def test_the_chance_of_a_step_back_is_one_less_the_sensitivity(solve_core):
    """A tour of three items has one position to step back from."""
    statistics = solve_core("sb-sam", random_ordering(3, 0), 1000, sensitivity=0.7).statistics
    assert statistics["step_backs"] / statistics["tours"] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("allowance", [0, 1, 4])
def test_every_tour_ends(solve_core, allowance):
    """An ant with no sensitivity steps back whenever it may: that often from each position but the first and last."""
    found = solve_core("sb-sam", random_ordering(12, 0), 2, sensitivity=0, step_backs=allowance)
    assert found.statistics == {"tours": 20, "step_backs": 20 * 10 * allowance}


def test_step_backs_wear_pheromone_down_but_never_to_zero():
    settings = StepBackSettings(sensitivity=0, step_backs=20, evaporation=1)
    ants = OrderingAnts(random_ordering(6, 0), Fraction(1), settings, 0)
    ants.advance(5, 0)
    assert 0 < ants.colony.pheromone.min() < 1e-6


def test_the_best_tour_gains_pheromone_unless_the_deposit_is_as_printed():
    core = LinearOrdering(-np.triu(np.full((3, 3), 1000), 1), offset=-1000)
    for deposit, laid in (("corrected", 1), ("printed", 1 / 2000)):
        ants = OrderingAnts(core, Fraction(-1, 2), OrderingSettings(deposit=deposit), 0)
        ants.advance(1, 0)
        assert ants.colony.pheromone[[0, 1, 0], [1, 2, 2]] == pytest.approx([0.09 + 0.1 * laid] * 2 + [0.1])


def test_a_constant_for_each_pair_changes_nothing(solve_core):
    """Spellings of one model differ in just that way."""
    core, shift = random_ordering(40, 0), random_ordering(40, 1).cost
    first, second = (solve_core("sb-sam", LinearOrdering(cost), 2) for cost in (core.cost, core.cost + shift + shift.T))
    assert (first.best.values == second.best.values).all()
