"""Schiff's Algorithm 1 on the sparse list of triples: each is a column, and each boy, girl and pet a row."""

from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools

from ...jit import helper, kernel
from ..columns.ants import ColumnAnts
from ..columns.remainder import Remainder
from ..columns.walk import Record, Walk, extend, keep_if_best, make_record, make_walk, start_walk
from ..method import SLICE_WORK, registers
from ..pheromone import evaporate
from .settings import MatchingSettings


class Colony(NamedTuple):
    ants: int
    persistence: float
    as_printed: bool
    walk: Walk  # a triple's appeal is its pheromone, and nothing else
    triples: Bools
    best: Record
    now: Any  # whether an ant is walking, the ants finished, and the cycle's best cost


class MatchingAnts(ColumnAnts):
    def __init__(self, remainder: Remainder, settings: MatchingSettings, seed: int) -> None:
        triples = len(remainder.cost)
        walk = make_walk(remainder, np.full(triples, float(settings.pheromone)), beta=0, seed=seed)
        self.colony = Colony(
            ants=settings.ants,
            persistence=float(settings.persistence),
            as_printed=settings.deposit == "printed",
            walk=walk,
            triples=np.ones(triples, bool),
            best=make_record(walk),
            now=registers("walking", "ants", "cycle_cost"),
        )
        super().__init__(remainder, self.colony.best)

    def advance(self, limit: int, progress: float) -> int:
        cycles = _advance(self.colony, limit)
        self._publish()
        return cycles

    def counts(self) -> dict[str, int]:
        return {"ants": int(self.colony.now.ants)}


@kernel
def _advance(colony: Colony, limit: int) -> int:
    walk, now = colony.walk, colony.now
    cycles = walk.now.work = 0
    while cycles < limit and walk.now.work < SLICE_WORK:
        if not now.walking:
            start_walk(walk, colony.triples)
        now.walking = extend(walk, 0.0)
        if not now.walking:
            keep_if_best(colony.best, walk)
            now.cycle_cost = min(now.cycle_cost, walk.now.cost)
            now.ants += 1
            if now.ants % colony.ants == 0:
                _update_pheromone(colony)
                now.cycle_cost = 0
                cycles += 1
    return cycles


@helper
def _update_pheromone(colony: Colony) -> None:
    """Lines 37 to 40. A cost is minus a matching's size, so the ratio of two costs is that of the sizes."""
    pheromone, best = colony.walk.appeal, colony.best
    ratio = colony.now.cycle_cost / best.now.cost
    deposit = 1 / ratio if colony.as_printed else 1 / (2 - ratio)
    evaporate(pheromone, colony.persistence)
    for step in range(best.now.length):
        pheromone[best.chosen[step]] += deposit
