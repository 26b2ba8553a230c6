"""Five published methods, each as its paper has it, and the greedy baseline. See docs/methods.md."""

from .covering import AcoAc, AntColonySystem, AntColonySystemFc, AntSystem, AntSystemFc
from .greedy import Greedy
from .matching import AntMatching
from .ordering import AcsIm, SbSam

__all__ = [
    "AcoAc",
    "AcsIm",
    "AntColonySystem",
    "AntColonySystemFc",
    "AntMatching",
    "AntSystem",
    "AntSystemFc",
    "Greedy",
    "SbSam",
]
