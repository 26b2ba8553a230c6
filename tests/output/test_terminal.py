"""Tables fit the terminal, and numbers stay whole and short."""

import io
import re

import pytest

from swarmlang.output.layout import Table
from swarmlang.output.pages import result_page
from swarmlang.output.terminal import show
from swarmlang.output.wording import number
from tests.support.results import result_of


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def printed(monkeypatch):
    def printed(page, width=None):
        monkeypatch.setenv("COLUMNS", str(width or 80))
        monkeypatch.setenv("TERM", "xterm")
        show(page, stream := Terminal() if width else io.StringIO())
        return re.sub(r"\x1b\[[\d;]*m", "", stream.getvalue()).splitlines()

    return printed


def words(line):
    return re.findall(r"[\w.:-]+", line)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1 / 3, "0.333333"),
        (0.1 + 0.2, "0.3"),
        (1234.567, "1234.567"),
        (1e6 / 7, "142857.14"),
        (1e10 / 7, "1428571429"),
        (1e14 / 7, "1.42857e+13"),
        (1e-7 / 3, "3.33333e-08"),
        (-0.0, "0"),
        (2**60, str(2**60)),
    ],
)
def test_a_number(value, text):
    assert number(value) == text


@pytest.mark.parametrize(("width", "firsts"), [(80, [0, 5, 12, 19, 26]), (160, [0, 12]), (None, [0, 5, 12, 19, 26])])
def test_a_rota_is_cut_into_weeks(printed, width, firsts):
    dates = [f"2025-09-{day:02}" for day in range(3, 31)]  # from a Wednesday
    text = f'dim Nurse = {{"Ana"}} dim Day = "{dates[0]}".."{dates[-1]}" dim Shift = 0..27 var x: (Nurse, Day) -> Shift'
    lines = printed(result_page(result_of(text, {"x": {"Ana": {d: k for k, d in enumerate(dates)}}}))[:1], width)
    rows = [list(map(int, words(line)[1:])) for line in lines if "Ana" in line]
    assert [row[0] for row in rows] == firsts and [cell for row in rows for cell in row] == list(range(28))
    assert max(map(len, lines)) <= (width or 120)


@pytest.mark.parametrize("width", [20, 40, 80])
def test_any_wide_grid_is_cut_into_pages(printed, width):
    text = "dim A = 1..2 dim B = 1..30 dim C = 1001..1030 var x: (A, B) -> C"
    plan = {a: {b: 1000 + b for b in range(1, 31)} for a in (1, 2)}
    lines = printed(result_page(result_of(text, {"x": plan}))[:1], width)
    assert max(map(len, lines)) <= width and sorted(re.findall(r"10\d\d", "".join(lines))) == sorted(
        str(value) for row in plan.values() for value in row.values()
    )


@pytest.mark.parametrize("width", [12, 30, 50])
def test_a_number_is_never_folded(printed, width):
    table = Table("", ["term", "value", "most from"], [["a long name " * 5, 1234567890123, "Ana: 3038.43; Bo: 12345"]])
    lines = printed([table], width)
    assert {"1234567890123", "3038.43", "12345"} <= {word for line in lines for word in words(line)}
    assert width < 50 or max(map(len, lines)) <= width
