"""Whatever has happened to a file, reading it gives a table or a message, and never a traceback."""

import io
import random

import numpy as np
import pytest

from swarmlang.errors import Error
from tests.data.sources.test_workbook import LONG, edited, workbook
from tests.support.scale import SCALE

pytestmark = pytest.mark.filterwarnings("ignore::swarmlang.errors.DataWarning")

ROUNDS = 40 * SCALE
MODELS = [
    "dim Worker, Job\nparam cost[Worker, Job]",
    "dim Worker, Job\nparam cost[Worker, Job] default 0",
    'dim Worker = {"a", "b"}\ndim Job = 1..2\nparam cost[Worker, Job] default forbidden',
    "dim Worker\nparam cost[Worker, Worker] default 0",
    'dim Worker, Job\nparam cost[Worker, Job]: text default ""',
    "dim Worker\nparam cost[Worker]",
    "dim Worker, Job\nparam cost[Worker]: Job",
    "dim Worker, Job\nparam cost[Worker, Job, Job] default 0",
    "param cost",
]
SCRAPS = [
    *(bytes([byte]) for byte in b',;\t\n\r" .-0912[]{}:#e\0\xe9\xff'),
    *(b"", b"\n\n", b",,", b"Total", b"inf", b"null", b"[]", b"{}", b"sep=", b"1e999", b"9" * 30, b"\\ud800"),
]
TEXTS = {
    "matrix.csv": b"Costs\n,1,2\na,1.5,2\nb,3,4\nTotal,4.5,6\n",
    "long.csv": b'worker;job;cost\na;1;"1,5"\na;2;2\nb;1;3\nb;2;4\n',
    "bare.csv": b"1,1,5\n1,2,6\n2,1,7\n",
    "list.csv": b"a,1\nb,2\n",
    "nested.json": b'{"Worker": ["a", "b"], "cost": {"a": [1, 2], "b": [3, null]}}',
    "records.json": b'[{"worker": "a", "job": 1, "cost": 2}, {"worker": "b", "job": 1}]',
    "columns.json": b'{"worker": ["a", "b"], "job": [1, 2], "pay": [3, 4]}',
    "rows.json": b'[["a", 1, 2], ["b", 2, 3]]',
}
SQUARE = "dim A\nparam flow[A, A]\nparam distance[A, A]"
COVER = "dim Row, Column\nparam cost[Column]\nparam covers[Row, Column]"
BENCHMARKS = {
    "qaplib": (SQUARE, b"2\n0 1\n1 0\n\n0 2\n2 0\n"),
    "lolib": ("dim A\nparam weight[A, A]", b"A title\n2\n0 1\n2 0\n"),
    "orlib-scp": (COVER, b"2 3\n5 6 7\n2 2 1\n1 3\n"),
    "orlib-spp": (COVER, b"2 3\n5 1 1\n6 2 2 1\n7 1 2\n"),
    "orlib-gap": ("dim A, J\nparam cost[A, J]\nparam use[A, J]\nparam capacity[A]", b"1 2\n3 4\n5 6\n7\n"),
}


def garbled(raw, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(raw) + 1)
        raw = raw[:start] + rng.choice(SCRAPS) + raw[start + rng.choice([0, 0, 1, 1, 2, 8, len(raw)]) :]
    return raw


def read(bind, model, data, format=None, **files):
    try:
        bind(model, data, format, **files)
    except Error as error:
        assert error.place and error.help, files


@pytest.mark.parametrize("name", TEXTS)
def test_tables(bind, either_tokeniser, name):
    rng, file = random.Random(name), name.replace(".", "_")
    for _ in range(ROUNDS):
        read(bind, rng.choice(MODELS), {"cost": name}, **{file: garbled(TEXTS[name], rng)})


@pytest.mark.parametrize("format", BENCHMARKS)
def test_benchmark_formats(bind, format):
    rng, (model, raw) = random.Random(format), BENCHMARKS[format]
    for _ in range(ROUNDS):
        read(bind, model, "f.txt", format, f_txt=garbled(raw, rng))


def test_archives(bind):
    rng, arrays, book = random.Random(0), io.BytesIO(), workbook(Data=LONG)
    np.savez(arrays, cost=np.eye(2))
    for _ in range(ROUNDS // 4):
        read(bind, rng.choice(MODELS), "t.npz", t_npz=garbled(arrays.getvalue(), rng))
        part = rng.choice([b'<row r="3">', b'r="B2"', b't="n"', b"<v>1.5</v>", b'name="Data"', b"<t>job</t>"])
        read(bind, rng.choice(MODELS), {"cost": "t.xlsx"}, t_xlsx=edited(book, part, garbled(part, rng)))
