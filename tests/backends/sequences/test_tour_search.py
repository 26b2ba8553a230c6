"""The search of a sequence, with rules of every kind, against all orders; and what `check` says of it."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest

from swarmlang.backends.search import strongest
from swarmlang.backends.tours import search
from swarmlang.backends.tours.orders import OrderSearcher
from swarmlang.backends.tours.twins import find_twins
from swarmlang.runtime.run import Run
from tests.backends.sequences.sequence_models import AT, PAIRS, PATH, PATH_AT, ROUND, ROUND_AT, TOUR, model

PLACE = "let place[c in City] = sum(s for s in Stop if tour[s] == c)\n"
# The text, and the words that `check` must use of it.
MODELS = [
    (f"{TOUR}minimize {ROUND}", "a round trip through 6 items"),
    (f"{TOUR}maximize 0.25 * {PATH}", "a path through 6 items"),
    (f"{TOUR}minimize 10**13 * {ROUND} + w[tour[1]]", "a round trip"),
    (f"{TOUR}require tour[1] == 3\nminimize {ROUND}", "limits on the positions"),
    (f"{TOUR}require tour[3] == 1 and tour[n] != 2\nminimize {PATH}", "limits on the positions"),
    (f"{TOUR}{PLACE}require place[2] < place[5] and place[5] < place[1]\nminimize {PATH}", "2 precedences"),
    (f"{TOUR}require tour[t] != tour[s] + 3 for s in Stop for t in Stop if s < t\nminimize {PATH}", "3 precedences"),
    (f"{TOUR}require tour[s] - tour[s + 1] < 3 for s in Stop if s < n\nminimize {PATH}", "forbidden or required"),
    (f"{TOUR}require sum(tour[s] for s in Stop if s < 4) <= 8\nminimize {ROUND}", "the rule on line 7"),
    (f"{TOUR}minimize {PATH} + 3 * sum(s * w[tour[s]] for s in Stop)", "depend on an item's position"),
    (f"{TOUR}minimize {ROUND} + 4 * max(d[tour[s], tour[s % n + 1]] for s in Stop)", "the rest of the objective"),
    (f"{AT}require at[a] > at[a + 2] for a in City if a < 4\nminimize {PATH_AT}", "3 precedences"),
    (f"{AT}require at[1] < at[4] and at[4] < at[2]\nminimize {ROUND_AT}", "2 precedences"),
    (f"{AT}require at[2] == at[5] + 1 and abs(at[1] - at[3]) != 1\nminimize {PATH_AT}", "3 legs forbidden or required"),
    (f"{AT}require abs(at[c] - c) <= 2 for c in City\nminimize {ROUND_AT}", "limits on the positions"),
    (f"{AT}require at[1] + 2 < at[6]\nminimize {PATH_AT}", "the rule on line 7"),
    (f"{AT}minimize {PATH_AT} + sum(9 * w[a] {PAIRS} if at[a] < at[b] and a < b)", "the rest of the objective"),
]
ORDERS = np.array(list(permutations(range(6))))


@cache
def solved(text, symmetric):
    """The problem, and the cost of each order that keeps its rules."""
    problem = model(text, 6, symmetric=symmetric).problem
    return problem, {tuple(values): problem.cost(values) for values in ORDERS if problem.is_feasible(values)}


@pytest.mark.parametrize(("text", "words"), MODELS)
def test_check_says_what_was_found(text, words):
    assert words in " ".join(model(text, 6).check().patterns)


@pytest.mark.parametrize("text", [text for text, _ in MODELS])
def test_the_rules_as_read_are_the_models(text):
    problem, costs = solved(text, False)
    searcher = type("Idle", (OrderSearcher,), {"work": lambda self: iter(())})(problem, 0)
    scores = {tuple(values): searcher.score(searcher.sequence.order(values)) for values in ORDERS}
    assert {values: score.cost for values, score in scores.items() if not score.broken} == costs


@pytest.mark.parametrize(("text", "symmetric"), [(text, k % 3 == 0) for k, (text, _) in enumerate(MODELS)])
def test_the_optimum_is_found(text, symmetric, monkeypatch):
    monkeypatch.setattr(search, "is_small", lambda problem: False)
    problem, costs = solved(text, symmetric)
    run = Run(iterations=20_000, target=min(costs.values()))
    run.search(strongest(problem))
    assert run.best.cost == costs[tuple(run.best.values)] == min(costs.values())


BOTH = f"{TOUR}var at: permutation City -> Stop\n"
NEXT = f"var after: permutation City -> City\n{AT}"
BEFORE = "require at[a] > at[a + 2] for a in City if a < 4\n"


@pytest.mark.parametrize(
    ("twice", "once"),
    [
        (f"{BOTH}require at[tour[s]] == s for s in Stop\n{BEFORE}minimize {PATH}", f"{BEFORE}minimize {PATH_AT}"),
        (
            f"{BOTH}require tour[s] == c implies at[c] == s for s in Stop for c in City\nrequire at[2] > 3\n"
            f"maximize {ROUND} + 9 * at[1] + max(w[tour[s]] * s for s in Stop)",
            f"require at[2] > 3\nmaximize {ROUND_AT} + 9 * at[1] + max(w[c] * at[c] for c in City)",
        ),
        (
            f"{NEXT}require at[1] == 1\nrequire at[after[c]] == at[c] + 1 or after[c] == 1 for c in City\n"
            "minimize sum(d[c, after[c]] for c in City)",
            f"minimize {ROUND_AT}",
        ),
    ],
)
def test_an_order_that_is_decided_twice_is_searched_once(twice, once):
    twice, once = model(twice, 6), model(AT + once, 6).problem
    assert "follow from" in twice.check().patterns[0]
    twins, costs = find_twins(twice.problem), {once.cost(values) for values in ORDERS if once.is_feasible(values)}
    for values in filter(twins.alone.is_feasible, ORDERS[::7]):
        assert twice.problem.is_feasible(twins.both(values))
        assert twice.problem.cost(twins.both(values)) == twins.alone.cost(values)
    assert twice.solve("search", iterations=3000, threads=1).objective == min(costs) * once.objective.unit


@pytest.mark.parametrize("rule", ["at[1] < at[2]", "at[tour[1]] == 1", "at[tour[s]] == n + 1 - s for s in Stop"])
def test_two_permutations_that_are_not_tied_so_are_no_twins(rule):
    assert find_twins(model(f"{BOTH}require {rule}\nminimize {PATH}", 12).problem) is None


def test_a_planted_tour_is_found_and_runs_repeat():
    """The shortest way round points on a circle is along it."""
    angles = np.random.default_rng(0).permutation(120) * 2 * np.pi / 120
    points = 1000 * np.exp(1j * angles)
    problem = model(f"{TOUR}minimize {ROUND}", 120, d=np.abs(points[:, None] - points).round().astype(int)).problem
    runs = [Run(iterations=300, threads=2) for _ in range(2)]
    for run in runs:
        run.search(strongest(problem))
    assert runs[0].best.cost * problem.objective.unit == 120 * 52
    assert (runs[0].best.values == runs[1].best.values).all()


def test_precedences_in_a_cycle_give_no_plan():
    text = f"{AT}require at[a] < at[a % 3 + 1] for a in City if a <= 3\nminimize {PATH_AT}"
    assert model(text, 12).solve("search", iterations=300).objective is None
