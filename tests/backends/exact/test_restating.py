"""Whatever a problem is restated as, the solvers must prove the optimum that brute force finds for the original."""

import numpy as np
import pytest

import swarmlang
from swarmlang.backends.exact.restating import formulate
from swarmlang.backends.exact.restating.symmetry import without_symmetry
from swarmlang.backends.exact.solvers.column_selection import optimise_with_lp
from swarmlang.backends.exact.solvers.cpsat import CPSAT
from swarmlang.backends.exact.solvers.scip import SCIP
from tests.backends.exact.cases import assert_proves, every_solution
from tests.backends.placements.spellings import COLOURING, MEDIAN, MIXED_DEPOTS, MIXED_PACKING, PACKING, model_of
from tests.backends.sequences import sequence_models as tours
from tests.support.scale import SCALE

pytestmark = pytest.mark.filterwarnings("ignore:.*some plans leave this")


def restated(problem, seed=0):
    """Checks the linear form, and returns the names of the decisions and rules that restating has made."""
    random, encoding = np.random.default_rng(seed), formulate(problem)
    solutions = list(every_solution(problem))
    best = min(map(problem.cost, solutions), default=None)
    samples = [solutions[k] for k in random.permutation(len(solutions))[:12]]
    for values in samples:
        here = problem
        for there, forward, back in encoding.restatements:
            moved = forward(values)
            assert there.is_feasible(moved) and here.is_feasible(back(moved)), seed
            assert here.cost(back(moved)) <= there.cost(moved) <= here.cost(values), seed
            here, values = there, moved

    def solve(problem, run):
        for start in samples[: seed % 2]:  # which need not keep the rules that break a symmetry
            run.offer(start, problem.cost(start))
        optimise_with_lp(problem, encoding, SCIP if seed % 3 == 2 else CPSAT, run)

    assert_proves(solve, problem, best, seed)
    return {origin.name for origin, _ in encoding.row_blocks}


GROUPS = """dim I = 1..4\ndim V = 1..3\ndim Two = 1..2\nparam size[I]\nparam w[I, I]\nvar x: I -> V
let load[v in V] = sum(size[i] for i in I if x[i] == v)\nlet members[v in V] = count(x[i] == v for i in I)\n"""
SECOND = {
    "": "0",
    "var o: subset V\nrequire x[i] in o for i in I": "2 * count(o)",
    "var o: subset V\nrequire load[v] <= 6 * (v in o) for v in V\nrequire count(o) >= 2": "count(o)",
    "var boss: V -> Two": "count(boss[x[i]] == 1 + i % 2 for i in I)",
    "var star: Two -> V\nrequire star[1] != star[2]": "load[star[1]] - members[star[2]]",
    "var next: permutation V -> V": "count(next[x[i]] == x[i] for i in I if i < 3)",
}
RULES = [
    "load[v] <= 6 for v in V",
    "1 <= members[v] <= 2 for v in V",
    "x[i] != x[j] for i in I for j in I if i < j and w[i, j] > 1",
    "alldifferent(x[i] for i in I if i > 1)",
    "x[1] == x[2] or x[3] != x[4]",
    "count(members[v] > 0 for v in V) <= 2",
    "members[v] != 1 for v in V",
]
COSTS = [
    "count(load[v] > 0 for v in V)",
    "count({x[i] for i in I})",
    "max(load[v] for v in V) - min(load[v] for v in V)",
    "sum(load[v] ** 2 for v in V)",
    "sum(abs(load[v] - 3) for v in V)",
    "sum(w[i, j] for i in I for j in I if x[i] == x[j])",
    "count(members[v] == 2 for v in V)",
]
# Each of these tells some values, or some items, from the others.
BREAKING_RULES = ["x[1] == 3", "x[4] != 1", "load[1] <= 2", "x[1] > x[2]", "members[1] <= members[2]", "members[3] > 0"]
BREAKING_COSTS = ["(x[1] == 1)", "(x[2] == 1 and x[3] == 2)", "(load[1] > 0)", "max(load[1], 2)", "abs(x[1] - x[2])"]


