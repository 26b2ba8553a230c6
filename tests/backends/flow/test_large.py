"""Flows and assignments that are too large to be left to a solver that cannot be stopped."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import swarmlang
from swarmlang.backends import flow
from swarmlang.backends.flow import assignment, process
from swarmlang.backends.flow.matching import match
from swarmlang.runtime.run import Run
from tests.backends.exact.cases import assert_proves
from tests.support.scale import SCALE

TABLE = "dim A, B\nparam c[A, B]\n"
LEAST = "\nminimize sum(c[a, x[a]] for a in A)"
QUOTAS = TABLE + "var x: A -> B\nrequire count(x[a] == b for a in A) <= 2 for b in B"


def products(rows, columns):
    """Every row ranks the columns alike, which is the slowest case."""
    return {"c": np.outer(np.arange(rows), np.arange(columns))}


@pytest.fixture
def children(monkeypatch):
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return started


def test_ctrl_c_ends_a_flow_that_is_being_solved(children, monkeypatch):
    def interrupt(progress):
        if sent.is_set():
            raise KeyboardInterrupt

    def communicate(*arguments, communicate=subprocess.Popen.communicate):
        sent.set()
        return communicate(*arguments)

    sent = threading.Event()
    monkeypatch.setattr(subprocess.Popen, "communicate", communicate)
    result = swarmlang.parse(QUOTAS + LEAST, products(1000, 500)).solve(time_limit=600, progress=interrupt)
    assert result.interrupted and result.status != "optimal"
    assert children[0].wait() != 0


@pytest.mark.parametrize("rows", [6, 7])
@pytest.mark.parametrize("executable", [sys.executable, "/missing/python", "/usr/bin/web-server"])
def test_a_child_gives_the_same_answer_and_is_not_essential(children, monkeypatch, rows, executable):
    monkeypatch.setattr(process, "SMALL", 0)
    expected_children = executable == sys.executable
    monkeypatch.setattr(sys, "executable", executable)
    problem = swarmlang.parse(QUOTAS + LEAST, products(rows, 3)).problem
    assert_proves(flow.solve, problem, 7 / problem.objective.unit if rows == 6 else None)
    assert len(children) == expected_children


def test_a_slow_assignment_makes_way_for_the_search_and_still_reports(monkeypatch):
    def slowly(cost):
        go.wait(60)
        return linear_sum_assignment(cost)

    go, run = threading.Event(), Run(seconds=0.1)
    monkeypatch.setattr(assignment, "linear_sum_assignment", slowly)
    monkeypatch.setattr(flow, "SMALL", 0)
    monkeypatch.setattr(flow, "LEAST_HEAD_START", 0)
    before = set(threading.enumerate())
    assert not flow.solve(swarmlang.parse(TABLE + "var x: injection A -> B" + LEAST, products(3, 3)).problem, run)
    behind = set(threading.enumerate()) - before
    go.set()
    for thread in behind:
        thread.join()
    assert run.findings.proved and run.best.values.tolist() == [2, 1, 0]


def test_a_matching_is_as_large_as_can_be():
    for seed in range(200 * SCALE):
        random = np.random.default_rng(seed)
        allowed = random.random(random.integers(0, 40, 2)) < random.random() / 5
        columns = match(allowed)
        (rows,) = np.nonzero(columns >= 0)
        assert allowed[rows, columns[rows]].all()
        assert len(set(columns[rows])) == len(rows) == allowed[linear_sum_assignment(~allowed)].sum(), seed


def test_the_worst_choice_is_settled_where_options_are_nested():
    """SciPy's matching takes minutes on these."""
    random, size = np.random.default_rng(0), 1000
    cost = np.add.outer(random.permutation(size), random.permutation(size))
    model = swarmlang.parse(TABLE + "var x: injection A -> B\nminimize max(c[a, x[a]] for a in A)", {"c": cost})
    run = Run(iterations=1)
    assert flow.solve(model.problem, run) and run.best.cost * model.problem.objective.unit == size - 1
