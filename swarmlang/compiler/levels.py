"""Two ways to seek a later objective without losing on the earlier ones.

    minimize a then minimize b   ->  require a <= 5   minimize b            (a *ceiling*, from a known plan)
                                 ->  minimize 1000 * a + b                  (*merged*, where b stays below 1000)

A ceiling holds at any magnitude. Merging adds no rule, but needs the levels to fit in one integer.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base import limits
from swarmlang.base.arrays import Ints
from swarmlang.compiler.normal_form.precision import NOISE
from swarmlang.compiler.normal_form.spelling_out import rows_spelt_out
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.problem import Objective, Problem
from swarmlang.problem.rows import UNBOUNDED, Items, Rows
from swarmlang.problem.sums import Sums
from swarmlang.typed.expressions import Add, Apply, Constant, Expr
from swarmlang.typed.model import Goal

_MOST_DECIMAL_STEPS = 10**12  # which the 13 digits of a decimal still tell apart


def with_ceiling(problem: Problem, goal: Goal, objective: Objective, values: Ints) -> Problem:
    """Only those of its solutions that are as good as this one. Rounding never rules out one that ties."""
    sums = objective.whole or objective.sums
    noise = int(NOISE * objective.magnitude / abs(objective.unit)) if objective.unit.denominator > 1 else 0
    most = int(problem.evaluate(sums, values)[0]) + 2 * (objective.error + noise) - int(sums.constant[0])
    sums = replace(sums, constant=np.zeros(1, np.int64))
    if sums.is_linear:
        return _with_linear_ceiling(problem, goal, sums.linear.toarray()[0], most)
    alone = not (sums.linear.nnz or sums.products or sums.tests or sums.series) and [
        len(m.owner) for m in sums.maxima
    ] == [1]
    if alone and (weight := int(sums.maxima[0].weight[0])) > 0:  # the worst case is low enough if every case is
        sums, most = sums.maxima[0].options, most // weight
    return _with_rows(problem, goal, sums, most)


def _with_linear_ceiling(problem: Problem, goal: Goal, weights: Ints, most: int) -> Problem:
    """A value that alone would break the ceiling is struck out, which may leave no need for a row."""
    offsets = problem.offsets
    least = by_row(np.minimum, np.where(problem.allowed, weights, UNBOUNDED), offsets)
    excess, slack = weights - np.repeat(least, np.diff(offsets)), most - int(least.sum())
    problem = replace(problem, allowed=problem.allowed & (excess <= slack))
    if by_row(np.maximum, excess * problem.allowed, offsets).sum() <= slack:
        return problem
    return _with_rows(problem, goal, Sums(np.zeros(1, np.int64), csr_array((weights * problem.allowed)[None])), most)


def _with_rows(problem: Problem, goal: Goal, sums: Sums, most: int) -> Problem:
    lower, upper = np.full(len(sums), -UNBOUNDED), np.minimum(most - sums.constant, UNBOUNDED)
    rows = Rows(goal.name, goal.span.line, Items((), ()), replace(sums, constant=0 * sums.constant), lower, upper)
    return replace(problem, rules=(*problem.rules, *rows_spelt_out(replace(rows, is_ceiling=True))))


class Merged(NamedTuple):
    """Several levels as one objective, in which the least step of each outweighs all the later ones."""

    goal: Goal
    weight: int  # of the first level
    unit: Fraction  # of the first level
    reach: Fraction  # how far from zero the later levels can take it

    def first_level(self, value: float) -> Fraction:
        """The first level's part of a value, or what a bound says about it."""
        return math.ceil((Fraction(value) - self.reach) / (self.weight * abs(self.unit))) * self.unit


def merged(goals: Sequence[Goal], objectives: Sequence[Objective]) -> Merged | None:
    """None where that could not be exact."""
    if any(objective.error or objective.is_squared for objective in objectives):
        return None
    terms: list[Expr] = []
    reach = Fraction(0)
    for goal, objective in zip(goals[::-1], objectives[::-1], strict=True):
        later, step = reach, abs(objective.unit)
        weight = 2 * later // step + 1
        reach += weight * (math.ceil(objective.magnitude * (1 + 1e-9) / step) + 1) * step
        if reach >= limits.MAGNITUDE:
            return None
        terms.insert(0, Apply(goal.body.span, (Constant(goal.span, value=weight), goal.body), operator="*"))
    steps = reach * math.lcm(*(objective.unit.denominator for objective in objectives))
    if steps > _MOST_DECIMAL_STEPS and any(abs(objective.unit) != 1 for objective in objectives):
        return None
    body = Add(goals[-1].body.span, tuple(terms), signs=tuple(-1 if goal.maximize else 1 for goal in goals))
    return Merged(Goal(False, body, goals[-1].span), weight, objectives[0].unit, later)
