"""Algorithm 1: the particle swarm.

A particle has a vector of positions for each permutation. Each decodes by the smallest position value (SPV) rule: the
permutation lists the vector's indices from its smallest value to its largest.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.rng import uniform
from ...jit import flat_kernel, helper
from .costs import Costs, copy_table, total_cost


class Swarm(NamedTuple):
    c1: float
    c2: float
    v_max: float
    first_side: int  # 1 in QAP, where only the second points vary
    random: Array
    position: Floats  # (particle, side, index)
    velocity: Floats
    points: Ints  # what each particle decodes to
    cost: Ints
    own_best: Floats
    own_best_cost: Ints


@flat_kernel
def move(swarm: Swarm, inertia: float) -> None:
    """Steps 7, 8, 4 and 5: note each particle's best position, then pull it towards that and the swarm's best."""
    fittest = 0
    for particle in range(len(swarm.cost)):
        if swarm.cost[particle] < swarm.own_best_cost[particle]:
            swarm.own_best_cost[particle] = swarm.cost[particle]
            copy_table(swarm.own_best[particle], swarm.position[particle])
        if swarm.own_best_cost[particle] < swarm.own_best_cost[fittest]:
            fittest = particle
    position, velocity = swarm.position, swarm.velocity
    for particle in range(len(swarm.cost)):
        for side in range(swarm.first_side, 2):
            for index in range(position.shape[2]):
                at = particle, side, index
                own = swarm.c1 * uniform(swarm.random) * (swarm.own_best[at] - position[at])
                social = swarm.c2 * uniform(swarm.random) * (swarm.own_best[fittest, side, index] - position[at])
                velocity[at] = min(max(inertia * velocity[at] + own + social, -swarm.v_max), swarm.v_max)
                position[at] += velocity[at]


@flat_kernel
def evaluate(swarm: Swarm, costs: Costs, start: int, stop: int) -> None:
    """Step 6: decode and score these particles."""
    for particle in range(start, stop):
        for side in range(swarm.first_side, 2):
            _decode(swarm.position[particle, side], swarm.points[particle, side])
        swarm.cost[particle] = total_cost(costs, swarm.points[particle])


@helper
def _decode(position: Floats, order: Ints) -> None:
    """An insertion sort, which is quick where the particle's last order is not far off."""
    for rank in range(1, len(order)):
        index, place = order[rank], rank
        while place and position[order[place - 1]] > position[index]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = index


def encode(swarm: Swarm, particle: int, points: Ints) -> None:
    """Deal a particle's position values out afresh, so that it decodes to these points."""
    swarm.points[particle] = points
    for side in range(swarm.first_side, 2):
        swarm.position[particle, side, points[side]] = np.sort(swarm.position[particle, side])
