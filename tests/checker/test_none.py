"""`none`: what it equals, where it must be ruled out, and how it leaves and re-enters as a result."""

import json

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import swarmlang

HEAD = """
dim Shift = {"a", "b", "c"}
dim Person = {"Ana", "Bo"}
param cost[Shift, Person] = [[1, 2], [30, 4], [500, 600]]
param usual[Shift]: Person = {"a": "Bo"} default none
param due[Shift] = [none, 0, 7]
param note[Shift]: text = {"b": "x"} default none
param limit = none
var who: optional Shift -> Person
"""
PLAN = {"who": {"a": "Bo", "b": None, "c": None}}


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("count(who[s] == none for s in Shift) + 10 * count(none != usual[s] for s in Shift)", 12),
        ("count(who[s] == who[t] for s in Shift for t in Shift)", 1),
        ("count(who[s] != usual[s] for s in Shift)", 2),
        ('alldifferent(who[s] for s in Shift) + alldifferent(who["b"], who["c"])', 2),
        ("alldifferent((who[s], usual[s]) for s in Shift)", 1),
        ('count(who[s] != "Bo" for s in Shift) + 10 * count(who[s] in {"Bo", none} for s in Shift)', 32),
        ("count(who[s] in Person for s in Shift) + 10 * count(due[s] in 0..9 for s in Shift)", 21),
        ("sum(due[s] or 100 for s in Shift) + count(due[s] == none for s in Shift)", 208),
        ('count(note[s] == "x" for s in Shift) + 10 * (limit == none) + 100 * count(who[s] for s in Shift)', 111),
        ("count((s if cost[s, 'Ana'] > 5 else none) == none for s in Shift)", 1),
        ("max(due[s] for s in Shift if due[s] != none and due[s] > 7, default=none) == none", 1),
        ("sum(cost[s, who[s]] for s in Shift if who[s] != none)", 2),
        ("sum(cost[s, who[s]] for s in Shift if who[s])", 2),
        ("sum(9 if who[s] == none else cost[s, who[s]] for s in Shift)", 20),
        ("count(who[s] == none or cost[s, who[s]] > 5 for s in Shift)", 2),
        ("count(not who[s] == none implies cost[s, who[s]] < 5 for s in Shift)", 3),
        ("sum(cost[s, who[s]] for s in Shift for p in Person if who[s] == p)", 2),
        ('sum(cost[s, who[s]] for s in Shift if who[s] in {"Ana", "Bo"})', 2),
        ("sum(pay[s] for s in Shift if staffed[s])", 2),
        ("sum(cost[s, same[s]] for s in Shift if who[s] != none)", 2),
        ('cost["a", usual["a"]] + sum(due[s] for s in Shift if s != "a")', 9),
    ],
)
def test_the_value_of_an_expression(expression, value):
    lets = """let staffed[s in Shift] = who[s] != none  let pay[s in Shift] = cost[s, who[s]]
    let same[s in Shift] = who[s]  require who["a"] == "Bo" and who["b"] == none and not who["c"]"""
    result = swarmlang.parse(f"{HEAD}{lets} minimize {expression}").solve("cpsat")
    assert (result.objective, result.solution) == (value, PLAN)


@pytest.mark.parametrize(
    ("statement", "culprit"),
    [
        ("minimize sum(cost[s, who[s]] for s in Shift)", "who[s]"),
        ("minimize sum((who[s] != none) * cost[s, who[s]] for s in Shift)", "who[s]"),
        ('minimize sum(cost[s, who[s]] for s in Shift if who[s] != "Ana")', "who[s]"),
        ("minimize sum(cost[s, who[t]] for s in Shift for t in Shift if who[s] != none)", "who[t]"),
        ("require cost[s, who[s]] < 5 and who[s] != none for s in Shift", "who[s]"),
        ("require who[s] != none or cost[s, who[s]] < 5 for s in Shift", "who[s]"),
        ("require cost[s, who[s]] < 5 for s in Shift if who[s] != none or due[s] == 0", "who[s]"),
        ("let pay[s in Shift] = cost[s, who[s]] minimize sum(pay[s] for s in Shift)", "who[s]"),
        ('require who["a"] < who["b"]', 'who["a"]'),
        ("minimize sum(due[s] for s in Shift)", "due[s]"),
        ("minimize limit + 1", "limit"),
        ("var x: subset (s in Shift) if cost[s, usual[s]] > 1", "usual[s]"),
    ],
)
def test_what_may_be_none_is_refused_with_its_guard(statement, culprit):
    with pytest.raises(swarmlang.ModelError, match="may be none") as caught:
        swarmlang.parse(HEAD + statement)
    assert f"if {culprit} != none" in caught.value.help


@pytest.mark.parametrize(
    "statement",
    ["minimize none", "minimize cost['a', none]", "var x: optional subset Shift", "param p[Shift] = none default 0"],
)
def test_other_misuses_are_errors(statement):
    with pytest.raises(swarmlang.ModelError, match=r"none|optional"):
        swarmlang.parse(HEAD + statement)


def test_a_model_keeps_its_own_none_and_optional():
    text = """dim optional, injection = 1..2  param none = 5  param p[optional] = {1: none, 2: 1} default none
    var a: optional -> injection  var b: optional # to
        -> optional
    var c: optional in optional -> injection  var d: injection optional -> injection
    minimize sum(p[b[k]] + a[k] for k in optional) + none"""
    result = swarmlang.parse(text).solve("cpsat")
    assert (result.objective, result.unassigned) == (9, {})


