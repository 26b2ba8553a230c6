"""What a solve or a check found."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from swarmlang import labelling
from swarmlang.compiler.pipeline import Compiled
from swarmlang.data.values import Label
from swarmlang.evaluator.scoring import Number
from swarmlang.problem.conflict import Member
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import Plan

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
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

    def to_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_") and name != "history"}
        return {"format": FORMAT, **fields}

    def to_frame(self) -> pd.DataFrame:
        """One row a decision, as in the CSV output."""
        from swarmlang.output.sheets import to_frame

        return to_frame(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.json`, `.csv`, `.xlsx` or `.html` file, atomically."""
        from swarmlang.output.files import save

        save(self, path)

    def _repr_html_(self) -> str:
        from swarmlang.output.report import notebook_table

        return notebook_table(self)

    # The rest serves swarmlang's own outputs.

    @property
    def _decisions(self) -> tuple[Unknown, ...]:
        return self._compiled.model.unknowns

    def _entries(self, unknown: Unknown) -> list[tuple[Label, ...]]:
        """One tuple of labels for each member of a set, or for each key of a mapping followed by its value."""
        return [] if self._plan is None else labelling.entries(unknown, self._plan[unknown.name])

    def _shares(self) -> dict[str, list[Number]] | None:
        """Each entry's share of the objective, a pair term split evenly. None if they would not add up to it."""
        problem, layout = self._compiled.problem, self._compiled.layout
        sums, unit = problem.objective.sums, problem.objective.unit
        if self._plan is None or self.objective is None or sums.maxima or sums.tests or sums.constant[0]:
            return None
        values = layout.encode(self._plan)
        whole = sums.linear[:, problem.offsets[:-1] + values].toarray()[0]
        split = np.zeros(len(values))
        for products in sums.products:
            terms = products.at(values) / products.slots.shape[1]
            split += sum(np.bincount(slots, terms, len(values)) for slots in products.slots.T)
        by_slot = whole * int(unit) if abs(unit) == 1 and not sums.products else (whole + split) * float(unit)
        shares = {
            u.name: sum(by_slot[slots] for slots, _ in layout.entries(u, self._plan[u.name])) for u in self._decisions
        }
        if not np.isclose(sum(np.sum(share) for share in shares.values()), self.objective, rtol=1e-9, atol=0):
            return None
        return {name: [_tidy(share) for share in np.ravel(listed).tolist()] for name, listed in shares.items()}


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

    def to_json(self) -> dict[str, Any]:
        names = list(vars(self))[: 3 if self.feasible is None else None]
        return {"format": FORMAT} | {name: getattr(self, name) for name in names}


def listed(members: tuple[Member, ...]) -> list[dict[str, Any]]:
    """Rules as results list them. `reads_undefined` marks one that fails by reading a forbidden or undefined value."""
    return [
        {"name": m.name, "line": m.line, "items": list(m.items)} | ({"reads_undefined": True} if m.from_reading else {})
        for m in members
    ]


def _tidy(share: Number) -> Number:
    if isinstance(share, int):
        return share
    share = float(f"{share:.12g}")
    return int(share) if share.is_integer() and abs(share) < 1e15 else share
