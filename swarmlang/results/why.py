"""What `why` found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from swarmlang.evaluator.scoring import Number, Score
from swarmlang.results.outcome import FORMAT, Outcome


@dataclass(frozen=True)
class Why:
    """Either the rules that forbid some conditions, or the best plan that meets them."""

    possible: bool | None  # None where no such plan was found, and none is ruled out
    holds: bool  # the plan that was asked about meets them already, and keeps every rule
    conflict: list[dict[str, Any]]  # the model's own rules
    conflict_minimal: bool
    required: list[dict[str, Any]]  # the conditions, for the items at which they clash with those
    objective: Number | None
    objectives: list[Number]
    objectives_before: list[Number | None]
    changes: list[dict[str, Any]]
    proved: bool
    solution: dict[str, Any] | None
    breakdown: list[dict[str, Any]]
    nearest: dict[str, Any] | None  # the plan that meets them with the fewest changes, whatever it costs
    warnings: list[str]
    interrupted: bool
    _result: Outcome = field(repr=False, compare=False)

    @staticmethod
    def of(best: Outcome, nearest: Outcome, before: Score | None, holds: bool) -> Why:
        has_plan = best.solution is not None
        if has_plan and (nearest.changes is None or len(best.changes or ()) < len(nearest.changes)):
            nearest = best
        fewest = {name: getattr(nearest, name) for name in ("objective", "objectives", "changes", "solution")}
        return Why(
            possible=None if best.status == "unknown" else has_plan,
            holds=holds,
            conflict=[member for member in best.conflict if member["line"]],
            conflict_minimal=best.conflict_minimal,
            required=[member for member in best.conflict if not member["line"]],
            objective=best.objective,
            objectives=best.objectives,
            objectives_before=list(before.objectives) if before else [],
            changes=best.changes or [],
            proved=best.status == "infeasible" or (best.status == "optimal" and best.changes_proved),
            solution=best.solution,
            breakdown=best.breakdown,
            nearest=fewest | {"proved": nearest.status == "optimal" and nearest._changes_first} if has_plan else None,
            warnings=[],
            interrupted=best.interrupted,
            _result=best,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"format": FORMAT} | {name: value for name, value in vars(self).items() if not name.startswith("_")}
