"""Long lists of statements and long sums compile by shorter ways, to the same meaning."""

import random

import numpy as np
import pytest

import swarmlang
from swarmlang.compiler.loops import frames
from swarmlang.compiler.lowering import fusion
from swarmlang.evaluator.scoring import score

HEAD = 'dim I = 1..9, J = 1..4\nparam say[J]: text = ["a", "b", "a", "c"]\nvar p: I -> J\n'
FORMS = [
    "p[{i}] + p[{k}] != {n}",
    "p[{i}] * p[{k}] + p[{i}] <= {n} + 9",
    "count(p[q] == {j} for q in I if q > {i}) <= {n}",
    'say[p[{i}]] != "{word}" or p[{k}] == {j}',
    "p[{i}] ** {j} / 8 >= 0.{n} - p[{k}]",
]


def statements(form, count, seed):
    rng = random.Random(seed)
    draws = (
        {"i": rng.randint(1, 9), "k": rng.randint(1, 9), "j": rng.randint(1, 4), "n": rng.randint(0, 8)}
        for _ in range(count)
    )
    return "".join(f"require {form.format(**draw, word=rng.choice('abc'))}\n" for draw in draws)


@pytest.mark.parametrize("form", FORMS)
def test_alike_statements_become_few_blocks_and_each_keeps_its_meaning_and_line(form):
    compiled = swarmlang.parse(HEAD + statements(form, 200, 1))._compiled
    assert len(compiled.raw.rules) < 60
    for values in np.random.default_rng(0).integers(4, size=(20, 9)):
        broken = set()
        for rows in compiled.raw.rules:
            totals = compiled.raw.evaluate(rows.sums, values)
            failing = np.flatnonzero((totals < rows.lower) | (totals > rows.upper))
            broken |= {rows.items.of_rule(rows.name, rows.line, row)[:2] for row in failing}
        assert broken == {(m.name, m.line) for m in score(compiled.model, {"p": values}).violations}


def test_a_mistake_among_alike_statements_is_reported_on_its_own_line():
    text = HEAD + "".join(f"require p[1] <= 9 / ({n} - 7)\n" for n in range(2, 14))
    with pytest.raises(swarmlang.ModelError, match="division by zero") as caught:
        swarmlang.parse(text)
    assert caught.value.line == 9


def test_a_sum_that_is_compiled_in_parts_has_the_same_value(monkeypatch):
    text = HEAD + "minimize sum((i * k % 7 - 2) * p[i] * (p[i] < p[k]) for i in I for k in I if i + k != 5)"
    whole = swarmlang.parse(text).problem
    monkeypatch.setattr(frames.expand_in_parts, "__defaults__", (20,))
    monkeypatch.setattr(frames, "_PART", 20)
    monkeypatch.setattr(fusion, "_LONG", 5)
    parts = swarmlang.parse(text).problem
    assert len(parts.objective.sums.products) > len(whole.objective.sums.products)
    for values in np.random.default_rng(0).integers(4, size=(20, 9)):
        assert parts.cost(values) == whole.cost(values)


def test_too_many_rule_instances_are_refused():
    with pytest.raises(swarmlang.ModelError, match="rule instances; the limit is"):
        swarmlang.parse("dim I = 1..4100\nvar p: I -> I\nrequire p[i] + p[k] != 9 for i in I for k in I")
