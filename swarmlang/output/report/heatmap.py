"""Draws a matrix of any size as a heat map of bounded size."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.base.tables import Dimension, Label
from swarmlang.output.report.markup import Html, brief, css_percent, joined, tag

_MOST_BLOCKS = 160  # along a side; a larger matrix is drawn as the means of its blocks
_MOST_LABELS = 40
_MOST_CHARACTERS = 50  # in a row of numbers that a phone can still show
_MOST_MARKS = 20_000
_SHADES = 7


class Axis(NamedTuple):
    dim: Dimension
    items: Ints  # those drawn, in order
    groups: Sequence[int] = ()  # the sizes of runs of items, whose squares on the diagonal are outlined

    @staticmethod
    def of(dim: Dimension) -> "Axis":
        return Axis(dim, np.arange(len(dim)))

    @property
    def step(self) -> int:
        """The number of items in a block."""
        return math.ceil(len(self.items) / _MOST_BLOCKS)

    def places(self, items: Ints) -> Ints:
        """Where these items are drawn, or -1."""
        places = np.full(len(self.dim), -1, np.int32)
        places[self.items] = np.arange(len(self.items))
        return places[items]

    def labels(self) -> list[Label]:
        """None at all, where there is no room for each."""
        return [self.dim.labels[item] for item in self.items] if len(self.items) <= _MOST_LABELS else []


class Cells(NamedTuple):
    """A matrix, by item. The three arrays broadcast together. NaN is an entry that is ruled out."""

    rows: Ints
    columns: Ints
    values: Array
    default: float = np.nan  # what the cells not listed hold

    @staticmethod
    def of(matrix: Array) -> "Cells":
        return Cells(np.arange(matrix.shape[0])[:, None], np.arange(matrix.shape[1]), matrix)


def heatmap(cells: Cells, down: Axis, across: Axis, marks: tuple[Ints, Ints] | None = None) -> Html:
    """`marks` are the row and column items of the cells that were chosen."""
    height, width = len(down.items), len(across.items)
    means = _block_means(cells, down, across)
    shades = _shades(means)
    layers = [
        _layer((height / down.step, width / across.step), *_paths(shades), kind="shades"),
        *_numbers(means, shades),
    ]
    if marks is not None:
        layers.append(_layer((height, width), _marks(down.places(marks[0]), across.places(marks[1]), height, width)))
    if down.groups:
        layers.append(_layer((height, width), _squares(down.groups)))
    side, top = down.labels(), across.labels()
    upright = max((len(str(label)) for label in top), default=0) * width > _MOST_CHARACTERS * 0.7
    size = f"height:{height * (26 if height <= 16 else 15)}px" if side else f"aspect-ratio:{max(width / height, 1):.3g}"
    return tag(
        "div.heatmap",
        tag("div.across", f"{across.dim.name} ({width:,})"),
        tag("div.top.upright" if upright else "div.top", *(tag("span", label, title=label) for label in top)),
        tag("div.down", f"{down.dim.name} ({height:,})"),
        tag("div.side", *(tag("span", label, title=label) for label in side)),
        tag("div.plot", tag("svg", *layers, role="img", aria_label="Heat map"), style=size),
        _legend(means, shades, marks is not None, averaged=means.shape != (height, width)),
        style=f"--columns:{width}",
    )


def _block_means(cells: Cells, down: Axis, across: Axis) -> Floats:
    (row, heights), (column, widths) = _blocks(down, cells.rows), _blocks(across, cells.columns)
    # The last block of each side collects what is not drawn.
    shape = len(heights) + 1, len(widths) + 1
    block, values = (array.ravel() for array in np.broadcast_arrays(row * shape[1] + column, cells.values))

    def summed(blocks: Ints, weights: Array | None = None) -> Array:
        return np.bincount(blocks, weights, shape[0] * shape[1]).reshape(shape)[:-1, :-1]

    missing = np.isnan(values)
    listed, totals = summed(block), summed(block, np.where(missing, 0, values) if missing.any() else values)
    counts = listed - summed(block[missing])
    if not np.isnan(cells.default):
        unlisted = np.outer(heights, widths) - listed
        totals, counts = totals + cells.default * unlisted, counts + unlisted
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def _blocks(axis: Axis, items: Ints) -> tuple[Ints, Ints]:
    """The block of each of these items, and the size of every block."""
    blocks = np.arange(len(axis.items)) // axis.step
    return np.append(blocks, blocks[-1] + 1)[axis.places(items)], np.bincount(blocks)


def _shades(means: Floats) -> Floats:
    """By rank, so that one huge entry does not wash out the rest. Where signs differ, each has its own colour."""
    shades = np.where(np.isnan(means), np.nan, 0.0)
    if (means < 0).any() and (means > 0).any():
        for sign in (1, -1):
            values, ranks = np.unique(sign * means[sign * means > 0], return_inverse=True)
            shades[sign * means > 0] = sign * np.ceil((ranks + 1) * _SHADES / len(values))
    else:
        values, ranks = np.unique(means[~np.isnan(means)], return_inverse=True)
        shades[~np.isnan(means)] = np.ceil(ranks * _SHADES / max(len(values) - 1, 1))
    return shades


def _colour(shade: float) -> str:
    if np.isnan(shade):
        return "#fff"
    return f"hsl({212 if shade >= 0 else 345} {48 if shade else 30}% {95 - 9 * abs(shade):g}%)"


def _layer(shape: tuple[float, float], *shapes: Html, kind: str = "") -> Html:
    return tag(f"svg.{kind}", *shapes, viewBox=f"0 0 {shape[1]:g} {shape[0]:g}", preserveAspectRatio="none")


def _paths(shades: Floats) -> Iterator[Html]:
    """One path for each shade, with a stroke for each run of it along a row."""
    for shade in np.unique(shades[~np.isnan(shades)]):
        rows, edges = np.nonzero(np.diff(shades == shade, axis=1, prepend=False, append=False))
        runs = zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
        yield tag("path", d="".join(f"M{start} {row}.5H{end}" for row, start, end in runs), stroke=_colour(shade))


def _numbers(means: Floats, shades: Floats) -> Iterator[Html]:
    height, width = means.shape
    if max(height, width) > _MOST_LABELS:
        return
    texts = {cell: "×" if np.isnan(mean) else brief(float(mean)) for cell, mean in np.ndenumerate(means)}
    characters = width * (max(map(len, texts.values())) + 0.5)
    if (means == 0).mean() > 0.5:  # so many zeros would hide the rest
        texts = {cell: text for cell, text in texts.items() if means[cell] != 0}
    if characters <= _MOST_CHARACTERS:
        placed = (
            tag(
                "text.faint" if text == "×" else "text.light" if abs(shades[row, column]) >= 5 else "text",
                text,
                x=css_percent((column + 0.5) / width),
                y=css_percent((row + 0.5) / height),
            )
            for (row, column), text in texts.items()
        )
        yield tag("g", *placed, style=f"font-size:min(12px,{165 / characters:.3g}cqw)")


def _marks(rows: Ints, columns: Ints, height: int, width: int) -> Html:
    every = len(rows) // _MOST_MARKS + 1
    cells = zip(rows[::every].tolist(), columns[::every].tolist(), strict=True)
    if max(height, width) <= _MOST_LABELS:
        return tag("path.chosen", d="".join(f"M{column} {row}h1v1h-1z" for row, column in cells))
    return tag("path.chosen.dots", d="".join(f"M{column}.5 {row}.5h.01" for row, column in cells))


def _squares(sizes: Sequence[int]) -> Html:
    corners = zip(accumulate(sizes), sizes, strict=True)
    return tag("path.group", d="".join(f"M{end} {end}h-{size}v-{size}h{size}z" for end, size in corners))


def _legend(means: Floats, shades: Floats, marked: bool, averaged: bool) -> Html:
    known = means[~np.isnan(means)]
    keys = []
    if len(known) and known.min() < known.max():
        ramp = (tag("i", style=f"background:{_colour(shade)}") for shade in np.unique(shades[~np.isnan(shades)]))
        keys.append(joined([brief(known.min()), " ", *ramp, " ", brief(known.max()), averaged and " (block means)"]))
    if marked:
        keys.append(joined([tag("i.chosen"), " chosen"]))
    if len(known) < means.size:
        keys.append(joined([tag("i.blank"), " ruled out"]))
    return tag("div.legend", *(tag("span", key) for key in keys))
