"""The clock stands still for a backend's kernels, and for nothing else that numba compiles."""

import gc
import os
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest
from numba.core import event

import swarmlang
import swarmlang.backends.jit
from swarmlang.plugin import Backend, Searcher
from swarmlang.runtime import clock, registry

ROOT = Path(__file__).parents[2]
MODEL = "dim Item = 1..3\nvar chosen: subset Item\nminimize sum(i for i in chosen)"


def compile_something():
    """Whether the garbage collector was on meanwhile."""
    with event.install_listener("numba:compile", collecting := Collecting()):
        numba.njit(lambda: 1)()
    return collecting.seen


class Collecting(event.Listener):
    def on_start(self, _):
        self.seen = gc.isenabled()

    def on_end(self, _):
        pass


@pytest.fixture
def solve_with(monkeypatch):
    def solve(work, **how):
        class Plugin(Backend):
            def refusal(self, problem):
                return None

            def solve(self, problem, settings, run):
                work(run)

        monkeypatch.setattr(registry, "backend", lambda name: Plugin())
        return swarmlang.parse(MODEL).solve("plugin", time_limit=60, threads=1, **how)

    return solve


@pytest.mark.parametrize("on_thread", [False, True], ids=["in the progress callback", "on another thread"])
def test_the_users_own_functions_stop_neither_the_clock_nor_the_collector(solve_with, on_thread):
    collecting, done = [], threading.Event()

    def mine():
        collecting.append(compile_something())
        done.set()

    def progress(_):
        if not done.is_set():
            threading.Thread(target=mine).start() if on_thread else mine()
            done.wait()

    result = solve_with(lambda run: done.wait(), progress=progress)
    assert (result.seconds["jit"], collecting) == (0, [True])


class Compiling(Searcher):
    def advance(self, limit, progress):
        compile_something()
        self.finished = True
        return 1


@pytest.mark.parametrize("work", [lambda run: compile_something(), lambda run: run.search(lambda seed: Compiling())])
def test_a_plug_ins_kernels_are_outside_the_limit(solve_with, work):
    assert solve_with(work).seconds["jit"] > 0 and gc.isenabled()


def test_so_are_those_of_its_package_on_threads_of_its_own(solve_with, monkeypatch):
    def work(run):
        (thread := threading.Thread(target=compile_something)).start()
        thread.join()

    monkeypatch.setattr(clock, "packages", lambda: {__name__.split(".")[0]})
    assert solve_with(work).seconds["jit"] > 0


PLUG_IN = f"""
import swarmlang
from swarmlang.plugin import Backend
from swarmlang.runtime import registry

class Plugin(Backend):
    def refusal(self, problem):
        return None

    def solve(self, problem, settings, run):
        import numba
        assert not run.stopped
        numba.njit(lambda: 1)()

registry.backend = lambda name: Plugin()
assert swarmlang.parse({MODEL!r}).solve("plugin", time_limit=60).seconds["jit"] > 0
"""


def test_also_where_the_plug_in_is_the_first_to_import_numba():
    subprocess.run([sys.executable, "-c", PLUG_IN], check=True)


@pytest.mark.parametrize("command", ["solve examples/plant/model.swm --backend search", "warm"])
def test_a_disabled_jit_is_explained(command):
    arguments, environment = (
        [sys.executable, "-m", "swarmlang", *command.split()],
        os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    done = subprocess.run(arguments, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and "unset NUMBA_DISABLE_JIT" in done.stderr and "Traceback" not in done.stderr
