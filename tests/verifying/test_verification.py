"""`verify` passes what is right and catches each way of being wrong."""

from pathlib import Path

import numpy as np
import pytest

import swarmlang
from swarmlang.runtime import registry
from tests.solving.test_driver import TEXT
from tests.support import wrong

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("backend", "tolerance", "complaint"),
    [
        ("infeasible", None, "infeasible answer"),
        ("misreported", None, "misreported"),
        ("overconfident", None, "rules out a solution worth 10"),
        ("defeatist", None, "calls the model infeasible"),
        ("poor", 39, "mean gap, 40.00%"),
        ("silent", 100, "found no solution"),
    ],
)
def test_a_wrong_backend_fails(monkeypatch, backend, tolerance, complaint):
    wrong.install(monkeypatch)
    verification = swarmlang.parse(TEXT).verify(backend, runs=2, tolerance=tolerance)
    assert not verification.passed and complaint in verification.cases[0].backends[0].failures[0]


def test_an_answer_better_than_the_proved_optimum_fails(monkeypatch):
    wrong.install(monkeypatch, mip="overconfident")
    (standing,) = swarmlang.parse(TEXT).verify("right", runs=1).cases[0].backends
    assert "10 is better than the proved optimum 14" in standing.failures[0]


def test_gaps_are_only_reported_without_a_tolerance(monkeypatch, swarmlang_command):
    wrong.install(monkeypatch)
    outcome = swarmlang_command(
        "verify", "m.swm", "--backend", "poor", "--backend", "right", "--json", files={"m.swm": TEXT}
    )
    (case,) = outcome.json["cases"]
    assert (outcome.status, outcome.json["passed"], case["optimum"], case["proved"]) == (0, True, 10, True)
    figures = [(b["name"], b["runs"], b["hits"], b["best"], b["mean_gap"]) for b in case["backends"]]
    assert figures == [("poor", 5, 0, 14, 0.4), ("right", 5, 5, 10, 0.0)]
    failed = swarmlang_command("verify", "m.swm", "--backend", "poor", "--tolerance", "5")
    assert failed.status == 1 and "poor failed" in failed.out
    assert "silent found no solution in 5 of" in swarmlang_command("verify", "m.swm", "--backend", "silent").out


def test_without_a_proof_it_says_so(monkeypatch):
    wrong.install(monkeypatch, mip="poor", cpsat="silent", auto="silent")
    (case,) = swarmlang.parse(TEXT).verify("right", runs=1).cases
    assert not case.proved and case.optimum is None and "no proof" in case.summary


def test_ctrl_c_keeps_what_is_done_and_does_not_pass(monkeypatch):
    def progress(step):
        if "poor" in step:
            raise KeyboardInterrupt

    wrong.install(monkeypatch)
    verification = swarmlang.parse(TEXT).verify(["right", "poor"], runs=1, progress=progress)
    assert verification.interrupted and not verification.passed
    assert [(standing.name, standing.hits) for standing in verification.cases[0].backends] == [("right", 1)]


def test_a_bad_setting_is_refused_before_the_proof():
    with pytest.raises(swarmlang.UsageError, match="tenure"):
        swarmlang.parse(TEXT).verify("tabu", settings={"tenure": "long"}, progress=pytest.fail)


def test_sub_instances_that_no_backend_takes_do_not_pass(monkeypatch):
    wrong.install(monkeypatch)
    monkeypatch.setattr(wrong.Scripted, "refusal", lambda _, problem: "too small" if problem.slot_count < 3 else None)
    model = swarmlang.parse("dim I = 1..3  var p: permutation I -> I  minimize sum(i * p[i] for i in I)")
    verification = model.verify("right", shrink=2)
    assert {case.skipped for case in verification.cases} == {"invalid"} and not verification.passed


