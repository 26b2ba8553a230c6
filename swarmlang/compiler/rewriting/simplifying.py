"""Rewrites that bring the many spellings of a model to one, and keep its loops short.

sum(sum(d[s] for s in Site if site[f] == s) for f in Facility)   ->  sum(d[site[f]] for f in Facility)
"""

import itertools
import math
from collections.abc import Collection
from dataclasses import replace

from swarmlang.compiler.rewriting.conditions import as_logic
from swarmlang.compiler.rewriting.indirection import with_data_indices
from swarmlang.compiler.rewriting.statistics import without_variances
from swarmlang.compiler.rewriting.unfolding import unfold
from swarmlang.typed.building import compare, each_at_most_once, join, negate, operands_of
from swarmlang.typed.expressions import (
    RUNS,
    Add,
    Aggregate,
    Apply,
    Compare,
    Constant,
    Decided,
    Expr,
    For,
    If,
    Logic,
    Lookup,
    Variable,
    bound_by,
)
from swarmlang.typed.polynomials import terms_of

_ROOMY = 8_000_000  # terms


def rewrite(expr: Expr, keep: Collection[Expr] = ()) -> Expr:
    """The loops over the variables `keep` are not substituted away."""
    return with_data_indices(_simplify(as_logic(without_variances(expr)), keep))


def _simplify(expr: Expr, keep: Collection[Expr]) -> Expr:
    if isinstance(expr, Aggregate) and expr.operator not in RUNS:  # a run depends on the order of its loops
        filters_decide = any(clause.decides for clause in expr.clauses)
        if expr.operator == "alldifferent" and expr.body.type is not None and filters_decide:
            expr = each_at_most_once([expr.body], expr.clauses, expr.span)
        expr = _shortened(expr, keep)
        if expanded := _multiplied_out(expr, keep):
            return _simplify(expanded, keep)
        expr = _filter_on_data(_without_idle_loops(expr, keep))
    return expr.map(lambda arg: _simplify(arg, keep))


def _shortened(expr: Aggregate, keep: Collection[Expr]) -> Aggregate:
    return _substitute_fixed(_with_filters(_merge_nested(expr)), keep)


def _merge_nested(expr: Aggregate) -> Aggregate:
    """`sum(sum(E for j) for i)` is `sum(E for i for j)`."""
    while isinstance(inner := expr.body, Aggregate) and inner.operator == expr.operator == "sum":
        expr = replace(expr, args=(*expr.clauses, *inner.args))
    return expr


def _with_filters(expr: Aggregate) -> Aggregate:
    """Make a filter of each condition that the body needs in order to count, and split filters at `and`."""
    clauses = list(expr.clauses)
    factors: list[Expr] = []
    if expr.operator == "sum":
        pending = operands_of("*", expr.body)
        while pending:
            match factor := pending.pop(0):
                case If(args=(condition, then, Constant(value=0))):
                    clauses.append(condition)
                    pending += operands_of("*", then)
                case Apply(operator="/", args=(dividend, divisor)) if dividend.decides:
                    pending += operands_of("*", dividend)
                    factors.append(replace(factor, args=(Constant(factor.span, value=1), divisor)))
                case Logic(operator="and"):
                    clauses.append(factor)
                case _ if factor.is_truth and (not factor.decides or _fixed_variable(factor, expr)):
                    clauses.append(factor)
                case _:
                    factors.append(factor)
        body = _product(factors, expr.body)
    elif expr.operator == "any":
        clauses, body = [*clauses, expr.body], Constant(expr.span, value=1)
    elif expr.operator == "all":
        options = operands_of("or", expr.body)
        clauses += [negate(option) for option in options if not option.decides]
        body = join("or", [option for option in options if option.decides], expr.body.span)
    else:
        body = expr.body
    return replace(expr, args=(*(part for clause in clauses for part in operands_of("and", clause)), body))


def _product(factors: list[Expr], original: Expr) -> Expr:
    if len(factors) == 1:
        return factors[0]
    return Apply(original.span, tuple(factors), operator="*") if factors else Constant(original.span, value=1)


