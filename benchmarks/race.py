"""Race swarmlang's backends and other solvers, one run at a time, over a folder of instances.

    python -m benchmarks.race FOLDER 'qap/tai*' --baseline qap_tabu.c

Writes a table of mean gaps to the best known, and a plot of gap against time. swarmlang's time includes loading and
compiling the model, and its runs stop at the best known. Exits with 1 if a bound or a proof contradicts the list.
"""

import argparse
import csv
import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

import swarmlang
from benchmarks.support.instances import Instance, listed
from benchmarks.support.peers import PEERS, build_c_tabu, run_c_tabu
from benchmarks.support.tables import print_table

C_TABU = "c-tabu"


@dataclass(frozen=True)
class Lap:
    """One run."""

    history: list[tuple[float, float]]  # (seconds, gap in percent)
    seconds: float
    proved: bool = False
    bound: float | None = None  # as a gap, which is at most 0 if the bound is valid

    @property
    def gap(self) -> float:
        return self.history[-1][1] if self.history else math.inf


@dataclass
class Race:
    options: argparse.Namespace
    binary: Path | None
    laps: dict[tuple[str, str], list[Lap]] = field(default_factory=dict)

    def rows(self, instances: list[Instance]) -> Iterator[list[str]]:
        solvers = self.options.solver
        for instance in instances:
            started = time.perf_counter()
            model = instance.load()
            load = time.perf_counter() - started
            for solver in solvers:
                laps = (self._lap(instance, model, load, solver, seed) for seed in range(self.options.seeds))
                self.laps[instance.name, solver] = [lap for lap in laps if lap]
            yield [instance.name, *(_cell(self.laps[instance.name, solver]) for solver in solvers)]
        gaps = [[lap.gap for (_, s), laps in self.laps.items() if s == solver for lap in laps] for solver in solvers]
        yield ["mean", *(f"{fmean(column):.3f}%" if column else "" for column in gaps)]

    def _lap(self, instance: Instance, model: swarmlang.Model, load: float, solver: str, seed: int) -> Lap | None:
        seconds, started, core = self.options.seconds, time.perf_counter(), model.problem.core
        if solver == C_TABU:
            found = self.binary and instance.family == "qap" and run_c_tabu(self.binary, instance.path, seconds, seed)
            return Lap([(found["to_best"], instance.gap(found["objective"]))], found["seconds"]) if found else None
        if solver in PEERS:
            if core is None or (history := PEERS[solver](core, seconds, seed)) is None:
                return None
            gaps = [
                (when, instance.gap(int((cost + core.offset) * model.problem.objective.unit))) for when, cost in history
            ]
            return Lap(gaps, time.perf_counter() - started)
        target = None if self.options.prove else instance.best_known
        try:
            result = model.solve(
                solver, time_limit=seconds - load, seed=seed, threads=self.options.threads, target=target
            )
        except swarmlang.UsageError:
            return None
        bound = (
            math.inf if result.status == "infeasible" else None if result.bound is None else instance.gap(result.bound)
        )
        gaps = [(load + when, instance.gap(objective)) for when, objective in result.history]
        return Lap(gaps, load + (result.seconds["solve"] or 0), result.status == "optimal", bound)

    def contradictions(self, instances: list[Instance]) -> Iterator[str]:
        proven = {instance.name for instance in instances if instance.proven}
        for (name, solver), laps in self.laps.items():
            if any(lap.bound is not None and lap.bound > 0 for lap in laps):
                yield f"{solver} on {name}: its bound passes the best known"
            if name in proven and any(lap.gap < 0 for lap in laps):
                yield f"{solver} on {name}: its answer beats the proved optimum"

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "race.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["instance", "solver", "seed", "gap_percent", "bound_percent", "proved", "seconds"])
            for key, laps in self.laps.items():
                writer.writerows(
                    [*key, seed, lap.gap, lap.bound, lap.proved, lap.seconds] for seed, lap in enumerate(laps)
                )
        self._plot(folder / "race.png")

    def _plot(self, path: Path) -> None:
        from matplotlib.figure import Figure

        names = list(dict.fromkeys(name for name, _ in self.laps))
        columns = min(4, len(names))
        rows = math.ceil(len(names) / columns)
        figure = Figure(figsize=(3.4 * columns, 2.6 * rows), layout="constrained")
        for position, name in enumerate(names, 1):
            axes = figure.add_subplot(rows, columns, position, title=name, xlabel="seconds", ylabel="gap, %")
            for colour, solver in enumerate(self.options.solver):
                for lap in (lap for lap in self.laps[name, solver] if lap.history):
                    times, gaps = zip(*lap.history, (lap.seconds, lap.gap), strict=True)
                    axes.step(
                        times,
                        gaps,
                        ".-",
                        where="post",
                        markevery=[-1],
                        color=f"C{colour}",
                        label=solver,
                    )
            axes.set_yscale("symlog", linthresh=0.1)
            axes.set_xlim(left=0)
        lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
        figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=max(len(lines), 1))
        figure.savefig(path, dpi=80)


def _cell(laps: list[Lap]) -> str:
    if not laps or any(not lap.history for lap in laps):
        return f"none in {sum(not lap.history for lap in laps)}/{len(laps)}" if laps else ""
    proved = ", proved" if all(lap.proved for lap in laps) else ""
    return f"{fmean(lap.gap for lap in laps):.3f}% ({max(lap.seconds for lap in laps):.1f} s{proved})"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"], help="instances to run, such as 'gap/d*' (default: all)")
    parser.add_argument("--solver", action="append", help=f"a backend, or {', '.join(PEERS)} or {C_TABU}; repeatable")
    parser.add_argument("--baseline", type=Path, help="the C source of a tabu search for QAP")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, help="for swarmlang (default: all cores)")
    parser.add_argument("--prove", action="store_true", help="do not stop at the best known")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/out"))
    options = parser.parse_args()
    options.solver = options.solver or ["search", "auto", *PEERS, *([C_TABU] if options.baseline else [])]
    if not (options.folder / "values.csv").exists() or not (instances := listed(options.folder, options.patterns)):
        parser.error(f"{options.folder / 'values.csv'} lists no such instance")
    with tempfile.TemporaryDirectory() as scratch:
        race = Race(options, options.baseline and build_c_tabu(options.baseline, Path(scratch)))
        title = f"Gap to the best known: mean of {options.seeds} seeds, {options.seconds:g} s (and the longest run)"
        print_table(title, ["instance", *options.solver], race.rows(instances))
    race.save(options.out)
    contradictions = list(race.contradictions(instances))
    print(*contradictions, sep="\n")
    return int(bool(contradictions))


if __name__ == "__main__":
    raise SystemExit(main())
