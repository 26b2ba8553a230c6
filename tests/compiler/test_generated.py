"""Python, the evaluator and the normal form must agree on every solution of models drawn from the whole language."""

import itertools
import math

import numpy as np
import pytest

import swarmlang
from swarmlang.evaluator.scoring import score
from swarmlang.results import labelling
from tests.support.dated import DatedModel
from tests.support.generated import RandomModel
from tests.support.planner import PlannerModel
from tests.support.scale import SCALE


@pytest.mark.parametrize("seed", range(180 * SCALE))
def test_python_the_evaluator_and_the_normal_form_agree(seed):
    generated = (RandomModel, PlannerModel, DatedModel)[seed % 3](seed)
    print(generated.text)
    compiled = swarmlang.parse(generated.text)._compiled
    problem, feasible_plans = compiled.problem, 0
    for solution in generated.solutions():
        plan = labelling.from_labels(compiled.model.unknowns, solution, "test")
        scored, (feasible, worth) = score(compiled.model, plan), generated.python_value(solution)
        assert (not scored.violations) == feasible, solution
        if feasible:
            feasible_plans += 1
            values = compiled.slot_map.encode(plan)
            assert not compiled.infeasible and problem.is_feasible(values) and problem.whole.is_feasible(values), (
                solution
            )
            assert scored.objectives == pytest.approx([*map(float, worth)], rel=1e-11, abs=1e-11), solution
            for objective in worth[:1]:
                assert problem.whole.cost(values) == problem.cost(values), solution
                missed = abs(problem.cost(values) - problem.objective.inner(objective) / problem.objective.unit)
                assert missed <= problem.objective.error + 1e-14 * abs(problem.cost(values)) + 1e-6, solution

    # With every feasible plan accepted, equal counts show that nothing else is.
    # An optional injection may be stored with several values for `none`, so the problem's are counted as plans.
    def as_plan(values):
        return repr(compiled.slot_map.decode(values))

    for form, identity in [(compiled.raw, bytes)] + [(problem, as_plan), (problem.whole, as_plan)] * (
        not compiled.infeasible
    ):
        sizes = np.diff(form.offsets).tolist()
        if math.prod(sizes) <= 600:
            every = (np.array(values, np.int32) for values in itertools.product(*map(range, sizes)))
            assert len({identity(values) for values in every if form.is_feasible(values)}) == feasible_plans
