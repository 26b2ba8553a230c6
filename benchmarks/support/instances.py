"""A folder of public instances, listed in its `values.csv`: file, model, format, sense, best_known, proven."""

import csv
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import swarmlang

MODELS = Path(__file__).parents[1] / "models"


def model_text(family: str) -> str:
    return (MODELS / f"{family}.swm").read_text()


@dataclass(frozen=True)
class Instance:
    name: str
    path: Path
    family: str
    format: str  # `table` for a long CSV of `cost`
    maximize: bool
    best_known: int
    proven: bool

    def load(self, extra_rules: str = "") -> swarmlang.Model:
        data = ({"cost": self.path}, None) if self.format == "table" else (self.path, self.format)
        return swarmlang.parse(model_text(self.family) + extra_rules, *data)

    def arguments(self) -> list[str]:
        """The model and its data, for the command line."""
        data = [f"cost={self.path}"] if self.format == "table" else [str(self.path), "--format", self.format]
        return [str(MODELS / f"{self.family}.swm"), "--data", *data]

    def gap(self, objective: float) -> float:
        """Percent worse than the best known."""
        return 100 * (objective - self.best_known) / max(abs(self.best_known), 1) * (-1 if self.maximize else 1) + 0.0


def listed(folder: Path, patterns: list[str]) -> list[Instance]:
    """Those whose name, such as `qap/tai100a`, matches a pattern."""
    with (folder / "values.csv").open() as file:
        instances = [
            Instance(
                row["file"].removesuffix(".dat").removesuffix(".txt").removesuffix(".csv"),
                folder / row["file"],
                row["model"],
                row["format"],
                row["sense"] == "max",
                int(row["best_known"]),
                row["proven"] == "yes",
            )
            for row in csv.DictReader(file)
        ]
    return [instance for instance in instances if any(fnmatch(instance.name, pattern) for pattern in patterns)]
