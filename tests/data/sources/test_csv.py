"""CSV files as people save them: each form gives the clean file's table, or an error that names the cell."""

import unicodedata
from math import inf

import pytest

from swarmlang.errors import DataError, DataWarning

pytestmark = [pytest.mark.usefixtures("either_tokeniser"), pytest.mark.filterwarnings("error")]

MODEL = 'dim Worker, Job\nparam cost[Worker, Job] from "t.csv" '
ROWS = [("Zoë", 1234.5, 2, 3), ("Bo", 4, 5.25, 6)]
JOBS = ["Cook", "Café", "Till"]
COST = {(row[0], job): value for row in ROWS for job, value in zip(JOBS, row[1:], strict=True)}
MATRIX = ",Cook,Café,Till\nZoë,1234.5,2,3\nBo,4,5.25,6\n"
LONG = "worker,job,cost\n" + "".join(f"{worker},{job},{cost}\n" for (worker, job), cost in COST.items())


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def with_columns_reversed(text):
    return each_line(text, lambda line: ",".join(line.split(",")[:1] + line.split(",")[:0:-1]))


FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 LE without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16 BE without a mark": lambda text: text.encode("utf-16-be"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "decimal commas": european,
    "thousands with points": lambda text: european(text).replace("1234", "1.234"),
    "thousands with spaces": lambda text: european(text).replace("1234", "1\u202f234"),
    "thousands with commas": lambda text: text.replace("1234.5", '"1,234.50"'),
    "currency": lambda text: text.replace("1234.5", "$1234.50"),
    "all quoted": lambda text: each_line(text, lambda line: '"' + line.replace(",", '","') + '"'),
    "empty rows": lambda text: "\n,,\n" + text.replace("\n", "\n\n"),
    "empty columns": lambda text: each_line(text, lambda line: f",{line.replace(',', ',,')},,"),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "rows reversed": lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
    "columns reversed": with_columns_reversed,
    "upper-case header": lambda text: text.replace("worker,job,cost", "WORKER,Job,COST"),
}
ANNOUNCED = {
    "cp1252": (lambda text: text.encode("cp1252"), "read as cp1252"),
    "title": (lambda text: "Costs\n" + text, ':1: skipped "Costs"'),
    "padded title": (lambda text: "Costs,,,\n,,,\n" + text, ':1: skipped "Costs"'),
    "title with a comma": (lambda text: "Costs, in euros\n" + text, "a title"),
    "title over semicolons": (lambda text: "Costs, in euros\n" + european(text), "a title"),
    "a year for a title": (lambda text: "2024\n" + text, ':1: skipped "2024"'),
    "a setting above": (lambda text: "Budget,100\n\n" + text, ':1: skipped "Budget 100"'),
    "source": (lambda text: text + "Source: payroll\n", "a note below"),
    "footnote": (lambda text: text + "\nSource: payroll\n", "a note below"),
}


@pytest.mark.parametrize("table", [MATRIX, LONG], ids=["matrix", "long"])
@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_table(bind, table, form):
    assert bind(MODEL, t_csv=FORMS[form](table))["cost"] == COST


@pytest.mark.parametrize("table", [MATRIX, LONG], ids=["matrix", "long"])
@pytest.mark.parametrize("form", ANNOUNCED)
def test_a_guess_or_a_skipped_row_is_announced(bind, table, form):
    change, message = ANNOUNCED[form]
    with pytest.warns(DataWarning, match=message):
        assert bind(MODEL + "default 0", t_csv=change(table))["cost"] == COST


@pytest.mark.parametrize(
    "table",
    [
        MATRIX + "Total,1238.5,7.25,9\n",
        MATRIX + ",1238.5,7.25,9\n",
        ",Cook,Café,Till,Sum\nZoë,1234.5,2,3,1239.5\nBo,4,5.25,6,15.25\nSum,1238.5,7.25,9,1254.75\n",
        LONG + "Grand total,,1254.75\n",
        european(LONG + ",,1254.75\n"),
        MATRIX + "Average,619.25,3.63,4.5\n",
        MATRIX + "Total,1238.5,7.25,9\nMean,619.25,3.625,4.5\n",
    ],
)
def test_totals_do_not_become_an_item(bind, table):
    with pytest.warns(DataWarning, match="holds totals"):
        assert bind(MODEL, t_csv=table)["cost"] == COST


