"""Small made-up problems, with which each folder's `warm_up` reaches its kernels."""

from typing import Any

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.model import parse
from swarmlang.problem.problem import Problem
from swarmlang.runtime import registry
from swarmlang.runtime.run import Run

# Scales of data, for kernels that work in the narrowest integers that are safe.
SMALL, LARGE = 1, 10**9


def numbers(*shape: int) -> Ints:
    """From 1 to 99, and the same every time."""
    return np.random.default_rng(shape).integers(1, 100, shape)


def made_up(text: str, **data: Any) -> Problem:
    return parse(text, data).problem


def solve(problem: Problem, backend: str, iterations: int) -> None:
    """No clock and one thread, so that the same kernels are reached on any machine."""
    registry.require_acceptance(backend, problem)
    registry.backend(backend).solve(problem, registry.settings_for(backend, {}), Run(iterations=iterations))
