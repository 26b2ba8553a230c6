"""The compiler's stages, in order."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from swarmlang.compiler.bits import find_bits
from swarmlang.compiler.keys import find_keys, is_count, may_have_keys
from swarmlang.compiler.layout import Layout
from swarmlang.compiler.orderings import as_ordering
from swarmlang.compiler.presolve import presolve
from swarmlang.compiler.statements import Statements, candidates
from swarmlang.compiler.structure import recognise
from swarmlang.errors import ModelError
from swarmlang.problem.problem import Problem
from swarmlang.typed.model import TypedModel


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
        statements = Statements(replace(self.layout, stand_ins={}), itemised=True)
        return statements.problem(statements.rules(self.model), None)


def compile_model(model: TypedModel) -> Compiled:
    sets = {unknown: candidates(unknown) for unknown in model.unknowns if unknown.condition}
    layout = Layout(model.unknowns, sets, find_bits(model))
    statements = Statements(layout)
    if any(decision.has_no_values for decision in layout.decisions):
        return Compiled(model, layout, statements.problem((), None), infeasible=True)
    if any(map(may_have_keys, layout.decisions)):
        counting = replace(model, rules=tuple(filter(is_count, model.rules)), goal=None)
        if keys := find_keys(layout, statements.rules(counting)):
            # What is out of reach for mappings may be within it for 0/1 slots, or else fails again.
            with suppress(ModelError):
                return _compile(model, Statements(layout.using(keys)))
    return _compile(model, statements)


def _compile(model: TypedModel, statements: Statements) -> Compiled:
    return _recognised(model, statements.layout, statements.problem(statements.rules(model), model.goal))


def _recognised(model: TypedModel, layout: Layout, lowered: Problem) -> Compiled:
    presolved = presolve(lowered)
    problem = replace(presolved or lowered, core=recognise(presolved or lowered))
    if presolved and (ordering := as_ordering(layout, problem)):
        return _recognised(model, *ordering)
    return Compiled(model, layout, problem, infeasible=presolved is None)
