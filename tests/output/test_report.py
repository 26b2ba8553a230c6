import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import swarmlang
from swarmlang.output.pages import result_page
from swarmlang.output.report import notebook_table, to_html
from swarmlang.runtime.run import Run
from swarmlang.solving.options import Options
from swarmlang.solving.verdict import verdict
from tests.support.results import page_of, result_of, text_of, texts

ASSIGNMENT = """
dim Worker, Job
param cost[Worker, Job] default forbidden
var job: injection Worker -> Job
minimize sum(cost[w, job[w]] for w in Worker)
"""
ORDERING = """
dim Item
param weight[Item, Item]
var rank: ordering Item
maximize sum(weight[a, b] for a in Item for b in Item if rank[a] < rank[b])
"""
SEATING = """
dim Guest = {"Ana", "Ben", "Cy"}
dim Table = 1..2
param size[Guest] = [0.5, 1.25, 2]
param room[Table] = [3, 1.25]
param likes[Guest, Guest] = [[0, -1, 4], [0, 0, 2], [0, 0, 0]]
var table: Guest -> Table
require seats: room[t] >= sum(size[g] for g in Guest if table[g] == t) for t in Table
require apart: table["Ana"] != table["Ben"]
require some: 1 <= count(table[g] == 1 for g in Guest) <= 4
maximize sum(likes[g, h] for g in Guest for h in Guest if table[g] == table[h])
"""


def matrix_in(plot):
    """The numbers written on a heat map, by row and column label."""
    side, top = texts(plot, "*[@class='side']/span"), texts(plot[1], "span")
    return {
        (side[int(float(t.get("y")[:-1]) * len(side) / 100)], top[int(float(t.get("x")[:-1]) * len(top) / 100)]): t.text
        for t in plot.iter("text")
    }


def heatmaps(page):
    return page.findall(".//*[@class='heatmap']")


def test_an_assignment_is_marked_over_the_users_own_numbers():
    """Solvers minimise scaled integers, which would mean nothing to the reader."""
    cost = {"Ana": {"x": 1.5, "y": 0.25}, "Ben": {"x": 2, "z": 7}}
    result = result_of(ASSIGNMENT.replace("minimize", "maximize"), {"job": {"Ana": "y", "Ben": "z"}}, {"cost": cost})
    (plot,) = heatmaps(page := page_of(result))
    assert matrix_in(plot) == {(w, j): str(cost[w].get(j, "×")) for w in cost for j in "xyz"}
    assert re.findall(r"M(\d) (\d)", plot.find(".//path[@class='chosen']").get("d")) == [("1", "0"), ("2", "1")]
    assert "Higher is better" in text_of(page)
    assert texts(page, ".//tbody/tr") == ["Ana y 0.25", "Ben z 7"]


def test_an_ordering_shows_its_matrix_reordered_and_each_items_share():
    weight = np.array([[0, 1, 2], [30, 0, 4], [50, 60, 0]])
    page = page_of(result_of(ORDERING, {"rank": {1: 2, 2: 3, 3: 1}}, {"weight": weight}))
    (plot,) = heatmaps(page)
    assert texts(plot, "*[@class='side']/span") == ["3", "1", "2"]
    assert matrix_in(plot) == {(str(a + 1), str(b + 1)): str(value) for (a, b), value in np.ndenumerate(weight)}
    assert texts(page, ".//tbody/tr") == ["1 3 55", "2 1 25.5", "3 2 30.5"]


def test_a_cover_shows_only_its_chosen_columns():
    text = """dim Row, Column param cost[Column] param covers[Row, Column] default 0 var chosen: subset Column
    require cover(chosen, covers) minimize sum(cost[c] for c in chosen)"""
    data = {"cost": [3, 9, 5], "covers": np.array([[0, 1, 1], [1, 1, 0], [1, 0, 1]])}
    page = page_of(result_of(text, {"chosen": [1, 3]}, data))
    ones = {cell for cell, value in matrix_in(heatmaps(page)[0]).items() if value == "1"}
    assert ones == {("2", "1"), ("3", "1"), ("3", "3"), ("1", "3")}
    assert texts(page, ".//*[@class='bar']") == ["1 3", "3 5"]


def test_groups_show_their_loads_and_rules_their_slack():
    page = page_of(result_of(SEATING, {"table": {"Ana": 1, "Ben": 2, "Cy": 1}}))
    assert texts(page, ".//*[@class='card']") == ["Table 1 2.5 / 3 Ana Cy", "Table 2 1.25 / 1.25 Ben"]
    assert texts(page, ".//table[@class='rules']/tbody/tr") == [
        "seats line 8 holds in all 2 cases 1 at the limit 1.25 ≥ 1.25 for 2",
        "apart line 9 holds",
        "some line 10 holds 1 to spare 1 ≤ 2",
        "some line 10 holds 2 to spare 2 ≤ 4",
    ]


def test_a_large_matrix_is_drawn_as_the_means_of_its_blocks():
    """The page must stay small however large the data."""
    n = 800
    weight = np.random.default_rng(0).integers(0, 2, (n, n))
    weight[:5, :5], weight[-5:, :5] = 40, -7
    result = result_of(ORDERING, {"rank": {k: k for k in range(1, n + 1)}}, {"weight": weight})
    assert text_of(page_of(result).find(".//*[@class='legend']")) == "-7 40 (block means)"
    assert len(to_html(result)) < 1_000_000


