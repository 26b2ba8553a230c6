"""Plans that were edited, re-saved or typed from scratch."""

import openpyxl
import pytest

import swarmlang
from swarmlang.errors import DataError, DataWarning
from swarmlang.output.plans import read_plan

pytestmark = pytest.mark.filterwarnings("error")

DIMS = 'dim Worker = {"Zoë", "Bo"}\ndim Job = {"Cook", "007"}\n'
CREW = "var task: Worker -> Job"
PLAN = {"task": {"Zoë": "Cook", "Bo": "007"}}


@pytest.fixture
def read(tmp_path):
    def read(content, decisions=CREW, name="plan.csv"):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_plan(tmp_path / name, swarmlang.parse(DIMS + decisions)._compiled.model)

    return read


@pytest.mark.parametrize(
    "table",
    [
        "Worker,Job,share\r\nZoë,Cook,1\r\nBo,007,2\r\n",
        "decision,Worker,Job,share,value\ntask,Zoë,Cook,1,\ntask,Bo,007,2,\nshow load,,Cook,,1\n",
        "JOB;note;worker;share\n7;moved; Bo;1,5\n\nCook;;Zoë;2,5\n",
        "Worker\tJob\nZoë\tCook\nBo\t007".encode("utf-16"),
        "task,Worker,note\n007,Bo,\nCook,Zoë,",
        "who,what\nZoë,Cook\nBo,007",
        "Zoë,Cook\nBo,007",
    ],
)
def test_a_table(read, table):
    assert read(table) == PLAN


def test_added_titles_and_totals_are_announced(read):
    with pytest.warns(DataWarning) as caught:
        assert read("Workers\nWorker,Job,share\nZoë,Cook,1\nBo,007,2\nTotal,,3\n") == PLAN
    assert len(caught) == 2


def test_sets_and_orderings(read):
    assert read("Worker\nBo\n", "var on: subset Worker") == {"on": ["Bo"]}
    assert read("Worker\n", "var on: subset Worker") == {"on": []}
    assert read("Job,Worker\nCook,Bo\n", "var on: matching (Worker, Job)") == {"on": [["Bo", "Cook"]]}
    for table in ("Worker\nBo\nZoë", "Bo\nZoë", "rank,Worker\n2,Zoë\n1,Bo"):
        assert read(table, "var rank: ordering Worker") == {"rank": {"Bo": 1, "Zoë": 2}}


def test_a_set_never_silently_gains_or_loses_a_member(read):
    with pytest.warns(DataWarning, match='skipped "Zoe" as a header'):
        assert read("Zoe\nBo\n", "var on: subset Worker") == {"on": ["Bo"]}
    assert read("on\nBo\n", "var on: subset Worker") == {"on": ["Bo"]}
    assert read("Worker,\nBo,a note\n", "var on: subset Worker") == {"on": ["Bo"]}
    with pytest.raises(DataError, match="list only the members"):
        read("Worker,on\nZoë,0\nBo,1\n", "var on: subset Worker")


def test_a_workbook_with_a_sheet_for_each_decision(read, tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {"On": [["Job"], [7]], "task": [["Worker", "Job"], *PLAN["task"].items()]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.create_sheet("Summary").append(["=1+1"])  # a formula with no saved value
    book.save(tmp_path / "plan.xlsx")
    assert read(None, CREW + "\nvar on: subset Job", "plan.xlsx") == PLAN | {"on": ["007"]}


@pytest.mark.parametrize("wrap", ["%s", '{"format": 1, "status": "feasible", "solution": %s, "added later": 0}'])
def test_json(read, wrap):
    assert read(wrap % '{"task": {"Zoë": "Cook", "Bo": "007"}}', name="plan.json") == PLAN


@pytest.mark.parametrize(
    ("content", "name", "line", "column", "words"),
    [
        ("Worker,Job\nZoë,Cook\nBo,Cok\n", "p.csv", 3, 2, 'did you mean "Cook"'),
        ("Zoe,Cook\nBo,Cook\n", "p.csv", 1, 1, 'did you mean "Zoë"'),
        ("Worker,Job\nBo,Cook\nBo,007\n", "p.csv", 3, 1, r'"Bo" twice \(first on line 2'),
        ("Worker,Job\nBo,\n", "p.csv", 2, 2, "Job label is missing"),
        ("Worker\nBo\n", "p.csv", 1, 1, "make the header Worker,Job"),
        ("decision,Worker,Job\ntasks,Bo,Cook\n", "p.csv", 2, 1, "did you mean task"),
        ("", "p.csv", 1, 1, "no solution"),
        ("Worker,Job,Job\nZoë,Cook,007\nBo,007,007\n", "p.csv", 1, 3, "may hold task"),
        ('{"format": 1, "passed": true}', "p.json", None, None, "no solution"),
        ('{"task": {"Bo": "Cook", "Bo": "007"}}', "p.json", None, None, "twice"),
        ('{"task": \n', "p.json", 2, 1, "invalid JSON"),
        ("<html>", "p.html", None, None, "cannot be read back"),
    ],
)
def test_a_mistake_is_located(read, content, name, line, column, words):
    with pytest.raises(DataError, match=words) as caught:
        read(content, name=name)
    assert (caught.value.line, caught.value.column) == (line, column)
