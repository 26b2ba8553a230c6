"""The compiler's stages, in order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swarmlang.compiler.keys import find_mappings, is_count, may_have_keys
from swarmlang.compiler.layout import Layout
from swarmlang.compiler.presolve import presolve
from swarmlang.compiler.statements import Statements, candidates
from swarmlang.compiler.structure import recognise
from swarmlang.errors import ModelError
from swarmlang.problem.problem import Problem, literal_offsets
from swarmlang.problem.rows import Rows
from swarmlang.typed.model import Goal, TypedModel


@dataclass(frozen=True)
class Compiled:
    model: TypedModel
    layout: Layout
    problem: Problem
    infeasible: bool  # plainly so, in which case `problem` is not presolved and no backend may see it

    @property
    def needs_backend(self) -> bool:
        return not self.infeasible and self.problem.slot_count > 0

    @cached_property
    def raw(self) -> Problem:
        """The rules just as they were written, with no objective, for explaining why they cannot all hold."""
        layout = Layout(self.model.unknowns, self.layout.candidates, {})
        return _lower(self.model, layout, Statements(layout, itemised=True), None)


def compile_model(model: TypedModel) -> Compiled:
    sets = {unknown: candidates(unknown) for unknown in model.unknowns if unknown.condition}
    layout = Layout(model.unknowns, sets, {})
    if any(decision.has_no_values for decision in layout.decisions):
        return Compiled(model, layout, _problem(layout, (), Statements(layout), None), infeasible=True)
    if any(map(may_have_keys, model.unknowns)):
        counting = replace(model, rules=tuple(filter(is_count, model.rules)), goal=None)
        if mappings := find_mappings(layout, _rules(counting, Statements(layout))):
            try:
                return _compile(model, Layout(model.unknowns, sets, mappings))
            except ModelError:
                pass  # what is out of reach for mappings may be within it for 0/1 slots, or else fails again
    return _compile(model, layout)


def _compile(model: TypedModel, layout: Layout) -> Compiled:
    lowered = _lower(model, layout, Statements(layout), model.goal)
    problem = presolve(lowered)
    named = replace(problem or lowered, core=recognise(problem or lowered))
    return Compiled(model, layout, named, infeasible=problem is None)


def _lower(model: TypedModel, layout: Layout, statements: Statements, goal: Goal | None) -> Problem:
    return _problem(layout, tuple(_rules(model, statements)), statements, goal)


def _problem(layout: Layout, rules: tuple[Rows, ...], statements: Statements, goal: Goal | None) -> Problem:
    allowed = np.ones(literal_offsets(layout.decisions)[-1], bool)
    return Problem(layout.decisions, allowed, rules, statements.objective(goal))


def _rules(model: TypedModel, statements: Statements) -> Iterator[Rows]:
    for unknown in model.unknowns:
        yield from statements.own_rules(unknown)
    for rule in model.rules:
        yield from statements.rule(rule)
    if model.goal:
        yield from statements.goal_rules(model.goal)
