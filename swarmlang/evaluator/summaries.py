"""The aggregates that need all of an owner's values at once. Each owner's come in the order of its loops."""

import itertools

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.evaluator.arithmetic import Values, defined, is_decimal, relate
from swarmlang.typed import decimals
from swarmlang.typed.expressions import RUNS


def summary(operator: str, owner: Ints, data: Array, owners: int) -> Values:
    order = np.argsort(owner, kind="stable") if operator in RUNS else np.lexsort((data, owner))
    owner, data = owner[order], data[order]
    first, end = (np.searchsorted(owner, np.arange(owners), side=side) for side in ("left", "right"))
    if operator in RUNS:
        truths = data.tolist()
        return defined(np.array([_run(operator, truths[a:b]) for a, b in zip(first, end, strict=True)], np.int64))
    if operator in ("alldifferent", "distinct"):
        is_repeat = (owner[1:] == owner[:-1]) & (relate("==", data[1:], data[:-1]) == 1)
        repeats = np.bincount(owner[1:][is_repeat], minlength=owners)
        return defined(end - first - repeats if operator == "distinct" else (repeats == 0).astype(np.int64))
    if operator == "variance":
        # From the least value, so that equal values give exactly 0 and large ones lose no digits.
        gaps = decimals.difference(data, data[first[owner]]) if is_decimal(data) else data - data[first[owner]]
        counts = np.maximum(end - first, 1)
        gaps = gaps - (np.bincount(owner, gaps, owners) / counts)[owner]
        return Values(np.bincount(owner, gaps**2, owners) / counts, first == end)
    return Values(np.append(data, 0)[np.where(first == end, -1, first if operator == "min" else end - 1)], first == end)


def _run(operator: str, truths: list[int]) -> int:
    runs = [(holds, len(list(run))) for holds, run in itertools.groupby(truths)]
    if operator == "longest_run":
        return max((length for holds, length in runs if holds), default=0)
    return min((length for holds, length in runs[1:-1] if holds), default=len(truths))
