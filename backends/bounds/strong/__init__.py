"""Bounds that improve with time, each for a pattern that `structures/` finds. Each stops when its run does."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ...structures.depots import find_depots
from ...structures.sequences import find_sequence
from ...structures.values_in_use import find_values_in_use

SHARE = 0.2  # of the time, for the bounds that gain less and less from it


def bound(problem: Problem, run: Run) -> bool:
    """Returns whether the problem has such a pattern. Modules load kernels, so only those that apply are imported."""
    sequence, depots, in_use = find_sequence(problem), find_depots(problem), find_values_in_use(problem)
    if sequence:
        from . import one_trees

        one_trees.bound(problem, sequence, run.part(seconds=SHARE * run.remaining))
    elif problem.objective.sums.products:
        from . import clique_packing

        clique_packing.bound(problem, run.part(seconds=SHARE * run.remaining))
    if in_use:
        from . import bin_columns, colours

        colours.bound(problem, in_use, run.part(seconds=SHARE * run.remaining))
        bin_columns.bound(problem, in_use, run.part(seconds=SHARE * run.remaining))
    if depots:
        from . import opening

        opening.bound(problem, depots, run)
    return bool(sequence or depots or in_use)
