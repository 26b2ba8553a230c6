"""Maximises a Lagrangian dual by the volume algorithm of Barahona and Anbil, with a step that needs no upper bound."""

from collections.abc import Callable, Iterator

import numpy as np

from swarmlang.base.arrays import Floats

ROUNDING = 1e-12  # a float sum is trusted to this share of its terms' magnitudes

Relax = Callable[[Floats], tuple[float, Floats]]  # prices -> a valid bound, and a subgradient


def ascend(
    relax: Relax, prices: Floats, step: float, ceiling: float, floor: Floats | float = -np.inf, patience: float = 0.95
) -> Iterator[tuple[float, Floats]]:
    """The best bound so far and its prices, after each relaxation, until they settle or the bound passes `ceiling`.

    `step` is a guess at how far the prices must move. A failed step shrinks it by the factor `patience`.
    """
    value, direction = relax(prices)
    longest = step
    yield value, prices
    while step > 1e-5 * longest and value <= ceiling:
        heading = np.where((prices <= floor) & (direction < 0), 0, direction)
        trial = np.maximum(prices + heading * (step / (np.linalg.norm(heading) or 1)), floor)
        reached, slope = relax(trial)
        if reached > value:
            value, prices = reached, trial
            step *= 1.5 if slope @ heading > 0 else 1
            longest = max(longest, step)
        else:
            step *= patience
        turn = slope - direction
        direction = direction + turn * np.clip(-(direction @ turn) / (turn @ turn or 1), 0.02, 0.2)
        yield value, prices
