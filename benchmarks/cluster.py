"""Compare the iterations of one-thread Dask workers with those of as many local threads.

    python -m benchmarks.cluster FOLDER/sko100a.dat

The instance is a QAPLIB file. The scheduler and the workers are processes on this machine, on loopback.
"""

import argparse
import logging
from pathlib import Path

from distributed import LocalCluster

import swarmlang
from benchmarks.support.instances import model_text

LEAST_SHARE = 0.85


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--backend", default="search")
    options = parser.parse_args()
    model = swarmlang.parse(model_text("qap"), options.instance, "qaplib")

    def iterations(address: str | None, seconds: float, seed: int = 0) -> int:
        how = {"time_limit": seconds, "seed": seed, "threads": options.workers, "cluster": address}
        return model.solve(options.backend, **how).iterations

    with LocalCluster(
        n_workers=options.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    ) as cluster:
        sides = {"threads": None, "workers": cluster.scheduler_address}
        for address in sides.values():
            iterations(address, 2)  # so that neither side pays for importing numba and loading its kernels
        totals = dict.fromkeys(sides, 0)
        for seed in range(options.seeds):
            for side in sorted(sides, reverse=bool(seed % 2)):  # in turns, since a shared machine's speed drifts
                done = iterations(sides[side], options.seconds, seed)
                totals[side] += done
                print(f"seed {seed}, {options.workers} {side}: {done:,} iterations", flush=True)
    share = totals["workers"] / totals["threads"]
    print(f"the workers do {share:.1%} of the threads' iterations")
    return int(share < LEAST_SHARE)


if __name__ == "__main__":
    raise SystemExit(main())
