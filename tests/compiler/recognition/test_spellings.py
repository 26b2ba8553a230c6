"""Spellings that must be restated to be recognised: each keeps its optimum, and its answers pass the evaluator."""

import numpy as np
import pytest

import swarmlang
from swarmlang.evaluator.scoring import score
from tests.backends.brute_force import feasible_solutions

rng = np.random.default_rng(11)
DATA = {"w": rng.integers(-4, 9, (4, 4)), "cost": rng.integers(1, 9, (4, 4)), "price": [3, 1, 4, 2]}
DATA["hits"] = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]]
HEAD = "dim I, S, Bit = 0..1  param w[I, I]  param cost[I, S]  param price[S]  param hits[I, S]\n"
IJ = "for i in I for j in I"

RANK = f"var r: ordering I  maximize sum(w[i, j] {IJ} if r[i] < r[j]) "
PAIRS = "var x: subset (i in I, j in I) if i != j  maximize sum(w[i, j] for (i, j) in x) "
ALL_PAIRS = PAIRS.replace("if i != j", "")
ONE_WAY = f"require ((i, j) in x) + ((j, i) in x) == 1 {IJ} if i < j "
NO_CYCLE = f"require ((i, j) in x) + ((j, k) in x) + ((k, i) in x) <= 2 {IJ} for k in I if i < j and i < k and j != k "
TRANSITIVE = f"require (i, j) in x and (j, k) in x implies (i, k) in x {IJ} for k in I "
AT = "var at: permutation S -> I  maximize sum(w[at[s], at[t]] for s in S for t in S if s < t) "
SQUARE = """var x: subset (S, I)
require count((s, i) in x for s in S) == 1 for i in I  require count((s, i) in x for i in I) == 1 for s in S """
BITS = """var x: (I, S) -> Bit
require sum(x[i, s] for s in S) == 1 for i in I  require sum(x[i, s] for i in I) == 1 for s in S """
JOB = "var p: permutation I -> S  minimize sum(cost[i, p[i]] for i in I) "
SPEND = "var c: subset S  minimize sum(price[s] for s in c) "
EARN = SPEND.replace("minimize", "maximize")
TIMES = "sum(hits[i, s] for s in c)"
TWO = JOB + "+ sum(w[i, q[i]] for i in I)  var q: permutation I -> I "
APART = str(np.where(np.eye(4), np.inf, DATA["w"] + 1).tolist())  # forbidden on the diagonal

# A structure, a plain spelling of it, and other spellings with the same optimum.
GROUPS = [
    (
        "linear-ordering",
        RANK,
        PAIRS + ONE_WAY + NO_CYCLE,
        PAIRS + f"require ((i, j) in x) != ((j, i) in x) {IJ} if i != j " + TRANSITIVE,
        ALL_PAIRS + "require (i, i) not in x for i in I " + ONE_WAY + TRANSITIVE,
        f"""var x: subset (i in I, j in I) if i < j  maximize sum(w[i, j] if (i, j) in x else w[j, i] {IJ} if i < j)
        require 0 <= ((i, j) in x) + ((j, k) in x) - ((i, k) in x) <= 1 {IJ} for k in I if i < j < k""",
        f"""var x: (I, I) -> Bit  maximize sum(w[i, j] * x[i, j] {IJ} if i != j)
        require x[i, j] + x[j, i] == 1 {IJ} if i != j  require x[i, j] + x[j, k] + x[k, i] <= 2 {IJ} for k in I""",
        AT,
        SQUARE + "maximize sum(w[i, j] for (s, i) in x for (t, j) in x if s < t)",
    ),
    ("linear-ordering", RANK + "+ sum(max(w[i, i], 0) for i in I)", ALL_PAIRS + ONE_WAY + TRANSITIVE),
    (
        "linear-ordering",
        RANK + "require r[4] < r[2] and count(r[i] < r[3] for i in I) <= 1",
        PAIRS + ONE_WAY + NO_CYCLE + "require (4, 2) in x and count((i, 3) in x for i in I) <= 1",
    ),
    (
        "linear-ordering",
        RANK + "require r[2] == 1 and r[3] + r[4] > 5",
        AT + "require at[1] == 2 and sum(s for s in S if at[s] in {3, 4}) > 5",
    ),
    (
        "linear-assignment",
        JOB,
        BITS + "minimize sum(cost[i, s] * x[i, s] for i in I for s in S)",
        JOB.replace("permutation", "") + f"require count(p[i] == p[j] {IJ} if i < j) == 0",
    ),
    ("linear-assignment", JOB + "require hits[i, p[i]] for i in I", JOB + "require sum(hits[i, p[i]] for i in I) == 4"),
    (
        "quadratic-assignment",
        f"var p: permutation I -> S  minimize sum((w[i, j] - 1) * price[p[i]] * price[p[j]] {IJ})",
        BITS + f"minimize sum((w[i, j] - 1) * price[s] * price[t] * x[i, s] * x[j, t] {IJ} for s in S for t in S)",
    ),
    (
        "quadratic-assignment",
        f"var p: permutation I -> I  minimize sum(hits[i, 1] * (w[p[i], p[j]] + 1) {IJ} if i != j)",
        f"var p: I -> I  minimize sum(hits[i, 1] * apart[p[i], p[j]] {IJ} if i != j)  param apart[I, I] = {APART}",
    ),
    (
        "axial-assignment",
        TWO + "require p[i] != q[i] for i in I",
        TWO + "require p[i] == s implies q[i] != s for i in I for s in 1..4",
    ),
    (
        "set-covering",
        SPEND + "require cover(c, hits)",
        SPEND + "require max(hits[i, s] for s in c) >= 1 for i in I",
        SPEND + "require 1 == max(hits[i, s] * (s in c) for s in S) for i in I",
        SPEND + "require min(9 - 5 * hits[i, s] for s in c) <= 5 for i in I",
        SPEND + f"require count({TIMES} > 0 for i in I) == count(I)",
        """var x: S -> Bit  minimize sum(price[s] * x[s] for s in S)
        require sum(hits[i, s] * x[s] for s in S) >= 1 for i in I""",
    ),
    (
        "set-partitioning",
        SPEND + "require partition(c, hits)",
        SPEND + "require cover(c, hits)  require packing(c, hits)",
        SPEND + f"require 1 <= {TIMES} <= 1 for i in I",
    ),
    (
        "set-packing",
        EARN + "require packing(c, hits)",
        EARN + "require count(s in c and t in c for s in S for t in S if (t - s) % 2) == 0",
        EARN + "require sum(hits[i, s] * hits[i, t] for s in c for t in c for i in I if s < t) <= 0",
        EARN + "require (s in c) * (t in c) == 0 for (s, t) in [(1, 2), (2, 3), (3, 4), (4, 1)]",
    ),
]


