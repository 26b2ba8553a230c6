"""Tables as forms, polls and rota grids give them. All data is made up."""

from datetime import date
from math import inf

import pandas as pd
import pytest

from swarmlang.errors import DataError, DataWarning, ModelError
from tests.support.workbooks import xlsx

pytestmark = [pytest.mark.usefixtures("either_tokeniser"), pytest.mark.filterwarnings("error")]

GRID = 'dim Person, Day\nparam v[Person, Day] from "t.csv" default 0\n'
FREE = {("Ana", "Mon"): 1, ("Ana", "Tue"): 1, ("Bo", "Tue"): 1}


def entries(bound, name="v"):
    return {key: value for key, value in bound[name].items() if value not in (0, inf, "")}


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        *((tick, "") for tick in ("x", "X", "✓", "✔️", "Y", "TRUE", "Yes", "ja")),
        *(("✓", "✗"), ("Y", "N"), ("☑", "☐"), ("x", "-"), ("x", "0"), ("Yes", "No")),
    ],
)
@pytest.mark.parametrize("corner", ["Name", "", "Who is free?"])
def test_ticks(bind, corner, yes, no):
    assert entries(bind(GRID, t_csv=f"{corner},Mon,Tue\nAna,{yes},{yes}\nBo,{no},{yes}\n")) == FREE


@pytest.mark.parametrize(
    "table",
    [
        "Name,Cook,Till\nAna,x,\nBo,x,X\n",
        "Name,Cook,Till,Wash\nAna,x,,\nBo,✓,Y,\nCy,,,\n",
        "Person,Day,Free\nAna,Cook,x\nBo,Cook,x\nBo,Till,x\nCy,Till,\n",
        "Ana,Cook,x\nBo,Cook,x\nBo,Till,x\n",
    ],
)
def test_layouts_of_ticks(bind, table):
    assert set(entries(bind(GRID, t_csv=table))) == {("Ana", "Cook"), ("Bo", "Cook"), ("Bo", "Till")}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Ana,✓,x,✓\nBo,x,✓,x", "may mean yes or no"),
        ("Ana,✗,,\nBo,,✗,", "may mean yes or no"),
        ("Ana,x,4,2\nBo,3,1,5", "other than 0 and 1"),
        ("Ana,Yes,No,If need be\nBo,No,Yes,If need be", "(?s)If need be.*: text"),
        ("Ana,x,,closed\nBo,,x,closed", '"closed", which is not a number'),
        ("Ana,x,,\nAna,,x,", "given twice"),
    ],
)
def test_marks_that_could_be_misread_are_refused(bind, rows, words):
    with pytest.raises(DataError, match=words):
        bind(GRID, t_csv=f"Name,Mon,Tue,Wed\n{rows}\n")


def test_x_beside_a_tick_is_pointed_out(bind):
    with pytest.warns(DataWarning, match='read both "x" and "✓" as 1'):
        bind(GRID, t_csv="Name,Mon,Tue\nAna,✓,x\nBo,,✓\n")


@pytest.mark.parametrize(
    ("more", "table"),
    [
        ("", "Name,Team,Mon,Tue\nAna,red,1,1\nBo,blue,0,1"),
        ("", "Name,Max shifts,Mon,Tue\nAna,2,1,1\nBo,3,0,1"),
        ("", "Name,Mon,Tue,Grade,Max shifts\nAna,x,x,senior,2\nBo,,x,junior,3"),
        ("", "Timestamp,Email,Your name,Mon,Tue\n1/3/2025 10:00,a@x.org,Ana,Yes,Yes\n1/3/2025 11:00,b@x.org,Bo,No,Yes"),
        ("", "ID,Name,Mon,Tue\n7,Ana,1,1\n8,Bo,0,1"),
        ('param s[Person] from "t.csv" column "Skill"', "Name,Skill,Mon,Tue\nAna,2,1,1\nBo,3,0,1"),
        ('param d[Day] = {"Mon": 1, "Tue": 2}', "Name,Mon,Skill,Tue\nAna,1,2,1\nBo,0,3,1"),
        ('param d[Day] = {"Mon": 1, "Tue": 2}', "Name,Free? [Mon],Free? [Tue]\nAna,Yes,Yes\nBo,No,Yes"),
        ('param d[Day] = {"Mon": 1, "Tue": 2}', "Day,Need,Ana,Bo\nMon,5,1,0\nTue,6,1,1\n"),
    ],
)
def test_columns_beside_a_matrix_are_left_out(bind, more, table):
    known = 'param p[Person] = {"Ana": 1, "Bo": 2}\n' * table.startswith("Day")
    bound = bind(GRID + known + more, t_csv=table)
    assert entries(bound) == FREE and bound.labels("Day") == ["Mon", "Tue"]


