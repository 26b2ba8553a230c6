"""The NumPy tokeniser against the csv module and Python's own numbers."""

import csv
import io
import random

import pytest

from swarmlang.data.cells.table import Place
from swarmlang.data.sources import delimited
from swarmlang.data.sources.large_csv import split_in_bulk


@pytest.mark.parametrize("seed", range(10))
def test_it_splits_as_the_csv_module_does(seed, monkeypatch):
    rng = random.Random(seed)
    words = ["".join(rng.choices('ab é,"\n1', k=rng.randrange(6 * seed + 2))) for _ in range(600)]
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(rng.choices(words, k=rng.randrange(5)) for _ in range(1500))
    monkeypatch.setattr(delimited, "BULK_CHARACTERS", 10**9)
    text = "sep=,\n" + file.getvalue()
    expected, found = delimited.read_delimited(text, "t"), split_in_bulk(text[5:], ",", Place("t"))
    assert found.cells.tolist() == expected.cells.tolist()
    assert found.cells.coded()[1] == expected.cells.coded()[1]
    assert found.lines.tolist() == expected.lines.tolist()


def test_decimals_are_the_nearest_floats():
    """A file must not give other costs when it grows past the size where NumPy takes over."""
    rng = random.Random(0)
    texts = [f"{rng.uniform(-1, 1) * 10 ** rng.randrange(9):.{rng.randrange(19)}f}" for _ in range(40_000)]
    values, rest = split_in_bulk("\n".join(texts), ",", Place("t")).cells.plain_numbers(".")
    done = sorted(set(range(len(texts))) - set(rest.tolist()))
    assert len(done) > len(texts) / 2
    assert values[done].tolist() == [float(texts[k]) for k in done]


def test_anything_but_a_plain_number_is_left_to_the_careful_reader():
    texts = ["-", ".", "1.2.3", "1-2", "--1", "1e3", "1 000", "9" * 19, "1" * 40, "x"]
    _, rest = split_in_bulk("\n".join([*texts, "-12"]), ",", Place("t")).cells.plain_numbers(".")
    assert rest.tolist() == list(range(len(texts)))


@pytest.mark.parametrize("odd", ["plain", "Zoë", '"a ""b"""', "k1\x0b", "\u00a0k1"])
def test_a_column_of_many_distinct_cells_is_tidied_like_any_other(odd, monkeypatch):
    text = "".join(f"k{k % 33_000},1\n" for k in range(34_000)) + f"{odd},1\n"
    in_bulk = delimited.read_delimited(text, "t.csv").cells[:, 0].coded()
    monkeypatch.setattr(delimited, "BULK_CHARACTERS", 10**9)
    codes, labels = delimited.read_delimited(text, "t.csv").cells[:, 0].coded()
    assert (in_bulk[0].tolist(), in_bulk[1]) == (codes.tolist(), labels)
