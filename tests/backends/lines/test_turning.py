"""Rotas that name a person for each duty, and their transpositions."""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import swarmlang
from swarmlang.backends import lines
from swarmlang.backends.exact.services.prove import prove
from swarmlang.backends.lines.search import LineSearch
from swarmlang.backends.lines.turning.duties import find_duties
from swarmlang.backends.lines.turning.transposition import Transposition
from swarmlang.runtime.run import Run
from tests.support.scale import SCALE

HEAD = """dim P = 1..3  dim D = 0..{days} - 1  dim S = 0..{shifts} - 1
param cost[P, D, S]
var who: {optional} (D, S) -> P
let works[p in P, d in D] = any(who[d, s] == p for s in S)
let load[p in P] = count(who[d, s] == p for d in D for s in S)
require not (who[d, s] == 1 and who[d + 1, t] == 1) for d in D if d + 1 in D for s in S for t in S
require load[1] + 2 * load[2] + 3 * load[3] <= 29 and load[3] <= {days} - 1
"""
NEXT = "for d in D if d + 1 in D"
ONE_A_DAY = [
    "alldifferent(who[d, s] for s in S) for d in D",
    "who[d, s] != who[d, t] for d in D for s in S for t in S if s < t",
    "count(who[d, s] == p for s in S) <= 1 for d in D for p in P if p > 1",
]
RULES = [
    f"who[d, 0] != who[d + 1, 0] {NEXT} and d % 3 == 0",
    f"who[d, 0] == who[d + 1, 0] {NEXT} and d == 2",
    f"who[d, 0] == 2 implies who[d + 1, 0] != 3 {NEXT} and d < 3",
    f"who[d, 0] == 2 implies who[d + 1, 0] == 3 {NEXT} and d > 3",
    "longest_run(works[p, d] for d in D) <= 4 for p in P",
    "load[2] <= 4",
    "not works[3, 4]",
    "who[1, 0] == 2",
    "works[2, d] == works[3, d] for d in D if d == 5",
]
COSTS = [
    "sum(cost[p, d, s] * (who[d, s] == p) for p in P for d in D for s in S)",
    f"3 * count(who[d, 0] != who[d + 1, 0] {NEXT})",
    f"2 * count(who[d, s] == who[d + 1, t] {NEXT} for s in S for t in S)",
    f"4 * count(who[d, 0] == 2 and who[d + 1, 0] != 2 {NEXT})",
    f"2 * count(who[d, s] == 2 and who[d + 1, t] == 3 {NEXT} for s in S for t in S)",
    "2 * max(load[p] for p in P)",
    "sum(load[p] ** 2 for p in P)",
]
EXAMPLE = Path(__file__).parents[3] / "examples" / "rota" / "model.swm"


