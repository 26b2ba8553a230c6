"""Crawford and Castro's Figures 1 and 2: Ant System and Ant Colony System, with or without propagation."""

from typing import Any, NamedTuple

from swarmlang.base.arrays import Bools, Floats

from ...jit import helper, kernel
from ..columns.walk import NONE, Record, Walk, choose, keep_if_best, offer_columns, start_walk
from ..method import SLICE_WORK
from ..pheromone import blend, evaporate, influence
from .domains import Domains, backtrack, last_column, mark_choice, next_critical, post, reset
from .settings import Lookahead

ARC_CONSISTENCY = int(Lookahead.ARC_CONSISTENCY)
LEAST_APPEAL = 1e-300  # large exponents must not round a column's chance to zero


class Rules(NamedTuple):
    reward_best: bool
    ants: int
    evaporation: float
    alpha: float
    initial: float
    q0: float
    local_evaporation: float
    backtracks: int


class Colony(NamedTuple):
    rules: Rules
    walk: Walk
    domains: Domains
    listed: Bools  # the candidate list
    unlisted: Bools
    cheapness: Floats  # the part of the heuristic that never changes: (1 / cost) ** beta
    pheromone: Floats
    frequency: Floats  # the share of this iteration's ants whose solution has the column
    best: Record
    now: Any  # walking, ants, feasible_ants, backtracks, this ant's patience, and whether the problem is refuted


@kernel
def advance(colony: Colony, limit: int) -> int:
    walk, now = colony.walk, colony.now
    iterations = walk.now.work = 0
    while iterations < limit and walk.now.work < SLICE_WORK and not now.refuted:
        if not now.walking:
            start_walk(walk, colony.listed)
            reset(colony.domains, walk)
            now.patience = colony.rules.backtracks
        now.walking = _walk_on(colony)
        if not now.walking:
            _finish_ant(colony)
            if now.ants % colony.rules.ants == 0:
                _update_pheromone(colony)
                iterations += 1
    return iterations


@helper
def _walk_on(colony: Colony) -> bool:
    """Walk until all rows are covered or the ant is stuck. True where the slice ends first."""
    walk, domains, now = colony.walk, colony.domains, colony.now
    while walk.now.open_rows:
        if walk.now.work >= SLICE_WORK:
            return True
        row = next_critical(domains, walk)
        if row != NONE and domains.support[row] == 0:
            if not (domains.now.choices and now.patience):
                now.refuted = domains.lookahead == ARC_CONSISTENCY and not domains.now.choices
                break
            backtrack(domains, walk)
            now.backtracks += 1
            now.patience -= 1
            continue
        if row != NONE:
            column = last_column(domains, walk, row)
        else:
            column = choose(walk, colony.rules.q0)
            if column == NONE:
                if walk.disjoint:
                    break
                offer_columns(walk, colony.unlisted)
                continue
            if domains.lookahead != ARC_CONSISTENCY:
                domains.now.choices = 0  # forward checking takes back only the column that it has just tried
            mark_choice(domains, walk)
        post(domains, walk, column)
    return False


@helper
def _finish_ant(colony: Colony) -> None:
    walk, rules = colony.walk, colony.rules
    feasible = walk.now.open_rows == 0
    colony.now.ants += 1
    if feasible:
        colony.now.feasible_ants += 1
        keep_if_best(colony.best, walk)
    for step in range(walk.now.length):
        column = walk.chosen[step]
        if rules.reward_best:
            _lay(colony, column, blend(colony.pheromone[column], rules.initial, rules.local_evaporation))
        elif feasible:
            colony.frequency[column] += 1 / rules.ants


@helper
def _update_pheromone(colony: Colony) -> None:
    """Either the best solution's columns move towards 1, or all evaporate and earn their frequency among the ants."""
    pheromone, rules = colony.pheromone, colony.rules
    if rules.reward_best:
        for step in range(colony.best.now.length):
            column = colony.best.chosen[step]
            _lay(colony, column, blend(pheromone[column], 1.0, rules.evaporation))
    else:
        evaporate(pheromone, 1 - rules.evaporation)
        for column in range(len(pheromone)):
            _lay(colony, column, pheromone[column] + colony.frequency[column])
            colony.frequency[column] = 0


@helper
def _lay(colony: Colony, column: int, level: float) -> None:
    colony.pheromone[column] = level
    colony.walk.appeal[column] = max(influence(level, colony.rules.alpha) * colony.cheapness[column], LEAST_APPEAL)
