"""The method's settings, with its paper's values as defaults."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from swarmlang.runtime.backend import setting


class Lookahead(IntEnum):
    """An ant notices an open row that has fewer columns left than this."""

    NONE = 0
    FORWARD_CHECKING = 1
    ARC_CONSISTENCY = 2


@dataclass(frozen=True)
class AntSettings:
    ants: int = setting(120, "ants in an iteration", low=1, high=10**9)
    evaporation: float = setting(0.4, "share of the pheromone that an iteration removes", low=0, high=1)
    alpha: float = setting(1.0, "influence of the pheromone", low=0, high=10)
    beta: float = setting(0.5, "influence of the heuristic, new rows / cost", low=0, high=10)
    pheromone: float | None = setting(
        None, "pheromone on each column at the start; unset, 1, or 1 / columns with update=best", low=1e-12, high=1e12
    )


@dataclass(frozen=True)
class ColonySettings(AntSettings):
    q0: float = setting(0.5, "chance of taking the most attractive column outright", low=0, high=1)
    candidates: int = setting(500, "columns on the candidate list, which only covering uses", low=1)
    update: Literal["frequency", "best"] | None = setting(
        None,
        "which columns earn pheromone: all by frequency (unset, in covering) or the best solution's (partitioning)",
    )
    local_evaporation: float = setting(0.1, "with update=best, the rate of each ant's local update", low=0, high=1)


@dataclass(frozen=True)
class BacktrackingSettings(ColonySettings):
    backtracks: int = setting(1000, "backtracks after which an ant gives up", low=0, high=10**18)
