"""A rota goes to a workbook as a grid, is edited there, and is read back, however the model spells it."""

import datetime
import io
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import swarmlang
from swarmlang.errors import DataError, DataWarning
from swarmlang.output.sheets import to_xlsx
from swarmlang.results.labelling import to_labels
from tests.support.results import result_of

pytestmark = pytest.mark.filterwarnings("error")

DAYS = ["2025-03-07", "2025-03-08", "2025-03-09"]
DIMS = 'dim Nurse = {"Ana", "Bo", "Cy"}\ndim Day = "2025-03-07".."2025-03-09"\ndim Shift = {"Early", "Late"}\n'
GRID = {"Ana": ["Early", "Late", None], "Bo": ["Late", None, "Early"], "Cy": [None, "Early", "Late"]}
EDITED = GRID | {"Ana": [None, "Late", None], "Cy": ["Early", "Early", "Late"]}


def worked(grid):
    return [(n, d, s) for n, row in grid.items() for d, s in zip(DAYS, row, strict=True) if s]


def by_nurse(grid, off=None):
    return {n: {d: s or off for d, s in zip(DAYS, row, strict=True)} for n, row in grid.items()}


def by_shift(grid):
    return {day: {s: n for n, d, s in worked(grid) if d == day} for day in DAYS}


def as_bits(grid):
    return {n: {d: {s: int((n, d, s) in worked(grid)) for s in ("Early", "Late")} for d in DAYS} for n in grid}


SPELLINGS = {
    "var x: optional (Nurse, Day) -> Shift": by_nurse,
    'dim Duty = {"Early", "Late", "off"} var x: (Nurse, Day) -> Duty': lambda grid: by_nurse(grid, "off"),
    "var x: (Day, Shift) -> Nurse": by_shift,
    "var x: optional (Day, Shift) -> Nurse": by_shift,
    "var x: subset (Nurse, Day, Shift)": worked,
    "var x: subset (Day, Shift, Nurse)": lambda grid: [(d, s, n) for n, d, s in worked(grid)],
    "dim Bit = 0..1 var x: (Nurse, Day, Shift) -> Bit": as_bits,
}
WITH_OFF, BY_SHIFT, OPEN = list(SPELLINGS)[1:4]


class Round:
    """A workbook on its way from a result, through an editor, back to its model."""

    def __init__(self, text, plan, path, data=None):
        self.model, self.path = swarmlang.parse(text, data), path / "plan.xlsx"
        self.result = result_of(text, {"x": plan}, data)
        self.book = openpyxl.load_workbook(io.BytesIO(to_xlsx(self.result)))

    def values(self):
        return list(openpyxl.load_workbook(io.BytesIO(to_xlsx(self.result)), data_only=True)["Rota"].values)

    def edit(self, sheet="Rota", **cells):
        for name, value in cells.items():
            self.book[sheet][name] = value
        self.book.save(self.path)
        return self.read(self.path)

    def read(self, plan):
        return to_labels(self.model._compiled.model.unknowns, self.model._plan(plan))["x"]


@pytest.fixture
def rota(tmp_path):
    return lambda spelling=WITH_OFF: Round(DIMS + spelling, SPELLINGS[spelling](GRID), tmp_path)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_has_the_same_grid_and_takes_its_edits(rota, spelling):
    going = rota(spelling)
    header, *rows = going.values()
    assert header[:7] == ("Nurse", *map(datetime.datetime.fromisoformat, DAYS), "Total", "Total Early", "Total Late")
    assert {row[0]: [None if cell == "off" else cell for cell in row[1:4]] for row in rows[:3]} == GRID
    assert [row[4:7] for row in rows[:3]] == [(2, 1, 1)] * 3
    assert [row[:4] for row in rows[3:5]] == [("Total", 2, 2, 2), ("Total Early", 1, 1, 1)]
    assert going.edit() == going.result.solution["x"] == going.read(going.result.to_frame())
    assert going.edit(B2=None, B4="Early") == going.read({"x": SPELLINGS[spelling](EDITED)})


def test_the_grid_opens_first_with_frozen_panes_and_colours(rota):
    book = rota().book
    assert book.sheetnames[:3] == ["Plan", "Summary", "Rota"] and book.active.title == "Rota"
    assert book.active.freeze_panes == "B2" and book["As solved"].sheet_state == "hidden"
    early, late, off, again = (book.active[cell].fill.fgColor.rgb for cell in ("B2", "C2", "D2", "D3"))
    assert early == again and len({early, late, off}) == 3


def test_the_list_and_the_grid_may_both_be_edited(rota):
    going = rota()
    assert going.edit("Plan", C2="Late")["Ana"] == dict(zip(DAYS, ["Late", "Late", "off"], strict=True))
    assert going.edit(D2="Early")["Ana"] == dict(zip(DAYS, ["Late", "Late", "Early"], strict=True))
    with pytest.raises(DataError, match="changed here, and to something else in Plan"):
        going.edit(B2="off")


