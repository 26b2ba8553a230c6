"""Results as spreadsheets, read with other libraries and read back."""

import csv
import io

import openpyxl
import pytest

import swarmlang
from swarmlang.base import limits
from swarmlang.output.sheets import to_csv, to_xlsx

CREW = """
dim Worker, Job
param cost[Worker, Job]
var job: injection Worker -> Job
minimize sum(cost[w, job[w]] for w in Worker)
"""
COSTS = {"Zoë": {"Cook": 1, "Till": 9}, "Bo": {"Cook": 7, "Till": 2}}

EVERY_KIND = """
dim Guest = {"a", "b"}
dim Share = 1..2
var seat: permutation Guest -> Share
var rank: ordering Guest
var likes: subset (Guest, Guest)
var spare: subset Guest
var plan: (Guest, Share) -> Guest
let twice[g in Guest] = 2 * seat[g]
let first = rank["a"]
show twice
show first
require seat["a"] == 2
require rank["b"] < rank["a"]
require ((g, h) in likes) == (g < h) for g in Guest for h in Guest
require count(spare) == 0
require plan[g, s] != g for g in Guest for s in Share
"""


def solve(text, data=None):
    model = swarmlang.parse(text, data)
    return model, model.solve("cpsat", threads=1)


def csv_rows(result):
    return list(csv.reader(io.StringIO(to_csv(result).decode("utf-8-sig"), newline="")))


def test_one_row_a_decision_with_its_share():
    _, result = solve(CREW, {"cost": COSTS})
    rows = [("Worker", "Job", "share"), ("Zoë", "Cook", 1), ("Bo", "Till", 2)]
    assert to_csv(result) == "\ufeffWorker,Job,share\r\nZoë,Cook,1\r\nBo,Till,2\r\n".encode()
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(result)))
    assert list(book["Plan"].values) == rows
    assert dict(zip(*book["Summary"].values, strict=True))["objective"] == 3
    assert list(result.to_frame().itertuples(index=False, name=None)) == rows[1:]


def test_decisions_of_every_kind_share_one_table_and_read_back(tmp_path):
    model, result = solve(EVERY_KIND)
    header, *rows = csv_rows(result)
    records = [{name: cell for name, cell in zip(header, row, strict=True) if cell} for row in rows]
    assert {"decision": "seat", "Guest": "a", "Share 2": "2"} in records
    assert {"decision": "likes", "Guest": "a", "Guest 2": "b"} in records
    assert {"decision": "show twice", "Guest": "a", "value": "4"} in records
    assert {"decision": "show first", "value": "2"} in records
    assert [record["Guest"] for record in records if record["decision"] == "rank"] == ["b", "a"]
    assert repr(result.to_frame()["Share 2"].tolist()[:3]) == "[2, 1, None]"
    for name in ("r.csv", "r.xlsx", "r.json"):
        result.save(tmp_path / name)
        assert model.check(tmp_path / name).feasible
    assert model.check(result.to_frame()).feasible


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_labels_stay_text_and_read_back_exactly(tmp_path, suffix):
    labels = ["=1+1", "'=1+1", "+x", "-x", "@x", "'x", "#N/A", "007", "7", "a;b", 'a,"b"\nc', "\x1b[31m", "_x001B_"]
    labels += ["Total", "Worker", "show x"]
    model, result = solve(CREW, {"cost": {(a, b): int(a != b) for a in labels for b in labels}})
    result.save(path := tmp_path / f"r{suffix}")
    assert model.check(path).objective == 0
    if suffix == ".csv":
        assert not any(cell.startswith(tuple("=+-@")) for row in csv_rows(result) for cell in row)
    else:
        assert {cell.data_type for cell in openpyxl.load_workbook(path)["Plan"]["A"]} == {"s"}


def test_integers_that_a_spreadsheet_would_round_are_text(tmp_path):
    big = 2**55 + 1
    model, result = solve(CREW, {"cost": {(big, -1): big}})
    result.save(tmp_path / "r.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Plan"].values)[1] == (str(big), -1, str(big))
    assert model.check(tmp_path / "r.xlsx").objective == big
    assert csv_rows(result)[1] == [str(big), "-1", str(big)]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_no_solution_is_not_an_empty_set(tmp_path, suffix):
    model, result = solve("dim A = 1..2\nvar some: subset A\nrequire many: count(some) > 2")
    result.save(path := tmp_path / f"r{suffix}")
    assert csv_rows(result)[1][0] == "infeasible" and result.to_frame().empty
    for plan in (path, result.to_frame()):
        with pytest.raises(swarmlang.Error, match="holds no solution"):
            model.check(plan)


def test_a_plan_too_long_for_a_sheet_goes_on_and_reads_back(tmp_path, monkeypatch):
    model, result = solve(EVERY_KIND)
    result.save(whole := tmp_path / "whole.xlsx")
    monkeypatch.setattr(limits, "SHEET_ROWS", 3)
    result.save(path := tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[3:] == ["Plan, part 4", "Plan, part 5", "Shown", "Shown, part 2", "Summary"]
    assert max(sheet.max_row for sheet in book) == 3
    # The first release wrote all rows on one sheet, however many.
    assert model.check(path).feasible and model.check(whole).feasible
    book["Plan, part 5"].append([cell.value for cell in book["Plan"][2]])
    book.save(path)
    with pytest.raises(swarmlang.DataError, match=r'part 5\]:3.*twice \(first on line 2 of "Plan"\)'):
        model.check(path)


def test_a_long_plan_is_not_held_to_the_size_limit_for_data(tmp_path, monkeypatch):
    model, result = solve("dim A = 1..500\nvar some: subset A\nmaximize count(some)")
    result.save(path := tmp_path / "r.xlsx")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 20_000)
    assert model.check(path).objective == 500


def test_an_uncalculated_formula_in_a_plan_is_refused(tmp_path):
    model, result = solve("dim A = 0..1\nvar some: subset A\nmaximize count(some)")
    result.save(path := tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(path)
    book["Plan"]["A2"] = "=1-1"
    book.save(path)
    with pytest.raises(swarmlang.DataError, match="never calculated"):
        model.check(path)
