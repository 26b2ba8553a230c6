"""Time loading a long CSV table into a parameter, against `pandas.read_csv` on the same file.

    python -m benchmarks.long_csv

The tables are made up. Each time is the best of several, in one process with both libraries imported. pandas is
not asked to parse the dates, which would take it longer.
"""

import argparse
import math
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from swarmlang.data.binding.binder import Binder
from swarmlang.errors import Source
from swarmlang.syntax.parser import parse

ALLOWED_RATIO = 3


def tables(rows: int) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """Each case's name, its table, and the end of its parameter's declaration."""
    rng = np.random.default_rng(0)
    side = math.isqrt(rows)
    worker, job = np.divmod(np.arange(side * side), side)
    numbered = pd.DataFrame({"worker": worker + 1, "job": job + 1, "cost": rng.integers(1, 1000, side * side)})
    yield "integer labels and values", numbered, ""
    named = numbered.assign(worker=[f"Worker no. {k}" for k in worker], job=[f"job-{k}" for k in job])
    yield "text labels, shuffled", named.sample(frac=1, random_state=0), ""
    yield "text labels, prices", named.assign(cost=rng.integers(1, 10**6, side * side) / 100), ""
    yield "text labels, 17-digit decimals", named.assign(cost=rng.random(side * side)), ""
    yield "text labels, like 123.456", named.assign(cost=(rng.integers(100, 10**5, side * side) * 10 + 1) / 1000), ""
    worker, job = np.divmod(rng.choice(400 * side * side, side * side, replace=False), 20 * side)
    yield "sparse, shuffled", numbered.assign(worker=[f"w{k}" for k in worker], job=job), "default 0"
    yield from dated_tables(named, rng)


def dated_tables(named: pd.DataFrame, rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame, str]]:
    days = pd.Timestamp(2024, 1, 1) + pd.to_timedelta(pd.factorize(named["job"])[0], unit="D")
    yield "dates as labels", named.assign(job=days.strftime("%Y-%m-%d")), ""
    yield "dates as labels, like 13/03/2025", named.assign(job=days.strftime("%d/%m/%Y")), ""
    moments = days + pd.to_timedelta(rng.integers(0, 86400, len(named)), unit="s")
    yield "dates as values", named.assign(cost=days.strftime("%Y-%m-%d")), ""
    yield "dates as values, like 13 Mar 2025", named.assign(cost=days.strftime("%d %b %Y")), ""
    yield "date-times as values, to the second", named.assign(cost=moments.strftime("%Y-%m-%d %H:%M:%S")), ""
    yield "times as values, like 09:30 AM", named.assign(cost=moments.strftime("%I:%M %p")), ""
    minutes = pd.date_range("2024-01-01", periods=len(named), freq="min").strftime("%Y-%m-%d %H:%M")
    yield "date-times as labels, all different", named.assign(job=minutes), "default 0"


def load(path: Path, clause: str) -> None:
    program = parse(Source("long.swm", f'dim Worker, Job\nparam cost[Worker, Job] from "{path.name}" {clause}'))
    Binder(program, path.parent, None, None, lambda _: 0).parameter("cost")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    worst = 0.0
    print(f"{'table':36} {'pandas':>8} {'swarmlang':>10} {'ratio':>6}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for name, table, clause in tables(options.rows):
            table.to_csv(path, index=False)
            theirs, ours = (
                min(timeit.repeat(read, number=1, repeat=options.repeats))
                for read in (partial(pd.read_csv, path), partial(load, path, clause))
            )
            worst = max(worst, ours / theirs)
            print(f"{name:36} {theirs:7.2f}s {ours:9.2f}s {ours / theirs:6.1f}")
    return int(worst > ALLOWED_RATIO)


if __name__ == "__main__":
    raise SystemExit(main())
