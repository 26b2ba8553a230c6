"""Structure comes from what a model means, not from how it is spelled."""

import itertools

import numpy as np
import pytest

import swarmlang
from swarmlang.evaluator.scoring import score
from swarmlang.problem import cores

N = 5
rng = np.random.default_rng(7)
DATA = {name: rng.integers(0, 9, (N, N)) for name in ("flow", "other", "distance", "rent")}
DATA["even"] = DATA["distance"] + DATA["distance"].T
DATA["xy"] = rng.integers(0, 9, (N, 2))
HEAD = """
dim F, S, Axis
param flow[F, F]  param other[F, F]  param distance[S, S]  param even[S, S]  param rent[F, S]  param xy[S, Axis]
"""
PERMUTATION = "var p: permutation F -> S\n"
PAIRS = "for i in F for j in F"
FOUR = f"{PAIRS} for s in S for t in S"
QAP = f"sum(flow[i, j] * distance[p[i], p[j]] {PAIRS})"
ZERO_ONE = """var x: subset (F, S)
require sum((i, s) in x for s in S) == 1 for i in F
require sum((i, s) in x for i in F) == 1 for s in S
"""

SPELLINGS = {
    "factors swapped": PERMUTATION + "minimize sum(distance[p[b], p[a]] * flow[b, a] for a in F for b in F)",
    "nested sums": PERMUTATION + "minimize sum(sum(flow[i, j] * distance[p[i], p[j]] for j in F) for i in F)",
    "upper triangle": PERMUTATION + f"minimize sum((flow[i, j] + flow[j, i]) * even[p[i], p[j]] {PAIRS} if i < j)",
    "both directions": PERMUTATION
    + f"minimize sum(flow[i, j] * distance[p[i], p[j]] + flow[j, i] * distance[p[j], p[i]] {PAIRS} if i < j)",
    "lets": PERMUTATION
    + "let far[a in F, b in F] = distance[p[a], p[b]]\n"
    + f"let total = sum(flow[i, j] * far[i, j] {PAIRS})\nminimize total",
    "negated": PERMUTATION + f"maximize 100 - 2 * {QAP}",
    "halved": PERMUTATION + f"minimize {QAP} / 2 + 0.1",
    "linear term": PERMUTATION + f"minimize {QAP} + sum(rent[i, p[i]] for i in F)",
    "two flows": PERMUTATION + f"minimize {QAP} + 3 * sum(other[i, j] * distance[p[i], p[j]] {PAIRS})",
    "two layers": PERMUTATION + f"minimize {QAP} + sum(other[i, j] * even[p[i], p[j]] {PAIRS})",
    "pins": PERMUTATION + f"require p[1] == 2\nrequire p[i] != 3 for i in F if i < 4\nminimize {QAP}",
    "conditional": PERMUTATION + f"minimize sum(flow[i, j] * distance[p[i], p[j]] if i != j else 0 {PAIRS})",
    "coordinates": PERMUTATION
    + f"minimize sum(flow[i, j] * sqrt(sum((xy[p[i], k] - xy[p[j], k]) ** 2 for k in Axis)) {PAIRS})",
    "city blocks": PERMUTATION + f"minimize sum(flow[i, j] * abs(xy[p[i], k] - xy[p[j], k]) {PAIRS} for k in Axis)",
    "filters on sites": PERMUTATION
    + f"minimize sum(flow[i, j] * distance[s, t] {PAIRS} for s in S for t in S if p[i] == s and p[j] == t)",
    "inverse": "var q: permutation S -> F\nminimize sum(flow[q[s], q[t]] * distance[s, t] for s in S for t in S)",
    "alldifferent": f"var p: F -> S\nrequire alldifferent(p[i] for i in F)\nminimize {QAP}",
    "pairwise different": f"var p: F -> S\nrequire p[i] != p[j] {PAIRS} if i < j\nminimize {QAP}",
    "counted": f"var p: F -> S\nrequire count(p[i] == s for i in F) <= 1 for s in S\nminimize {QAP}",
    "ordering": f"var p: ordering F\nminimize {QAP}",
    "arrangement": f"var p: ordering F\nminimize sum(flow[i, j] * abs(p[i] - p[j]) {PAIRS})",
    "0/1": ZERO_ONE + "minimize sum(flow[i, j] * distance[s, t] for (i, s) in x for (j, t) in x)",
    "0/1 products": ZERO_ONE + f"minimize sum(flow[i, j] * distance[s, t] * ((i, s) in x) * ((j, t) in x) {FOUR})",
    "0/1 halved": ZERO_ONE + f"minimize sum(flow[i, j] * distance[s, t] * ((i, s) in x) * ((j, t) in x) / 2 {FOUR})",
    "0/1 conditional": ZERO_ONE
    + f"minimize sum(flow[i, j] * distance[s, t] if (i, s) in x and (j, t) in x else 0 {FOUR})",
    "graph matching": PERMUTATION + f"minimize sum((flow[i, j] - distance[p[i], p[j]]) ** 2 {PAIRS})",
    "matching": "var x: matching (F, S)\nrequire count(x) == count(F)\n"
    "minimize sum(flow[i, j] * distance[s, t] for (i, s) in x for (j, t) in x)",
}
NEAR_MISSES = {
    "shared sites": f"var p: F -> S\nminimize {QAP} - sum(9 * rent[i, p[i]] for i in F)",
    "two to a site": f"var p: F -> S\nrequire count(p[i] == s for i in F) <= 2 for s in S\nminimize {QAP}",
    "one pair may share": f"var p: F -> S\nrequire p[i] != p[j] {PAIRS} if i < j and j > 2\nminimize {QAP}",
    "bottleneck": PERMUTATION + f"minimize max(flow[i, j] * distance[p[i], p[j]] {PAIRS})",
    "off target": PERMUTATION + f"minimize abs({QAP} - 400)",
}


