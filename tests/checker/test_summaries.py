"""Runs, different values, means and spreads: their values, their rows, and the warning about an empty one."""

import itertools
import re
import statistics
import warnings

import numpy as np
import pytest

import swarmlang
from swarmlang.compiler.normal_form import spelling_out
from tests.support.planner import FUNCTIONS

DAYS = "dim Day = 1..7  var on: subset Day\n"
RUN = "(d in on for d in Day)"
TEAMS = """dim Player = 1..7, Team = 1..3
param rating[Player] = [15, 9, 11, 9.5, 10, 17, 16]
var team: Player -> Team
let size[t in Team] = count(team[p] == t for p in Player)
let average[t in Team] = mean(rating[p] for p in Player if team[p] == t)
"""


@pytest.mark.parametrize(("run", "room"), [("longest_run", 1000), ("longest_run", 0), ("shortest_run", 0)])
def test_every_pattern_has_its_run_as_a_value_a_test_and_a_rule(run, room, monkeypatch):
    monkeypatch.setattr(spelling_out, "MOST_IN_WINDOWS", room)
    tests = [f"{run}{RUN} {relation} {limit}" for relation in ("<=", ">=", "==", "!=") for limit in (0, 2, 3, 7)]
    value = swarmlang.parse(f"{DAYS}minimize {run}{RUN}").problem
    priced, required = ([swarmlang.parse(f"{DAYS}{word} {test}") for test in tests] for word in ("minimize", "require"))
    for pattern in map(np.array, itertools.product((0, 1), repeat=7)):
        length = FUNCTIONS[run](pattern)
        assert value.cost(pattern) == value.whole.cost(pattern) == length
        for test, as_cost, as_rule in zip(tests, priced, required, strict=True):
            relation = test.split(")")[1]
            holds = eval(f"{99 if (run, length, relation[1]) == ('shortest_run', 7, '<') else length}{relation}")
            assert as_cost.problem.cost(pattern) == as_rule.problem.is_feasible(pattern) == holds, (test, pattern)


@pytest.mark.parametrize(
    ("short", "by_hand"),
    [
        (f"require longest_run{RUN} <= 3", "require count(t in on for t in d..d + 3) <= 3 for d in 1..4"),
        (
            f"require shortest_run{RUN} >= 3",
            "require (d in on) - (d - 1 in on) - (t in on) <= 0 for d in 2..7 for t in d + 1..d + 2 if t <= 7",
        ),
    ],
)
def test_a_limit_on_a_run_is_the_rows_that_one_would_write_and_stays_whole(short, by_hand):
    problem, expected = (swarmlang.parse(DAYS + rule).problem for rule in (short, by_hand))
    ((rows,), (written,), (whole,)) = problem.rules, expected.rules, problem.whole.rules
    assert rows.sums.is_linear and not (rows.sums.linear != written.sums.linear).nnz
    assert (rows.upper == written.upper).all()
    assert len(whole) == 1 and [len(block.parts) for block in whole.sums.series] == [7]


def test_different_values_are_a_test_for_each_and_stay_whole():
    problem = swarmlang.parse(f"{TEAMS}minimize count({{team[p] for p in Player}})").problem
    (tests,) = problem.objective.sums.tests
    assert tests.sums.is_linear and tests.lower.tolist() == [1, 1, 1] and not problem.objective.sums.has_series
    assert len(problem.whole.objective.sums.series) == 1


def test_with_no_inner_run_any_lower_limit_holds():
    text = f"{DAYS}let rest = shortest_run{RUN}  require rest >= 30 and 9 < rest  show rest  maximize count(on)"
    assert swarmlang.parse(text).solve().shown == {"rest": 7}


def test_runs_follow_numbers_from_a_file_by_value_and_listed_ones_as_listed():
    text = "dim Day param p[Day] = {3: 1, 1: 1, 4: 0, 2: 1} var x: subset Day minimize longest_run(p[d] for d in Day)"
    assert swarmlang.parse(text).solve().objective == 3
    assert swarmlang.parse(re.sub(r"(\d):", r'"2025-03-0\1":', text)).solve().objective == 3
    assert swarmlang.parse(text.replace("dim Day", "dim Day = {3, 1, 4, 2}")).solve().objective == 2


def groups():
    ratings = np.array([15, 9, 11, 9.5, 10, 17, 16])
    for plan in map(np.array, itertools.product(range(3), repeat=7)):
        if len(set(plan)) == 3:
            yield [ratings[plan == team].tolist() for team in range(3)]


def means(teams):
    return [statistics.fmean(team) for team in teams]


@pytest.mark.filterwarnings("ignore:.*leave this mean empty")
@pytest.mark.parametrize(
    ("text", "worth"),
    [
        ("minimize max(average[t] for t in Team) - min(average[t] for t in Team)", lambda g: np.ptp(means(g))),
        ("minimize stdev(average[t] for t in Team)", lambda g: statistics.pstdev(means(g))),
        ("minimize sum((average[t] - 12) ** 2 for t in Team)", lambda g: sum((m - 12) ** 2 for m in means(g))),
        (
            "require 2 <= size[t] <= 3 for t in Team  minimize abs(average[1] - average[2] - 1)",
            lambda g: abs(means(g)[0] - means(g)[1] - 1) + 99 * any(len(team) not in (2, 3) for team in g),
        ),
        (
            "require abs(average[t] - 12) <= 1 for t in Team  minimize variance(size[t] * t for t in Team)",
            lambda g: (
                np.var([len(team) * t for t, team in enumerate(g, 1)]) + 99 * any(abs(m - 12) > 1 for m in means(g))
            ),
        ),
    ],
)
def test_statistics_of_groups_that_the_decisions_make(text, worth):
    result = swarmlang.parse(TEAMS + text).solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(map(worth, groups()))))