@pytest.mark.parametrize(
    ("table", "words", "days"),
    [
        ("Name,Skill,Mon,Tue\nAna,2,1,1\nBo,3,0,1", '"Skill" was read as an item of Day', ["Skill", "Mon", "Tue"]),
        ("Name,Max shifts,a,b\nAna,2,1,1\nBo,3,0,1", '"Max shifts" was read as an item', ["Max shifts", "a", "b"]),
        ("Name,Home,a,b,c\nAna,York,1,1,1\nBo,Hull,0,1,1", 'skipped "Home"', ["a", "b", "c"]),
        ("Name,Mon,Tue,Total\nAna,x,x,2\nBo,,x,1\nTotal,1,2,3", "skipped", ["Mon", "Tue"]),
        ("Name,Mon,Tue,Wed\n,31,1,2\nAna,1,1,0\nBo,0,1,0", "second row of headers", ["Mon", "Tue", "Wed"]),
        (",Mon,Tue\nName,2025-03-03,2025-03-04\nAna,1,1\nBo,0,1", "second row", ["2025-03-03", "2025-03-04"]),
        (
            ",March,,April\nName,Sun 30 Mar,Mon 31 Mar,Tue 1 Apr\nAna,x,,\nBo,,x,",
            "second row",
            ["Sun 30 Mar", "Mon 31 Mar", "Tue 1 Apr"],
        ),
    ],
)
def test_a_doubtful_row_or_column_is_announced(bind, table, words, days):
    with pytest.warns(DataWarning, match=words):
        bound = bind(GRID, t_csv=table)
    assert (bound.labels("Person"), bound.labels("Day")) == (["Ana", "Bo"], days)


def test_other_columns_beside_a_frame_or_beside_dates(bind):
    frame = pd.DataFrame({"Max shifts": [2, 3], "Mon": [1, 0], "Tue": [1, 1]}, ["Ana", "Bo"])
    assert entries(bind(GRID, {"v": frame})) == FREE
    with pytest.warns(DataWarning, match="the rows are days"):
        bound = bind(GRID, t_csv="Date,Weekday,Ana,Bo\n2025-03-03,Mon,x,\n2025-03-04,Tue,,x\n")
    assert set(entries(bound)) == {("Ana", "2025-03-03"), ("Bo", "2025-03-04")}
    model = 'dim Person\nparam v[Person] from "t.csv" column "Senior" default 0'
    assert entries(bind(model, t_csv="Team,Name,Senior\nred,Ana,x\nblue,Bo,\n")) == {"Ana": 1}


def test_a_misspelt_header_is_not_left_out(bind):
    with pytest.raises(DataError, match='unknown Day "Wde"'):
        bind(GRID + 'param d[Day] = {"Mon": 1, "Tue": 2, "Wed": 3}', t_csv="Name,Mon,Tue,Wde\nAna,1,1,1\nBo,0,1,1")


def test_a_poll_of_text_leaves_out_its_other_columns(bind):
    model = 'dim Person, Day\nparam v[Person, Day]: text from "t.csv"'
    bound = bind(model, t_csv="Name,Email,Mon,Tue\nAna,a@x.org,Yes,If need be\n")
    assert bound["v"] == {("Ana", "Mon"): "Yes", ("Ana", "Tue"): "If need be"}


def test_a_cell_merged_across_fills_its_columns_but_a_title_does_not(bind):
    rows = [["Leave in March"], ["Name", "Mon", "Tue", "Wed"], ["Ana", None, "x"], ["Bo"], ["Cy", "x"]]
    with pytest.warns(DataWarning, match='skipped "Leave in March", a title'):
        bound = bind(GRID.replace("csv", "xlsx"), t_xlsx=xlsx(rows, merged=["A1:D1", "C3:D4"]))
    assert set(entries(bound)) == {("Ana", "Tue"), ("Ana", "Wed"), ("Bo", "Tue"), ("Bo", "Wed"), ("Cy", "Mon")}


