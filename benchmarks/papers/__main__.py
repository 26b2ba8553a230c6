"""Regenerate the five papers' tables beside the published numbers, and show what each mechanism contributes.

    python -m benchmarks.papers FOLDER [--paper NAME] [--only ablations] [--field FOLDER] [--runs N] [--seconds S]

FOLDER holds the public instances, in gap/, lap/, lop/, q3ap/, qap/, scp/ and spp/. Every run has one thread and a fixed
seed, so only the tables that are timed depend on the machine.
"""

import argparse
from pathlib import Path

import swarmlang
from benchmarks.papers import abderrahim, alkallak, any_model, crawford, pintea, schiff
from benchmarks.papers.bench import Bench

PAPERS = {
    paper.__name__.rpartition(".")[2].replace("_", "-"): paper
    for paper in (schiff, alkallak, pintea, abderrahim, crawford, any_model)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--paper", action="append", choices=PAPERS, help="by first author; repeatable (default: all)")
    parser.add_argument("--only", choices=["comparisons", "ablations"], help="one kind of table (default: both)")
    parser.add_argument("--field", type=Path, help="the folder of benchmarks.field, for more rows of any-model")
    parser.add_argument("--runs", type=int, default=5, help="seeds for each instance (default: 5)")
    parser.add_argument("--seconds", type=float, default=5, help="length of a timed run (default: 5)")
    parser.add_argument("--plots", type=Path, default=Path(), help="where plots go (default: here)")
    options = parser.parse_args()
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    if options.runs < 1 or not options.seconds > 0:
        parser.error("--runs and --seconds must be positive")
    bench = Bench(
        options.folder, options.runs, options.seconds, options.plots, options.field and options.field.resolve()
    )
    status = 0
    for name in options.paper or PAPERS:
        print(f"\n# {PAPERS[name].__doc__}")
        try:
            if options.only != "ablations":
                PAPERS[name].regenerate(bench)
            if options.only != "comparisons":
                PAPERS[name].ablate(bench)
        except (swarmlang.Error, OSError) as error:  # a missing instance should not cost the other papers their tables
            print(f"\nNot finished. {error}")
            status = 2
    return status


if __name__ == "__main__":
    raise SystemExit(main())