def nearly_symmetric(seed):
    random = np.random.default_rng(seed)
    second, cost = list(SECOND.items())[random.integers(2 * len(SECOND)) % 8 % len(SECOND)]
    rules = [*random.choice(RULES, random.integers(3)), *random.choice(BREAKING_RULES, int(random.random() < 0.3))]
    costs = [*random.choice(COSTS, random.integers(1, 3)), *random.choice(BREAKING_COSTS, int(random.random() < 0.3))]
    terms = "".join(f" + {random.choice([1, 1, 3, -1])} * ({term})" for term in costs)
    text = "".join(f"require {rule}\n" for rule in rules) + f"minimize {cost}{terms}"
    data = {"size": random.integers(1, random.integers(2, 5), 4), "w": random.integers(0, 4, (4, 4))}
    compiled = swarmlang.parse(f"{GROUPS}{second}\n{text}", data)._compiled
    return compiled.problem if compiled.needs_backend else None


def test_models_whose_values_are_interchangeable_or_nearly_so():
    broken = 0
    for seed in range(30 * SCALE):
        if problem := nearly_symmetric(seed):
            restated(problem, seed)
            broken += bool(formulate(problem).restatements)
    assert broken >= 15 * SCALE


@pytest.mark.parametrize(
    ("more", "left"),
    [
        ("", [1]),
        (" + (x[2] == 1)", [1, 2]),
        (" + (x[2] == 1) + 2 * (x[3] == 2)", [1, 2, 3]),
        ("\nrequire x[1] != 1", [2]),
    ],
)
def test_only_values_that_nothing_tells_apart_are_interchangeable(more, left):
    """`left` is what the first item may still take."""
    problem = swarmlang.parse(f"{GROUPS}minimize {COSTS[2]}{more}", {"size": [1, 2, 3, 4], "w": np.eye(4)}).problem
    problem = [problem, *(found.problem for found in without_symmetry(problem))][-1]
    assert (np.flatnonzero(problem.allowed[:3]) + 1).tolist() == left


def test_values_that_look_alike_one_by_one_need_not_be_interchangeable():
    """Seats round a table can be turned, but not swapped."""
    text = """dim I = 1..3\ndim V = 1..5\nvar x: I -> V
    let beside[u in V, v in V] = (u - v) % 5 == 1 or (v - u) % 5 == 1
    minimize beside[x[1], x[2]] + 2 * (x[1] == x[2]) - beside[x[1], x[3]] - beside[x[2], x[3]]"""
    restated(swarmlang.parse(text.replace("\n    ", "\n")).problem)


@pytest.mark.parametrize("rule", ["", "require at[2, 1] == 3", "require at[1, r] != at[2, r] for r in Round"])
def test_interchangeable_keys(rule):
    text = f"""dim Person = 1..3\ndim Round = 1..2\ndim Table = 1..3\nvar at: (Person, Round) -> Table\n{rule}
require at[p, 1] != at[p, 2] for p in Person
minimize sum(at[p, r] for p in Person for r in Round) + 2 * sum(
  count(at[p, r] == t for p in Person) ** 2 for t in Table for r in Round)"""
    for seed in range(2 * SCALE):
        assert "in order" in restated(swarmlang.parse(text).problem, seed)


@pytest.mark.parametrize("text", [*COLOURING.values(), *PACKING.values(), *MIXED_PACKING.values()])
def test_colours_and_bins(text):
    for seed in range(len(text), len(text) + SCALE):
        restated(model_of(text, 4, 3, seed, size=[8, 6 * (seed % 5 > 0), 6, 9]).problem, seed)


@pytest.mark.parametrize("text", [*MEDIAN.values(), *MIXED_DEPOTS.values()])
def test_depots(text):
    for seed in range(len(text), len(text) + SCALE):
        far = np.random.default_rng(seed).integers(-1, 5, (3, 3))
        restated(model_of(text, 3, 3, seed, far=far, rent=[3, seed % 5 - 1, 2]).problem, seed)


def test_a_median_needs_no_column_for_who_serves_whom():
    problem = model_of(MEDIAN["in"], 40, 40, far=np.random.default_rng(0).integers(0, 4, (40, 40))).problem
    assert formulate(problem).program.width <= 40 + 40 * 3


