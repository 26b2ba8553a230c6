"""OR-Tools' minimum-cost flow. As a script, it solves the network on its standard input.

It imports nothing of swarmlang's, so that the script starts quickly.
"""

import pickle
import sys

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

Ints = NDArray[np.integer]


def solve(tails: Ints, heads: Ints, capacities: Ints, costs: Ints, supplies: Ints) -> tuple[bool, Ints | None]:
    """Whether there is no flow, and the cheapest one. That is None also if the costs overflow the solver's prices."""
    network = SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    network.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = network.solve()
    return status == network.INFEASIBLE, network.flows(arcs) if status == network.OPTIMAL else None


if __name__ == "__main__":
    pickle.dump(solve(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
