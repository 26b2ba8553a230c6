"""What a plan is worth, and which rules it breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array
from swarmlang.base.tables import Dimension, Label
from swarmlang.base.warning_log import warn
from swarmlang.errors import ModelError
from swarmlang.evaluator.arithmetic import Values, relate
from swarmlang.evaluator.interpreter import Interpreter
from swarmlang.evaluator.loops import Batch, filter_early, single
from swarmlang.problem.conflict import Member
from swarmlang.typed.expressions import (
    Add,
    Aggregate,
    Apply,
    Compare,
    Definition,
    Expr,
    For,
    Unknown,
    Use,
    Variable,
    bound_by,
)
from swarmlang.typed.instants import is_instant, label_of
from swarmlang.typed.model import Plan, Rule, TypedModel

Number = int | float


@dataclass(frozen=True)
class Score:
    objectives: tuple[Number | None, ...]  # by level; None for one that reads a forbidden entry
    violations: tuple[Member, ...]

    @property
    def objective(self) -> Number | None:
        return self.objectives[0] if self.objectives else None


@dataclass(frozen=True)
class Tightness:
    """How near a rule comes to being broken. The last three are of its tightest instance, if it compares numbers."""

    name: str
    line: int
    instances: int
    binding: int | None = None  # instances whose two sides are equal
    items: tuple[Label, ...] = ()
    sides: tuple[Number, str, Number] | None = None


def score(model: TypedModel, plan: Plan) -> Score:
    interpreter = Interpreter(plan)
    violations = [member for unknown in model.unknowns for member in _own_violations(unknown, interpreter)]
    violations += [member for rule in model.rules for member in _violations(rule, interpreter)]
    values = []
    for goal in model.goals:
        data, undefined = interpreter.value(goal.body, single())
        values.append(None if undefined[0] else plain_number(data[0]))
        if undefined[0]:
            culprits = dict.fromkeys(_undefined_summands(goal.body, interpreter)) or [()]
            violations += [Member(goal.name, goal.span.line, at, from_reading=True) for at in culprits]
    return Score(tuple(values), tuple(violations))


def objectives(model: TypedModel, plan: Plan) -> list[Number]:
    """What a feasible plan is worth at each level."""
    interpreter = Interpreter(plan)
    return [plain_number(interpreter.value(goal.body, single()).data[0]) for goal in model.goals]


def first_difference(values: Sequence[Number], others: Sequence[Number]) -> int | None:
    """The first level at which two plans' objectives differ, as the language compares numbers."""
    pairs = enumerate(zip(values, others, strict=True))
    return next((level for level, (a, b) in pairs if relate("!=", np.array([a]), np.array([b]))[0]), None)


def constant(expr: Expr) -> Any:
    """The value of an expression that reads no decision."""
    data, undefined = Interpreter({}, limits.EXPANSION).value(expr, single())
    if undefined[0]:
        hint = "look for a division by zero, a forbidden entry, or a number too large for 64 bits"
        raise ModelError(f"{expr.span.text} has no value", expr.span, help=hint)
    return label_of(expr, data[0].item())


def shown(definition: Definition, plan: Plan) -> Any:
    """A `let`'s value, or its values in dictionaries nested by label. An undefined value is None."""
    try:
        return _by_label(definition, Interpreter(plan, limits.EXPANSION))
    except ModelError as error:  # the answer is worth more than a value shown beside it
        warn(f"{definition.name} is not shown: {error.message}")
        return {} if definition.variables else None


def _by_label(definition: Definition, interpreter: Interpreter) -> Any:
    loops = tuple(For(variable.span, variables=(variable,)) for variable in definition.variables)
    root: dict[Label, Any] = {definition.name: {}}
    for rows in interpreter.loops.run(loops, single()):
        data, undefined = interpreter.value(definition.body, rows)
        for row in range(len(rows)):
            *path, last = definition.name, *labels_of(definition.variables, rows, row)
            level = root
            for key in path:
                level = level.setdefault(key, {})
            level[last] = None if undefined[row] else _shown(data[row], definition.body)
    return root[definition.name]


