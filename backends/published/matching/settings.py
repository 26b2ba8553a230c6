"""The method's settings, with its paper's values as defaults."""

from dataclasses import dataclass
from typing import Literal

from swarmlang.runtime.backend import setting


@dataclass(frozen=True)
class MatchingSettings:
    ants: int = setting(30, "ants in a cycle (lm)", low=1, high=10**9)
    persistence: float = setting(0.998, "share of the pheromone that a cycle leaves (r)", low=0, high=1)
    pheromone: float = setting(10.0, "pheromone on each triple at the start (tmax)", low=1e-12, high=1e12)
    deposit: Literal["corrected", "printed"] = setting(
        "corrected", "whether a worse cycle deposits less, or more as the paper's line 37 has it"
    )
