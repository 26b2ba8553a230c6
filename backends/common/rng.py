"""Random numbers for kernels (SplitMix64). Each searcher owns its state, so threads never share a stream."""

import numpy as np

from swarmlang.base.arrays import Array

from ..jit import helper, signed


def random_state(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@helper
def random_bits(state: Array) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def below(state: Array, count: int) -> int:
    """A whole number in `0..count`, for a count below 2**32."""
    return signed(((random_bits(state) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))


@helper
def uniform(state: Array) -> float:
    """A number from 0 up to, but never, 1."""
    return np.float64(random_bits(state) >> np.uint64(11)) * 2.0**-53


@helper
def shuffle(state: Array, items: Array) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
