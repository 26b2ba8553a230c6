"""All that a backend in another package needs. Only these names are kept stable; docs/backends.md describes them."""

from swarmlang.problem.cores import (
    AxialAssignment,
    FactoredPairs,
    GeneralizedAssignment,
    LinearAssignment,
    LinearOrdering,
    Quadratic3dAssignment,
    QuadraticAssignment,
    SetCovering,
    SetPacking,
    SetPartitioning,
)
from swarmlang.problem.problem import Kind, Problem
from swarmlang.runtime.backend import Backend, setting
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Searcher, Solution

__all__ = [
    "AxialAssignment",
    "Backend",
    "FactoredPairs",
    "GeneralizedAssignment",
    "Kind",
    "LinearAssignment",
    "LinearOrdering",
    "Problem",
    "Quadratic3dAssignment",
    "QuadraticAssignment",
    "Run",
    "Searcher",
    "SetCovering",
    "SetPacking",
    "SetPartitioning",
    "Solution",
    "setting",
]
