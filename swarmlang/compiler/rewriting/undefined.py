"""Finds each place where an expression can lack a value, and the loops and conditions under which it is read.

A case that depends on data alone is a mistake in the model. Any other, such as a forbidden entry, becomes a rule.

    minimize cost[w, job[w]], where some costs are forbidden   ->  require cost[w, job[w]] != forbidden
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from swarmlang.compiler.loops.frames import ROOT, expand
from swarmlang.errors import ModelError
from swarmlang.typed.building import compare, is_never_negative, join, negate
from swarmlang.typed.conversions import some_labels
from swarmlang.typed.expressions import (
    Aggregate,
    Apply,
    Constant,
    Decided,
    Expr,
    Find,
    For,
    If,
    Logic,
    Lookup,
    Mean,
    Variable,
    bound_by,
)
from swarmlang.typed.instants import label_of

_MOST_TRIED = 1_000_000  # combinations of values


@dataclass(frozen=True)
class UndefinedCase:
    clauses: tuple[Expr, ...]  # under which `site` is read
    site: Expr
    fails: Expr
    cause: str | None = None  # None for a forbidden entry, which is never a mistake
    fix: str = ""


def undefined_cases(clauses: tuple[Expr, ...], body: Expr) -> list[UndefinedCase]:
    """Those that solutions must avoid. Raises an error for one that is the model's fault."""
    avoidable = []
    for case in _in_generator((), clauses, body):
        if case.cause is None or case.fails.decides:
            avoidable += [case] if _can_happen(case) else []
        else:
            _complain_if_reached(case)
    return avoidable


def _in_generator(path: tuple[Expr, ...], clauses: tuple[Expr, ...], body: Expr) -> Iterator[UndefinedCase]:
    for position, part in enumerate((*clauses, body)):
        yield from _within(part, (*path, *clauses[:position]))


def _within(expr: Expr, path: tuple[Expr, ...]) -> Iterator[UndefinedCase]:
    match expr:
        case Aggregate():
            yield from _in_generator(path, expr.clauses, expr.body)
        case If(args=(condition, then, otherwise)):
            yield from _in_generator(path, (condition,), then)
            yield from _within(otherwise, (*path, negate(condition)))
        case Logic(operator="and" | "or"):
            passed = expr.args if expr.operator == "and" else tuple(map(negate, expr.args))
            for position, arg in enumerate(expr.args):
                yield from _within(arg, (*path, *passed[:position]))
        case _:
            for arg in expr.args:
                yield from _within(arg, path)
    if failure := _failure(expr):
        yield UndefinedCase(path, expr, *failure)


def _failure(expr: Expr) -> tuple[Expr, str | None, str] | None:
    span = expr.span
    match expr:
        case Lookup() if expr.parameter.forbidden is not None:
            return _is_forbidden(expr), None, ""
        case Find(args=(label,)) if expr.type is not None:
            fix = f"{expr.type.name} has {some_labels(expr.type)}; add an `if` that keeps the index among them"
            return negate(replace(expr, type=None)), f"{label.span.text} is not an item of {expr.type.name}", fix
        case Mean(args=(_, Aggregate() as count)):
            return compare(count, "==", 0), "mean of no values", "give it one: mean(... for ..., default=0)"
        case Aggregate(operator="variance"):
            nothing = Aggregate(span, (*expr.clauses, Constant(span, value=0)), operator="all")
            return nothing, "the spread of no values", "add an `if` that leaves out the empty case"
        case Apply(operator="/" | "//" | "%", args=(_, divisor)) if not (
            isinstance(divisor, Constant) and divisor.value
        ):
            return compare(divisor, "==", 0), "division by zero", "add a filter `if DIVISOR != 0`, or correct the data"
        case Apply(operator="sqrt", args=(number,)) if not is_never_negative(number):
            return compare(number, "<", 0), "the square root of a negative number", "use abs(...), or add an `if`"
        case Apply(operator="**", args=(_, Constant(value=int(power)))) if power >= 0:
            return None
        case Apply(operator="**", args=(base, Constant(value=0.5))) if is_never_negative(base):
            return None
        case Apply(operator="**", args=(base, power)):
            fractional = compare(Apply(span, (power, Constant(span, value=1)), operator="%"), "!=", 0)
            cases = [compare(base, "==", 0), compare(power, "<", 0)], [compare(base, "<", 0), fractional]
            fails = join("or", [join("and", case, span) for case in cases], span)
            return fails, "this power is not a real number", "add an `if` that keeps the base positive"
        case Aggregate(operator="min" | "max"):
            nothing = Aggregate(span, (*expr.clauses, Constant(span, value=0)), operator="all")
            return nothing, f"{expr.operator} of no values", f"give it one: {expr.operator}(... for ..., default=0)"
    return None


def _is_forbidden(entry: Lookup) -> Expr:
    return Lookup(entry.span, entry.args, parameter=entry.parameter.forbidden_mask)


def _can_happen(case: UndefinedCase) -> bool:
    """False if the case is met at no values of the decisions that it reads, as with `2 ** x`."""
    decided = dict.fromkeys(node for node in case.fails.walk() if isinstance(node, Decided))
    if not decided or any(isinstance(node, Aggregate) for node in case.fails.walk()):
        return True
    if any(leaf.type is None or any(arg.decides for arg in leaf.args) for leaf in decided):
        return True
    values: dict[Expr, Expr] = {leaf: Variable(leaf.span, type=leaf.type, name=leaf.unknown.name) for leaf in decided}
    fails = case.fails.substitute(values)
    filters = [clause.substitute(values) for clause in case.clauses if not isinstance(clause, For)]
    loops = [For(fails.span, variables=(variable,)) for variable in fails.free]
    sizes = [len(variable.type) if variable.type is not None else math.inf for variable in fails.free]
    known = [clause for clause in filters if not clause.decides and clause.free <= fails.free]
    return not math.prod(sizes) <= _MOST_TRIED or len(expand(ROOT, (*loops, *known, fails)).frame) > 0


def _complain_if_reached(case: UndefinedCase) -> None:
    # A forbidden entry computes as 0, which must not pass for a division by zero.
    entries = [e for e in case.fails.walk() if isinstance(e, Lookup) and e.parameter.forbidden is not None]
    readable = [negate(_is_forbidden(entry)) for entry in entries if entry.free <= case.fails.free]
    needed = _loops_that_matter(case.clauses, case.fails)
    if not len(expand(ROOT, (*needed, case.fails)).frame):
        return
    failing = expand(ROOT, (*case.clauses, *readable, case.fails)).frame
    if len(failing):
        values = {v: failing.columns[v][0] for v in bound_by(case.clauses) if v in case.fails.free}
        where = ", ".join(f"{v.name} = {label_of(v, value)}" for v, value in values.items())
        raise ModelError(f"{case.cause}, where {where}" if where else str(case.cause), case.site.span, help=case.fix)


def _loops_that_matter(clauses: tuple[Expr, ...], fails: Expr) -> list[Expr]:
    """The clauses about the variables that `fails` reads. Most cases never fail, which these few show cheaply."""
    read = set(fails.free)
    for clause in reversed(clauses):
        if not read.isdisjoint(bound_by((clause,))):
            read |= clause.free
    return [clause for clause in clauses if clause.free.union(bound_by((clause,))) <= read]