def test_what_is_only_shown_may_be_none():
    text = f"{HEAD}let pay[s in Shift] = cost[s, who[s]] show pay, usual, limit"
    shown = swarmlang.parse(text).check(PLAN).shown
    assert shown == {"pay": {"a": 2, "b": None, "c": None}, "usual": {"a": "Bo", "b": None, "c": None}, "limit": None}


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_with_gaps_is_listed_saved_and_read_back(swarmlang_command, suffix):
    goal = "minimize sum(10 if who[s] == none else cost[s, who[s]] for s in Shift)"
    outputs = "--output", f"plan.{suffix}", "--output", "plan.html"
    solved = swarmlang_command("solve", "m.swm", *outputs, files={"m.swm": HEAD + goal})
    assert "who leaves 1 unassigned: c" in solved.out
    assert swarmlang_command("check", "m.swm", "--solution", f"plan.{suffix}", "--json").json["objective"] == 15
    result = swarmlang.load("m.swm").solve()
    assert json.loads(json.dumps(result.to_dict()))["solution"] == {"who": {"a": "Ana", "b": "Bo", "c": None}}
    assert result.unassigned == {"who": ["c"]}
    assert result.to_frame()["Person"].tolist() == ["Ana", "Bo", None]


def test_a_typed_plan_may_say_none_or_leave_a_row_out(swarmlang_command):
    files = {
        "m.swm": f"{HEAD}minimize count(who[s] == none for s in Shift)",
        "plan.csv": "Shift,Person\na,None\nb,Bo\n",
    }
    assert swarmlang_command("check", "m.swm", "--solution", "plan.csv", "--json", files=files).json["objective"] == 2


def test_blank_cells_and_cells_that_say_none_are_none(swarmlang_command):
    model = """dim Pupil, Teacher  param mentor[Pupil]: Teacher from "pupils.csv" default none
    var x: subset Teacher  show mentor"""
    files = {"m.swm": model, "pupils.csv": "Pupil,mentor\nAl,Kay\nBea,\nCy,None\n"}
    shown = swarmlang_command("solve", "m.swm", "--json", files=files).json["shown"]
    assert shown == {"mentor": {"Al": "Kay", "Bea": None, "Cy": None}}


@pytest.mark.parametrize("shape", [(7, 4), (4, 7), (1, 1)])
@pytest.mark.parametrize("apart", ["injection", ""])
@pytest.mark.parametrize("backend", ["auto", "mip"])
def test_an_optional_injection_with_linear_costs_is_an_assignment(shape, apart, backend):
    gain = np.random.default_rng(0).integers(-5, 9, shape)
    text = f"""dim W, J  param gain[W, J]  var job: optional {apart} W -> J
    {"" if apart else "require alldifferent(job[w] for w in W)"}
    maximize sum(gain[w, job[w]] for w in W if job[w] != none)"""
    model = swarmlang.parse(text, {"gain": gain})
    best = gain.clip(0)[linear_sum_assignment(gain.clip(0), maximize=True)].sum()
    result = model.solve(backend, start={"job": {}})
    assert (model.structure, result.status, result.objective) == ("linear-assignment", "optimal", best)


def test_optional_mappings_keep_the_other_structures():
    rng = np.random.default_rng(0)
    data = {"flow": rng.integers(1, 9, (5, 5)), "gain": rng.integers(1, 9, (5, 3)), "near": rng.integers(1, 9, (3, 3))}
    head = "dim A, B  param flow[A, A]  param gain[A, B]  param near[B, B]  var x: optional"
    pairs = "maximize sum(flow[a, c] * near[x[a], x[c]] for a in A for c in A if x[a] != none and x[c] != none)"
    packing = """require sum(flow[a, a] for a in A if x[a] == b) <= 8 for b in B
    maximize sum(gain[a, x[a]] for a in A if x[a] != none)"""
    for text, structure in (f"injection A -> B {pairs}", "quadratic"), (f"A -> B {packing}", "generalized"):
        model = swarmlang.parse(f"{head} {text}", data)
        assert model.structure == f"{structure}-assignment"
        assert model.solve("search", iterations=2000, threads=1).objective == model.solve("cpsat").objective


def test_a_guard_holds_for_an_index_that_is_worked_out():
    model = """dim Day = 1..3  dim Shift = 1..2  var shift: optional Day -> Shift
    maximize sum(shift[{0}] for d in Day if d < 2 and shift[{1}] != none)"""
    for index in ("d + 1", "next(d)"):
        assert swarmlang.parse(model.format(index, index)).solve().objective == 2
    with pytest.raises(swarmlang.ModelError, match="may be none"):
        swarmlang.parse(model.format("d + 1", "d + 2"))


@pytest.mark.parametrize("index", ["next(d)", "d + 1", "week(d) + 1", "usual[d]"])
def test_a_guard_is_recognised_whatever_its_index(index):
    model = """dim Day = "2025-03-03".."2025-03-05"  dim Person = {"Ana", "Bo"}  param pay[Person] = [1, 2]
    var who: optional Day -> Person  var usual: optional Day -> Day
    maximize sum(pay[who[INDEX]] for d in Day if d != "2025-03-05" and INDEX in Day and who[GUARD] != none)"""
    model = model.replace("INDEX", index)
    assert swarmlang.parse(model.replace("GUARD", index)).solve("cpsat").objective == 4
    with pytest.raises(swarmlang.ModelError, match=r"who.* may be none"):
        swarmlang.parse(model.replace("GUARD", "previous(next(d))" if index == "next(d)" else "d"))


def test_a_guard_is_recognised_where_the_index_is_a_weekday():
    model = """dim Day = "2025-03-03".."2025-03-04"  dim Weekday = {"Monday", "Tuesday"}  dim Room = 1..2
    var room: optional Weekday -> Room
    maximize sum(room[weekday(d)] for d in Day if room[weekday(d)] != none)"""
    assert swarmlang.parse(model).solve("cpsat").objective == 4
