"""What `check` found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from swarmlang.evaluator.scoring import Number
from swarmlang.results.outcome import FORMAT
from swarmlang.typed.model import TypedModel

_SCORES = ("feasible", "objective", "objectives", "breakdown", "later_breakdowns", "violations", "shown")


@dataclass(frozen=True)
class Check:
    """What the compiler found in a model and, where a solution was given, what the evaluator makes of that."""

    structure: str
    size: dict[str, Any]
    backends: list[str]
    feasible: bool | None = None
    objective: Number | None = None
    objectives: list[Number | None] = field(default_factory=list)
    violations: list[dict[str, Any]] = field(default_factory=list)
    shown: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    patterns: list[str] = field(default_factory=list)
    breakdown: list[dict[str, Any]] = field(default_factory=list)
    later_breakdowns: list[list[dict[str, Any]]] = field(default_factory=list)
    _model: TypedModel = field(kw_only=True, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        scores = () if self.feasible is None else _SCORES
        names = ("structure", "patterns", "size", "backends", *scores, "warnings")
        return {"format": FORMAT} | {name: getattr(self, name) for name in names}
