"""Search for models that count the values in use, or that open depots. A problem comes in, and a searcher goes out.

Read `search` first. `emptying/` and `depots/` each search the part of a problem that their pattern describes, and
`partnership` has the general search see to whatever rules and costs are left.
"""

from swarmlang.problem.problem import Problem

from ..general.starts import is_small
from ..structures.depots import find_depots
from ..structures.values_in_use import find_values_in_use


def handles(problem: Problem) -> bool:
    """The general search enumerates a small problem, which proves its answer."""
    return bool(find_depots(problem) or find_values_in_use(problem)) and not is_small(problem)