def _fixed_variable(condition: Expr, expr: Aggregate) -> tuple[Variable, Expr] | None:
    """For `site[f] == s` or `t == s`, where the aggregate loops over `s`: the variable and the value it must have."""
    if not (isinstance(condition, Compare) and condition.operator == "==" and condition.args[0].type is not None):
        return None
    for variable, value in (condition.args, condition.args[::-1]):
        is_decided = isinstance(value, Decided | Lookup) and value.decides
        if not (isinstance(variable, Variable) and (is_decided or isinstance(value, Variable))):
            continue
        # The end of a range stays as it is, and the index of a decision stays data.
        needing = (node for node in expr.walk() if isinstance(node, Decided | For if is_decided else For))
        if variable in bound_by(expr.clauses) and not any(variable in node.free for node in (value, *needing)):
            return variable, value
    return None


def _substitute_fixed(expr: Aggregate, keep: Collection[Expr]) -> Aggregate:
    """`sum(d[s] for s in Site if site[f] == s)` is `d[site[f]]`. This turns a QAP's n**4 summands into n**2."""
    for condition in expr.clauses:
        if (found := _fixed_variable(condition, expr)) and found[0] not in keep:
            variable, value = found
            kept = [c for c in expr.args if c is not condition and variable not in bound_by((c,))]
            args = tuple(arg.substitute({variable: value}) for arg in kept)
            return _substitute_fixed(replace(expr, args=args), keep)
    return expr


def _multiplied_out(expr: Aggregate, keep: Collection[Expr]) -> Expr | None:
    """A sum as one sum for each term of its body, where that lets a loop be substituted away.

    So `sum(load[m] ** 2 for m in Machine)` is over the pairs of jobs that share a machine, with no loop over machines.
    """
    if expr.operator != "sum" or not expr.body.decides:
        return None
    terms, looped = terms_of(expr.body), set(bound_by(expr.clauses))
    sums = [_shortened(total, keep) for _, factors in terms if (total := _one_sum(expr, factors))]
    if len(sums) < len(terms) or all(looped <= set(bound_by(total.clauses)) for total in sums):
        return None
    return Add(expr.span, tuple(sums), signs=tuple(sign for sign, _ in terms))


def _one_sum(outer: Aggregate, factors: list[Expr]) -> Aggregate | None:
    """The sum of a product, with the loops of its factors that are sums. None if it is better left as it is."""
    is_sum = [isinstance(factor, Aggregate) and factor.operator == "sum" and factor.decides for factor in factors]
    # Each gets new variables, since a square has the same sum twice.
    inner = [unfold(factor, None).args for factor in itertools.compress(factors, is_sum)]
    clauses = (*outer.clauses, *(clause for args in inner for clause in args[:-1]))
    bodies = [factor for factor, opened in zip(factors, is_sum, strict=True) if not opened] + [a[-1] for a in inner]
    is_nested = any(isinstance(n, Aggregate) and n.decides for part in (*clauses, *bodies) for n in part.walk())
    if is_nested or sum(factor.decides for factor in factors) > 2:
        return None
    # Where a job's weight differs by machine, pairs of jobs share no table, and a term for each machine is quicker.
    unshared = len(inner) > 1 and any(not args[-1].free.isdisjoint(bound_by(outer.clauses)) for args in inner)
    if unshared and math.prod(len(variable.type or ()) for variable in bound_by(clauses)) < _ROOMY:
        return None
    return replace(outer, args=(*clauses, _product(bodies, outer.body)))


def _without_idle_loops(expr: Aggregate, keep: Collection[Expr]) -> Aggregate:
    """To `any` and `all`, a loop over some items that nothing reads only says the same thing many times."""
    if expr.operator not in ("any", "all"):
        return expr
    read = frozenset().union(*(arg.free for arg in expr.args))
    idle = {variable for variable in bound_by(expr.clauses) if variable.type and variable not in (*read, *keep)}
    return replace(expr, args=tuple(arg for arg in expr.args if idle.isdisjoint(bound_by((arg,)))))


def _filter_on_data(expr: Aggregate) -> Aggregate:
    """A factor from a sparse table is zero wherever the table lists nothing, so only its entries need visiting."""
    factors = operands_of("*", expr.body) if expr.operator == "sum" else []
    sparse = [f for f in factors if isinstance(f, Lookup) and f.parameter.cells is not None and not f.decides]
    return replace(expr, args=(*expr.clauses, *(compare(factor, "!=", 0) for factor in sparse), expr.body))
