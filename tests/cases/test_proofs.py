"""Small made-up models that a person proves in a line, and that a literal integer program does not."""

from pathlib import Path

import pytest

import swarmlang
from swarmlang.backends.exact.services.prove import prove
from swarmlang.runtime.run import Run

CASES = Path(__file__).parent


@pytest.mark.parametrize(("case", "data", "optimum"), [("parity", None, 48), ("squared-loads", {"most": 4}, 82)])
def test_odd_classes_and_even_loads_are_proved(case, data, optimum):
    result = swarmlang.load(CASES / case / "model.swm", data).solve("cpsat", time_limit=60)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_six_people_cannot_part_to_five_other_tables():
    run = Run(seconds=60)
    prove(swarmlang.load(CASES / "pigeonhole" / "model.swm").problem, run)
    assert run.findings.infeasible
