"""`greedy`, `ant-matching` and Crawford and Castro's ants, which share the walk over columns."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.sparse import csr_array

import swarmlang
from benchmarks.papers.schiff import instances
from swarmlang.backends.published.columns.remainder import make_remainder
from swarmlang.backends.published.covering import AntSettings, ColonySettings, Lookahead
from swarmlang.backends.published.covering.searcher import CoveringAnts
from swarmlang.backends.published.matching import MatchingSettings
from swarmlang.backends.published.matching.colony import MatchingAnts
from swarmlang.problem.cores import SetCovering, SetPacking, SetPartitioning
from tests.support.shared import shared

ANTS = ["as", "acs", "as-fc", "acs-fc", "aco-ac"]
LOADS = {SetCovering: (1, 99), SetPartitioning: (1, 1), SetPacking: (0, 1)}


def system(kind, cost, columns):
    covers = np.array([[row in column for column in columns] for row in range(max(map(max, columns)) + 1)])
    return kind(np.array(cost), csr_array(covers.astype(np.int8)), np.ones((len(cost), 2), bool))


def random_system(kind, seed):
    """With empty rows and columns, pins, forbidden columns, and zero, negative and huge costs."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 6), rng.integers(1, 11)
    allowed = np.array([[True, True], [False, True], [True, False]])[rng.choice(3, columns, p=[0.86, 0.07, 0.07])]
    cost = rng.integers(-4, 9, columns) * (10**16 if seed % 3 == 0 else 1) * (-1 if kind is SetPacking else 1)
    return kind(cost, csr_array((rng.random((rows, columns)) < 0.4).astype(np.int8)), allowed, offset=7)


def all_solutions(core):
    low, high = LOADS[type(core)]
    values = np.array(list(itertools.product((0, 1), repeat=len(core.cost))))
    load = values @ core.covers.toarray().T
    fits = ((low <= load) & (load <= high)).all(axis=1) & core.allowed[range(len(core.cost)), values].all(axis=1)
    return {tuple(row): core.offset + row @ core.cost for row in values[fits]}


CASES = [("greedy", SetCovering), ("greedy", SetPacking), ("ant-matching", SetPacking)]
CASES += itertools.product(ANTS, (SetCovering, SetPartitioning))


@pytest.mark.parametrize(("name", "kind"), CASES)
def test_answers_and_proofs_agree_with_brute_force(solve_core, name, kind):
    """An infeasible set is never a solution, a cost is never misreported, and a proof is never false."""
    for seed in range(80):
        core = random_system(kind, seed)
        solutions, found = all_solutions(core), solve_core(name, core, 3)
        if found.best:
            assert solutions[tuple(found.best.values)] == found.best.cost
        if solutions:
            assert found.best or (kind is SetPartitioning and name != "aco-ac")  # only backtracking is complete
            assert not found.infeasible
            assert found.bound in (None, min(solutions.values()))
        elif name == "aco-ac":
            assert found.infeasible


def test_greedy_covers_by_cost_for_each_new_row(solve_core):
    """The second column starts out better than the third, but after the first it has only one new row."""
    core = system(SetCovering, [3, 4, 3, 9], [{0, 1, 2}, {1, 2, 3}, {3}, {0, 1, 2, 3}])
    assert solve_core("greedy", core).best.values.tolist() == [1, 0, 1, 0]


def test_greedy_packs_by_gain_and_then_in_order(solve_core):
    core = system(SetPacking, [-1, -2, -2, -1], [{0}, {0, 1}, {1}, {2}])
    assert solve_core("greedy", core).best.values.tolist() == [0, 1, 0, 1]


def test_an_ant_draws_by_the_current_heuristic(solve_core):
    """The wheel holds stale weights, yet whole walks must come as often as the paper's transition rule says."""
    cost, columns = [1, 2, 1, 5], [{0, 1, 2}, {0, 1, 3}, {3}, {2, 3}]
    expected = np.zeros(4)

    def explore(chosen, chance):
        covered = set().union(*(columns[c] for c in chosen))
        weights = [(len(rows - covered) / price) ** 2 for rows, price in zip(columns, cost, strict=True)]
        expected[chosen] += 0 if any(weights) else chance
        for column in np.flatnonzero(weights):
            explore([*chosen, column], chance * weights[column] / sum(weights))

    explore([], 1.0)
    settings = AntSettings(ants=40_000, beta=2, evaporation=1)
    ants = CoveringAnts(make_remainder(system(SetCovering, cost, columns)), settings, Lookahead.NONE, 0)
    while not ants.advance(1, 0):
        pass
    assert ants.colony.pheromone == pytest.approx(expected, abs=0.01)  # the deposit is a column's frequency


