"""The report puts the plan first, in a form that depends on the shape of the decisions and the data."""

import re
from dataclasses import replace

import pytest

import swarmlang
from tests.support.results import page_of, result_of, text_of, texts

NURSES = 'dim Nurse = {"Ana", "Bo"} dim Day = "2025-09-01".."2025-09-30" dim Shift = {"Early", "Late", "off"}\n'
DATES = [f"2025-09-{day:02}" for day in range(1, 31)]
MONTH = {
    "Ana": {date: ("Early", "Late", "off")[k % 3] for k, date in enumerate(DATES)},
    "Bo": dict.fromkeys(DATES, "Late"),
}
LESSONS = 'dim Lesson = {"Art", "Maths", "PE"} dim Room = {"Hall", "Lab"}\n'
TOWNS = 'dim Town = {"A", "B", "C", "D"} param u[Town] = [0, 4, 4, 0] param v[Town] = [0, 0, 3, 3]\n'
TOWNS += "let far[a in Town, b in Town] = abs(u[a] - u[b]) + abs(v[a] - v[b])\n"


def rows_of(table):
    return [["".join(cell.itertext()) for cell in row] for row in table.iter("tr")]


def plan_in(page):
    assert page.find(".//h2").text in ("The plan", "The closest plan")
    return page.find(".//section")


def lessons_in(plan):
    """Where each lesson is drawn: its table, its column and its row."""
    found = set()
    for table in plan.iterfind("div/figure/div[@class='weeks']//table"):
        head, *rows = rows_of(table)
        caption = table.findtext("caption", "")
        found |= {(caption, top, row[0], cell) for row in rows for top, cell in zip(head[1:], row[1:], strict=True)}
    return {each for each in found if each[-1]}


def test_a_month_is_one_grid_with_totals_and_a_key():
    plan = plan_in(page_of(result_of(NURSES + "var x: (Nurse, Day) -> Shift", {"x": MONTH})))
    (table,) = plan.iter("table")
    months, head, ana, bo, total, early, late = rows_of(table)
    assert months[1] == "Sep 2025" and head[:3] == ["Nurse", "Mo1", "Tu2"] and head[-3:] == ["Total", "Early", "Late"]
    assert ana == ["Ana", *MONTH["Ana"].values(), "20", "10", "10"] and bo[-3:] == ["30", "0", "30"]
    assert (total[1:4], early[1:4], late[1:4]) == (["2", "2", "1"], ["1", "0", "0"], ["1", "2", "1"])
    assert texts(plan, ".//figcaption/span") == ["E Early", "L Late", "· off"]


def test_long_names_cut_a_rota_into_weeks():
    text = NURSES.replace("Early", "Ward north").replace("Late", "Ward south") + "var x: (Nurse, Day) -> Shift"
    plan = plan_in(page_of(result_of(text, {"x": {n: dict.fromkeys(DATES, "Ward north") for n in MONTH}})))
    heads = [rows_of(table)[1][1] for table in plan.iter("table")]
    assert heads == ["Mo1", "Mo8", "Mo15", "Mo22"] and texts(plan, ".//td").count("Ward north") == 60


WEEK = {("Room Hall", "Mon", "9:00", "Art"), ("Room Lab", "Mon", "10:00", "Maths"), ("Room Lab", "Tue", "9:00", "PE")}
ROOMS = {"Art": "Hall", "Maths": "Lab", "PE": "Lab"}
DAYS_AND_HOURS = 'dim Day = {"Mon", "Tue"} dim Hour = {"9:00", "10:00"}'


@pytest.mark.parametrize(
    ("text", "solution"),
    [
        (
            'dim P = {"Mon 10:00", "Mon 9:00", "Tue 9:00"} var at: Lesson -> P var room: Lesson -> Room',
            {"at": {"Art": "Mon 9:00", "Maths": "Mon 10:00", "PE": "Tue 9:00"}, "room": ROOMS},
        ),
        (
            f"{DAYS_AND_HOURS} var room: Lesson -> Room var day: Lesson -> Day var hour: Lesson -> Hour",
            {
                "day": {"Art": "Mon", "Maths": "Mon", "PE": "Tue"},
                "hour": {"Art": "9:00", "Maths": "10:00", "PE": "9:00"},
                "room": ROOMS,
            },
        ),
        (
            f"{DAYS_AND_HOURS} var x: subset (Lesson, Day, Hour, Room)",
            {"x": [(lesson, day, hour, room[5:]) for room, day, hour, lesson in WEEK]},
        ),
        (
            f"{DAYS_AND_HOURS} var x: optional (Room, Day, Hour) -> Lesson",
            {"x": {"Hall": {"Mon": {"9:00": "Art"}}, "Lab": {"Mon": {"10:00": "Maths"}, "Tue": {"9:00": "PE"}}}},
        ),
        (
            f'{DAYS_AND_HOURS} dim Period = 1..3 param on[Period]: Day = ["Mon", "Mon", "Tue"] '
            'param at[Period]: Hour = ["9:00", "10:00", "9:00"] var x: subset (Lesson, Period, Room)',
            {"x": [("Art", 1, "Hall"), ("Maths", 2, "Lab"), ("PE", 3, "Lab")]},
        ),
    ],
)
def test_every_spelling_of_a_timetable_has_a_week_for_each_room(text, solution):
    assert lessons_in(plan_in(page_of(result_of(LESSONS + text, solution)))) == WEEK


