"""What each kernel keeps up to date must equal what is worked out afresh, after any number of steps."""

import numpy as np
import pytest
from scipy.optimize import linprog

from swarmlang.backends.placing.depots import search as siting
from swarmlang.backends.placing.depots import sites as sites_module
from swarmlang.backends.placing.depots.interchange import Interchange
from swarmlang.backends.placing.depots.reassignment import Reassignment
from swarmlang.backends.placing.depots.tolls import Tolls
from swarmlang.backends.placing.emptying import search as emptying
from swarmlang.backends.placing.emptying.construction import first_fit
from swarmlang.backends.placing.emptying.duet import Duet
from swarmlang.backends.placing.emptying.partial import PartialColouring
from swarmlang.backends.placing.emptying.pool import STYLES, Pool
from tests.backends.placements.spellings import APART, COLOURING, MIXED_PACKING, RENTS, SERVED, TRAVEL, model_of

BARRED = "\nrequire x[i] != 2 for i in I if size[i] > 6"
TWO_CAPACITIES = """require load[v] <= 3 * room[v] for v in V
require sum(weight[i] for i in I if x[i] == v) <= 36 for v in V
"""
DEPOTS = f"{SERVED}require 2 <= count(o) <= 9\nrequire {RENTS} <= 130\nminimize {TRAVEL} + {RENTS}"


def adjacency(rivals):
    count = len(rivals.starts) - 1
    matrix = np.zeros((count, count), int)
    matrix[np.repeat(np.arange(count), np.diff(rivals.starts)), rivals.entries] = 1
    return matrix


def one_hot(held, values):
    return (held[:, None] == np.arange(values)).astype(int)


def inside(members):
    return sorted(members.items[: members.size[0]].tolist())


def listed_members(members, count):
    held = np.full(count, -1)
    for value, item in enumerate(members.first):
        while item >= 0:
            held[item], item = value, members.next[item]
    return held


def items_of(text, values=12):
    return emptying.Groundwork(model_of(text + BARRED, 40, values).problem).items


def assert_packed(items, held):
    placed = one_hot(held, len(items.capacities))
    assert (placed <= items.allowed).all() and (placed.T @ items.sizes <= items.capacities).all()
    assert not (adjacency(items.rivals) @ placed * placed).any()


@pytest.mark.parametrize("by_saturation", [False, True])
def test_first_fit_leaves_out_only_what_fits_nowhere(by_saturation):
    items = items_of(MIXED_PACKING["apart"])
    held = first_fit(items, np.arange(12), by_saturation, np.random.default_rng(0))
    assert_packed(items, held)
    placed = one_hot(held, 12)
    fits = (items.sizes[:, None] + placed.T @ items.sizes <= items.capacities).all(axis=2)
    assert (held < 0).any() and not (fits & items.allowed & (adjacency(items.rivals) @ placed == 0))[held < 0].any()


@pytest.mark.parametrize("style", STYLES)
def test_a_pool_never_breaks_a_rule(style):
    items = items_of(f"{MIXED_PACKING['two sizes']}\n{APART}")
    pool = Pool(items, np.arange(1, 12), np.full(40, -1), 0).adopt(style)
    for _ in range(40):
        pool.run(30_000)
        state = pool.state
        assert_packed(items, state.held)
        assert (state.room == items.capacities - one_hot(state.held, 12).T @ items.sizes).all()
        assert inside(state.pool) == np.flatnonzero(state.held < 0).tolist() and 0 not in state.held
        assert (listed_members(state.members, 40) == state.held).all() and not state.hated.any()
    assert state.now.step > 100


def test_a_duet_counts_its_clashes():
    items = items_of(COLOURING["any"])
    duet, rivals = Duet(items, np.arange(3), np.full(40, -1), 20, 0), adjacency(items.rivals)
    for _ in range(60):
        duet.run(9_000)
        walk = duet.walk
        coloured, kept = one_hot(walk.colour, 3), one_hot(walk.kept, 3)
        assert (coloured <= walk.allowed).all() and (walk.crowd == rivals @ coloured)[walk.allowed].all()
        assert 2 * walk.now.clashes == (rivals @ coloured * coloured).sum() > 0
        assert 2 * walk.now.fewest == (rivals @ kept * kept).sum()
        assert inside(walk.troubled) == np.flatnonzero((rivals @ coloured * coloured).any(axis=1)).tolist()


