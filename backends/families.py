"""Which package holds the specialised search and bound for each structure."""

from importlib import import_module
from types import ModuleType

from swarmlang.problem import cores
from swarmlang.problem.problem import Problem

_PACKAGES = {
    cores.QuadraticAssignment: "qap",
    cores.LinearOrdering: "ordering",
    cores.GeneralizedAssignment: "gap",
    cores.AxialAssignment: "three_index",
    cores.Quadratic3dAssignment: "three_index",
    cores.SetSystem: "sets",
}


def specialist(problem: Problem, module: str) -> ModuleType | None:
    """The family's `search` or `bound` module, imported only now because it loads numba."""
    package = next((name for core, name in _PACKAGES.items() if isinstance(problem.core, core)), None)
    return import_module(f".{package}.{module}", __package__) if package else None
