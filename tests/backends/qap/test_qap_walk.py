from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from swarmlang.backends.qap.instance import Instance
from swarmlang.backends.qap.tabu.robust import RobustTabu
from swarmlang.backends.qap.tabu.swaps import entry, is_open
from tests.backends.qap.qap_cases import checked_cost, costs, random_core


def swapped(sites, r, s):
    sites = sites.astype(int)
    sites[[r, s]] = sites[[s, r]]
    return sites


def true_changes(core, search):
    table, values_of = search.walker.table, search.instance.values_of
    pairs = [(r, s) for r, s in combinations(range(len(table.sites)), 2) if r < len(table.least)]
    after = costs(core, [values_of(swapped(table.sites, r, s)) for r, s in pairs])
    return dict(zip(pairs, after - costs(core, values_of(table.sites))[0], strict=True))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("n", "m", "size"), [(19, 19, 10), (33, 33, 10**5), (17, 17, 2**48), (13, 37, 10)])
def test_the_table_matches_recomputation(seed, n, m, size):
    """Every choice rests on it, in each width of integer, across blocks, and where spare sites cut it short."""
    core = random_core(seed, n, m, low=-size, high=size)
    search = RobustTabu(core, 0.5, 0.1, seed)
    for iterations in (1, 300):
        assert search.advance(iterations, 0) == iterations
        table = search.walker.table
        assert all(table.change[entry(table, *pair)] == change for pair, change in true_changes(core, search).items())
        checked_cost(core, search.best)


def test_an_iteration_makes_the_best_swap_that_taillards_rule_admits():
    """The list of bans is a shortcut for the rule, and must agree with the dates that define it."""
    core = random_core(3, 18, 18, low=-1000, high=1000)
    search = RobustTabu(core, 2, 0, seed=0)
    search.advance(1, 0)
    table, until, state = search.walker.table, search.walker.memory.until, search.walker.state[0]
    banned = aspired = 0
    for _ in range(400):
        changes, sites, cost = true_changes(core, search), table.sites, int(state["cost"])
        tabu = {(r, s) for r, s in changes if min(until[sites[s], r], until[sites[r], s]) > state["now"]}
        assert tabu == {pair for pair in changes if not is_open(table, entry(table, *pair))}
        best = min(
            (pair for pair in changes if pair not in tabu or cost + changes[pair] < search.best.cost), key=changes.get
        )
        banned, aspired = banned + len(tabu), aspired + (best in tabu)
        search.advance(1, 0)
        assert state["cost"] == cost + changes[best]
    assert banned and aspired


def test_aspiration_tries_every_placement():
    """It is what makes the search robust: with no tenure to speak of, it alone leaves the first basin."""
    core = random_core(3, 8, 8)
    tried = []
    for aspiration in (0, 2):
        search = RobustTabu(core, 0, aspiration, seed=0)
        search.advance(3000, 0)
        tried.append((search.walker.memory.until[:, :8] > 0).all())
    assert tried == [False, True]


@pytest.mark.parametrize("transposed", [False, True])
def test_interchangeable_facilities_or_sites_are_never_swapped(transposed):
    """Such swaps change nothing, and would otherwise be the best move at every local optimum."""
    core = random_core(3, 12, 12, linear=0)
    block = np.pad(1 - np.eye(5, dtype=int), (0, 7))[None]
    core = replace(core, distance=block) if transposed else replace(core, flow=block)
    assert Instance(core).kinds.tolist() == [0] * 5 + [5] * 7
    search = RobustTabu(core, 0.5, 5, seed=0)
    search.advance(200, 0)
    assert not is_open(search.walker.table, entry(search.walker.table, 1, 3))
    checked_cost(core, search.best)