def optimum(model):
    """By brute force over the normal form. The evaluator must agree, on the best solution and a few others."""
    compiled, problem = model._compiled, model.problem
    solutions = sorted(feasible_solutions(problem), key=problem.cost)
    for values in solutions[:: 1 + len(solutions) // 4]:
        plan = compiled.slot_map.decode(values)
        scored = score(compiled.model, plan)
        assert (scored.violations, scored.objective) == ((), problem.cost(values) * problem.objective.unit)
        assert np.array_equal(compiled.slot_map.encode(plan), values)
    return problem.cost(solutions[0]) * problem.objective.unit


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group[0])
def test_spellings_share_a_structure_and_an_optimum(group):
    structure, plain, *others = group
    expected = swarmlang.parse(HEAD + plain, DATA)
    best = optimum(expected)
    for text in others:
        model = swarmlang.parse(HEAD + text, DATA)
        assert (model.structure, optimum(model)) == (structure, best), text
        assert sum(map(len, model.problem.core.extra)) == sum(map(len, expected.problem.core.extra)), text


@pytest.mark.parametrize(
    "text",
    [
        PAIRS + NO_CYCLE,
        PAIRS + ONE_WAY.replace("==", "<=") + TRANSITIVE,
        PAIRS + ONE_WAY + NO_CYCLE.replace("j != k", "j < k"),
        PAIRS + ONE_WAY + NO_CYCLE + "and i < 2",
        ALL_PAIRS + ONE_WAY + NO_CYCLE + "require count((i, i) in x for i in I) == 1",
        AT.replace("s < t", "s + 1 == t"),
    ],
)
def test_a_near_miss_is_not_taken_for_an_ordering(text):
    assert swarmlang.parse(HEAD + text, DATA).structure != "linear-ordering"


def test_two_agents_labelled_0_and_1_are_not_bits():
    text = "var a: S -> Bit  require sum(price[s] for s in S if a[s] == b) <= 6 for b in Bit  minimize a[1]"
    assert swarmlang.parse(HEAD + text, DATA).structure == "generalized-assignment"


@pytest.mark.parametrize(("weight", "varies"), [("time[j]", 0), ("time[j] * m", 1)])
def test_squared_loads_cost_a_term_for_each_pair_of_jobs_however_many_machines(weight, varies):
    text = f"""dim Job, Machine = 1..900  param time[Job]  var on: Job -> Machine
    let load[m in Machine] = sum({weight} for j in Job if on[j] == m)
    minimize sum((load[m] - 2) ** 2 for m in Machine)"""
    time = np.arange(1, 101)
    problem = swarmlang.parse(text, {"time": time}).problem
    assert sum(map(len, problem.objective.sums.products)) == 100 * 99
    machines = rng.integers(0, 9, 100)
    assert problem.cost(machines) == ((np.bincount(machines, time * (machines + 1) ** varies, 900) - 2) ** 2).sum()
