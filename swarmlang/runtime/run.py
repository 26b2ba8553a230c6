"""What a backend is given: a budget, and a crew on which to run searchers."""

from collections.abc import Callable
from typing import Any

from swarmlang.runtime.budget import Budget
from swarmlang.runtime.islands import Crew, ThreadCrew, search
from swarmlang.runtime.searcher import MakeSearcher


class Run(Budget):
    def __init__(self, *, crew: Callable[[MakeSearcher, Budget], Crew] = ThreadCrew, **limits: Any) -> None:
        super().__init__(**limits)
        self.crew = crew

    def search(self, make: MakeSearcher) -> None:
        """Run one searcher on each thread until this run stops or its iterations are spent."""
        search(self.crew(make, self), self)
