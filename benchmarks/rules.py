"""Models with extra rules: the median of several seeds, and what one loose rule costs a known core.

    python -m benchmarks.rules FOLDER MODELS

FOLDER holds the public instances; MODELS, seating.swm, layout.swm, makespan.swm and reviewers.swm, with their data.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import swarmlang
from benchmarks.support.instances import listed
from benchmarks.support.tables import print_table

# Each rules out some solutions, so that the compiler cannot drop it, but few of the good ones.
LOOSE_RULES = {
    "qap/sko100a": "require sum(site[f] for f in Facility if f <= 10) <= 800",
    "lop/N-stabu1_250": "require sum(rank[a] for a in Item if a <= 10) <= 2000",
    "scp/scpnrg1": "require count(chosen) <= 130",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()

    def runs(model: swarmlang.Model, backend: str = "search", target: int | None = None) -> list[swarmlang.Result]:
        return [
            model.solve(backend, time_limit=options.seconds, seed=seed, target=target) for seed in range(options.seeds)
        ]

    def general() -> Iterator[list[object]]:
        for name, instance, format, backend in [
            ("seating", None, None, "search"),
            ("layout", "qap/sko100a.dat", "qaplib", "search"),
            ("makespan", "gap/d10200", "orlib-gap", "search"),
            ("reviewers", None, None, "auto"),
        ]:
            results = runs(
                swarmlang.load(options.models / f"{name}.swm", instance and options.folder / instance, format), backend
            )
            seconds = median((result.seconds["load"] or 0) + (result.seconds["solve"] or 0) for result in results)
            yield [
                name,
                backend,
                _median(results),
                [result.objective for result in results],
                results[0].status,
                f"{seconds:.1f}",
            ]

    def loose() -> Iterator[list[object]]:
        for instance in listed(options.folder, list(LOOSE_RULES)):
            medians = (
                _median(runs(instance.load(rule), target=instance.best_known))
                for rule in ("", LOOSE_RULES[instance.name])
            )
            yield [instance.name, *(f"{value} ({instance.gap(value):.3f}%)" for value in medians)]

    print_table("Models with rules", ["model", "backend", "median", "all", "status", "seconds"], general())
    print_table("One loose rule", ["instance", "without", "with"], loose())


def _median(results: list[swarmlang.Result]) -> float:
    return median(float("nan") if result.objective is None else result.objective for result in results)


if __name__ == "__main__":
    main()