def test_sheets_may_be_renamed_or_deleted(rota):
    going = rota()
    going.book["Rota"].title = "March"
    assert going.edit("March", B2="Late")["Ana"][DAYS[0]] == "Late"
    copy = going.book["As solved"]
    going.book["March"].title, copy.title = "Rota", "Notes"
    with pytest.warns(DataWarning, match='to read "Rota" instead'):
        assert going.edit()["Ana"][DAYS[0]] == "Early"
    del going.book["Plan"]
    assert going.edit()["Ana"][DAYS[0]] == "Late"


def test_open_and_double_shifts(tmp_path):
    plan = {day: {"Early": "Ana", "Late": "Ana" if day == DAYS[0] else None} for day in DAYS}
    going = Round(DIMS + OPEN, plan, tmp_path)
    rows = going.values()
    assert rows[1] == ("Ana", "Early, Late", "Early", "Early", 3, 3, 1)
    assert rows[-1][:4] == ("Left open", None, "Late", "Late")
    going.result.save(going.path)
    assert going.read(going.path) == plan == going.edit()
    assert going.edit(C2=None, C3="Late + Early", D2="off") == plan | {
        DAYS[1]: {"Early": "Bo", "Late": "Bo"},
        DAYS[2]: {"Early": None, "Late": None},
    }


def test_shifts_that_have_their_day_in_the_data(tmp_path):
    start = {f"s{k}": f"{DAYS[k // 2]} {6 + 8 * (k % 2)}:00" for k in range(6)}
    text = 'dim Nurse = {"Ana", "Bo"} dim Shift param start[Shift] var x: Shift -> Nurse'
    going = Round(text, plan := dict(zip(start, ["Ana", "Bo"] * 3, strict=True)), tmp_path, {"start": start})
    assert going.values()[1][:4] == ("Ana", "s0", "s2", "s4")
    assert going.edit(B2=None, B3="s1, s0") == plan | {"s0": "Bo"}
    with pytest.raises(DataError, match='"s2" is not on the Day "2025-03-07"'):
        going.edit(B2="s2")


def test_each_of_several_rotas_has_its_own_sheet(tmp_path):
    text = DIMS + "var x: Day -> Nurse var deputy: Day -> Nurse var spare: subset Nurse"
    result = result_of(text, {"x": dict.fromkeys(DAYS, "Ana"), "deputy": dict.fromkeys(DAYS, "Bo"), "spare": ["Cy"]})
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(result)))
    book["Rota deputy"]["B3"], book["Rota deputy"]["B4"] = None, "x"
    book.save(path := tmp_path / "plan.xlsx")
    plan = swarmlang.parse(text)._plan(path)
    assert {name: held.tolist() for name, held in plan.items()} == {"x": [0, 0, 0], "deputy": [2, 1, 1], "spare": [[2]]}


def test_ticks(tmp_path):
    going = Round(DIMS + "var x: Day -> Nurse", dict(zip(DAYS, ["Bo", "Ana", "Bo"], strict=True)), tmp_path)
    assert going.values()[2] == ("Bo", "x", None, "x", 2)
    assert list(going.edit(B3=None, B4="✓").values()) == ["Cy", "Ana", "Bo"]
    with pytest.raises(DataError, match='"maybe" is not a tick'):
        going.edit(B3="maybe")


