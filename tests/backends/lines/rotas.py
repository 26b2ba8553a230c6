"""Tiny random rotas. Each rule and cost is written twice: in the language, and in NumPy over every plan at once."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view as windows

import swarmlang

SHAPES = [(2, 5, 3), (3, 5, 2), (2, 7, 2)]  # people, days and values; 0 is a day off
HEAD = """dim P = 0..{0} - 1  dim D = 0..{1} - 1  dim S = 0..{2} - 1
param cost[P, D, S]  param turn[S, S]  param hours[S]  param need[D]
var x: (P, D) -> S
let on[p in P, d in D] = x[p, d] != 0
let days[p in P] = count(on[p, d] for d in D)
let load[p in P] = sum(hours[x[p, d]] for d in D)
let staff[d in D] = count(on[p, d] for p in P)
"""
EACH = "for p in P for d in D if d + {} in D"
ONE, TWO = EACH.format(1), EACH.format(2)


class Plans(NamedTuple):
    x: np.ndarray  # plan x person x day
    on: np.ndarray
    days: np.ndarray
    load: np.ndarray
    staff: np.ndarray
    turn: np.ndarray  # of each two days
    need: np.ndarray


def _threes(v):
    return np.moveaxis(windows(v.on, 3, axis=2), 3, 0)


# One of these makes the model a roster.
SEQUENCES = [
    (f"count(on[p, t] for t in d..d + 2) <= 2 {TWO}", lambda v: _threes(v).sum(axis=0) <= 2),
    (f"on[p, d] or on[p, d + 2] or not on[p, d + 1] {TWO}", lambda v: (t := _threes(v))[0] | t[2] | ~t[1]),
    (f"turn[x[p, d], x[p, d + 1]] < 4 {ONE}", lambda v: v.turn < 4),
    ("longest_run(not on[p, d] for d in D) <= 2 for p in P", lambda v: _threes(v).any(axis=0)),
]
RULES = [
    *SEQUENCES,
    ("7 <= load[p] <= 16 for p in P", lambda v: (v.load >= 7) & (v.load <= 16)),
    ("days[p] <= 4 for p in P", lambda v: v.days <= 4),
    ("count(x[p, d] == 1 for d in D) >= 2 for p in P", lambda v: (v.x == 1).sum(axis=2) >= 2),
    ("count(on[p, d] != on[p, d + 1] for d in D if d + 1 in D) <= 3 for p in P", lambda v: _changes(v) <= 3),
    ("not (on[p, 0] and on[p, 4]) for p in P", lambda v: ~(v.on[:, :, 0] & v.on[:, :, 4])),
    ("days[p] != 3 for p in P", lambda v: v.days != 3),
    ("x[0, 1] == 1", lambda v: v.x[:, 0, 1] == 1),
    ("staff[d] >= 1 for d in D if d != 2", lambda v: np.delete(v.staff, 2, axis=1) >= 1),
    ("on[0, d] == on[1, d] for d in D if d > 1", lambda v: (v.on[:, 0] == v.on[:, 1])[:, 2:]),
    ("x[0, d] != x[1, d] for d in D if d < 2", lambda v: (v.x[:, 0] != v.x[:, 1])[:, :2]),
    ("max(days[p] for p in P) - min(days[p] for p in P) <= 1", lambda v: np.ptp(v.days, axis=1) <= 1),
    ("max(load[p] for p in P) - min(load[p] for p in P) <= 5", lambda v: np.ptp(v.load, axis=1) <= 5),
    ("count(staff[d] == 1 for d in D) <= 3", lambda v: (v.staff == 1).sum(axis=1) <= 3),
    ("count(x[0, d] == x[1, d] for d in D) >= 2", lambda v: (v.x[:, 0] == v.x[:, 1]).sum(axis=1) >= 2),
]
COSTS = [
    ("9 * sum(max(need[d] - staff[d], 0) for d in D)", lambda v: 9 * np.maximum(v.need - v.staff, 0)),
    ("4 * sum(abs(need[d] - staff[d]) for d in D)", lambda v: 4 * abs(v.need - v.staff)),
    ("3 * sum((need[d] - staff[d]) ** 2 for d in D)", lambda v: 3 * (v.need - v.staff) ** 2),
    ("7 * count(staff[d] < need[d] for d in D)", lambda v: 7 * (v.staff < v.need)),
    ("-5 * count(staff[d] == need[d] for d in D)", lambda v: -5 * (v.staff == v.need)),
    (f"sum(turn[x[p, d], x[p, d + 1]] {ONE})", lambda v: v.turn),
    (f"5 * sum(max(count(on[p, t] for t in d..d + 2) - 1, 0) {TWO})", lambda v: 5 * (_threes(v).sum(0) - 1).clip(0)),
    (f"3 * sum(max(x[p, t] for t in d..d + 2) {TWO})", lambda v: 3 * windows(v.x, 3, axis=2).max(axis=3)),
    (f"6 * count(count(on[p, t] for t in d..d + 2) == 1 {TWO})", lambda v: 6 * (_threes(v).sum(axis=0) == 1)),
    ("2 * sum(abs(load[p] - 11) for p in P)", lambda v: 2 * abs(v.load - 11)),
    ("3 * sum(max(3 - days[p], 0) for p in P)", lambda v: 3 * np.maximum(3 - v.days, 0)),
    ("sum(days[p] ** 2 for p in P)", lambda v: v.days**2),
    ("sum(load[p] ** 2 for p in P) - 20 * sum(load[p] for p in P)", lambda v: v.load**2 - 20 * v.load),
    ("-1 * sum(days[p] for p in P) ** 2", lambda v: -(v.days.sum(axis=1) ** 2)),
    ("4 * max(days[p] for p in P)", lambda v: 4 * v.days.max(axis=1)),
    ("2 * min(load[p] for p in P)", lambda v: 2 * v.load.min(axis=1)),
    ("4 * count(x[0, d] != x[1, d] for d in D)", lambda v: 4 * (v.x[:, 0] != v.x[:, 1])),
    ("3 * sum(longest_run(on[p, d] for d in D) for p in P)", lambda v: 3 * _longest(v)),
]


def _changes(v):
    return (v.on[:, :, 1:] != v.on[:, :, :-1]).sum(axis=2)


def _longest(v):
    return sum(windows(v.on, width, axis=2).all(axis=3).any(axis=2) for width in range(1, v.on.shape[2] + 1))


@cache
def _every_plan(people, days, values):
    return np.indices((values,) * (people * days), np.int8).reshape(people * days, -1).T.reshape(-1, people, days)


class Rota:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        people, days, values = shape = SHAPES[seed % len(SHAPES)]
        cost, turn = random.integers(-3, 6, shape), random.integers(-2, 4, (values, values))
        turn[values - 1, random.integers(values)] = 4
        hours, need = np.array([0, 3, 5])[:values], random.integers(0, people + 1, days)
        rules = [SEQUENCES[seed % len(SEQUENCES)], *(RULES[k] for k in random.integers(len(RULES), size=3))]
        costs = [COSTS[seed % len(COSTS)], *(COSTS[k] for k in random.integers(len(COSTS), size=2))]
        self.text = HEAD.format(*shape) + "".join(f"require {text}\n" for text, _ in rules)
        self.text += "minimize sum(cost[p, d, x[p, d]] for p in P for d in D) + " + " + ".join(
            text for text, _ in costs
        )
        self.problem = swarmlang.parse(self.text, {"cost": cost, "turn": turn, "hours": hours, "need": need}).problem

        x = _every_plan(*shape)
        on = x != 0
        plans = Plans(x, on, on.sum(2), hours[x].sum(2), on.sum(1), turn[x[:, :, :-1], x[:, :, 1:]], need)
        self.plans = x.reshape(len(x), -1)
        self.is_feasible = np.all([holds(plans).reshape(len(x), -1).all(axis=1) for _, holds in rules], axis=0)
        parts = [cost[*np.indices((people, days)), x], *(part(plans) for _, part in costs)]
        self.costs = sum(part.reshape(len(x), -1).sum(axis=1) for part in parts) / float(self.problem.objective.unit)
