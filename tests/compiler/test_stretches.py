"""A comparison that is brought to normal form in stretches must mean just what it does whole."""

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.structures.depots import find_depots
from swarmlang.backends.structures.values_in_use import find_values_in_use
from swarmlang.compiler.loops import frames
from swarmlang.compiler.lowering import fusion, tabulation
from swarmlang.compiler.normal_form import stretches
from swarmlang.problem import linear_rows
from tests.backends.placements.spellings import MEDIAN, MIXED_DEPOTS, MIXED_PACKING, PACKING, model_of


@pytest.fixture
def shrink(monkeypatch):
    def apply():
        monkeypatch.setattr(frames.expand_in_parts, "__defaults__", (50,))
        for module, name, value in [
            (frames, "_PART", 40),
            (fusion, "_LONG", 5),
            (fusion, "_FUSED_CELLS", 0),
            (tabulation, "_SHARED", 1),
            (stretches, "LONG", 20),
            (stretches, "STRETCH", 55),
            (linear_rows, "PART", 30),
        ]:
            monkeypatch.setattr(module, name, value)

    return apply


def totals(problem, values):
    sums = [(rows, problem.evaluate(rows.sums, values)) for rows in problem.rules]
    return problem.cost(values), [((rows.lower <= total) & (total <= rows.upper)).tolist() for rows, total in sums]


@pytest.mark.parametrize("scale", [1, 0.25])
@pytest.mark.parametrize(
    "text", [PACKING["loads"], PACKING["textbook"], MIXED_PACKING["apart"], MEDIAN["in"], MIXED_DEPOTS["gated"]]
)
def test_the_same_rules_and_cost(text, scale, shrink):
    data = {"size": np.arange(3, 23) * 6 * scale, "cap": 200 * scale, "room": np.arange(190, 214, 2) * scale}
    whole = model_of(text, 20, 12, **data).problem
    shrink()
    parted, random = model_of(text, 20, 12, **data).problem, np.random.default_rng(0)
    for _ in range(30):
        values = random.integers(np.diff(whole.offsets))
        assert totals(parted, values) == totals(whole, values)
    described = [(find_depots(each) or find_values_in_use(each)).describe() for each in (whole, parted)]
    assert described[0] == described[1]


def test_only_equal_loads_are_stored_once(shrink):
    shrink()
    problem = model_of(
        PACKING["loads"] + "\nrequire sum(weight[i] for i in I if x[i] == v) <= 9 for v in V", 20, 12
    ).problem
    (tests,), (sizes, weights) = problem.objective.sums.tests, problem.rules
    assert tests.sums.linear is sizes.sums.linear and (weights.sums.linear != sizes.sums.linear).nnz


def test_too_many_summands_are_refused():
    with pytest.raises(swarmlang.ModelError, match="the limit is 60,000,000"):
        swarmlang.parse("dim I = 1..10000\ndim V = 1..7000\nvar x: I -> V\nminimize x[1]")
