"""The compiler's stages, in order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from swarmlang.base import limits
from swarmlang.compiler.hidden_rules import HiddenRule, hidden_rules
from swarmlang.compiler.levels import Merged, merged, with_ceiling
from swarmlang.compiler.presolve.reductions import presolve
from swarmlang.compiler.recognition import recognise
from swarmlang.compiler.recognition.keyed_sets import find_keys, is_count, may_have_keys
from swarmlang.compiler.recognition.optional_injections import as_padded
from swarmlang.compiler.recognition.orderings import as_ordering
from swarmlang.compiler.slots.binary_functions import find_bits
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.compiler.slots.vast import require_long_sequence
from swarmlang.compiler.statements import Statements, candidates
from swarmlang.errors import ModelError
from swarmlang.problem.problem import Objective, Problem
from swarmlang.typed.model import Goal, Plan, Rule, TypedModel, has_decimals


@dataclass(frozen=True)
class Compiled:
    model: TypedModel
    slot_map: SlotMap
    problem: Problem
    infeasible: bool  # plainly so, in which case `problem` is not presolved and no backend may see it
    statements: Statements  # ready to lower other objectives over the slots of `base`
    base: Problem  # before recognition, which depends on the objective and may store the decisions in another way
    objectives: tuple[Objective, ...]  # of each level, over the slots of `base`
    hidden_rules: tuple[HiddenRule, ...] = ()

    @property
    def needs_backend(self) -> bool:
        return not self.infeasible and self.problem.slot_count > 0

    @cached_property
    def rounded_lines(self) -> set[int]:
        """The lines of the rules that compute with decimals."""
        rules = self.model.rules
        return {rule.span.line for rule in rules if has_decimals(*rule.clauses, rule.condition)}

    @cached_property
    def raw(self) -> Problem:
        """The rules just as they were written, with no objective, for explaining why they cannot all hold."""
        statements = Statements(replace(self.slot_map, representations={}), itemised=True)
        return statements.problem(statements.rules(self.model), None)

    def extended(self, rules: Sequence[Rule] = (), goals: Sequence[Goal] | None = None) -> Compiled:
        """With further rules, and with these objectives in place of its own. Only what is new is lowered."""
        goals = self.model.goals if goals is None else tuple(goals)
        model = replace(self.model, rules=(*self.model.rules, *rules), goals=goals)
        if self.infeasible:
            return replace(self, model=model)
        if self.slot_map.bits and not self.slot_map.bits <= find_bits(model):
            return compile_model(model)
        known = {id(goal): objective for goal, objective in zip(self.model.goals, self.objectives, strict=False)}
        rows = self.statements.further_rules(rules, [goal for goal in goals if id(goal) not in known])
        first, *later = (known.get(id(goal)) or self.statements.objective(goal) for goal in goals or [None])
        lowered = replace(self.base, rules=(*self.base.rules, *rows), objective=first)
        return replace(_presolved(model, self.statements, lowered, later), hidden_rules=self.hidden_rules)

    def finer(self, to_beat: float) -> Compiled:
        """With a cost that need only be right for the solutions that are as good as a known one."""
        objective = self.statements.objective(self.model.goal, to_beat)
        return _presolved(self.model, self.statements, replace(self.base, objective=objective))

    def merged(self, levels: range) -> Merged | None:
        return merged([self.model.goals[k] for k in levels], [self.objectives[k] for k in levels])

    def at_levels(self, levels: range, plan: Plan | None, worth: Sequence[float]) -> Compiled | None:
        """With these levels as its one objective, and only the solutions that match this plan at the earlier ones.

        None if they are several, and do not fit in one objective.
        """
        if levels == range(1):
            return self
        goal, objective = self.model.goals[levels[0]], self.objectives[levels[0]]
        if len(levels) > 1:
            if not (whole := self.merged(levels)):
                return None
            try:
                goal, objective = whole.goal, self.statements.objective(whole.goal)
            except ModelError:
                return None
            if objective.error:
                return None
        problem = replace(self.base, objective=objective)
        for earlier, held, value in zip(self.model.goals[: levels[0]], self.objectives, worth, strict=False):
            assert plan is not None
            with suppress(ModelError):  # capping writes terms out in full, which may be too many
                held = self.statements.objective(earlier, value) if held.error else held
            problem = with_ceiling(problem, earlier, held, self.statements.slot_map.encode(plan))
        compiled = _presolved(replace(self.model, goals=(goal,)), self.statements, problem)
        return replace(compiled, hidden_rules=self.hidden_rules)


def compile_model(model: TypedModel) -> Compiled:
    sets = {unknown: candidates(unknown) for unknown in model.unknowns if unknown.condition}
    slot_map = SlotMap(model.unknowns, sets, find_bits(model))
    statements = Statements(slot_map)
    if any(decision.has_no_values for decision in slot_map.decisions):
        empty = statements.problem((), None)
        return Compiled(model, slot_map, empty, True, statements, empty, ())
    if any(map(may_have_keys, slot_map.decisions)):
        counting = replace(model, rules=tuple(filter(is_count, model.rules)), goals=())
        if keys := find_keys(slot_map, statements.rules(counting), len(counting.rules) == len(model.rules)):
            # What is out of reach for mappings may be within it for 0/1 slots, or else fails again.
            with suppress(ModelError):
                return _compile(model, Statements(slot_map.using(keys)))
    return _compile(model, statements)


def _compile(model: TypedModel, statements: Statements) -> Compiled:
    lowered = statements.problem(statements.rules(model), model.goal)
    if lowered.is_vast:
        require_long_sequence(model, lowered)
    later = [statements.objective(goal) for goal in model.goals[1:]]
    compiled = _presolved(model, statements, lowered, later)
    _refuse_too_many_conditions(model, compiled.problem)
    statements.keep_only(compiled.base.rules)
    return replace(compiled, hidden_rules=tuple(hidden_rules(statements.emptiable, lowered)))


def _refuse_too_many_conditions(model: TypedModel, problem: Problem) -> None:
    """Each takes hundreds of bytes in every backend. The error points at the statement that has the most."""
    counts = Counter({model.goal.span.line: problem.objective.sums.count} if model.goal else {})
    for rows in problem.rules:
        counts[rows.line] += rows.sums.count
    if counts.total() > limits.CONDITIONS:
        spans = [*(rule.span for rule in model.rules), *(goal.span for goal in model.goals)]
        ((line, _),) = counts.most_common(1)
        span = min(spans, key=lambda span: abs(span.line - line))
        size = f"{counts.total():,} rule instances and tests; the limit is {limits.CONDITIONS:,}"
        hint = "state each pair once (`if a < b`), or use one `alldifferent` or `count` for many pairs"
        raise ModelError(f"this is too large: the model has {size}", span, help=hint)


def _presolved(
    model: TypedModel, statements: Statements, lowered: Problem, later: Sequence[Objective] = ()
) -> Compiled:
    base = presolve(lowered)
    slot_map, problem, infeasible = _recognised(statements.slot_map, lowered, base)
    return Compiled(model, slot_map, problem, infeasible, statements, base or lowered, (lowered.objective, *later))


def _recognised(slot_map: SlotMap, lowered: Problem, presolved: Problem | None) -> tuple[SlotMap, Problem, bool]:
    if presolved and (injection := as_padded(slot_map, presolved)):
        return *injection, False
    problem = replace(presolved or lowered, core=recognise(presolved or lowered))
    if presolved and (ordering := as_ordering(slot_map, problem)):
        return _recognised(*ordering, presolve(ordering[1]))
    return slot_map, problem, presolved is None
