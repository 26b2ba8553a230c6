"""One ant after another: choose a value, propagate, and at a dead end take the latest choice back and bar it.

Each step is small, so that a slice can end anywhere. An ant that has no choice left to take back has proved that the
model has no solution.
"""

import math
from typing import NamedTuple

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.problem.rows import UNBOUNDED

from ...common.records import Record, record_type
from ...common.rng import uniform
from ...jit.native import NativeKernel
from ..pheromone import blend
from .choices import Chooser, begin, choose, rerank
from .domains import Domains, go_back, remove
from .partial_plan import OPEN, PartialPlan
from .propagation import Rules, is_pending, prepare, propagate

# Each ant draws its caution around the colony's. That rises until there is a plan, and is then the best plan's.
WARIER, SPREAD, LEAST_CAUTION, MOST_CAUTION = 1.3, 1.5, 0.1, 1e3
PRICE_RISE, PRICE_FADE = 0.05, 0.0005  # of a row that an ant leaves broken, and of every row towards 1
NO_PLAN = UNBOUNDED

FEW_BACKTRACKS = 4
LONG_BACKTRACK = 128  # one that undoes this many slots counts once more

CHOICE = record_type(literal="i8", saved="i8", removed="i8", fixed="i8")
PROGRESS = record_type(
    population="i8",  # the number of ants in an iteration
    allowance="i8",  # of backtracks
    initial="f8",
    caution="f8",
    local_evaporation="f8",
    reward_best="?",
    trail_room="i8",  # the most that a step needs
    prepared="?",
    walking="?",
    decided="?",  # the rules left no choice, so the latest ant's plan, or its lack of one, is the only answer
    choices="i8",
    patience="i8",
    furthest="i8",  # the most choices that this ant has had standing
    best_cost="i8",
    ants="i8",
    feasible_ants="i8",
    backtracks="i8",
)


class Colony(NamedTuple):
    rules: Rules
    domains: Domains
    plan: PartialPlan
    chooser: Chooser
    choices: Array  # that can be taken back, each with the point before it
    best: Ints
    frequency: Floats  # by literal, the share of this iteration's ants whose plan has it
    now: Record


@NativeKernel
def advance(colony: Colony, work: int) -> int:
    """Returns 1 at the end of an iteration, and 0 once this much work is done or the trail must grow."""
    wiring, domains, plan, now = colony.rules.wiring, colony.domains, colony.plan, colony.now
    if not now.prepared:
        prepare(wiring, domains, plan)
        now.prepared = True
    while plan.now.work < work and domains.now.saved + now.trail_room <= len(domains.trail):
        if is_pending(domains):
            propagate(colony.rules, domains, plan)
            continue
        is_over = domains.now.failed or domains.now.placed == len(plan.values)
        if not is_over:
            _go_on(colony)
            continue
        if now.choices:
            now.patience -= 1 + (domains.now.placed - colony.choices[now.choices - 1].fixed) // LONG_BACKTRACK
        retries = domains.now.failed and now.choices > 0 and now.patience >= 0
        if not retries:
            _finish_ant(colony)
            if now.choices == 0:
                now.decided = True
                return 1
        now.choices = now.choices - 1 if retries else 0
        go_back(wiring, domains, plan, colony.choices[now.choices])
        if retries:
            _bar(colony, colony.choices[now.choices].literal)
        elif now.ants % now.population == 0:
            return 1
    return 0


def _go_on(colony: Colony) -> None:
    wiring, domains, plan, now = colony.rules.wiring, colony.domains, colony.plan, colony.now
    if not now.walking:
        colony.chooser.now.caution = now.caution * math.exp(SPREAD * (2 * uniform(colony.chooser.random) - 1))
        begin(wiring, domains, plan, colony.chooser)
        now.walking, now.furthest = True, -1
    if now.choices > now.furthest:
        now.furthest, now.patience = now.choices, _patience(now)
    rerank(wiring, domains, plan, colony.chooser)
    choice, chosen = colony.choices[now.choices], choose(wiring, domains, plan, colony.chooser, _latest_slot(colony))
    choice.literal, choice.saved, choice.removed = chosen, domains.now.saved, domains.now.removed
    choice.fixed, slot = domains.now.fixed, wiring.slot_of[chosen]
    now.choices += 1
    for literal in range(wiring.first_literal[slot], wiring.first_literal[slot + 1]):
        if literal != chosen:
            remove(domains, slot, literal)


def _patience(now: Record) -> int:
    """Most dead ends are escaped soon or not at all. Only an iteration's first ants try hard, until there is a plan."""
    share = now.allowance // (1 + now.ants % now.population) ** 2 if now.best_cost == NO_PLAN else 0
    return max(share, min(now.allowance, FEW_BACKTRACKS))


def _latest_slot(colony: Colony) -> int:
    choices = colony.now.choices
    return colony.rules.wiring.slot_of[colony.choices[choices - 1].literal] if choices else -1


def _bar(colony: Colony, literal: int) -> None:
    wiring = colony.rules.wiring
    colony.now.backtracks += 1
    rerank(wiring, colony.domains, colony.plan, colony.chooser)
    remove(colony.domains, wiring.slot_of[literal], literal)


def _finish_ant(colony: Colony) -> None:
    wiring, plan, chooser, now = colony.rules.wiring, colony.plan, colony.chooser, colony.now
    feasible = not colony.domains.now.failed
    is_best = feasible and plan.now.cost <= now.best_cost  # an equal plan takes over, so that the colony drifts
    for slot in range(len(plan.values)):
        literal = wiring.first_literal[slot] + plan.values[slot]
        if is_best:
            colony.best[slot] = plan.values[slot]
        if now.reward_best and plan.values[slot] != OPEN:
            chooser.pheromone[literal] = blend(chooser.pheromone[literal], now.initial, now.local_evaporation)
        elif feasible:
            colony.frequency[literal] += 1 / now.population
    _adapt(colony, feasible)
    if is_best:
        now.best_cost = plan.now.cost
    now.ants, now.feasible_ants, now.walking = now.ants + 1, now.feasible_ants + feasible, False


def _adapt(colony: Colony, feasible: bool) -> None:
    """What the heuristic learns from an ant, apart from any pheromone: the caution, rows' prices and slots' weights."""
    wiring, plan, chooser, now = colony.rules.wiring, colony.plan, colony.chooser, colony.now
    if feasible and plan.now.cost < now.best_cost:
        now.caution = min(max(chooser.now.caution, LEAST_CAUTION), MOST_CAUTION)
    elif now.best_cost == NO_PLAN:
        now.caution = now.caution * WARIER if now.caution < MOST_CAUTION else LEAST_CAUTION
    for number in range(len(wiring.nodes)):
        node = wiring.nodes[number]
        is_broken = not node.lower <= plan.totals[number] <= node.upper
        plan.prices[number] += PRICE_RISE * is_broken + PRICE_FADE * (1 - plan.prices[number])
    if not feasible and now.choices:
        chooser.weight[_latest_slot(colony)] += 1
    plan.now.work += len(wiring.nodes) + len(plan.values)