def test_shrinking_checks_sub_instances_of_the_users_data():
    rng = np.random.default_rng(0)
    text = """dim F, S  param flow[F, F]  param distance[S, S]  var p: permutation F -> S
    require p[40] != 17
    minimize sum(flow[i, j] * distance[p[i], p[j]] for i in F for j in F)"""
    model = swarmlang.parse(text, {"flow": rng.integers(0, 99, (60, 60)), "distance": rng.integers(0, 99, (60, 60))})
    verification = model.verify("tabu", shrink=5, runs=2, tolerance=0, iterations=2000, threads=1)
    assert verification.passed and len({case.optimum for case in verification.cases}) == 3
    assert all(case.proved and case.backends[0].hits == 2 for case in verification.cases)


def test_shrinking_keeps_sparse_tables_and_item_values_connected():
    cases = swarmlang.load(EXAMPLES / "projects/model.swm").verify("search", shrink=4, runs=1).cases
    assert sum(case.skipped is None for case in cases) == 3


def test_shrinking_says_when_it_leaves_nothing_to_check():
    model = swarmlang.parse("dim I = 1..20\nvar x: subset I\nrequire i in x for i in I\nminimize sum(i for i in x)")
    verification = model.verify(shrink=3)
    assert {case.skipped for case in verification.cases} == {"trivial"} and not verification.passed


@pytest.mark.parametrize(("least", "change", "optimum"), [("p", "with p = 2", 2), ("10", "without many", 1)])
def test_rules_that_cannot_hold_at_a_small_size_are_eased_in_the_last_draws(least, change, optimum):
    text = f"param p = 10\ndim I = 1..20\nvar x: subset I\nrequire many: count(x) >= {least}\n"
    verification = swarmlang.parse(text + "require count(x) > 0\nminimize count(x)").verify("cpsat", shrink=4, runs=1)
    assert verification.passed and [case.skipped for case in verification.cases] == ["infeasible"] * 7 + [None] * 3
    assert (verification.cases[-1].name, verification.cases[-1].optimum) == (f"sub-instance 10, {change}", optimum)


@pytest.mark.parametrize(
    ("items", "last", "count"),
    [("0..days * slots - 1", "days * slots - 1", 6), ("1..n", "n", 6), ("2020..year", "year", 7)],
)
def test_the_numbers_that_a_range_ends_at_shrink_together(items, last, count):
    text = f"param days = 5\nparam slots = 6\nparam year = 2050\nlet n = days * slots\ndim P = {items}\n"
    text += f"var x: subset P\nrequire ({last}) in x\nmaximize count(x)"
    assert [case.optimum for case in swarmlang.parse(text).verify("cpsat", shrink=7, runs=1).cases] == [count] * 3


def test_the_size_of_a_range_shrinks_with_it():
    text = "param n = 12\ndim C = 1..n\nvar t: permutation C -> C\nmaximize sum(t[p] * t[p % n + 1] for p in C)"
    assert [case.optimum for case in swarmlang.parse(text).verify("cpsat", shrink=3, runs=1).cases] == [11] * 3


def test_the_published_methods_that_took_part_are_listed(swarmlang_command):
    text = "dim I = 1..4  var p: permutation I -> I  require p[1] + p[2] < p[3] + 2  minimize sum(i * p[i] for i in I)"
    arguments = "verify", "m.swm", "--runs", "1", "--iterations", "2", "--threads", "1"
    (case,) = swarmlang_command(*arguments, "--json", files={"m.swm": text}).json["cases"]
    published = {each["name"]: each["extended"] for each in case["backends"] if each["paper"]}
    assert published == {"aco-ac": True, "pso": True, "pso-ts": True}
    assert "took part: aco-ac (extended), pso (extended), pso-ts (extended)\n" in swarmlang_command(*arguments).out


def test_an_extended_method_is_held_to_the_tolerance_only_if_it_is_named(monkeypatch):
    monkeypatch.setattr(type(registry.backend("aco-ac")), "solve", lambda *_: None)
    model = swarmlang.parse("dim I = 1..4  var x: I -> I  require x[1] < x[2]  minimize max(x[i] * x[1] for i in I)")
    unasked = model.verify(runs=1, tolerance=0)
    assert unasked.passed and "aco-ac" in [standing.name for standing in unasked.cases[0].backends]
    assert not model.verify("aco-ac", runs=1, tolerance=0).passed