def test_periods_fold_where_the_model_divides_them_and_classes_get_their_own_weeks():
    text = """dim Period = 0..5 dim Class = {"1a", "1b"} param takes[Class, Lesson] = [[1, 1, 0], [0, 1, 1]]
    var at: Lesson -> Period var room: Lesson -> Room minimize sum(at[l] // 3 for l in Lesson)"""
    plan = plan_in(page_of(result_of(LESSONS + text, {"at": {"Art": 0, "Maths": 2, "PE": 4}, "room": ROOMS})))
    assert ("Room Lab", "Day 2 (3–5)", "2", "PE") in lessons_in(plan)
    assert texts(plan, ".//details//td/div") == ["Art Hall", "Maths Lab", "PE Lab", "Maths Lab"]


def test_one_day_has_its_rooms_along_the_top():
    data = {"start": {"Art": "9:00", "Maths": "9:00", "PE": "10:30"}}
    plan = plan_in(page_of(result_of(LESSONS + "param start[Lesson] var x: Lesson -> Room", {"x": ROOMS}, data)))
    assert lessons_in(plan) == {("", "Hall", "09:00", "Art"), ("", "Lab", "09:00", "Maths"), ("", "Lab", "10:30", "PE")}


@pytest.mark.parametrize("name", ["time", "hours", "days", "min_days"])
def test_an_amount_of_time_makes_no_timetable_or_rota(name):
    text = f"dim Job = 1..4 dim Worker = 1..2 param {name}[Job] = [1, 2, 3, 4] var x: Job -> Worker"
    plan = plan_in(page_of(result_of(text, {"x": {1: 1, 2: 2, 3: 1, 4: 1}})))
    assert texts(plan, ".//*[@class='card']") == ["Worker 1 3 1 3 4", "Worker 2 1 2"]


def towns_along(path, drawing):
    """The towns that a line passes, found by where their names are drawn."""
    names = {(float(t.get("x")), round(float(t.get("y")) + 8)): t.text[-1] for t in drawing.iter("text")}
    return "".join(names[float(x), round(float(y))] for x, y in re.findall(r"([\d.]+) ([\d.]+)", path.get("d")))


@pytest.mark.parametrize(
    ("text", "plan", "route"),
    [
        ("permutation Stop -> Town minimize sum(far[x[s], x[s % 4 + 1]] for s in Stop)", "BDCA", "BDCAB"),
        ("permutation Stop -> Town minimize sum(far[x[s], x[s + 1]] for s in Stop if s < 4)", "BDCA", "BDCA"),
        ("ordering Town minimize sum(far[a, b] for a in Town for b in Town if x[b] == x[a] % 4 + 1)", None, "BDCAB"),
    ],
)
def test_a_route_is_drawn_in_its_order_and_closed_if_it_is_paid_for(text, plan, route):
    solution = dict(enumerate(plan, 1)) if plan else {town: k for k, town in enumerate("BDCA", 1)}
    drawing = plan_in(page_of(result_of(f"{TOWNS} dim Stop = 1..4 var x: {text}", {"x": solution}))).find(".//svg")
    assert towns_along(drawing.find("path[@class='route']"), drawing) == route


def test_each_item_is_joined_to_its_depot():
    text = TOWNS + "var x: Town -> Town minimize sum(far[t, x[t]] for t in Town)"
    drawing = plan_in(page_of(result_of(text, {"x": dict(zip("ABCD", "ACCA", strict=True))}))).find(".//svg")
    assert towns_along(drawing.find("path[@class='link']"), drawing) == "AABCCCDA"


@pytest.mark.parametrize(("across", "up", "is_above"), [("x", "y", True), ("column", "row", False)])
def test_a_floor_plan_has_a_box_at_each_place(across, up, is_above):
    text = f"""dim Unit = {{"saw", "oven"}} dim Bay = 1..3 param {across}[Bay] = [0, 0, 9] param {up}[Bay] = [0, 5, 0]
    var x_of: injection Unit -> Bay"""
    plan = plan_in(page_of(result_of(text, {"x_of": {"saw": 2, "oven": 1}})))
    boxes = {box.findtext("title"): box.find("rect") for box in plan.iterfind(".//g[@class='box']")}
    (x1, y1), (x2, y2), (x3, y3) = ([float(boxes[k].get(a)) for a in "xy"] for k in ("1, oven", "2, saw", "3"))
    assert x1 == x2 < x3 and y1 == y3 and (y2 < y1) == is_above
    assert (x3 - x1) / abs(y2 - y1) == pytest.approx(9 / 5, rel=0.01) and boxes["3"].get("class") == "free"


