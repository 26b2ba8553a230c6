"""The commands, as `docs/commands.md` describes them."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from swarmlang import Result, UsageError
from tests.solving.test_driver import TEXT

MODEL = {"m.swm": TEXT}
BEST = {"job": {"a": "r", "b": "q", "c": "p"}}


def test_json_is_one_object_and_nothing_else(swarmlang_command):
    outcome = swarmlang_command("solve", "m.swm", "--json", "--output", "r.json", files=MODEL)
    expected = {"format": 1, "status": "optimal", "objective": 10, "bound": 10, "gap": 0, "solution": BEST}
    expected |= {"structure": "linear-assignment", "backend": "auto", "seed": 0, "shown": {}, "conflict": []}
    assert outcome.status == 0 and expected.items() <= outcome.json.items()
    assert list(outcome.json["seconds"]) == ["load", "jit", "solve", "to_best"]
    assert json.loads(Path("r.json").read_text()) == outcome.json
    assert sorted(os.listdir()) == ["m.swm", "r.json"]


def test_a_pipe_gets_plain_text_with_labels_as_text(swarmlang_command):
    text = TEXT.replace('"a"', '"[red]a"').replace('"r"', '"\x1b[2Jr"')
    status, out, _ = swarmlang_command("solve", "m.swm", files={"m.swm": text})
    assert status == 0 and "[red]a  \\x1b[2Jr" in out and "\x1b" not in out and "optimal: objective 10" in out


def test_a_terminal_gets_a_table_with_labels_as_text(swarmlang_command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = swarmlang_command("solve", "m.swm", files={"m.swm": TEXT.replace('"a"', '"[red]a:smile:\x1b[2J"')}).out
    assert "│ [red]a:smile:\\x1b[2J │" in out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_model_saved_on_windows_reads_the_same(swarmlang_command, encoding):
    saved = TEXT.replace('"a"', '"Zoë"').replace("\n", "\r\n").encode(encoding)
    assert swarmlang_command("solve", "m.swm", "--json", files={"m.swm": saved}).json["solution"]["job"]["Zoë"] == "r"


def test_data_options_override_the_model(swarmlang_command):
    files = {"m.swm": TEXT + "param extra = 0\nrequire cost['a', job['a']] <= extra", "d.json": '{"extra": 3, "x": 1}'}
    assert swarmlang_command("solve", "m.swm", "--json", "--data", "d.json", files=files).json["objective"] == 10
    assert swarmlang_command("solve", "m.swm", "--json", "--data", "extra=1").json["objective"] == 13


def test_an_infeasible_model_exits_with_1_and_explains_itself(swarmlang_command):
    text = TEXT + 'require skill: job[w] == "p" for w in Worker if w != "c"'
    status, out, _ = swarmlang_command("solve", "m.swm", files={"m.swm": text})
    assert status == 1 and "line 4: job uses each item at most once, for p" in out and "line 6: skill, for a, b" in out


def test_check_scores_an_edited_plan(swarmlang_command):
    files = MODEL | {"r.json": json.dumps({"format": 1, "solution": {"job": {"a": "p", "b": "p", "c": "r"}}})}
    outcome = swarmlang_command("check", "m.swm", "--solution", "r.json", "--json", files=files)
    assert (outcome.status, outcome.json["feasible"], outcome.json["objective"]) == (1, False, 12)
    assert outcome.json["violations"] == [{"name": "job", "line": 4, "items": ["p"]}]
    assert {"auto", "search", "cpsat", "mip", "aco-hungarian"} <= set(outcome.json["backends"])


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx"])
def test_a_result_reads_back(swarmlang_command, name):
    swarmlang_command("solve", "m.swm", "--output", name, files=MODEL)
    status, out, _ = swarmlang_command("check", "m.swm", "--solution", name)
    assert status == 0 and "feasible; its objective is 10" in out
    assert swarmlang_command("solve", "m.swm", "--start", name, "--output", name, "--json").json["objective"] == 10


def test_an_output_never_replaces_an_input(swarmlang_command):
    table = ",p,q,r\na,1,2,3\nb,1,2,3\nc,1,2,3\n"
    outcome = swarmlang_command(
        "solve", "m.swm", "--data", "cost=c.csv", "--output", "c.csv", files=MODEL | {"c.csv": table}
    )
    assert outcome.status == 2 and Path("c.csv").read_text() == table


def test_a_run_without_a_solution_keeps_the_plan_that_it_started_from(swarmlang_command):
    plan = "Worker,Job\na,r\nb,q\nc,p\n"
    files = {"m.swm": TEXT + "require job['a'] == job['b']", "r.csv": plan}
    outcome = swarmlang_command("solve", "m.swm", "--start", "r.csv", "--output", "r.csv", files=files)
    assert outcome.status == 1 and Path("r.csv").read_text() == plan and "r.csv keeps the plan" in outcome.err


def test_an_output_that_fails_at_the_end_costs_no_other(swarmlang_command, monkeypatch):
    def save(result, path, save=Result.save):
        if path.suffix == ".csv":
            raise UsageError("it is open in a spreadsheet")
        save(result, path)

    monkeypatch.setattr(Result, "save", save)
    status, out, err = swarmlang_command("solve", "m.swm", "--output", "r.csv", "--output", "r.json", files=MODEL)
    assert status == 2 and "is open" in err and "objective 10" in out and Path("r.json").exists()


def test_check_says_what_a_decision_itself_demands(swarmlang_command, monkeypatch):
    text = "dim A = 1..3  var pairs: matching (a in A, b in A) if a < b  let size_of_it = count(pairs)  show size_of_it"
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = swarmlang_command("check", "m.swm", "--solution", "p.csv", files={"m.swm": text, "p.csv": "1,2\n3,2"}).out
    assert "size_of_it = 2" in out and "pairs uses each item at most once, for 2" in out
    assert "pairs holds only what passes its condition, for (3, 2)" in out


def test_a_reader_that_leaves_early_does_not_change_the_exit_status(swarmlang_command, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert swarmlang_command("check", "m.swm", files=MODEL) == (0, "", "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_an_error(swarmlang_command, monkeypatch):
    with open("/dev/full", "w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        status, _, err = swarmlang_command("check", "m.swm", "--json", files=MODEL)
    assert status == 2 and "cannot write to standard output" in err


def test_backends_lists_settings_with_defaults(swarmlang_command):
    listed = {backend["name"]: backend for backend in swarmlang_command("backends", "--json").json["backends"]}
    assert len(listed) >= 17 and "default" in listed["acs"]["settings"]["beta"]
    assert "--set beta=" in swarmlang_command("backends").out


@pytest.mark.parametrize("command", ["--help", "backends"])
def test_listing_imports_no_solver(command):
    code = f"import sys; from swarmlang.cli.commands import run; run([{command!r}])\n"
    code += "assert not {'numba', 'ortools'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_leaves_its_best_so_far(tmp_path, stop, status):
    rng = np.random.default_rng(0)
    np.savez(tmp_path / "d.npz", flow=rng.integers(0, 99, (40, 40)), far=rng.integers(0, 99, (40, 40)))
    (tmp_path / "m.swm").write_text("""dim F, S  param flow[F, F]  param far[S, S]  var p: permutation F -> S
        minimize sum(flow[i, j] * far[p[i], p[j]] for i in F for j in F)""")
    arguments = shlex.split("solve m.swm --data d.npz --backend tabu --time-limit 200 --json --output r.json")
    with subprocess.Popen(
        [sys.executable, "-m", "swarmlang", *arguments],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    ) as process:
        while not (tmp_path / "r.json").exists() and process.poll() is None:
            time.sleep(0.05)
        for _ in range(2):  # an impatient second one must not cost the answer
            process.send_signal(stop)
            time.sleep(0.005)
        out, _ = process.communicate()
    saved = json.loads((tmp_path / "r.json").read_text())
    assert (process.returncode, saved["status"]) == (status, "feasible")
    if stop != signal.SIGKILL:
        assert json.loads(out) == saved and saved["interrupted"]
