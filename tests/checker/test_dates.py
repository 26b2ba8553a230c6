"""Dates and times in models: their sums, functions and order, and the way in and out of results."""

import re
import warnings
from datetime import date, timedelta

import pandas as pd
import pytest

import swarmlang

HEAD = """
dim Day = "2025-02-27".."2025-03-04"
dim Holiday = {"3 Mar 2025", "25 Dec 2025"}
dim Slot = {"2:00 PM", "9:00", "09:20"}
dim Weekday = {"Saturday", "Sunday", "Monday"}
param first = "2025-02-28"
param start[Slot] = ["2025-03-02 22:00", "2025-03-03 06:20", "2025-03-03 06:40"]
param length[Slot] = ["8:00", "0:20", "26:00"]
param due[Slot] = {"9:00": "2025-03-02"} default none
param need[Weekday] = [6, 7, 1]
var x: subset Day
"""

pytestmark = pytest.mark.filterwarnings("error")


def shown(expression, head=HEAD, over="", data=None):
    model = swarmlang.parse(f"{head}\nlet it{over} = {expression}\nshow it", data)
    value = model.check({"x": []}).shown["it"]
    return list(value.values()) if over else value


def warned(text, data=None):
    with warnings.catch_warnings(action="ignore"):
        result = swarmlang.parse(text, data).solve("cpsat", threads=1)
    return result, "\n".join(result.warnings)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("first + 1", "2025-03-01"),
        ('2 + first - "2025-02-01"', 29),
        ('first + "06:30"', "2025-02-28 06:30"),
        ('first + (length["2:00 PM"] + 24)', "2025-03-01 08:00"),
        ('start["14:00"] + 8.5', "2025-03-03 06:30"),
        ('start["9:00"] - first', pytest.approx(78 + 1 / 3)),
        ('start["09:20"] - start["9:00"] == "0:20" == length["9:00"]', 1),
        ('start["9:00"] + length["9:00"] == start["09:20"]', 1),
        ('"2025-03-03" <= start["9:00"] < "2025-03-03 06:21"', 1),
        ('date(start["14:00"])', "2025-03-02"),
        ('hour(start["14:00"] + 8.5)', 6.5),
        ('hour(length["09:20"])', 2),
        ('weekday(start["14:00"])', "Sun"),
        ('week(start["14:00"])', "2025-02-24"),
        ("month(first + 1)", 3),
        ("max(d for d in Day)", "2025-03-04"),
        ('min(first, start["9:00"])', "2025-02-28 00:00"),
        ("max(start[s] for s in Slot) - min(start[s] for s in Slot)", pytest.approx(8 + 2 / 3)),
        ("max((d for d in x), default=first)", "2025-02-28"),
        ('due["14:00"] or first', "2025-02-28"),
        ('due["9:00"] or first', "2025-03-02"),
        ("count(t in Day for t in first - 2..first + 1)", 3),
        ('count(d in "2025-03-01".."2025-03-02" for d in Day)', 2),
        ("count(d in Holiday for d in Day)", 1),
        ("count(d == h for d in Day for h in Holiday)", 1),
        ('count(d in {"1 Mar 2025", "2025-03-02"} for d in Day)', 2),
        ('count(weekday(d) >= "Sat" for d in Day)', 2),
        ('count(weekday(d) in {"saturday", "Mon"} for d in Day)', 2),
        ('count(weekday(d) in "Mon".."Fri" for d in Day)', 4),
        ("sum(need[weekday(d)] for d in Day if weekday(d) in Weekday)", 14),
        ("sum(length[s + 5] for s in Slot if s + 5 in Slot)", 8),
        ('count(s < "12:00" for s in Slot) + count(s >= 14 for s in Slot)', 3),
    ],
)
def test_an_expression(expression, value):
    assert shown(expression) == value


def test_the_calendar_is_pythons():
    head = 'dim Day = "1899-12-25".."1901-01-05"\nvar x: subset Day'
    days = [date(1899, 12, 25) + timedelta(k) for k in range(377)]
    for d, shift in (("d", 0), ("d + 36524", 36524)):
        later = [day + timedelta(shift) for day in days]
        assert shown(f"weekday({d})", head, "[d in Day]") == [day.strftime("%a") for day in later]
        assert shown(f"month({d})", head, "[d in Day]") == [day.month for day in later]
        assert shown(f"week({d})", head, "[d in Day]") == [str(day - timedelta(day.weekday())) for day in later]


