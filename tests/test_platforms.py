"""What `docs/platforms.md` promises."""

import subprocess
import sys
import tomllib
from pathlib import Path
from types import ModuleType

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import swarmlang

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
KNAPSACK = """dim A = 1..9  var x: subset A  require sum(a * a for a in x) <= 70
maximize sum(a * a * a - 7 * a + 20 for a in x)"""
FLOW = """dim A = 1..4  dim B = 1..2  var x: A -> B  require count(x[a] == b for a in A) <= 2 for b in B
minimize sum(a * x[a] for a in A)"""


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)


def test_only_pythons_with_wheels_are_admitted():
    admitted = SpecifierSet(PROJECT["requires-python"]).filter(f"3.{minor}.1" for minor in range(9, 18))
    assert list(admitted) == ["3.11.1", "3.12.1", "3.13.1", "3.14.1"]


@pytest.mark.parametrize(("machine", "newest"), [("x86_64", "0.62.1"), ("arm64", "0.63.0")])
def test_a_mac_gets_a_numba_with_wheels(machine, newest):
    versions = ["0.62.1", "0.63.0"]
    for need in map(Requirement, PROJECT["dependencies"]):
        mac = {"sys_platform": "darwin", "platform_machine": machine}
        if need.name == "numba" and (not need.marker or need.marker.evaluate(mac)):
            versions = list(need.specifier.filter(versions))
    assert versions[-1] == newest


def test_a_clash_with_highspy_is_explained():
    done = python(f"""
import sys, types, swarmlang
from importlib.machinery import ExtensionFileLoader

def clash(loader, spec, load=ExtensionFileLoader.create_module):
    if spec.name.startswith("ortools."):
        raise ImportError("libortools.so.9: undefined symbol: _Z19setLocalOptionValue")
    return load(loader, spec)

sys.modules["highspy"], ExtensionFileLoader.create_module = types.ModuleType("highspy"), clash
for backend, text in [("cpsat", {KNAPSACK!r}), ("mip", {KNAPSACK!r}), ("auto", {FLOW!r})]:
    try:
        swarmlang.parse(text).solve(backend)
    except swarmlang.UsageError as error:
        print(error.help)
""")
    assert done.stdout.count("highspy>=1.16") == 3, done.stderr


@pytest.mark.parametrize(("platform", "is_guarded"), [("darwin", True), ("linux", False)])
def test_cpsat_has_one_worker_beside_pyarrow_on_macos(monkeypatch, platform, is_guarded):
    from ortools.sat.python.cp_model import CpSolver

    workers = []

    def solve(solver, *arguments, solve=CpSolver.solve):
        workers.append(solver.parameters.num_workers)
        return solve(solver, *arguments)

    model = swarmlang.parse(KNAPSACK)
    model.solve("cpsat")  # so that no library is imported on the wrong platform
    monkeypatch.setattr(CpSolver, "solve", solve)
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setitem(sys.modules, "pyarrow", ModuleType("pyarrow"))
    assert model.solve("cpsat", threads=2).status == "optimal"
    assert (max(workers) == 1) == is_guarded


def test_a_script_that_ends_while_cpsat_runs_exits_cleanly():
    """CP-SAT is held in a callback until after the solve has returned, and Python is slow to finish."""
    done = python(f"""
import sys, threading, time, swarmlang
from swarmlang.backends.exact.solvers import cpsat
from swarmlang.runtime import background

inside, ending = threading.Event(), threading.Event()

def dawdle(listener):
    inside.set()
    ending.wait()
    for _ in range(30):
        time.sleep(0.01)

def interrupt(progress):
    if inside.is_set():
        raise KeyboardInterrupt

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

cpsat._Listener.on_solution_callback, background._PATIENCE, sys.slow = dawdle, 0.1, Slow()
assert swarmlang.parse({KNAPSACK!r}).solve("cpsat", iterations=999, progress=interrupt).interrupted
ending.set()
sys.exit(7)
""")
    assert (done.returncode, done.stderr) == (7, "")
