"""The pheromone rules that the ant methods share."""

from swarmlang.base.arrays import Floats

from ..jit import helper

# A trail that reached zero, by underflow or by a step back, could leave an ant with no way to finish.
FAINTEST = 1e-25


@helper
def evaporate(pheromone: Floats, kept: float) -> None:
    for trail in range(len(pheromone)):
        pheromone[trail] = max(kept * pheromone[trail], FAINTEST)


@helper
def blend(level: float, target: float, rate: float) -> float:
    """Ant Colony System's update, local or global: a trail moves part of the way to a target."""
    return max((1 - rate) * level + rate * target, FAINTEST)


@helper
def influence(level: float, alpha: float) -> float:
    # Every paper has alpha = 1, and a general power would take most of an ant's time.
    return level if alpha == 1 else level**alpha
