"""Awkward tables and awkward numbers give the true optimum."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import swarmlang

TEXT = """dim Worker, Job
param cost[Worker, Job]
var job: injection Worker -> Job
minimize sum(cost[w, job[w]] for w in Worker)
"""
NO = float("inf")
rng = np.random.default_rng(3)
TABLES = {
    "a forbidden row": [[1, 2], [NO, NO]],
    "more workers than jobs": [[1, 2], [3, 4], [5, 6]],
    "rectangular": [[NO, -4, 2, 0], [-1, -5, NO, 7], [NO, -9, NO, NO]],
    "one item": [[-3]],
    "one worker": [[4, 2, 3]],
    "tiny": (rng.integers(1, 99, (5, 5)) * 1e-11).tolist(),
    "tiny beside large": [[1e-9, 2e-9, 1e3], [2e-9, 4e-9, 1e3], [1e3, 1e3, 1e-9]],
    "near 2**55": (2**55 + rng.integers(0, 3, (5, 5))).tolist(),
    "from 0 to 2**55": [[2**55, 2**55 + 1, 0], [2**55 + 1, 2**55 + 3, 1], [2**55 + 2, 2**55 + 2, 1]],
    "huge decimals": (rng.integers(1, 99, (4, 4)) * 1e30).tolist(),
    "full doubles": rng.normal(size=(5, 6)).tolist(),
}


@pytest.mark.parametrize("backend", ["auto", "search", "cpsat", "mip"])
@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_its_true_optimum(name, backend):
    cost = TABLES[name]
    choices = (
        [row[job] for row, job in zip(cost, jobs, strict=True)]
        for jobs in itertools.permutations(range(len(cost[0])), len(cost))
    )
    totals = [sum(map(Fraction, chosen)) for chosen in choices if NO not in chosen]
    result = swarmlang.parse(TEXT, {"cost": cost}).solve(backend, time_limit=60)
    if not totals:
        assert (result.status, result.solution, result.conflict_minimal) == ("infeasible", None, True)
    elif isinstance(result.objective, int):
        assert (result.status, result.objective) == ("optimal", min(totals))
    else:
        assert result.status == "optimal" and result.objective == pytest.approx(float(min(totals)), rel=1e-14, abs=0)


@pytest.mark.parametrize("backend", ["auto", "cpsat", "mip"])
@pytest.mark.parametrize(("workers", "jobs", "status"), [(0, 0, "optimal"), (0, 2, "optimal"), (2, 0, "infeasible")])
def test_a_dimension_may_be_empty(workers, jobs, status, backend):
    text = TEXT.replace("dim Worker, Job", f"dim Worker = 1..{workers}, Job = 1..{jobs}")
    result = swarmlang.parse(text, {"cost": 1}).solve(backend)
    assert (result.status, result.objective) == (status, 0 if status == "optimal" else None)


def test_a_model_that_could_overflow_is_refused_with_the_term_named():
    with pytest.raises(swarmlang.ModelError, match=r"sum\(cost\[w, job\[w\]\] for w in Worker\) could overflow"):
        swarmlang.parse(TEXT, {"cost": np.full((4, 4), 2**61)})


@pytest.mark.parametrize("backend", ["auto", "cpsat", "mip"])
@pytest.mark.parametrize(
    ("rule", "most"),
    [
        ("sum(0.1 for i in x) <= 0.3", 3),
        ("sum(0.1 for i in x) < 0.3", 2),
        ("sum(1 / 3 for i in x) == 1", 3),
        ("sum(sqrt(2) for i in x) <= sqrt(8)", 2),
        ("sum(sqrt(2) for i in x) < sqrt(8)", 1),
        ("sum(i for i in x) < (1e30 if k == 1 else 4) for k in 1..2", 2),
        ("sum(sqrt(i) for i in x) * 10.0**k <= 3 * 10.0**k for k in {0, 18}", 2),
        ("1000000.1 + sum(0.1 for i in x) <= 1000000.3", 2),
    ],
)
def test_a_decimal_rule_holds_as_it_does_on_paper(rule, most, backend):
    result = swarmlang.parse(f"dim I = 1..5\nvar x: subset I\nrequire {rule}\nmaximize count(x)").solve(backend)
    assert (result.status, result.objective) == ("optimal", most)


def test_an_optimum_of_zero_is_proved_despite_rounding():
    result = swarmlang.parse("dim I = 1..3\nvar s: I -> I\nminimize sum(sqrt(abs(s[i] - i)) for i in I)").solve()
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_huge_stand_in_for_forbidden_leaves_the_other_decimals_their_digits():
    text = "dim I\nparam w[I] = [1e20, 2.5, 2.5]\nvar x: subset I\nrequire sum(w[i] for i in x) <= 3\nmaximize count(x)"
    assert swarmlang.parse(text).solve().objective == 1
    result = swarmlang.parse(TEXT, {"cost": [[1e20, 2.5, 2.25], [1.25, 1e20, 1.5]]}).solve()
    assert (result.status, result.objective) == ("optimal", 3.5)


def test_decimals_too_far_apart_are_never_passed_over_in_silence():
    with pytest.warns(swarmlang.DataWarning, match="write `forbidden`"):
        # The rule forbids the huge gain, which no term's own range shows.
        text = f"{TEXT} - 1e20 * (job[1] < job[2])\nrequire job[1] > job[2]"
        assert swarmlang.parse(text, {"cost": [[1.5, 2.5, 3], [1.25, 3.5, 2]]}).solve().status == "feasible"