def test_steps_along_a_dimension():
    head = 'dim A = {"c", "a", "b"}\nparam w[A] = [1, 10, 100]\nvar x: subset A'
    assert shown("position(a)", head, "[a in A]") == [1, 2, 3]
    assert shown("next(a)", head, "[a in A]") == ["a", "b", None]
    assert shown("previous(previous(a))", head, "[a in A]") == [None, None, "c"]
    assert shown("sum(w[next(a)] for a in A if next(a) != none)", head) == 110
    with pytest.raises(swarmlang.ModelError, match=r"next\(a\) may be none"):
        swarmlang.parse(head + "\nminimize sum(w[next(a)] for a in A)")


def test_a_loop_over_a_tables_entries():
    head = """dim A = 1..3
    param dense[A, A] = [[0, 2, forbidden], [0, 0, 5], [0, 0, 0]]
    param sparse[A, A] = {(1, 2): 2, (2, 3): 5, (3, 3): 0} default forbidden
    param full[A] = {1: 0} default 7
    param boss[A]: A = {3: 1} default none
    param note[A]: text = {2: "hi"} default ""
    let near[a in A, b in A] = b - a == 1
    var x: subset A"""
    for table in ("dense", "sparse", "near"):
        assert shown(f"sum(10 * u + v for (u, v) in {table})", head) == 35
        assert shown(f"count((u, v) in {table} for u in A for v in A)", head) == 2
    assert [shown(f"sum(u for u in {table})", head) for table in ("full", "boss", "note")] == [5, 3, 2]
    assert swarmlang.parse(head + "\nmaximize sum(full[boss[u]] + (u in x) for u in boss)").solve().objective == 1


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("first > 5", "first is a date, but 5 is a number"),
        ('start["9:00"] >= "09:00"', r"(?s)is a time.*hour\(\)"),
        ('first > "4/3/2025"', "may be 2025-03-04 or 2025-04-03"),
        ('weekday(first) == "Stu"', "is not a weekday"),
        ('weekday(length["9:00"])', "takes a date"),
        ("next(first)", "takes an item"),
        ('"2025-03-10" in x', 'no item "2025-03-10"'),
        ("need[first]", "first is a date"),
        ("count(d + 1 in x for d in Day)", "is not an item of Day, where d = 2025-03-04"),
        ("count(t in x for t in first..first + 5)", "where t = 2025-03-05"),
        ('length["9:00"] > 9:00', "in quotes"),
    ],
)
def test_a_mistake(expression, words):
    with pytest.raises(swarmlang.ModelError, match=words):
        swarmlang.parse(f"{HEAD}\nrequire {expression}")


def earliest(labels, clause="", rule="x[1] < x[2]"):
    """Two items in order, from a dimension with these labels."""
    text = f"dim One = 1..2\ndim Day\nparam p[Day] {clause}\nvar x: One -> Day\nrequire {rule}"
    result, warnings = warned(text, {"p": dict.fromkeys(labels, 1)})
    return list(result.solution["x"].values()), warnings


@pytest.mark.parametrize(
    ("labels", "clause"),
    [
        ([10, 9], ""),
        (["2025-03-10", "2025-03-09"], ""),
        (["1/4/2025", "13/3/2025"], ""),
        (["1/4/2025", "2/3/2025"], 'dates "day first"'),
        (["2/3/2025", "1/3/2025"], ""),
        (["11:00", "9:00"], ""),
        (["Thu 2 Jan", "Mon 30 Dec"], ""),
    ],
)
def test_labels_compare_by_value(labels, clause):
    assert earliest(labels, clause) == (labels[::-1], "")


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["b", "a"], "^$"),
        (["3-4", "1-2"], "^$"),
        (["3.1.10", "1.1.10"], "may be codes"),
        (["2025-13-45", "2025-01-01"], "is not a date"),
    ],
)
def test_labels_that_only_look_like_dates_keep_their_order(labels, words):
    order, warnings = earliest(labels)
    assert order == labels and re.search(words, warnings)


def test_labels_need_their_order_settled_only_where_it_matters():
    labels = ["1/4/2025", "2/3/2025"]
    assert earliest(labels, rule='x[1] == "1/4/2025" and x[2] != x[1]') == (labels, "")
    for rule in ("x[1] < x[2]", "x[1] + 1 in Day", 'weekday(x[1]) == "Mon"', 'x[1] == "2025-04-01"'):
        with pytest.raises(swarmlang.ModelError, match='dates "day first"'):
            earliest(labels, rule=rule)


