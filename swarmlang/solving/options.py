"""How to solve: the options that every backend shares."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from swarmlang.errors import UsageError
from swarmlang.runtime.budget import DEFAULT_SECONDS
from swarmlang.solving.cpus import usable_cores

_MOST_THREADS = 1024


@dataclass(frozen=True)
class Options:
    backend: str = "auto"
    settings: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        require(
            "settings", self.settings, Mapping, "a dict", lambda settings: all(isinstance(key, str) for key in settings)
        )
        require("the time limit", self.time_limit, Real, "a number of seconds above 0", lambda value: value > 0)
        require("iterations", self.iterations, Integral, "a whole number above 0", lambda value: 0 < value < 2**62)
        require("the target", self.target, Real, "a number", lambda value: abs(value) < math.inf)
        require("the seed", self.seed, Integral, "a whole number from 0", lambda value: 0 <= value < 2**63)
        require(
            "threads", self.threads, Integral, f"from 1 to {_MOST_THREADS}", lambda value: 0 < value <= _MOST_THREADS
        )

    @property
    def seconds(self) -> float:
        if self.time_limit is None:
            return DEFAULT_SECONDS if self.iterations is None else math.inf
        return float(self.time_limit)

    @property
    def thread_count(self) -> int:
        return int(self.threads or usable_cores())


def require(name: str, value: Any, kind: type, wanted: str, holds: Callable[[Any], bool]) -> None:
    if value is not None and not (isinstance(value, kind) and not isinstance(value, bool) and holds(value)):
        raise UsageError(f"{name} must be {wanted}, not {value!r}")
