"""Spells runs and counts of different values out in literals, products, maxima and tests, which every backend reads.

    longest_run(x) <= 2    ->  x[d] + x[d + 1] + x[d + 2] <= 2, for each d
    shortest_run(x) >= 2   ->  x[d] - x[d - 1] - x[d + 1] <= 0, for each d
    count({room[l] ...})   ->  a test `count(room[l] == r ...) >= 1` for each r

A run is *too far* past a limit if it is longer, for `longest_run`, or shorter, for `shortest_run`. The *breaches* of a
limit are sums such as those above, of which one is 1 if it is too far, and none is above 0 otherwise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from swarmlang.base.arrays import Bools, Ints
from swarmlang.compiler.loops.checked import matches, reserve
from swarmlang.problem.linear_rows import is_linear, without
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.series import Measure
from swarmlang.problem.sums import Maxima, Series, Sums, Tests, runs

MOST_IN_WINDOWS = 1_000_000  # terms


def rows_spelt_out(rows: Rows) -> list[Rows]:
    if not rows.sums.has_series:
        return [rows]
    spelt: list[Rows] = []
    limited = np.zeros(len(rows), bool)
    for series, lower, upper in _limits(rows.sums, rows.lower, rows.upper):
        limited[series.owner] = True
        parts, outer, inner = spelt_out(series.parts), *_outer_and_inner(series, lower, upper)
        breaches, term = _breaches(series, parts, outer)
        spelt.append(_as_rows(rows, series.owner[term], breaches, -UNBOUNDED, 0))
        if len(asked := np.flatnonzero(~_is_always_too_far(series, inner))):
            some = series.select(asked)
            block = replace(_too_far(some, inner[asked]), owner=np.arange(len(asked)))
            spelt.append(_as_rows(rows, some.owner, _only(len(asked), parts, maxima=[block]), 1, UNBOUNDED))
    for rest in without(rows, limited):
        spelt.append(_as_rows(rest, np.arange(len(rest)), spelt_out(rest.sums), rest.lower, rest.upper))
    return [replace(block, whole=rows) for block in spelt if len(block)]


def spelt_out(sums: Sums) -> Sums:
    if not sums.has_series:
        return sums
    constant = sums.constant.copy()
    maxima = [replace(block, options=spelt_out(block.options)) for block in sums.maxima]
    tests: list[Tests] = []
    for block in sums.tests:
        others = np.ones(len(block.owner), bool)
        for series, lower, upper in _limits(block.sums, block.lower, block.upper):
            others[series.owner] = False
            owner, weight = block.owner[series.owner], block.weight[series.owner]
            outer, inner = _outer_and_inner(series, lower, upper)
            for limit, sign in ((inner, 1), (outer, -1)):  # it is past the inner limit, but not the outer
                always = _is_always_too_far(series, limit)
                np.add.at(constant, owner[always], sign * weight[always])
                some = np.flatnonzero(~always & ~_is_never_too_far(series, limit))
                maxima.append(
                    replace(_too_far(series.select(some), limit[some]), owner=owner[some], weight=sign * weight[some])
                )
        kept = block.select(np.flatnonzero(others))
        tests.append(replace(kept, sums=spelt_out(kept.sums)))
    for series in sums.series:
        if series.measure is Measure.DISTINCT:
            tests.append(_values_in_use(series, constant))
        else:
            maxima.append(_longest(series) if series.measure is Measure.LONGEST_RUN else _shortest(series))
    return Sums(constant, sums.linear, sums.products, _filled(maxima), _filled(tests))


def _limits(sums: Sums, lower: Ints, upper: Ints) -> Iterator[tuple[Series, Ints, Ints]]:
    """The runs that are the only term of their sum, and the least and the most that its limits let each be."""
    alone = is_linear(replace(sums, series=())) & (np.diff(sums.linear.indptr) == 0)
    alone &= sum(np.bincount(block.owner, minlength=len(sums)) for block in sums.series) == 1
    for block in sums.series:
        terms = np.flatnonzero(alone[block.owner] & (block.weight != 0))
        if block.measure is not Measure.DISTINCT and len(terms):
            series = block.select(terms)
            low, high = (limit[series.owner] - sums.constant[series.owner] for limit in (lower, upper))
            low, high = np.where(series.weight > 0, (low, high), (-high, -low))
            size, length = np.abs(series.weight), np.diff(series.starts)
            low = np.clip(-(-low // size), 0, length + 1)
            yield series, low, np.clip(high // size, low - 1, length)


def _outer_and_inner(series: Series, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """A run is within these limits if it is not too far past the first, but is too far past the second."""
    return (upper, lower - 1) if series.measure is Measure.LONGEST_RUN else (lower, upper + 1)


def _is_always_too_far(series: Series, limit: Ints) -> Bools:
    return limit < 0 if series.measure is Measure.LONGEST_RUN else limit > np.diff(series.starts)


def _is_never_too_far(series: Series, limit: Ints) -> Bools:
    length = np.diff(series.starts)
    return limit >= length if series.measure is Measure.LONGEST_RUN else limit <= np.minimum(length, 1)


class _Mix(NamedTuple):
    """New sum r is `constant[r]` plus `weight[k]` times the old sum `part[k]`, for each k whose `row` is r."""

    constant: Ints
    row: Ints
    part: Ints
    weight: Ints


def _breaches(series: Series, parts: Sums, limit: Ints) -> tuple[Sums, Ints]:
    """Also the term that each belongs to."""
    mix, term = _breach_mix(series, limit)
    return _mixed(parts, mix), term


def _breach_mix(series: Series, limit: Ints) -> tuple[_Mix, Ints]:
    is_always = _is_always_too_far(series, limit)
    if series.measure is Measure.LONGEST_RUN:
        counts = np.where(is_always, 1, np.maximum(np.diff(series.starts) - limit, 0))
        term, first = _each(counts), runs(series.starts[:-1], counts)
        width = limit[term] + 1
        reserve(width.sum())
        return _Mix(-limit[term], _each(width), runs(first, width), np.ones(width.sum(), np.int64)), term
    term, first, stop = _starts_and_stops(series, np.where(is_always, 0, limit))
    mix = _ends_early(first, stop)
    term = np.append(term, np.flatnonzero(is_always))
    return mix._replace(constant=np.append(mix.constant, np.ones(is_always.sum(), np.int64))), term


def _starts_and_stops(series: Series, limit: Ints) -> tuple[Ints, Ints, Ints]:
    """Each place but the first where a run can start, with each that is after it by less than the limit."""
    counts = np.maximum(np.diff(series.starts) - 1, 0)
    term, first = _each(counts), runs(series.starts[:-1] + 1, counts)
    counts = np.maximum(np.minimum(limit[term], series.starts[term + 1] - first) - 1, 0)
    reserve(3 * counts.sum())
    return np.repeat(term, counts), np.repeat(first, counts), runs(first + 1, counts)


def _ends_early(first: Ints, stop: Ints) -> _Mix:
    """1 if a run starts at `first` and is over at `stop`, and otherwise at most 0."""
    row, part = np.repeat(np.arange(len(first)), 3), np.column_stack([first, first - 1, stop]).ravel()
    return _Mix(np.zeros(len(first), np.int64), row, part, np.tile([1, -1, -1], len(first)))


def _too_far(series: Series, limit: Ints) -> Maxima:
    """1 or 0."""
    mix, term = _breach_mix(series, limit)
    return _largest(spelt_out(series.parts), mix, term, np.zeros(len(limit), np.int64))


def _shortest(series: Series) -> Maxima:
    """The least of the series' length, and of `stop - first` wherever a run from `first` is over at `stop`."""
    length = np.diff(series.starts)
    term, first, stop = _starts_and_stops(series, length)
    mix, room = _ends_early(first, stop), length[term] - (stop - first)
    mix = mix._replace(constant=-length[term], weight=mix.weight * room[mix.row])
    return replace(_largest(spelt_out(series.parts), mix, term, -length), owner=series.owner, weight=-series.weight)