def test_pairs_that_must_differ_become_cliques():
    problem = model_of(COLOURING["highest"], 12, 12, edge=np.triu(np.ones((12, 12), int), 1)).problem
    assert formulate(problem).program.height < 12 * 11 // 2


@pytest.mark.parametrize(
    ("text", "is_circuit"),
    [
        (f"{tours.TOUR}minimize {tours.ROUND}", True),
        (f"{tours.TOUR}require tour[1] == 3\nmaximize {tours.ROUND}", True),
        (f"{tours.TOUR}require tour[1] != 1\nminimize {tours.ROUND}", True),
        (f"{tours.TOUR}require tour[5] == 1\nminimize {tours.ROUND} + w[tour[1]]", False),
        (f"{tours.TOUR}require tour[1] == 2\nrequire tour[3] == 1\nminimize {tours.ROUND}", False),
        (f"{tours.TOUR}require tour[1] != 2\nminimize {tours.PATH} + 9 * w[tour[1]] - 9 * w[tour[5]]", True),
        (f"{tours.TOUR}require tour[1] == 2\nrequire tour[5] == 4\nminimize {tours.PATH}", True),
        (f"{tours.AT}require at[4] == 1\nminimize {tours.ROUND_AT}", True),
        (f"{tours.AT}require at[4] == 5\nminimize {tours.PATH_AT}", True),
        (f"{tours.AT}require at[4] > 2\nminimize {tours.PATH_AT}", False),
    ],
)
def test_tours(text, is_circuit):
    for seed in range(len(text), len(text) + 2 * SCALE):
        problem = tours.model(text, 5, seed, symmetric=seed % 4 < 2).problem
        assert formulate(problem).is_circuit == is_circuit
        restated(problem, seed)


LECTURES = """dim L = 1..3\ndim P = 1..3\ndim R = 1..2\nparam c[R, P]\nparam k[P, R]
var period: L -> P\nvar room: L -> R\nlet course[l in L] = 1 + l // 3
let rooms = count({room[l] for l in L if l < 3})\nlet wishes = sum(c[course[l], period[l]] for l in L)
"""
APART = "require alldifferent(period[l] for l in L if l < 3)\n"
SEATED = "require alldifferent((period[l], room[l]) for l in L)\n"


@pytest.mark.parametrize(
    ("text", "has_twins"),
    [
        (f"{APART}{SEATED}minimize wishes + 3 * rooms + sum(k[period[l], room[l]] for l in L)", True),
        (f"{APART}{SEATED}require period[l] != 2 for l in L if l < 3\nmaximize max(wishes, 4 * rooms)", True),
        (f"{SEATED}{APART.replace('period', 'room')}minimize wishes + sum(k[period[l], room[l]] for l in L)", True),
        (f"{SEATED}minimize wishes + rooms", False),
        (f"{APART}{SEATED}require period[1] != 1\nminimize wishes + rooms", False),
        (f"{APART}{SEATED}minimize wishes + rooms + (room[2] == 1)", False),
        (f"{APART}{SEATED}minimize wishes + k[period[1], room[1]]", False),
    ],
)
def test_twins(text, has_twins):
    for seed in range(len(text), len(text) + 2 * SCALE):
        random = np.random.default_rng(seed)
        data = {"c": random.integers(-3, 9, (2, 3)), "k": random.integers(-3, 9, (3, 2))}
        assert ("members" in restated(swarmlang.parse(LECTURES + text, data).problem, seed)) == has_twins


def test_twins_stay_apart_where_their_sets_could_overflow():
    text = "dim L = 1..4\ndim P = 1..4\nvar x: L -> P\n"
    text += "require count(x[m] == p for m in l..l + 1) <= 1 for p in P for l in L if l % 2 == 1\n"
    text += "minimize sum(2 ** 58 * (x[l] > 1) + x[l] for l in L)"
    assert "members" not in restated(swarmlang.parse(text).problem)
    assert "members" in restated(swarmlang.parse(text.replace("58", "5")).problem)
