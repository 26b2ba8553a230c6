"""On models drawn from the whole language, every general backend finds what brute force through the evaluator finds."""

import pytest

import swarmlang
from swarmlang.evaluator.scoring import score
from swarmlang.results import labelling
from tests.support.dated import DatedModel
from tests.support.generated import RandomModel
from tests.support.planner import PlannerModel
from tests.support.scale import SCALE


def brute_force(random_model, model):
    """The objectives of all feasible solutions, by the evaluator."""
    typed = model._compiled.model
    scores = (score(typed, labelling.from_labels(typed.unknowns, s, "test")) for s in random_model.solutions())
    return [scored.objectives for scored in scores if not scored.violations]


@pytest.mark.parametrize("seed", range(48 * SCALE))
def test_the_backends_agree_with_brute_force(seed):
    generated = (RandomModel, PlannerModel, DatedModel)[seed % 3](1_000_000 + seed)
    print(generated.text)
    model = swarmlang.parse(generated.text)
    objectives = brute_force(generated, model)
    best = list(generated.best_of(objectives)) if objectives else []
    target = best[0] if len(best) == 1 else None
    for backend in ("cpsat", "mip", "search", "auto"):
        budget = {"iterations": 20_000, "target": target} if backend == "search" else {"time_limit": 60}
        result = model.solve(backend, threads=1, **budget)
        assert (result.solution is not None) == bool(objectives), backend
        assert result.objectives == pytest.approx(best, rel=1e-8, abs=1e-8), backend
        # Where decimals were rounded, a bound never comes within a share of 0.
        levels = zip(best, model._compiled.objectives, strict=False)
        if backend != "search" and not any(goal.error and abs(value) < 1e-9 for value, goal in levels):
            assert result.status == ("optimal" if objectives else "infeasible"), backend
