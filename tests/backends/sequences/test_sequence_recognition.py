"""A sequence is found however it is spelled, and its parts add up to the problem's cost."""

import numpy as np
import pytest

from swarmlang.backends.structures.sequences import find_sequence
from tests.backends.sequences.sequence_models import AT, PAIRS, PATH, PATH_AT, ROUND, ROUND_AT, TOUR, model

MATCHING = "var x: matching (Stop, City)\nrequire count(x) == n\n"
# The text, and what is found beside the legs.
SPELLINGS = [
    (f"{TOUR}minimize {ROUND}", "closed"),
    (f"{TOUR}maximize 2.5 * {ROUND} + 7", "closed"),
    (f"{TOUR}minimize {PATH} + d[tour[n], tour[1]]", "closed"),
    (f"{TOUR}minimize {PATH} + d[tour[1], tour[n]]", "rest"),
    (f"{TOUR}minimize sum(d[tour[s], tour[s - 1]] for s in Stop if s > 1)", ""),
    (f"{TOUR}minimize d[1, tour[1]] + {PATH} + d[tour[n], 1]", ""),
    (f"{TOUR}minimize {PATH} + sum(w[tour[s]] + s for s in Stop)", ""),
    (f"{TOUR}minimize {PATH} + sum(w[tour[s]] * s for s in Stop)", "placing"),
    (f"{TOUR}minimize {PATH} + sum(abs(w[tour[s]] - w[tour[s + 1]]) for s in Stop if s < n)", ""),
    (f"{TOUR}minimize {PATH} + sum(d[tour[s], tour[s + 2]] for s in Stop if s + 2 <= n)", "rest"),
    (f"{TOUR}minimize {ROUND} + max(d[tour[s], tour[s % n + 1]] for s in Stop)", "closed rest"),
    (f"{TOUR}minimize count(w[tour[s]] != w[tour[s + 1]] for s in Stop if s < n)", ""),
    (f"{MATCHING}minimize sum(d[a, b] for (s, a) in x for (t, b) in x if t == s % n + 1)", "closed"),
    (f"{AT}minimize {ROUND_AT}", "closed"),
    (f"{AT}minimize {PATH_AT}", ""),
    (f"{AT}minimize {PATH_AT} + sum(d[a, b] {PAIRS} if at[a] == n and at[b] == 1)", "closed"),
    (f"{AT}minimize sum(d[a, b] {PAIRS} if a < b and abs(at[a] - at[b]) == 1)", ""),
    (f"{AT}maximize sum(d[a, b] {PAIRS} if at[b] != at[a] + 1)", ""),
    (f"{AT}minimize {PATH_AT} + sum(w[c] * at[c] for c in City)", "placing"),
    (f"{AT}minimize {PATH_AT} + sum(w[a] {PAIRS} if at[a] < at[b] and a < b)", "rest"),
]


@pytest.mark.parametrize(("text", "parts"), SPELLINGS)
def test_the_parts_add_up_to_the_cost(text, parts):
    problem, random = model(text, 9).problem, np.random.default_rng(0)
    sequence = find_sequence(problem)
    found = {"closed": sequence.closed, "placing": sequence.placing is not None, "rest": sequence.rest is not None}
    assert [name for name, has in found.items() if has] == parts.split()
    for _ in range(20):
        order = random.permutation(9)
        values, cost = sequence.values(order), sequence.length(order)
        cost += 0 if sequence.placing is None else sequence.placing[order, range(9)].sum()
        cost += 0 if sequence.rest is None else problem.evaluate(sequence.rest, values)[0]
        assert cost == problem.cost(values)


@pytest.mark.parametrize(
    "text",
    [
        f"{TOUR}minimize sum(s * d[tour[s], tour[s + 1]] for s in Stop if s < n)",
        f"{TOUR}minimize sum(d[tour[s], tour[s + 1]] for s in Stop if s < n and s != 4)",
        f"{TOUR}minimize sum(d[tour[s], tour[t]] for s in Stop for t in Stop if s < t)",
        f"{TOUR}minimize sum(w[tour[s]] * s for s in Stop)",
        f"{AT}minimize sum(d[a, b] * abs(at[a] - at[b]) {PAIRS})",
        f"{AT}minimize sum(d[a, b] {PAIRS} if at[a] < at[b])",
        f"var tour: Stop -> City\nminimize {ROUND}",
    ],
)
def test_other_problems_are_no_sequences(text):
    assert find_sequence(model(text, 12).problem) is None
