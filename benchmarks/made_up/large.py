"""A made-up tour and knapsack of 10,000 items, each against the usual greedy construction.

python -m benchmarks.made_up.large [tour] [knapsack] [--items 10000] [--seconds 60] [--seed 0]
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.support.processes import python
from benchmarks.support.tables import print_table

MODELS = Path(__file__).parents[1] / "models"
RESOURCES = 30


def tour(count: int) -> tuple[dict[str, Any], int]:
    """Points in a square, and the length of the trip that always goes on to the nearest."""
    x, y = np.random.default_rng(0).integers(1_000_000, size=(2, count))
    points, is_left, order = x + 1j * y, np.arange(count) > 0, [0]
    while is_left.any():
        order.append(int(np.where(is_left, np.abs(points - points[order[-1]]), np.inf).argmin()))
        is_left[order[-1]] = False
    return {"x": x, "y": y}, int(np.abs(points[order] - np.roll(points[order], 1)).round().sum())


def knapsack(count: int) -> tuple[dict[str, Any], int]:
    """After Chu and Beasley, and the profit of taking items in order of profit for their share of the capacities."""
    random = np.random.default_rng(0)
    use = random.integers(1, 1001, (RESOURCES, count))
    profit, capacity = (use.mean(axis=0) + 500 * random.random(count)).astype(int), use.sum(axis=1) // 4
    room, total = capacity.copy(), 0
    for item in np.argsort(1 / capacity @ use / profit):
        if (use[:, item] <= room).all():
            room, total = room - use[:, item], total + int(profit[item])
    return {"use": use, "profit": profit, "capacity": capacity}, total


def _rows(options: argparse.Namespace) -> Iterator[list[object]]:
    for name in options.names:
        data, greedy = {"tour": tour, "knapsack": knapsack}[name](options.items)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "data.json")).write_text(json.dumps({k: v.tolist() for k, v in data.items()}))
            limits = "--time-limit", options.seconds, "--seed", options.seed
            done = python("-m", "swarmlang", "solve", MODELS / f"{name}.swm", "--data", path, "--json", *limits)
        result = json.loads(done.out)
        yield [name, greedy, result["objective"], result["bound"], f"{done.seconds:.1f}", f"{done.megabytes:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=["tour", "knapsack"])
    parser.add_argument("--items", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    print_table("large", ["model", "greedy", "`auto`", "bound", "seconds", "MB"], _rows(parser.parse_args()))


if __name__ == "__main__":
    main()