CUBE = "dim Person, Day, Shift\nparam v[Person, Day, Shift]"
COSTS = {
    (p, d, s): 4 * i + 2 * j + k + 1
    for i, p in enumerate(["Ana", "Bo"])
    for j, d in enumerate(["Mon", "Tue"])
    for k, s in enumerate(["AM", "PM"])
}
FRAME = pd.Series(COSTS).rename_axis(["Person", "Day", "Shift"]).unstack(["Day", "Shift"])
BODY = "Ana,1,2,3,4\nBo,5,6,7,8\n"


@pytest.mark.parametrize(
    "table",
    [
        ",Mon,,Tue,\n,AM,PM,AM,PM\n" + BODY,
        ",Mon,Mon,Tue,Tue\nName,AM,PM,AM,PM\n" + BODY,
        "Name,Mon,,Tue,\n,AM,PM,AM,PM\n" + BODY,
        FRAME.to_csv(),
        xlsx(
            [["Name", "Mon", None, "Tue"], [None, "AM", "PM", "AM", "PM"], ["Ana", 1, 2, 3, 4], ["Bo", 5, 6, 7, 8]],
            ["A1:A2", "B1:C1", "D1:E1"],
        ),
    ],
    ids=["gaps", "repeated", "corner above", "pandas", "merged"],
)
def test_two_header_rows(bind, table):
    assert bind(CUBE, {"v": "t.csv"}, t_csv=table)["v"] == COSTS


def test_two_header_rows_in_other_forms(bind):
    assert bind(CUBE, {"v": FRAME})["v"] == COSTS
    table = ",Mon,,Tue,\nName,AM,PM,AM,PM\n" + BODY
    turned = bind(
        'dim Person, Day, Shift\nparam v[Day, Shift, Person] from "t.csv"', t_csv=table.replace("Name", "Person")
    )
    assert turned["v"] == {(d, s, p): cost for (p, d, s), cost in COSTS.items()}
    assert bind(GRID, t_csv=table)["v"] == {(p, f"{d} {s}"): cost for (p, d, s), cost in COSTS.items()}
    with pytest.warns(DataWarning) as caught:
        wider = "Costs\n\n,,Mon,,Tue,,\nName,Team,AM,PM,AM,PM,Total\n"
        wider += "Ana,a,1,2,3,4,10\nBo,b,5,6,7,8,26\nTotal,,6,8,10,12,36\n"
        assert bind(CUBE, {"v": "t.csv"}, t_csv=wider)["v"] == COSTS
    assert len(caught) == 4


def test_dates_merged_over_shifts(bind):
    rows = [[None, date(2025, 3, 3), None, date(2025, 3, 4)], [None, "E", "L", "E", "L"], ["Ana", "x", None, None, "x"]]
    bound = bind(CUBE + " default 0", {"v": "t.xlsx"}, t_xlsx=xlsx(rows, ["B1:C1", "D1:E1", "B3:C3"]))
    assert set(entries(bound)) == {("Ana", "2025-03-03", "E"), ("Ana", "2025-03-03", "L"), ("Ana", "2025-03-04", "L")}


HAS = 'dim Person, Skill\nparam v[Person, Skill] from "t.csv" keys "Name", "Skills" '
SKILLS = {("Ng, Ana", "first aid"), ("Ng, Ana", "driving"), ("Bo", "driving")}


@pytest.mark.parametrize(
    ("table", "separator"),
    [
        ('Name,Age,Skills\n"Ng, Ana",30,"first aid, driving"\nBo,40,driving\nCy,50,\n', ","),
        ('Skills,Name\n"first aid,driving, driving,","Ng, Ana"\ndriving,Bo\n,Cy\n', ","),
        ('Name,Skills\n"Ng, Ana",first aid;driving;\nBo,driving;\nCy,;\n', ";"),
        ('Name,Skills\n"Ng, Ana","first aid\ndriving"\nBo,driving\nCy,\n', "\\n"),
    ],
)
def test_lists_in_cells(bind, table, separator):
    bound = bind(f'{HAS} split "{separator}" default 0', t_csv=table)
    assert entries(bound) == dict.fromkeys(SKILLS, 1) and bound.labels("Person") == ["Ng, Ana", "Bo", "Cy"]


