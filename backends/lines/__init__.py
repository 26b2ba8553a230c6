"""Rosters, and other grids whose rules run along their lines. A problem comes in, and plans and bounds go out.

`building/` finds the lines, and compiles each into a diagram whose paths are the ways to fill it. `turning/` first
gives lines to a rota that names a person for each duty. `kernels/` finds shortest paths in the diagrams, and mixes them
in a linear program. Read `search` first, which drives all of that.
"""

import math
from typing import TYPE_CHECKING, Literal, NamedTuple

from swarmlang.problem.problem import Problem

from ..common.per_problem import once_per_problem
from .building.algebra import NoPathError, UnsuitableError
from .building.grid import SHORT, Grid, find_grid
from .turning.duties import find_duties
from .turning.transposition import Transposition

if TYPE_CHECKING:
    from .building.layout import Formulation


class Lines(NamedTuple):
    grid: Grid
    transposition: Transposition | None  # where there is one, the grid is of its problem


def suit(problem: Problem) -> bool:
    return _attempt(problem) is not None


@once_per_problem
def find_lines(problem: Problem) -> Lines | None:
    """It calls no kernel, so that `swarmlang check` can ask."""
    # With a linear cost, a limit on one person's nights passes for a capacity, or a need for a set to cover.
    if (problem.core and not problem.core.extra) or any(decision.distinct for decision in problem.decisions):
        return None
    if grid := find_grid(problem):
        return Lines(grid, None)
    if _is_mostly_its_core(problem) or not (duties := find_duties(problem)):
        return None
    try:
        transposition = Transposition(problem, duties)
    except UnsuitableError:
        return None
    return Lines(grid, transposition) if (grid := transposition.grid()) else None


def _is_mostly_its_core(problem: Problem) -> bool:
    """A generalised assignment with a few rules between neighbouring items is better left to its own search."""
    rules = problem.core.extra if problem.core else ()
    return bool(rules) and sum(rows.sums.size for rows in rules) < 4 * problem.slot_count


def formulation_of(problem: Problem) -> "Formulation | None":
    """A problem that suits has none only if it has no solution."""
    return _attempt(problem) or None


@once_per_problem
def _attempt(problem: Problem) -> "Formulation | Literal[False] | None":
    """False where some line has no path."""
    if not (found := find_lines(problem)):
        return None
    from .building.layout import formulate  # only now, as it loads numba

    grid, transposition = found
    for longest_term in (math.inf, SHORT):  # a term over a whole line may make its diagram too large
        try:
            return formulate(transposition.problem if transposition else problem, grid, longest_term)
        except UnsuitableError:
            continue
        except NoPathError:
            return False
    return None