def test_a_mean_is_linear_where_a_rule_fixes_its_size_or_it_is_held_against_data():
    fixed = swarmlang.parse(f"{TEAMS}require size[1] == 3  minimize average[1]").problem
    held = swarmlang.parse(f"{TEAMS}require size[1] >= 1  require abs(average[1] - 12) <= 1").problem
    assert fixed.objective.sums.is_linear and all(rows.sums.is_linear for rows in held.rules)


@pytest.mark.parametrize(("cover", "pairs"), [("==", 3 * 4 * 3), (">=", 12 * 11 + 3 * 4 * 3)])
def test_a_variance_needs_no_pairs_of_people_where_the_rules_fix_the_total(cover, pairs):
    model = swarmlang.parse(f"""dim Nurse = 1..3, Day = 1..4, Hours = {{4, 7}}  var x: optional (Nurse, Day) -> Hours
    require count(x[n, d] == h for n in Nurse) {cover} 1 for d in Day for h in Hours
    minimize variance(sum(x[n, d] or 0 for d in Day) for n in Nurse)""")
    assert model.check().size["pair_terms"] == pairs
    assert model.solve(time_limit=60).objective == pytest.approx(2 / 9 if cover == "==" else 0)


def test_a_root_as_the_objective_has_its_bound_target_and_export_in_order(tmp_path):
    model = swarmlang.parse(f"{TEAMS}minimize stdev(size[t] for t in Team)")
    result = model.solve()
    assert result.objective == result.bound == pytest.approx(statistics.pstdev([3, 2, 2]))
    assert model.solve("search", target=1.0, iterations=10_000, threads=1).objective <= 1.0
    model.export(tmp_path / "root.lp")
    assert "square" in (tmp_path / "root.lp").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("minimize 1 + stdev(size[t] for t in Team)", "whole objective"),
        ("minimize variance(rating[p] for p in Player if team[p] == 1)", "fixed set"),
        ("minimize longest_run(p > 2 for p in Player if team[p] == 1)", "fixed set"),
        ("minimize mean(rating[p] for p in Player if p > 9)", "mean of no values"),
        ("minimize stdev(size[t] for t in Team if t > 9)", "spread of no values"),
        ("minimize sum({team[p] for p in Player})", "takes a generator"),
        ("minimize avg(size[t] for t in Team)", "did you mean mean"),
    ],
)
def test_what_cannot_be_said_is_explained(text, message):
    with pytest.raises(swarmlang.ModelError, match=message):
        swarmlang.parse(TEAMS + text)


def test_a_model_keeps_its_own_names_beside_the_functions():
    text = f"""{DAYS}param stdev = 2
    let mean = mean([1, 2, 6])  let variance = variance([mean, 1]) + count({{1, 1, 2}})
    let longest_run[d in Day] = d
    require shortest_run: 1 in on  minimize mean + variance + stdev + longest_run[4]"""
    assert swarmlang.parse(text).solve().objective == 3 + 3 + 2 + 4


@pytest.mark.parametrize(
    ("text", "is_hidden"),
    [
        ("minimize sum(max(rating[p] for p in Player if team[p] == t) for t in Team)", True),
        ("require size[t] <= 4 for t in Team  minimize average[1]", True),
        ("var open: subset Team  require count(open) <= 2  minimize min(t for t in open)", True),
        ("require size[t] >= 1 for t in Team if t > 1  require average[t] > 9 for t in Team", True),
        ("minimize max(rating[p] for p in Player if team[p] != 1)", True),
        ("require size[t] <= 3 for t in Team  minimize average[1]", False),
        ("require size[t] >= 2 for t in Team  minimize max(average[t] for t in Team)", False),
        ("var on: subset Player  minimize max(rating[p] for p in on if team[p] == 1)", True),
        ("require team[3] == 1  minimize average[1]", False),
        (
            "var on: subset Team  require count(on) == 2  minimize sum(min(t * p for t in on) for p in Player)",
            False,
        ),
        ("var seat: permutation Team -> Team  minimize min(t for t in Team if seat[t] == 1)", False),
        ("minimize max(rating[p] for p in Player if team[p] == 1, default=0)", False),
        ("require average[t] > 9 for t in Team if size[t] > 0", False),
        ("minimize sum(max(rating[q] for q in Player if team[q] == team[p]) for p in Player)", False),
        ("minimize max(size[t] for t in Team)", False),
    ],
)
def test_only_what_some_plans_leave_empty_gets_a_warning(text, is_hidden):
    with warnings.catch_warnings(action="ignore"):
        said = swarmlang.parse(TEAMS + text).check().warnings
    assert ["default=0" in warning for warning in said] == [True] * is_hidden