def test_a_total_of_rounded_numbers_is_still_a_total(bind):
    with pytest.warns(DataWarning, match="holds totals"):
        assert bind(MODEL, t_csv=",x\na,1.2\nb,3.3\nc,1.1\nTotal,5.7\n").labels("Worker") == ["a", "b", "c"]


def test_an_item_may_be_called_total(bind):
    model = 'dim Firm = {"BP", "Total"}\nparam size[Firm] from "t.csv"'
    assert bind(model, t_csv="firm,size\nBP,3\nTotal,3\n")["size"] == {"BP": 3, "Total": 3}


def test_unnamed_sums_are_kept_but_pointed_out(bind):
    with pytest.warns(DataWarning, match="is the sum of the others"):
        bound = bind(MODEL, t_csv=",x,y,z\na,1,2,4\nb,4,5,6\nc,1,1,1\nEveryone,6,8,11\n")
    assert bound.labels("Worker") == ["a", "b", "c", "Everyone"]


@pytest.mark.parametrize(
    ("table", "clauses", "expected"),
    [
        ("1,2\n3,4\n", "", {(1, 1): 1, (1, 2): 2, (2, 1): 3, (2, 2): 4}),
        ("1 2\n3   4\n", "", {(1, 1): 1, (1, 2): 2, (2, 1): 3, (2, 2): 4}),
        ("7\n", "", {(1, 1): 7}),
        (",x\na,7\n", "", {("a", "x"): 7}),
        (",5,6\n8,1,2\n", "", {(8, 5): 1, (8, 6): 2}),
        ("Name,x,y\na,1,2\nb,3,4\n", "", {("a", "x"): 1, ("a", "y"): 2, ("b", "x"): 3, ("b", "y"): 4}),
        ("w1,5,7\nw2,6,8\n", "", {("w1", 1): 5, ("w1", 2): 7, ("w2", 1): 6, ("w2", 2): 8}),
        ("x,1,2\na,5,6\n", "", {("a", 1): 5, ("a", 2): 6}),
        ("x,y,z,\n1,2,4,a\n", "", {("a", "x"): 1, ("a", "y"): 2, ("a", "z"): 4}),
        ("who,what,pay\na,x,1\nb,x,2\n", "", {("a", "x"): 1, ("b", "x"): 2}),
        ("pay,who,what\n1,a,x\n2,b,x\n", "", {("a", "x"): 1, ("b", "x"): 2}),
        ("x,y,z,Name\n1,2,4,a\n", "", {("a", "x"): 1, ("a", "y"): 2, ("a", "z"): 4}),
        ("1,x,5\n2,x,6\n", "", {(1, "x"): 5, (2, "x"): 6}),
        ("Job code,WorkerNo,pay\nx,a,1\n", "", {("a", "x"): 1}),
        ("worker,job,Cost (€),hours\na,x,1,2\n", "", {("a", "x"): 1}),
        ("worker,job,pay,comment\na,x,1,\n", "", {("a", "x"): 1}),
        ("Worker \\ Job,x,y\na,1,2\n", "default 0", {("a", "x"): 1, ("a", "y"): 2}),
        ("J1,J2\n5,7\n6,8\n", "", {(1, "J1"): 5, (1, "J2"): 7, (2, "J1"): 6, (2, "J2"): 8}),
        ("1,5 2\n3 4,5\n", "", {(1, 1): 1.5, (1, 2): 2, (2, 1): 3, (2, 2): 4.5}),
        ("1,2\n3,4\n4,6\n", "", {(1, 1): 1, (1, 2): 2, (2, 1): 3, (2, 2): 4, (3, 1): 4, (3, 2): 6}),
        ("worker;job;cost;hours\na;x;1.234;2,5\n", "", {("a", "x"): 1234}),
        ('worker,job,cost,hours\na,x,"1,234",2.5\n', "", {("a", "x"): 1234}),
        (",x,y\na, $-   , $(5.00)\n", "", {("a", "x"): 0, ("a", "y"): -5}),
        (";x;y\na;WAHR;N\n", "", {("a", "x"): 1, ("a", "y"): 0}),
        ("a,x,1\nb,x,2\n", "", {("a", "x"): 1, ("b", "x"): 2}),
        ("Jobs,note,worker_id,pay\nx,hi,a,1\n", "", {("a", "x"): 1}),
        (",worker,job,pay\n0,a,x,5\n", "", {("a", "x"): 5}),
        ("p,q,r,s\nx,a,1,2\n", 'keys "Q", "p" column "s"', {("a", "x"): 2}),
        ("worker,job\na,x\nb,y\n", "default 0", {("a", "x"): 1, ("a", "y"): 0, ("b", "x"): 0, ("b", "y"): 1}),
        (",x,y,z\na,,inf,Forbidden\n", "default 7", {("a", "x"): 7, ("a", "y"): inf, ("a", "z"): inf}),
        (",x,y\na,,0\n", "default forbidden", {("a", "x"): inf, ("a", "y"): 0}),
        (",x,y\na,yes,FALSE\n", "", {("a", "x"): 1, ("a", "y"): 0}),
        (',x\na,"1,234"\n', 'decimal ","', {("a", "x"): 1.234}),
        (',x\na,"1,234"\n', 'decimal "."', {("a", "x"): 1234}),
        (",x\na,1.234\n", "", {("a", "x"): 1.234}),
        (",NA,None\n007,1,2\n", "", {("007", "NA"): 1, ("007", "None"): 2}),
        (',"x, ""y""\nz"\n5" nail,1\n', "", {('5" nail', 'x, "y"\nz'): 1}),
        (",x\nŁukasz,1\n".encode("cp1250"), 'encoding "cp1250"', {("Łukasz", "x"): 1}),
    ],
)
def test_layouts(bind, table, clauses, expected):
    assert bind(MODEL + clauses, t_csv=table)["cost"] == expected


