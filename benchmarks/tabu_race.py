"""Races `tabu` against a textbook robust tabu search in C, on one thread, and two threads against one.

    python -m benchmarks.tabu_race qap_tabu.c FOLDER [PATTERN ...]

FOLDER holds the public instances. Gaps are percent above the best known, and every figure is a mean over the seeds.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import mean

import swarmlang
from benchmarks.support.instances import Instance, listed
from benchmarks.support.peers import build_c_tabu, run_c_tabu
from benchmarks.support.tables import print_table

HEADER = ["instance", "C it/s", "tabu it/s", "ratio", "C gap", "tabu gap", "two threads / one"]


def race(binary: Path, instance: Instance, seconds: float, seeds: range, threads: int) -> list[str]:
    model = instance.load()
    model.solve("tabu", iterations=1, threads=1)  # loading the kernels is no part of the race
    theirs, ours, doubled = [], [], []
    for seed in seeds:  # in turns, since a shared machine's speed drifts
        theirs.append(run_c_tabu(binary, instance.path, seconds, seed))
        ours.append(model.solve("tabu", time_limit=seconds, seed=seed, threads=1))
        doubled += [model.solve("tabu", time_limit=seconds, seed=seed, threads=2)] if threads == 2 else []

    def speed_of(results: list[swarmlang.Result]) -> float:
        return mean(result.iterations / (result.seconds["solve"] or seconds) for result in results)

    their_speed, speed = mean(run["iterations"] / run["seconds"] for run in theirs), speed_of(ours)
    gap = mean(instance.gap(result.objective or 0) for result in ours)
    return [
        instance.name,
        f"{their_speed:,.0f}",
        f"{speed:,.0f}",
        f"{speed / their_speed:.1f}",
        f"{mean(instance.gap(run['objective']) for run in theirs):.3f}",
        f"{gap:.3f}",
        f"{speed_of(doubled) / speed:.2f}" if doubled else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path, help="the C file")
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["qap/tai100a", "qap/tai256c", "qap/tai100b"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, choices=(1, 2), default=2, help="1 leaves out the last column")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        binary = build_c_tabu(options.source, Path(folder))
        rows = (
            race(binary, instance, options.seconds, range(options.seeds), options.threads)
            for instance in listed(options.folder, options.patterns)
        )
        print_table(f"Robust tabu search, {options.seconds:g} s, {options.seeds} seeds", HEADER, rows)


if __name__ == "__main__":
    main()
