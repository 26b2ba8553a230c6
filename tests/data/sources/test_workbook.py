"""Workbooks, as a spreadsheet program leaves them."""

import datetime
import io
import unicodedata
import zipfile
from contextlib import nullcontext

import openpyxl
import pytest

import swarmlang
from swarmlang.errors import DataError, DataWarning
from tests.support.shared import shared

pytestmark = pytest.mark.filterwarnings("error")

MODEL = 'dim Worker, Job\nparam cost[Worker, Job] from "t.xlsx" '
MATRIX = [[None, "x", "y"], ["Zoë", 1.5, 2], ["Bo", 3, 1234]]
COST = {("Zoë", "x"): 1.5, ("Zoë", "y"): 2, ("Bo", "x"): 3, ("Bo", "y"): 1234}
LONG = [["worker", "job", "cost"], *([*key, value] for key, value in COST.items())]


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(sheet)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(raw, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, True, 1) as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def each_cell(rows, change):
    return [[None if cell is None else change(cell) for cell in row] for row in rows]


FORMS = {
    "clean": lambda rows: rows,
    "empty rows and columns": lambda rows: [[], *(line for row in rows for line in ([None, None, *row], []))],
    "text with stray spaces": lambda rows: each_cell(rows, lambda cell: f" {cell} "),
    "text with decimal commas": lambda rows: each_cell(rows, lambda c: {1.5: "1,5", 1234: "1.234"}.get(c, c)),
    "decomposed": lambda rows: each_cell(rows, lambda cell: unicodedata.normalize("NFD", str(cell))),
    "another order": lambda rows: [[row[0], row[2], row[1]] for row in (rows[0], *rows[:0:-1])],
}


@pytest.mark.parametrize("rows", [MATRIX, LONG], ids=["matrix", "long"])
@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_table(bind, rows, form):
    assert bind(MODEL, t_xlsx=workbook(Empty=[], Data=FORMS[form](rows)))["cost"] == COST


def test_a_title_and_totals_are_skipped_and_announced(bind):
    with pytest.warns(DataWarning) as caught:
        assert bind(MODEL, t_xlsx=workbook(Data=[["Costs"], *MATRIX, ["Total", 4.5, 1236]]))["cost"] == COST
    assert [str(warning.message).split("t.xlsx")[1][:8] for warning in caught] == ["[Data]:1", "[Data]:5"]


def test_sheets_bind_by_name(bind):
    raw = workbook(Notes=[["hello"]], Worker=[["Worker"], ["Bo"], ["Zoë"]], COST=LONG, budget=[[str(2**55 + 1)]])
    bound = bind("dim Worker, Job\nparam cost[Worker, Job]\nparam budget", "t.xlsx", t_xlsx=raw)
    assert (bound["cost"], bound["budget"], bound.labels("Worker")) == (COST, 2**55 + 1, ["Bo", "Zoë"])


def test_a_sheet_named_after_a_dimension_may_hold_its_parameters(bind):
    raw = workbook(Job=[["Staff needed", "Job"], [2, "x"], [3, "y"]])
    model = 'dim Job\nparam need[Job] from "t.xlsx" sheet "job" column "staff needed"'
    assert bind(model, t_xlsx=raw)["need"] == bind(model, "t.xlsx")["need"] == {"x": 2, "y": 3}


def test_labels_that_became_numbers_or_dates_find_their_items(bind):
    rows = [["a", "p"], [7, 1], [1.1, 2], [datetime.datetime(2025, 3, 4), 3], [datetime.time(9, 30), 4]]
    with pytest.warns(DataWarning, match='read "7" as the A "007", and 3 more'):
        bound = bind('dim A = {"007", "1.10", "3-4", "9:30"}\nparam p[A] from "t.xlsx"', t_xlsx=workbook(S=rows))
    assert bound["p"] == {"007": 1, "1.10": 2, "3-4": 3, "9:30": 4}


def test_labels_read_as_the_sheet_shows_them(bind):
    def pad(sheet):
        sheet["A2"].number_format = "000"

    raw = workbook(pad, S=[["a", "p"], [7, 1], [datetime.date(2025, 3, 4), 2], [8.0, 3]])
    assert bind('dim A\nparam p[A] from "t.xlsx"', t_xlsx=raw).labels("A") == ["007", "2025-03-04", "8"]