def tightness(rule: Rule, plan: Plan) -> Tightness:
    interpreter, condition = Interpreter(plan), rule.condition
    batches = [rows for rows in interpreter.loops.run(filter_early(rule.clauses, []), single()) if not rows.undefined]
    instances = sum(map(len, batches))
    if (
        not (instances and isinstance(condition, Compare))
        or condition.operator == "!="
        or condition.args[0].type
        or is_instant(condition.args[0])
    ):
        return Tightness(rule.name, rule.span.line, instances)
    binding, tightest = 0, []
    for rows in batches:
        left, right = (interpreter.value(side, rows).data for side in condition.args)
        slack = np.abs(left - right)
        binding += int(relate("==", left, right).sum())
        row = int(slack.argmin())
        sides = plain_number(left[row]), condition.operator, plain_number(right[row])
        tightest.append((slack[row], labels_of(bound_by(rule.clauses), rows, row), sides))
    return Tightness(rule.name, rule.span.line, instances, binding, *min(tightest, key=lambda entry: entry[0])[1:])


def breaches(rule: Rule, amount: Expr, plan: Plan) -> Iterator[tuple[tuple[Label, ...], Number]]:
    """The items of each instance of a rule that is broken, and the value of `amount` there."""
    interpreter = Interpreter(plan)
    for rows, (holds, undefined) in _instances(rule.clauses, rule.condition, interpreter):
        if len(broken := rows.take(np.flatnonzero((holds == 0) & ~undefined))):
            for row, by in enumerate(interpreter.value(amount, broken).data):
                yield labels_of(bound_by(rule.clauses), broken, row), plain_number(by)


def _violations(rule: Rule, interpreter: Interpreter) -> Iterator[Member]:
    for rows, (holds, undefined) in _instances(rule.clauses, rule.condition, interpreter):
        for row in np.flatnonzero((holds == 0) | undefined).tolist():
            yield Member(rule.name, rule.span.line, labels_of(bound_by(rule.clauses), rows, row), bool(undefined[row]))


def _undefined_summands(expr: Expr, interpreter: Interpreter) -> Iterator[tuple[Label, ...]]:
    """The items of each summand that has no value, in the objective's outermost sums."""
    match expr:
        case Aggregate():
            for rows, (_, undefined) in _instances(expr.clauses, expr.body, interpreter):
                yield from (labels_of(bound_by(expr.clauses), rows, row) for row in np.flatnonzero(undefined).tolist())
        case Use(args=()):
            yield from _undefined_summands(expr.definition.body, interpreter)
        case Add() | Apply():
            for arg in expr.args:
                yield from _undefined_summands(arg, interpreter)


def _instances(clauses: tuple[Expr, ...], body: Expr, interpreter: Interpreter) -> Iterator[tuple[Batch, Values]]:
    for rows in interpreter.loops.run(filter_early(clauses, []), single()):
        nothing = Values(np.zeros(len(rows)), np.ones(len(rows), bool))
        yield rows, nothing if rows.undefined else interpreter.value(body, rows)


def _own_violations(unknown: Unknown, interpreter: Interpreter) -> Iterator[Member]:
    chosen, line = interpreter.plan[unknown.name], unknown.span.line
    used: list[tuple[Dimension, Array]] = []
    if unknown.kind == "matching":
        used = list(zip(unknown.domain, chosen.T, strict=True))
    elif unknown.target is not None and unknown.kind != "function":
        used = [(unknown.target, chosen[chosen < len(unknown.target)])]
    for dim, items in used:
        for item in np.flatnonzero(np.bincount(items) > 1).tolist():
            yield Member(unknown.name, line, (dim.labels[item],))
    if unknown.condition and len(chosen):
        members = Batch(np.arange(len(chosen)), dict(zip(unknown.variables, chosen.T, strict=True)))
        holds, undefined = interpreter.value(unknown.condition, members)
        for row in np.flatnonzero((holds == 0) | undefined).tolist():
            yield Member(unknown.name, line, labels_of(unknown.variables, members, row))


def labels_of(variables: Sequence[Variable], rows: Batch, row: int) -> tuple[Label, ...]:
    return tuple(_shown(rows.variables[v][row], v) for v in variables if v in rows.variables)


def _shown(value: Any, expr: Expr) -> Any:
    return label_of(expr, plain_number(value))


def plain_number(value: Any) -> Any:
    # The last two digits of a double are noise from binary fractions.
    return float(f"{value:.15g}") if isinstance(value, float | np.floating) else int(value)
