import gc
from typing import NamedTuple

import numpy as np

from swarmlang.backends.jit import by_reference, flat_kernel, helper, kernel


@helper
def _total(numbers):
    total = 0
    for number in numbers:
        total += number
    return total


def test_both_kinds_of_kernel_can_share_a_helper():
    """Helpers have no machine code of their own, so each kernel must get a whole copy."""

    def twice(numbers):
        return 2 * _total(numbers)

    def thrice(numbers):
        return 3 * _total(numbers)

    assert (kernel(twice)(np.arange(5)), flat_kernel(thrice)(np.arange(5))) == (20, 30)
    assert gc.isenabled()


class State(NamedTuple):
    numbers: np.ndarray


def test_a_store_through_a_reference_is_kept():
    """numba cannot see that a reference reaches the caller's arrays, and must not take the store for dead code."""

    @flat_kernel
    def mark(whole_state, index):
        state = by_reference(whole_state)
        state.numbers[index] = 7

    state = State(np.zeros(2))
    mark(state, 1)
    assert state.numbers.tolist() == [0, 7]
