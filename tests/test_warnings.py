"""Results keep their warnings."""

import warnings

import pytest

import swarmlang

MODEL = """dim Job
param v[Job] from "t.csv"
var chosen: subset Job
require count(chosen) == 1
maximize sum(v[j] for j in chosen)"""
TABLE = "Prices <b>\n\njob,v\na,1\nb,2\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "m.swm").write_text(MODEL)
    return tmp_path / "m.swm"


def test_a_result_has_the_warnings_of_loading_and_solving_whatever_the_filters(path):
    with warnings.catch_warnings(action="ignore"):
        model = swarmlang.load(path)
        loading, solving = model.solve(start={"chosen": ["a", "b"]}).to_dict()["warnings"]
        assert "t.csv:1: skipped" in loading and "the start breaks" in solving
        assert model.solve().warnings == model.check().warnings == [loading]


def test_the_report_shows_warnings_as_text_and_without_folders(path):
    with pytest.warns(swarmlang.DataWarning, match="a title above"):
        swarmlang.load(path).solve().save(path.with_suffix(".html"))
    page = path.with_suffix(".html").read_text()
    assert "<li>t.csv:1: skipped &quot;Prices &lt;b&gt;" in page and str(path.parent) not in page


def test_the_command_prints_each_warning_once_and_lists_it(path, swarmlang_command):
    path.write_text(MODEL + '\nparam again[Job] from "t.csv"')
    outcome = swarmlang_command("solve", path, "--json")
    assert outcome.err.splitlines() == [f"warning: {text}" for text in outcome.json["warnings"]]
    assert len(outcome.json["warnings"]) == 1
