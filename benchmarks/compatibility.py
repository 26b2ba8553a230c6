"""Check that models give what they gave in an earlier release, and that the plans which it saves still open.

    python -m benchmarks.compatibility OLD/.venv/bin/python [FOLDER ...]

The earlier release solves every `.swm` file under the folders or, with none, made-up models that use later words as
names or have labels that only look like dates. It saves each plan as JSON, CSV and xlsx. This one must then find the
same dimensions, score each saved plan the same, and reach the same optimum where one was proved. A model with a folder
`instances` beside it runs on the smallest of those. One that the earlier release refuses is passed over.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import swarmlang

SECONDS = 3
SUFFIXES = (".json", ".csv", ".xlsx")
WORDS = (
    "none then optional next previous position mean variance stdev longest_run shortest_run date time datetime "
    "duration weekday week month hour dates split ranked"
)
NAMED = (
    "dim @ = 1..3\nparam c[@]=[3,1,2]\nparam p[@]: @=[2,3,1]\nvar x: @ -> @\nminimize sum(c[x[p[i]]] for i in @)",
    "dim A = 1..3\nparam @ = 2\nparam c[A] = {1: 5} default @\nvar x: A -> A\nminimize sum(c[x[a]] + @ for a in A)",
    "dim A = 1..3\nvar @: injection A -> A\nrequire @: @[1] > @[2]\nmaximize sum(a * @[a] for a in A)",
    "dim A = 1..3\nvar x: subset A\nlet @[a in A] = a in x\nminimize sum(@[a] - 2 * @[1] for a in A)\nshow @",
    "dim A = 1..3\nvar x: subset A\nrequire @ in x for @ in A if @ != 2\nminimize sum(@ for @ in x)",
)
LABELS = (
    *("3-4 1-2 2-3", "3.1.10 1.1.10 2.1.10", "12-11-10 10-11-12 11-11-11", "2025-13-45 2025-02-30 2025-01-01"),
    *(
        "3/4 1/2 2/3",
        "2025-03 2025-01 2025-02",
        "3:1 1:2 2:1",
        "May June April",
        "24h 1h 8h",
        "0300-01-02 0100-01-02 0200-01-02",
    ),
    *("1/4/2025 2/4/2025 3/4/2025", "2025-03-03 2025-03-04 2025-03-05", "Sun Mon Tue", "x X Y", "5 3 4"),
)
ORDERED = """dim A
param c[A] from "t.csv"
var x: subset A
require a in x implies b in x for a in A for b in A if a < b
maximize sum(c[a] for a in x)"""


def made_up(folder: Path) -> Iterator[tuple[Path, Path]]:
    cases = [(f"{word}-{k}", text.replace("@", word), "") for word in WORDS.split() for k, text in enumerate(NAMED)]
    for k, labels in enumerate(LABELS):
        rows = "".join(f"{label},{value}\n" for label, value in zip(labels.split(), (-9, 4, -1), strict=True))
        cases.append((f"labels-{k}", ORDERED, "a,c\n" + rows))
    for name, text, table in cases:
        (place := folder / name).mkdir()
        (place / "model.swm").write_text(text)
        (place / "t.csv").write_text(table)
        yield place / "model.swm", place


def found(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Each model, and the folder of its data."""
    for model in sorted(folder.resolve().rglob("*.swm")):
        instances = list(model.parent.glob("instances/*/"))
        sizes = {each: sum(file.stat().st_size for file in each.iterdir()) for each in instances}
        yield model, min(sizes, key=sizes.__getitem__, default=model.parent)


def loaded(model: str, folder: str) -> swarmlang.Model:
    os.chdir(folder)
    return swarmlang.parse(Path(model).read_text("utf-8"))


def record(work: Path) -> None:
    """Runs in the earlier release."""
    for k, case in enumerate(json.loads((work / "cases.json").read_text())):
        try:
            model = loaded(*case)
            result = model.solve(time_limit=SECONDS)
        except swarmlang.Error:
            continue
        for suffix in SUFFIXES:
            result.save(work / f"{k}{suffix}")
        (work / f"{k}.size").write_text(json.dumps(model.check().size["dimensions"]))


def differences(case: tuple[str, str], saved: Path) -> Iterator[str]:
    model, old = loaded(*case), json.loads(saved.with_suffix(".json").read_text())
    if (size := model.check().size["dimensions"]) != json.loads(saved.with_suffix(".size").read_text()):
        yield f"the dimensions are now {size}"
    for suffix in SUFFIXES if old["solution"] is not None else ():
        check = model.check(saved.with_suffix(suffix))
        if not (check.feasible and same(check.objective, old["objective"])):
            yield f"the {suffix} plan was {old['objective']}, and is now {check.objective}: {check.violations[:1]}"
        elif json.loads(json.dumps(check.shown)) != old["shown"]:
            yield f"the {suffix} plan shows other values"
    if old["status"] in ("optimal", "infeasible"):
        new = model.solve(time_limit=10 * SECONDS)
        if new.status != old["status"] or not same(new.objective, old["objective"]):
            yield f"it was {old['status']} at {old['objective']}, and is now {new.status} at {new.objective}"


def same(one: Any, other: Any) -> bool:
    return one == other or (None not in (one, other) and math.isclose(one, other, rel_tol=1e-9))


def main() -> int:
    warnings.simplefilter("ignore", swarmlang.DataWarning)
    if sys.argv[1:2] == ["--record"]:
        record(Path(sys.argv[2]))
        return 0
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", help="the interpreter that has the earlier release")
    parser.add_argument("folders", type=Path, nargs="*", help="without any, only the made-up models")
    options, compared, changed = parser.parse_args(), 0, 0
    with tempfile.TemporaryDirectory() as name:
        work, start = Path(name), Path.cwd()
        pairs = [pair for folder in options.folders for pair in found(folder)] or list(made_up(work))
        cases = [(str(model), str(folder)) for model, folder in pairs]
        (work / "cases.json").write_text(json.dumps(cases))
        subprocess.run([options.python, "-P", __file__, "--record", work], check=True)
        for k, case in enumerate(cases):
            if (work / f"{k}.size").exists():
                try:
                    changes = list(differences(case, work / str(k)))
                except swarmlang.Error as error:
                    changes = [f"it is now refused: {error.message}"]
                compared, changed = compared + 1, changed + bool(changes)
                print(*(f"{case[0]}: {change}\n" for change in changes[-1:]), sep="", end="", flush=True)
        os.chdir(start)
    print(f"{compared} of {len(cases)} models ran in the earlier release, and {changed} of them changed")
    return int(changed > 0 or not compared)


if __name__ == "__main__":
    raise SystemExit(main())
