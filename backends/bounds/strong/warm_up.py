"""Calls every kernel here, for `swarmlang warm`."""

from swarmlang.runtime.run import Run

from ...common.made_up import made_up, numbers
from . import bound

PLACING = "dim A = 1..5\ndim B = 1..5\nvar x: A -> B\n"
FEWEST = "minimize count(any(x[a] == b for a in A) for b in B)\n"
MODELS = [
    f"{PLACING}require x[a] != x[a % 5 + 1] for a in A\n{FEWEST}",
    f"{PLACING}require sum(a for a in A if x[a] == b) <= 6 for b in B\n{FEWEST}",
    f"{PLACING}minimize sum(abs(x[a] - x[c]) < 3 for a in A for c in A if a < c)",
]
FAR = "dim A\nparam far[A, A]\n"
WITH_DISTANCES = [
    "var x: permutation A -> A\nminimize sum(far[x[a], x[a % 5 + 1]] for a in A)",
    "var x: subset A\nrequire count(x) == 2\nminimize sum(min(far[a, c] for c in x) for a in A)",
]


def warm_up() -> None:
    for problem in [*map(made_up, MODELS), *(made_up(FAR + text, far=numbers(5, 5)) for text in WITH_DISTANCES)]:
        bound(problem, Run())