def test_a_failed_ant_lays_no_pheromone():
    odd_cycle = system(SetPartitioning, [1, 1, 1], [{0, 1}, {1, 2}, {0, 2}])
    ants = CoveringAnts(make_remainder(odd_cycle), AntSettings(), Lookahead.NONE, 0)
    assert ants.advance(2, 0) == 2
    assert ants.best is None
    assert ants.colony.pheromone == pytest.approx([0.6**2] * 3)


def test_the_candidate_list_comes_first_and_is_left_only_when_it_is_used_up(solve_core):
    core = system(SetCovering, [1, 1, 2], [{0}, {1}, {0, 1, 2}])
    assert solve_core("acs", core, 1, candidates=2).best.cost == 4
    assert solve_core("acs", core, 1).best.cost == 2


def test_the_best_update_rewards_only_the_best_solution():
    core = system(SetPartitioning, [1, 1, 5], [{0}, {1}, {0, 1}])
    ants = CoveringAnts(make_remainder(core), ColonySettings(), Lookahead.NONE, 0)
    ants.advance(1, 0)
    assert ants.colony.pheromone == pytest.approx([0.6 / 3 + 0.4, 0.6 / 3 + 0.4, 1 / 3])


def planted_partition(seed):
    rng = np.random.default_rng(seed)
    columns = [set(part) for part in rng.permutation(18).reshape(6, 3)]
    columns += [set(rng.choice(18, 3, replace=False)) for _ in range(30)]
    return system(SetPartitioning, rng.integers(1, 20, 36), columns)


def test_more_propagation_lets_more_ants_finish(solve_core):
    """Backtracking is a complete search, so on a feasible problem every one of its ants must finish."""
    finished = Counter()
    for name, seed in itertools.product(("acs", "acs-fc", "aco-ac"), range(10)):
        finished[name] += solve_core(name, planted_partition(seed), 1).statistics["feasible_ants"]
    assert finished["acs"] < finished["acs-fc"] < finished["aco-ac"] == 1200


def test_propagation_reaches_a_fixed_point(solve_core):
    """Row 0 has one column, which leaves row 2 with one, and so on: no ant should ever need to guess."""
    path = system(SetPartitioning, [9, 1] * 5 + [9], [{row, row + 1} for row in range(11)])
    assert solve_core("aco-ac", path, 1).statistics["backtracks"] == 0
    assert solve_core("acs-fc", path, 1).statistics["backtracks"] > 0


def test_an_ant_that_gives_up_proves_nothing(solve_core):
    pairs = [set(pair) for pair in itertools.combinations(range(7), 2)]
    core = system(SetPartitioning, [1] * len(pairs), pairs)
    assert solve_core("aco-ac", core, 1).infeasible
    assert not solve_core("aco-ac", core, 1, backtracks=2).infeasible


@pytest.mark.parametrize(("deposit", "after_a_worse_cycle"), [("corrected", 2 / 3), ("printed", 2)])
def test_schiff_evaporates_every_triple_and_rewards_the_best_so_far(deposit, after_a_worse_cycle):
    core = system(SetPacking, [-1] * 3, [{0, 1, 2}, {3, 4, 5}, {0, 4, 6}])
    ants = MatchingAnts(make_remainder(core), MatchingSettings(ants=1, pheromone=100, deposit=deposit), 0)
    while ants.best is None or ants.best.cost > -2:
        ants.advance(1, 0)
    deposits = set()
    for _ in range(30):
        before = ants.colony.walk.appeal.copy()
        ants.advance(1, 0)
        first, second, other = (ants.colony.walk.appeal - 0.998 * before).round(6)
        assert (second, other) == (first, 0)
        deposits.add(first)
    assert deposits == {1, round(after_a_worse_cycle, 6)}


def test_ant_matching_beats_greedy_and_nears_the_optimum():
    models = instances(50, 0.07)[:4]
    greedy, ants, optimum = (
        sum(model.solve(name, iterations=iterations, threads=1).objective for model in models)
        for name, iterations in (("greedy", None), ("ant-matching", 100), ("mip", None))
    )
    assert greedy < ants
    assert 0.95 * optimum <= ants <= optimum


@pytest.mark.parametrize(
    ("name", "file", "published"), [("aco-ac", "spp/sppnw23.txt", 12880), ("acs", "scp/scp48.txt", 522)]
)
def test_the_published_costs_are_reached(name, file, published):
    family = file[:3]
    model = swarmlang.load(shared(f"models/{family}.swm"), shared(f"instances/{file}"), f"orlib-{family}")
    assert model.solve(name, iterations=160, target=published, threads=1).objective <= published