@pytest.mark.parametrize(
    "table",
    [
        "item,weight\na,3\nb,4.5\n",
        "a,3\nb,4.5\n",
        "weight,name\n3,a\n4.5,b\n",
        "colour,item,kg\nred,a,3\nred,b,4.5\n",
        "a,b\n3,4.5\n",
        "item,a,b\nweight,3,4.5\n",
        ",a,b\nkg,3,4.5\n",
        "3,4.5\n",
        "3\n4.5\n",
        "weight\n3\n4,5\n",
    ],
)
def test_layouts_over_one_dimension(bind, table):
    assert bind('dim Item = {"a", "b"}\nparam weight[Item] from "t.csv"', t_csv=table)["weight"] == {"a": 3, "b": 4.5}


@pytest.mark.parametrize("table", ["100", "budget\n100\n", "name,value\nspare,1\nbudget,100\n", "spare,budget\n1,100"])
def test_a_scalar_comes_from_its_cell(bind, table):
    assert bind('param budget from "t.csv"', t_csv=table)["budget"] == 100


def test_a_number_split_at_its_comma_is_no_scalar(bind):
    with pytest.raises(DataError, match=r"t.csv:1:3: .*a second number"):
        bind('param budget from "t.csv"', t_csv="budget,1,000\n")


def test_one_parameters_column_is_not_anothers_labels(bind):
    model = 'dim Item\nparam weight[Item] from "t.csv"\nparam worth[Item] from "t.csv" column "EUR"'
    bound = bind(model, t_csv="weight,EUR\n3,40\n5,60\n")
    assert (bound["weight"], bound["worth"]) == ({1: 3, 2: 5}, {1: 40, 2: 60})


def test_numbers_with_units_are_not_labels(bind):
    with pytest.raises(DataError, match='"12 kg", which is not a number'):
        bind('dim Item\nparam weight[Item] from "t.csv"', t_csv="weight\n12 kg\n5 kg\n")


def test_headers_name_dimensions_in_the_plural(bind):
    bound = bind('dim Workers, Cities\nparam c[Workers, Cities] from "t.csv"', t_csv="city,worker,pay\nx,a,1\n")
    assert bound["c"] == {("a", "x"): 1}


