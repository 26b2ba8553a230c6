"""Says in plain words which patterns the search will make use of. A problem comes in, and sentences go out.

`swarmlang check` prints them, so that a user can tell when a spelling has missed a fast path. To add a pattern, write a
function that yields its sentences, and list it in `_DESCRIBERS`. It must be quick, and call no kernel.
"""

from swarmlang.problem.problem import Problem

from ..common.per_problem import once_per_problem
from . import classic, general, knapsacks, placing, rosters, sequences
from .wording import Describer

_DESCRIBERS: tuple[Describer, ...] = (
    sequences.describe,
    knapsacks.describe,
    classic.describe,
    rosters.describe,
    placing.describe,
    general.describe,
)


@once_per_problem
def patterns_in(problem: Problem) -> list[str]:
    sentences = []
    for describe in _DESCRIBERS:
        found = list(describe(problem))
        sentences += [pattern.sentence for pattern in found]
        if any(pattern.is_whole for pattern in found):
            break
    return sentences
