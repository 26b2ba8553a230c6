"""Starting up never uses up the only chance to answer."""

import time

import numpy as np

import swarmlang
from swarmlang.plugin import Searcher, Solution
from swarmlang.solving import driver
from tests.support import wrong

TEXT = "dim I = 1..3\nvar p: injection I -> I\nminimize p[1]"


class Slow(Searcher):
    """It needs a few slices to find a plan, as on a crowded machine; or never finds one, however hard it works."""

    def __init__(self, slices):
        self.slices = slices

    def advance(self, limit, progress):
        self.slices -= 1
        began = time.thread_time()
        while time.thread_time() < began + 0.01:
            pass
        if not self.slices:
            self.best = Solution(np.arange(3), 1)
        return 1


def searching(monkeypatch, slices, time_limit=0.05):
    def script(run, problem, ranked):
        time.sleep(0.1)  # loading the solver
        run.search(lambda seed: Slow(slices))

    monkeypatch.setitem(wrong.SCRIPTS, "slow", script)
    wrong.install(monkeypatch)
    return swarmlang.parse(TEXT).solve("slow", time_limit=time_limit, threads=1)


def test_a_limit_that_start_up_used_is_stretched_until_the_first_plan(monkeypatch):
    result = searching(monkeypatch, 5)
    assert (result.status, result.advice) == ("feasible", None)


def test_so_is_one_that_is_shorter_than_the_time_set_aside_for_checking_the_answer(monkeypatch):
    monkeypatch.setattr(driver, "_SECONDS_A_TERM", 1.0)
    assert searching(monkeypatch, 5, time_limit=1e-9).status == "feasible"


def test_after_a_fair_try_the_result_says_what_used_the_time_and_what_to_try(monkeypatch):
    result = searching(monkeypatch, -1)
    assert result.status == "unknown"
    assert "Reading and compiling the model took" in result.advice and "longer --time-limit" in result.advice