def test_dates_without_a_year():
    labels = ["Sat 1 Mar", "Fri 28 Feb"]
    assert earliest(labels, rule='x[2] == x[1] + 1 and weekday(x[2]) == "Sat"') == (labels[::-1], "")
    with pytest.raises(swarmlang.ModelError, match="without a year"):
        earliest(labels, rule='x[1] >= "2025-03-01"')


def test_two_loop_variables_over_unsorted_integers_keep_the_files_order():
    text = "dim A = {5, 3}\nvar x: subset A\nrequire a in x for a in A for b in A if {}\nminimize count(x)"
    result, warnings = warned(text.replace("{}", "a < b"))
    assert result.solution["x"] == [5] and "position(a) < position(b)" in warnings and "a - b < 0" in warnings
    for test, first in (("position(a) < position(b)", 5), ("a - b < 0", 3)):
        result, warnings = warned(text.replace("{}", test))
        assert (result.solution["x"], warnings) == ([first], "")


NIGHT = 'dim S = 1..2\nparam start[S] = ["14:00", "22:00"]\nparam end[S] = ["22:00", "06:00"]\nvar x: subset S\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NIGHT + "maximize sum(end[s] - start[s] for s in x)", r"end\[2\] is 06:00, which is before start\[2\].*30:00"),
        (NIGHT + "maximize sum((end[s] - start[s]) % 24 for s in x)", "^$"),
        (HEAD + "minimize sum(d for d in x)", "days since 1970-01-01"),
        (HEAD + 'require d not in x for d in Day if d == "2025-12-25"', 'Day has no item "2025-12-25"'),
        ('dim T = {"22:00", "23:00", "01:00"}\nvar x: T -> T\nrequire x["22:00"] < "23:00"', "times compare by value"),
        (
            'dim T = {"2025-03-04", "2025-03-03"}\nvar x: subset T\nrequire next(t) not in x for t in T',
            "follows that order",
        ),
        ('dim A = 1..1\nparam t[A]: text = ["a, b"]\nvar x: subset A\nrequire "a" != t[1]', 'holds "a, b"'),
        (
            'dim A = 1..1\nparam t[A]: text = ["yes"]\nvar x: subset A\nrequire t[1] not in {"away"}',
            'never holds "away"',
        ),
        ("dim A = 1..1\nvar x: subset A # 2025-03-03\nrequire 2025 - 3 - 3 > 0", "^$"),
    ],
)
def test_what_is_probably_a_mistake(text, words):
    assert re.search(words, warned(text)[1])


def test_hours_between_zoned_times_allow_for_a_change_of_the_clocks():
    times = pd.Series(pd.to_datetime(["2025-03-29 22:00", "2025-03-30 06:00"]).tz_localize("Europe/Berlin"))
    head = "dim S\nparam at[S]\nlet same[s in S] = at[s]\nvar x: subset S"
    values = [
        shown(each, head, data={"at": times})
        for each in ("same[2] - at[1]", "hour(at[2])", "at[1] + 7 == at[2]", 'at[2] == "2025-03-30 06:00"')
    ]
    assert values == [7, 6, 1, 1]


ROTA = """dim Day
dim Person = {"Ana", "Bo"}
param need[Day]
var who: Day -> Person
require who[a] != who[b] for a in Day for b in Day if next(a) == b"""


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2025-03-29", periods=3),
        pd.date_range("2025-03-29", periods=3, tz="Europe/Berlin"),
        pd.date_range("2025-10-26 01:00", periods=4, freq="h", tz="Europe/Berlin"),
        pd.date_range("2025-03-29", periods=3, freq="100ms"),
        pd.to_timedelta([1, 26], unit="h"),
    ],
)
def test_timestamps_go_back_as_timestamps(index):
    result = warned(ROTA, {"need": pd.Series(1, index)})[0]
    assert result.to_frame()["Day"].tolist() == list(index) and all(
        isinstance(day, str) for day in result.solution["who"]
    )


def test_timestamps_go_back_from_a_list_of_labels_and_from_values():
    days = pd.date_range("2025-03-03", periods=2, tz="Asia/Tokyo")
    for text, data in (("", {"Day": days}), ("dim A\nparam p[A]: Day", {"p": pd.Series(days)})):
        frame = swarmlang.parse(f"dim Day\n{text}\nvar x: subset Day\nmaximize count(x)", data).solve().to_frame()
        assert frame["Day"].tolist() == list(days)