def _longest(series: Series) -> Maxima:
    """The width of the widest window in which all hold. Solvers do best with that, but its size grows as a cube."""
    parts, length = spelt_out(series.parts), np.diff(series.starts)
    term = _each(length)
    place = np.arange(len(term)) - series.starts[term] + 1  # from 1
    reserve(place.sum())
    last, first = _each(place), runs(series.starts[term], place)
    if (width := last - first + 1).sum() <= MOST_IN_WINDOWS:
        windows = _Mix(width * (1 - width), _each(width), runs(first, width), np.repeat(width, width))
        longest = _largest(parts, windows, term[last], 0 * length)
    else:  # the most by which a place is after the latest one so far that does not hold
        latest = _largest(parts, _Mix(place[first], np.arange(len(first)), first, -place[first]), last, 0 * place)
        so_far = replace(_only(len(term), parts, maxima=[replace(latest, weight=-latest.weight)]), constant=place)
        longest = _largest(so_far, _copies(np.arange(len(term))), term, 0 * length)
    return replace(longest, owner=series.owner, weight=series.weight)


def _values_in_use(series: Series, constant: Ints) -> Tests:
    """Those that no decision touches go to `constant`."""
    parts, term = spelt_out(series.parts), _each(np.diff(series.starts))
    is_fixed = is_linear(parts) & (np.diff(parts.linear.indptr) == 0)
    np.add.at(constant, series.owner[term], series.weight[term] * (is_fixed & (parts.constant > 0)))
    parts, term = parts.select(np.flatnonzero(~is_fixed)), term[~is_fixed]
    counts, most = replace(parts, constant=0 * parts.constant), np.full(len(parts), UNBOUNDED)
    return Tests(series.owner[term], series.weight[term], counts, 1 - parts.constant, most)


