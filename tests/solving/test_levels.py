"""Objectives in order of priority: exact at any magnitude, and none starved."""

import itertools

import numpy as np
import pytest

import swarmlang
from swarmlang.solving.schedule import Schedule
from tests.support.scale import SCALE

BACKENDS = ["auto", "search", "cpsat", "mip"]
THREE = """dim W, J  param a[W, J]  param b[W, J]  param c[W, J]  var x: injection W -> J
minimize sum(a[w, x[w]] for w in W)
then maximize sum(b[w, x[w]] for w in W)
then minimize sum(c[w, x[w]] for w in W)"""
LAYOUT = """dim A, B  param flow[A, A]  param far[B, B]  param rent[A, B]  var x: permutation A -> B
minimize sum(flow[i, j] * far[x[i], x[j]] for i in A for j in A)"""


def tables(shape, step, offset=0, seed=0):
    """With many ties at the first two levels."""
    rng = np.random.default_rng(seed)
    return {name: offset + step * rng.integers(0, most, shape) for name, most in zip("abc", (2, 2, 9), strict=True)}


def best(data):
    height, width = data["a"].shape
    plans = itertools.permutations(range(width), height)
    worths = ([sum(table[range(height), plan].tolist()) for table in data.values()] for plan in plans)
    return min(worths, key=lambda worth: (round(worth[0], 9), -round(worth[1], 9), worth[2]))


def layout(size):
    rng = np.random.default_rng(0)
    return {name: rng.integers(1, 50, (size, size)) for name in ("flow", "far", "rent")}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("step", "offset"), [(1, 0), (0.1, 0), (2**0.5, 0), (10**16 + 1, 0), (1, 8 * 10**17), (1e-9, 0)]
)
def test_each_level_is_exact_at_any_magnitude(backend, step, offset):
    data = tables((5, 6), step, offset)
    result = swarmlang.parse(THREE, data).solve(backend, time_limit=60)
    expected = best({name: table / step for name, table in data.items()}) if step == 1e-9 else best(data)
    expected = [value * 1e-9 for value in expected] if step == 1e-9 else expected
    assert result.objectives == (expected if isinstance(step, int) else pytest.approx(expected, rel=1e-12, abs=1e-20))
    assert (result.status, result.levels_proved, result.objective) == ("optimal", 3, result.objectives[0])


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(SCALE))
def test_levels_may_be_as_large_as_any_objective(backend, seed):
    rng = np.random.default_rng(seed)
    data = {name: rng.integers(-2, 3, (5, 6)) * (4 * 10**17 + 1) + (rng.random((5, 6)) < 0.1) for name in "abc"}
    result = swarmlang.parse(THREE, data).solve(backend, time_limit=60)
    assert (result.status, result.objectives) == ("optimal", best(data))


def test_large_assignments_stay_polynomial_beyond_one_integer():
    small, step = tables((60, 70), 1), 10**13 + 1
    result = swarmlang.parse(THREE, {name: step * table for name, table in small.items()}).solve("search", iterations=1)
    assert result.status == "optimal"
    assert result.objectives == [step * value for value in swarmlang.parse(THREE, small).solve().objectives]


def test_a_backend_that_takes_no_rules_gets_the_levels_merged():
    data = tables((5, 5), 1)
    assert swarmlang.parse(THREE, data).solve("aco-hungarian", iterations=30).objectives == best(data)
    with pytest.raises(swarmlang.UsageError, match="cannot take the objective on line"):
        swarmlang.parse(THREE, tables((5, 5), 10**16 + 1)).solve("aco-hungarian", iterations=30)


@pytest.mark.parametrize("weight", ["1", "sqrt(2)"])
def test_an_unproved_level_leaves_work_for_the_next_and_iterations_repeat(weight):
    text = f"{LAYOUT} * {weight}  var y: subset A  then maximize sum(rent[a, 1] for a in y)"
    model = swarmlang.parse(text, data := layout(15))
    first, again = (model.solve("search", iterations=4000, threads=2, seed=3) for _ in range(2))
    assert (first.status, first.levels_proved, first.objectives[1]) == ("feasible", 0, data["rent"][:, 0].sum())
    assert first.solution == again.solution and first.iterations <= 4002
    assert [value for _, value in first.history] == sorted({value for _, value in first.history}, reverse=True)
    assert first.history[-1][1] == pytest.approx(first.objective)


def test_a_bound_on_merged_levels_is_sound_for_the_first():
    model = swarmlang.parse(THREE.replace("minimize sum(a", "maximize 0.25 * sum(a"), tables((4, 4), 1))
    whole = model._compiled.merged(range(3))
    for plan in itertools.permutations(range(1, 5)):
        first, second, third = model.check({"x": dict(enumerate(plan, 1))}).objectives
        weights = [term.args[0].value for term in whole.goal.body.args]
        assert whole.first_level(np.dot(weights, [-first, -second, third])) == first


def test_time_goes_on_to_later_levels_and_back_to_unproved_ones():
    time_left = iter([True, False])
    schedule, steps = Schedule(3, lambda _: False, lambda: next(time_left)), []
    for levels, share in schedule.steps():
        steps.append((levels[0], share))
        schedule.note(True, levels if levels[0] != 1 else [], is_cut_short=levels[0] == 1)
    assert steps == [(0, 1 / 2), (1, 2 / 3), (2, 1), (1, 2 / 3)] and schedule.levels_proved == 1
    schedule.note(True, [1], False)
    assert schedule.levels_proved == 3
    schedule.reopen_after(1)
    assert schedule.levels_proved == 2


def test_check_verify_export_and_the_outputs_know_the_levels(swarmlang_command, tmp_path):
    data = tables((4, 5), 1)
    model, expected = swarmlang.parse(THREE, data), best(data)
    seen = []
    result = model.solve(progress=lambda progress: seen.append(progress.result()))
    assert model.check(result).objectives == result.to_dict()["objectives"] == expected
    (case,) = model.verify("search", runs=1).cases
    assert case.backends[0].hits == 1 and ", then ".join(map(str, expected)) in case.summary
    with pytest.raises(swarmlang.UsageError, match="cannot hold the `then` on line 3"):
        model.export("levels.lp")
    for suffix in ("xlsx", "html"):
        result.save(f"plan.{suffix}")
    assert model.check("plan.xlsx").objectives == expected
    assert "Objective 3, minimised" in (tmp_path / "plan.html").read_text()


def test_a_later_level_may_not_read_a_forbidden_entry():
    text = "dim A = 1..2  param c[A] = forbidden  var x: A -> A  minimize x[1]  then minimize c[x[2]]"
    result = swarmlang.parse(text).solve()
    assert (result.status, result.objectives, result.conflict[0]["reads_undefined"]) == ("infeasible", [], True)


@pytest.mark.parametrize(
    ("goals", "message"),
    [("minimize 1 maximize 2", "put `then` before"), ("then minimize 1", "no objective comes before")],
)
def test_then_is_needed_just_between_objectives(goals, message):
    with pytest.raises(swarmlang.ModelError, match=message):
        swarmlang.parse(f"dim A = 1..2 var x: subset A {goals}")


@pytest.mark.parametrize("ending", ["let y = then", "show then", "require 1 < then", "dim B = 1..then"])
def test_a_model_keeps_its_own_then(ending):
    text = f"dim A = 1..2  param then = 3  var x: subset A  {ending}\nmaximize count(x) + then\nthen minimize then"
    assert swarmlang.parse(text).solve("cpsat").objectives == [5, 3]
