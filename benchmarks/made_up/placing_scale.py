"""Colouring, packing and medians on made-up data of ten times the usual size, against the usual greedy construction.

python -m benchmarks.made_up.placing_scale [NAME ...] [--seconds 60] [--keep FOLDER]
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.support.processes import python
from benchmarks.support.tables import print_table

MODELS = Path(__file__).parents[1] / "models/placing"


def _write(path: Path, header: str, rows: Any) -> None:
    np.savetxt(path, rows, fmt="%s", delimiter=",", header=header, comments="")


def colouring(folder: Path, random: np.random.Generator) -> int:
    """5,000 vertices, a tenth of whose pairs are edges. Returns DSATUR's colours."""
    edge = np.triu(random.random((5000, 5000)) < 0.1, 1)
    _write(folder / "edges.csv", "from,to", np.argwhere(edge) + 1)
    edge |= edge.T
    barred, rank = np.zeros((5000, 200), bool), edge.sum(axis=1) / 5000
    for _ in range(5000):
        vertex = rank.argmax()
        colour = barred[vertex].argmin()
        rank += edge[vertex] & ~barred[:, colour]
        barred[edge[vertex], colour], rank[vertex] = True, -np.inf
    colours = int(barred.any(axis=0).sum())
    _write(folder / "settings.csv", "name,value", [("vertices", 5000), ("palette", colours + 12)])
    return colours


def packing(folder: Path, random: np.random.Generator) -> int:
    """10,000 items of Falkenauer's sizes. Returns the bins of first-fit decreasing."""
    size, load = random.integers(20, 101, 10_000), np.zeros(10_000, int)
    _write(folder / "items.csv", "item,size", list(enumerate(size, 1)))
    _write(folder / "settings.csv", "name,value", [("capacity", 150), ("bins", int(1.25 * size.sum() / 150))])
    for each in np.sort(size)[::-1]:
        load[(load + each <= 150).argmax()] += each
    return int(np.count_nonzero(load))


def median(folder: Path, random: np.random.Generator) -> int:
    """100 of 5,000 points in a square. Returns the cost of opening the best next depot each time."""
    x, y = random.random((2, 5000), np.float32) * 10_000
    distance, nodes = np.hypot(x[:, None] - x, y[:, None] - y).round().astype(np.int16), np.arange(1, 5001)
    _write(folder / "distance.csv", ",".join(["node", *map(str, nodes)]), np.column_stack([nodes, distance]))
    _write(folder / "settings.csv", "name,value", [("p", 100)])
    nearest = distance.max(axis=0)
    for _ in range(100):
        nearest = np.minimum(nearest, distance[np.minimum(nearest, distance).sum(axis=1).argmin()])
    return int(nearest.sum())


MAKERS = {make.__name__: make for make in (colouring, packing, median)}


def _row(name: str, folder: Path, seconds: float) -> list[object]:
    folder.mkdir(parents=True, exist_ok=True)
    greedy = MAKERS[name](folder, np.random.default_rng(0))
    model = shutil.copyfile(MODELS / f"{name}.swm", folder / "model.swm")
    done = python("-m", "swarmlang", "solve", model, "--json", "--time-limit", seconds)
    result = json.loads(done.out) if done.out else {}
    found = result.get("objective", done.err.partition("\n")[0])
    return [name, greedy, found, result.get("bound"), f"{done.seconds:.1f}", f"{done.megabytes:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(MAKERS)}")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--keep", type=Path, help="a folder to leave the models and their data in")
    options = parser.parse_args()
    if unknown := set(options.names) - set(MAKERS):
        parser.error(f"there is no instance {min(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        rows = (_row(name, Path(options.keep or scratch, name), options.seconds) for name in options.names or MAKERS)
        print_table("Ten times the size", ["instance", "greedy", "auto", "bound", "seconds", "MB"], rows)


if __name__ == "__main__":
    main()