def brute_force(model):
    """The best objective, by the evaluator, over everything that might be a solution."""
    ((name, unknown),) = ((unknown.name, unknown) for unknown in model._compiled.model.unknowns)
    items = range(1, N + 1)
    shares = unknown.kind == "function" and model.structure == "general"
    images = itertools.product(items, repeat=N) if shares else itertools.permutations(items)
    plans = (list(zip(items, image, strict=True)) for image in images)
    scores = (score(model._compiled.model, model._plan({name: dict(p) if unknown.target else p})) for p in plans)
    pick = max if model._compiled.model.goal.maximize else min
    return pick(scored.objective for scored in scores if not scored.violations)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_of_qap_runs_on_tabu(spelling):
    model = swarmlang.parse(HEAD + SPELLINGS[spelling], DATA)
    assert model.structure == "quadratic-assignment"
    assert model.solve("tabu", iterations=500, threads=1).objective == pytest.approx(brute_force(model), rel=1e-12)


@pytest.mark.parametrize("miss", NEAR_MISSES)
def test_a_near_miss_is_not_taken_for_qap_and_still_solves(miss):
    model = swarmlang.parse(HEAD + NEAR_MISSES[miss], DATA)
    assert model.structure == "general" and "tabu" not in model.check().backends
    result = model.solve("cpsat", time_limit=60)
    assert (result.status, result.objective) == ("optimal", brute_force(model))


def test_a_0_1_qap_never_has_a_term_for_each_pair_of_literals():
    data = {name: rng.integers(1, 9, (120, 120)) for name in DATA} | {"xy": np.zeros((120, 2))}
    for spelling in ("0/1", "0/1 products", "0/1 halved", "0/1 conditional", "filters on sites"):
        (products,) = swarmlang.parse(HEAD + SPELLINGS[spelling], data).problem.objective.sums.products
        assert len(products) == 120 * 119


