"""Races swarmlang against code written for one problem, on rosters, timetables and other problems from the field.

    python -m benchmarks.field FOLDER exam 'roster/instance1*' [--solver auto --solver specialist] [--model FILE]

FOLDER has a folder for each family, with `model.swm`, `score.py`, `cpsat.py` and `instances/NAME/*.csv`; a
`specialists/run.py`; and a `values.csv` with the columns family, instance, sense and reference. Each run is a process
of its own, so swarmlang's time limit includes starting up and reading the data.
"""

import argparse
import csv
import json
import runpy
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks.support.processes import python
from benchmarks.support.tables import print_table


class Answer(NamedTuple):
    objective: float | None
    bound: float | None = None
    proved: bool = False
    seconds: float = 0.0


@dataclass(frozen=True)
class Instance:
    family: Path
    name: str
    maximize: bool
    reference: float

    @property
    def data(self) -> Path:
        return self.family / "instances" / self.name

    def gap(self, value: float) -> float:
        """In percent; nothing can be said of it where the reference is 0."""
        return 100 * (self.reference - value if self.maximize else value - self.reference) / (self.reference or 1)


def listed(folder: Path, patterns: list[str]) -> list[Instance]:
    with (folder / "values.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        Instance(folder / row["family"], row["instance"], row["sense"] == "max", float(row["reference"]))
        for row in rows
        if any(
            row["family"] == pattern or fnmatch(f"{row['family']}/{row['instance']}", pattern) for pattern in patterns
        )
    ]


def run(solver: str, instance: Instance, seed: int, options: argparse.Namespace) -> Answer:
    if solver == "specialist":
        program = instance.family.parent / "specialists/run.py"
        done = python(program, instance.family.name, instance.data, options.seconds, seed + 1)
    elif solver == "direct":
        done = python(instance.family / "cpsat.py", instance.data, options.seconds, 8)
    else:
        return _swarmlang(solver, instance, seed, options)
    found = json.loads(done.out) if done.status == 0 else {}
    is_proved = found.get("status", "").lower() == "optimal"
    return Answer(found.get("objective"), found.get("bound"), is_proved, found.get("seconds", 0))


def _swarmlang(backend: str, instance: Instance, seed: int, options: argparse.Namespace) -> Answer:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(instance.data, Path(scratch, "data"), copy_function=shutil.copyfile))
        folder.chmod(0o700)
        text = (options.model or instance.family / "model.swm").read_text("utf-8")
        (folder / "model.swm").write_text("\n".join([text, *options.add]), "utf-8")
        start = ["--start", folder / "start.csv"] if options.start else []
        limits = ["--backend", backend, "--time-limit", options.seconds, "--seed", seed, *start]
        done = python("-m", "swarmlang", "solve", folder / "model.swm", "--json", *limits)
    result: dict[str, Any] = json.loads(done.out) if done.out else {}
    if result.get("solution") and not options.model and not options.add:  # the scorer knows only the family's model
        score = runpy.run_path(str(instance.family / "score.py"))["score"](instance.data, result["solution"])
        assert score == result["objective"], f"{instance.name} scores {score}, not {result['objective']}"
    return Answer(result.get("objective"), result.get("bound"), result.get("status") == "optimal", done.seconds)


def _rows(instances: list[Instance], options: argparse.Namespace) -> Iterator[list[object]]:
    means: dict[str, list[tuple[float, float]]] = {solver: [] for solver in options.solver}
    for instance in instances:
        # The solvers take turns, so that a slow spell of the machine falls on all of them.
        runs = [[run(solver, instance, seed, options) for solver in options.solver] for seed in range(options.seeds)]
        cells = []
        for solver, answers in zip(options.solver, zip(*runs, strict=True), strict=True):
            values = [answer.objective for answer in answers if answer.objective is not None]
            if len(values) == len(answers):
                means[solver].append((fmean(values), instance.gap(fmean(values))))
            cells.append(_in_words(instance, answers, values))
        yield [instance.name, f"{instance.reference:.10g}", *cells]
    yield ["all", f"{sum(instance.reference for instance in instances):.10g}", *map(_summary, means.values())]


def _in_words(instance: Instance, answers: tuple[Answer, ...], values: list[float]) -> str:
    words = f"{fmean(values):.10g} ({instance.gap(fmean(values)):.3f}%)" if values else "no plan"
    if values and len(values) < len(answers):
        words += f", no plan in {len(answers) - len(values)}"
    if all(answer.proved for answer in answers):
        return f"{words}, proved in {fmean(answer.seconds for answer in answers):.1f} s"
    bounds = [answer.bound for answer in answers if answer.bound is not None]
    return f"{words}, bound {fmean(bounds):.8g}" if bounds else words


def _summary(means: list[tuple[float, float]]) -> str:
    if not means:
        return "no plan"
    totals, gaps = zip(*means, strict=True)
    return f"total {sum(totals):.10g}, mean gap {fmean(gaps):.3f}%, worst {max(gaps):.3f}%, on {len(means)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="+", help="families, or patterns such as 'exam/car*'")
    parser.add_argument("--solver", action="append", help="a backend, `specialist` or `direct` (CP-SAT); repeatable")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--model", type=Path, help="another spelling of the family's model")
    parser.add_argument("--add", action="append", default=[], help="a statement to add to the model; repeatable")
    parser.add_argument("--start", action="store_true", help="start from each instance's start.csv")
    options = parser.parse_args()
    options.solver = options.solver or ["auto", "specialist"]
    if not (instances := listed(options.folder, options.patterns)):
        parser.error(f"{options.folder / 'values.csv'} lists no such instance")
    for family, group in groupby(instances, lambda instance: instance.family.name):
        print_table(family, ["instance", "reference", *options.solver], _rows(list(group), options))


if __name__ == "__main__":
    main()
