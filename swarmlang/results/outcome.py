"""What a solve found. The public `Result` adds the ways to write it out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from swarmlang.base.tables import Label
from swarmlang.base.version import version
from swarmlang.compiler.pipeline import Compiled
from swarmlang.evaluator.breakdown import breakdown
from swarmlang.evaluator.scoring import Number
from swarmlang.problem.conflict import Member
from swarmlang.results import labelling
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import Plan, TypedModel

FORMAT = 1  # of JSON and workbooks; it goes up only for a change that an older release would misread
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Outcome:
    """The attributes are those of the JSON result, with labels that are integers left as integers."""

    status: Status
    objective: Number | None
    bound: Number | None
    gap: float | None
    structure: str
    backend: str
    seed: int
    threads: int
    iterations: int
    seconds: dict[str, float | None]
    solution: dict[str, Any] | None
    shown: dict[str, Any]
    conflict: list[dict[str, Any]]
    conflict_minimal: bool
    violations: list[dict[str, Any]]  # with status `unknown`: what the closest attempt broke
    interrupted: bool
    statistics: dict[str, Any]
    history: list[tuple[float, Number]] = field(repr=False)  # (seconds, objective) at each improvement
    _compiled: Compiled = field(repr=False, compare=False)
    _plan: Plan | None = field(repr=False, compare=False)
    advice: str | None = None  # with status `unknown`: what used the time; also with `infeasible`: what to try
    warnings: list[str] = field(default_factory=list)  # from loading and from solving
    objectives: list[Number] = field(default_factory=list)  # by level, where there is a plan
    levels_proved: int = 0  # how many of those, from the first on
    unassigned: dict[str, list[Any]] = field(default_factory=dict)  # by optional decision, the keys that have none
    # The objective's terms, each {"name", "value", "items": [{"items": [labels], "value"}]}; then those of each `then`.
    breakdown: list[dict[str, Any]] = field(default_factory=list)
    later_breakdowns: list[list[dict[str, Any]]] = field(default_factory=list)
    # With `near`: each {"decision", "items": [labels], "from", "to"}. A set's member goes from False to True, or back.
    changes: list[dict[str, Any]] | None = None
    changes_proved: bool = False  # no plan has fewer
    # With `solutions`: each {"objective", "objectives", "solution", "changes"}, the changes being from the first.
    solutions: list[dict[str, Any]] = field(default_factory=list)
    solutions_proved: bool = False
    # With `relax`, where no plan keeps every rule: {"objective", "objectives", "solution", "violations", "proved", ...}
    closest: dict[str, Any] | None = None
    _alternatives: tuple[Outcome, ...] = field(default=(), repr=False, compare=False)  # `solutions`, as whole results
    _closest: Outcome | None = field(default=None, repr=False, compare=False)  # `closest`, as a whole result
    _changes_first: bool = field(default=False, repr=False, compare=False)  # they mattered more than the objective
    _inputs: tuple[Path, ...] = field(default=(), repr=False, compare=False)  # files that `save` must not replace

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_") and name != "history"}
        return {"format": FORMAT, "version": version(), **fields}

    # The rest serves swarmlang's own outputs.

    @property
    def _model(self) -> TypedModel:
        return self._compiled.model

    def _entries(self, unknown: Unknown) -> list[tuple[Label, ...]]:
        """One tuple of labels for each member of a set, or for each key of a mapping followed by its value."""
        return [] if self._plan is None else labelling.entries(unknown, self._plan[unknown.name])


def breakdowns(model: TypedModel, plan: Plan | None, objectives: Sequence[Number | None]) -> dict[str, Any]:
    """The fields `breakdown` and `later_breakdowns`."""
    levels = [breakdown(goal, plan, value) for goal, value in zip(model.goals, objectives, strict=True)] if plan else []
    return {"breakdown": levels[0] if levels else [], "later_breakdowns": levels[1:]}


def with_breakdowns(result: Outcome) -> Outcome:
    return result if result.breakdown else replace(result, **breakdowns(result._model, result._plan, result.objectives))


def listed(members: tuple[Member, ...]) -> list[dict[str, Any]]:
    """Rules as results list them. `reads_undefined` marks one that fails by reading a forbidden or undefined value."""
    return [
        {"name": m.name, "line": m.line, "items": list(m.items)} | ({"reads_undefined": True} if m.from_reading else {})
        for m in members
    ]