def test_timestamps_go_back_from_a_range_of_dates_but_text_stays_text():
    text = ROTA.replace("dim Day", 'dim Day = "2025-03-03".."2025-03-04"').replace("need[Day]", "need[Day] default 0")
    for day, expected in ((pd.Timestamp(2025, 3, 4), pd.Timestamp(2025, 3, 3)), ("2025-03-04", "2025-03-03")):
        frame = swarmlang.parse(text, {"need": pd.DataFrame({"Day": [day], "need": 1})}).solve().to_frame()
        assert frame["Day"][0] == expected


@pytest.mark.parametrize("style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%Y-%m-%d 00:00:00"])
def test_a_plan_is_read_back_after_a_spreadsheet_has_respelt_its_dates(tmp_path, style):
    model = swarmlang.parse(ROTA.replace("dim Day", 'dim Day = "2025-03-01".."2025-04-05"'), {"need": 1})
    result = model.solve("cpsat", threads=1)
    frame = result.to_frame().assign(Day=lambda plan: pd.to_datetime(plan["Day"]))
    frame.to_csv(tmp_path / "p.csv", index=False, date_format=style)
    frame.to_excel(tmp_path / "p.xlsx", index=False)
    for plan in (tmp_path / "p.csv", tmp_path / "p.xlsx", {"who": frame.set_index("Day")["Person"].to_dict()}):
        assert model.check(plan).feasible
    assert model.solve("search", start=tmp_path / "p.csv", iterations=1).solution == result.solution


def test_the_new_words_are_free_as_names():
    text = """dim date = {"b", "a"}
    param dates[date] = [1, 2]
    param split[date]: date = ["a", "b"]
    param ranked = 2
    param week = "2025-03-05"
    var next: date -> date
    let position[month in date] = dates[next[month]]
    maximize sum(position[hour] for hour in date if split[hour] != hour) + ranked + (week - week(week))"""
    assert swarmlang.parse(text).solve().objective == 8


def test_a_model_and_json_from_a_word_processor(tmp_path):
    text = "dim A = {“Zoë O’Neil”, ‘Bo’, „Cy“}  # Bo’s “turn”\nparam\u00a0w[A]\nvar x:\u200b subset A\n"
    text += 'require "Zoë\u00a0O’Neil” not in x\nmaximize sum(w[a] for a in x)'
    (tmp_path / "m.swm").write_bytes(text.encode("utf-16"))
    (tmp_path / "d.json").write_text('{“w”:\u00a0{“Zoë O’Neil”: 1, "Bo": 2, “Cy”: 4}}', "utf-8-sig")
    assert swarmlang.load(tmp_path / "m.swm", tmp_path / "d.json").solve().objective == 6


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("sum(count(week(d) == w for d in Day) ** 2 for w in {week(d) for d in Day})", 20),
        ("max(w for w in {week(d) for d in Day})", "2025-03-03"),
        ("sum(m for m in {month(d) for d in Day}) + sum(n for n in {need[w] // 2 for w in Weekday})", 8),
        ('count(w >= "Sat" for w in {weekday(d) for d in Day})', 2),
        ("count(1 for d in {due[s] for s in Slot}) + count(1 for n in {need[w] for w in Weekday if need[w] > 9})", 1),
        ("count(1 for d in {d for d in x})", 0),
    ],
)
def test_a_loop_over_a_set_takes_each_value_once(expression, value):
    assert shown(expression) == value


@pytest.mark.parametrize("value", ["position(s) / 2", "length[s]", "start[s]", "0.5 * position(s)", "count(x)"])
def test_a_loop_over_values_that_cannot_be_counted_through_is_refused(value):
    with pytest.raises(swarmlang.ModelError, match="a loop takes a set of items"):
        shown(f"count(1 for v in {{{value} for s in Slot}})")


@pytest.mark.parametrize(("cell", "meant"), [("9.30", "9:30"), ("0945", "9:45"), ("1400", "14:00"), ("7.5", None)])
def test_a_clock_without_its_colon_gets_a_warning(cell, meant, tmp_path):
    (tmp_path / "t.csv").write_text(f"Slot,start\na,8\nb,{cell}\n")
    _, words = warned("dim Slot  param start[Slot]: time  var x: subset Slot", {"start": tmp_path / "t.csv"})
    assert re.search(f"t.csv:3:2: .* if it means {meant}", words) if meant else not words
