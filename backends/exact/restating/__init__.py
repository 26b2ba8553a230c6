"""A problem comes in, and one with the same optimum that suits a solver better goes out, with the ways between them.

Read `formulate`, below, first. Exported files are not restated, so that their columns and rows are the model's own.
"""

from dataclasses import replace

from swarmlang.problem.problem import Problem

from ..formulation.builder import SIZE_LIMIT, check_size
from ..formulation.gates import gated
from ..formulation.linearise import Encoding, linearise
from .cliques import with_cliques
from .depots import by_radii, with_memberships
from .symmetry import without_symmetry
from .tours import by_successors
from .twins import as_sets


def formulate(problem: Problem, limit: int = SIZE_LIMIT) -> Encoding:
    """The best linear form that is known for the problem. Raises `Unsuitable` if it would be larger than `limit`."""
    check_size(max(int(problem.allowed.sum()) - problem.slot_count, problem.size // 2), limit)
    tour = by_successors(problem, limit)
    if whole := tour or by_radii(problem, limit) or as_sets(problem, limit):
        restatements, problem = [whole], whole.problem
    else:
        restatements = list(without_symmetry(problem))
        problem = with_cliques(with_memberships(restatements[-1].problem if restatements else problem), limit)
    encoding = linearise(problem, limit)
    return replace(encoding, program=gated(encoding.program), restatements=restatements, is_circuit=bool(tour))