def test_a_title_does_not_turn_two_columns_into_decimals(bind):
    with pytest.warns(DataWarning, match="a title"):
        assert list(bind(MODEL, t_csv="Costs\n1,5\n2,7\n")["cost"].values()) == [1, 5, 2, 7]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Ana,4,9,3\nBo,7,2,5\n", 'took "4", "9", "3" for labels of Job'),
        (",2,3\n4.5,5,6\n", 'took "4.5" for labels of Worker'),
        (",x,y,Notes\na,1,2,new\n", 'skipped "Notes"'),
        ("Job/Worker,a,b\nx,1,2\n", "the rows were read as Job"),
        ("who,what,2024\na,x,1\n", 'add column "2024"'),
        ("worker,job,note\na,x,\n", "every entry .* is empty"),
    ],
)
def test_a_doubtful_reading_is_announced(bind, table, words):
    with pytest.warns(DataWarning, match=words):
        bind(MODEL + "default 0", t_csv=table)


@pytest.mark.parametrize(
    ("dim", "table"),
    [
        ("P", "1,2\n2,3\n3,1\n"),
        ("P", "to city,from city\n2,1\n3,2\n1,3\n"),
        ("P = 1..3", "1,2,3\n0,1,0\n0,0,1\n1,0,0\n"),
        ("P = 1..3", "0,1,2,3\n1,0,1,0\n2,0,0,1\n3,1,0,0\n"),
    ],
)
def test_layouts_of_a_graph(bind, dim, table):
    arcs = bind(f'dim {dim}\nparam arc[P, P] from "t.csv" default 0', t_csv=table)["arc"]
    assert {pair: value for pair, value in arcs.items() if value} == {(1, 2): 1, (2, 3): 1, (3, 1): 1}


def test_three_labels_along_the_top_are_not_a_long_table(bind):
    assert bind('dim P\nparam d[P, P] from "t.csv"', t_csv="x,y,z\n0,1,2\n1,0,3\n2,3,0\n")["d"]["y", "z"] == 3


def test_a_square_table_aligns_its_columns_with_its_rows(bind):
    bound = bind('dim P\nparam d[P, P] from "t.csv"', t_csv=",b,a\na,1,0\nb,0,2\n")
    assert bound["d"] == {("a", "a"): 0, ("a", "b"): 1, ("b", "a"): 2, ("b", "b"): 0}


def test_from_and_to_keep_their_direction_in_any_order(bind):
    bound = bind('dim P\nparam d[P, P] from "t.csv" default 0', t_csv="To,From,km,note\nb,a,3,hilly\n")
    assert (bound["d"]["a", "b"], bound["d"]["b", "a"]) == (3, 0)


def test_a_first_row_that_could_be_an_entry_is_pointed_out(bind):
    with pytest.warns(DataWarning, match='took "Ana", "red" for the header'):
        bind('dim G\nparam team[G]: text from "t.csv"', t_csv="Ana,red\nBo,blue\n")


def test_labels_that_differ_only_in_case_are_pointed_out(bind):
    with pytest.warns(DataWarning, match="are two items"):
        assert bind(MODEL + "default 0", t_csv="worker,job\na,Cook\nb,COOK\n").labels("Job") == ["Cook", "COOK"]


def test_known_labels_settle_the_layout(bind):
    model = 'dim Worker = {"a", "b"}\ndim Job = {"x"}\nparam cost[Worker, Job] from "t.csv"'
    for table in (",a,b\nx,1,2\n", "what,who,pay\nx,a,1\nx,b,2\n", "x\n1\n2\n"):
        assert bind(model, t_csv=table)["cost"] == {("a", "x"): 1, ("b", "x"): 2}


def test_a_matrix_header_matches_in_any_letter_case(bind):
    with pytest.warns(DataWarning, match='read "A" as the P "a"'):
        assert bind('dim P\nparam d[P, P] from "t.csv" default 0', t_csv=",A\na,1\n")["d"] == {("a", "a"): 1}


@pytest.mark.parametrize("neighbour", ["1", "", "forbidden", "2.0", "1e3"])
def test_integers_stay_exact(bind, neighbour):
    """A float has 53 bits, and would lose the last one of these."""
    table = f",x,y,z\na,{2**55 + 1},{neighbour},{-(2**63)}\n"
    cost = bind(MODEL + "default 0", t_csv=table)["cost"]
    assert (cost["a", "x"], cost["a", "z"]) == (2**55 + 1, -(2**63))


def test_an_integer_that_decimals_force_to_round_is_announced(bind):
    with pytest.warns(DataWarning, match="is rounded"):
        bind(MODEL, t_csv=f",x,y\na,{2**55 + 1},0.5\n")


