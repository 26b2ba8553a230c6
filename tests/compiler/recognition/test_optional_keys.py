"""A set with at most one tuple for each key is stored as an optional mapping, and keeps its meaning."""

from itertools import product

import numpy as np
import pytest

import swarmlang
from swarmlang.evaluator.scoring import score
from swarmlang.output.shares import shares_of
from tests.backends.brute_force import feasible_solutions

GAIN = np.random.default_rng(3).integers(-3, 9, (2, 2, 2))
HEAD = "dim N = 0..1  dim D = 0..1  dim S = 0..1  param gain[N, D, S]\n"
ONE = "require sum(on[n, d, s] for s in S) <= 1 for n in N for d in D\n"
REST = "require on[n, 0, 1] + on[n, 1, 0] <= 1 for n in N\n"
GOAL = "maximize sum(gain[n, d, s] * on[n, d, s] for n in N for d in D for s in S)"
SETS = [
    "var x: subset (N, D, S)  let on[n in N, d in D, s in S] = (n, d, s) in x\n",
    "var x: subset (S, D, N)  let on[n in N, d in D, s in S] = (s, d, n) in x\n",
    "dim Bit = 0..1  var x: (N, D, S) -> Bit  let on[n in N, d in D, s in S] = 1 * x[n, d, s]\n",
    "var x: subset (n in N, d in D, s in S) if gain[n, d, s] != 100  let on[n in N, d in D, s in S] = (n, d, s) in x\n",
]


@pytest.mark.parametrize("declaration", SETS)
def test_every_plan_is_kept_with_its_objective(declaration):
    compiled = swarmlang.parse(HEAD + declaration + ONE + REST + GOAL, {"gain": GAIN})._compiled
    assert [(decision.count, decision.size) for decision in compiled.problem.decisions] == [(4, 3)]
    found = []
    for values in feasible_solutions(compiled.problem):
        plan = compiled.slot_map.decode(values)
        scored = score(compiled.model, plan)
        assert not scored.violations and (compiled.slot_map.encode(plan) == values).all()
        assert compiled.problem.cost(values) * compiled.problem.objective.unit == scored.objective
        found.append(scored.objective)
    sets = (np.reshape(bits, (2, 2, 2)) for bits in product((0, 1), repeat=8))
    expected = [(GAIN * on).sum() for on in sets if on.sum(axis=2).max() <= 1 and not (on[:, 0, 1] & on[:, 1, 0]).any()]
    assert sorted(found) == sorted(expected)


def test_members_keep_their_shares_of_the_objective():
    result = swarmlang.parse(HEAD + SETS[0] + ONE + REST + GOAL, {"gain": GAIN}).solve("cpsat")
    assert shares_of(result)["x"] == [GAIN[tuple(member)] for member in result.solution["x"]]
    assert len(result.solution["x"]) < 4


def test_a_model_of_counts_stays_a_set():
    assert swarmlang.parse(HEAD + SETS[0] + ONE + GOAL, {"gain": GAIN}).structure == "set-packing"
