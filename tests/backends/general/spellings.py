"""Small made-up exams, timetables and machine loads, each written in the several ways that users write them."""

import functools

import numpy as np

import swarmlang

EXAM = """dim Exam = 1..30
dim Period = 1..9
param shared[Exam, Exam]
let near[p in Period, q in Period] = 2 ** (3 - abs(p - q)) if 1 <= abs(p - q) <= 3 else 0
"""
EXAMS = {
    "mapping": """var period: Exam -> Period
    require period[a] != period[b] for (a, b) in shared
    minimize sum(shared[a, b] * near[period[a], period[b]] for (a, b) in shared)""",
    "set": """var sits: subset (Exam, Period)
    require count((e, p) in sits for p in Period) == 1 for e in Exam
    require not ((a, p) in sits and (b, p) in sits) for (a, b) in shared for p in Period
    minimize sum(shared[a, b] * near[p, q] for (a, p) in sits for (b, q) in sits)""",
    "cases": """var period: Exam -> Period
    let gap[a in Exam, b in Exam] = abs(period[a] - period[b])
    require alldifferent([period[a], period[b]]) for (a, b) in shared
    minimize sum(shared[a, b] * (4 * (gap[a, b] == 1) + 2 * (gap[a, b] == 2) + (gap[a, b] == 3))
      for (a, b) in shared)""",
    "distances": """var period: Exam -> Period
    require abs(period[a] - period[b]) >= 1 for (a, b) in shared
    minimize sum(shared[a, b] * 2 ** (3 - d) * (abs(period[a] - period[b]) == d) for (a, b) in shared for d in 1..3)""",
}

TIMETABLE = """dim Lecture = 0..29
dim Class = 0..5
dim Period = 0..11
dim Room = 1..3
param standing[Lecture, Room]
var period: Lecture -> Period
var room: Lecture -> Room
let load[c in Class, p in Period] = count(period[l] == p for l in Lecture if l // 5 == c)
require load[c, p] <= 1 for c in Class for p in Period
require period[l] != l % 12 for l in Lecture
minimize sum(standing[l, room[l]] for l in Lecture)
  + 2 * count(load[c, p] == 1 and not any(load[c, n] > 0 for n in Period if abs(n - p) == 1 and n // 4 == p // 4)
    for c in Class for p in Period)
  + sum(count({room[l] for l in Lecture if l // 5 == c}) for c in Class)
"""
SEATS = {
    "tuples": "require alldifferent((period[l], room[l]) for l in Lecture)",
    "numbered": "require alldifferent(10 * period[l] + room[l] for l in Lecture)",
    "counted": "require count(period[l] == p and room[l] == r for l in Lecture) <= 1 for p in Period for r in Room",
    "by period": "require alldifferent(room[l] for l in Lecture if period[l] == p) for p in Period",
    "pairs": "require period[a] != period[b] or room[a] != room[b] for a in Lecture for b in Lecture if a < b",
}

MACHINES = """dim Process = 0..59
dim Machine = 0..5
dim Resource = 1..3
param need[Process, Resource]
var machine: Process -> Machine
let used[m in Machine, r in Resource] = sum(need[p, r] for p in Process if machine[p] == m)
require used[m, r] <= 130 for m in Machine for r in Resource
minimize sum(r * max(used[m, r] - 90, 0) for m in Machine for r in Resource)
  + count(machine[p] != p % 6 for p in Process)
"""


@functools.cache
def exam(spelling):
    random = np.random.default_rng(0)
    shared = np.triu(random.integers(1, 9, (30, 30)) * (random.random((30, 30)) < 0.3), 1)
    return swarmlang.parse(EXAM + EXAMS[spelling], data={"shared": shared}).problem


@functools.cache
def timetable(seats):
    standing = np.random.default_rng(0).integers(3, size=(30, 3))
    return swarmlang.parse(TIMETABLE + seats, data={"standing": standing}).problem


@functools.cache
def machines():
    return swarmlang.parse(MACHINES, data={"need": np.random.default_rng(0).integers(1, 20, (60, 3))}).problem
