"""Dimensions, inline data, and which source wins."""

import json
from math import inf

import numpy as np
import pytest

from swarmlang.errors import DataError, DataWarning, ModelError, UsageError

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = {("a", 1): 1, ("a", 2): 2, ("b", 1): 3, ("b", 2): 4}


@pytest.mark.parametrize(
    "value",
    [
        "[[1, 2], [3, 4]]",
        '{"b": [3, 4], "a": [1, 2]}',
        '{"a": {2: 2, 1: 1}, "b": {1: 3, 2: 2 * 2}}',
        '{("a", 1): 1, ("a", 2): 2, ("b", 2): 4, ("b", 1): 3}',
    ],
)
def test_inline_tables(bind, value):
    assert bind(f'dim A = {{"a", "b"}}\ndim B = 1..2\nparam t[A, B] = {value}')["t"] == SQUARE


def test_constants_may_use_other_data(bind):
    bound = bind("dim A = 1..n\nparam n = count(B) + 1\ndim B = {7, 5}\nparam half[A] = n / 2")
    assert bound["half"] == {1: 1.5, 2: 1.5, 3: 1.5}
    assert bound.labels("B") == [7, 5]


def test_the_first_table_without_a_default_fixes_the_labels(bind):
    bound = bind('dim A\nparam p[A] = {"y": 1} default 0\nparam q[A] = {"x": 1, "y": 2}\nparam r[A] = {"y": 3, "x": 4}')
    assert bound.labels("A") == ["x", "y"]
    assert (bound["p"], bound["r"]) == ({"x": 0, "y": 1}, {"x": 4, "y": 3})


def test_tables_that_all_have_defaults_join_their_labels(bind):
    bound = bind('dim A\nparam p[A, A] = {("z", "y"): 1, ("x", "z"): 1} default 0\nparam q[A] = {"w": 1} default 0')
    assert bound.labels("A") == ["z", "y", "x", "w"]


def test_a_dimension_that_occurs_only_as_values_takes_them(bind):
    bound = bind('dim G, T\nparam team[G]: T = {"a": "red", "b": "blue", "c": "red"}')
    assert bound.labels("T") == ["red", "blue"]
    assert bound["team"] == {"a": "red", "b": "blue", "c": "red"}


def test_a_table_without_labels_counts_from_one(bind):
    """Sorting a labelled file must not change which row of a bare matrix belongs to which item."""
    bound = bind("dim A\nparam p[A] = {3: 0, 1: 0, 2: 0}\nparam q[A] = [10, 20, 30]")
    assert bound["q"] == {1: 10, 2: 20, 3: 30}


def test_labels_are_integers_only_if_all_are_plain(bind):
    model = 'dim A\nparam p[A] from "t.csv"'
    assert bind(model, t_csv="a,p\n-7,1\n12,1").labels("A") == [-7, 12]
    assert bind(model, t_csv="a,p\n7,1\n007,1\n7.0,1").labels("A") == ["7", "007", "7.0"]


def test_text_keeps_its_words(bind):
    bound = bind('dim A = 1..3\nparam p[A]: text from "t.csv" default "none"', t_csv="a,p\n1,forbidden\n2,007\n")
    assert bound["p"] == {1: "forbidden", 2: "007", 3: "none"}


def test_empty_text_can_be_the_default(bind):
    assert bind('dim A = 1..2\nparam p[A]: text = {1: "x"} default ""')["p"] == {1: "x", 2: ""}


def test_a_default_keeps_a_huge_table_small(bind):
    bound = bind("dim A = 1..5000000\nparam p[A, A] = {(9, 2): 1.5, (1, 2): 0} default forbidden\nparam q[A, A] = 3")
    p, q = bound.binder.parameter("p"), bound.binder.parameter("q")
    assert (p.cells.tolist(), p.values.tolist()) == ([1, 40_000_001], [0, 1.5, 0])
    assert p.forbidden.tolist() == [False, False, True]
    assert q.values.tolist() == [3]


def test_a_decimal_default_does_not_round_a_full_table(bind):
    assert bind(f"dim A\nparam p[A] = [{2**55 + 1}] default 0.5")["p"] == {1: 2**55 + 1}


def test_a_table_with_nothing_but_a_default_is_pointed_out(bind):
    """A misspelt key in a JSON file would otherwise go unnoticed."""
    with pytest.warns(DataWarning, match="no data is given for p"):
        assert bind("dim A = 1..1\nparam p[A] default 4")["p"] == {1: 4}


