"""Compiles every kernel, by solving small made-up models.

Each folder with kernels has a module `warm_up`, whose function `warm_up` calls all of them with every type of argument
that they can get. tests/backends/test_warming.py fails where one is left out.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from swarmlang.arrays import Ints
from swarmlang.model import parse
from swarmlang.problem.problem import Problem
from swarmlang.solving import registry
from swarmlang.solving.run import Run

# Scales of data, for kernels that work in the narrowest integers that are safe.
SMALL, LARGE = 1, 10**9


def warm_up_all() -> None:
    for warm_up in warm_ups():
        warm_up()


def warm_ups() -> list[Callable[[], None]]:
    here = Path(__file__).parent
    modules = (".".join(path.relative_to(here).with_suffix("").parts) for path in sorted(here.rglob("warm_up.py")))
    return [import_module(f".{module}", __package__).warm_up for module in modules]


def numbers(*shape: int) -> Ints:
    """From 1 to 99, and the same every time."""
    return np.random.default_rng(shape).integers(1, 100, shape)


def made_up(text: str, **data: Any) -> Problem:
    return parse(text, data).problem


def solve(problem: Problem, backend: str, iterations: int) -> None:
    """No clock and one thread, so that the same kernels are reached on any machine."""
    registry.require_acceptance(backend, problem)
    registry.backend(backend).solve(problem, registry.settings_for(backend, {}), Run(iterations=iterations))
