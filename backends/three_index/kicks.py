"""How both searches leave a local optimum."""

import numpy as np

from swarmlang.base.arrays import Ints


def kicked(values: Ints, most: int, generator: np.random.Generator) -> Ints:
    """A copy of the (2, n) values, in which from 2 to `most` items share out their values of each decision anew."""
    values = values.copy()
    items = generator.permutation(values.shape[1])[: generator.integers(2, most + 1)]
    for held in values:
        held[items] = held[generator.permutation(items)]
    return values
