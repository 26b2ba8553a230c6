"""ACS-IM and SB-SAM, which differ only in their ants' sensitivity: in ACS-IM it is always 1."""

from typing import Any, NamedTuple

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.rng import below, uniform
from ...jit import helper, kernel
from ..method import SLICE_WORK
from ..pheromone import blend, influence
from ..wheel import Wheel, pick, rebuild, stage
from .moves import exchange_pass, insert_pass, score

GREEDY_START, BUILDING, IMPROVING = range(3)


class Rules(NamedTuple):
    alpha: float
    initial: float
    evaporation: float
    q0: float
    step_backs: int
    as_printed: bool
    quality_at_zero: float  # an order's quality is linear in its score
    quality_per_score: float


class Colony(NamedTuple):
    rules: Rules
    margin: Ints
    heuristic: Floats  # already to the power beta
    pheromone: Floats
    sensitivity: Floats  # by ant
    wheel: Wheel
    random: Array
    tour: Ints
    visited: Bools
    retreats: Ints  # how often this ant has stepped back from each position
    leap: Ints  # room for `exchange_pass`
    best: Ints
    now: Any  # phase, length of the tour, best_score, tours finished, step_backs


@kernel
def advance(colony: Colony, limit: int) -> int:
    now, size = colony.now, len(colony.tour)
    iterations = work = 0
    while iterations < limit and work < SLICE_WORK:
        if now.phase == BUILDING:
            work += 4 * size + 50
            _step(colony)
            if now.length == size:
                now.phase = IMPROVING
            continue
        work += size * size
        if now.phase == GREEDY_START:
            swapped = exchange_pass(colony.margin, colony.tour, colony.leap)
            _keep_if_best(colony)
            now.phase = GREEDY_START if swapped else BUILDING
        elif not insert_pass(colony.margin, colony.tour):
            _keep_if_best(colony)
            now.phase, now.length = BUILDING, 0
            now.tours += 1
            if now.tours % len(colony.sensitivity) == 0:
                _reward_best(colony)
                iterations += 1
    return iterations


@helper
def _step(colony: Colony) -> None:
    """Equation 4: go on with a chance equal to the ant's sensitivity, and otherwise step back."""
    now, rules, tour, pheromone = colony.now, colony.rules, colony.tour, colony.pheromone
    if now.length == 0:
        colony.visited.fill(False)
        colony.retreats.fill(0)
        _visit(colony, below(colony.random, len(tour)))
        return
    position = now.length - 1
    here = tour[position]
    sensitive = uniform(colony.random) < colony.sensitivity[now.tours % len(colony.sensitivity)]
    if sensitive or position == 0 or colony.retreats[position] == rules.step_backs:
        there = _next_item(colony, here)
        pheromone[here, there] = blend(pheromone[here, there], rules.initial, rules.evaporation)
        _visit(colony, there)
    else:
        before = tour[position - 1]
        pheromone[before, here] = blend(pheromone[before, here], -rules.initial, rules.evaporation)  # equation 3
        colony.visited[here] = False
        colony.retreats[position] += 1
        now.length -= 1
        now.step_backs += 1


@helper
def _next_item(colony: Colony, here: int) -> int:
    for item in range(len(colony.tour)):
        attraction = influence(colony.pheromone[here, item], colony.rules.alpha) * colony.heuristic[here, item]
        stage(colony.wheel, item, attraction * (not colony.visited[item]))
    rebuild(colony.wheel)
    return pick(colony.wheel, colony.random, uniform(colony.random) < colony.rules.q0)


@helper
def _visit(colony: Colony, item: int) -> None:
    colony.tour[colony.now.length] = item
    colony.visited[item] = True
    colony.now.length += 1


@helper
def _keep_if_best(colony: Colony) -> None:
    found = score(colony.margin, colony.tour)
    if found > colony.now.best_score:
        colony.now.best_score = found
        for position in range(len(colony.tour)):
            colony.best[position] = colony.tour[position]


@helper
def _reward_best(colony: Colony) -> None:
    """Equation 5."""
    rules, best = colony.rules, colony.best
    quality = abs(rules.quality_at_zero + rules.quality_per_score * colony.now.best_score)
    deposit = 1 / max(quality, 1e-12) if rules.as_printed else quality
    for position in range(1, len(best)):
        edge = best[position - 1], best[position]
        colony.pheromone[edge] = blend(colony.pheromone[edge], deposit, rules.evaporation)
