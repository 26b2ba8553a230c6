"""What a solve or a check found."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import swarmlang
from swarmlang import labelling
from swarmlang.compiler.pipeline import Compiled
from swarmlang.data.values import Label
from swarmlang.evaluator.scoring import Number
from swarmlang.problem.conflict import Member
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import Plan, TypedModel

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1  # of JSON and workbooks; it goes up only for a change that an older release would misread
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Result:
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
    advice: str | None = None  # with status `unknown`: what used the time, and what to try
    _inputs: tuple[Path, ...] = field(default=(), repr=False, compare=False)  # files that `save` must not replace

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_") and name != "history"}
        return {"format": FORMAT, "version": swarmlang.__version__, **fields}

    def to_frame(self) -> pd.DataFrame:
        """One row a decision, as in the CSV output."""
        from swarmlang.output.sheets import to_frame

        return to_frame(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.json`, `.csv`, `.xlsx` or `.html` file, atomically."""
        from swarmlang.output.files import as_path, save

        save(self, as_path(path))

    def _repr_html_(self) -> str:
        from swarmlang.output.report import notebook_table

        return notebook_table(self)

    # The rest serves swarmlang's own outputs.

    @property
    def _model(self) -> TypedModel:
        return self._compiled.model

    def _entries(self, unknown: Unknown) -> list[tuple[Label, ...]]:
        """One tuple of labels for each member of a set, or for each key of a mapping followed by its value."""
        return [] if self._plan is None else labelling.entries(unknown, self._plan[unknown.name])


@dataclass(frozen=True)
class Check:
    """What the compiler found in a model and, where a solution was given, what the evaluator makes of that."""

    structure: str
    size: dict[str, Any]
    backends: list[str]
    feasible: bool | None = None
    objective: Number | None = None
    violations: list[dict[str, Any]] = field(default_factory=list)
    shown: dict[str, Any] = field(default_factory=dict)
    _model: TypedModel = field(kw_only=True, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        scores = () if self.feasible is None else ("feasible", "objective", "violations", "shown")
        return {"format": FORMAT} | {name: getattr(self, name) for name in ("structure", "size", "backends", *scores)}


def listed(members: tuple[Member, ...]) -> list[dict[str, Any]]:
    """Rules as results list them. `reads_undefined` marks one that fails by reading a forbidden or undefined value."""
    return [
        {"name": m.name, "line": m.line, "items": list(m.items)} | ({"reads_undefined": True} if m.from_reading else {})
        for m in members
    ]
