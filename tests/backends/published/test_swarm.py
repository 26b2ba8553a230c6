import itertools

import numpy as np
import pytest

import swarmlang
from benchmarks.papers.abderrahim import MODEL
from swarmlang.backends.published.swarm import HybridSettings, SwarmSettings, tabu
from swarmlang.backends.published.swarm.costs import make_costs
from swarmlang.backends.published.swarm.searcher import Particles
from swarmlang.problem.cores import FactoredPairs, Quadratic3dAssignment, QuadraticAssignment
from tests.support.shared import shared

KINDS = ["factored", "symmetric", "dense", "qap", "wide qap"]


def random_core(kind, size, seed, forbidden=0.0):
    rng = np.random.default_rng(seed)

    def tables(count, size):
        return rng.integers(-999, 999, (count, size, size)) * (1 - np.eye(size, dtype=int))

    if "qap" in kind:
        shape = size, size + 2 * (kind == "wide qap")
        linear, allowed = rng.integers(-(10**5), 10**5, shape), rng.random(shape) >= forbidden
        allowed[range(size), range(size)] = True
        return QuadraticAssignment(tables(2, size), tables(2, shape[1]), linear, allowed, offset=4)
    factors = tables(3, size)
    pairs = FactoredPairs(*(factors + factors.transpose(0, 2, 1) if kind == "symmetric" else factors))
    if kind == "dense":
        pairs = rng.integers(-(10**8), 10**8, (size,) * 6)
        pairs[range(size), :, :, range(size)] = 0
    linear, allowed = rng.integers(-(10**8), 10**8, (size,) * 3), rng.random((size,) * 3) >= forbidden
    allowed[range(size), range(size), range(size)] = True
    return Quadratic3dAssignment(pairs, linear, allowed, offset=4)


def cost_of(core, p, q):
    """Straight from the cores' definitions; infinite where forbidden. QAP reads only q."""
    items = np.arange(len(core.linear))
    p, q = np.array(p), np.array(q)[items]
    if isinstance(core, QuadraticAssignment):
        place, pairs = (items, q), core.flow * core.distance[:, q[:, None], q]
    elif isinstance(core.pairs, FactoredPairs):
        place = items, p, q
        pairs = core.pairs.flow * core.pairs.first[p[:, None], p] * core.pairs.second[q[:, None], q]
    else:
        place, pairs = (items, p, q), core.pairs[items, p, q][:, items, p, q]
    return core.offset + core.linear[place].sum() + pairs.sum() if core.allowed[place].all() else np.inf


def swapped(points, i, j):
    points = list(points)
    points[i], points[j] = points[j], points[i]
    return points


@pytest.mark.parametrize("kind", KINDS)
def test_the_tabu_search_makes_the_moves_that_full_recomputation_would(kind):
    core = random_core(kind, 4, 1)
    costs = make_costs(core)
    size, paired = len(costs.linear), "qap" not in kind
    p, q = list(range(size)) if paired else [0] * size, list(range(size))
    swaps = [swap for swap in itertools.combinations(range(size), 2) if swap[0] < 4]
    moves = list(itertools.product(swaps if paired else [(0, 0)], swaps))
    search = tabu.make_tabu(costs, 25, None)
    assert len(search.recent) == len(moves) // 4
    best, made = cost_of(core, p, q), []
    tabu.start_search(search, np.array([p, q]), best - core.offset)
    for step in range(1, 26):
        priced = {(a, b): cost_of(core, swapped(p, *a), swapped(q, *b)) for a, b in moves}
        made.append(min((m for m in moves if m not in made[-(len(moves) // 4) :] or priced[m] < best), key=priced.get))
        p, q, best = swapped(p, *made[-1][0]), swapped(q, *made[-1][1]), min(best, priced[made[-1]])
        assert not tabu.search_on(search._replace(moves=step), costs, None)
        assert search.points.tolist() == [p, q]
        assert (search.now.cost + core.offset, search.now.best_cost + core.offset) == (priced[made[-1]], best)


@pytest.mark.parametrize("beats_the_best", [True, False])
def test_a_tabu_move_is_made_only_if_it_beats_the_best(beats_the_best):
    core, start = random_core("factored", 4, 1), np.array([range(4)] * 2)
    costs, cost = make_costs(core), cost_of(core, *start) - core.offset
    free, barred = tabu.make_tabu(costs, 1, None), tabu.make_tabu(costs, 2, None)
    for search in (free, barred):
        tabu.start_search(search, start, cost)
    tabu.search_on(free, costs, None)
    barred.recent[0], barred.now.made, barred.now.best_cost = free.recent[0], 1, free.now.cost + beats_the_best
    tabu.search_on(barred, costs, None)
    assert np.array_equal(barred.points, free.points) == beats_the_best


@pytest.mark.parametrize("name", ["pso", "pso-ts"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "forbidden"), [(1, 0), (2, 0), (3, 0), (3, 0.4)])
def test_small_problems_are_solved_and_forbidden_places_avoided(solve_core, name, kind, size, forbidden):
    core = random_core(kind, size, 2, forbidden)
    best = solve_core(name, core, 20 if name == "pso" else 1).best
    orders = list(itertools.permutations(range(core.linear.shape[-1])))
    optimum = min(cost_of(core, p, q) for p in (orders[:1] if "qap" in kind else orders) for q in orders)
    assert best.cost == cost_of(core, best.values[:size], best.values[-size:]) == optimum


@pytest.mark.parametrize("settings", [SwarmSettings(particles=6), HybridSettings(particles=6, tabu_iterations=5)])
def test_each_particle_is_the_spv_decoding_of_its_position(settings):
    """Also after a tabu search, or the swarm would be drawn to positions that do not stand for its best solutions."""
    core = random_core("factored", 6, 0)
    particles = Particles(core, make_costs(core), settings, 0)
    assert particles.advance(3, 0) == 3
    swarm = particles.swarm
    assert (np.argsort(swarm.position) == swarm.points).all()
    assert [cost_of(core, *points) for points in swarm.points] == (swarm.cost + core.offset).tolist()
    assert np.abs(swarm.velocity).max() <= 4


def test_the_hybrid_reaches_nug8s_optimum_where_the_plain_swarm_does_not():
    model = swarmlang.parse(MODEL, shared("instances/q3ap/nug8.dat"), "qaplib")
    assert model.solve("pso-ts", iterations=5, target=134, threads=1).objective == 134
    assert model.solve("pso", iterations=1000, threads=1).objective > 134
