"""What the language means, on models small enough to work out by hand."""

import pytest

import swarmlang

HEAD = """
dim Shift = {"late", "early", "007"}
dim Slot = {3, 1, 2}
param pay[Shift] = [5, 2, 9]
param kind[Shift]: text = ["b", "a", "b"]
param after[Shift]: Slot = [1, 2, 3]
param cost[Shift, Slot] = {"late": {1: 4}} default forbidden
var x: subset Shift
"""


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 ** 2 - 4 / 8", 18.5),
        ("-2 ** 2 + 2 ** 3 ** 2 + 2 ** -1", 508.5),
        ("-7 // 2 * 10 + -7 % 3", -38),
        ("round(2.5) + round(3.5) + floor(-0.5) + ceil(0.2) + sqrt(9) + round(0.26, 1)", 9.3),
        ("1 < 2 < 2", 0),
        ("(2 and 3) + (0 or 4) + (not 5) + True", 8),
        ("0 implies 0 implies 0", 1),
        ("1 if 0 else 2 if 1 else 3", 2),
        ("(0.1 + 0.2 == 0.3) + (1000000.1 - 1000000 <= 0.1) + (1e-9 < 2e-9)", 3),
        ("2 ** 55 + 1", 2**55 + 1),
        ('sum(pay[s] for s in Shift if s < "007" and s != "late")', 2),
        ("sum(10 * a + b for a in Slot for b in Slot if a < b)", 31 + 32 + 12),
        ("sum(a for a in Slot if a < 3) + count(Slot)", 6),
        ('count(kind[s] == "b" for s in Shift) + count(kind[s] < kind["late"] for s in Shift)', 3),
        ('sum(after[s] for s in Shift if s in {"early", "007"})', 5),
        ('sum(pay[s] for s in {"late", "early"})', 7),
        ('sum(pay[s] * t for (s, t) in [("late", 1), ("late", 2), ("007", 2)]) + sum(a for a, b in [])', 33),
        ("count((a, b) < (2, 2) for a in 1..3 for b in 1..3) + 10 * ((1, 2) != (1, 3)) + ((1, 2) >= (1, 2))", 15),
        ("max([1, 7]) + sum([1, 2]) + count([0, 5]) + any([0, 2]) + all([0, 2]) + alldifferent([1, 2, 1])", 12),
        ("count(a in [2 * a for a in Slot] for a in 1..5) + ((2, 3) in ((a, a + 1) for a in Slot))", 3),
        ("sum(b for a in 1..3 for b in a..3)", 14),
        ("count(t + 1 in Slot for t in Slot) + (2 in 1..3)", 3),
        ("sum(cost[s, t] for s in Shift for t in Slot if cost[s, t] != forbidden)", 4),
        ('0 and cost["early", 1]', 0),
        ("min(pay[s] for s in Shift) + max(1, 7, 3) + max(t for t in Slot if t > 5, default=10)", 19),
        ("any(pay[s] > 8 for s in Shift) + 2 * all(pay[s] > 2 for s in Shift)", 1),
        ("alldifferent(kind[s] for s in Shift) + 2 * alldifferent(pay[s] for s in Shift)", 2),
    ],
)
def test_the_value_of_an_expression(expression, value):
    """The compiler and the evaluator each work it out, and a solve fails unless they agree."""
    result = swarmlang.parse(f"{HEAD}minimize {expression}").solve("cpsat")
    assert result.objective == value and type(result.objective) is type(value)


def test_layout_is_free_and_only_keywords_are_reserved():
    text = """minimize sum(rank[cover] * column[cover] + sum
        for cover in text)  dim text = 1..2  # a comment
    param column[text] = [1, 5] param sum = 0 var rank : ordering text param from = 1 param default = 2 default 3
    param index = 0  param forecast = 1  param order = 2"""
    assert swarmlang.parse(text).solve("cpsat").solution == {"rank": {1: 2, 2: 1}}


def test_names_may_use_any_script():
    text = 'dim कर्मचारी = {"é"}\nvar 選択: subset कर्मचारी\nrequire "e\u0301" in 選択'
    assert swarmlang.parse(text).solve("cpsat").solution == {"選択": ["é"]}


