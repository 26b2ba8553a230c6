"""What a series of numbers comes to, for many series at once. Series k is `values[starts[k] : starts[k + 1]]`."""

from enum import Enum

import numpy as np

from swarmlang.base.arrays import Array, Ints


class Measure(Enum):
    LONGEST_RUN = "longest_run"  # of ones
    SHORTEST_RUN = "shortest_run"  # of those that touch neither end; the series' length if there are none
    DISTINCT = "distinct"  # each number is how often some value is used, and those that are used are counted

    def of(self, values: Array, starts: Ints) -> Ints:
        lengths = np.diff(starts)
        series, holds = np.repeat(np.arange(len(lengths)), lengths), values != 0
        if self is Measure.DISTINCT:
            return np.bincount(series[holds], minlength=len(lengths))
        goes_on = np.append(holds[:-1] & holds[1:] & (series[:-1] == series[1:]), False)[: len(holds)]
        first, last = np.flatnonzero(holds & ~np.roll(goes_on, 1)), np.flatnonzero(holds & ~goes_on)
        owner, result = series[first], lengths.astype(np.int64)
        if self is Measure.LONGEST_RUN:
            result[:] = 0
            np.maximum.at(result, owner, last - first + 1)
        else:
            is_inner = (first > starts[owner]) & (last + 1 < starts[owner + 1])
            np.minimum.at(result, owner[is_inner], (last - first + 1)[is_inner])
        return result
