"""Data from Python."""

import subprocess
import sys
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from swarmlang.errors import DataError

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
    ],
)
def test_a_table_with_labels(bind, value):
    assert bind(MODEL, {"cost": value})["cost"] == COST


@pytest.mark.parametrize("value", [pd.Series({"a": 1, "b": 2}), pd.DataFrame({"kg": {"a": 1, "b": 2}})])
def test_one_dimension(bind, value):
    assert bind("dim A\nparam p[A]", {"p": value})["p"] == {"a": 1, "b": 2}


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
        (np.ones(3), "has the shape 3"),
        (np.array([[1j]]), "not a number"),
        (np.broadcast_to(1, (10**5, 10**5)), "more than the limit"),
        ([[1, 2], [3]], "but the first has 2"),
        (MATRIX.set_axis(["a", "a"]), "given twice"),
        (object(), "not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_names_the_cell(bind, value, words):
    with pytest.raises(DataError, match=words):
        bind("dim Worker, Job\nparam cost[Worker, Job]\nparam size[Worker, Job]", {"cost": value, "size": [[1]]})


def test_reading_a_csv_file_imports_no_heavy_library():
    """Each of these takes longer to import than a small model takes to solve."""
    code = "import sys, swarmlang.data.binder; print({'pandas', 'openpyxl', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