def test_lists_of_known_labels(bind):
    model = 'dim Person\ndim Skill = {}\nparam v[Person, Skill] from "t.csv" keys "Name", "Skills" split ","'
    assert set(entries(bind(model.format("1..7"), t_csv='Name,Skills\nAna,"1,2"\nBo,3\n'))) == {
        ("Ana", 1),
        ("Ana", 2),
        ("Bo", 3),
    }
    bound = bind(model.format('{"bees, wasps", "ants"}'), t_csv='Name,Skills\nAna,"ants, bees, wasps"\n')
    assert set(entries(bound)) == {("Ana", "ants"), ("Ana", "bees, wasps")}
    with pytest.raises(DataError, match=r't.csv:2:2: .*unknown Skill "9"'):
        bind(model.format("1..7"), t_csv='Name,Skills\nAna,"1,9"\n')
    with pytest.raises(DataError, match='add split ","'):
        bind(model.format("1..7").removesuffix('split ","'), t_csv='Name,Skills\nAna,"1,2,3"\n')


RANK = 'dim Student, Project\nparam v[Student, Project] from "t.csv" {} default forbidden'
RANKS = {("Ana", "Bees"): 1, ("Ana", "Nets"): 2, ("Bo", "Nets"): 1}
FORM = "Timestamp,Your name,Second,First\n1/3/2025 9:00,Ana,Nets,Bees\n1/3/2025 9:05,Bo,,Nets\n1/3/2025 9:09,Cy,,\n"


@pytest.mark.parametrize(
    ("clauses", "table"),
    [
        ('keys "Your name" ranked "First", "Second"', FORM),
        ('ranked "First", "Second"', FORM),
        ('keys "Your name" ranked "Choices" split ";"', "Your name,Choices\nAna,Bees;Nets;\nBo,Nets;\nCy,\n"),
    ],
)
def test_ranked_choices(bind, clauses, table):
    bound = bind(RANK.format(clauses), t_csv=table)
    assert entries(bound) == RANKS and bound.labels("Student") == ["Ana", "Bo", "Cy"]


def test_ranked_choices_from_pandas_and_with_gaps(bind):
    frame = pd.DataFrame({"Name": ["Ana", "Bo"], "A": [3, None], "B": [1, 3]})
    assert entries(bind(RANK.format('keys "Name" ranked "A", "B"'), {"v": frame})) == {
        ("Ana", 3): 1,
        ("Ana", 1): 2,
        ("Bo", 3): 2,
    }


def test_mistakes_in_ranked_choices(bind):
    model = RANK.format('keys "Your name" ranked "First", "Second"')
    with pytest.warns(DataWarning, match=r't.csv:5:3: "Bees" is chosen twice'):
        assert bind(model, t_csv=FORM + ",Di,Bees,Bees\n")["v"]["Di", "Bees"] == 1
    with pytest.raises(DataError, match=r't.csv:5:2: .*"Bo" has two rows of choices \(the first on line 3'):
        bind(model, t_csv=FORM + ",Bo,,Bees\n")
    with pytest.raises(DataError, match='did you mean "First choice"'):
        bind(model, t_csv=FORM.replace("First", "First choice"))
    with pytest.raises(ModelError, match="whose choices"):
        bind(RANK.format('keys "Your name", "First" ranked "Second"'), t_csv=FORM)


PREFLIB = "dim Voter, Alternative\nparam rank[Voter, Alternative] default forbidden"
HEAD = "# TITLE: made up\n# NUMBER ALTERNATIVES: 4\n# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: Bees\n"