def test_a_merged_label_belongs_to_each_of_its_rows(bind):
    def merge(sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("A4:A5")

    assert bind(MODEL, t_xlsx=workbook(merge, Data=LONG))["cost"] == COST


def test_formatting_far_from_the_table_is_ignored(bind):
    def format_far_away(sheet):
        sheet["XFD50000"].number_format = "0.0"

    assert bind(MODEL, t_xlsx=workbook(format_far_away, Data=MATRIX))["cost"] == COST


def test_a_wrong_declared_extent_loses_no_cells(bind):
    assert bind(MODEL, t_xlsx=edited(workbook(Data=MATRIX), b'ref="A1:C3"', b'ref="A1"'))["cost"] == COST


@pytest.mark.parametrize(
    ("cell", "words"), [("=1+1", "no saved value"), ("#N/A", "not a number"), (datetime.date(2025, 1, 5), "a date")]
)
def test_a_bad_cell_is_located(bind, cell, words):
    with pytest.raises(DataError, match=words) as caught:
        bind(MODEL + "default 0", t_xlsx=workbook(Data=[[], [None, None, "x", "y"], [None, "a", 1, cell]]))
    assert (caught.value.sheet, caught.value.line, caught.value.column) == ("Data", 3, 4)


@pytest.mark.parametrize(
    ("make", "clause", "words"),
    [
        (lambda: workbook(One=MATRIX, Two=MATRIX), "", 'add sheet "One"'),
        (lambda: workbook(Costs=MATRIX), 'sheet "Cots"', 'did you mean "Costs"'),
        (lambda: workbook(Data=MATRIX)[:-200], "", "damaged"),
        (lambda: edited(workbook(Data=MATRIX), b"</sheetData>", b"<row"), "", "damaged"),
        (lambda: b"a,b\n", "", "not an .xlsx"),
        (lambda: b"\xd0\xcf\x11\xe0", "", "old .xls"),
        (lambda: edited(workbook(Data=MATRIX), b"</sheetData>", b" " * 101 * 2**20), "", "too large"),
        (lambda: edited(workbook(Data=MATRIX), b'<row r="3"', b'<row r="2000000000"'), "", "too large"),
    ],
)
def test_a_bad_workbook_is_refused(bind, make, clause, words):
    with pytest.raises(DataError, match=words):
        bind(MODEL + clause, t_xlsx=make())


RECALCULATE, MANUAL, NO_REQUEST = b'fullCalcOnLoad="1"', b'calcMode="manual" calcOnSave="0"', b""
ZERO, HUNDRED = "><f>50+50</f><v>0</v>", "><f>50+50</f><v>100</v>"


def with_formulas(rows, settings, **cells):
    """A workbook in which each cell that holds one of these names has that XML instead, after its address."""
    raw = edited(workbook(Data=rows), RECALCULATE, settings)
    for name, xml in cells.items():
        changed = edited(raw, f' t="inlineStr"><is><t>{name}</t></is>'.encode(), xml.encode())
        assert changed != raw
        raw = changed
    return raw


@pytest.mark.parametrize(
    ("xml", "settings"),
    [
        (ZERO, RECALCULATE),
        (ZERO, b'fullCalcOnLoad="true"'),
        (ZERO, MANUAL),
        (' t="str"><f>50+50</f><v></v>', RECALCULATE),
        (' t="str"><f>50+50</f>', NO_REQUEST),
        (' t="e"><f>50+50</f>', NO_REQUEST),
        ('><f t="shared" si="0"/><v>0.0</v>', RECALCULATE),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(bind, xml, settings):
    raw = with_formulas([[None, "x", "y"], ["a", 0, "F"]], settings, F=xml)
    with pytest.raises(DataError, match=r"(?s)never calculated.*open the file.*save it") as caught:
        bind(MODEL + "default 0", t_xlsx=raw)
    assert (caught.value.sheet, caught.value.line, caught.value.column) == ("Data", 2, 3)


@pytest.mark.parametrize(
    "rows",
    [
        [[None, "x", "F"], ["a", 1, 2]],
        [["worker", "job", "cost"], [0, "x", 1], ["F", "y", 2]],
        [["worker", "job"], ["a", "x"], ["b", "F"]],
    ],
    ids=["header", "key", "pairs"],
)
def test_an_uncalculated_label_is_refused(bind, rows):
    with pytest.raises(DataError, match="never calculated"):
        bind(MODEL + "default 0", t_xlsx=with_formulas(rows, RECALCULATE, F=ZERO))


def test_an_array_formula_leaves_its_whole_block_uncalculated(bind):
    rows = [["worker", "job", "spare", "cost"], ["a", "x", "F", 0]]
    raw = with_formulas(rows, RECALCULATE, F='><f t="array" ref="C2:D2">{1,2}</f><v>0</v>')
    with pytest.raises(DataError, match=r":2:4: .*never calculated"):
        bind(MODEL, t_xlsx=raw)


def test_an_uncalculated_column_that_is_not_read_does_no_harm(bind):
    rows = [[*LONG[0], "yearly"], *([*row, "F"] for row in LONG[1:])]
    assert bind(MODEL, t_xlsx=with_formulas(rows, RECALCULATE, F=ZERO))["cost"] == COST


@pytest.mark.parametrize(
    ("first", "second", "settings", "values", "is_doubtful"),
    [
        (HUNDRED, HUNDRED, RECALCULATE, [100, 100], False),
        (HUNDRED, ZERO, NO_REQUEST, [100, 0], False),
        (HUNDRED, ' t="str"><f>""</f><v></v>', RECALCULATE, [100, 7], False),
        (HUNDRED, ZERO, RECALCULATE, [100, 0], True),
        (ZERO, ZERO, NO_REQUEST, [0, 0], True),  # as LibreOffice saves XlsxWriter's zeros
    ],
)
def test_values_that_may_be_real_are_read(bind, first, second, settings, values, is_doubtful):
    raw = with_formulas([[None, "x", "y"], ["a", "F", "G"]], settings, F=first, G=second)
    with pytest.warns(DataWarning, match="may never have been calculated") if is_doubtful else nullcontext():
        cost = bind(MODEL + "default 7", t_xlsx=raw)["cost"]
    assert [cost.get(("a", job), 7) for job in "xy"] == values


@pytest.mark.parametrize("name", ["cost.xlsx", "no-value.xlsx"])
def test_workbooks_from_real_scripts_are_refused(name):
    folder = shared("cases/unsaved-formulas")
    with pytest.raises(DataError, match="never calculated"):
        swarmlang.load(folder / "model.swm", {"cost": folder / name})
