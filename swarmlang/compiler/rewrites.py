"""Rewrites that bring the many spellings of a model to one, and keep its loops short."""

from collections.abc import Collection
from dataclasses import replace

from swarmlang.typed.building import compare, each_at_most_once, join, negate, operands_of
from swarmlang.typed.expressions import (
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
)


def rewrite(expr: Expr, keep: Collection[Expr] = ()) -> Expr:
    """The loops over the variables `keep` are not substituted away."""
    return _select_nested(_simplify(expr, keep))


def _simplify(expr: Expr, keep: Collection[Expr]) -> Expr:
    if isinstance(expr, Aggregate):
        filters_decide = any(clause.decides for clause in expr.clauses)
        if expr.operator == "alldifferent" and expr.body.type is not None and filters_decide:
            expr = each_at_most_once([expr.body], expr.clauses, expr.span)
        expr = _filter_on_data(_substitute_decided(_with_filters(_merge_nested(expr)), keep))
    return expr.map(lambda arg: _simplify(arg, keep))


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
                case _ if factor.is_truth and (not factor.decides or _decided_variable(factor, expr)):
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


def _decided_variable(condition: Expr, expr: Aggregate) -> tuple[Variable, Expr] | None:
    """For `site[f] == s`, where the aggregate loops over `s`: the variable and the value that it must have."""
    if not (isinstance(condition, Compare) and condition.operator == "=="):
        return None
    looped = {clause.variables[0] for clause in expr.clauses if isinstance(clause, For)}
    for variable, value in (condition.args, condition.args[::-1]):
        if (
            isinstance(variable, Variable)
            and variable in looped
            and isinstance(value, Decided | Lookup)
            and value.decides
        ):
            # An index of a decision, or the end of a range, has to stay data.
            fixed = (node for node in expr.walk() if isinstance(node, Decided | For))
            if (
                variable.type is not None
                and not any(variable in node.free for node in fixed)
                and variable not in value.free
            ):
                return variable, value
    return None


def _substitute_decided(expr: Aggregate, keep: Collection[Expr]) -> Aggregate:
    """`sum(d[s] for s in Site if site[f] == s)` is `d[site[f]]`. This turns a QAP's n**4 summands into n**2."""
    for condition in expr.clauses:
        if (found := _decided_variable(condition, expr)) and found[0] not in keep:
            variable, value = found
            kept = [
                c for c in expr.clauses if c is not condition and not (isinstance(c, For) and variable in c.variables)
            ]
            args = tuple(arg.substitute({variable: value}) for arg in (*kept, expr.body))
            return _substitute_decided(replace(expr, args=args), keep)
    return expr


def _filter_on_data(expr: Aggregate) -> Aggregate:
    """A factor from a sparse table is zero wherever the table lists nothing, so only its entries need visiting."""
    factors = operands_of("*", expr.body) if expr.operator == "sum" else []
    sparse = [f for f in factors if isinstance(f, Lookup) and f.parameter.cells is not None and not f.decides]
    return replace(expr, args=(*expr.clauses, *(compare(factor, "!=", 0) for factor in sparse), expr.body))


def _select_nested(expr: Expr) -> Expr:
    """A decision indexed by a decision: `depot[c] in open` is `sum(d in open for d in Depot if depot[c] == d)`."""
    if isinstance(expr, Aggregate):
        return expr.map(lambda arg: _selecting(_select_nested(arg)))
    expr = expr.map(_select_nested)
    return _selecting(expr) if expr.type is None else expr


def _selecting(expr: Expr) -> Expr:
    index = _decided_index(expr)
    if index is None:
        return expr
    value = Variable(index.span, type=index.type, name=index.span.text)
    clauses = For(index.span, variables=(value,)), _selecting(compare(index, "==", value))
    return Aggregate(expr.span, (*clauses, _selecting(expr.substitute({index: value}))), expr.type, operator="sum")


def _decided_index(expr: Expr) -> Expr | None:
    if isinstance(expr, Decided):
        return next((arg for arg in expr.args if arg.decides), None)
    items = (_decided_index(arg) for arg in expr.args if arg.type is not None and not isinstance(expr, Aggregate))
    return next((index for index in items if index is not None), None)