def test_a_partial_colouring_has_no_clash():
    items = items_of(COLOURING["any"])
    partial, rivals = PartialColouring(items, np.arange(3), 0), adjacency(items.rivals)
    for _ in range(40):
        partial.run(9_000)
        walk, coloured = partial.walk, one_hot(partial.walk.colour, 3)
        assert (coloured <= walk.allowed).all() and (walk.crowd == rivals @ coloured)[walk.allowed].all()
        assert not (rivals @ coloured * coloured).any()
        assert inside(walk.troubled) == np.flatnonzero(walk.colour < 0).tolist()
    assert walk.now.step > 100


def open_ones(opening, quotas):
    opened = opening.depots.place >= 0
    totals = quotas.weights @ opened
    assert (opening.rows["total"] == totals).all()
    assert opening.now.broken == ((totals < quotas.lower) | (totals > quotas.upper)).sum()
    return opened


@pytest.mark.parametrize("listed", [1, 10**6])
def test_interchange_prices_every_move(listed, monkeypatch):
    monkeypatch.setattr(sites_module, "LISTED", listed)
    groundwork = siting.Groundwork(model_of(DEPOTS + BARRED, 25, 40).problem)
    sites, seen = groundwork.sites, set()
    walk = Interchange(sites, groundwork.quotas, 0)
    walk.jump(np.arange(40) < 4)
    walk.now.temperature = walk.now.price = 30

    def cost(opened):
        return sites.fees[opened].sum() + sites.cost[:, opened].min(axis=1).sum()

    for _ in range(12):
        walk.run(20_000)
        state, opened, only = walk.state, open_ones(walk.state.opening, groundwork.quotas), np.eye(40, dtype=bool)
        assert walk.now.cost == cost(opened) and walk.now.kept_cost == cost(state.kept)
        seen.add(opened.tobytes())
        for entering in np.flatnonzero(~opened):
            assert cost(opened | only[entering]) == walk.now.cost - state.gain[entering]
            for leaving, seat in zip(np.flatnonzero(opened), state.seat[opened], strict=True):
                rise = state.loss[seat] - state.gain[entering] - state.overlap[entering, seat]
                assert cost(opened ^ only[entering] ^ only[leaving]) == walk.now.cost + rise
    assert len(seen) > 6


def test_tolls_come_close_to_the_linear_programme_from_below():
    groundwork = siting.Groundwork(model_of(f"{DEPOTS}\n{TWO_CAPACITIES}", 30, 12).problem)
    sites, limits = groundwork.sites, groundwork.limits
    walk = Tolls(sites, limits, groundwork.quotas, 30.0, 0)
    walk.jump(np.arange(12) < 3)  # too few to have the room
    walk.now.temperature = 10
    for _ in range(30):
        walk.run(100_000)
        open_ones(walk.state.opening, groundwork.quotas)
    assert len(walk.prospects) > 3
    for bound, opened, _ in walk.prospects:
        loads, served = np.kron(limits.demand.T, np.eye(opened.sum())), np.kron(np.eye(30), np.ones(opened.sum()))
        split = linprog(sites.cost[:, opened].ravel(), loads, limits.capacities[opened].T.ravel(), served, np.ones(30))
        least = split.fun + sites.fees[opened].sum()
        assert 0.98 * least <= bound <= least + 1e-6


def test_reassignment_keeps_its_books():
    groundwork = siting.Groundwork(model_of(f"{DEPOTS}\n{TWO_CAPACITIES}{APART}", 30, 12).problem)
    sites, limits, rivals = groundwork.sites, groundwork.limits, adjacency(groundwork.limits.rivals)
    search, seen = Reassignment(sites, limits, groundwork.quotas, 0), set()
    search.jump(np.arange(12) < 3, np.zeros(30, int), np.ones(12), 1.0)
    search.now.temperature = 10
    for _ in range(60):
        search.run(200_000)
        state, opened = search.state, open_ones(search.state.opening, groundwork.quotas)
        served = one_hot(state.depot, 12)
        assert opened[state.depot].all() and (listed_members(state.members, 30) == state.depot).all()
        assert search.now.cost == sites.fees[opened].sum() + (sites.cost * served).sum()
        assert (state.room == limits.capacities - served.T @ limits.demand).all()
        assert (state.crowd == rivals @ served).all() and 2 * search.now.clashes == (rivals @ served * served).sum()
        assert search.now.broken == search.now.clashes + (state.room < 0).sum()
        seen.add(opened.tobytes())
    kept = one_hot(state.kept, 12)
    assert search.now.kept_cost == sites.fees[state.kept_open].sum() + (sites.cost * kept).sum()
    assert (kept.T @ limits.demand <= limits.capacities).all() and len(seen) > 3
