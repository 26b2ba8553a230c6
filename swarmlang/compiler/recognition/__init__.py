"""Recognises a classic problem in the normal form, however the model spelled it.

A problem comes in, and a core of plain arrays goes out, with the rows that it leaves over. Read `recognise`, below,
first. `keyed_sets`, `orderings` and `optional_injections` find decisions that are better stored as another kind.

    one injection, and the cost sum(c[w, job[w]] for w in Worker)   ->  LinearAssignment(cost=c)
"""

from swarmlang.compiler.recognition.capacities import generalized_assignment
from swarmlang.compiler.recognition.one_injection import one_injection
from swarmlang.compiler.recognition.sets import set_system
from swarmlang.compiler.recognition.two_injections import two_injections
from swarmlang.problem.cores import Core
from swarmlang.problem.problem import Kind, Problem


def recognise(problem: Problem) -> Core | None:
    objective, decisions = problem.objective.sums, problem.decisions
    if problem.is_vast or objective.maxima or objective.tests or not all(decision.count for decision in decisions):
        return None
    if all(decision.kind is Kind.SUBSET for decision in decisions):
        return set_system(problem) if objective.is_linear else None
    if all(decision.distinct for decision in decisions) and len(decisions) <= 2:
        return one_injection(problem) if len(decisions) == 1 else two_injections(problem)
    if len(decisions) == 1 and objective.is_linear:
        return generalized_assignment(problem)
    return None
