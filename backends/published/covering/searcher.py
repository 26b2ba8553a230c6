"""Sets up a colony from the settings, and reports what it finds."""

import sys

import numpy as np

from swarmlang.base.arrays import Bools

from ..columns.ants import ColumnAnts
from ..columns.remainder import Remainder
from ..columns.walk import make_record, make_walk
from ..method import registers
from .colony import LEAST_APPEAL, Colony, Rules, advance
from .domains import make_domains
from .settings import AntSettings, BacktrackingSettings, ColonySettings, Lookahead


class CoveringAnts(ColumnAnts):
    def __init__(self, remainder: Remainder, settings: AntSettings, lookahead: Lookahead, seed: int) -> None:
        columns = len(remainder.cost)
        rules = _rules(remainder, settings)
        cheapness = remainder.prices() ** -settings.beta
        appeal = np.maximum(rules.initial**rules.alpha * cheapness, LEAST_APPEAL)
        walk = make_walk(remainder, appeal, settings.beta, seed)
        listed = _candidate_list(remainder, settings)
        self.colony = Colony(
            rules=rules,
            walk=walk,
            domains=make_domains(remainder, lookahead),
            listed=listed,
            unlisted=~listed,
            cheapness=cheapness,
            pheromone=np.full(columns, rules.initial),
            frequency=np.zeros(columns),
            best=make_record(walk),
            now=registers("walking", "ants", "feasible_ants", "backtracks", "patience", "refuted"),
        )
        super().__init__(remainder, self.colony.best)

    def advance(self, limit: int, progress: float) -> int:
        iterations = advance(self.colony, limit)
        self.finished = self.infeasible = bool(self.colony.now.refuted)
        self._publish()
        return iterations

    def counts(self) -> dict[str, int]:
        return {name: int(self.colony.now[name]) for name in ("ants", "feasible_ants", "backtracks")}


def _rules(remainder: Remainder, settings: AntSettings) -> Rules:
    acs = settings if isinstance(settings, ColonySettings) else None
    reward_best = acs is not None and (acs.update == "best" if acs.update else remainder.disjoint)
    return Rules(
        reward_best=reward_best,
        ants=settings.ants,
        evaporation=float(settings.evaporation),
        alpha=float(settings.alpha),
        initial=float(settings.pheromone or (1 / len(remainder.cost) if reward_best else 1)),
        q0=float(acs.q0 if acs else 0),
        local_evaporation=float(acs.local_evaporation if acs else 0),
        backtracks=settings.backtracks if isinstance(settings, BacktrackingSettings) else sys.maxsize,
    )


def _candidate_list(remainder: Remainder, settings: AntSettings) -> Bools:
    """The columns that an ant looks at first: in Ant Colony System on a cover, the cheapest, larger first."""
    listed = np.ones(len(remainder.cost), bool)
    if isinstance(settings, ColonySettings) and not remainder.disjoint:
        listed[np.lexsort((-remainder.sizes, remainder.cost))[settings.candidates :]] = False
    return listed
