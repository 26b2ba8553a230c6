"""What surrounds a solve, timed as whole processes: loading, compiling kernels, refusing, and ending on time.

    python -m benchmarks.overheads FOLDER MODELS [--part NAME]

FOLDER holds the public instances. MODELS holds hungarian.swm, matching.swm and reviewers.swm, with their data.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.support.instances import Instance, listed
from benchmarks.support.processes import python
from benchmarks.support.tables import print_table
from swarmlang.runtime import registry

Rows = Iterator[list[object]]
COMMAND = ("-m", "swarmlang")
FAMILIES = ["qap/tai100a", "lop/N-stabu1_250", "scp/scpnrg1", "spp/sppnw41", "gap/d10200", "ap3/bs14-1", "q3ap/nug12"]
RUNAWAYS = {
    "1..10**12": "dim I = 1..10**12\nvar x: subset I",
    "9**9**9": "dim I = 1..2\nvar x: subset I\nminimize 9**9**9",
    "10,000 brackets": "dim I = 1..2\nvar x: subset I\nminimize " + "(" * 10_000 + "1" + ")" * 10_000,
    "a four-fold sum": "dim I = 1..1000\nvar x: subset I\n"
    "minimize sum(a * b + c * d for a in x for b in I for c in I for d in I)",
}


def loading(folder: Path, models: Path) -> Rows:
    """what | seconds | MB"""
    cases = {instance.name: instance.arguments() for instance in listed(folder, ["qap/tai256c", "scp/rail507"])}
    for name, arguments in (cases | {"reviewers": [str(models / "reviewers.swm")]}).items():
        finished = python("-c", "import sys, swarmlang; swarmlang.load(*sys.argv[1:])", *arguments[::2])
        yield [f"start Python, load and compile {name}", f"{finished.seconds:.2f}", round(finished.megabytes)]
    for name, command in {
        "import numba and CP-SAT": ["-c", "import numba; from ortools.sat.python import cp_model"],
        "solve hungarian": [*COMMAND, "solve", str(models / "hungarian.swm")],
        "--help": [*COMMAND, "--help"],
    }.items():
        runs = [python(*command) for _ in range(5)]
        yield [name, f"{median(run.seconds for run in runs):.2f}", round(runs[0].megabytes)]


def compiling(folder: Path, models: Path) -> Rows:
    """first run of | seconds compiling | says so"""
    cases = {f"auto on {instance.name}": instance.arguments() for instance in listed(folder, FAMILIES)}
    cases |= {
        "tabu": [*cases["auto on qap/tai100a"], "--backend", "tabu"],
        "auto on seating": [str(models / "seating.swm")],
    }
    for name, arguments in cases.items():
        with tempfile.TemporaryDirectory() as cache:
            finished = python(*COMMAND, "solve", *arguments, "--time-limit", 3, "--json", NUMBA_CACHE_DIR=cache)
        yield [name, f"{json.loads(finished.out)['seconds']['jit']:.1f}", "compiling" in finished.err]


def refusing(folder: Path, models: Path) -> Rows:
    """model, under a 2 GB cap | seconds | exit status | message"""
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in RUNAWAYS.items():
            (path := Path(scratch, "m.swm")).write_text(text)
            finished = python(*COMMAND, "solve", path, memory_cap=2 * 2**30)
            yield [name, f"{finished.seconds:.2f}", finished.status, finished.err.split("error: ")[-1].split("\n")[0]]


def ending(folder: Path, models: Path) -> Rows:
    """backend | a family's largest file that it accepts | seconds, for a limit of 5 | status"""
    instances = sorted(listed(folder, ["*"]), key=lambda instance: -instance.path.stat().st_size)
    problems = {instance.name: instance.load().problem for instance in instances}
    for name, backend in registry.backends().items():
        largest: dict[str, Instance] = {}
        for instance in instances:
            if instance.family not in largest and backend.refusal(problems[instance.name]) is None:
                largest[instance.family] = instance
        cases = {instance.name: instance.arguments() for instance in largest.values()}
        for case, arguments in (cases or {"matching": [str(models / "matching.swm")]}).items():
            finished = python(*COMMAND, "solve", *arguments, "--backend", name, "--time-limit", 5, "--json")
            result = json.loads(finished.out)
            yield [name, case, f"{finished.seconds - result['seconds']['jit']:.2f}", result["status"]]


def main() -> None:
    parts = {part.__name__: part for part in (loading, compiling, refusing, ending)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--part", action="append", choices=parts)
    options = parser.parse_args()
    for name in options.part or parts:
        print_table(name, str(parts[name].__doc__).split(" | "), parts[name](options.folder, options.models))


if __name__ == "__main__":
    main()