def test_sizes_follow_parameters_that_a_run_overrides():
    text = "param n = 2\nparam half = n / 2\ndim I = 1..2 * n\nvar x: subset I\n"
    text += "require count(x) <= half\nmaximize sum(i for i in x)"
    assert swarmlang.parse(text, {"n": 4}).solve("cpsat").objective == 8 + 7


def test_a_mapping_from_pairs_nests_in_the_solution():
    text = (
        "dim A = 1..2\ndim B = 1..2\nvar m: (A, B) -> B\nrequire m[a, b] == (a if b == 1 else 2) for a in A for b in B"
    )
    result = swarmlang.parse(text).solve("cpsat")
    assert (result.status, result.objective, result.solution) == (
        "optimal",
        None,
        {"m": {1: {1: 1, 2: 2}, 2: {1: 2, 2: 2}}},
    )


def test_a_decision_may_index_another():
    text = """dim A = 1..3
    param cost[A, A] = [[9, 1, 5], [9, 9, 1], [2, 9, 9]]
    var next: A -> A
    require next[next[a]] == a for a in A
    minimize sum(cost[a, next[a]] for a in A)"""
    assert swarmlang.parse(text).solve("cpsat").objective == 5 + 9 + 2


def test_a_tuple_whose_condition_reads_a_forbidden_entry_is_no_candidate():
    text = HEAD + "var y: subset (s in Shift, t in Slot) if cost[s, t] < 10\nmaximize count(y)"
    assert swarmlang.parse(text).solve("cpsat").solution["y"] == [("late", 1)]


def test_shown_values_are_in_the_users_labels():
    text = (
        HEAD
        + """let paid[s in Shift] = pay[s] * (s in x)
    let word = "some" if count(x) else "none"
    let ratio = 1 / count(s not in x for s in Shift)
    maximize count(x)  show paid, word, ratio"""
    )
    shown = swarmlang.parse(text).solve("cpsat").shown
    assert shown == {"paid": {"late": 5, "early": 2, "007": 9}, "word": "some", "ratio": None}


def test_a_let_means_what_writing_it_out_means():
    """So an argument that has no value does no harm in a branch that is not read."""
    text = """dim S = 1..3  param w[S] = [5, 1, 9]  var r: ordering S
    let f[a in S, p in S] = w[p] if a > 1 else 0
    maximize sum(f[a, r[a] + 1] for a in S) + 100 * r[1]"""
    assert swarmlang.parse(text).solve("cpsat").objective == 300 + 1 + 9


@pytest.mark.parametrize(
    "rule", ["alldifferent((day[e], room[e]) for e in E)", "alldifferent(room[e] for e in E if day[e] == d) for d in D"]
)
def test_tuples_may_be_kept_apart_or_ruled_out(rule):
    text = f"""dim E = 1..3, D = 1..2  var day: E -> D  var room: E -> D
    require {rule}
    require (day[e], room[e]) not in {{(1, 2)}} for e in E
    minimize sum(10 * day[e] + room[e] for e in E)"""
    assert swarmlang.parse(text).solve("cpsat").objective == 11 + 21 + 22


def test_a_misspelt_label_in_a_list_is_an_error_rather_than_never_equal():
    with pytest.raises(swarmlang.ModelError, match='Shift has no item "erly"'):
        swarmlang.parse(HEAD + 'var y: Slot -> Shift  require y[t] != s for (t, s) in [(1, "late"), (2, "erly")]')


def test_a_plan_that_reads_a_forbidden_entry_is_told_where():
    model = swarmlang.parse(HEAD + "minimize 1 + sum(cost[s, 1] for s in x)")
    assert [broken["items"] for broken in model.check({"x": ["late", "early"]}).violations] == [["early"]]


def test_text_that_a_table_nearly_holds_gets_a_warning():
    with pytest.warns(swarmlang.DataWarning, match='did you mean "yes"'):
        swarmlang.parse('dim I\nparam k[I]: text = ["yes"]\nvar x: subset I\nmaximize count(k[i] == "yse" for i in x)')
