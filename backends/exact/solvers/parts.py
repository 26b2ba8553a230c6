"""A first solution where only the objective ties the parts of a model together, as it does the nurses of a roster.

A solver that restarts on the whole keeps losing the parts that it had got right, and each alone takes it a moment.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..formulation.linearise import Encoding
from .optimise import offer
from .solver import Request, Solver

FEWEST_COLUMNS = 200  # smaller parts are solved several at a time
ITERATIONS = 3_000  # for each


def start_by_parts(problem: Problem, encoding: Encoding, solver: Solver, run: Run) -> None:
    """Offers a solution, unless the model is mostly one part, or some part has none that is easy to find."""
    program = replace(encoding.program, cost=0 * encoding.program.cost)
    is_term = (encoding.program.cost != 0) & (np.arange(program.width) >= len(encoding.slots))
    rows = program.rows.select(program.rows.matrix.astype(bool) @ is_term == 0)
    if program.width < 2 * FEWEST_COLUMNS or rows.are_contradictory or program.reach.max(initial=0) > solver.base**2:
        return
    links = rows.matrix.astype(bool)
    count, part = connected_components(block_array([[None, links.T], [links, None]]), directed=False)
    sizes = np.bincount(part[: program.width], minlength=count)
    if 2 * sizes.max() > program.width:
        return
    batch, x = ((np.cumsum(sizes) - sizes) // FEWEST_COLUMNS)[part], np.zeros(program.width, np.int64)
    for number in np.unique(batch[: program.width]):
        columns = np.flatnonzero(batch[: program.width] == number)
        own = replace(program, rows=rows.select(batch[program.width :] == number)).only(columns)
        request = Request(own, columns[:0], None, None, None, ITERATIONS, lambda _: None, lambda _: None)
        if (found := solver.solve(request, run).optimum) is None:
            return
        x[columns] = found
    offer(problem, encoding.decode(x), run)
