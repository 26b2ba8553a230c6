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
from swarmlang.typed.expressions import Apply, Constant, Expr, Lookup
from swarmlang.typed.model import TypedModel, parts_of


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
    def rounded_lines(self) -> set[int]:
        """The lines of the rules that compute with decimals."""
        rules = self.model.rules
        return {rule.span.line for rule in rules if any(map(_is_decimal, parts_of(*rule.clauses, rule.condition)))}

    @cached_property
    def raw(self) -> Problem:
        """The rules just as they were written, with no objective, for explaining why they cannot all hold."""
        statements = Statements(replace(self.layout, stand_ins={}), itemised=True)
        return statements.problem(statements.rules(self.model), None)


def compile_model(model: TypedModel, to_beat: float | None = None) -> Compiled:
    """Given the objective of a known solution, `to_beat`, worse ones may get too low a cost, in a finer unit."""
    sets = {unknown: candidates(unknown) for unknown in model.unknowns if unknown.condition}
    layout = Layout(model.unknowns, sets, find_bits(model))
    statements = Statements(layout, to_beat=to_beat)
    if any(decision.has_no_values for decision in layout.decisions):
        return Compiled(model, layout, statements.problem((), None), infeasible=True)
    if any(map(may_have_keys, layout.decisions)):
        counting = replace(model, rules=tuple(filter(is_count, model.rules)), goal=None)
        if keys := find_keys(layout, statements.rules(counting)):
            # What is out of reach for mappings may be within it for 0/1 slots, or else fails again.
            with suppress(ModelError):
                return _compile(model, Statements(layout.using(keys), to_beat=to_beat))
    return _compile(model, statements)


def _is_decimal(expr: Expr) -> bool:
    match expr:
        case Constant():
            return isinstance(expr.value, float)
        case Lookup():
            return expr.parameter.values.dtype.kind == "f"
    return isinstance(expr, Apply) and expr.operator in ("/", "sqrt", "**")


def _compile(model: TypedModel, statements: Statements) -> Compiled:
    return _recognised(model, statements.layout, statements.problem(statements.rules(model), model.goal))


def _recognised(model: TypedModel, layout: Layout, lowered: Problem) -> Compiled:
    presolved = presolve(lowered)
    problem = replace(presolved or lowered, core=recognise(presolved or lowered))
    if presolved and (ordering := as_ordering(layout, problem)):
        return _recognised(model, *ordering)
    return Compiled(model, layout, problem, infeasible=presolved is None)
