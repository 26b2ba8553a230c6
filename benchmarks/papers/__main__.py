"""Regenerate the five papers' tables, in Markdown, beside the published numbers.

    python -m benchmarks.papers FOLDER [--paper NAME] [--runs N] [--seconds S] [--plots FOLDER]

FOLDER holds the public instances, in lap/, lop/, q3ap/, scp/ and spp/. Every run has one thread and a fixed seed, so
only the timed comparison of the swarms depends on the machine.
"""

import argparse
from pathlib import Path

import swarmlang
from benchmarks.papers import abderrahim, alkallak, crawford, pintea, schiff
from benchmarks.papers.bench import Bench

PAPERS = {paper.__name__.rpartition(".")[2]: paper for paper in (schiff, alkallak, pintea, abderrahim, crawford)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--paper", action="append", choices=PAPERS, help="by first author; repeatable (default: all)")
    parser.add_argument("--runs", type=int, default=5, help="seeds for each instance (default: 5)")
    parser.add_argument("--seconds", type=float, default=5, help="length of a timed run (default: 5)")
    parser.add_argument("--plots", type=Path, default=Path(), help="where plots go (default: here)")
    options = parser.parse_args()
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    if options.runs < 1 or not options.seconds > 0:
        parser.error("--runs and --seconds must be positive")
    bench = Bench(options.folder, options.runs, options.seconds, options.plots)
    status = 0
    for name in options.paper or PAPERS:
        print(f"\n# {PAPERS[name].__doc__}")
        try:
            PAPERS[name].regenerate(bench)
        except swarmlang.Error as error:  # a missing instance should not cost the other papers their tables
            print(f"\nNot finished. {error}")
            status = 2
    return status


if __name__ == "__main__":
    raise SystemExit(main())
