"""Finds each `min`, `max` or `mean` that some plans leave empty. Such plans are infeasible, which is rarely meant.

    minimize sum(max(end[c] for c in taken if day[c] == d) for d in Day)   ->  a class must be taken on every day

It is no surprise where the model has tested for it, or where its own rules plainly keep it from being empty.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.compiler.presolve.injections import tallies_of
from swarmlang.compiler.presolve.reductions import presolve
from swarmlang.compiler.rewriting.undefined import UndefinedCase
from swarmlang.problem.linear_rows import by_row, is_linear
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.typed.expressions import Aggregate, Expr, Mean

_MOST_TRIED = 200  # rows of one block, spread evenly
_MOST_WORK = 10_000_000  # terms to look through for them


class Emptiable(NamedTuple):
    site: Expr
    statement: int  # the line of the rule or objective that reads it
    rules: list[Rows]  # that keep it from being empty


class HiddenRule(NamedTuple):
    statement: int
    warning: str


def may_be_left_empty(case: UndefinedCase) -> bool:
    """One that is read only under a condition on the decisions has been thought of, as with `default=`."""
    is_extreme = isinstance(case.site, Aggregate) and case.site.operator in ("min", "max")
    return (is_extreme or isinstance(case.site, Mean)) and not any(clause.decides for clause in case.clauses)


def hidden_rules(emptiable: list[Emptiable], lowered: Problem) -> Iterator[HiddenRule]:
    problem = replace(lowered, rules=tuple(rows for rows in lowered.rules if not rows.from_reading))
    problem = (presolve(problem) if emptiable else None) or problem
    for site, statement, rules in emptiable:
        own = {(rows.name, rows.line) for rows in rules}
        stated = [rows for rows in problem.rules if (rows.name, rows.line) not in own]
        if first := next(((rows, row) for rows in rules for row in _not_implied(rows, stated, problem)), None):
            labels = first[0].items.of_rule("", 0, first[1])[2]
            name = site.operator if isinstance(site, Aggregate) else "mean"
            where = f" (as for {', '.join(map(str, labels))})" if labels else ""
            words = f"line {site.span.line}: some plans leave this {name} empty{where}, which rules them out"
            yield HiddenRule(statement, f"{words}; to allow them, write {name}(... for ..., default=0)")


def _not_implied(rows: Rows, stated: list[Rows], problem: Problem) -> Iterator[int]:
    """Each row asks for one of some literals or products. Those that the stated rules may let be all false."""
    is_plain, lengths, offsets = is_linear(rows.sums), np.diff(rows.sums.linear.indptr), problem.offsets
    yield from np.flatnonzero(is_plain & (lengths == 0) & ((rows.lower > 0) | (rows.upper < 0)))[:1].tolist()
    may_need_products = any((~is_linear(other.sums) & (other.lower > 0)).any() for other in stated)
    count = min(len(rows), _MOST_TRIED, 1 + _MOST_WORK // (problem.size + offsets[-1] + 1))
    for row in np.linspace(0, len(rows) - 1, count).astype(int).tolist():
        sign = 1 if rows.lower[row] > -UNBOUNDED else -1
        weights = np.where(problem.allowed, sign * rows.sums.linear[[row]].toarray()[0], UNBOUNDED)
        least = by_row(np.minimum, weights, offsets)
        if least.sum(dtype=float) < (rows.lower[row] if sign > 0 else -rows.upper[row]):
            left = weights == np.repeat(least, np.diff(offsets))  # where each slot does the least for the row
            is_broken = any(_is_broken(other, left, offsets) for other in stated)
            if not (is_broken or _is_overfull(left, stated, problem) or (may_need_products and not is_plain[row])):
                yield row


def _is_broken(rows: Rows, left: Bools, offsets: Ints) -> bool:
    """Whether some linear row is out of reach with only these literals."""
    is_sure = left & np.repeat(by_row(np.add, left.astype(np.int64), offsets) == 1, np.diff(offsets))
    matrix, is_open = rows.sums.linear, (left & ~is_sure)[rows.sums.linear.indices]
    sure = matrix @ is_sure.astype(np.int64)
    low, high = (by_row(np.add, pick(matrix.data, 0) * is_open, matrix.indptr) for pick in (np.minimum, np.maximum))
    return bool((is_linear(rows.sums) & ((sure + high < rows.lower) | (sure + low > rows.upper))).any())


def _is_overfull(left: Bools, rules: list[Rows], problem: Problem) -> bool:
    """Whether the values that are left to some mapping have too little room for its items."""
    for decision in problem.decisions:
        if decision.kind is not Kind.SUBSET and decision.count:
            room = np.full(decision.size, 1 if decision.distinct else decision.count)
            for tally in (tallies_of(decision, rows, problem.offsets) for rows in rules):
                np.minimum.at(room, tally.value, tally.upper)
            start = problem.offsets[decision.start]
            takers = left[start : start + decision.count * decision.size].reshape(decision.count, -1).sum(axis=0)
            if np.minimum(room, takers).sum() < decision.count:
                return True
    return False
