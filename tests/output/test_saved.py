"""Files that a release wrote must open in every later one. Add to `saved/`, and never rewrite what is there."""

import json
from pathlib import Path

import openpyxl
import pytest

import swarmlang
from swarmlang.results.outcome import FORMAT

SAVED = Path(__file__).parent / "saved"
CURRENT = SAVED / f"format-{FORMAT}"
SUFFIXES = ("json", "csv", "xlsx")
OBJECTIVES = {"one": 3.5, "several": 2}  # each model has one solution with this objective

pytestmark = pytest.mark.filterwarnings("error")


def saved(*names):
    paths = [
        folder / f"{name}.{end}" for folder in sorted(SAVED.glob("format-*")) for name in names for end in SUFFIXES
    ]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.name}")


@saved(*OBJECTIVES)
def test_a_saved_plan_opens(path):
    check = swarmlang.load(path.with_suffix(".swm")).check(path)
    assert check.feasible and check.objective == OBJECTIVES[path.stem]


@saved("none")
def test_a_saved_failure_is_no_plan(path):
    with pytest.raises(swarmlang.DataError, match="holds no solution"):
        swarmlang.load(path.with_suffix(".swm")).check(path)


@pytest.mark.parametrize("name", [*OBJECTIVES, "none"])
def test_what_is_written_keeps_the_layout(name, tmp_path):
    """Users' own programs read these files too."""
    result = swarmlang.load(CURRENT / f"{name}.swm").solve("cpsat", threads=1)
    old, new = ({end: folder / f"{name}.{end}" for end in SUFFIXES} for folder in (CURRENT, tmp_path))
    for path in new.values():
        result.save(path)
    assert new["csv"].read_bytes() == old["csv"].read_bytes()
    was, now = (json.loads(files["json"].read_text()) for files in (old, new))
    varying = dict.fromkeys(("version", "seconds", "iterations", "statistics"))
    assert was.keys() <= now.keys() and (was | varying).items() <= (now | varying).items()
    was, now = ({s.title: list(s.values) for s in openpyxl.load_workbook(files["xlsx"])} for files in (old, new))
    assert set(was.pop("Summary")[0]) <= set(now["Summary"][0]) and was.items() <= now.items()


def test_a_newer_format_is_refused(tmp_path):
    model = swarmlang.load(CURRENT / "one.swm")
    newer = json.loads((CURRENT / "one.json").read_text()) | {"format": FORMAT + 1}
    (tmp_path / "r.json").write_text(json.dumps(newer))
    book = openpyxl.load_workbook(CURRENT / "one.xlsx")
    book["Summary"]["A2"] = FORMAT + 1
    book.save(tmp_path / "r.xlsx")
    for solution in (newer, tmp_path / "r.json", tmp_path / "r.xlsx"):
        with pytest.raises(swarmlang.DataError, match=f"has format {FORMAT + 1}(.|\n)*upgrade swarmlang"):
            model.check(solution)
