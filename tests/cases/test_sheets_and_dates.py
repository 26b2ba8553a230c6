"""Small models as a new user writes them, each in a folder with made-up data, and what is right for each."""

import re
from itertools import pairwise
from pathlib import Path

import pytest

import swarmlang
from tests.support.shared import shared

CASES = Path(__file__).parent

pytestmark = pytest.mark.filterwarnings("ignore::swarmlang.DataWarning")


@pytest.fixture
def solve(monkeypatch):
    def solve(case, old="", new="", folder=CASES):
        monkeypatch.chdir(folder / case)
        return swarmlang.parse(re.sub(old, new, Path("model.swm").read_text())).solve("cpsat", threads=1)

    return solve


@pytest.mark.parametrize(
    ("case", "change", "objective"),
    [
        ("date-cutoff", (), 6),
        ("integer-order", (), 10),
        ("days-between", (), 24),
        ("free-weekends", (), 8),
        ("rest-hours", (), 21),
        ("rest-hours", ("shifts.csv", "shifts.xlsx"), 21),
        ("times-csv", (), 1),
        ("times-as-text", (), 1),
        ("times-xlsx", (), 1),
        ("dates-xlsx", (), 1),
        ("durations-xlsx", (), 33.5),
        ("extra-column", (), 3),
        ("merged-across", (), 2),
        ("two-header-rows", (), 4),
        ("list-of-skills", ('"Skills"', '"Skills" split ","'), None),
        (
            "choice-columns",
            ("default", 'keys "Name" ranked "First choice", "Second choice", "Third choice" default'),
            4,
        ),
        ("blank-wishes", (r'(column "\w+ \d")', r"\1 default none"), 8),
        ("money-code", (), 1230.5),
    ],
)
def test_a_case_has_its_optimum_and_no_warning(solve, case, change, objective):
    result = solve(case, *change)
    assert (result.status, result.objective, result.warnings) == ("optimal", objective, [])


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("bare-date-range", ':2:11: 2025-03-03 is a subtraction.*"2025-03-03"'),
        ("bare-date-range", "Day has no items"),
        ("ticks-two-cases", 'a.csv:3:3: away holds both "x" and "X"'),
        ("text-never-seen", 'never holds "No"; did you mean "no"'),
        ("day-numbers-row", r"c.xlsx\[Sheet1\]:2: skipped .* a second row of headers"),
        ("name-in-lower-case", 'away.csv:2:1: "Bo" and "bo" are two items of Person'),
        ("list-of-days", 'people.csv:2:2: read "1,2" as the number 1.2.*split ","'),
        ("list-of-skills", 'people.csv:2:2: "first aid, driving" was read as one item of Skill.*split ","'),
        ("choice-columns-numbers", '"First choice" was read as an item of Project.*ranked "First choice", "Second'),
        ("percent-mixed", "t.csv:3:2: 80 stands among percentages"),
        ("money-mixed", "t.csv:3:2: this is in EUR, but an earlier entry is in USD"),
    ],
)
def test_a_case_warns(solve, case, words):
    assert any(re.search(words, warning) for warning in solve(case).warnings)


def test_nobody_works_two_days_running(solve):
    who = solve("next-day").solution["who"]
    assert list(who) == ["2025-03-03", "2025-03-04", "2025-03-05"] and all(a != b for a, b in pairwise(who.values()))
    assert solve("next-day", r"cost\[who\[d\], d\]", '(who[d] != "Ana")').objective == 1


def test_ticks_say_who_is_free(solve):
    assert solve("ticks").solution["who"] == {"Mon": "Ana", "Tue": "Bo", "Wed": "Cy"}


def test_times_are_shown_as_hours_and_dates_as_dates(solve):
    assert solve("durations-xlsx").shown["v"] == {"a": 7.5, "b": 26}
    assert solve("dates-xlsx").shown["start"] == {"Keynote": "2025-03-03", "Panel": "2025-03-05", "Lunch": "2025-03-12"}


def test_a_row_of_day_numbers_is_nobody(solve):
    assert solve("day-numbers-row").solution["who"] == {"Mon": "Ana", "Tue": "Bo", "Wed": "Cy"}


def test_columns_of_choices_lead_to_ranked(solve):
    with pytest.raises(swarmlang.DataError, match='add keys "Name" ranked "First choice", "Second choice", "Third'):
        solve("choice-columns")


def test_students_of_a_real_preflib_file_get_their_projects(solve):
    assert solve("preflib", folder=shared("cases")).objective == 75
