"""Races made-up changeovers with precedences against CP-SAT, which has a direct model and ten times the time.

python -m benchmarks.made_up.sequences [KIND:JOBS:PRECEDENCES ...] [--seconds 10] [--seeds 3] [--peer-seconds 100]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np
from ortools.sat.python import cp_model

import swarmlang
from benchmarks.support.tables import print_table
from swarmlang.base.arrays import Bools, Ints

MODEL = Path(__file__).parents[1] / "models/changeovers.swm"


def made_up(kind: str, jobs: int, precedences: int) -> tuple[Ints, Bools]:
    """Changeovers are `random`, or go by `families` of jobs, or are distances in a `plane`."""
    random = np.random.default_rng(jobs)
    family, points = random.integers(jobs // 8 + 1, size=jobs), random.random((jobs, 2)) * 1000
    setup = {
        "random": random.integers(1, 1000, (jobs, jobs)),
        "families": random.integers(10, 100, (jobs, jobs))[family][:, family] * (family[:, None] != family),
        "plane": np.linalg.norm(points[:, None] - points, axis=2).astype(int),
    }[kind]
    first, second = random.permutation(jobs)[np.sort(random.integers(jobs, size=(2, precedences)), axis=0)]
    before = np.zeros((jobs, jobs), bool)
    before[first, second] = first != second
    return setup, before


def direct(setup: Ints, before: Bools, seconds: float) -> str:
    """A circuit through a dummy job, with a position for each job, and without the legs that precedences rule out."""
    model, solver, count = cp_model.CpModel(), cp_model.CpSolver(), len(setup)
    for job in range(count):
        before = before | (before[:, job, None] & before[job])
    at = [model.new_int_var(int(before[:, j].sum()), count - 1 - int(before[j].sum()), "") for j in range(count)]
    is_leg = ~(before.T | before @ before | np.eye(count, dtype=bool))
    legs = {(a, b): model.new_bool_var("") for a, b in np.argwhere(is_leg).tolist()}
    ends = [(*pair, model.new_bool_var("")) for job in range(count) for pair in ((count, job), (job, count))]
    model.add_circuit([(a, b, leg) for (a, b), leg in legs.items()] + ends)
    for (a, b), leg in legs.items():
        model.add(at[b] == at[a] + 1).only_enforce_if(leg)
    for a, b in np.argwhere(before):
        model.add(at[a] < at[b])
    model.minimize(cp_model.LinearExpr.weighted_sum(list(legs.values()), setup[is_leg].tolist()))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "no plan"
    return f"{solver.objective_value:.0f}, bound {solver.best_objective_bound:.0f}, in {solver.wall_time:.0f} s"


def _rows(options: argparse.Namespace) -> Iterator[list[object]]:
    for name in options.names:
        kind, jobs, precedences = name.split(":")
        setup, before = made_up(kind, int(jobs), int(precedences))
        model = swarmlang.load(MODEL, {"setup": setup, "before": before.astype(int)})
        costs = [
            model.solve(time_limit=options.seconds, seed=seed).objective or np.nan for seed in range(options.seeds)
        ]
        yield [name, f"{fmean(costs):.1f}", max(costs), direct(setup, before, options.peer_seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=["random:40:20", "families:60:60", "plane:100:100"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seconds", type=float, default=100)
    print_table("changeovers", ["instance", "`auto`, mean", "worst", "direct CP-SAT"], _rows(parser.parse_args()))


if __name__ == "__main__":
    main()