def test_empty_dimensions(bind):
    with pytest.warns(DataWarning, match="has no rows"):
        bound = bind('dim A = 1..0\ndim B, C\nparam p[A] = []\nparam q[B, C] from "t.csv" default 0', t_csv="b,c,q\n")
    assert (bound.labels("A"), bound.labels("B"), bound["p"], bound["q"]) == ([], [], {}, {})


def test_later_data_wins_and_the_run_overrides_the_model(bind):
    model = 'dim A\nparam n = 1\nparam m = 1\nparam p[A] from "absent.csv"\nparam s: text = "x"'
    data = ["d.json", {"n": "3", "s": "a.csv"}, {"p": "t.csv"}]
    bound = bind(model, data, d_json='{"n": 2, "m": 2.5, "other": [[]]}', t_csv="a,p\nx,inf\n")
    assert (bound["n"], bound["m"], bound["p"], bound["s"]) == (3, 2.5, {"x": inf}, "a.csv")
    assert [path.name for path in bound.binder.files] == ["d.json", "t.csv"]


def test_a_typed_value_gets_advice_that_suits_the_command_line(bind):
    with pytest.raises(DataError, match=r"help: write 1000 or 1$"):
        bind("param cap = 5", {"cap": "1,000"})
    with pytest.raises(DataError, match="a list or one number"):
        bind("dim A = 1..2\nparam cap[A] = 5", {"cap": "3,4"})


def test_a_files_decimal_mark_does_not_apply_to_a_typed_value(bind):
    assert bind('param cap from "absent.csv" decimal ","', {"cap": "1.500"})["cap"] == 1.5


def test_a_table_too_large_to_sort_the_quick_way_is_sorted(bind):
    bound = bind("dim A = 1..2000000\nparam p[A, A, A] = {(1, 1, 9): 1, (1, 1, 2): 2} default 0")
    parameter = bound.binder.parameter("p")
    assert (parameter.cells.tolist(), parameter.values.tolist()) == ([1, 8], [2, 1, 0])


def test_a_data_statement_binds_only_what_has_no_source(bind):
    bound = bind('param n = 1\nparam m\ndata "d.json"', d_json='{"n": 2, "m": 2}')
    assert (bound["n"], bound["m"]) == (1, 2)


def test_clauses_apply_to_an_overriding_file_that_has_their_columns(bind):
    model = 'dim A\nparam p[A] from "absent.csv" column "y"'
    assert bind(model, {"p": "t.csv"}, t_csv="a,x,y\nk,1,2\n")["p"] == {"k": 2}
    with pytest.warns(DataWarning, match='no column "y"'):
        assert bind(model, {"p": "t.csv"}, t_csv="a,x\nk,1\n")["p"] == {"k": 1}


def test_a_file_is_read_once(bind):
    bound = bind('dim A\nparam x[A] from "t.csv"\nparam y[A] from "t.csv"', t_csv="a,x,y\nk,1,2\n")
    assert (bound["x"], bound["y"], len(bound.binder.files)) == ({"k": 1}, {"k": 2}, 1)


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        (["y", "x"], ["y", "x"]),
        ("y,x", ["y", "x"]),
        (2, [1, 2]),
        ("2", [1, 2]),
        ("4..5", [4, 5]),
        ("t.csv", ["y", "x"]),
    ],
)
def test_the_run_can_give_a_dimension(bind, given, labels):
    bound = bind("dim A = 1..9\nparam p[A] = [5, 6]", {"A": given}, t_csv="A,size\ny,1\nx,2\n")
    assert bound["p"] == dict(zip(labels, [5, 6], strict=True))


def test_json(bind):
    model = "dim A, B\nparam t[A, B]\nparam u[A, B]\nparam v[A, B]"
    document = {
        "A": ["a", "b"],
        "t": [[1, 2], [3, 4]],
        "u": {"b": {"1": 3, "2": 4}, "a": {"1": 1, "2": 2}},
        "v": [{"b": b, "a": a, "n": n} for (a, b), n in SQUARE.items()],
    }
    bound = bind(model, "d.json", d_json=json.dumps(document))
    assert bound["t"] == bound["u"] == bound["v"] == SQUARE
    big = bind("dim A\nparam p[A] default 0", {"p": "d.json"}, d_json=f'[{2**55 + 1}, null, "forbidden"]')
    assert big["p"] == {1: 2**55 + 1, 2: 0, 3: inf}


