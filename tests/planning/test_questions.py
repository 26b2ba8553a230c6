"""The planner's commands as they are typed: their answers, their files and their mistakes."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest

import swarmlang
from swarmlang.planning import alternatives

CASES = Path(__file__).parents[1] / "cases"
PATIENT = ("--time-limit", 120)
DESKS = """dim Person = {"Ana", "Bo", "Cy"}
dim Desk = 1..3
param cost[Person, Desk] = [[1, 5, 9], [2, 4, 8], [3, 7, 6]]
var desk: injection Person -> Desk
require quiet: desk["Cy"] != 1
minimize sum(cost[p, desk[p]] for p in Person)
"""
CROWDED = DESKS + "require low: desk[p] <= 1 for p in Person\n"
OLD = "Person,Desk\nAna,2\nBo,3\nCy,1\n"
pytestmark = pytest.mark.filterwarnings("ignore::swarmlang.DataWarning")


@pytest.fixture
def run(swarmlang_command):
    def call(command, *arguments, model=DESKS, old=OLD):
        return swarmlang_command(command, "m.swm", *arguments, files={"m.swm": model, "old.csv": old})

    return call


def test_every_best_cover():
    result = swarmlang.load(CASES / "all-optima/model.swm").solve(solutions=5, time_limit=120)
    covers = sorted("+".join(each["solution"]["built"]) for each in result.solutions[:4])
    assert covers == ["F1+F7", "F2+F6", "F2+F8", "F3+F7"]
    assert [each["objective"] for each in result.solutions] == [2, 2, 2, 2, 3] and result.solutions_proved


@pytest.mark.parametrize(("free", "changes", "gone"), [("free.csv", 5, ""), ("free_left.csv", 3, '"Di"')])
def test_a_joiner_and_a_leaver(swarmlang_command, free, changes, gone):
    shutil.copytree(CASES / "replan", ".", dirs_exist_ok=True)
    done = swarmlang_command("solve", "model.swm", "--data", f"free={free}", "--near", "plan.csv", "--json", *PATIENT)
    assert (done.status, done.json["status"], len(done.json["changes"])) == (0, "optimal", changes)
    assert done.json["changes"][0] == {"decision": "slot", "items": ["Ana"], "from": "Mon 15:00", "to": "Mon 16:00"}
    assert gone in done.err and bool(gone) == bool(done.err)


def test_a_rota_goes_round_the_whole_loop(swarmlang_command):
    shutil.copytree(CASES / "grid-as-plan", ".", dirs_exist_ok=True)

    def command(name, *arguments):
        return swarmlang_command(name, "model.swm", "--json", *arguments, *(PATIENT if name != "check" else ()))

    solved = command("solve", "--output", "rota.xlsx").json
    assert solved["objective"] == 39

    # Whoever has the first night is crossed out in the workbook, and takes that day as leave.
    nurse = next(name for name, days in solved["solution"]["shift"].items() if days["1"] == "night")
    book = openpyxl.load_workbook("rota.xlsx")
    next(row for row in book["Rota"].iter_rows() if row[0].value == nurse)[1].value = "off"
    book.save("rota.xlsx")
    Path("away.csv").write_text(Path("away.csv").read_text().rstrip() + f"\n{nurse},1,1\n")
    checked = command("check", "--solution", "rota.xlsx")
    assert checked.status == 1 and {"name": "staffed", "line": 11, "items": [1, "night"]} in checked.json["violations"]

    replanned = command("solve", "--near", "rota.xlsx", "--output", "new.xlsx").json
    old, new = solved["solution"]["shift"], replanned["solution"]["shift"]
    old[nurse]["1"] = "off"
    moved = [[n, int(d), old[n][d], new[n][d]] for n in old for d in old[n] if old[n][d] != new[n][d]]
    assert [[*each["items"], each["from"], each["to"]] for each in replanned["changes"]] == moved
    assert moved and replanned["changes_proved"]
    assert command("solve", "--near", "rota.xlsx", "--changes", len(moved) - 1).json["status"] == "infeasible"
    assert command("check", "--solution", "new.xlsx").json["objective"] == replanned["objective"]

    refused = command("why", "--solution", "new.xlsx", "--require", f'shift["{nurse}", 1] == "night"')
    assert (refused.status, refused.json["possible"]) == (1, False)
    assert refused.json["conflict"] == [{"name": "leave", "line": 12, "items": [nurse, 1]}]
    worker = next(name for name in new if new[name]["5"] != "off")
    wish = f'shift["{worker}", 5] == "off"'
    granted = command("why", "--solution", "new.xlsx", "--require", wish, "--output", "wish.xlsx").json
    assert granted["possible"] and granted["proved"] and [worker, 5] in [each["items"] for each in granted["changes"]]
    assert granted["objective"] == command("solve", "--require", wish).json["objective"]
    assert command("check", "--solution", "wish.xlsx").json["objective"] == granted["objective"]


def test_the_terminal_says_what_is_proved(run):
    near = run("solve", "--near", "old.csv").out
    assert "optimal: 2 changes, proved to be the fewest; objective 13, proved to be the best with so few" in near
    assert "3 plans, proved to be the best in turn" in run("solve", "--solutions", 3).out
    assert "line 5: quiet" in run("why", "--solution", "old.csv", "--require", 'desk["Cy"] < 2').out
    closest = run("solve", "--relax", "low", model=CROWDED)
    assert closest.status == 1 and "the closest plan breaks 2 rule instances, the fewest possible" in closest.out


def test_a_condition_holds_for_one_run_and_is_named_in_a_conflict():
    model = swarmlang.parse(DESKS)
    assert model.solve(require=['desk["Ana"] == 3', "require far: desk[p] != 2 for p in {'Bo'}"]).objective == 18
    conflict = model.solve(require='mine: desk["Cy"] == 1').conflict
    assert sorted((member["line"], member["name"]) for member in conflict) == [(0, "mine"), (5, "quiet")]
    assert model.solve().objective == 11


def test_a_value_that_has_gone_is_a_change_and_a_blank_is_free(run):
    done = run("solve", "--near", "old.csv", "--json", old="Person,Desk\nAna,\nBo,7\nCy,2\n")
    assert done.json["changes"] == [{"decision": "desk", "items": ["Bo"], "from": 7, "to": 3}]
    assert "Desk has no" in done.err


@pytest.mark.parametrize("backend", ["auto", "search", "cpsat", "mip", "aco-hungarian"])
def test_a_start_that_breaks_rules_is_repaired(run, backend):
    done = run(
        "solve", "--start", "old.csv", "--backend", backend, "--iterations", 20, "--json", old=OLD.replace("3", "2")
    )
    assert done.status == 0 and "so it was repaired, with 2 changes" in done.err


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_the_closest_plan_is_saved_and_read_back(run, suffix):
    run("solve", "--output", f"plan.{suffix}")
    closest = run("solve", "--json", "--output", f"plan.{suffix}", "--relax", model=CROWDED).json["closest"]
    assert [(each["name"], each["by"]) for each in closest["violations"]] == [("low", 1), ("low", 2)]
    kept = run("solve", "--output", f"plan.{suffix}", model=CROWDED)
    assert "keeps the plan" in kept.err
    checked = run("check", "--solution", f"plan.{suffix}", "--json", model=CROWDED).json
    assert checked["objective"] == closest["objective"] and len(checked["violations"]) == 2


def test_relaxing_changes_nothing_where_the_rules_can_hold(swarmlang_command):
    done = swarmlang_command("solve", "--relax", "quiet", "5", "m.swm", "--json", files={"m.swm": DESKS})
    assert (done.status, done.json["status"], done.json["objective"], done.json["closest"]) == (0, "optimal", 11, None)


def test_rules_that_are_not_named_stay_hard(run):
    done = run("solve", "--relax", "quiet", "--json", model=CROWDED).json
    assert (done["status"], done["closest"]) == ("infeasible", None) and "Even with" in done["advice"]


def test_the_closest_plan_stays_near_an_old_one():
    old = {"desk": {"Ana": 3, "Bo": 1, "Cy": 2}}
    closest = swarmlang.parse(CROWDED).solve(relax=True, near=old).closest
    assert (closest["solution"], closest["changes"], closest["proved"]) == (old, [], True)


def test_ctrl_c_between_plans_keeps_those_that_were_found(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(alternatives, "_next", interrupt)
    result = swarmlang.parse(DESKS).solve(solutions=3)
    assert (result.interrupted, len(result.solutions), result.solutions_proved) == (True, 1, False)


def test_a_search_that_proves_nothing_says_so():
    text = """dim A = 1..12  dim B = 1..12  var x: permutation A -> B
    minimize sum((i * j) % 7 * ((x[i] + 3 * x[j]) % 11) for i in A for j in A)"""
    model = swarmlang.parse(text)
    result = model.solve("search", solutions=3, differ=4, iterations=300, threads=1)
    plans = [each["solution"]["x"] for each in result.solutions]
    assert len(plans) == 3 and not result.solutions_proved and result.status == "feasible"
    assert all(sum(a[i] != b[i] for i in a) >= 4 for k, a in enumerate(plans) for b in plans[:k])
    assert (worth := [model.check({"x": plan}).objective for plan in plans]) == sorted(worth)
    assert json.dumps(result.to_dict())


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("--differ", 2), "say how many with --solutions"),
        (("--changes", 2), "name it with --near"),
        (("--solutions", 0), "a whole number from 1"),
        (("--near", "old.csv", "--changes", -1), "a whole number from 0"),
        (("--near", "old.csv", "--target", 5), "--target cannot"),
        (("--near", "missing.csv"), "missing.csv"),
        (("--near", "other.csv"), "nothing in this plan fits"),
        (("--near", "empty.csv"), "it gives no item a value"),
        (("--relax", "quite"), "did you mean quiet?"),
        (("--relax", "desk"), "only a `require` can be relaxed"),
        (("--require", "desk[Ana] == 1"), "--require:1:14: error: Ana is not defined"),
        (("--require", ""), "--require:1:"),
        (("--require", 'desk["Bo"] == 1 param p from "old.csv"'), "one rule, and no more"),
        (("--solutions", 2, "--backend", "aco-hungarian"), "aco-hungarian cannot"),
    ],
)
def test_a_mistake_is_explained(run, arguments, complaint):
    Path("empty.csv").write_text("Person,Desk\n")
    Path("other.csv").write_text("Person,Desk\nXi,1\n")
    done = run("solve", *arguments)
    assert done.status == 2 and complaint in done.err
