"""Five published methods, each as its paper has it, and the greedy baseline.

A classic problem's core comes in, and the method's solutions go out. Read docs/methods.md first, and then `method`.
"""

from .any_model import AcoAc
from .covering import AntColonySystem, AntColonySystemFc, AntSystem, AntSystemFc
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
