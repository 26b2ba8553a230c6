"""A run that finds nothing never costs the plan that is already in its output file."""

import json
import time
from dataclasses import replace
from pathlib import Path

import pytest

import swarmlang
from swarmlang.backends.auto import Auto

pytestmark = pytest.mark.filterwarnings("error")

MODEL = "dim A = 1..3\nvar some: subset A\nmaximize count(some)\n"
IMPOSSIBLE = MODEL + "require count(some) > 3"
NAMES = ["r.json", "r.csv", "r.xlsx", "r.html"]


def solve(text):
    return swarmlang.parse(text).solve(threads=1)


@pytest.mark.parametrize("name", NAMES)
def test_no_solution_replaces_only_another_such_result(tmp_path, name):
    path = tmp_path / name
    path.touch()
    solve(IMPOSSIBLE).save(path)
    first = path.read_bytes()
    solve("\n" + IMPOSSIBLE).save(path)
    assert b"" != first != path.read_bytes()
    solve(MODEL).save(path)
    plan = path.read_bytes()
    with pytest.warns(swarmlang.DataWarning, match="keeps the plan"):
        solve(IMPOSSIBLE).save(path)
    assert path.read_bytes() == plan


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_cannot_be_read_is_kept(tmp_path, name):
    (path := tmp_path / name).write_bytes(b"\x00\xff{")
    with pytest.warns(swarmlang.DataWarning, match="keeps the plan"):
        solve(IMPOSSIBLE).save(path)
    assert path.read_bytes() == b"\x00\xff{"


def test_an_empty_set_replaces_a_plan_only_where_it_is_optimal(tmp_path):
    solve(MODEL).save(path := tmp_path / "r.json")
    empty = solve(MODEL.replace("maximize", "minimize"))
    with pytest.warns(swarmlang.DataWarning, match="only an empty plan"):
        replace(empty, status="feasible").save(path)
    assert json.loads(path.read_text())["solution"] == {"some": [1, 2, 3]}
    empty.save(path)
    assert json.loads(path.read_text())["solution"] == {"some": []}


def test_an_early_interrupt_keeps_every_output(swarmlang_command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    def dawdle(self, problem, settings, run):
        while not run.stopped:
            time.sleep(0.01)

    arguments = ["solve", "m.swm", *(f"--output={name}" for name in NAMES)]
    swarmlang_command(*arguments, files={"m.swm": MODEL})
    plans = [Path(name).read_bytes() for name in NAMES]
    monkeypatch.setattr(Auto, "solve", dawdle)
    monkeypatch.setattr("swarmlang.cli.watching.Watcher.__call__", interrupt)
    status, _, err = swarmlang_command(*arguments)
    assert (status, err.count("keeps the plan")) == (130, 4)
    assert [Path(name).read_bytes() for name in NAMES] == plans
