"""Loading and running, for every paper."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import swarmlang
from swarmlang import Result
from swarmlang.model import Model


@dataclass(frozen=True)
class Bench:
    folder: Path
    runs: int
    seconds: float
    plots: Path
    field: Path | None

    def load(self, model: str, file: str, format: str) -> Model:
        return swarmlang.parse(model, self.folder / file, format)

    def repeat(self, model: Model, backend: str, **options: Any) -> list[Result]:
        return [model.solve(backend, seed=seed, threads=1, **options) for seed in range(self.runs)]


def objectives(results: Iterable[Result]) -> list[float]:
    """Those of the runs that found a solution."""
    return [result.objective for result in results if result.objective is not None]
