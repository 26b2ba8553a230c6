"""Dates and times in every usual spelling, as values and as labels."""

import random
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from swarmlang.base.dates.timeline import Unit, spelt, timeline_of
from swarmlang.errors import DataError, DataWarning, Error
from tests.support.workbooks import xlsx

pytestmark = [pytest.mark.usefixtures("either_tokeniser"), pytest.mark.filterwarnings("error")]

VALUES = 'dim Job\nparam v[Job] from "t.csv" '
EPOCH = datetime(1970, 1, 1)


def column(*cells):
    return "job,v\n" + "".join(f'j{k},"{cell}"\n' for k, cell in enumerate(cells))


def read(bound, name="v"):
    unit = bound.binder.parameter(name).unit
    return [value if unit is Unit.HOURS else spelt(value, unit) for value in bound[name].values()]


@pytest.mark.parametrize(
    "style",
    [
        *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y/%m/%d", "%d/%m/%y", "%d %b %Y", "%d-%b-%y"),
        *("%B %d, %Y", "%A, %d %B %Y", "%a %m/%d/%Y", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M"),
        *("%m/%d/%Y %I:%M:%S %p", "%b %d, %Y, %I:%M %p", "%Y-%m-%dT%H:%M:%S.000Z"),
    ],
)
def test_what_python_writes_is_read_back(bind, style):
    rng = random.Random(style)
    moments = [datetime(1996, 1, 1) + timedelta(seconds=rng.randrange(10**9)) for _ in range(60)]
    texts = [each.strftime(style) for each in moments]
    expected = [
        (datetime.strptime(text, style) - EPOCH).total_seconds() / (1 if ":" in style else 86400) for text in texts
    ]
    assert list(bind(VALUES, t_csv=column(*texts))["v"].values()) == expected


@pytest.mark.parametrize(
    ("cells", "clauses", "expected"),
    [
        (
            ["7:30", "26:00", "9:00 AM", "12:15 am", "5pm", "0:00:36", "8", "7h30"],
            "",
            [7.5, 26, 9, 0.25, 17, 0.01, 8, 7.5],
        ),
        (["1 day, 2:00:00", "0 days 07:30:00"], "", [26, 7.5]),
        (["4/3/2025", "13/3/2025"], "", ["2025-03-04", "2025-03-13"]),
        (["4/3/2025"], 'dates "day first"', ["2025-03-04"]),
        (["4/3/2025", "2025-03-09"], 'dates "month first"', ["2025-04-03", "2025-03-09"]),
        (["3/3/2025"], "", ["2025-03-03"]),
        (["Tue 4/3/2025"], "", ["2025-03-04"]),
        (["4. März 2025", "4th of March 2025", "4 mars 2025"], "", ["2025-03-04"] * 3),
        (["2025-03-04", "2025-03-04 06:00"], "", ["2025-03-04 00:00", "2025-03-04 06:00"]),
        (["2025-03-04 24:00"], "", ["2025-03-05 00:00"]),
        (["2025-03-04 06:00", ""], 'default "2025-12-31"', ["2025-03-04 06:00", "2025-12-31 00:00"]),
        (["7:30", ""], "default 0", [7.5, 0]),
    ],
)
def test_values(bind, cells, clauses, expected):
    assert read(bind(VALUES + clauses, t_csv=column(*cells))) == expected


def test_a_long_column_of_distinct_times_is_read_in_bulk(bind):
    moments = [datetime(2025, 1, 1) + timedelta(minutes=431 * k) for k in range(1500)]
    texts = [f"{each.day} {each:%b %Y, %I:%M %p}" for each in moments]
    values = bind(VALUES + "default forbidden", t_csv=column(*texts, "", "forbidden"))["v"].values()
    assert list(values) == [(each - EPOCH).total_seconds() for each in moments] + [np.inf] * 2
    with pytest.raises(DataError, match=r":1502:2: .*not a date"):
        bind(VALUES, t_csv=column(*texts, "31 Feb 2025"))


def test_a_type_says_what_the_cells_are(bind):
    model = 'dim Job\nparam v[Job]: {} from "t.csv"'
    assert read(bind(model.format("date"), t_csv=column("20250304", "2025-03-05 18:00"))) == [
        "2025-03-04",
        "2025-03-05",
    ]
    assert read(bind(model.format("datetime"), t_csv=column("2025-03-04"))) == ["2025-03-04 00:00"]
    assert read(bind(model.format("time"), t_csv=column("7.5", "8:15"))) == [7.5, 8.25]
    assert read(bind(model.format("date"), t_csv="name,age,day\na,3,2025-03-04\n")) == ["2025-03-04"]
    for type, cell, words in (
        ("date", "45720", "format the cell"),
        ("date", "9:00", "not a date"),
        ("time", "2025-03-04", "not a time"),
    ):
        with pytest.raises(DataError, match=words):
            bind(model.format(type), t_csv=column(cell))


@pytest.mark.parametrize(
    ("cells", "clauses", "line", "words"),
    [
        (["3/3/2025", "4/3/2025"], "", 3, '(?s)may be 2025-03-04 or 2025-04-03.*dates "day first"'),
        (["04.03.2025"], "", 2, "may be"),
        (["13/3/2025", "3/14/2025"], "", 3, "other way round"),
        (["13/3/2025"], 'dates "month first"', 2, "not a date with the month first"),
        (["2025-02-28", "2025-02-30"], "", 3, "not a date"),
        (["Mon 4 Mar 2025"], "", 2, "another weekday"),
        (["Tue 4 Mar"], "", 2, "has no year"),
        (["2025-03-04", "2025-03-05", "9:00"], "", 4, "is a time"),
        (["2025-03-04", "2025-03-05", "soon"], "", 4, "not a date"),
        (["9:00", "10:00", "9.30"], "", 4, "not a time"),
        (["9:00", "10:00", "0.375"], "", 4, "not a time"),
        (["9:00", "10:00", "13:00 PM"], "", 4, "not a time"),
        (["9:00", "10:00", "9:75"], "", 4, "not a time"),
        (["12", "15", "2025-05-01"], "", 4, "not a number"),
        (["2025-03-04 09:00Z", "2025-03-04 10:00"], "", 3, "no time zone"),
    ],
)
def test_what_could_be_misread_is_refused(bind, cells, clauses, line, words):
    with pytest.raises(DataError, match=words) as caught:
        bind(VALUES + clauses, t_csv=column(*cells))
    assert (caught.value.line, caught.value.column) == (line, 2)


def test_a_number_is_no_default_for_dates(bind):
    with pytest.raises(Error, match="default none"):
        bind(VALUES + "default 0", t_csv=column("2025-03-04"))


@pytest.mark.parametrize(
    ("cells", "words"), [(["2025-03-04 00:00:00"], "count in days"), (["13/3/48"], "read this year as 2048")]
)
def test_a_doubtful_reading_is_announced(bind, cells, words):
    with pytest.warns(DataWarning, match=words):
        bind(VALUES, t_csv=column(*cells))


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_cells_of_a_workbook(bind, epoch):
    rows = [
        ["job", "day", "at", "clock", "long"],
        ["a", date(2025, 3, 4), datetime(2025, 3, 4, 5, 59, 59, 999000), time(7, 30), timedelta(hours=26)],
        ["b", "5 Mar 2025", datetime(2025, 3, 5), 1.25, 0.25],
    ]
    model = "dim Job\n" + "".join(f'param {name}[Job] from "t.xlsx"\n' for name in rows[0][1:])
    bound = bind(model, t_xlsx=xlsx(rows, formats={"D3": "hh:mm", "E3": "[h]:mm"}, epoch=epoch))
    assert [read(bound, name) for name in rows[0][1:]] == [
        ["2025-03-04", "2025-03-05"],
        ["2025-03-04 06:00", "2025-03-05 00:00"],
        [7.5, 30],
        [26, 6],
    ]


def test_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out(bind):
    with pytest.warns(DataWarning, match="swapped day and month"):
        bind(VALUES.replace("csv", "xlsx"), t_xlsx=xlsx([["job", "v"], ["a", date(2025, 4, 3)], ["b", "13/3/2025"]]))


@pytest.mark.parametrize(
    "value",
    [
        ["2025-03-04", date(2025, 3, 5)],
        np.array(["2025-03-04", "2025-03-05"], "datetime64[ns]"),
        pd.Series(pd.to_datetime(["2025-03-04", "2025-03-05"])),
        pd.Series(pd.date_range("2025-03-04", periods=2, tz="Asia/Tokyo")),
        pd.DataFrame({"job": ["a", "b"], "v": pd.date_range("2025-03-04", periods=2), "end": pd.Timestamp(2025, 4, 1)}),
        "t.json",
    ],
)
def test_python_objects_and_json(bind, value):
    bound = bind("dim Job\nparam v[Job]", {"v": value}, t_json='{"a": "2025-03-04", "b": "5 Mar 2025"}')
    assert read(bound) == ["2025-03-04", "2025-03-05"]


def test_durations_from_numpy_and_pandas_are_hours(bind):
    for value in (np.array([450, 1560], "timedelta64[m]").astype("timedelta64[ns]"), pd.to_timedelta(["7.5h", "26h"])):
        assert read(bind("dim Job\nparam v[Job]", {"v": pd.Series(value)})) == [7.5, 26]
        assert read(bind("dim Job\nparam v[Job]", {"v": np.asarray(value)})) == [7.5, 26]


@pytest.mark.parametrize(
    "table",
    ["a,9:00\nb,10:30\n", "who,when\na,9:00\nb,10:30\n", "9:00\n10:30\n", "when\n9:00\n10:30\n", "a,b\n9:00,10:30\n"],
)
def test_layouts_of_times(bind, table):
    assert bind('dim Job = {"a", "b"}\nparam v[Job] from "t.csv"', t_csv=table)["v"] == {"a": 9, "b": 10.5}


def test_times_that_another_parameter_reads_are_no_keys(bind):
    bound = bind(
        'dim Shift\nparam start[Shift] from "t.csv"\nparam end[Shift] from "t.csv"',
        t_csv="Code,Start,End\nE,6:00,14:00\n",
    )
    assert (bound["start"], bound["end"]) == ({"E": 6}, {"E": 14})


def test_a_matrix_of_times(bind):
    model = "dim Person, Site\nparam v[Person, Site]"
    assert read(bind(model, {"v": "t.csv"}, t_csv="Name,North,South\nAna,9:00,9:30\nBo,8:00,7:00\n")) == [9, 9.5, 8, 7]
    assert read(bind(model, {"v": [["9:00", "9:30", "1:00"], ["8:00", "7:00", "2:00"]]})) == [9, 9.5, 1, 8, 7, 2]


TWO_TABLES = 'dim Day\nparam a[Day] from "a.csv" {}\nparam b[Day] from "b.csv" {}'


def days(*labels):
    return "day,value\n" + "".join(f"{label},{k}\n" for k, label in enumerate(labels, 1))


@pytest.mark.parametrize("default", ["", "default 0"])
@pytest.mark.parametrize(
    ("first", "second", "clauses"),
    [
        (["2025-03-04", "2025-03-13"], ["13/3/2025", "4/3/2025"], ("", "")),
        (["4 Mar 2025", "13 Mar 2025"], ["03/13/2025", "03/04/2025"], ("", "")),
        (["04/03/2025", "03/04/2025"], ["04/03/2025", "03/04/2025"], ('dates "day first"', 'dates "month first"')),
        (["2025-03-04", "2025-04-03"], ["3/4/2025", "4/3/2025"], ("", 'dates "day first"')),
        (["04/03/2025", "03/04/2025"], ["3/4/2025", "4/3/2025"], ("", "")),
        (["2025-03-04", "2025-03-05"], ["5/3/2025", "4/3/2025"], ("", "")),
        (["2025-03-04", "2025-03-05"], ["Wed 5 Mar", "Tue 4 Mar"], ("", "")),
        (["09:00", "14:00"], ["2:00 PM", "9:00 AM"], ("", "")),
    ],
)
def test_one_date_in_two_spellings_is_one_item(bind, first, second, clauses, default):
    model = TWO_TABLES.format(*(f"{clause} {default}" for clause in clauses))
    bound = bind(model, a_csv=days(*first), b_csv=days(*second))
    assert bound.labels("Day") == first and list(bound["b"].values()) == [2, 1]


def test_two_spellings_in_one_column_are_one_item(bind):
    model = 'dim Person, Day\nparam c[Person, Day] from "t.csv"'
    bound = bind(model, t_csv="person,day,c\na,4 Mar 2025,1\nb,2025-03-04,2\n")
    assert bound["c"] == {("a", "4 Mar 2025"): 1, ("b", "4 Mar 2025"): 2}


@pytest.mark.parametrize(
    ("second", "clause", "words"),
    [
        (["4/3/2025"], "", 'may be the Day "2025-03-04" or "2025-04-03"'),
        (["3/5/2025"], 'dates "day first"', "(?s)unknown Day.*runs from 2025-03-01 to 2025-04-30"),
        (["13/3/2025", "3/5/2025"], "", 'unknown Day "3/5/2025"'),
        (["Mon 4 Mar"], "", "unknown Day"),
        (["13/3/2025"], 'dates "month first"', "not a date with the month first"),
    ],
)
def test_a_label_never_finds_the_wrong_date(bind, second, clause, words):
    with pytest.raises(DataError, match=words):
        bind(f'dim Day = "2025-03-01".."2025-04-30"\nparam b[Day] from "b.csv" {clause} default 0', b_csv=days(*second))


@pytest.mark.parametrize(
    "labels", [["1.2.10", "01.02.10"], ["1-2", "01-02"], ["2025-02-30", "30/2/2025"], ["1h", "01h"]]
)
def test_labels_that_only_look_like_dates_stay_apart(bind, labels):
    assert bind('dim Day\nparam a[Day] from "a.csv"', a_csv=days(*labels)).labels("Day") == labels


def test_a_date_that_lost_its_format_is_pointed_out(bind):
    with pytest.warns(DataWarning, match='read "45720" as the Day "2025-03-04"'):
        bind(TWO_TABLES.format("", ""), a_csv=days("2025-03-04"), b_csv=days(45720))
    with pytest.warns(DataWarning, match="a.csv:3:1: 45721 is an item of Day, beside dates"):
        bind('dim Day\nparam a[Day] from "a.csv"', a_csv=days("2025-03-04", 45721))


def test_a_weekday_and_a_day_find_their_date(bind):
    with pytest.warns(DataWarning, match='read "Tue 4" as the Day "2025-03-04"'):
        bind(TWO_TABLES.format("", "default 0"), a_csv=days("2025-03-04", "2025-04-04"), b_csv=days("Tue 4"))


def test_a_single_date_stands_beside_its_name(bind):
    bound = bind('param first from "t.csv"', t_csv="setting,value\nbudget,3\nfirst,1970-01-03\n")
    assert bound["first"] == 2


def test_ranges(bind):
    bound = bind('dim D = "2024-02-28".."2024-03-01"\ndim H = "09:00".."11:00"\ndim E', {"E": "2025-03-31..2025-04-01"})
    assert bound.labels("D") == ["2024-02-28", "2024-02-29", "2024-03-01"]
    assert (bound.labels("H"), bound.labels("E")) == (["09:00", "10:00", "11:00"], ["2025-03-31", "2025-04-01"])
    for text, words in (
        ('"4/3/2025".."5/3/2025"', "day or the month"),
        ('"0001-01-01".."9999-01-01"', "limit"),
        ('"2025-03-04"..5', "needs"),
    ):
        with pytest.raises(Error, match=words):
            bind(f"dim D = {text}")


def test_days_without_a_year_run_over_new_year():
    assert np.diff(timeline_of(["Thu 2 Jan", "Mon 30 Dec"]).values).tolist() == [-3]
