"""Data that is probably a mistake gets a warning, and data that is like it but right gets none."""

import pytest

from swarmlang.errors import DataWarning
from tests.support.workbooks import xlsx

pytestmark = pytest.mark.filterwarnings("error")

OPEN = 'dim Person\nparam a[Person] from "a.csv" default 0\nparam b[Person] from "b.csv" default 0'
VALUES = 'dim Job\nparam v[Job] from "t.csv"'


def people(*names):
    return "person,n\n" + "".join(f'"{name}",1\n' for name in names)


def values(*cells):
    return "job,v\n" + "".join(f'j{k},"{cell}"\n' for k, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("known", "added"),
    [
        ("Bo", "bo"),
        ("John Smith", "Jon Smith"),
        ("Zoë", "Zoe"),
        ("Ana Ng", "Ng, Ana"),
        ("Maria", "Maira"),
        ("Mary-Jo", "Mary Jo"),
    ],
)
def test_a_label_that_is_nearly_another(bind, known, added):
    with pytest.warns(DataWarning, match=f'b.csv:3:1: "{known}" and "{added}" are two items of Person'):
        bind(OPEN, a_csv=people(known, "Cy"), b_csv=people("Cy", added))


@pytest.mark.parametrize(
    ("known", "added"),
    [
        ("Team A", "Team B"),
        ("Room 11", "Room 12"),
        ("Sat am", "Sat pm"),
        ("LHRX", "LGRX"),
        ("Jo", "Bo"),
        ("Ana", "Ann"),
    ],
)
def test_labels_that_differ_on_purpose(bind, known, added):
    assert bind(OPEN, a_csv=people(known), b_csv=people(added)).labels("Person") == [known, added]


def test_names_with_commas_are_no_lists(bind):
    assert (
        len(bind(OPEN, a_csv=people("Smith, Jo", "Smith, Ann", "Ng, Jo"), b_csv=people("Ng, Jo")).labels("Person")) == 3
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["EUR 5", "€6", "7 EUR", "8"], [5, 6, 7, 8]),
        (["-CHF 1'200.50", "CHF 30"], [-1200.5, 30]),
        (["1.200,50 kr", "30 kr"], [1200.5, 30]),
        (["50%", "0.8", "0"], [0.5, 0.8, 0]),
        (["1,5", "0,25"], [1.5, 0.25]),
    ],
)
def test_numbers_of_one_kind(bind, cells, expected):
    assert list(bind(VALUES, t_csv=values(*cells))["v"].values()) == expected


@pytest.mark.usefixtures("either_tokeniser")
@pytest.mark.parametrize(
    ("cells", "words"), [(["CHF 5", "5 EUR"], ":3:2: this is in EUR"), (["5%", "80"], ":3:2: 80 stands")]
)
def test_numbers_of_two_kinds(bind, cells, words):
    with pytest.warns(DataWarning, match=words):
        bind(VALUES, t_csv=values(*cells))


@pytest.mark.parametrize(
    ("formats", "words"), [({"B2": "0%"}, "80 stands"), ({"B2": '"$"0.00', "B3": "0.00 [$€-407]"}, "this is in EUR")]
)
def test_formats_of_two_kinds(bind, formats, words):
    with pytest.warns(DataWarning, match=words):
        bind(VALUES, t_csv=xlsx([["job", "v"], ["a", 0.5], ["b", 80]], formats=formats))


def test_two_spellings_that_the_model_knows_of(bind):
    model = 'dim Job\nparam v[Job]: text from "t.csv"\nlet ticked[j in Job] = v[j] in {"x", "X"}'
    assert list(bind(model, t_csv=values("x", "X"))["v"].values()) == ["x", "X"]


def test_a_table_with_no_rows(bind):
    with pytest.warns(DataWarning, match="b.csv: the table for b has no rows"):
        bind(OPEN, a_csv=people("Ana"), b_csv=people())
    no_clashes = bind('dim P = 1..2\nparam clash[P, P] from "t.csv" default 0', t_csv="from,to\n")
    assert not any(no_clashes["clash"].values())
