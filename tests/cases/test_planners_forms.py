"""Small models that need priorities, open shifts, means or spreads, each in a folder with made-up data."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

import swarmlang
from tests.support.shared import shared

CASES = Path(__file__).parent
MODELS = CASES.parents[1] / "benchmarks/models"
DEFAULTS = r"(m..\(\w+\[c\] for c in taken if day\[c\] == d)\)", r"\1, default=0)"

pytestmark = pytest.mark.filterwarnings("ignore::swarmlang.DataWarning")


@pytest.fixture
def solve(monkeypatch):
    def solve(case, old="", new=""):
        monkeypatch.chdir(CASES / case)
        return swarmlang.parse(re.sub(old, new, Path("model.swm").read_text())).solve(time_limit=60)

    return solve


@pytest.mark.parametrize(
    ("case", "change", "objectives"),
    [
        ("priorities", (r"(minimize total|maximize suited)", r"then \1"), [5, 16, 39]),
        ("team-average", (), [0]),
        ("deviation", (), [0.108253]),
        ("deviation", (r"sqrt\(variance\)", "stdev(score[n] for n in Nurse)"), [0.108253]),
        ("deviation", (r"sqrt\(variance\)", "variance ** 0.5"), [0.108253]),
        ("empty-day", DEFAULTS, [0]),
        ("empty-day-infeasible", DEFAULTS, [0]),
    ],
)
def test_a_case_has_its_optimum_and_no_warning(solve, case, change, objectives):
    result = solve(case, *change)
    assert (result.status, result.objectives, result.warnings) == ("optimal", pytest.approx(objectives, abs=1e-6), [])


def test_open_shifts_are_listed(solve):
    result = solve("open-shifts")
    assert (result.status, result.objective, len(result.unassigned["who"])) == ("optimal", 14, 16)
    assert result.unassigned["who"] == [shift for shift, who in result.solution["who"].items() if who is None]


def test_a_day_that_may_not_be_empty_gets_a_warning(solve):
    result = solve("empty-day")
    assert result.objective == 1 and result.advice is None
    assert [re.findall(r"line \d+|m..\(.*default=0", words) for words in result.warnings] == [
        ["line 10", f"{name}(... for ..., default=0"] for name in ("max", "min")
    ]


def test_a_day_that_must_be_empty_gets_the_advice(swarmlang_command):
    model = CASES / "empty-day-infeasible/model.swm"
    assert re.search(r"(?s)^infeasible.*Thu.*default=0", swarmlang_command("solve", model).out)
    assert "default=0" in swarmlang_command("solve", model, "--json").json["advice"]


@pytest.mark.parametrize(("family", "instance"), [("roster", "instance2"), ("timetable", "comp01")])
def test_the_shorter_benchmark_models_agree_with_their_scorers(family, instance, tmp_path):
    data = shared(f"field/{family}/instances/{instance}")
    folder = shutil.copytree(data, tmp_path / "data", copy_function=shutil.copyfile)
    folder.chmod(0o700)
    model = swarmlang.load(shutil.copyfile(MODELS / f"{family}.swm", folder / "model.swm"))
    result = model.solve("search", target=1e9, time_limit=60)
    assert result.objective == runpy.run_path(data.parents[1] / "score.py")["score"](data, result.to_dict()["solution"])
