"""What holds whatever the backend does."""

import pickle
from pathlib import Path

import pytest

import swarmlang
from swarmlang.evaluator import scoring
from tests.support import wrong

TEXT = """dim Worker = {"a", "b", "c"}
dim Job = {"p", "q", "r"}
param cost[Worker, Job] = [[1, 2, 3], [2, 4, 6], [3, 6, 9]]
var job: injection Worker -> Job
minimize sum(cost[w, job[w]] for w in Worker)
"""
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def model(monkeypatch):
    wrong.install(monkeypatch)
    return swarmlang.parse(TEXT)


@pytest.mark.parametrize("backend", ["infeasible", "malformed", "misreported", "crashing"])
def test_a_wrong_answer_never_reaches_the_user(model, backend):
    with pytest.raises(swarmlang.InternalError, match=backend):
        model.solve(backend)


def test_a_backend_that_ignores_the_clock_is_left_behind(model):
    assert model.solve("stuck", time_limit=0.1).objective == 14


def test_ctrl_c_gives_the_best_so_far(model):
    def interrupt(progress):
        if progress.objective:
            raise KeyboardInterrupt

    result = model.solve("stuck", time_limit=500, progress=interrupt)
    assert (result.interrupted, result.status, result.objective) == (True, "feasible", 14)


def test_ctrl_c_while_the_answer_is_checked_does_not_lose_it(model, monkeypatch):
    def interrupt_once(*arguments):
        monkeypatch.setattr(scoring, "score", score)
        raise KeyboardInterrupt

    score = scoring.score
    monkeypatch.setattr(scoring, "score", interrupt_once)
    result = model.solve("right")
    assert (result.interrupted, result.objective) == (True, 10)


def test_optimal_needs_a_proof(model):
    result = model.solve("right")
    assert (result.status, result.objective, result.bound, result.gap) == ("feasible", 10, None, None)


def test_the_answer_is_never_worse_than_a_feasible_start(model):
    assert model.solve("poor", start={"job": {"a": "q", "b": "r", "c": "p"}}).objective == 11


def test_an_infeasible_start_is_set_aside_with_a_warning(model):
    with pytest.warns(swarmlang.DataWarning, match="breaks job"):
        assert model.solve("poor", start={"job": dict.fromkeys("abc", "p")}).objective == 14


def test_with_no_solution_the_closest_attempt_is_explained(model):
    result = model.solve("near")
    assert (result.status, result.solution) == ("unknown", None)
    assert result.violations == [{"name": "job", "line": 4, "items": ["p"]}]


def test_a_conflict_is_in_the_users_names_lines_and_labels():
    result = swarmlang.parse(TEXT + 'require skill: job[w] == "p" for w in Worker if w != "c"').solve()
    assert (result.status, result.conflict_minimal) == ("infeasible", True)
    members = {(member["name"], member["line"], *member["items"]) for member in result.conflict}
    assert members == {("skill", 6, "a"), ("skill", 6, "b"), ("job", 4, "p")}


@pytest.mark.parametrize("example", ["keyboard", "wedding", "symbols", "ranking", "crews"])
def test_the_same_seed_threads_and_iterations_give_the_same_answer(example):
    model = swarmlang.load(EXAMPLES / example / "model.swm")
    first, second = (model.solve("search", iterations=301, seed=5, threads=3) for _ in range(2))
    assert (first.solution is not None, first.seed, first.threads) == (True, 5, 3)
    assert (first.solution, first.iterations) == (second.solution, second.iterations)


def test_models_and_results_can_go_to_another_process():
    model = pickle.loads(pickle.dumps(swarmlang.parse(TEXT)))
    assert model.check(pickle.loads(pickle.dumps(model.solve()))).objective == 10