@pytest.mark.parametrize(
    ("spelling", "cells", "line", "column", "words"),
    [
        (WITH_OFF, {"C3": "Erly"}, 3, 3, 'did you mean "Early"'),
        (WITH_OFF, {"A3": "Boo"}, 3, 1, 'did you mean "Bo"'),
        (WITH_OFF, {"A3": "Ana"}, 3, 1, '"Ana" twice'),
        (WITH_OFF, {"C1": "2025-04-08"}, 1, 3, "unknown Day"),
        (WITH_OFF, {"D1": "2025-04-09"}, 1, 4, "unknown Day"),
        (WITH_OFF, {"C3": "=B3"}, 3, 3, "never calculated"),
        (BY_SHIFT, {"B4": "Early"}, 4, 2, r"twice \(first on line 2"),
        (BY_SHIFT, {"B2": None}, None, None, r"x\[2025-03-07, Early\] has no value"),
    ],
)
def test_a_mistake_is_located(rota, spelling, cells, line, column, words):
    with pytest.raises(DataError, match=words) as caught:
        rota(spelling).edit(**cells)
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize("spelling", [WITH_OFF, BY_SHIFT])
@pytest.mark.parametrize(
    "table",
    [
        ",7/3/2025,8/3/2025,9/3/2025\nAna,Early,Late,\nBo,Late,,Early\nCy,,Early,Late",
        "March\n;;Fri;Sat;Sun\nNo;Name;Fri 7;Sat 8;Sun 9;Notes\n"
        "1;Cy;-;Early;Late;new\n2;Ana;Early;Late;off\n3;Bo;Late;;Early",
        "Date,Cy,Bo,Ana\n2025-03-07,,Late,Early\n2025-03-08,Early,,Late\n2025-03-09,Late,Early,\nTotal,2,2,2",
    ],
)
def test_a_grid_that_was_typed(rota, spelling, table, tmp_path):
    (path := tmp_path / "grid.csv").write_text(table)
    assert rota(spelling).read(path) == SPELLINGS[spelling](GRID)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_grid_for_other_data_says_what_its_list_says(rota, spelling):
    """Cy has left, Di has joined, and the days have moved on by one."""
    going = rota(spelling)
    going.edit(B2=None, B4="Early", C2="Early", C4="Late")
    grid = {"Ana": [None, "Early", None], "Bo": GRID["Bo"], "Cy": ["Early", "Late", "Late"]}
    model = swarmlang.parse(DIMS.replace("Cy", "Di").replace("-09", "-10").replace("-07", "-08") + spelling)
    with pytest.warns(DataWarning, match="taken to have gone"):
        drawn, listed = (model._old_plan(plan) for plan in (going.path, {"x": SPELLINGS[spelling](grid)}))
    assert (drawn.plan["x"].tolist(), drawn.gone) == (listed.plan["x"].tolist(), listed.gone)


def test_numbers_on_every_side_are_told_apart_by_the_corner(tmp_path):
    plan = {1: {1: 1, 2: 2}, 2: {1: 1, 2: 1}}
    going = Round("dim Nurse = 1..2 dim Day = 1..2 dim Shift = 1..2 var x: (Nurse, Day) -> Shift", plan, tmp_path)
    assert going.edit() == plan
    grids = "Nurse,1,2\n1,1,2\n2,1,1", "Day,1,2\n1,1,1\n2,2,1"
    lists = "a,b,c\n1,1,1\n1,2,2\n2,1,1\n2,2,1", ",Nurse,Day,x\n0,1,2,2\n1,1,1,1\n2,2,1,1\n3,2,2,1"
    for table in (*grids, *lists):
        (path := tmp_path / "grid.csv").write_text(table)
        assert going.read(path) == plan


def test_frames_that_were_sorted_pivoted_or_stamped(rota):
    going = rota()
    frame = going.result.to_frame()
    stamped = frame.assign(Day=pd.to_datetime(frame["Day"]))
    pivoted = stamped.pivot(index="Nurse", columns="Day", values="Duty")
    for each in (frame.sort_values("Duty"), stamped, pivoted, pivoted.T, frame.set_index(["Nurse", "Day"])["Duty"]):
        assert going.read(each) == by_nurse(GRID, "off")


@pytest.mark.parametrize(
    "labels", [["=1+1", "@x", '")&1'], ["007", "7", "#N/A"], ["p, q", "a", "b"], ["a", "b", "Total"]]
)
def test_labels_stay_text_and_never_mislead(labels, tmp_path):
    text = "dim Nurse, Shift dim Day = 1..3 param p[Nurse, Shift] var x: (Day, Shift) -> Nurse"
    plan = {day: dict(zip(labels, (labels * 2)[day:], strict=False)) for day in (1, 2, 3)}
    going = Round(text, plan, tmp_path, {"p": {a: dict.fromkeys(labels, 1) for a in labels}})
    assert going.edit("Plan") == plan == going.read(going.result.to_frame())
    assert ("Rota" in going.book) == ("b" not in labels)
    formulas = [cell.value for sheet in going.book for row in sheet for cell in row if cell.data_type == "f"]
    assert all(each.startswith(("=COUNTA(", "=SUMPRODUCT(")) and labels[0] not in each for each in formulas)


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_spreadsheet_program_recounts_the_totals_and_its_file_reads_back(rota, tmp_path):
    going = rota(BY_SHIFT)
    edited = going.edit(B2="Early, Late", B3=None)
    profile, folder = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "saved"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, going.path]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    rows = list(openpyxl.load_workbook(folder / "plan.xlsx", data_only=True)["Rota"].values)
    assert [row[4:] for row in rows[1:3]] == [(2, 1, 2), (1, 1, 0)] and rows[4][:4] == ("Total", 1, 2, 2)
    assert going.read(folder / "plan.xlsx") == edited


def test_the_case_grid_as_plan(swarmlang_command):
    folder = Path(__file__).parents[1] / "cases/grid-as-plan"
    checked = swarmlang_command("check", folder / "model.swm", "--solution", folder / "grid.csv", "--json").json
    assert (checked["feasible"], checked["objective"]) == (True, 39)