def test_npz(bind):
    np.savez("d.npz", A=["a", "b"], t=[[1, 2], [3, 4]], n=2**55 + 1, unused=np.array([{}]))
    bound = bind("dim A, B\nparam t[A, B]\nparam n", "d.npz")
    assert (bound["t"], bound["n"]) == (SQUARE, 2**55 + 1)
    with pytest.raises(DataError, match="pickled"):
        bind("dim A\nparam unused[A]", "d.npz")


@pytest.mark.parametrize(
    ("model", "line", "column", "words"),
    [
        ("dim A = 1..10**12", 1, 9, "limit of 10,000,000"),
        ("dim A = 1..2.5", 1, 12, "whole numbers"),
        ('dim A = {"a", "b", "a"}', 1, 20, "twice"),
        ("dim A", 1, 5, "nothing gives the items"),
        ("param a = b\nparam b = a", 1, 7, "a needs b needs a"),
        ("dim A = 1..count(A)", 1, 5, "in terms of itself"),
        ("dim A = 1..2\nparam p[A]", 2, 7, "--data p=FILE"),
        ("dim A = 1..2\nparam p[A] = [1, 2, 3]", 2, 14, "3 entries along A, which has 2"),
        ("dim A, B\nparam p[A, B] = [[1, 2], [3]]", 2, 26, "has 1 entries, but the first has 2"),
        ("dim A, B\nparam p[A, B] = [1, 2]", 2, 18, "2 indices"),
        ('dim A = {"Ana"}\nparam p[A] = {"Anna": 1}', 2, 15, 'did you mean "Ana"'),
        ('dim A\nparam p[A] = {"x": 1, "x": 2}', 2, 28, "given twice"),
        ('dim A\nparam p[A] = [1, "x"]', 2, 18, "not a number"),
        ('dim A = 1..2\ndim B = {"x"}\nparam p[A]: B = ["x", "y"]', 3, 23, 'unknown B "y"'),
        ('dim A\nparam p[A] from "cost.csv"', 2, 17, 'did you mean "costs.csv"'),
        ('dim A\nparam p[A] from "costs.csv" keys "a", "b"', 2, 34, "`keys` names 2"),
        ('dim A\nparam p[A] from "costs.csv" decimal ";"', 2, 37, "decimal mark"),
        ('dim A\nparam p[A] from "costs.csv" encoding "klingon"', 2, 38, "unknown encoding"),
        ('data "costs.csv" as "qap"', 1, 21, "qaplib"),
        ("dim A = 1..5000000\nparam p[A, A, A] = 0", 2, 20, "2\\*\\*63 cells"),
    ],
)
def test_a_mistake_in_the_model_is_located(bind, model, line, column, words):
    with pytest.raises(ModelError, match=words) as caught:
        bind(model, costs_csv="1")
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize(
    ("data", "content", "error", "words"),
    [
        ({"costs": 1}, "", UsageError, "did you mean cost"),
        ({"A": "1..1000000000000"}, "", DataError, "limit of 10,000,000"),
        (42, "", UsageError, "cannot be"),
        ("absent.json", "", DataError, "no such file"),
        (".", "", DataError, "a folder"),
        ("d.json", '{"cost":\n [1,]}', DataError, r"d.json:2:\d: error: invalid JSON"),
        ("d.json", "[" * 100_000, DataError, "too deeply"),
        ("d.json", "[1]", DataError, "not an object"),
        ("d.json", '{"cost": {"a": 1, "a": 2}}', DataError, "given twice"),
        ("d.json", '{"cost": [1, NaN]}', DataError, r"cost\[2\] is NaN"),
        ("d.json", '{"cost": [1, [2]]}', DataError, "has 1 index"),
        ("d.npz", "junk", DataError, "not an .npz"),
        ("d.csv", "a,1", DataError, "--data NAME=d.csv"),
        ("d.dat", "2\n1 2\n3 4", DataError, "--format F.*qaplib, lolib"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_in_the_data_is_explained(bind, data, content, error, words):
    with pytest.raises(error, match=words):
        bind("dim A\nparam cost[A]", data, d_json=content, d_npz=content, d_csv=content, d_dat=content)
