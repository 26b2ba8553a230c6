"""Every example solves, to its proved optimum or, for symbols and wedding, the best value known."""

from pathlib import Path

import pytest

import swarmlang

EXAMPLES = Path(__file__).parents[1] / "examples"
EXPECTED = {
    "choices": ("general", 3),
    "crews": ("set-partitioning", 5960),
    "keyboard": ("quadratic-assignment", 2418.69243270682),
    "plant": ("quadratic-assignment", 6170),
    "projects": ("linear-assignment", 35),
    "ranking": ("linear-ordering", 1),
    "rota": ("general", 1),
    "staff": ("generalized-assignment", 39),
    "symbols": ("quadratic-3d-assignment", 1180),
    "teams": ("set-packing", 70),
    "wedding": ("general", 85),
}


@pytest.mark.parametrize("name", sorted(path.parent.name for path in EXAMPLES.glob("*/model.swm")))
def test_an_example_solves(name):
    model, (structure, optimum) = swarmlang.load(EXAMPLES / name / "model.swm"), EXPECTED[name]
    result = model.solve(time_limit=120, target=optimum)
    assert result.structure == structure and result.objective == pytest.approx(optimum, rel=1e-9)
    assert model.check(result).feasible and not result.warnings