@pytest.mark.parametrize(
    "label", ["<b>x</b>", '"><img src=x>', "</style><script>1</script>", "&amp;", "\x1b[31m", "\ud800"]
)
def test_labels_stay_text(label):
    cost = {label: {label: 1, "y": 2}, "Ben": {"y": 3}}
    result = result_of(f"{ASSIGNMENT} # {json.dumps(label)}", {"job": {label: label, "Ben": "y"}}, {"cost": cost})
    shown = label if label.isprintable() else ascii(label)[1:-1]
    for page in (page_of(result), ElementTree.fromstring(notebook_table(result))):
        assert texts(page, ".//td")[:2] == [shown, shown]
        assert not {"img", "script", "b"} & {element.tag for element in page.iter()}


def test_the_page_fetches_nothing_and_holds_the_model():
    html = to_html(result := result_of(SEATING, {"table": {"Ana": 1, "Ben": 2, "Cy": 1}}))
    assert not re.search(r"<script|src=|url\(|@import|https?:|href=\"(?!data:)", html)
    assert "".join(page_of(result).find(".//pre").itertext()) == SEATING


def test_the_plot_follows_the_history():
    result = result_of(SEATING, {"table": {"Ana": 1, "Ben": 2, "Cy": 1}})
    seconds = result.seconds | {"solve": 10.0}
    page = page_of(replace(result, history=[(0.01, 0), (0.1, 2), (1.0, 4)], seconds=seconds, bound=8, gap=1.0))
    line = page.find(".//path[@class='best']").get("d")
    assert [round(float(v), 2) for v in re.findall(r"[\d.]+", line)] == [0, 0.9, 0.33, 0.7, 0.67, 0.5, 1]
    assert "bound 8" in text_of(page) and "100.00%" in text_of(page)


@pytest.mark.parametrize(
    ("status", "field", "words"), [("infeasible", "conflict", "cannot all hold"), ("unknown", "violations", "closest")]
)
def test_without_a_solution_it_says_why(status, field, words):
    empty = verdict(swarmlang.parse(SEATING)._compiled, Options(), Run(), 0.0)
    result = replace(empty, status=status, **{field: [{"name": "seats", "line": 8, "items": [2]}]})
    for page in (page_of(result), ElementTree.fromstring(notebook_table(result))):
        assert words in text_of(page) and texts(page, ".//li") == ["line 8: seats, for 2"]
    assert texts(page_of(empty), ".//h2") == ["Why", "The model"]


@pytest.mark.parametrize(
    ("text", "solution", "pictures"),
    [
        ("var x: subset A", {"x": []}, 0),
        ("var x: subset A maximize count(x)", {"x": [1]}, 1),
        ("var x: subset (a in A) if a > 5", {"x": []}, 0),
        ("var x: subset (A, B)", {"x": []}, 2),
        ("var x: matching (A, B) maximize count(x)", {"x": [(1, "q")]}, 1),
        ("var x: matching (A, B, A) maximize count(x)", {"x": [(1, "q", 2)]}, 1),
        ("var x: ordering A", {"x": {1: 2, 2: 1}}, 1),
        ("var x: ordering A minimize 3 * (x[1] < x[2])", {"x": {1: 2, 2: 1}}, 1),
        ("dim C = 1..1 var x: permutation C -> C minimize 10 ** 17 * x[1]", {"x": {1: 1}}, 1),
        ("var x: (A, B) -> A minimize x[1, 'p']", {"x": {1: {"p": 1, "q": 2}, 2: {"p": 1, "q": 1}}}, 1),
        (
            "var x: A -> B let n[b in B] = count(x[a] == b for a in A) minimize max(n[b] for b in B) show n",
            {"x": {1: "p", 2: "p"}},
            1,
        ),
        (
            "param f[A, A] = [[0, 1], [2, 0]] param d[A, A] = [[0, 3], [5, 0]] var x: permutation A -> A "
            "minimize sum(f[a, b] * d[x[a], x[b]] for a in A for b in A)",
            {"x": {1: 2, 2: 1}},
            2,
        ),
        (
            "param c[A, A, B] = [[[1, 2], [3, 4]], [[5, 6], [7, 9]]] var x: permutation A -> A "
            "var y: permutation A -> B minimize sum(c[a, x[a], y[a]] for a in A)",
            {"x": {1: 2, 2: 1}, "y": {1: "p", 2: "q"}},
            2,
        ),
    ],
)
def test_every_kind_of_decision_gets_a_page(text, solution, pictures):
    result = result_of(f"dim A = 1..2 dim B = {{'p', 'q'}} {text}", solution)
    page = page_of(result)
    assert len(page.findall(".//figure/h3")) == pictures
    assert not re.search(r"\bnan\b|None|False", ElementTree.tostring(page, "unicode"))
    assert notebook_table(result).count("<table>") >= len(solution)


@pytest.mark.parametrize(
    ("bound", "found", "words"),
    [(50, 1.5, "because the bound is weak"), (50, 9.0, "more time may improve it"), (99, 1.5, None)],
)
def test_a_wide_gap_is_explained_with_the_time_of_the_last_improvement(bound, found, words):
    result = swarmlang.parse("dim A = 1..2\nvar x: A -> A\nminimize 99 + x[1]").solve()
    seconds = result.seconds | {"to_best": found, "solve": 10.0}
    result = replace(result, status="feasible", bound=bound, gap=1 - bound / 100, seconds=seconds)
    for text in (to_html(result), " ".join(map(str, result_page(result)))):
        assert (f"last improved after {found} s of 10.0 s" in text and words in text) if words else "weak" not in text
