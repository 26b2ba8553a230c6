"""The Python API, where it differs from the commands."""

import re
from pathlib import Path

import pytest

import swarmlang

TEXT = "dim Item = 1..2  param cost[Item] = [1, 2]  var format: subset Item  var solution: subset Item"


def test_the_manual_names_all_that_is_public():
    manual = (Path(__file__).parents[1] / "docs/commands.md").read_text()
    assert [name for name in dir(swarmlang) if not re.search(rf"`{name}\b", manual)] == []
    assert all(getattr(swarmlang, name) for name in dir(swarmlang))


def test_decisions_may_have_the_names_of_a_results_fields():
    model = swarmlang.parse(TEXT + "  minimize sum(cost[i] for i in format) + 10 * count(solution)")
    solution = {"format": [2], "solution": [1]}
    assert model.check(solution).objective == model.check({"format": 1, "solution": solution}).objective == 12


def test_saving_never_replaces_an_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (table := tmp_path / "cost.csv").write_text("3\n4\n")
    result = swarmlang.parse(TEXT, {"cost": "cost.csv"}).solve("cpsat", threads=1)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(swarmlang.UsageError, match="one of the model's inputs"):
        result.save(table)
    assert table.read_text() == "3\n4\n"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: swarmlang.load(TEXT + "\n"), "use swarmlang.parse"),
        (lambda model: swarmlang.load(None), "not the name of a file"),
        (lambda model: swarmlang.parse(Path("m.swm")), "use swarmlang.load"),
        (lambda model: model.solve(["auto"]), "no backend"),
        (lambda model: model.solve(progress=True), "a function"),
        (lambda model: model.check([1]), "a Result, a dict, a DataFrame or"),
        (lambda model: model.verify(3), "no backend"),
        (lambda model: model.export(None), "not the name of a file"),
    ],
)
def test_a_mistaken_call(call, words):
    with pytest.raises(swarmlang.UsageError, match=words):
        call(swarmlang.parse(TEXT))
