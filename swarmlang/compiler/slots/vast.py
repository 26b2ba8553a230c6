"""The one kind of model whose items times values may pass the usual limit: a long sequence with a formula for its legs.

Its search needs no table by item and value, and every other method does.
"""

import numpy as np

from swarmlang.base import limits
from swarmlang.errors import ModelError
from swarmlang.problem.computed import Computed
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Products
from swarmlang.typed.model import TypedModel


def require_long_sequence(model: TypedModel, problem: Problem) -> None:
    if len(model.goals) != 1 or not any(
        _is_along(block, problem.slot_count) for block in problem.objective.sums.products
    ):
        size = f"{float(problem.offsets[-1]):.3g} terms; the limit is {limits.EXPANSION:,}"
        hint = "a longer permutation needs one objective that sums a formula of each two neighbours, such as a distance"
        raise ModelError(f"this is too large: it expands to {size}", model.unknowns[0].span, help=hint)


def _is_along(block: Products, count: int) -> bool:
    if not isinstance(block.factors[0].tables, Computed) or len(block.factors) > 1 or np.ptp(block.weight):
        return False
    steps = np.diff(block.slots, axis=1)
    return len(block) <= count and max(np.count_nonzero(steps == 1), np.count_nonzero(steps == -1)) == count - 1
