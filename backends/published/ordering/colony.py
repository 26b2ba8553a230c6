"""ACS-IM and SB-SAM, which differ only in their ants' sensitivity: in ACS-IM it is always 1."""

from typing import Any, NamedTuple

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.rng import below, uniform
from ...jit import helper, kernel, signed
from ..method import SLICE_WORK
from ..pheromone import blend, influence
from ..wheel import Wheel, is_empty, pick, rebuild, stage
from .moves import exchange_pass, insert_pass, score
from .restrictions import Restrictions, latest_deadline, restricted_insert_pass

GREEDY_START, BUILDING, IMPROVING = range(3)
NONE, NO_TOUR = -1, -(2**63)


class Rules(NamedTuple):
    alpha: float
    initial: float
    evaporation: float
    q0: float
    step_backs: int
    insert_passes: int
    as_printed: bool
    quality_at_zero: float  # an order's quality is linear in its score
    quality_per_score: float


class Colony(NamedTuple):
    rules: Rules
    restrictions: Restrictions
    margin: Ints
    heuristic: Floats  # already to the power beta
    pheromone: Floats
    sensitivity: Floats  # by ant
    wheel: Wheel
    random: Array
    tour: Ints
    visited: Bools
    retreats: Ints  # how often this ant has stepped back from each position
    waiting: Ints  # by item, how many of those that must precede it are not yet in the tour
    scratch: Ints
    best: Ints
    now: Any  # phase, length of the tour, passes over it, best_score, tours finished, step_backs


@kernel
def advance(colony: Colony, limit: int) -> int:
    now, size = colony.now, len(colony.tour)
    iterations = work = 0
    while iterations < limit and work < SLICE_WORK:
        if now.phase == BUILDING:
            work += 4 * size + 50
            if not _step(colony) or now.length == size:
                now.phase, now.passes = IMPROVING, 0
            continue
        work += size * size
        if now.phase == GREEDY_START:
            swapped = exchange_pass(colony.margin, colony.tour, colony.scratch)
            _keep_if_best(colony)
            if not swapped:
                now.phase, now.length = BUILDING, 0
        elif not _improve(colony):
            _keep_if_best(colony)
            now.phase, now.length = BUILDING, 0
            now.tours += 1
            if now.tours % len(colony.sensitivity) == 0:
                _reward_best(colony)
                iterations += 1
    return iterations


@helper
def _improve(colony: Colony) -> bool:
    """Make another pass of insert moves, if one is due, and say whether it moved an item."""
    if colony.now.length < len(colony.tour) or colony.now.passes == colony.rules.insert_passes:
        return False
    colony.now.passes += 1
    if len(colony.waiting):
        return restricted_insert_pass(colony.margin, colony.restrictions, colony.tour)
    return insert_pass(colony.margin, colony.tour)


@helper
def _step(colony: Colony) -> bool:
    """Equation 4: go on with a chance equal to the ant's sensitivity, and otherwise step back. False at a dead end."""
    now, rules, tour, pheromone = colony.now, colony.rules, colony.tour, colony.pheromone
    if now.length == 0:
        for item in range(len(tour)):
            if colony.visited[item]:
                _mark(colony, item, False)
        colony.retreats.fill(0)
        return _visit(colony, _next_item(colony, NONE) if len(colony.waiting) else below(colony.random, len(tour)))
    position = now.length - 1
    here = signed(tour[position])
    sensitive = uniform(colony.random) < colony.sensitivity[now.tours % len(colony.sensitivity)]
    if sensitive or position == 0 or colony.retreats[position] == rules.step_backs:
        there = _next_item(colony, here)
        if there != NONE:
            pheromone[here, there] = blend(pheromone[here, there], rules.initial, rules.evaporation)
        return _visit(colony, there)
    before = tour[position - 1]
    pheromone[before, here] = blend(pheromone[before, here], -rules.initial, rules.evaporation)  # equation 3
    _mark(colony, here, False)
    colony.retreats[position] += 1
    now.length -= 1
    now.step_backs += 1
    return True


@helper
def _next_item(colony: Colony, here: int) -> int:
    """The first item of a tour, which comes after NONE, is drawn evenly."""
    rules, wheel = colony.rules, colony.wheel
    for item in range(len(colony.tour)):
        attraction = influence(colony.pheromone[here, item], rules.alpha) * colony.heuristic[here, item]
        stage(wheel, item, (1.0 if here == NONE else attraction) * (not colony.visited[item]))
    if len(colony.waiting):
        restrictions, position = colony.restrictions, colony.now.length
        latest = latest_deadline(restrictions, colony.visited, position, colony.scratch)
        for item in range(len(colony.tour)):
            if colony.waiting[item] or not restrictions.allowed[item, position] or restrictions.deadline[item] > latest:
                stage(wheel, item, 0.0)
    rebuild(wheel)
    return NONE if is_empty(wheel) else pick(wheel, colony.random, here != NONE and uniform(colony.random) < rules.q0)


@helper
def _visit(colony: Colony, item: int) -> bool:
    if item != NONE:
        colony.tour[colony.now.length] = item
        _mark(colony, item, True)
        colony.now.length += 1
    return item != NONE


@helper
def _mark(colony: Colony, item: int, visited: bool) -> None:
    colony.visited[item] = visited
    for later in range(len(colony.waiting)):
        colony.waiting[later] += colony.restrictions.before[item, later] * (-1 if visited else 1)


@helper
def _keep_if_best(colony: Colony) -> None:
    found = score(colony.margin, colony.tour)
    if colony.now.length == len(colony.tour) and found > colony.now.best_score:
        colony.now.best_score = found
        for position in range(len(colony.tour)):
            colony.best[position] = colony.tour[position]


@helper
def _reward_best(colony: Colony) -> None:
    """Equation 5."""
    rules, best = colony.rules, colony.best
    if colony.now.best_score == NO_TOUR:
        return
    quality = abs(rules.quality_at_zero + rules.quality_per_score * colony.now.best_score)
    deposit = 1 / max(quality, 1e-12) if rules.as_printed else quality
    for position in range(1, len(best)):
        edge = best[position - 1], best[position]
        colony.pheromone[edge] = blend(colony.pheromone[edge], deposit, rules.evaporation)
