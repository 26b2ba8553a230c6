"""Numbers that are far apart never give a wrong verdict: the answer is right, is not called optimal, or is refused."""

import math
import warnings

import pytest

import swarmlang
from swarmlang.evaluator.scoring import score
from swarmlang.results import labelling
from tests.support.far_apart import FarApartModel
from tests.support.scale import SCALE

BACKENDS = ["auto", "search", "cpsat", "mip"]
VANS = """dim Job = 1..3, Van = 1..9
param d2[Job, Van] = {(1, 1): 2, (1, 2): 50000, (2, 2): 3, (2, 3): 70000, (3, 3): 5, (3, 4): 90000} default 0
param size[Job] = [2, 3, 4]
var van: Job -> Van
require sum(size[j] for j in Job if van[j] == v) <= 4 for v in Van
"""
SHORTEST = math.sqrt(2) + math.sqrt(3) + math.sqrt(5)
LENGTH, ROOTS = "sum(sqrt(d2[j, van[j]]) for j in Job)", "dim C = 1..3\nparam w[C] = [2, 3, 0]\nvar x: subset C\n"


@pytest.mark.parametrize("seed", range(60 * SCALE))
def test_generated_models_get_no_wrong_status_and_no_bound_beyond_the_optimum(seed):
    generated = FarApartModel(seed)
    print(generated.text)
    try:
        model = swarmlang.parse(generated.text)
    except swarmlang.ModelError as error:
        assert "too far apart" in error.message or "overflow" in error.message
        return
    typed, sign = model._compiled.model, [*generated.signs, 1][0]
    # What paper says and what doubles say differ only beyond the 13th digit, where either is right.
    on_paper = [sum(worth) for feasible, worth in map(generated.python_value, generated.solutions()) if feasible]
    scores = [score(typed, labelling.from_labels(typed.unknowns, each, "test")) for each in generated.solutions()]
    in_doubles = [scored.objective for scored in scores if not scored.violations]
    optima = [
        min(sign * float(value or 0) for value in values) if values else math.inf for values in (on_paper, in_doubles)
    ]
    for backend in BACKENDS[seed % 2 :: 2]:
        with warnings.catch_warnings(action="ignore"):
            try:
                result = model.solve(
                    backend, threads=1, **{"iterations" if backend == "search" else "time_limit": 3000}
                )
            except swarmlang.Error as error:
                assert "digits" in error.message or "2**60" in error.message
                continue
        assert result.status != "unknown", backend
        assert math.inf in optima if result.status == "infeasible" else min(optima) < math.inf, backend
        if result.bound is not None:
            assert sign * result.bound <= max(optima) + 1e-12 * abs(max(optima)), backend
        if result.status == "optimal" and generated.goals:
            assert sign * result.objective <= max(optima) + 1e-6 * abs(result.objective), backend


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("huge", ["1e9", "1e15"])
@pytest.mark.parametrize(
    "objective",
    [
        "sum(sqrt(d2[j, van[j]]) if d2[j, van[j]] > 0 else HUGE for j in Job)",
        f"{LENGTH} + HUGE * (3 - count(d2[j, van[j]] > 0 for j in Job))",
        f"{LENGTH} + HUGE * abs(count(d2[j, van[j]] > 0 for j in Job) - 3)",
        f"{LENGTH} + HUGE * any(d2[j, van[j]] == 0 for j in Job)",
    ],
)
def test_a_penalty_that_the_plan_avoids_does_not_stand_in_the_way_of_a_proof(objective, huge, backend):
    result = swarmlang.parse(f"{VANS}minimize {objective.replace('HUGE', huge)}").solve(backend, time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(SHORTEST))
    assert SHORTEST * (1 - 1e-6) <= result.bound < SHORTEST


def test_a_poor_start_is_not_called_optimal_beside_a_penalty():
    model = swarmlang.parse(f"{VANS}minimize sum(sqrt(d2[j, van[j]]) if d2[j, van[j]] > 0 else 1e9 for j in Job)")
    result = model.solve("search", iterations=1, start={"van": {1: 2, 2: 3, 3: 4}})
    assert result.bound is None or result.bound <= SHORTEST
    assert result.status == "feasible" or result.objective == pytest.approx(SHORTEST)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("rule", "most"),
    [
        ("sum(sqrt(w[c]) if w[c] > 0 else 1e12 for c in x) <= 3.146264", 1),
        ("sum(sqrt(w[c]) if w[c] > 0 else 1e13 for c in x) < 3.14627", 2),
        ("sum(sqrt(w[c]) for c in x) <= 3.1462643 + 1e15 * (1 - (3 in x)) and count(x) != 2", 1),
        ("sum(sqrt(w[c]) for c in x) <= 3.1462644 + 1e15 * (1 - (3 in x)) and count(x) != 2", 3),
        ("count(x) < 2.01 + 1e15 * (3 - count(x)) - 0.01 * (1 in x) + 1", 2),
        ("sum(w[c] if w[c] > 0 else 1e15 for c in x) <= 1e15 + 4", 2),
    ],
)
def test_a_rule_with_a_huge_term_is_decided_as_on_paper(rule, most, backend):
    result = swarmlang.parse(f"{ROOTS}require {rule}\nmaximize count(x)").solve(backend)
    assert (result.status, result.objective) == ("optimal", most)


def test_a_rule_that_its_last_digits_would_decide_is_refused():
    with pytest.raises(swarmlang.ModelError, match="too far apart"):
        swarmlang.parse(f"{ROOTS}require sum(sqrt(w[c]) if w[c] > 0 else 1e15 for c in x) <= 1e15 + 2")


def test_check_tells_huge_whole_numbers_apart():
    model = swarmlang.parse(f"{ROOTS}require sum(w[c] if w[c] > 0 else 1e15 for c in x) <= 1e15 + 4")
    assert [model.check({"x": x}).feasible for x in ([1, 3], [1, 2, 3])] == [True, False]


def test_small_terms_between_huge_constants_that_cancel_are_not_taken_for_nothing():
    rule = "require sum(sqrt(w[c]) for c in x) + {0} > {0}"
    assert swarmlang.parse(ROOTS + rule.format("1.7e9")).solve("cpsat").status == "optimal"
    with pytest.raises(swarmlang.ModelError, match="too far apart"):
        swarmlang.parse(ROOTS + rule.format("3e15"))