TWO = "var p: permutation F -> S\nvar q: permutation F -> S\n"
CHOOSE = "var c: subset S\n"
TIMES = "count(s in c for s in S if rent[i, s] > 2)"
CAPACITY = "sum(rent[i, s] for i in F if p[i] == s)"
FAMILIES = [
    ("linear-assignment", 0, PERMUTATION + "maximize sum(rent[i, s] for i in F for s in S if p[i] == s)"),
    ("linear-assignment", 0, ZERO_ONE + "minimize sum(rent[i, s] for (i, s) in x)"),
    ("linear-assignment", 1, PERMUTATION + "require p[1] < p[2]\nminimize sum(rent[i, p[i]] for i in F)"),
    ("quadratic-assignment", 1, PERMUTATION + f"require sum(rent[i, p[i]] for i in F) <= 20\nminimize {QAP}"),
    ("linear-ordering", 0, f"var r: ordering F\nminimize sum(flow[i, j] * (r[i] > r[j]) {PAIRS})"),
    ("linear-ordering", 0, f"var r: ordering F\nmaximize sum(flow[i, j] if r[i] <= r[j] else 1 {PAIRS}) + 3 * r[2]"),
    ("linear-ordering", 1, PERMUTATION + f"require p[1] < p[2]\nmaximize sum(flow[i, j] {PAIRS} if p[i] < p[j])"),
    ("axial-assignment", 0, TWO + "minimize sum(rent[i, p[i]] * distance[p[i], q[i]] + rent[i, q[i]] for i in F)"),
    ("axial-assignment", 0, TWO + "require p[i] != q[i] for i in F\nminimize sum(distance[p[i], q[i]] for i in F)"),
    ("quadratic-3d-assignment", 0, TWO + f"minimize sum(flow[i, j] * even[q[j], q[i]] * distance[p[i], p[j]] {PAIRS})"),
    ("quadratic-3d-assignment", 0, TWO + f"minimize {QAP} + sum(other[i, j] * distance[p[i], q[j]] {PAIRS})"),
    ("set-covering", 0, CHOOSE + f"require {TIMES} != 0 for i in F\nminimize count(c)"),
    ("set-covering", 0, CHOOSE + "require any(rent[i, s] > 2 for s in c) for i in F\nmaximize -count(c)"),
    ("set-covering", 1, CHOOSE + f"require {TIMES} >= 1 for i in F\nrequire sum(s for s in c) <= 9\nminimize count(c)"),
    ("set-partitioning", 0, CHOOSE + f"require 2 * {TIMES} == 2 for i in F\nminimize sum(s for s in c)"),
    ("set-packing", 0, CHOOSE + f"require 1 >= {TIMES} for i in F\nmaximize sum(s for s in c)"),
    ("generalized-assignment", 0, f"var p: F -> S\nrequire 9 >= {CAPACITY} for s in S\nminimize sum(p[i] for i in F)"),
    ("general", None, f"var p: F -> S\nminimize max({CAPACITY} for s in S)"),
]


def core_cost(core, values):
    """Each core's cost, as its docstring defines it."""
    items = np.arange(N)
    p, q = values[:N], values[N:]
    match core:
        case cores.SetSystem():
            return core.cost @ values
        case cores.LinearOrdering():
            return core.cost[p[:, None] < p].sum()
        case cores.QuadraticAssignment():
            return core.linear[items, p].sum() + (core.flow * core.distance[:, p[:, None], p]).sum()
        case cores.AxialAssignment():
            return core.cost[items, p, q].sum()
        case cores.Quadratic3dAssignment(pairs=cores.FactoredPairs(flow, first, second)):
            return core.linear[items, p, q].sum() + (flow * first[p[:, None], p] * second[q[:, None], q]).sum()
        case cores.Quadratic3dAssignment():
            return core.linear[items, p, q].sum() + core.pairs[items, p, q][:, items, p, q].sum()
    return core.cost[items, p].sum()


@pytest.mark.parametrize(
    ("structure", "extra", "text"), FAMILIES + [("quadratic-assignment", 0, s) for s in SPELLINGS.values()]
)
def test_a_core_costs_what_its_problem_costs(structure, extra, text):
    problem = swarmlang.parse(HEAD + text, DATA).problem
    assert problem.structure == structure
    if problem.core:
        assert sum(map(len, problem.core.extra)) == extra
        for _ in range(20):
            drawn = (rng.permutation(N) if d.distinct else rng.integers(0, d.size, N) for d in problem.decisions)
            values = np.concatenate(list(drawn))
            assert core_cost(problem.core, values) + problem.core.offset == problem.cost(values)
