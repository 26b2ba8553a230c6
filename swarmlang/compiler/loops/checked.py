"""Array operations that refuse to overflow or to exhaust memory."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.errors import ModelError, Span
from swarmlang.problem.sums import runs
from swarmlang.typed import decimals

_HUGE = "use larger units; for a choice that is not allowed, write `forbidden` instead of a huge number"


class TooLargeError(Exception):
    """An expansion would pass a limit. The arguments are its size, what that counts, and the limit."""


class TooCoarseError(Exception):
    """Decimals of such different sizes meet in one comparison that rounding would decide it."""


@contextmanager
def blaming(span: Span) -> Iterator[None]:
    """Report an overflow or an oversized expansion as the fault of this part of the model."""
    try:
        with np.errstate(all="ignore"):
            yield
    except OverflowError:
        raise ModelError(f"{span.text} could overflow: whole numbers must stay below 2**62", span, help=_HUGE) from None
    except TooCoarseError:
        message = f"{span.text} adds decimals that are too far apart in size to compare"
        raise ModelError(message, span, help=_HUGE) from None
    except (TooLargeError, MemoryError) as error:
        size = "more than memory holds"
        if isinstance(error, TooLargeError):
            size = "{:.3g} {}; the limit is {:,}".format(*error.args)
        hint = "loop over fewer dimensions at once, or filter on a sparse table (a parameter with `default 0`)"
        raise ModelError(f"this is too large: it expands to {size}", span, help=hint) from None


def reserve(count: float, limit: int = limits.EXPANSION, what: str = "terms") -> None:
    if count > limit:
        raise TooLargeError(float(count), what, limit)


def is_float(*arrays: Array) -> bool:
    return any(array.dtype.kind == "f" for array in arrays)


def largest(array: Array) -> float:
    return max(float(array.max(initial=0)), -float(array.min(initial=0)))


def wide(array: Array) -> Array:
    if array.strides == (0,) and len(array):  # one number stays one
        return np.broadcast_to(wide(array[:1].copy()), array.shape)
    return array if is_float(array) else array.astype(np.int64, copy=False)


def narrow(array: Array) -> Array:
    """In less memory: as one number, if all are the same, or in a type that holds them and their negatives."""
    if not len(array) or array.min() == array.max():
        return np.broadcast_to(array[:1].copy(), array.shape)
    return array if is_float(array) else array.astype(np.min_scalar_type(-int(largest(array)) - 1), copy=False)


def checked(result: Array, estimate: Floats) -> Array:
    """NumPy's integers wrap silently, so a floating-point estimate says whether they did."""
    if not largest(estimate) < (np.inf if is_float(result) else limits.MAGNITUDE):
        raise OverflowError
    return result


def plus(left: Array, right: Array) -> Array:
    total = wide(left) + right
    if is_float(total):
        return checked(decimals.settle(total, np.abs(left) + np.abs(wide(right)), 2), total)
    return total if largest(left) + largest(right) < limits.MAGNITUDE else checked(total, left + right.astype(float))


def times(left: Array, right: Array) -> Array:
    product = wide(left) * right
    surely_fits = largest(left) * largest(right) < limits.MAGNITUDE
    return product if surely_fits else checked(product, left * right.astype(float))


def sum_by(owner: Ints, terms: Array, owners: int) -> Array:
    if is_float(terms):
        sums, sizes = (np.bincount(owner, weights, owners).astype(float) for weights in (terms, np.abs(terms)))
        return checked(decimals.settle(sums, sizes, np.bincount(owner, minlength=owners)), sizes)
    totals = np.zeros(owners, np.int64)
    if size := largest(terms):
        np.add.at(totals, owner, wide(terms))
    if size * len(terms) < limits.MAGNITUDE:
        return totals
    return checked(totals, np.bincount(owner, np.abs(terms, dtype=float), owners).astype(float))


def matches(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """How many of `keys` equal each of `wanted`, and their positions, end to end."""
    order = None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")
    keys = keys if order is None else keys[order]
    starts = np.searchsorted(keys, wanted)
    counts = np.searchsorted(keys, wanted, side="right") - starts
    reserve(counts.sum())
    positions = runs(starts, counts)
    return counts, positions if order is None else order[positions]


def extreme_by(owner: Ints, values: Array, owners: int, pick: np.ufunc) -> Array:
    """Each owner's least or greatest value, and 0 where it has none."""
    extremes = np.zeros(owners, values.dtype)
    extremes[owner] = values
    pick.at(extremes, owner, values)
    return extremes


def to_digits(values: Array) -> Array:
    """Decimals that count as equal become the same number."""
    if not is_float(values) or not len(values):
        return values
    numbers, which = np.unique(values, return_inverse=True)
    is_new = np.append(True, decimals.difference(numbers[1:], numbers[:-1]) != 0)
    return numbers[is_new][np.cumsum(is_new) - 1][which]


def distinct(columns: list[Array], rows: int) -> tuple[Ints, Ints]:
    """One example of each distinct row of some columns, and the example that each row is like."""
    group: Ints = np.zeros(rows, np.int64)
    count = min(rows, 1)
    for column in columns:
        ranks, values = _ranks(column)
        group, count = _ranks(group * values + ranks) if count > 1 else (ranks, values)
    examples = np.zeros(count, np.int64)
    if count > 1:
        examples[group] = np.arange(rows)
    return examples, group


def _ranks(column: Array) -> tuple[Ints, int]:
    if is_float(column) or not len(column) or column.min() < 0 or column.max() > 4 * len(column):
        values, ranks = np.unique(column, return_inverse=True)
        return ranks, len(values)
    column = wide(column)  # small whole numbers need no sorting
    rank = np.cumsum(np.bincount(column) > 0)
    return rank[column] - 1, int(rank[-1])
