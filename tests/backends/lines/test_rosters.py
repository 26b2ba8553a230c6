"""Whole rosters, through the public interface."""

import shutil

import pytest

import swarmlang
from benchmarks.made_up import rosters
from swarmlang.backends import lines
from swarmlang.backends.lines.building.grid import find_grid
from swarmlang.backends.lines.search import LineSearch, searcher
from tests.support.shared import shared

TEXT = rosters.MODEL.read_text()
NIGHTS = 'let nights[n in Nurse] = count(shift[n, d] == "s2" for d in Day)\n'
BOTH = 'for n in Nurse if min(max_shifts[n, "s1"], max_shifts[n, "s2"]) == days'
AS_SET = """
dim Nurse = 1..5  dim Day = 1..12  dim Shift = 1..2
var x: subset ({dims})
let on[n in Nurse, d in Day, s in Shift] = ({indices}) in x
require count(on[n, d, s] for s in Shift) <= 1 for n in Nurse for d in Day
require count(on[n, t, s] for t in d..d + 3 for s in Shift) <= 3 for n in Nurse for d in Day if d + 3 in Day
{rule}
minimize sum((n * d * s % 7) * on[n, d, s] for n in Nurse for d in Day for s in Shift)
  + 20 * sum(max(2 - count(on[n, d, s] for n in Nurse), 0) for d in Day for s in Shift)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rosters.write(folder := tmp_path_factory.mktemp("roster"), people=8, days=21, shifts=2, noise=0.6)
    return folder


def load(folder, text=TEXT):
    (folder / "model.swm").write_text(text)
    return swarmlang.load(folder / "model.swm")


def test_the_generated_plan_keeps_every_rule_and_is_beaten(folder):
    model = load(folder)
    known, result = model.check(folder / "plan.json"), model.solve("search", iterations=1500, threads=1)
    assert known.feasible and result.objective < known.objective
    assert 0.97 * result.objective <= result.bound <= result.objective


def test_a_seed_repeats_on_two_threads(folder):
    first, second = (load(folder).solve("search", iterations=501, threads=2, seed=5) for _ in range(2))
    assert first.solution == second.solution and first.bound == second.bound


def test_a_start_is_taken_up_and_improved(folder):
    model = load(folder)
    start = model.check(folder / "plan.json").objective
    assert model.solve("search", iterations=30, threads=1, start=folder / "plan.json").objective < start


@pytest.mark.parametrize(
    ("rule", "cost", "count"),
    [
        ('require works["p1", 3]', "", 8),
        ('require works["p1", d] == works["p2", d] for d in Day if d >= 14', "", 7),
        (f"require max(nights[n] {BOTH}) - min(nights[n] {BOTH}) <= 2", "", 8),
        ("", "+ 5 * max(nights[n] for n in Nurse)", 8),
        ("", "+ sum(nights[n] ** 2 for n in Nurse)", 8),
    ],
)
def test_added_rules_are_held_by_the_lines(folder, monkeypatch, rule, cost, count):
    text = TEXT.replace("require days_off", "# ").replace("require weekends", "# ")
    model = load(folder, f"{NIGHTS}{rule}\n{text}{cost}")
    formulation = lines.formulation_of(model.problem)
    assert formulation.is_exact and len(formulation.layout.lines) - 1 == count
    monkeypatch.setattr(LineSearch, "_anneal", lambda search, slices: iter(()))
    result = model.solve("search", iterations=1500, threads=1)
    assert result.objective - result.bound <= 0.2 * result.objective


@pytest.mark.parametrize("rule", ["", "require not (on[n, 1, 2] and on[n, 2, 1]) for n in Nurse"])
def test_sets_are_solved_along_the_same_lines_whichever_way_round(rule):
    """With the further rule, the compiler stores the set as a mapping."""
    objectives = set()
    for dims, indices in (("Nurse, Day, Shift", "n, d, s"), ("Shift, Day, Nurse", "s, d, n")):
        model = swarmlang.parse(AS_SET.format(dims=dims, indices=indices, rule=rule))
        grid = find_grid(model.problem)
        assert (grid.line[-1], grid.time.max()) == (4, 11)
        result = model.solve("search", iterations=2000, threads=1)
        assert result.status == "optimal"
        objectives.add(result.objective)
    assert objectives == {model.solve("cpsat").objective}


def test_a_set_that_covers_each_shift_once_is_still_a_roster():
    text = AS_SET.format(dims="Nurse, Day, Shift", indices="n, d, s", rule="").split("\n  + 20")[0]
    model = swarmlang.parse(f"require any(on[n, d, s] for n in Nurse) for d in Day for s in Shift\n{text}")
    assert model.problem.core and lines.suit(model.problem)


def test_rules_that_do_not_run_along_lines_are_left_to_the_general_search():
    model = """dim Course = 1..8  dim Lecture = 1..6  dim Period = 1..20
    var at: (Course, Lecture) -> Period
    require at[c, k] != at[e, j] for c in Course for e in Course if e == c + 1 for k in Lecture for j in Lecture
    require at[c, k] < at[c, k + 1] for c in Course for k in Lecture if k < 6
    minimize sum(at[c, k] for c in Course for k in Lecture)"""
    assert not lines.suit(swarmlang.parse(model).problem)


@pytest.mark.parametrize(
    "rule",
    [
        'require count(works["p1", d] for d in Day) >= 20',
        "require count(works[n, d] for n in Nurse) <= 2 for d in Day",
    ],
)
def test_the_search_proves_that_one_line_or_all_together_have_no_plan(folder, rule):
    model = load(folder, f"{rule}\n{TEXT}")
    search = searcher(model.problem, 0)
    while not search.finished and search.done < 3000:
        search.advance(100, 0.0)
    assert search.infeasible


def test_auto_still_explains_a_roster_with_no_plan(folder):
    result = load(folder, 'require staffed[9, "s1"] + staffed[9, "s2"] >= 9\n' + TEXT).solve(time_limit=20)
    assert result.status == "infeasible"


@pytest.mark.parametrize(("name", "optimum"), [("instance2", 828), ("instance4", 1716), ("instance10", 4631)])
def test_public_rosters_are_proved(tmp_path, name, optimum):
    shutil.copytree(shared(f"field/roster/instances/{name}"), tmp_path / name, copy_function=shutil.copyfile)
    (tmp_path / name).chmod(0o700)
    result = load(tmp_path / name, shared("field/roster/model.swm").read_text()).solve("search", iterations=20_000)
    assert (result.status, result.objective) == ("optimal", optimum)
