"""What every published backend owes to the driver and the user, through the public API and its evaluator."""

import numpy as np
import pytest

import swarmlang
from benchmarks.papers import schiff
from benchmarks.support.instances import model_text
from swarmlang.backends.published.ordering import OrderingSettings
from swarmlang.backends.published.ordering.searcher import OrderingAnts
from swarmlang.problem.cores import LinearOrdering

ANTS = ["as", "acs", "as-fc", "acs-fc", "aco-ac"]
FAMILIES = {
    "matching": (schiff.MODEL, ["greedy", "ant-matching"]),
    "assignment": (model_text("lap"), ["aco-hungarian"]),
    "ordering": (model_text("lop"), ["acs-im", "sb-sam"]),
    "q3ap": (model_text("q3ap"), ["pso", "pso-ts"]),
    "qap": (model_text("qap"), ["pso", "pso-ts"]),
    "cover": (model_text("scp"), ["greedy", *ANTS]),
    "partition": (model_text("spp"), ANTS),
}
CASES = [(family, name) for family, (_, names) in FAMILIES.items() for name in names]


def model_of(family, size=7, rule=""):
    rng = np.random.default_rng(size)
    numbers, pairs = rng.integers(1, 99, (2, size, size)) / 4, (rng.random((3, size, size)) < 0.5) | (size == 1)
    data = {
        "matching": dict(zip(("boy_girl", "girl_pet", "boy_pet"), pairs.astype(int), strict=True)),
        "assignment": {"cost": numbers[0]},
        "ordering": {"weight": numbers[0]},
        "q3ap": {"flow": numbers[0], "distance": numbers[1]},
        "qap": {"flow": numbers[0], "distance": numbers[1]},
    }.get(family, {"cost": numbers.ravel()[: 2 * size], "covers": np.hstack([np.eye(size, dtype=int), pairs[0]])})
    return swarmlang.parse(FAMILIES[family][0] + rule, data)


@pytest.mark.parametrize(("family", "name"), CASES)
def test_a_seed_repeats_and_a_start_is_kept(family, name):
    model = model_of(family)
    first, second = (model.solve(name, iterations=2, seed=3, threads=2) for _ in range(2))
    assert model.check(first).feasible
    assert (first.solution, first.statistics) == (second.solution, second.statistics)
    resumed = model.solve(name, iterations=1, seed=4, threads=1, start=first)
    sign = -1 if family in ("matching", "ordering") else 1
    assert sign * resumed.objective <= sign * first.objective


@pytest.mark.parametrize(("family", "name"), CASES)
def test_one_item(family, name):
    """Presolve may leave such a model looking like another structure, which is no reason to refuse it."""
    model = model_of(family, size=1)
    assert model.check(model.solve(name, iterations=1, threads=1)).feasible


@pytest.mark.parametrize(
    ("family", "rule"),
    [
        ("assignment", "require job[1] == 4 require job[2] != 3"),
        ("qap", "require site[1] == 4 require site[2] != 3"),
        ("q3ap", "require first[1] == 4 require second[2] != 3"),
        ("cover", "require 2 in chosen require 9 not in chosen"),
        ("partition", "require 2 in chosen require 9 not in chosen"),
    ],
)
def test_pins_and_forbidden_pairs_are_kept(family, rule):
    model = model_of(family, rule=rule)
    for name in FAMILIES[family][1]:
        assert model.check(model.solve(name, iterations=2, threads=1)).feasible


@pytest.mark.parametrize(
    ("family", "rule", "reason"),
    [
        ("matching", "require count(teams) <= 2", "cannot keep the rule on line {line}"),
        ("assignment", "require job[1] + job[2] + job[3] <= 9", "cannot keep the rule on line {line}"),
        ("ordering", "require rank[1] + rank[2] <= 5", "cannot keep the rule on line {line}"),
        ("cover", "require count(chosen) <= 3", "cannot keep the rule on line {line}"),
    ],
)
def test_a_rule_is_refused_rather_than_dropped(family, rule, reason):
    model = model_of(family, rule=rule)
    for name in set(FAMILIES[family][1]) - {"aco-ac"}:
        with pytest.raises(swarmlang.Error, match=reason.format(line=FAMILIES[family][0].count("\n") + 1)):
            model.solve(name, iterations=1)


def test_another_structure_is_refused():
    with pytest.raises(swarmlang.Error, match="only set-covering and set-partitioning"):
        model_of("ordering").solve("acs-fc")


def test_a_slice_ends_in_the_middle_of_a_long_iteration():
    """The driver can keep a time limit only between slices."""
    core = LinearOrdering(np.random.default_rng(0).integers(0, 99, (600, 600)) * (1 - np.eye(600, dtype=int)))
    ants = OrderingAnts(core, 1, OrderingSettings(), 0)
    assert ants.advance(1, 0) == 0
    assert ants.best is not None
