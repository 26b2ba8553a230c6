"""Compare the iterations of one-thread Dask workers with those of as many local threads.

    python -m benchmarks.cluster FOLDER/sko100a.dat

The instance is a QAPLIB file. The scheduler and the workers are processes on this machine, on loopback.
"""

import argparse
import logging
from pathlib import Path

from distributed import LocalCluster

import swarmlang
from benchmarks.instances import model_text

LEAST_SHARE = 0.85


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--backend", default="search")
    options = parser.parse_args()
    model = swarmlang.parse(model_text("qap"), options.instance, "qaplib")

    def iterations(name: str, address: str | None = None) -> int:
        # A short run first, so that neither side pays for importing numba and loading its kernels.
        for seconds in (2, options.seconds):
            result = model.solve(options.backend, time_limit=seconds, threads=options.workers, cluster=address)
        print(f"{options.workers} {name}: {result.iterations:,} iterations, objective {result.objective}")
        return result.iterations

    local = iterations("threads")
    with LocalCluster(
        n_workers=options.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    ) as cluster:
        share = iterations("workers", cluster.scheduler_address) / local
    print(f"the workers do {share:.1%} of the threads' iterations")
    return int(share < LEAST_SHARE)


if __name__ == "__main__":
    raise SystemExit(main())
