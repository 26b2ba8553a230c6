"""Set-up that all the threads of a run can share."""

import functools
import threading
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

from swarmlang.problem.problem import Problem

Shared = TypeVar("Shared")


def once_per_problem(make: Callable[[Problem], Shared]) -> Callable[[Problem], Shared]:
    """The first thread makes it while the others wait. It is freed with the problem, which it must not refer to."""
    made: WeakKeyDictionary[Problem, Shared] = WeakKeyDictionary()
    lock = threading.Lock()

    @functools.wraps(make, updated=())
    def shared(problem: Problem) -> Shared:
        with lock:
            if problem not in made:
                made[problem] = make(problem)
            return made[problem]

    return shared
