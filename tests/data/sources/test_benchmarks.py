"""Benchmark formats, on made-up files and on the public ones."""

import csv

import pytest

from swarmlang.errors import DataError, UsageError
from tests.support.shared import shared

QAP = "dim F, S\nparam flow[F, F]\nparam distance[S, S]"
LOP = "dim I\nparam weight[I, I]"
COVER = "dim Row, Column\nparam cost[Column]\nparam covers[Row, Column]"


@pytest.mark.parametrize(
    "text",
    ["2\n\n1 2\n3 4\n5 6 7\n8", "2 99\r\n1 2 3 4 5 6 7 8\r\n", "2\n1 2 3 4 5 6 7 8\n99\n", "2\n99\n1 2 3 4\n5 6 7 8\n"],
)
def test_qaplib_ignores_the_optimum(bind, text):
    bound = bind(QAP, "q.dat", "qaplib", q_dat=text)
    assert [*bound["flow"].values(), *bound["distance"].values()] == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize(
    "head",
    ["2\n", "A made-up table\n2\n", " MATSIZE is 2\n Seed is 5\n Permutation:\n 2 1\n The entries of the matrix:\n"],
)
def test_lolib(bind, head):
    bound = bind(LOP + '\ndata "l.txt" as "lolib"', l_txt=f"{head}0 {2**55 + 1}\n-3 0")
    assert list(bound["weight"].values()) == [0, 2**55 + 1, -3, 0]


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("orlib-scp", "2 3\n5 6 7.5\n2 2 1\n2 2 2"),
        ("orlib-spp", "2 3\n5 1 1\n6 2 2 1\n7.5 0"),
        ("orlib-rail", "2 3 5 1 1 6 2 2\n1 7.5 0"),
    ],
)
def test_covers_are_sparse(bind, format, text):
    bound = bind(COVER, "c.txt", format, c_txt=text)
    assert bound["cost"] == {1: 5, 2: 6, 3: 7.5}
    assert list(bound["covers"].values()) == [1, 1, 0, 0, 1, 0]
    assert len(bound.binder.parameter("covers").cells) == 3


def test_gap_and_assign(bind):
    gap = bind(
        "dim A, J\nparam cost[A, J]\nparam use[A, J]\nparam capacity[A]", "g.txt", "orlib-gap", g_txt="1 2 3 4 5 6 7"
    )
    assert (gap["cost"], gap["use"], gap["capacity"]) == ({(1, 1): 3, (1, 2): 4}, {(1, 1): 5, (1, 2): 6}, {1: 7})
    assert bind("dim A, J\nparam cost[A, J]", {"cost": "a.txt"}, "orlib-assign", a_txt="1 9")["cost"] == {(1, 1): 9}


@pytest.mark.parametrize(
    ("model", "format", "text", "line", "column", "words"),
    [
        (QAP, "qaplib", "2\n1 2 3 4\n5 6", 3, 4, "the second matrix needs 4 numbers, and 2 are left"),
        (QAP, "qaplib", "2000000000\n1", 2, 2, "ends too soon"),
        (QAP, "qaplib", "", 1, 1, "ends too soon"),
        (QAP, "qaplib", "-1", 1, 1, "the size cannot be -1"),
        (QAP, "qaplib", "1\n1 x", 2, 3, '"x" is not a number'),
        (QAP, "qaplib", f"1\n1 {2**64}\n", 2, 3, "64 bits"),
        (QAP, "qaplib", "2\n1 2 9\n3 4\n5 6\n7 8\n", 5, 3, "1 more numbers"),
        (LOP, "lolib", "1\n1\n2", 3, 1, "1 more numbers"),
        (COVER, "orlib-scp", "1 2\n5 6\n2 1 3", 3, 5, "3 is not an index from 1 to 2"),
        (COVER, "orlib-spp", "1 2\n5 1 1\n6 2 1", 3, 3, "ends too soon, in column 2"),
    ],
)
def test_a_mistake_is_located(bind, model, format, text, line, column, words):
    with pytest.raises(DataError, match=words) as caught:
        bind(model, "f.txt", format, f_txt=text)
    assert (caught.value.line, caught.value.column) == (line, column)


def test_an_unknown_format_lists_the_known(bind):
    with pytest.raises(UsageError, match="did you mean qaplib"):
        bind(QAP, "f.txt", "qap-lib")


def test_every_public_instance_loads(bind):
    folder, models = shared("instances"), shared("models")
    for row in csv.DictReader((folder / "values.csv").read_text().splitlines()):
        path = folder / row["file"]
        data, format = ({"cost": path}, None) if row["format"] == "table" else (path, row["format"])
        assert bind((models / f"{row['model']}.swm").read_text(), data, format).binder.files == [path]


@pytest.mark.filterwarnings("error")
def test_real_files_load_unedited(bind):
    real = shared("instances/real")
    bigrams = bind('dim Pair\nparam often[Pair] from "bigrams.csv" column "en"', folder=real)["often"]
    rows = list(csv.reader((real / "bigrams.csv").read_text("utf-8").splitlines()))[1:]
    assert bigrams == {row[0]: float(row[1]) for row in rows} and "na" in bigrams and "a," in bigrams

    games = 'dim Team\nparam score[Team, Team]: text from "england-2018-19.csv" keys "Team 1", "Team 2" column "FT"'
    score = bind(games + ' default ""', folder=real)["score"]
    assert len(score) == 400 and sum(map(bool, score.values())) == 380

    bids = bind('dim R, P\nparam bid[R, P]: text from "aamas2021-bids.csv" default "none"', folder=real)
    assert bids.binder.parameter("bid").shape == (667, 526)
