"""Scales sums with decimals to integers: exactly where their numbers share a unit, and otherwise with a known error.

    0.25 x + 1.5 y     ->  1 x + 6 y, in units of 1/4

Like terms are added up only afterwards, as integers, since a huge decimal would cost a small one its digits.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.compiler.loops.checked import is_float, largest
from swarmlang.problem.computed import Computed, sample_of
from swarmlang.problem.sums import Products, Sums

_NOISE = 4e-15  # how far, relatively, a few floating-point operations move a value
_SAMPLE = 1000


@dataclass(frozen=True)
class Uncollected(Sums):
    """Sums in which `linear` may list a literal many times. Its one further column holds constants."""

    summands: Ints = field(kw_only=True)  # for each sum, the most entries of `linear` that count at once


class Scaled(NamedTuple):
    sums: Sums
    unit: Fraction  # what 1 stands for
    error: Ints  # for each sum, the most by which rounding changed it


def exactly(sums: Uncollected, magnitude: float) -> Scaled | None:
    """In their common unit, if there is one. `magnitude` bounds the size of any partial sum."""
    exact = np.zeros(len(sums), np.int64)
    if not any(map(is_float, _arrays(sums))):
        if magnitude >= limits.MAGNITUDE:
            raise OverflowError
        return Scaled(sums, Fraction(1), exact)
    if not math.isfinite(magnitude):
        raise OverflowError
    try:
        whole = _changed(sums, lambda array: array, _with_whole_tables)
        unit = _common_unit(list(_weights(whole)), magnitude / limits.MAGNITUDE)
    except _NoUnitError:
        return None
    return Scaled(_changed(whole, lambda array: _multiples(array, unit)), unit, exact)


def approximately(sums: Uncollected, magnitude: float, *, finest: bool = False) -> Scaled:
    # 48 bits leave room for solvers that work in doubles; products, and values far below the largest, need more.
    typical = _lower_quartile(sums) or magnitude
    spread = math.inf if finest else math.log2(magnitude) - math.log2(typical)
    bits = 56 if any(part.products for part in _parts(sums)) else min(max(48, spread + 30), 60)
    power = min(math.floor(bits - math.log2(magnitude)), 1000)
    rounded, error = _at_scale(sums, 2.0**power)
    return Scaled(rounded, Fraction(2) ** -power, np.ceil(error).astype(np.int64))


def _multiples(array: Array, unit: Fraction) -> Ints:
    multiples = _rounded(array / float(unit))
    if largest(multiples) > 2**50:  # too many digits for a quotient of doubles
        beyond = np.abs(multiples) > 2**50
        numbers, which = np.unique(array[beyond], return_inverse=True)
        multiples[beyond] = np.array([round(_as_written(number) / unit) for number in numbers.tolist()])[which]
    return multiples


def _as_written(number: float) -> Fraction:
    return Fraction(repr(number))


class _NoUnitError(Exception):
    pass


def _common_unit(arrays: list[Array], smallest: float) -> Fraction:
    """The largest number, above `smallest`, of which every value is a whole multiple."""
    if any(isinstance(array, Computed) for array in arrays):
        raise _NoUnitError  # only all its cells could show one
    unit = Fraction(0)
    # A sample settles most of it, or shows that there is none, before a large array is read whole.
    for values in [array.ravel()[:_SAMPLE] for array in arrays] + [array.ravel() for array in arrays]:
        while len(values := values[_off_grid(values, unit)]):
            fraction = _fraction(float(values[0]))
            unit = Fraction(
                math.gcd(unit.numerator * fraction.denominator, fraction.numerator * unit.denominator),
                unit.denominator * fraction.denominator,
            )
            if unit <= smallest:
                raise _NoUnitError
            values = values[1:]
    return unit or Fraction(1)


def _off_grid(values: Array, unit: Fraction) -> Array:
    if not unit:
        return values != 0
    multiples = values / float(unit)
    return np.abs(multiples - np.rint(multiples)) > _NOISE * np.abs(multiples)


def _fraction(value: float) -> Fraction:
    """The whole number, short decimal or simple fraction that a double stands for."""
    if value.is_integer() and abs(value) < 2**53:
        return Fraction(value)
    for fraction in (Fraction(f"{value:.12g}"), Fraction(value).limit_denominator(10_000)):
        if abs(fraction - Fraction(value)) <= _NOISE * abs(value):
            return fraction
    raise _NoUnitError


def _with_whole_tables(products: Products) -> Products:
    weight: Array = products.weight
    factors = []
    for factor in products.factors:
        if is_float(factor.tables):
            unit = float(_common_unit([factor.tables], largest(factor.tables) / 2**53))
            weight, factor = weight * unit, replace(factor, tables=_rounded(factor.tables / unit))
        factors.append(factor)
    return replace(products, weight=weight, factors=tuple(factors))


def _lower_quartile(sums: Sums) -> float:
    """Of the sizes of a sample of the terms."""
    samples = []
    for part in _parts(sums):
        samples += [part.linear.data[:_SAMPLE], *(tests.weight[:_SAMPLE] for tests in part.tests)]
        for products in part.products:
            cells = (sample_of(factor.tables).ravel()[:_SAMPLE] for factor in products.factors)
            samples.append(products.weight[:_SAMPLE] * math.prod(map(_quartile, cells)))
    return _quartile(np.concatenate(samples))


def _quartile(values: Array) -> float:
    sizes = np.sort(np.abs(values[values != 0], dtype=float))
    return float(sizes[len(sizes) // 4]) if len(sizes) else 0.0


def _at_scale(sums: Sums, scale: float) -> tuple[Sums, Floats]:
    assert isinstance(sums, Uncollected)
    error = 0.5 * (1 + sums.summands)  # a rounded weight is off by half at most
    products, maxima = [], []
    for block in sums.products:
        block, worst = _products_at_scale(block, scale)
        products.append(block)
        error += worst * np.bincount(block.owner, minlength=len(sums))
    for nested in sums.maxima:
        options, errors = _at_scale(nested.options, scale)
        maxima.append(replace(nested, options=options))
        error += np.bincount(nested.owner, np.maximum.reduceat(errors, nested.starts[:-1]), len(sums))
    for tests in sums.tests:
        error += 0.5 * np.bincount(tests.owner, minlength=len(sums))
    for series in sums.series:
        error += 0.5 * np.bincount(series.owner, np.diff(series.starts), len(sums))
    flat = _changed(replace(sums, products=(), maxima=()), lambda array: _rounded(array * scale))
    return replace(flat, products=tuple(products), maxima=tuple(maxima)), error


def _products_at_scale(products: Products, scale: float) -> tuple[Products, float]:
    """Arrays of small whole multiples stay exact, and the others share the scale evenly. Also gives a term's error."""
    arrays, inexact = [products.weight, *(factor.tables for factor in products.factors)], []
    for position, array in enumerate(arrays):
        try:
            unit = float(_common_unit([array], largest(array) / 2**20))
            arrays[position], scale = _rounded(array / unit), scale * unit
        except _NoUnitError:
            inexact.append(position)
    inexact = inexact or [0]
    size = (scale * math.prod(largest(arrays[position]) for position in inexact)) ** (1 / len(inexact))
    others = math.prod(largest(array) for position, array in enumerate(arrays) if position not in inexact)
    for position in inexact:
        arrays[position] = _rounded(arrays[position] * (size / largest(arrays[position])))
    factors = tuple(replace(factor, tables=tables) for factor, tables in zip(products.factors, arrays[1:], strict=True))
    error = others * (0.5 * len(inexact) * (size + 0.5) ** (len(inexact) - 1) + _NOISE * size ** len(inexact))
    return replace(products, weight=arrays[0], factors=factors), error


