"""A tour by each stop's successor. The costs are then linear, and the solver sees to it that there is one circuit."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Kind, Problem

from ...common.domains import Domains
from ...structures.sequences import find_sequence
from ..formulation.builder import LINE_SIZE, check_size
from ..formulation.restatement import Restatement, linear_sums, new_decision


def by_successors(problem: Problem, limit: int) -> Restatement | None:
    """Only where nothing but the legs and the two ends matter. A path is closed through one more stop."""
    sequence = None if problem.rules else find_sequence(problem)
    if sequence is None or sequence.placing is not None or sequence.rest is not None:
        return None
    may_be, stops = sequence.by_item(Domains(problem).allowed), sequence.count
    may_start, may_end = may_be[:, 0], may_be[:, -1]
    is_first, is_last = (may & (may.sum() == 1) for may in (may_start, may_end))
    has_ends = sequence.first.any() or sequence.last.any() or not may_end[~is_first].all()
    if not (may_start.any() and may_end.any() and may_be[~is_first & ~is_last, 1:-1].all()):
        return None
    if sequence.closed and has_ends:
        return None
    count = stops + (not sequence.closed)
    check_size(count**2 * (LINE_SIZE + 2), limit)
    costs, allowed = np.zeros((count, count), np.int64), ~np.eye(count, dtype=bool)
    costs[:stops, :stops] = sequence.legs * allowed[:stops, :stops]
    if not sequence.closed:
        costs[-1, :-1], costs[:-1, -1] = sequence.first, sequence.last
        allowed[-1, :-1], allowed[:-1, -1] = may_start, may_end
    origin = int(may_start.argmax()) if sequence.closed else stops

    def forward(values: Ints) -> Ints:
        order, successors = np.append(sequence.order(values), stops)[:count], np.zeros(count, np.int64)
        successors[order] = np.roll(order, -1)
        return successors

    def back(successors: Ints) -> Ints:
        """Where these are several circuits, the others follow the first."""
        arcs, order = csr_array((np.ones(count), successors, np.arange(count + 1)), shape=(count, count)), [origin]
        while len(order) < count:
            start = origin if len(order) == 1 else np.setdiff1d(np.arange(count), order)[0]
            reached = depth_first_order(arcs, start, return_predecessors=False)
            order += reached[~np.isin(reached, order)].tolist()
        return sequence.values(np.array(order[count - stops :]))

    decision = new_decision("next", Kind.INJECTION, 0, count, count)
    objective = replace(problem.objective, sums=linear_sums(csr_array(costs.reshape(1, -1)), sequence.offset))
    return Restatement(Problem((decision,), allowed.ravel(), (), objective), forward, back)
