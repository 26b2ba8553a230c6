"""The compiler's stages, in order."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from swarmlang.compiler.presolve.reductions import presolve
from swarmlang.compiler.recognition import recognise
from swarmlang.compiler.recognition.keyed_sets import find_keys, is_count, may_have_keys
from swarmlang.compiler.recognition.optional_injections import as_padded
from swarmlang.compiler.recognition.orderings import as_ordering
from swarmlang.compiler.slots.binary_functions import find_bits
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.compiler.statements import Statements, candidates
from swarmlang.errors import ModelError
from swarmlang.problem.problem import Problem
from swarmlang.typed.expressions import Apply, Constant, Expr, Lookup
from swarmlang.typed.model import TypedModel, parts_of


@dataclass(frozen=True)
class Compiled:
    model: TypedModel
    slot_map: SlotMap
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
        statements = Statements(replace(self.slot_map, representations={}), itemised=True)
        return statements.problem(statements.rules(self.model), None)


def compile_model(model: TypedModel, to_beat: float | None = None) -> Compiled:
    """Given the objective of a known solution, `to_beat`, worse ones may get too low a cost, in a finer unit."""
    sets = {unknown: candidates(unknown) for unknown in model.unknowns if unknown.condition}
    slot_map = SlotMap(model.unknowns, sets, find_bits(model))
    statements = Statements(slot_map, to_beat=to_beat)
    if any(decision.has_no_values for decision in slot_map.decisions):
        return Compiled(model, slot_map, statements.problem((), None), infeasible=True)
    if any(map(may_have_keys, slot_map.decisions)):
        counting = replace(model, rules=tuple(filter(is_count, model.rules)), goal=None)
        if keys := find_keys(slot_map, statements.rules(counting), len(counting.rules) == len(model.rules)):
            # What is out of reach for mappings may be within it for 0/1 slots, or else fails again.
            with suppress(ModelError):
                return _compile(model, Statements(slot_map.using(keys), to_beat=to_beat))
    return _compile(model, statements)


def _is_decimal(expr: Expr) -> bool:
    match expr:
        case Constant():
            return isinstance(expr.value, float)
        case Lookup():
            return expr.parameter.values.dtype.kind == "f"
    return isinstance(expr, Apply) and expr.operator in ("/", "sqrt", "**")


def _compile(model: TypedModel, statements: Statements) -> Compiled:
    return _recognised(model, statements.slot_map, statements.problem(statements.rules(model), model.goal))


def _recognised(model: TypedModel, slot_map: SlotMap, lowered: Problem) -> Compiled:
    presolved = presolve(lowered)
    if presolved and (injection := as_padded(slot_map, presolved)):
        return Compiled(model, *injection, infeasible=False)
    problem = replace(presolved or lowered, core=recognise(presolved or lowered))
    if presolved and (ordering := as_ordering(slot_map, problem)):
        return _recognised(model, *ordering)
    return Compiled(model, slot_map, problem, infeasible=presolved is None)
