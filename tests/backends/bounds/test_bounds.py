"""No bound may pass the optimum that brute force finds, and each must reach it on the models that it is made for."""

from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

import swarmlang
from swarmlang.backends.bounds import quick, strong
from swarmlang.backends.bounds.strong import bin_columns, clique_packing, colours
from swarmlang.backends.structures.cliques import covering_cliques, large_clique
from swarmlang.runtime.run import Run
from tests.backends.brute_force import random_costs
from tests.backends.exact.cases import generated_problems, optimum
from tests.backends.placements.spellings import COLOURING, MEDIAN, MIXED_DEPOTS, MIXED_PACKING, PACKING, model_of
from tests.support.scale import SCALE

pytestmark = pytest.mark.filterwarnings("ignore:.*some plans leave this")

GROUPS = """dim I, V\nparam w[I, I]\nparam size[I]\nparam t[V, V]\nvar x: I -> V
let load[v in V] = sum(size[i] for i in I if x[i] == v)\nlet members[v in V] = count(x[i] == v for i in I)\n"""
TOGETHER = "sum(w[i, j] for i in I for j in I if x[i] == x[j])"
APART = "sum(w[i, j] * t[x[i], x[j]] for i in I for j in I if i != j)"
TOURS = "dim I\nparam w[I, I]\nparam size[I]\nvar x: permutation I -> I\n"
ROUND = "sum(w[x[i], x[i % count(I) + 1]] for i in I)"
PATH = "sum(w[x[i], x[i + 1]] for i in I if i + 1 in I)"


def bounds(problem):
    """The quick one, and then the best. Either is infinite if it shows that there is no solution."""
    run, found = Run(), []
    for method in (quick.bound, strong.bound):
        method(problem, run)
        found.append(np.inf if run.findings.infeasible else run.findings.bound)
    return found


def assert_sound(problem, note=None):
    """Returns whether the bound is the optimum."""
    best, bound = optimum(problem), bounds(problem)[1]
    assert best is None or bound <= best, note
    return bound == best


def grouping(text, seed, items=5, values=3, **given):
    random = np.random.default_rng(seed)
    data = {
        "w": random.integers(-9 * (seed % 2), 10, (items, items)) * (random.random((items, items)) < 0.8),
        "size": random.integers(-3 * (seed % 3 == 2), 10, items),
        "t": random.integers(-2 * (seed % 2), 9, (values, values)),
    }
    return swarmlang.parse(GROUPS + text, data | given).problem


def test_on_models_from_the_whole_language():
    for seed, problem in generated_problems(range(3000, 3000 + 30 * SCALE)):
        assert_sound(problem, seed)


@pytest.mark.parametrize(
    "text",
    [
        "minimize max(load[v] for v in V) - min(load[v] for v in V)",
        "require x[1] == 2\nminimize abs(load[1] - load[2] - load[3]) + 2 * abs(2 * load[1] - 7)",
        "minimize sum(max(load[v] - 3 * v, 0) + 2 * max(t[v, 1] - load[v], 0) for v in V)",
        "require x[2] != 1\nminimize sum(t[v, 1] * abs(load[v] - 6) for v in V)",
        "minimize sum(load[v] ** 2 for v in V)",
        "minimize sum(load[v] ** 2 + members[v] ** 2 for v in V) + sum(t[1, x[i]] for i in I)",
        "minimize sum(t[v, 1] for v in V if load[v] > 0) - count(load[v] < 2 for v in V)",
        f"minimize {TOGETHER}",
        f"require 1 <= members[v] <= 1 + v for v in V\nmaximize {TOGETHER}",
        f"require members[1] >= 2\nrequire load[v] <= 14 for v in V\nrequire x[1] == 2\nminimize {TOGETHER}",
        f"require members[v] <= 2 for v in V if v > 1\nrequire x[3] != 2\nmaximize {TOGETHER}",
        f"minimize {APART}",
        f"require x[i] != x[j] for i in I for j in I if i < j and j < 4\nrequire x[5] == 1\nmaximize {APART}",
    ],
)
def test_on_loads_and_groups(text):
    for seed in range(3 * SCALE):
        assert_sound(grouping(text, seed), seed)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("minimize max(load[v] for v in V)", 6),  # 16 over 3, rounded up
        ("minimize abs(members[1] - members[2] - members[3])", 1),  # five is odd
        ("minimize sum(max(load[v] - 4, 0) for v in V)", 4),
        ("minimize sum(load[v] ** 2 for v in V)", 86),  # 5, 5 and 6
        ("minimize sum(count({x[i] for i in I if i % 2 == k}) for k in 0..1)", 2),
        (f"require 1 <= members[v] <= 2 for v in V\nmaximize {TOGETHER}", -9),
        (f"minimize {TOGETHER}", 9),
    ],
)
def test_the_quick_bound_sees_what_terms_cannot_all_do(text, expected):
    problem = grouping(text, 0, size=[1, 2, 3, 4, 6], w=np.ones((5, 5), int))
    assert bounds(problem)[0] == optimum(problem) == expected / abs(problem.objective.unit)


@pytest.mark.parametrize("text", [*COLOURING.values(), *PACKING.values(), *MIXED_PACKING.values()])
def test_on_counts_of_values(text):
    for seed in range(SCALE):
        is_tight = assert_sound(model_of(text, 4, 3, seed, size=[8, 0 if seed % 2 else 7, 6, 9]).problem, seed)
        assert is_tight or text in MIXED_PACKING.values() or seed % 2