@pytest.mark.parametrize(
    ("orders", "ranks"),
    [
        ("2: 3,1\n1: 2\n", [[2, inf, 1, inf]] * 2 + [[inf, 1, inf, inf]]),
        ("3: 2, {1, 4}, 3\n", [[2, 1, 3, 2]] * 3),
        ("2: {},{1,2},3\n1: {},{},{}\n", [[2, 2, 3, inf]] * 2 + [[inf] * 4]),
    ],
)
def test_preflib(bind, orders, ranks):
    bound = bind(PREFLIB, "p.txt", "preflib", p_txt=HEAD + orders)
    assert [[bound["rank"][voter, k] for k in range(1, 5)] for voter in range(1, 4)] == ranks


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ("2: 1,2\n", "lists 2 voters"),
        ("3: 1,5\n", ":5: .*not among"),
        ("3: 1,{1}\n", "twice"),
        ("3: 1 2\n", "not an order"),
        ("3: {1,2\n", "not an order"),
    ],
)
def test_a_damaged_preflib_file_is_refused(bind, orders, words):
    with pytest.raises(DataError, match=words):
        bind(PREFLIB + '\ndata "p.soi"', p_soi=HEAD + orders)


@pytest.mark.parametrize(
    ("dims", "table"),
    [
        ("Person, Shift", "Person,Day,AM,PM\nAna,Mon,1,\nBo,Tue,0,1\n"),
        ("Person, Shift", "Name,Day,AM,PM\nAna,Mon,1,0\nBo,Tue,0,1\n"),
        ("Person, Shift", "Day,Shift,Ana,Bo\nMon,AM,x,\nTue,PM,,x\n"),
        ('Person = {"Ana", "Bo"} dim Shift', "Day,Shift,Ana,Bo\nMon,AM,1,0\nTue,PM,0,1\n"),
    ],
)
def test_two_columns_down_the_side(bind, dims, table):
    bound = bind(f'dim Day dim {dims}\nparam v[Person, Day, Shift] from "t.csv" default 0', t_csv=table)
    assert entries(bound) == {("Ana", "Mon", "AM"): 1, ("Bo", "Tue", "PM"): 1}


def test_two_header_rows_go_to_neighbouring_dimensions(bind):
    model = 'dim Person, Day, Shift\nparam v[Day, Shift, Person] from "t.csv" default 0'
    assert entries(bind(model, t_csv="Name,Mon,,Tue,\n,a,b,a,b\nAna,0,2,0,0\n")) == {("Mon", "b", "Ana"): 2}


@pytest.mark.parametrize("corner", ["Name", "", "March"])
def test_day_numbers_along_the_top_find_their_dates(bind, corner):
    model = 'dim Person\ndim Day = "2025-03-30".."2025-04-01"\nparam v[Person, Day] from "t.csv" default 0'
    with pytest.warns(DataWarning, match="read 30 as 2025-03-30"):
        bound = bind(model, t_csv=f"{corner},30,31,1\nAna,x,,\nBo,,,x\n")
    assert entries(bound) == {("Ana", "2025-03-30"): 1, ("Bo", "2025-04-01"): 1}
    with pytest.raises(DataError):
        bind(model.replace("04-01", "05-01"))


def test_a_total_beside_two_days_of_ticks(bind):
    with pytest.warns(DataWarning, match='skipped "Total"'):
        assert entries(bind(GRID, t_csv="Name,Mon,Tue,Total\nAna,x,x,2\nBo,,x,1\n")) == FREE


@pytest.mark.parametrize("clauses", ['keys "Name", "Days"', 'keys "Name" ranked "Days"'])
def test_a_list_that_lacks_its_quotes_is_not_cut_short(bind, clauses):
    with pytest.raises(DataError, match="more cells than the header"):
        bind(GRID.replace("default", f'{clauses} split "," default'), t_csv="Name,Days\nAna,Mon, Tue\nBo,Tue\n")


@pytest.mark.parametrize(("students", "first"), [(' = {"Ana"}', "First"), ("", "Project 1")])
def test_choices_may_be_the_first_dimension(bind, students, first):
    model = f'dim Project dim Student{students} param v[Project, Student] from "t.csv" keys "Name" ranked "{first}"'
    assert entries(bind(model, t_csv=f"Name,{first}\nAna,Robot\n")) == {("Robot", "Ana"): 1}


@pytest.mark.parametrize(("corner", "one", "other"), [("Person", "Sun", "Mon"), ("", "1.2.10", "1.2.11")])
def test_rows_that_only_look_like_days_stay_rows(bind, corner, one, other):
    bound = bind(GRID, t_csv=f"{corner},a,b,c\n{one},1,0,0\n{other},0,2,0\n")
    assert entries(bound) == {(one, "a"): 1, (other, "b"): 2}
