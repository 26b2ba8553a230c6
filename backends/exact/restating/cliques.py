"""Slots that must differ in pairs, as cliques: far fewer rows, and stronger ones.

x != y, y != z, x != z   ->  for each value, at most one of x, y and z holds it
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import runs

from ...structures.cliques import covering_cliques
from ...structures.conflicts import find_conflicts
from ..formulation.builder import check_size
from ..formulation.restatement import linear_sums, new_rule


def with_cliques(problem: Problem, limit: int) -> Problem:
    for decision in problem.decisions:
        graph, rest = find_conflicts(problem, decision)
        kept = {id(rows) for rows in rest}
        # Rules that came as large groups, such as those of `alldifferent`, are as good as they are.
        if not graph.nnz or all(rows.sums.linear.nnz > 3 * len(rows) for rows in problem.rules if id(rows) not in kept):
            continue
        check_size(graph.nnz, limit // 4)
        cliques = covering_cliques(graph)
        check_size(cliques.nnz * decision.size, 2 * limit)
        sizes = np.repeat(np.diff(cliques.indptr), decision.size)
        slots = cliques.indices[runs(np.repeat(cliques.indptr[:-1], decision.size), sizes)]
        literals = problem.offsets[slots] + np.repeat(np.arange(len(sizes)) % decision.size, sizes)
        entries = np.ones(len(literals), np.int64), literals, np.append(0, np.cumsum(sizes))
        counts = linear_sums(csr_array(entries, shape=(len(sizes), len(problem.allowed))))
        problem = replace(problem, rules=(*rest, new_rule("clique", counts, upper=1)))
    return problem