def _rounded(array: Array) -> Ints:
    if isinstance(array, Computed):
        return array.rounded()
    return np.rint(array, out=np.empty(array.shape, np.int64), casting="unsafe")


def _parts(sums: Sums) -> Iterator[Sums]:
    """The sums that share one scale. Those inside a test or a series have their own."""
    yield sums
    for maxima in sums.maxima:
        yield from _parts(maxima.options)


def _weights(sums: Sums) -> Iterator[Array]:
    for part in _parts(sums):
        yield from (part.constant, part.linear.data)
        yield from (products.weight for products in part.products)
        yield from (tests.weight for tests in part.tests)
        yield from (series.weight for series in part.series)


def _arrays(sums: Sums) -> Iterator[Array]:
    yield from _weights(sums)
    yield from (factor.tables for part in _parts(sums) for products in part.products for factor in products.factors)


def _changed(
    sums: Sums, weights: Callable[[Array], Array], products: Callable[[Products], Products] = lambda block: block
) -> Sums:
    return replace(
        sums,
        constant=weights(sums.constant),
        linear=coo_array((weights(sums.linear.data), sums.linear.coords), shape=sums.linear.shape),
        products=tuple(products(replace(block, weight=weights(block.weight))) for block in sums.products),
        maxima=tuple(replace(block, options=_changed(block.options, weights, products)) for block in sums.maxima),
        tests=tuple(replace(block, weight=weights(block.weight)) for block in sums.tests),
        series=tuple(replace(block, weight=weights(block.weight)) for block in sums.series),
    )
