"""Lowers a model's statements to rows and an objective."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.compiler.hidden_rules import Emptiable, may_be_left_empty
from swarmlang.compiler.loops.checked import blaming
from swarmlang.compiler.loops.frames import ROOT, Frame, expand
from swarmlang.compiler.lowering.constraints import constraints
from swarmlang.compiler.lowering.expressions import Lowering
from swarmlang.compiler.lowering.formula import Formula
from swarmlang.compiler.normal_form.normalising import Normaliser
from swarmlang.compiler.normal_form.ranges import Ranges
from swarmlang.compiler.normal_form.spelling_out import rows_spelt_out, spelt_out
from swarmlang.compiler.rewriting.rerolling import rerolled
from swarmlang.compiler.rewriting.simplifying import rewrite
from swarmlang.compiler.rewriting.statistics import under_root
from swarmlang.compiler.rewriting.undefined import undefined_cases
from swarmlang.compiler.rewriting.unfolding import unfold, unfold_clauses
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.errors import ModelError, Span
from swarmlang.problem.problem import Objective, Problem, literal_offsets
from swarmlang.problem.rows import Items, Rows
from swarmlang.typed.building import compare, each_at_most_once, negate, table_of_ones
from swarmlang.typed.expressions import Aggregate, Decided, Expr, For, Lookup, Unknown, Variable, bound_by
from swarmlang.typed.instants import label_of
from swarmlang.typed.model import Goal, Rule, TypedModel
from swarmlang.typed.nothing import optional, plain, presence

Lowered = TypeVar("Lowered")


def candidates(unknown: Unknown) -> Parameter:
    """A sparse table of ones at the tuples that pass a set's condition. One that reads a forbidden entry does not."""
    assert unknown.condition is not None
    loops = tuple(For(unknown.span, variables=(variable,)) for variable in unknown.variables)
    condition = unfold(unknown.condition, None)
    unreadable = [
        Aggregate(condition.span, (*case.clauses[len(loops) :], case.fails), operator="any")
        for case in undefined_cases(loops, condition)
    ]
    with blaming(unknown.span):
        frame = expand(ROOT, (*loops, condition, *map(negate, unreadable))).frame
    items = [frame.columns[variable] for variable in unknown.variables]
    return table_of_ones(unknown.name, unknown.domain, items, unknown.span)


