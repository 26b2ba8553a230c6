"""Conflicts are infeasible, and stop being so without any one member."""

import itertools
import math

import numpy as np

import swarmlang
from swarmlang.backends.exact.services.conflict import find_conflict
from swarmlang.runtime.run import Run
from tests.backends.exact.cases import generated_models
from tests.support.scale import SCALE

ASSIGN = "dim W, J\nparam c[W, J]\nvar job: injection W -> J\n"
COST = "minimize sum(c[w, job[w]] for w in W)"


def broken_members(problem, values):
    broken = set()
    for rows in problem.rules:
        totals = problem.evaluate(rows.sums, values)
        for row in np.flatnonzero((totals < rows.lower) | (totals > rows.upper)):
            broken.add((rows.name, rows.line, tuple(rows.items.labels(row))))
    for decision in problem.decisions:
        for value in np.flatnonzero(np.bincount(values[decision.slots]) > 1) if decision.distinct else ():
            broken.add((decision.name, decision.line, (decision.target.labels[value],)))
    return frozenset(broken)


def explain(text, data=None, seconds=120):
    conflict = find_conflict(swarmlang.parse(text, data)._compiled.raw, Run(seconds=seconds))
    return {(member.name, member.items) for member in conflict.members}, conflict


def test_conflicts_of_generated_models_are_minimal():
    checked = 0
    for seed, problem in generated_models(range(2000, 2000 + 150 * SCALE), lambda compiled: compiled.raw):
        sizes = np.diff(problem.offsets).tolist()
        if not 0 < math.prod(sizes) <= 300:
            continue
        every = [np.array(values, np.int64) for values in itertools.product(*map(range, sizes))]
        if any(map(problem.is_feasible, every)):
            continue
        breaches = {broken_members(problem, values) for values in every}
        conflict = find_conflict(problem, Run())
        members = {(member.name, member.line, member.items) for member in conflict.members}
        assert conflict.minimal and all(breach & members for breach in breaches), seed
        assert all(any(breach & members == {member} for breach in breaches) for member in members), seed
        checked += 1
    assert checked > 20


def test_two_workers_with_one_job_between_them():
    cost = np.ones((200, 200))
    cost[[16, 130]] = np.inf
    cost[[16, 130], 41] = 1
    members, conflict = explain(ASSIGN + COST, {"c": cost})
    assert conflict.minimal and ("job", (42,)) in members
    assert {member.items[0] for member in conflict.members if member.from_reading} == {17, 131}
    assert sum(not member.from_reading for member in conflict.members) == 1


def test_a_rule_for_each_cell_gives_a_member_for_each_cell():
    can = np.random.default_rng(0).random((60, 60)) < 0.7
    can[[3, 50]] = np.arange(60) == 7
    members, conflict = explain(
        ASSIGN + "require able: job[w] != j for w in W for j in J if not c[w, j]", {"c": can * 1}
    )
    assert conflict.minimal
    assert members == {("job", (8,))} | {("able", (w, j)) for w in (4, 51) for j in range(1, 61) if j != 8}


def test_more_workers_than_jobs():
    """The pigeonhole principle is out of reach for clause learning, and the side rules are no part of it."""
    rules = "require sum(c[w, job[w]] for w in W) <= 9999\nrequire job[1] < job[2]"
    members, conflict = explain(ASSIGN + rules, {"c": np.random.default_rng(0).integers(0, 99, (101, 100))})
    assert conflict.minimal and members == {("job", (j,)) for j in range(1, 101)}


def test_a_cycle_of_precedences():
    chain = "dim A = 1..12\nvar r: ordering A\nrequire next: r[a] < r[a + 1] for a in A if a < 12\n"
    members, conflict = explain(chain + "require back: r[7] < r[4]")
    assert conflict.minimal and members == {("back", ()), ("next", (4,)), ("next", (5,)), ("next", (6,))}


def test_with_nothing_to_decide_one_false_rule_is_the_conflict():
    nobody = "dim A = 1..0\ndim B = 1..2\nvar x: A -> B\nrequire few: sum(x[a] for a in A) <= 3\n"
    members, conflict = explain(nobody + "require busy: max(count(x[a] == b for a in A) for b in B) >= 1")
    assert conflict.minimal and members == {("busy", ())}


def test_without_time_the_conflict_is_whole_and_says_so():
    members, conflict = explain(ASSIGN + "require idle: job[1] != 1", {"c": np.ones((3, 2))}, seconds=0)
    assert not conflict.minimal and len(members) == 3
