"""A model with further rules and objectives, and the way from its result back to the user's own model.

--near PLAN               ->  minimize changes   then OBJECTIVES
--near PLAN --changes 5   ->  require changes <= 5   OBJECTIVES   then minimize changes
--solutions 2 --differ 3  ->  require changes from the first plan >= 3   OBJECTIVES
--relax                   ->  minimize broken rules   then minimize their breaches   then OBJECTIVES
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from swarmlang.compiler.pipeline import Compiled
from swarmlang.errors import Source, Span, UsageError
from swarmlang.evaluator import scoring
from swarmlang.planning.changes import changes, distance
from swarmlang.results.labelling import OldPlan
from swarmlang.results.outcome import Outcome, Status
from swarmlang.solving.verdict import gap
from swarmlang.typed.building import compare
from swarmlang.typed.expressions import Expr
from swarmlang.typed.model import Goal, Plan, Rule


@dataclass(frozen=True)
class Question:
    own: Compiled  # the user's model, in whose terms the answer is given
    posed: Compiled  # what is solved
    lead: int = 0  # the number of objectives before the model's own
    old: OldPlan | None = None  # from which the answer lists its changes
    changes_level: int = 0  # the objective that counts those

    @staticmethod
    def of(compiled: Compiled, old: OldPlan | None = None, most_changes: int | None = None) -> Question:
        """The model as it is, or nearest to an old plan, or within so many changes of it."""
        plain = Question(compiled, compiled)
        if old is None:
            return plain
        if most_changes is None:
            return replace(plain.led_by(plain.distance(old.plan)), old=old, changes_level=0)
        name = f"at most {most_changes} {'change' if most_changes == 1 else 'changes'}"
        return plain.requiring(name, compare(plain.distance(old.plan), "<=", most_changes)).then_near(old)

    def distance(self, plan: Plan) -> Expr:
        if self.own.problem.is_vast:
            raise UsageError("changes cannot be counted in a permutation this long", help="solve it by itself")
        return distance(self.own.model.unknowns, plan, given("the number of changes"))

    def requiring(self, name: str, condition: Expr) -> Question:
        return replace(self, posed=self.posed.extended([Rule(name, given(name), (), condition)]))

    def led_by(self, *costs: Expr) -> Question:
        """With these to be minimised before all else."""
        posed = self.posed.extended(goals=(*map(minimizing, costs), *self.posed.model.goals))
        return replace(self, posed=posed, lead=self.lead + len(costs), changes_level=self.changes_level + len(costs))

    def then_near(self, old: OldPlan) -> Question:
        """Of the plans that are equally good, the one that changes least."""
        goals = self.posed.model.goals
        posed = self.posed.extended(goals=(*goals, minimizing(self.distance(old.plan))))
        return replace(self, posed=posed, old=old, changes_level=len(goals))

    def answer(self, found: Outcome) -> Outcome:
        """The result of `posed`, as one of the user's model. A proof holds among the plans that the question admits."""
        if self.posed is self.own:
            return found
        model, lead, plan = self.own.model, self.lead, found._plan
        objectives = found.objectives[lead : lead + len(model.goals)]
        objective, proved = next(iter(objectives), None), min(max(found.levels_proved - lead, 0), len(objectives))
        bound, history = (None, []) if lead or not model.goals else (found.bound, found.history)
        if lead and objective is not None:
            bound, history = objective if proved else None, [(found.seconds["to_best"] or 0.0, objective)]
        is_optimal = plan is not None and found.levels_proved >= lead + len(objectives)
        return replace(
            found,
            status="optimal" if is_optimal else found.status,
            objective=objective,
            objectives=objectives,
            levels_proved=proved,
            bound=bound,
            gap=gap(objective, bound),
            history=history,
            structure=self.own.problem.structure,
            changes=changes(model.unknowns, self.old, plan) if self.old and plan else None,
            changes_proved=bool(self.old) and found.levels_proved > self.changes_level,
            _changes_first=bool(self.old) and self.changes_level < lead,
            _compiled=self.own,
        )


def restated(found: Outcome, compiled: Compiled) -> Outcome:
    """A result that was found for other objectives, as one for these. Its plan must keep their rules."""
    objectives = [] if found._plan is None else scoring.objectives(compiled.model, found._plan)
    objective = next(iter(objectives), None)
    return replace(
        found,
        status=found.status if found._plan is None else "feasible" if objectives else "optimal",
        objective=objective,
        objectives=objectives,
        levels_proved=0,
        bound=None,
        gap=None,
        history=[] if objective is None else [(found.seconds["to_best"] or 0.0, objective)],
        structure=compiled.problem.structure,
        _compiled=compiled,
    )


def without_plan(found: Outcome, status: Status) -> Outcome:
    return replace(found, status=status, solution=None, unassigned={}, shown={}, violations=[], _plan=None)


def minimizing(cost: Expr) -> Goal:
    return Goal(False, cost, given("minimize"))


def given(words: str) -> Span:
    """The place of what the call asks for, which is on no line of the model."""
    return Span.outside(Source("the call", words))