class Statements:
    def __init__(self, slot_map: SlotMap, *, itemised: bool = False) -> None:
        """If `itemised`, rows keep every item of their rule, even where leaving one out would make far fewer."""
        self.slot_map, self._itemised = slot_map, itemised
        self._normaliser = Normaliser(slot_map.decisions)
        self._ranges = Ranges(self._normaliser, literal_offsets(slot_map.decisions))
        self._lowering = Lowering(slot_map, self._ranges.of)
        self.emptiable: list[Emptiable] = []
        self._lowered: dict[Rule | Unknown, list[Rows]] = {}  # the search for keys has lowered some already

    def rules(self, model: TypedModel) -> tuple[Rows, ...]:
        rules = [rows for unknown in model.unknowns for rows in self._rows_of(unknown)]
        for rule, statements in rerolled(model.rules):
            try:
                rules += self._rows_of(rule)
            except ModelError:
                if len(statements) == 1:
                    raise
                # One by one, they may be within reach; if not, the error names the right one.
                rules += [rows for statement in statements for rows in self._rows_of(statement)]
        return (*rules, *self.further_rules((), model.goals))

    def further_rules(self, rules: Iterable[Rule], goals: Iterable[Goal]) -> Iterator[Rows]:
        """The rows of some rules, which later statements will not rely on, and those that some objectives need."""
        for rule in rules:
            yield from self._rule(rule)
        for goal in goals:
            yield from self._readable(goal.name, goal.span, (), unfold(goal.body, self.slot_map), None)

    def problem(self, rules: tuple[Rows, ...], goal: Goal | None) -> Problem:
        allowed = np.broadcast_to(True, literal_offsets(self.slot_map.decisions)[-1])  # presolve makes its own
        return Problem(self.slot_map.decisions, allowed, rules, self.objective(goal))

    def keep_only(self, rules: tuple[Rows, ...]) -> None:
        """Presolve leaves far fewer rows, and the others should not stay in memory."""
        self._lowered.clear()
        self._ranges.rules = list(rules)

    def _rows_of(self, statement: Rule | Unknown) -> list[Rows]:
        if statement not in self._lowered:
            rules = [statement] if isinstance(statement, Rule) else self._own_rules(statement)
            self._lowered[statement] = [rows for rule in rules for rows in self._rule(rule)]
            if not self._itemised:  # a conflict's rules must each stand alone
                self._ranges.rules += self._lowered[statement]
        return self._lowered[statement]

    def _rule(self, rule: Rule) -> Iterator[Rows]:
        clauses, names = unfold_clauses(rule.clauses, self.slot_map, {})
        condition = unfold(rule.condition, self.slot_map, names)
        yield from self._readable(rule.name, rule.span, clauses, condition, bound_by(clauses))
        yield from self._rows(rule.name, rule.span, clauses, condition, bound_by(clauses))

    def _own_rules(self, unknown: Unknown) -> Iterator[Rule]:
        """What a declaration asks for, and its slots do not ensure."""
        span, variables = unknown.span, unknown.variables
        members = For(span, variables=variables, unknown=unknown)
        if unknown in self.slot_map.representations and unknown in self.slot_map.candidates:
            is_candidate = Lookup(span, variables, parameter=self.slot_map.candidates[unknown])
            yield Rule(unknown.name, span, (members,), is_candidate)
        if unknown.optional and unknown.kind == "injection":
            value = optional(Decided(span, variables, unknown.values, unknown=unknown))
            loops = [For(span, variables=(variable,)) for variable in variables]
            once = each_at_most_once([plain(value)], (*loops, *presence(value)), span)
            yield Rule(unknown.name, span, once.clauses, once.body)
        for variable in variables if unknown.kind == "matching" else ():
            item = variable.copy()
            loops = [For(span, variables=(other,)) for other in variables if other != variable]
            holds = Decided(span, tuple(item if other == variable else other for other in variables), unknown=unknown)
            uses = Aggregate(span, (*loops, holds), operator="sum")
            yield Rule(unknown.name, span, (For(span, variables=(item,)),), compare(uses, "<=", 1))

    def objective(self, goal: Goal | None, to_beat: float | None = None) -> Objective:
        """Given the value of a known solution, `to_beat`, worse ones may get too low a cost, in a finer unit."""
        if goal is None:
            return self._normaliser.objective(Formula(np.zeros(1, np.int64)))
        body = unfold(goal.body, self.slot_map)
        is_squared = (inner := under_root(body)) is not None
        body, sign = inner or body, -1 if goal.maximize else 1
        with blaming(goal.body.span):
            formula = _rewritten(lambda body: self._lowering.value(body, ROOT), body, ())
            to_beat = to_beat and sign * (to_beat**2 if is_squared else to_beat)
            objective = self._normaliser.objective(-formula if goal.maximize else formula, to_beat)
            if objective.sums.has_series:
                objective = replace(objective, sums=spelt_out(objective.sums), whole=objective.sums)
        if not goal.maximize and (is_squared or (isinstance(body, Aggregate) and body.operator == "variance")):
            objective = replace(objective, least=max(objective.least, 0))
        return replace(objective, unit=sign * objective.unit, is_squared=is_squared)

    def _readable(
        self, name: str, span: Span, clauses: tuple[Expr, ...], body: Expr, items: list[Variable] | None
    ) -> Iterator[Rows]:
        """Rows that keep a statement from reading what has no value. They are named by `items`, or by every loop."""
        for case in undefined_cases(clauses, body):
            variables = [variable for variable in bound_by(case.clauses) if items is None or variable in items]
            rules = list(self._rows(name, span, case.clauses, negate(case.fails), variables))
            if may_be_left_empty(case):
                self.emptiable.append(Emptiable(case.site, span.line, rules))
            yield from (replace(rows, from_reading=True, whole=None) for rows in rules)

    def _rows(
        self, name: str, span: Span, clauses: tuple[Expr, ...], condition: Expr, items: list[Variable]
    ) -> Iterator[Rows]:
        everywhere = Aggregate(condition.span, (*clauses, condition), operator="all")
        with blaming(condition.span):
            keep = items if self._itemised else ()
            for constraint in _rewritten(lambda rule: list(constraints(self._lowering, rule, ROOT)), everywhere, keep):
                if len(constraint.frame):
                    limited = self._normaliser.limited(constraint.comparison)
                    yield from rows_spelt_out(Rows(name, span.line, _items(items, constraint.frame), *limited))


def _rewritten(lower: Callable[[Expr], Lowered], expr: Expr, keep: Collection[Expr]) -> Lowered:
    try:
        return lower(rewrite(expr, keep))
    except ModelError:  # putting a decision in a variable's place can take a term beyond quadratic
        return lower(rewrite(expr, {node for node in expr.walk() if isinstance(node, Variable)}))


def _items(variables: list[Variable], frame: Frame) -> Items:
    dims, columns = [], []
    for variable in (variable for variable in variables if variable in frame.columns):
        dim, column = variable.type, frame.columns[variable]
        if dim is None:
            numbers, column = np.unique(column, return_inverse=True)
            dim = Dimension(variable.name, [label_of(variable, number) for number in numbers.tolist()])
        dims.append(dim)
        columns.append(column)
    return Items(tuple(dims), tuple(columns))