@pytest.mark.parametrize(
    ("table", "clauses", "line", "column", "words"),
    [
        (",x,y\na,1,\n", "", 2, 3, r"(?s)cost\[a, y\] is empty.*default"),
        (",x,y\n\na,1,two\n", "", 3, 3, '"two", which is not a number'),
        (",x,y\na,1,NaN\n", "default 0", 2, 3, r"cost\[a, y\]"),
        (",x,y\na,1,-inf\n", "", 2, 3, "not a number"),
        (f",x\na,{2**63}\n", "", 2, 2, "64 bits"),
        (',x\na,"1,234"\n', "", 2, 2, '(?s)ambiguous.*decimal ","'),
        (";x\na;1.234\n", "", 2, 2, "ambiguous"),
        (";x;y\na;1,5;2.5\n", "", 2, 3, "one decimal mark"),
        (",x,y\na,1,2\na,3,4\n", "", 3, 1, '"a" is given twice'),
        (",x,x\na,1,2\n", "", 1, 3, '"x" is given twice'),
        (",x,y\na,1,2,4\n", "", 1, 4, "label is missing"),
        ("worker,job,cost\na,x,1\nb,x,2\na,x,3\n", "", 4, 3, r"cost\[a, x\] is given twice \(first on line 2"),
        ("worker,job,cost\na,x,1\n,y,2\nb,x,3\n", "", 3, 1, "label is missing"),
        ("worker,job,cost\na,x,1\nb,y,2\n", "", None, None, r"no entry for cost\[a, y\]"),
        ("worker,job,cost\na,x,1\nb,x,2,5\n", "", 3, 4, "more cells than the header"),
        ("worker,job,pay,hours\na,x,1,2\n", "", 1, 1, 'add column "hours"'),
        ("worker,job,pay\na,x,1\n", 'column "pays"', 1, 1, 'did you mean "pay"'),
        ("name,p,q\na,1,2\nb,3,4\n", "default 0", 1, 1, '(?s)matrix or as a long.*keys "name", "p".*corner'),
        ("1,1,5\n1,2,6\n2,1,7\n2,2,8\n", "", 1, 1, "matrix or as a long"),
        (",x,y\na,1,2\nb,3,4\nTotal,9,9\n", "", 4, 1, "looks like totals"),
        (',x\n"a,1\nb,2\n', "", 2, 1, "never closed"),
        ("", "", 1, 1, "no data"),
        ("a,x,n/a\nb,x,2\n", "default 0", 1, 3, '"n/a", which is not a number'),
        ("ID,Worker,x,y\n1,a,1,2\n2,b,4,5\n", "", 1, 1, "more than one column"),
        ("#N/A,2,3\n4,5,6\n", "", 1, 1, "not a number"),
        (",x,y\na,12,no\n", "", 2, 3, "other than 0 and 1"),
        ("worker\tjob\tcost\thours\na\tx\t1.234\t2,5\n", "", 2, 3, "ambiguous"),
        ("worker,job,cost,cost\na,x,1,2\n", "", 1, 4, "more than one column"),
        ("worker,job,cost,note\na,x,1,234,ok\nb,x,2,fine\n", "", 2, 5, "more cells than the header"),
        ("1,1,5\n1,2,6\n2,1,7\n3,2,8\n", "default 0", 1, 1, "matrix or as a long"),
        (",x,y\na,1,2\n\n,x,y\nb,3,4\n", "", 4, 1, "label is missing"),
        ("worker job cost\na x 1\n", "", 1, 1, "has one column"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "", None, None, "not a text file"),
    ],
)
def test_a_mistake_is_located(bind, table, clauses, line, column, words):
    with pytest.raises(DataError, match=words) as caught:
        bind(MODEL + clauses, t_csv=table)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert caught.value.file.endswith("t.csv") and caught.value.help


def test_an_unknown_label_suggests_the_nearest(bind):
    model = 'dim Worker = {"Ana", "Bo"}\nparam pay[Worker] from "t.csv"'
    with pytest.raises(DataError, match=r'(?s)t.csv:3:1: .*unknown Worker "Anna".*did you mean "Ana"'):
        bind(model, t_csv="worker,pay\nBo,1\nAnna,2\n")
