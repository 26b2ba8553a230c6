"""On models drawn from the whole language, each question gets the answer that brute force in plain Python gives."""

import itertools
import random

import pytest

import swarmlang
from tests.support.dated import DatedModel
from tests.support.generated import RandomModel, as_swm
from tests.support.planner import PlannerModel
from tests.support.scale import SCALE

HOW = {"time_limit": 120, "threads": 1}
pytestmark = pytest.mark.filterwarnings("ignore::swarmlang.DataWarning")


def distance(one, other):
    return sum(
        sum(value != other[name][key] for key, value in chosen.items())
        if isinstance(chosen, dict)
        else len(set(chosen) ^ set(other[name]))
        for name, chosen in one.items()
    )


class Drawn:
    def __init__(self, seed, suits=lambda drawn: len(drawn.plans) > 1):
        """The first model from this seed on that suits the test."""
        for attempt in range(100):
            self.generated = (RandomModel, PlannerModel, DatedModel)[seed % 3](3_000_000 + 100 * seed + attempt)
            self.all = list(self.generated.solutions())
            self.plans = [plan for plan in self.all if self.generated.python_value(plan)[0]]
            if suits(self):
                break
        print(self.generated.text)
        self.model, self.random = swarmlang.parse(self.generated.text), random.Random(seed)
        # Where decimals were rounded, a bound never comes within a share of 0.
        self.is_provable = not any(objective.error for objective in self.model._compiled.objectives)
        self.how = HOW if self.is_provable else HOW | {"backend": "cpsat"}

    def rank(self, plan):
        feasible, worth = self.generated.python_value(plan)
        assert feasible
        return self.ranked(worth)

    def ranked(self, worth):
        return [round(sign * float(value), 7) for sign, value in zip(self.generated.signs, worth, strict=True)]


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_the_best_few(seed):
    drawn = Drawn(seed)
    result = drawn.model.solve(solutions=4, **drawn.how)
    plans = [each["solution"] for each in result.solutions]
    assert [*map(drawn.rank, plans)] == sorted(map(drawn.rank, drawn.plans))[:4]
    assert [drawn.ranked(each["objectives"]) for each in result.solutions] == [*map(drawn.rank, plans)]
    assert all(distance(one, other) for k, one in enumerate(plans) for other in plans[:k])
    assert result.solution == plans[0] and (result.solutions_proved or not drawn.is_provable)


@pytest.mark.parametrize("seed", range(10, 10 + 6 * SCALE))
def test_plans_that_differ(seed):
    drawn = Drawn(seed)
    left, result = drawn.plans, drawn.model.solve(solutions=3, differ=2, **drawn.how)
    for plan in (each["solution"] for each in result.solutions):
        assert drawn.rank(plan) == min(map(drawn.rank, left)) and any(not distance(plan, other) for other in left)
        left = [other for other in left if distance(plan, other) >= 2]
    assert len(result.solutions) == 3 or not left


@pytest.mark.parametrize("seed", range(20, 20 + 12 * SCALE))
def test_near_an_old_plan(seed):
    drawn = Drawn(seed, lambda drawn: 1 < len(drawn.plans) < len(drawn.all))
    old = drawn.random.choice([plan for plan in drawn.all if plan not in drawn.plans] + drawn.plans[:1])
    result = drawn.model.solve(near=old, **drawn.how)
    fewest, best = min((distance(old, plan), drawn.rank(plan)) for plan in drawn.plans)
    assert (len(result.changes), drawn.ranked(result.objectives)) == (fewest, best)
    assert (distance(old, result.solution), drawn.rank(result.solution)) == (fewest, best)
    assert result.changes_proved and (result.status == "optimal" or not drawn.is_provable)

    most = max(fewest + drawn.random.choice([-1, 0, 1, 1]), 0)
    result = drawn.model.solve(near=old, changes=most, **drawn.how)
    within = [(drawn.rank(plan), distance(old, plan)) for plan in drawn.plans if distance(old, plan) <= most]
    assert (
        (drawn.rank(result.solution), len(result.changes)) == min(within) if within else result.status == "infeasible"
    )

    assert drawn.rank(drawn.model.solve(start=old, **drawn.how).solution) == min(map(drawn.rank, drawn.plans))