@pytest.mark.parametrize("text", [*MEDIAN.values(), *MIXED_DEPOTS.values()])
def test_on_depots(text):
    for seed in range(SCALE):
        far = random_costs(np.random.default_rng(seed), (3, 3), seed + len(text))
        problem = model_of(text, 3, 3, seed, far=far).problem
        assert assert_sound(problem, seed) or text in MIXED_DEPOTS.values() or abs(far).max() > 10**9 or far.min() < 1


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_branching_on_depots_ends_at_the_optimum(seed):
    """Random distances leave a gap at the root. A known plan, if there is one, is worse than the best."""
    random, count = np.random.default_rng(seed), 2 + seed % 3
    far, rent = random.integers(0, 100, (30, 12)), random.integers(-10, 90, 12) * (seed % 2)
    text = f"var o: subset V\nrequire 1 <= count(o) <= {count}\n"
    text += "minimize sum(min(far[i, v] for v in o) for i in I) + sum(rent[v] for v in o)"
    problem = model_of(text, 30, 12, far=far, rent=rent).problem
    choices = [list(chosen) for size in range(1, count + 1) for chosen in combinations(range(12), size)]
    costs = sorted(far[:, chosen].min(axis=1).sum() + rent[chosen].sum() for chosen in choices)
    run = Run()
    if seed % 4 < 2:
        run.offer([], costs[1] / problem.objective.unit)
    strong.bound(problem, run)
    assert run.findings.bound * problem.objective.unit == costs[0]


@pytest.mark.parametrize(
    "text",
    [
        f"minimize {ROUND}",
        f"maximize {ROUND} + size[x[1]]",
        f"require x[1] == 3\nrequire x[5] != 1\nminimize {PATH} + size[x[5]]",
        f"minimize {PATH} + sum(i * size[x[i]] for i in I) + abs(x[1] - x[3])",
        "minimize sum(w[a, b] for a in I for b in I if x[b] == x[a] + 1)",
    ],
)
def test_on_tours(text):
    tight = 0
    for seed in range(6 * SCALE):
        w = random_costs(np.random.default_rng(seed), (5, 5), seed // 2 * 2 + seed // 6 % 2)
        data = {"w": w + w.T if seed % 2 else w, "size": np.arange(5) * (seed - 2)}
        tight += assert_sound(swarmlang.parse(TOURS + text, data).problem, seed)
    assert tight >= 3 * SCALE or "abs" in text


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_cliques_and_colourings(seed):
    edges = np.triu(np.random.default_rng(seed).random((8, 8)) < 0.55, 1)
    if not seed:  # a wheel with five spokes needs one colour more than its largest clique
        edges = np.pad(np.eye(5, k=1, dtype=bool) | np.eye(5, k=4, dtype=bool), (0, 3))
        edges[:5, 5] = True
    graph, (first, second) = csr_array(edges | edges.T), edges.nonzero()
    members, clique = covering_cliques(graph).astype(int), large_clique(graph)
    assert np.array_equal(np.triu((members.T @ members).toarray(), 1) > 0, edges)
    assert graph[clique][:, clique].nnz == len(clique) * (len(clique) - 1) > 0
    for count in range(len(clique), 5):
        every = np.array(list(product(range(count), repeat=8)))
        is_enough = (every[:, first] != every[:, second]).all(axis=1).any()
        assert colours.is_too_few(graph, clique, count, Run()) == (not is_enough)


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_patterns_bound_the_bins(seed, monkeypatch):
    """Against an integer program over all patterns. Rounding the sizes may only weaken the bound."""
    sizes = np.random.default_rng(seed).integers(21, 62, 14)
    patterns = [p for count in range(1, 5) for p in combinations(range(14), count) if sizes[list(p)].sum() <= 100]
    holds = np.array([[item in pattern for pattern in patterns] for item in range(14)])
    lp, best = (milp(np.ones(len(patterns)), constraints=LinearConstraint(holds, 1), integrality=k).fun for k in (0, 1))
    assert max(bin_columns.bins_needed(sizes, 100, 0, Run())) == np.ceil(lp - 1e-6)
    assert bounds(model_of(PACKING["loads"], 14, 14, size=sizes, cap=100).problem)[0] <= round(best)
    monkeypatch.setattr(bin_columns, "MOST_CELLS", 200)
    assert max(bin_columns.bins_needed(sizes, 100, 0, Run())) <= round(best)


@pytest.mark.parametrize("must_differ", [False, True])
@pytest.mark.parametrize("cells", [1, 10**5])
def test_the_least_cost_of_a_clique(must_differ, cells, monkeypatch):
    monkeypatch.setattr(clique_packing, "MOST_CELLS", cells)
    table = np.random.default_rng(0).integers(0, 9, (5, 5))
    table, choices = table + table.T, combinations if must_differ else combinations_with_replacement
    found = clique_packing.least_costs(table, must_differ, 5)
    for count in range(2, 6):
        least = min(sum(table[pair] for pair in combinations(values, 2)) for values in choices(range(5), count))
        assert found[count] == least if cells > 1 else found[count] <= least


def test_no_cut_has_all_three_edges_of_a_triangle():
    w = np.zeros((6, 6), int)
    w[[0, 0, 1, 2, 2, 3], [1, 2, 2, 3, 4, 4]] = [3, 4, 5, 7, 2, 6]
    problem = grouping("maximize sum(w[i, j] for i in I for j in I if x[i] != x[j])", 0, 6, 2, w=w)
    assert bounds(problem) == [-27, -22] and optimum(problem) == -22
