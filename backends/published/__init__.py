"""Five published methods, each as its paper has it, and the greedy baseline. See docs/methods.md."""

from .covering import AcoAc, AntColonySystem, AntColonySystemFc, AntSystem, AntSystemFc
from .greedy import Greedy
from .hungarian import AcoHungarian
from .matching import AntMatching
from .ordering import AcsIm, SbSam
from .swarm import Pso, PsoTs

__all__ = [
    "AcoAc",
    "AcoHungarian",
    "AcsIm",
    "AntColonySystem",
    "AntColonySystemFc",
    "AntMatching",
    "AntSystem",
    "AntSystemFc",
    "Greedy",
    "Pso",
    "PsoTs",
    "SbSam",
]
