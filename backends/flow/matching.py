"""Maximum bipartite matching, by Pothen and Fan's depth-first search with lookahead, on sets held as bits.

SciPy's routine holds the GIL, and can take minutes on a thousand rows whose sets of columns are nested.
"""

from collections.abc import Callable

import numpy as np

from swarmlang.base.arrays import Bools, Ints


def match(allowed: Bools, stopped: Callable[[], bool] = lambda: False) -> Ints:
    """Each row's column, or -1. As many rows as possible have one, unless `stopped` ends the search early."""
    options = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(allowed, axis=1, bitorder="little")]
    column_of, row_of = [-1] * len(options), [-1] * allowed.shape[1]
    free = everything = (1 << allowed.shape[1]) - 1
    waiting = np.argsort(allowed.sum(axis=1), kind="stable").tolist()  # the choosiest first
    pick, other_pick = _lowest, _highest
    while waiting and not stopped():
        unseen = everything  # one phase visits each column once, over all its paths
        for start in waiting:
            path = [start]
            while path and not options[path[-1]] & free:
                if onward := options[path[-1]] & unseen:
                    column = pick(onward)
                    unseen ^= 1 << column
                    path.append(row_of[column])
                else:
                    path.pop()
            if path:
                column = pick(options[path[-1]] & free)
                free ^= 1 << column
                for row in reversed(path):
                    row_of[column] = row
                    column_of[row], column = column, column_of[row]
        left = [row for row in waiting if column_of[row] < 0]
        waiting = left if len(left) < len(waiting) else []
        pick, other_pick = other_pick, pick  # or each phase would walk into the same dead ends
    return np.array(column_of, np.int64)


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def _highest(bits: int) -> int:
    return bits.bit_length() - 1