ON_CALL = """dim Nurse = {"Ana", "Bo"} dim Day = 1..3 var who: optional Day -> Nurse
let open = count(who[d] == none for d in Day)
let ana = count(who[d] == "Ana" for d in Day)
require rest: count(who[d] == n for d in Day) <= 1 for n in Nurse
require who[3] == none
minimize 10 * open + ana
"""


def test_changes_and_alternatives_follow_the_plan():
    model = swarmlang.parse(ON_CALL)
    old = {"who": {1: "Bo", 2: "Bo", 3: None}}
    result = model.solve("cpsat", threads=1, near=old, require='who[1] == "Bo"', solutions=2)
    page = page_of(replace(result, warnings=["a doubt"]))
    assert texts(page, ".//h2")[:6] == ["The plan", "Breakdown", "Changes", "Alternatives", "Unassigned", "Warnings"]
    plan, terms, changes, alternatives = page.findall(".//section")[:4]
    assert rows_of(plan.find(".//table"))[2:5] == [
        ["Ana", "", "x*", "", "1"],
        ["Bo", "x", "*", "", "1"],
        ["Left open", "", "", "x"],
    ]
    assert texts(terms, ".//*[@class='term']") == ["open 10 Most from 3: 10", "ana 1 Most from 2: 1"]
    assert rows_of(changes)[1:] == [["who", "2", "Bo", "Ana"]]
    assert rows_of(alternatives.find(".//table"))[1:6] == [
        ["Objective", "11", "20"],
        ["of which open", "10", "20"],
        ["of which ana", "1", "0"],
        ["Changes from plan 1", "0", "1"],
        ["who[2]", "Ana", "none"],
    ]


def test_the_closest_plan_is_drawn_with_what_it_breaks():
    asked = 'who[d] == "Bo" for d in Day if d < 3'
    page = page_of(swarmlang.parse(ON_CALL).solve("cpsat", threads=1, require=asked, relax=["rest"]))
    assert rows_of(plan_in(page))[3] == ["Bo", "x", "x", "", "2"]
    assert rows_of(page.find(".//section[h2='Broken rules']"))[1:] == [["rest", "4", "Bo", "1"]]
    assert "breaks 1 rule" in text_of(page.find(".//header")) and "Rules" not in texts(page, ".//h2")


@pytest.mark.parametrize(
    ("file", "comment", "title"),
    [
        ("a.swm", "# Ward 5, March. Made-up data.", "Ward 5, March"),
        ("a.swm", "\n#####\n# Rota for St. Mary's\n# Nights are paid twice.", "Rota for St. Mary's"),
        ("a.swm", "# Seats for the guests at\n# the <b>wedding</b>.", "Seats for the guests at the <b>wedding</b>"),
        ("night_rota.swm", "", "Night rota"),
        ("ward-5/model.swm", "", "Ward 5"),
    ],
)
def test_the_title_is_the_opening_comment_or_the_name(file, comment, title, tmp_path):
    (path := tmp_path / file).parent.mkdir(exist_ok=True)
    path.write_text(f"{comment}\ndim A = 1..1\n# Not this\nvar x: A -> A")
    page = page_of(swarmlang.load(path).solve())
    assert texts(page, ".//h1") == [title] and tmp_path.name not in text_of(page)


@pytest.mark.parametrize(
    "text",
    [
        "dim Day = 1..2 var x: optional (Day, A) -> B",
        'dim Period = {"Mon 1", "Tue 1"} var x: A -> Period var y: A -> B',
        "param x[B] = [0, 1] param y[B] = [0, 1] var z: injection A -> B",
        "param x[B] = [0, 1] param y[B] = [0, 1] var z: ordering B",
        "var x: A -> B require x[a] == x[b] for a in A for b in A",
    ],
)
def test_labels_stay_text_in_every_form(text):
    labels = ['"><img src=x>', "</svg><script>1</script>"]
    model = swarmlang.parse(f"dim A, B param p[A, B] {text}", {"p": {a: dict.fromkeys(labels, 1) for a in labels}})
    page = page_of(model.solve("cpsat", threads=1, solutions=2))
    assert plan_in(page).find(".//figure") is not None and any(label in text_of(plan_in(page)) for label in labels)
    assert not {"img", "script"} & {element.tag for element in page.iter()}