@cache
def case(seed, days=7, shifts=2):
    random, is_optional = np.random.default_rng(seed), seed % 2
    rules = [ONE_A_DAY[seed % 3], RULES[seed % len(RULES)], RULES[random.integers(len(RULES))]][: 3 - seed % 5 // 3]
    rules += [f"who[d, {shifts - 1}] != none for d in D if d % 3 == 0"] * is_optional
    costs = [COSTS[seed % len(COSTS)], COSTS[random.integers(len(COSTS))]]
    costs += ["sum(cost[p, d, 0] * works[p, d] for p in P for d in D)"]
    costs += ["9 * count(who[d, s] == none for d in D for s in S)"] * is_optional
    text = HEAD.format(days=days, shifts=shifts, optional="optional" * is_optional)
    text += "".join(f"require {rule}\n" for rule in rules) + "minimize " + " + ".join(costs)
    problem = swarmlang.parse(text, {"cost": random.integers(-3, 6, (3, days, shifts))}).problem
    duties = find_duties(problem)
    return text, problem, duties and Transposition(problem, duties)


def wander(problem, values, random, steps):
    """Feasible plans, each a change or two away from the last."""
    size = problem.decisions[0].size
    for _ in range(steps):
        trial = values.copy()
        trial[random.integers(len(values), size=2)] = random.integers(size, size=2)
        if problem.is_feasible(trial):
            yield (values := trial)


def first_plan(problem):

    prove(problem, run := Run(seconds=10, threads=1))
    return run.best


def test_feasible_plans_keep_their_costs_both_ways():
    checked = twins = 0
    for seed in range(21 * SCALE):
        (text, problem, transposition), random = case(seed), np.random.default_rng(seed)
        if not transposition or not (best := first_plan(problem)):
            continue
        turned = transposition.problem
        twins += turned.allowed.sum() < turned.slot_count + problem.allowed.reshape(14, -1)[:, :3].sum()
        for values in wander(problem, best.values, random, 60):
            there = transposition.forward(values)
            assert turned.is_feasible(there) and turned.cost(there) == problem.cost(values), text
        for values in wander(turned, transposition.forward(best.values), random, 60):
            back = transposition.back(values)
            assert problem.is_feasible(back) and problem.cost(back) == turned.cost(values), text
            checked += 1
    assert checked > 100 and twins > 2


def test_the_bound_never_passes_the_optimum(monkeypatch):
    monkeypatch.setattr(LineSearch, "_anneal", lambda search, slices: iter(()))
    proved = 0
    for seed in range(10 * SCALE):
        text, problem, _ = case(seed, days=5, shifts=1)
        if not (formulation := lines.formulation_of(problem)):
            continue
        plans = map(np.array, product(range(problem.decisions[0].size), repeat=5))
        optimum = min((problem.cost(plan) for plan in plans if problem.is_feasible(plan)), default=None)
        search = LineSearch(problem, formulation, seed)
        while search.done < 400 and not search.finished:
            search.advance(400 - search.done, 0.0)
        assert optimum is None or (search.bound <= optimum <= search.best.cost and not search.infeasible), text
        proved += search.bound == optimum
    assert proved >= 3


SEATS = """dim Nurse = 1..7  dim Day = 1..14  dim Shift = 1..2  dim Seat = 1..2
var who: (Day, Shift, Seat) -> Nurse
let works[n in Nurse, d in Day] = any(who[d, s, k] == n for s in Shift for k in Seat)
require count(who[d, s, k] == n for s in Shift for k in Seat) <= 1 for d in Day for n in Nurse if n <= {staff}
require who[d, 2, k] != n or who[d + 1, 1, j] != n for d in Day if d < 14 for k in Seat for j in Seat
  for n in Nurse if n <= {staff}
require longest_run(works[n, d] for d in Day) <= 4 for n in Nurse if n <= {staff}
require shortest_run(works[n, d] for d in Day) >= 2 for n in Nurse if n <= {staff}
minimize sum((n * d * s % 5 + 20 * (n > {staff})) * (who[d, s, k] == n)
  for n in Nurse for d in Day for s in Shift for k in Seat)
"""


@pytest.mark.parametrize("staff", [7, 6])
def test_seats_are_merged_and_a_stand_in_needs_no_line(staff):
    model = swarmlang.parse(SEATS.format(staff=staff))
    layout = lines.formulation_of(model.problem).layout
    assert (len(layout.lines) - 1, len(layout.links)) == (staff, 14 * 2)
    result = model.solve("search", iterations=4000, threads=1)
    assert result.objective - result.bound <= 0.05 * result.objective


def test_the_example_is_proved_by_the_search_alone():
    result = swarmlang.load(EXAMPLE).solve("search", iterations=3000, threads=1)
    assert result.objective == result.bound == 1


@pytest.mark.parametrize("pairs", ["(a * b + a) % 7 == 0", "a // 4 == b // 4"])
def test_conflicts_that_form_no_chain_are_left_to_the_general_search(pairs):
    model = f"""dim Exam = 0..59  dim Period = 1..8
    var at: Exam -> Period
    require at[a] != at[b] for a in Exam for b in Exam if a < b and {pairs}
    require count(at[a] == p for a in Exam) <= 9 for p in Period
    minimize sum(a % 5 * at[a] for a in Exam)"""
    assert not lines.find_lines(swarmlang.parse(model).problem)
