"""Data from Python."""

import subprocess
import sys
from fractions import Fraction
from math import inf, nan
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from swarmlang.errors import DataError, DataWarning

pytestmark = pytest.mark.filterwarnings("error")

MODEL = "dim Worker, Job\nparam cost[Worker, Job] "
BIG = 2**55 + 1
BLOCK = [[BIG, 2], [3, 4]]
COST = {("a", "x"): BIG, ("a", "y"): 2, ("b", "x"): 3, ("b", "y"): 4}
MATRIX = pd.DataFrame(BLOCK, index=["a", "b"], columns=["x", "y"])
LONG = pd.DataFrame([(*key, value) for key, value in COST.items()], columns=["worker", "job", "pay"])


@pytest.mark.parametrize(
    "value",
    [
        BLOCK,
        np.array(BLOCK),
        np.array(BLOCK, np.uint64, order="F"),
        np.array(BLOCK, object),
        [np.array(row) for row in BLOCK],
        [[BIG, 2.0], [np.int8(3), "4"]],
        sparse.csc_array(BLOCK),
        sparse.coo_matrix(([BIG, 2, 3, 1, 3], ([0, 0, 1, 1, 1], [0, 1, 0, 1, 1]))),
        pd.DataFrame(BLOCK),
        [pd.Series(row) for row in BLOCK],
        pd.DataFrame(BLOCK, columns=[0, 1]),
    ],
)
def test_a_table_without_labels(bind, value):
    assert bind(MODEL, {"cost": value})["cost"] == {(1, 1): BIG, (1, 2): 2, (2, 1): 3, (2, 2): 4}


@pytest.mark.parametrize(
    "value",
    [
        COST,
        {"b": {"y": 4, "x": 3}, "a": {"x": BIG, "y": 2}},
        MATRIX,
        MATRIX.astype({"y": float}),
        MATRIX.astype("Int64"),
        MATRIX.reset_index(),
        MATRIX.rename_axis(index="Worker", columns="Job").T,
        MATRIX.stack(),
        LONG,
        LONG.iloc[[3, 0, 2, 1], ::-1],
        LONG.set_axis(["who", "what", "pay"], axis=1),
        LONG.set_index(["job", "worker"]),
        LONG.set_index(["job", "worker"])["pay"],
        LONG.to_dict("records"),
        LONG.to_numpy().tolist(),
        LONG.to_numpy(),
        LONG.to_records(index=False),
        LONG.to_dict("list"),
        LONG.set_index("job"),
        LONG.set_index(["job", "worker"])["pay"].rename_axis(["job", "who"]),
        LONG.set_axis(["who", "what", "pay"], axis=1).iloc[[3, 0, 2, 1]],
        LONG.set_axis(["who", "what", "pay"], axis=1).to_dict("records"),
        LONG.pivot(index="worker", columns="job"),
        pd.DataFrame(LONG.to_numpy()),
        MATRIX.reset_index(names="Unnamed: 0"),
        MATRIX.reset_index(names="Worker").to_dict("records"),
        dict(MATRIX.iterrows()),
        [["worker", "job", "pay"], *LONG.to_numpy().tolist()],
    ],
)
def test_a_table_with_labels(bind, value):
    assert bind(MODEL, {"cost": value})["cost"] == COST


@pytest.mark.parametrize("value", [pd.Series({"a": 1, "b": 2}), pd.DataFrame({"kg": {"a": 1, "b": 2}})])
def test_one_dimension(bind, value):
    assert bind("dim A\nparam p[A]", {"p": value})["p"] == {"a": 1, "b": 2}


@pytest.mark.parametrize("dtype", [int, float])
def test_a_default_index_leaves_the_first_column_to_the_values(bind, dtype):
    frame = pd.DataFrame({"x": [1, 3], "y": [2, 4]}, dtype=dtype)
    assert bind(MODEL, {"cost": frame})["cost"] == {(1, "x"): 1, (1, "y"): 2, (2, "x"): 3, (2, "y"): 4}


def test_a_first_column_that_may_hold_labels_is_pointed_out(bind):
    with pytest.warns(DataWarning, match='read the column "Staff" as values'):
        bind(MODEL, {"cost": pd.DataFrame({"Staff": [11, 12, 15], "x": [5, 1, 3]})})


def test_a_header_is_never_a_value(bind):
    assert bind("dim A\nparam p[A]", {"p": pd.DataFrame({2024: [5]})})["p"] == {1: 5}
    assert bind("dim A\nparam p[A]: text", {"p": pd.DataFrame({"team": ["red"]})})["p"] == {1: "red"}


def test_a_label_that_is_also_the_parameters_name_leaves_a_matrix_a_matrix(bind):
    frame = pd.DataFrame([[0, 1], [2, 0]], index=["c", "d"], columns=["c", "d"])
    assert list(bind("dim P\nparam d[P, P]", {"d": frame})["d"].values()) == [0, 1, 2, 0]


