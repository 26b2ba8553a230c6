"""Generated instances at ten times the usual size, each against a plain peer, and a large linear assignment.

python -m benchmarks.scale [--part NAME] [--seconds 60]
"""

import argparse
import json
import pickle
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import optimize, sparse

import swarmlang
from benchmarks.support.instances import model_text
from benchmarks.support.processes import python
from benchmarks.support.tables import print_table

# The solve has a process of its own, so that its peak memory is its own.
SOLVE = """
import json, pickle, sys, time, swarmlang
text, data, backend, seconds = pickle.load(open(sys.argv[1], "rb"))
started = time.perf_counter()
model = swarmlang.parse(text, data)
result = model.solve(backend, time_limit=seconds - (time.perf_counter() - started))
print(json.dumps([result.objective, result.bound, time.perf_counter() - started - result.seconds["jit"]]))
"""
Case = tuple[dict[str, Any], str, float]  # the data, the peer's name, and its objective


def qap(rng: np.random.Generator) -> Case:
    points = rng.integers(0, 100, (1000, 2))
    flow = np.triu(rng.integers(0, 100, (1000, 1000)) * (rng.random((1000, 1000)) < 0.3), 1)
    flow, distance = flow + flow.T, np.abs(points[:, None] - points).sum(axis=2)
    return {"flow": flow, "distance": distance}, "SciPy", optimize.quadratic_assignment(flow, distance).fun


def lop(rng: np.random.Generator) -> Case:
    weight = rng.integers(0, 100, (2500, 2500))
    gain, order, improved = weight - weight.T, np.arange(len(weight)), True
    while improved:
        improved = False
        for item in range(len(weight)):
            position = int(np.flatnonzero(order == item)[0])
            others = np.delete(order, position)
            value = np.append(0, np.cumsum(gain[others, item]))
            if value.max() > value[position]:
                order, improved = np.insert(others, value.argmax(), item), True
    return {"weight": weight}, "one insert descent", np.triu(weight[np.ix_(order, order)], 1).sum()


def scp(rng: np.random.Generator) -> Case:
    rows, columns = 4000, 1_000_000
    owner = np.repeat(np.arange(columns), rng.integers(4, 13, columns))
    covers = sparse.csr_array((np.ones(len(owner), bool), (rng.integers(0, rows, len(owner)), owner)))
    data = {"cost": rng.integers(1, 100, columns), "covers": covers}
    return data, "greedy", swarmlang.parse(model_text("scp"), data).solve("greedy", time_limit=60).objective or 0


def large(parts: list[str], seconds: float) -> Iterator[list[object]]:
    for make in (make for make in (qap, lop, scp) if make.__name__ in parts):
        data, peer, theirs = make(np.random.default_rng(0))
        arrays = [
            part
            for value in data.values()
            for part in ((value.data, value.indices) if sparse.issparse(value) else (value,))
        ]
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, "case")).write_bytes(
                pickle.dumps((model_text(make.__name__), data, "auto", seconds))
            )
            finished = python("-c", SOLVE, path)
        objective, bound, taken = json.loads(finished.out)
        allowance = 10 * sum(array.nbytes for array in arrays) / 2**20 + 500
        yield [
            make.__name__,
            objective,
            bound,
            f"{peer}: {theirs:.0f}",
            f"{taken:.1f}",
            f"{finished.megabytes:.0f}",
            f"{allowance:.0f}",
        ]


def assignment() -> Iterator[list[object]]:
    for kind in ("whole numbers", "doubles"):
        ours, theirs = [], []
        for rng in map(np.random.default_rng, range(5)):
            cost = rng.random((2000, 2000)) if kind == "doubles" else rng.integers(0, 10_000, (2000, 2000))
            started = time.perf_counter()
            optimum = cost[optimize.linear_sum_assignment(cost)].sum()
            theirs.append(time.perf_counter() - started)
            started = time.perf_counter()
            result = swarmlang.parse(model_text("lap"), {"cost": cost}).solve()
            ours.append(time.perf_counter() - started)
            if result.status != "optimal" or not np.isclose(result.objective or 0, optimum, rtol=1e-12):
                raise SystemExit(f"swarmlang gave {result.status} {result.objective}, and SciPy {optimum}")
        yield [kind, f"{median(ours):.3f}", f"{median(theirs):.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--part", action="append", choices=["qap", "lop", "scp", "lap"])
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    parts = options.part or ["qap", "lop", "scp", "lap"]
    header = ["family", "auto", "bound", "peer", "seconds", "MB", "10 x data + 500 MB"]
    print_table("Ten times the usual size", header, large(parts, options.seconds))
    if "lap" in parts:
        print_table(
            "Linear assignment, 2000 x 2000: median seconds of five", ["costs", "swarmlang", "SciPy"], assignment()
        )


if __name__ == "__main__":
    main()
