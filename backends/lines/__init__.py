"""Rosters, and other grids whose rules run along their lines. A problem comes in, and plans and bounds go out.

`building/` finds the lines, and compiles each into a diagram whose paths are the ways to fill it. `kernels/`
finds shortest paths in those, and mixes them in a linear program. Read `search` first, which drives all of that.
"""

import math
from typing import TYPE_CHECKING

from swarmlang.problem.problem import Problem

from ..common.per_problem import once_per_problem
from .building.algebra import UnsuitableError
from .building.grid import SHORT, find_grid

if TYPE_CHECKING:
    from .building.layout import Formulation


def suit(problem: Problem) -> bool:
    return formulation_of(problem) is not None


@once_per_problem
def formulation_of(problem: Problem) -> "Formulation | None":
    if not (grid := find_grid(problem)):
        return None
    from .building.layout import formulate  # only now, as it loads numba

    for longest_term in (math.inf, SHORT):  # a term over a whole line may make its diagram too large
        try:
            return formulate(problem, grid, longest_term)
        except UnsuitableError:
            continue
    return None