@pytest.mark.parametrize("summary", ["sum", "mean"])
def test_the_margins_of_a_pivot_table_are_no_items(bind, summary):
    frame = LONG.assign(pay=[1, 2, 3, 4]).pivot_table("pay", "worker", "job", aggfunc=summary, margins=True)
    with pytest.warns(DataWarning, match='skipped "All"'):
        assert bind(MODEL, {"cost": frame})["cost"] == dict(zip(COST, [1, 2, 3, 4], strict=True))


def test_known_labels_turn_a_frame(bind):
    assert bind('dim Worker = {"a", "b"}\ndim Job\nparam cost[Worker, Job]', {"cost": MATRIX.T})["cost"] == COST


def test_sorting_a_frame_moves_no_entry(bind):
    frame = pd.DataFrame([[0, 1, 2], [3, 0, 5], [6, 7, 0]])
    shuffled = frame.iloc[[2, 0, 1]]
    bound = bind("dim A\nparam p[A]\nparam q[A]\nparam d[A, A]", {"p": shuffled[0], "q": frame[1], "d": shuffled})
    assert bound["q"] == frame[1].to_dict()
    assert bound["d"] == frame.stack().to_dict()


def test_row_numbers_that_are_one_off_the_labels_are_pointed_out(bind):
    column = pd.Series([0, 10, 20])
    with pytest.warns(DataWarning, match="numbered from 1"):
        bind("dim A\nparam p[A]\nparam q[A] default 0", {"p": column, "q": column[column > 0]})


def test_the_levels_of_an_index_keep_their_direction(bind):
    series = pd.DataFrame({"to": ["b"], "from": ["a"], "km": [5]}).set_index(["to", "from"])["km"]
    assert bind("dim P\nparam d[P, P] default 0", {"d": series})["d"]["a", "b"] == 5


def test_a_list_of_pairs_is_not_half_a_matrix(bind):
    with pytest.raises(DataError, match="must be square"):
        bind("dim P\nparam d[P, P] default 0", {"d": [(1, 2), (2, 3), (3, 1)]})


@pytest.mark.parametrize("labels", [{"b", "a"}, {"a": 0, "b": 0}.keys(), pd.Series(["a", "b"], index=[7, 3])])
def test_any_collection_lists_a_dimension(bind, labels):
    assert bind("dim A", {"A": labels}).labels("A") == ["a", "b"]


def test_a_missing_value_from_pandas_takes_the_default(bind):
    assert bind('dim A\nparam p[A]: text default "z"', {"p": {"a": pd.NA, "b": "x"}})["p"] == {"a": "z", "b": "x"}


def test_sets_in_a_dict_need_no_default(bind):
    assert list(bind(MODEL, {"cost": {"a": {"x"}, "b": {"y"}}})["cost"].values()) == [1, 0, 0, 1]


def test_a_set_lists_the_ones(bind):
    assert bind('dim A = {"a", "b"}\nparam p[A] default 0', {"p": {"b"}})["p"] == {"a": 0, "b": 1}


def test_missing_values_in_a_frame_take_the_default(bind):
    frame = pd.DataFrame({"x": pd.array([BIG, None], "Int64"), "y": [nan, inf]}, index=["a", "b"])
    expected = {("a", "x"): BIG, ("a", "y"): 9, ("b", "x"): 9, ("b", "y"): inf}
    assert bind(MODEL + "default 9", {"cost": frame})["cost"] == expected


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_the_model_and_the_array_do_not_share_memory(bind, dtype):
    array = np.array([[1.5, 2]], dtype)
    bound = bind(MODEL, {"cost": array})
    array[0, 1] = 7
    assert bound["cost"][1, 2] == 2


def test_reading_leaves_the_array_alone(bind):
    array = np.array([[inf, 2]])
    assert bind(MODEL, {"cost": array})["cost"] == {(1, 1): inf, (1, 2): 2}
    assert array[0, 0] == inf


def test_whole_floats_become_integers(bind):
    assert bind(MODEL, {"cost": np.ones((2, 2))}).binder.parameter("cost").values.dtype == np.int64


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (np.array([[1, 2], [nan, 4]]), r"cost\[2, 1\] is NaN"),
        (MATRIX.where(MATRIX != 3), r"cost\[b, x\] is empty or NaN"),
        (np.array([[2**63]], np.uint64), "64 bits"),
        ([[10**5000]], "64 bits"),
        ([[Fraction(10**400, 3)]], "64 bits"),
        ({(1, 1): 1, (10**5000, 1): 1}, "comes first"),
        (np.ones(3), "has the shape 3"),
        (np.array([[1j]]), "not a number"),
        (np.broadcast_to(1, (10**5, 10**5)), "more than the limit"),
        ([[1, 2], [3]], "but the first has 2"),
        (MATRIX.set_axis(["a", "a"]), "given twice"),
        (object(), "not a number"),
        (SimpleNamespace(columns=["x"], __array__=None), "convert it to pandas"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_names_the_cell(bind, value, words):
    with pytest.raises(DataError, match=words):
        bind("dim Worker, Job\nparam cost[Worker, Job]\nparam size[Worker, Job]", {"cost": value, "size": [[1]]})


def test_reading_a_csv_file_imports_no_heavy_library():
    """Each of these takes longer to import than a small model takes to solve."""
    code = "import sys, swarmlang.data.binding.binder; print({'pandas', 'openpyxl', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
