"""What a backend is. The core finds backends only through the entry-point group `swarmlang.backends`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run


@dataclass(frozen=True)
class NoSettings:
    pass


def setting(default: Any, help: str, *, low: float | None = None, high: float | None = None) -> Any:
    """A field of a settings dataclass: a bool, int, float or `Literal` of strings, perhaps `| None`."""
    return field(default=default, metadata={"help": help, "low": low, "high": high})


class Backend(ABC):
    """Listing backends imports every one, so a backend's module imports numba or OR-Tools only inside `solve`."""

    summary: ClassVar[str]  # what it is, in one line
    accepts: ClassVar[str]  # which models it takes, in a few words
    exact: ClassVar[bool] = False  # given time, it proves the optimum
    paper: ClassVar[str | None] = None  # the authors, if it is a published method
    Settings: ClassVar[type] = NoSettings

    @abstractmethod
    def refusal(self, problem: Problem) -> str | None:
        """Why it cannot take this problem, as a clause such as "it takes only ...", or None if it can. Quick."""

    @abstractmethod
    def solve(self, problem: Problem, settings: Any, run: Run) -> None:
        """Report solutions, bounds and proofs to `run`, and return soon after `run.stopped` turns true."""

    def is_extended_for(self, problem: Problem) -> bool:
        """Whether a published method takes this problem only through additions that its paper does not have."""
        return False

    def compile_kernels(self) -> None:  # noqa: B027 (most backends have none)
        """For `swarmlang warm`: compile and cache whatever `solve` would otherwise compile on its first use."""
