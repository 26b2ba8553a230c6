"""The method's settings, with its paper's values as defaults."""

from dataclasses import dataclass
from typing import Literal

from swarmlang.runtime.backend import setting


@dataclass(frozen=True)
class OrderingSettings:
    ants: int = setting(10, "ants in an iteration (m)", low=1, high=10**6)
    alpha: float = setting(1.0, "influence of the pheromone", low=0, high=10)
    beta: float = setting(2.0, "influence of the heuristic", low=0, high=10)
    pheromone: float = setting(0.1, "pheromone on each edge at the start (tau0)", low=1e-12, high=1e12)
    evaporation: float = setting(0.1, "rate of the local and the global update (rho)", low=0, high=1)
    q0: float = setting(0.5, "chance of taking the most attractive edge outright", low=0, high=1)
    deposit: Literal["corrected", "printed"] = setting(
        "corrected", "whether a better tour deposits more, or 1 / C as the paper's equation 5 has it"
    )
    greedy_start: bool = setting(True, "whether a greedy order is the first best one")
    insert_passes: int | None = setting(
        None, "passes of insert moves over each tour; unset, as many as improve it", low=0, high=10**9
    )


@dataclass(frozen=True)
class StepBackSettings(OrderingSettings):
    sensitivity: float | None = setting(
        None, "every ant's pheromone sensitivity level (PSL); unset, each draws its own", low=0, high=1
    )
    step_backs: int = setting(1, "how often an ant may step back from each position of its tour", low=0, high=1000)
