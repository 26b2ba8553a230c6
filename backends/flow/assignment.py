"""Linear assignment: SciPy's routine where doubles are exact, and the same method in integers beyond."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.cores import LinearAssignment
from swarmlang.runtime.run import Run


def assign(core: LinearAssignment, rounded: bool, run: Run) -> Ints | None:
    """Each worker's job in an optimal assignment. Costs that are `rounded` decimals lose nothing more in doubles."""
    cost, allowed = core.cost, core.allowed
    complete = allowed.all()
    # Forbidden pairs can force a price to build up along a path through every worker.
    growth = 8 if complete else 8 * len(cost)
    if not rounded and max(-int(cost.min()), int(cost.max())) * growth > 2**53:
        cost = np.where(allowed, cost - cost.min(axis=1, where=allowed, initial=2**62, keepdims=True), 0)
        if int(cost.max()) * growth > 2**53:
            return _shortest_paths(cost if int(cost.max()) * growth < 2**62 else cost.astype(object), allowed, run)
    try:
        return linear_sum_assignment(cost.astype(float) if complete else np.where(allowed, cost, np.inf))[1]
    except ValueError:  # SciPy's way to say that some workers have too few jobs between them
        run.prove_infeasible()
        return None


def _shortest_paths(cost: Array, allowed: Bools, run: Run) -> Ints | None:
    """Place one worker at a time along a cheapest alternating path, found by Dijkstra's method on reduced costs."""
    workers, jobs = cost.shape
    price = np.zeros(jobs, cost.dtype)
    job_of, worker_of = np.full(workers, -1), np.full(jobs, -1)
    for newcomer in range(workers):
        distance, came_from = cost[newcomer] - price, np.full(jobs, newcomer)
        reached, settled = allowed[newcomer].copy(), np.zeros(jobs, bool)
        while True:
            frontier = np.flatnonzero(reached & ~settled)
            if not len(frontier):
                run.prove_infeasible()
            if run.stopped:
                return None
            nearest = frontier[distance[frontier] == distance[frontier].min()]
            job = nearest[worker_of[nearest].argmin()]  # among ties, a vacant job ends the path
            if (worker := worker_of[job]) < 0:
                break
            settled[job] = True
            onward = cost[worker] - price + (distance[job] - cost[worker, job] + price[job])
            closer = allowed[worker] & ~settled & (~reached | (onward < distance))
            distance[closer], came_from[closer], reached[closer] = onward[closer], worker, True
        price[settled] += distance[settled] - distance[job]
        while job >= 0:
            worker = worker_of[job] = came_from[job]
            job_of[worker], job = job, job_of[worker]
    return job_of
