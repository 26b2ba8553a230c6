"""What `verify` found."""

from dataclasses import asdict, dataclass, field
from typing import Any

from swarmlang.evaluator.scoring import Number
from swarmlang.results.outcome import FORMAT


@dataclass(frozen=True)
class Standing:
    """How one backend did on one case. Gaps are shares of the optimum or, without a proof, of the bound."""

    name: str
    runs: int
    found: int
    hits: int
    best: Number | None
    best_gap: float | None
    mean_gap: float | None
    time_to_best: float | None
    failures: list[str]
    paper: str | None = None  # the authors, if it is a published method
    extended: bool = False  # it went beyond its paper to take this case


@dataclass(frozen=True)
class Case:
    name: str
    summary: str
    optimum: Number | None = None
    proved: bool = False
    bound: Number | None = None
    skipped: str | None = None  # why a sub-instance says nothing: `infeasible`, `trivial` or `invalid`
    backends: list[Standing] = field(default_factory=list)


@dataclass(frozen=True)
class Verification:
    cases: list[Case]
    interrupted: bool = False

    @property
    def passed(self) -> bool:
        standings = [standing for case in self.cases for standing in case.backends]
        return bool(standings) and not self.interrupted and not any(standing.failures for standing in standings)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"format": FORMAT, "passed": self.passed, **asdict(self)}
