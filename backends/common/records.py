"""Arrays of records, whose fields kernels read as attributes, and lists of them by key."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from swarmlang.base.arrays import Array, Ints

from ..jit import inlined

Record = Any  # one element of an array of records


def record_type(**fields: str) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(dtype: np.dtype, count: int, /, **fields: Any) -> Array:
    """Zero, but for the given fields."""
    array = np.zeros(count, dtype)
    for name, column in fields.items():
        array[name] = column
    return array


class Lists(NamedTuple):
    """List k is `entries[starts[k] : starts[k + 1]]`."""

    starts: Ints
    entries: Array


@inlined
def listed(lists: Lists, key: int) -> Array:
    return lists.entries[lists.starts[key] : lists.starts[key + 1]]


def grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """A counting sort: where each key's group starts, and the stable order."""
    matrix = coo_array((np.ones(len(keys), bool), (keys, np.arange(len(keys)))), shape=(count, len(keys))).tocsr()
    return matrix.indptr.astype(np.int64), matrix.indices
