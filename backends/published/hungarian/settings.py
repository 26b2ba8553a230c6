"""The method's settings, with its paper's values as defaults."""

from dataclasses import dataclass

from swarmlang.runtime.backend import setting


@dataclass(frozen=True)
class HungarianSettings:
    pheromone: float = setting(1.0, "pheromone at the start (ph)", low=0, high=1e12)
    deposit: float = setting(0.5, "pheromone added for each zero of a table (Q)", low=0, high=1e12)
    evaporation: float = setting(0.6, "factor on the pheromone when there are too few lines (p)", low=0, high=1)
    reward: float = setting(2.0, "factor on the pheromone once the assignment is complete", low=0, high=1e12)
    trace: bool = setting(False, "print each step's table")