def _largest(parts: Sums, mix: _Mix, term: Ints, floor: Ints) -> Maxima:
    """For each term, the largest of its floor and of the mixed sums that belong to it."""
    terms = np.arange(len(floor))
    term = np.append(term, terms)
    order = np.argsort(term, kind="stable")
    mix = mix._replace(constant=np.append(mix.constant, floor)[order], row=np.argsort(order)[mix.row])
    return Maxima(
        terms, np.ones_like(terms), np.searchsorted(term[order], np.arange(len(floor) + 1)), _mixed(parts, mix)
    )


def _mixed(sums: Sums, mix: _Mix) -> Sums:
    matrix = csr_array(
        coo_array((mix.weight, (mix.row, mix.part)), shape=(len(mix.constant), len(sums))), dtype=np.int64
    )

    def spread(owner: Ints, weight: Ints) -> tuple[Ints, Ints, Ints]:
        counts, terms = matches(owner, mix.part)
        return terms, np.repeat(mix.row, counts), weight[terms] * np.repeat(mix.weight, counts)

    products, maxima, tests = [], [], []
    for block in sums.products:
        terms, owner, weight = spread(block.owner, block.weight)
        products.append(replace(block.select(terms), owner=owner, weight=weight))
    for nested in sums.maxima:
        terms, owner, weight = spread(nested.owner, nested.weight)
        counts = np.diff(nested.starts)[terms]
        options = _mixed(nested.options, _copies(runs(nested.starts[terms], counts)))
        maxima.append(Maxima(owner, weight, np.append(0, np.cumsum(counts)), options))
    for test in sums.tests:
        terms, owner, weight = spread(test.owner, test.weight)
        tests.append(Tests(owner, weight, _mixed(test.sums, _copies(terms)), test.lower[terms], test.upper[terms]))
    reserve(np.diff(sums.linear.indptr)[mix.part].sum())
    linear = (matrix @ sums.linear).sorted_indices()
    linear.eliminate_zeros()
    return Sums(mix.constant + matrix @ sums.constant, linear, _filled(products), _filled(maxima), _filled(tests))


def _copies(parts: Ints) -> _Mix:
    return _Mix(np.zeros(len(parts), np.int64), np.arange(len(parts)), parts, np.ones(len(parts), np.int64))


def _only(count: int, like: Sums, maxima: list[Maxima]) -> Sums:
    nothing = csr_array((count, like.linear.shape[1]), dtype=np.int64)
    return Sums(np.zeros(count, np.int64), nothing, maxima=_filled(maxima))


def _as_rows(rows: Rows, origin: Ints, sums: Sums, lower: Ints | int, upper: Ints | int) -> Rows:
    lower, upper = (np.where(np.abs(end) < UNBOUNDED, end - sums.constant, end) for end in (lower, upper))
    sums = replace(sums, constant=0 * sums.constant)
    return replace(rows, items=rows.items.select(origin), sums=sums, lower=lower, upper=upper)


def _each(counts: Ints) -> Ints:
    return np.repeat(np.arange(len(counts)), counts)


def _filled(blocks: Sequence) -> tuple:
    return tuple(block for block in blocks if len(block.owner))
