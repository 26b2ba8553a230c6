"""When an exact solver has to give its thread back, on a clock that the tests move."""

from types import SimpleNamespace

import pytest

from swarmlang.backends.exact.services.probation import Probation
from swarmlang.runtime.run import Run


def on_probation(cost, bound):
    run = Run(seconds=10, clock=SimpleNamespace(elapsed=0.0))
    if cost is not None:
        run.offer([0], cost)
    run.raise_bound(bound)
    return run, Probation(run, patience=1)


@pytest.mark.parametrize(
    ("cost", "bound", "later_bound", "pays"),
    [
        (1000, 0, 0, False),
        (1000, 0, 10, False),  # at this rate it would end at 70
        (1000, 0, 200, True),
        (1000, 990, 990, True),
        (None, 0, 0, True),
    ],
)
def test_a_solver_keeps_its_thread_while_the_gap_may_close(cost, bound, later_bound, pays):
    run, probation = on_probation(cost, bound)
    assert probation.pays()
    run.clock.elapsed = 1.5
    run.raise_bound(later_bound)
    assert probation.pays() == pays


def test_only_the_solvers_own_improvements_count():
    run, probation = on_probation(1000, 0)
    run.clock.elapsed = 1.5
    run.offer([0], 900)
    probation.run.part().offer([0], 950)
    assert not probation.pays() and not probation.has_improved
    probation.run.part().offer([0], 800)
    assert probation.pays() and probation.has_improved and run.best.cost == 800


def test_a_solver_that_does_not_pay_is_stopped_and_the_run_goes_on():
    run, probation = on_probation(1000, 0)
    run.clock.elapsed = 1.5
    with probation.watched() as part:
        assert part._halts[-1].wait(30)
    assert part.stopped and not run.stopped
