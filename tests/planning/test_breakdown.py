"""An objective's terms have their names and weights, and always add up."""

import pytest

import swarmlang
from tests.support.dated import DatedModel
from tests.support.generated import RandomModel
from tests.support.planner import PlannerModel
from tests.support.scale import SCALE

HEAD = """dim Worker = {"Ana", "Bo", "Cy"}
param wage[Worker] = [5, 9, 7]
var hired: subset Worker
let wages = sum(wage[w] for w in hired)
let heads = count(hired)
let total = wages + 10 * heads
"""
PLAN = {"hired": ["Ana", "Bo"]}


def terms(objective):
    return swarmlang.parse(f"{HEAD}minimize {objective}").check(PLAN).breakdown


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("wages", {"wages": 14}),
        ("3 * wages - heads / 4 + 1", {"wages": 42, "heads": -0.5, "1": 1}),
        ("-2 * total", {"wages": -28, "heads": -40}),
        ("total + 2 * max(heads - 1, 0)", {"total": 34, "2 * max(heads - 1, 0)": 2}),
        ("wages * heads", {"wages * heads": 28}),
    ],
)
def test_terms_are_named_and_weighted(objective, expected):
    assert {term["name"]: term["value"] for term in terms(objective)} == expected


def test_the_largest_items_come_first_with_their_weight():
    assert terms("2 * wages + heads")[0]["items"] == [{"items": ["Bo"], "value": 18}, {"items": ["Ana"], "value": 10}]
    assert terms("max(wage[w] for w in hired, default=0)")[0]["items"] == [{"items": ["Bo"], "value": 9}]


@pytest.mark.parametrize("seed", range(30 * SCALE))
def test_the_terms_add_up_at_every_level(seed):
    generated = (RandomModel, PlannerModel, DatedModel)[seed % 3](2_000_000 + seed)
    print(generated.text)
    model = swarmlang.parse(generated.text)
    for solution in list(generated.solutions())[::20]:
        feasible, worth = generated.python_value(solution)
        checked = model.check(solution)
        if feasible and worth:
            totals = [sum(term["value"] for term in level) for level in (checked.breakdown, *checked.later_breakdowns)]
            assert totals == pytest.approx([*map(float, worth)], abs=1e-9)
