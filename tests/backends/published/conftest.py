from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from swarmlang.runtime import registry
from swarmlang.runtime.run import Run


@pytest.fixture
def solve_core():
    """Runs a backend on a bare core, so that a test reaches cases that presolve would take away."""

    def solve(name, core, iterations=None, seed=0, **settings):
        run, backend = Run(iterations=iterations, seed=seed), registry.backend(name)
        problem = SimpleNamespace(core=core, objective=SimpleNamespace(unit=Fraction(1)), decisions=[None])
        problem.allowed = np.ones(1, bool)
        backend.solve(problem, backend.Settings(**settings), run)
        return run.findings

    return solve
