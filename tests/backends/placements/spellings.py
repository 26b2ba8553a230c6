"""Ways to write colouring, packing and depots, over made-up data of any size."""

import numpy as np

from swarmlang.model import parse

DATA = """
dim I, V
param size[I]
param weight[I]
param rent[V]
param room[V]
param far[I, V]
param edge[I, I]
param cap
param p
"""
X = "var x: I -> V\nlet load[v in V] = sum(size[i] for i in I if x[i] == v)\n"
PAIRS = "var y: subset (I, V)\nrequire count((i, v) in y for v in V) == 1 for i in I\n"
OPEN = "var o: subset V\n"
EDGES = "for i in I for j in I if edge[i, j]"
APART = f"require x[i] != x[j] {EDGES}\n"
FITS = "require load[v] <= cap for v in V\n"
USED = "count(any(x[i] == v for i in I) for v in V)"
USED_PAIRS = "count(any((i, v) in y for i in I) for v in V)"

COLOURING = {
    "any": f"{X}{APART}minimize {USED}",
    "highest": f"{X}{APART}minimize max(x[i] for i in I)",
    "pairs": f"{PAIRS}require ((i, v) in y) + ((j, v) in y) <= 1 {EDGES} for v in V\nminimize {USED_PAIRS}",
    "not both": f"{PAIRS}require not ((i, v) in y and (j, v) in y) {EDGES} for v in V\nminimize {USED_PAIRS}",
    "textbook": f"{PAIRS}{OPEN}require ((i, v) in y) + ((j, v) in y) <= (v in o) {EDGES} for v in V\nminimize count(o)",
    "palette": f"{X}{OPEN}{APART}require x[i] in o for i in I\nminimize count(o)",
}
PACKING = {
    "loads": f"{X}{FITS}minimize count(load[v] > 0 for v in V)",
    "empty": f"{X}{FITS}maximize count(load[v] == 0 for v in V)",
    "highest": f"{X}{FITS}minimize max(x[i] for i in I)",
    "last": f"{X}{FITS}minimize max(v for v in V if load[v] > 0)",
    "textbook": f"{X}{OPEN}require load[v] <= cap * (v in o) for v in V\nminimize count(o)",
    "members": f"{X}{OPEN}require load[v] <= cap for v in o\nrequire x[i] in o for i in I\nminimize count(o)",
    "pairs": f"{PAIRS}require sum(size[i] for i in I if (i, v) in y) <= cap for v in V\nminimize {USED_PAIRS}",
}
MIXED_PACKING = {
    "apart": f"{X}{FITS}{APART}minimize {USED}",
    "two sizes": f"{X}{FITS}require sum(weight[i] for i in I if x[i] == v) <= cap for v in V\nminimize {USED}",
    "rents": f"{X}require load[v] <= room[v] for v in V\nminimize sum(rent[v] for v in V if load[v] > 0)",
    "pins": f"{X}{FITS}require x[1] == 3\nrequire x[i] != 1 for i in I if size[i] > 6\nminimize {USED}",
    "together": f"{X}{FITS}require x[1] == x[2]\nminimize {USED}",
    "in order": f"{X}{FITS}require x[i] <= x[j] {EDGES}\nminimize max(x[i] for i in I)",
    "other cost": f"{X}{FITS}minimize 100 * {USED} + count(x[i] != x[j] {EDGES})",
    "at most": f"{X}{FITS}require x[1] != x[2]\nrequire {USED} <= count(V) - 1",
}

TRAVEL = "sum(far[i, x[i]] for i in I)"
RENTS = "sum(rent[v] for v in o)"
P = "require count(o) == p\n"
SERVED = f"{X}{OPEN}require x[i] in o for i in I\n"
NEAREST = "sum(min(far[i, v] for v in o) for i in I)"
PAIRS_TRAVEL = "minimize sum(far[i, v] for (i, v) in y)"

MEDIAN = {
    "in": f"{SERVED}{P}minimize {TRAVEL}",
    "implies": f"{X}{OPEN}{P}require x[i] == v implies v in o for i in I for v in V\nminimize {TRAVEL}",
    "any": f"{X}{OPEN}{P}require any(x[i] == v for v in o) for i in I\nminimize {TRAVEL}",
    "if used": f"{X}{OPEN}{P}require any(x[i] == v for i in I) implies v in o for v in V\nminimize {TRAVEL}",
    "pairs": f"{PAIRS}{OPEN}{P}require v in o for (i, v) in y\n{PAIRS_TRAVEL}",
    "textbook": f"{PAIRS}{OPEN}{P}require ((i, v) in y) <= (v in o) for i in I for v in V\n{PAIRS_TRAVEL}",
    "nearest": f"{OPEN}{P}minimize {NEAREST}",
    "used": f"{X}require {USED} <= p\nminimize {TRAVEL}",
}
MIXED_DEPOTS = {
    "capacities": f"{SERVED}{P}require load[v] <= 2 * room[v] for v in V\nminimize {TRAVEL}",
    "open capacities": f"{SERVED}require load[v] <= room[v] for v in o\nminimize {TRAVEL} + {RENTS}",
    "gated": f"{X}{OPEN}require load[v] <= room[v] * (v in o) for v in V\nminimize {TRAVEL} + {RENTS}",
    "rents": f"{SERVED}minimize {TRAVEL} + {RENTS}",
    "rents if used": f"{X}minimize {TRAVEL} + sum(rent[v] for v in V if load[v] > 0)",
    "nearest rents": f"{OPEN}minimize {NEAREST} + {RENTS}",
    "budget": f"{SERVED}require {RENTS} <= 25 * p\nrequire not (1 in o and 2 in o)\nminimize {TRAVEL}",
    "pins": f"{SERVED}{P}require 1 in o\nrequire 2 not in o\nrequire x[1] != 1\nminimize {TRAVEL}",
    "apart": f"{SERVED}{P}require x[1] != x[2]\nminimize {TRAVEL}",
    "least load": f"{SERVED}{P}require load[v] >= 8 for v in o\nminimize {TRAVEL}",
    "other cost": f"{SERVED}{P}minimize {TRAVEL} + max(load[v] for v in V)",
    "outsourced": f"{X}{OPEN}require x[i] == v implies v in o for i in I for v in V if v > 1\n"
    f"minimize {TRAVEL} + sum(rent[v] for v in o if v > 1)",
}


def model_of(text, items, values, seed=0, **given):
    random = np.random.default_rng(seed)
    edge = np.triu(random.random((items, items)) < 0.2, 1) | np.eye(items, k=1, dtype=bool)
    data = {
        "size": random.integers(3, 9, items),
        "weight": random.integers(1, 9, items),
        "rent": random.integers(5, 30, values),
        "room": random.integers(11, 18, values),
        "far": random.integers(0, 30, (items, values)),
        "edge": edge.astype(int),
        "cap": 14,
        "p": 2,
    }
    return parse(DATA + text, data | given)