@pytest.mark.parametrize("seed", range(40, 40 + 12 * SCALE))
def test_both_answers_of_why(seed):
    drawn = Drawn(seed)
    generated, old = drawn.generated, drawn.random.choice(drawn.plans)
    for _ in range(200):  # a wish that the plan does not meet, and that some plan does for every other seed
        generated.rules.append(generated.rule())
        wish, having = generated.lines.pop(), [plan for plan in drawn.plans if generated.python_value(plan)[0]]
        if old not in having and bool(having) == (seed % 4 < 2):
            break
        generated.rules.pop()
    print(wish)
    why = drawn.model.why(old, as_swm(wish), **drawn.how)
    assert why.possible == bool(having)
    if having:
        pairs = [(drawn.rank(plan), distance(old, plan)) for plan in having]
        assert (drawn.ranked(why.objectives), len(why.changes)) == min(pairs)
        assert (drawn.ranked(why.nearest["objectives"]), len(why.nearest["changes"])) == min(
            pairs, key=lambda p: p[::-1]
        )
        assert why.proved or not drawn.is_provable
    else:
        named = {member["name"] for member in why.conflict}
        kept = [line for line in generated.lines if not line.startswith("require") or line.split()[1][:-1] in named]
        assert why.required and swarmlang.parse("\n".join([*kept, wish])).solve(**HOW).status == "infeasible"


@pytest.mark.parametrize("seed", range(60, 60 + 12 * SCALE))
def test_the_closest_plan_breaks_the_fewest(seed):
    drawn = Drawn(seed, lambda drawn: drawn.all and not drawn.plans)
    result = drawn.model.solve(relax=True, **drawn.how)
    checks = [drawn.model.check(plan).violations for plan in drawn.all]
    counts = [len(broken) for broken in checks if not any("reads_undefined" in member for member in broken)]
    assert (result.status, result.solution) == ("infeasible", None)
    if not counts:
        assert result.closest is None
        return
    checked = drawn.model.check(result)
    assert len(result.closest["violations"]) == min(counts) and result.closest["fewest_proved"]
    assert [{k: v for k, v in each.items() if k != "by"} for each in result.closest["violations"]] == checked.violations
    assert result.closest["objectives"] == checked.objectives


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_the_closest_plan_breaks_them_least_and_is_then_best(seed):
    rng = random.Random(seed)
    size, cost = [rng.randint(1, 9) for _ in range(4)], [[rng.randint(0, 9) for _ in range(3)] for _ in range(4)]
    low, high, due = [rng.randint(5, 9) for _ in range(3)], [rng.randint(6, 10) for _ in range(3)], rng.randint(10, 30)
    text = f"""dim J = 0..3  dim M = {{10, 20, 40}}  var on: optional J -> M
    param size[J] = {size}  param cost[J, M] = {cost}  param low[M] = {low}  param high[M] = {high}
    let load[m in M] = sum(size[j] for j in J if on[j] == m)
    require band: low[m] - 4 <= load[m] < high[m] - 3 for m in M
    require early: on[j] != none implies on[j] <= {due} for j in J if j > 1
    require apart: alldifferent(on[j] for j in J)
    require total: sum(load[m] for m in M) == 21
    require placed: on[j] != none for j in J
    minimize sum(cost[j, on[j]] for j in J if on[j] != none)"""

    def rank(on):
        machines = [10, 20, 40]
        loads = [sum(size[j] for j in on if on[j] == m) for m in machines]
        placed = [m for m in on.values() if m]
        by = [max(low[k] - 4 - load, 0) + max(load + 4 - high[k], 0) for k, load in enumerate(loads)]
        by += [max((on[j] or 0) - due, 0) for j in (2, 3)] + [len(placed) - len(set(placed)), abs(sum(loads) - 21)]
        by += [1] * (4 - len(placed))
        return sum(map(bool, by)), sum(by), sum(cost[j][machines.index(m)] for j, m in on.items() if m)

    closest = swarmlang.parse(text).solve(relax=True, **HOW).closest
    plans = (dict(enumerate(on)) for on in itertools.product([10, 20, 40, None], repeat=4))
    by = [each["by"] for each in closest["violations"]]
    assert (len(by), sum(by), closest["objective"]) == rank(closest["solution"]["on"]) == min(map(rank, plans))
    assert closest["proved"]
