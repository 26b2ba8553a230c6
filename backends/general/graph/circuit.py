"""Turns a problem's nested sums into a circuit of nodes, in which each distinct sum is kept only once.

A hinge such as `max(load - 8, 0)`, an `abs` and a test each become one node that puts out a function of its total. A
rule about the same sum only adds limits to that node. Any other maximum becomes a gate over a node for each option.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.problem.linear_rows import is_linear
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Maxima, Products, Sums, Tests

from ...common.hashing import first_alike, hash_by, hash_of
from ...common.records import records
from .records import CONCAVE, GUIDE, NODE, OBJECTIVE, PEAK, TWO_SIDED

FAN_IN = 16  # a wider maximum becomes a tree, so that a change to one option costs little
_OUTPUT = ("low", "high", "below", "above", "jump")
_IDENTITY = {"low": 0, "high": 0, "below": -1, "above": 1}


class Entries(NamedTuple):
    """`weight` times `source` is added to `owner`. Sources are the literals, and after them the nodes."""

    owner: Ints
    source: Ints
    weight: Ints

    @staticmethod
    def join(parts: list["Entries"]) -> "Entries":
        return Entries(*(np.concatenate([np.zeros(0, np.int64), *(part[k] for part in parts)]) for k in range(3)))

    def select(self, kept: Bools) -> "Entries":
        return self if kept.all() else Entries(*(column[kept] for column in self))


class _Batch(NamedTuple):
    """Sums whose maxima and tests have become nodes. Each is `constant + scale *` its entries and products."""

    constant: Ints
    scale: Ints
    entries: Entries
    products: tuple[Products, ...]
    key: Array  # the same for sums with the same entries
    step: Floats  # the size of a typical term
    size: Floats  # of all its terms together


class _Pull(NamedTuple):
    """For each sum: the objective or row that it lies under, and what a rise of 1 does to that, which may be good."""

    root: Ints
    share: Floats

    def through(self, owner: Ints, weight: Ints) -> "_Pull":
        return _Pull(self.root[owner], self.share[owner] * weight)


class Circuit:
    """Nodes come after their inputs, but for the objective, which is the first."""

    def __init__(self, objective: Sums, rules: list[tuple[Sums, Ints, Ints]], literals: int) -> None:
        self._literals, self._count = literals, 0
        self._parts: list[tuple[Array, Array, Array, Floats]] = []  # nodes, the keys of their sums and selves, steps
        self._entries: list[Entries] = []
        self._products: list[Products] = []
        self._guides = [records(GUIDE, 0)]
        self._gates: list[Ints] = [np.zeros(0, np.int64)]
        self._blank(2, **_IDENTITY)[1][1] = records(NODE, 1, lower=-UNBOUNDED, upper=UNBOUNDED)[0]
        batch = self._batch(objective, _Pull(np.zeros(1, np.int64), np.ones(1)), primitive=False)
        self._attach(batch, np.array([OBJECTIVE]))
        self._parts[0][0]["total"][OBJECTIVE], self._parts[0][3][OBJECTIVE] = batch.constant[0], batch.step[0]
        self.span = float(batch.size[0])
        rows = [self._rows(*rule) for rule in rules]
        self._finish(np.concatenate([np.zeros(0, np.int64), *rows]))

    # Building, in which equal nodes are still apart.

    def _blank(self, count: int, **fields: Any) -> tuple[Ints, Array]:
        numbers, self._count = self._count + np.arange(count), self._count + count
        nodes = records(NODE, count, **{"lower": -UNBOUNDED, "upper": UNBOUNDED} | fields)
        self._parts.append((nodes, hash_of(numbers, 0), hash_of(numbers, 1), np.ones(count)))
        return numbers, nodes

    def _attach(self, batch: _Batch, numbers: Ints) -> None:
        self._entries.append(batch.entries._replace(owner=numbers[batch.entries.owner]))
        self._products += [replace(block, owner=_spread(numbers, block.owner)) for block in batch.products]

    def _nodes(self, batch: _Batch, **fields: Any) -> Ints:
        numbers, nodes = self._blank(len(batch.key), **fields)
        self._parts[-1] = nodes, batch.key, hash_of(batch.key, *(nodes[name] for name in _OUTPUT)), batch.step
        self._attach(batch, numbers)
        return numbers

    def _rows(self, sums: Sums, lower: Ints, upper: Ints) -> Ints:
        if sums.is_linear or not (sums.maxima or sums.tests):
            batch = self._batch(sums, _Pull(np.zeros(len(sums), np.int64), np.zeros(len(sums))))
        else:  # its guides name their row before it has a number
            first, direction = len(self._guides), (upper < UNBOUNDED).astype(float) - (lower > -UNBOUNDED)
            batch = self._batch(sums, _Pull(np.arange(len(sums)), direction))
            for guides in self._guides[first:]:
                guides["share"] /= (batch.step * np.abs(batch.scale))[guides["root"]]
                guides["root"] += self._count
        lower, upper = _limits(batch, lower, upper)
        return self._nodes(batch, lower=lower, upper=upper)

    def _batch(self, sums: Sums, pull: _Pull, primitive: bool = True) -> _Batch:
        """If `primitive`, each sum's weights have no common factor and start with a positive one."""
        cells, constant, count = sums.linear.tocoo(), sums.constant.copy(), len(sums)
        first_part, first_source = len(self._parts), self._literals + self._count
        parts = [Entries(cells.row, cells.col, cells.data)]
        blocks = [(self._tests(block, pull.through(block.owner, block.weight)), block) for block in sums.tests]
        made = [(terms, block.owner, block.weight) for terms, block in blocks]
        for maxima in sums.maxima:
            made += [(terms, part.owner, part.weight) for terms, part in self._maxima(maxima, pull)]
        for (nodes, sign, base), owner, weight in made:
            parts.append(Entries(owner, self._literals + nodes, sign * weight))
            np.add.at(constant, owner, base * weight)
        entries = Entries.join(parts)
        entries = entries.select(entries.weight != 0)
        scale = np.ones(count, np.int64)
        if primitive:
            divisor, leading = np.zeros((2, count), np.int64)
            np.gcd.at(divisor, entries.owner, entries.weight)
            leading[entries.owner[::-1]] = entries.weight[::-1]
            scale = np.where(divisor > 0, divisor * np.sign(leading), 1)
            for block in sums.products:
                scale[block.owner] = 1
            entries = entries._replace(weight=entries.weight // scale[entries.owner])
        names, sizes = entries.source.astype(np.uint64), np.abs(entries.weight, dtype=float)
        if made:
            inner, _, inner_names, steps = map(np.concatenate, zip(*self._parts[first_part:], strict=True))
            slope = np.maximum(np.abs(inner["below"]), np.abs(inner["above"])) * steps
            is_node = entries.source >= first_source
            names[is_node] = inner_names[entries.source[is_node] - first_source]
            sizes[is_node] *= np.maximum(slope, np.abs(inner["jump"]))[entries.source[is_node] - first_source]
        key = hash_by(entries.owner, count, names, entries.weight) if primitive else np.zeros(count, np.uint64)
        is_unique = np.full(count, not primitive)
        for block in sums.products:
            is_unique[block.owner] = True
        key[is_unique] = hash_of(np.flatnonzero(is_unique), self._count, 2)
        totals, counts = np.zeros((2, count))
        for owner, terms in chain(
            [(entries.owner, sizes)], ((block.owner, _typical(block)) for block in sums.products)
        ):
            totals += np.bincount(owner, terms, count) if count > 1 else terms.sum()
            counts += np.bincount(owner, minlength=count) if count > 1 else len(terms)
        return _Batch(constant, scale, entries, sums.products, key, (totals / counts.clip(1)).clip(1.0), totals)

    def _tests(self, tests: Tests, pull: _Pull) -> tuple[Ints, int, int]:
        """Each term's node, and the factor and constant that turn its output into the term."""
        rising = (tests.upper >= UNBOUNDED).astype(float) - (tests.lower <= -UNBOUNDED)
        batch = self._batch(tests.sums, pull._replace(share=pull.share * rising))
        low, high = _limits(batch, tests.lower, tests.upper)
        nodes = self._nodes(batch, low=low, high=high, jump=1)
        self._guide_tests(nodes, batch, low, high, pull)
        return nodes, -1, 1

    def _guide_tests(self, nodes: Ints, batch: _Batch, low: Ints, high: Ints, pull: _Pull) -> None:
        """On its costly side a test counts its distance from flipping, if that can be several terms."""
        least, most = (
            np.bincount(batch.entries.owner, pick(batch.entries.weight, 0), len(nodes))
            for pick in (np.minimum, np.maximum)
        )
        for block in batch.products:
            reach = np.bincount(block.owner, _typical(block), len(nodes))
            least, most = least - reach, most + reach
        has_low, has_high, is_costly = low > -UNBOUNDED, high < UNBOUNDED, pull.share > 0
        rising = np.where(has_low == is_costly, 1.0, -1.0)
        pivot = np.where(has_low, low.astype(float) - is_costly, high.astype(float) + is_costly)
        distance = np.where(rising > 0, most - pivot, pivot - least)
        is_point = (low == high) & ~is_costly
        kept = (pull.share != 0) & (is_point | (has_low != has_high) & (distance > 1.5 * batch.step))
        fields = {"node": nodes, "root": pull.root, "share": np.abs(pull.share), "pivot": pivot}
        guides = records(
            GUIDE, len(nodes), form=np.where(is_point, TWO_SIDED, CONCAVE), scale=rising / batch.step, **fields
        )
        self._guides.append(guides[kept])

    def _maxima(self, maxima: Maxima, pull: _Pull) -> Iterator[tuple[tuple[Ints, int, Any], Maxima]]:
        """Like `_tests`, for each of several parts of the block."""
        options, first = maxima.options, maxima.starts[:-1]
        is_constant = is_linear(options) & (np.diff(options.linear.indptr) == 0)
        is_pair, second = np.diff(maxima.starts) == 2, np.minimum(first + 1, len(options) - 1)
        is_hinge = is_pair & (is_constant[first] | is_constant[second])
        is_abs = is_pair & ~is_hinge & _are_opposite(options, first, second)
        if len(terms := np.flatnonzero(is_hinge | is_abs)):
            varying = np.where(is_constant[first], second, first)[terms]
            floor = np.where(is_abs[terms], 0, options.constant[(first + second)[terms] - varying])
            part = maxima.select(terms)
            yield (self._hinges(options.select(varying), floor, pull.through(part.owner, part.weight)), 1, floor), part
        if len(terms := np.flatnonzero(is_abs)):
            part = maxima.select(terms)
            other = self._hinges(
                options.select(second[terms]), np.zeros_like(terms), pull.through(part.owner, part.weight)
            )
            yield (other, 1, 0), part
        if len(terms := np.flatnonzero(~is_hinge & ~is_abs)):
            part = maxima.select(terms)
            yield (self._gates_of(part, pull.through(part.owner, part.weight)), 1, 0), part

    def _hinges(self, sums: Sums, floor: Ints, pull: _Pull) -> Ints:
        """Nodes that put out `max(sums - floor, 0)`."""
        batch = self._batch(sums, pull)
        slope, rises = np.abs(batch.scale), batch.scale > 0
        knot, beyond = np.divmod(floor - batch.constant, slope)  # the output at `knot + 1` is `slope - beyond`
        low, high = np.where(rises, -UNBOUNDED, -knot), np.where(rises, knot, UNBOUNDED)
        return self._nodes(batch, low=low, high=high, below=slope * ~rises, above=slope * rises, jump=-beyond)

    def _gates_of(self, maxima: Maxima, pull: _Pull) -> Ints:
        counts = np.diff(maxima.starts)
        term = np.repeat(np.arange(len(counts)), counts)
        batch = self._batch(maxima.options, pull.through(term, np.ones_like(term)), primitive=False)
        options = level = self._nodes(batch, total=batch.constant, **_IDENTITY)
        step, widths, owner = np.bincount(term, batch.step) / counts, counts, term
        while True:
            groups = -(-widths // FAN_IN)
            place = np.arange(len(level)) - (np.cumsum(widths) - widths)[owner]
            gates, _ = self._blank(groups.sum(), **_IDENTITY)
            gate = gates[(np.cumsum(groups) - groups)[owner] + place * groups[owner] // widths[owner]]
            self._entries.append(Entries(gate, self._literals + level, np.zeros_like(level)))
            self._gates.append(gates)
            level, widths, owner = gates, groups, np.repeat(np.arange(len(groups)), groups)
            self._parts[-1][3][:] = step[owner]
            if groups.max() == 1:
                break
        # Options near the largest count too, so that lowering one of several peaks pays.
        fields = {
            "root": pull.root[term],
            "gate": gates[term],
            "share": (pull.share * step)[term],
            "scale": 1 / step[term],
        }
        guides = records(GUIDE, len(term), node=options, form=PEAK, **fields)
        self._guides.append(guides[(counts[term] > 2) & (guides["share"] > 0)])
        return gates

    # Merging.

    def _finish(self, rows: Ints) -> None:
        nodes, keys, names, steps = map(np.concatenate, zip(*self._parts, strict=True))
        nodes = nodes.view(NODE)
        entries, literals = Entries.join(self._entries), self._literals
        del self._parts, self._entries
        # Each node is replaced by the first that is the same; a row, by the first with its sum.
        same = first_alike(names)
        same[rows] = first_alike(keys)[rows]
        np.maximum.at(nodes["lower"], same[rows], nodes["lower"][rows])
        np.minimum.at(nodes["upper"], same[rows], nodes["upper"][rows])
        entries = entries.select(same[entries.owner] == entries.owner)
        is_node = entries.source >= literals
        inner = Entries(entries.owner[is_node], same[entries.source[is_node] - literals], entries.weight[is_node])
        inner, same = _paying_directly(nodes, keys, inner, same)
        kept = same == np.arange(len(same))
        number = (np.cumsum(kept) - 1)[same]
        self.nodes, self.steps = nodes[kept], steps[kept]
        self.rows = np.flatnonzero((self.nodes["lower"] > -UNBOUNDED) | (self.nodes["upper"] < UNBOUNDED))
        self.gates = number[np.concatenate(self._gates)]
        linear, inner = entries.select(~is_node & kept[entries.owner]), inner.select(kept[inner.owner])
        self.linear = linear._replace(owner=number[linear.owner])
        self.inner = Entries(number[inner.owner], number[inner.source], inner.weight)  # whose sources are nodes
        self._is_read = np.bincount(self.inner.source, minlength=len(self.nodes)) > 0
        self.products = [replace(block, owner=_spread(number, block.owner)) for block in self._products]
        self.guides = np.concatenate(self._guides, dtype=GUIDE)
        for name in ("node", "root", "gate"):
            self.guides[name] = number[self.guides[name]]

    def silence(self, nodes: Bools) -> None:
        """These nodes get no input, and put out nothing."""
        for name in ("below", "above", "jump"):
            self.nodes[name][nodes] = 0
        self.linear, self.inner = (entries.select(~nodes[entries.owner]) for entries in (self.linear, self.inner))
        self.guides = self.guides[~nodes[self.guides["node"]]]
        # What only they read must not start adding to the cost instead.
        is_unread = np.bincount(self.inner.source, minlength=len(nodes)) == 0
        for name in ("below", "above", "jump"):
            self.nodes[name][is_unread & self._is_read] = 0


def output(node: Any, totals: Ints) -> Ints:
    under, over = np.maximum(node["low"] - totals, 0), np.maximum(totals - node["high"], 0)
    return node["below"] * under + node["above"] * over + node["jump"] * ((under | over) != 0)


def _paying_directly(nodes: Array, keys: Array, inner: Entries, same: Ints) -> tuple[Entries, Ints]:
    """A node that only the objective reads adds to the cost itself. Two such hinges of one sum are then one node."""
    is_direct = np.bincount(inner.source, inner.owner != OBJECTIVE, len(nodes)) == 0
    is_direct[OBJECTIVE] = False
    weight = np.zeros(len(nodes), np.int64)
    np.add.at(weight, inner.source, inner.weight)
    for name in ("below", "above", "jump"):
        nodes[name][is_direct] *= weight[is_direct]
    is_hinge = is_direct & (nodes["jump"] == 0)
    rising, falling = (
        np.flatnonzero(is_hinge & (nodes[flat] == 0) & (nodes[steep] != 0))
        for flat, steep in (("below", "above"), ("above", "below"))
    )
    _, up, down = np.intersect1d(keys[rising], keys[falling], return_indices=True)
    up, down = rising[up], falling[down]
    first, last = np.minimum(up, down), np.maximum(up, down)
    for name, source in (("low", down), ("below", down), ("high", up), ("above", up)):
        nodes[name][first] = nodes[name][source]
    onward = np.arange(len(nodes))
    onward[last] = first  # the later has no limits, since rows go to the first node of their sum
    return inner.select(~is_direct[inner.source]), onward[same]


def _spread(numbers: Ints, owner: Ints) -> Ints:
    """`numbers[owner]`, which takes no memory where one owner has millions of terms."""
    return np.broadcast_to(numbers[owner[:1]], owner.shape) if owner.strides == (0,) else numbers[owner]


def _limits(batch: _Batch, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """Limits on the sums, as limits on their entries alone."""
    has_lower, has_upper, size = lower > -UNBOUNDED, upper < UNBOUNDED, np.abs(batch.scale)
    lower = np.where(has_lower, -((batch.constant - lower) // size), -UNBOUNDED).clip(-UNBOUNDED, UNBOUNDED - 1)
    upper = np.where(has_upper, (upper - batch.constant) // size, UNBOUNDED).clip(1 - UNBOUNDED, UNBOUNDED)
    return np.where(batch.scale > 0, lower, -upper), np.where(batch.scale > 0, upper, -lower)


def _are_opposite(sums: Sums, first: Ints, second: Ints) -> Bools:
    linear, matrix = is_linear(sums), csr_array(sums.linear[first] + sums.linear[second])
    matrix.eliminate_zeros()
    cancel = (np.diff(matrix.indptr) == 0) & (sums.constant[first] == -sums.constant[second])
    return linear[first] & linear[second] & cancel


def _typical(products: Products) -> Floats:
    sizes = np.abs(products.weight, dtype=float)
    for factor in products.factors:
        cells = factor.tables.reshape(len(factor.tables), -1)
        sizes *= (np.abs(cells).sum(axis=1, dtype=float) / np.count_nonzero(cells, axis=1).clip(1))[factor.which]
    return sizes
