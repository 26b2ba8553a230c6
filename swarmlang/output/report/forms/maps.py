"""Draws a decision about places that have coordinates: as a route, a floor plan, or who is served from where."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from swarmlang.base.arrays import Floats, Ints, unravel
from swarmlang.base.tables import Dimension
from swarmlang.evaluator import scoring
from swarmlang.output.report.forms.coordinates import coordinates
from swarmlang.output.report.forms.listing import Listing, marks_explained
from swarmlang.output.report.markup import Html, scrolling, tag
from swarmlang.typed.expressions import Lookup, Unknown
from swarmlang.typed.model import Plan, TypedModel, parts_of

_WIDTH, _HEIGHT, _MARGIN = 700, 520, 16
_MOST_POINTS, _MOST_NAMES, _MOST_BOXES, _MOST_FLOWS = 20_000, 60, 400, 12
_LETTER, _LEADING = 0.6, 1.25  # a character's width and a line's height, as shares of the font's size
_SMALLER = 0.8  # a place's own name, beside what it holds
_SMALLEST_FONT, _NAME_FONT, _LARGEST_FONT = 7, 14, 17


def map_of(model: TypedModel, plan: Plan, listing: Listing) -> Html | None:
    (unknown,), columns = listing.unknowns, listing.columns
    if len(columns) > 2 or any(len(column.dim) > _MOST_POINTS for column in columns):
        return None
    keys, values = columns[0], columns[-1]
    here, there = coordinates(model, keys.dim), coordinates(model, values.dim)
    is_one_to_one = unknown.kind in ("permutation", "ordering") or (unknown.kind == "injection" and here is None)
    if is_one_to_one and not unknown.optional and (here is None) != (there is None):
        stops, places, points = (keys, values, there) if here is None else (values, keys, here)
        if points is not None and _are_positions(model, stops.dim):
            order = places.items[np.argsort(stops.dim.numbers[stops.items])]
            return _route(unknown, places.dim, points, order, _is_round_trip(model, plan, unknown, here is None))
    given = values.items >= 0
    if here is not None and there is not None and keys is not values:
        return _links(listing, here, there, keys.items[given], values.items[given])
    if there is not None and unknown.target is not None and keys is not values:
        return _floor_plan(listing, model, there)
    if here is not None and len(unknown.domain) == 1:
        texts = [listing.text(entry, columns[1:] or columns) for entry in range(len(keys.items))]
        canvas, marked = _Canvas(here), keys.items[given]
        words = f"Each {keys.dim.name} has its {values.dim.name} beside it." if columns[1:] else "Squares are chosen."
        if columns[1:] and len(marked) > _MOST_NAMES:
            return None
        shapes = [canvas.dots(range(len(here))), None if columns[1:] else canvas.dots(marked, "hub")]
        return canvas.figure(unknown.name, words, *shapes, *canvas.names(keys.items, texts))
    return None


def _are_positions(model: TypedModel, dim: Dimension) -> bool:
    """Numbered items that no matrix is about, as `dim Stop = 1..n`."""
    return dim.numeric and not any(dim in table.dims and len(table.dims) > 1 for table in model.parameters.values())


def _is_round_trip(model: TypedModel, plan: Plan, unknown: Unknown, by_position: bool) -> bool:
    """Whether the route costs the same from another start."""
    chosen = plan[unknown.name]
    turned = plan | {unknown.name: np.roll(chosen, 1) if by_position else (chosen + 1) % len(chosen)}
    worth = (scoring.objectives(model, each)[:1] for each in (plan, turned))
    return bool(model.goals) and scoring.first_difference(*worth) is None


class _Canvas:
    """Fits points to the page, with the same scale both ways. `box` is the size of what is drawn at each."""

    def __init__(self, points: Floats, box: tuple[float, float] | None = None) -> None:
        points = points - points.min(axis=0)
        extent, margin = points.max(axis=0) + (box or 0), _MARGIN * np.array((1, 1) if box else (3.5, 2))
        self.scale = 1 / (extent / ((_WIDTH, _HEIGHT) - 2 * margin)).max()
        self.points = (points + np.array(box or 0) / 2) * self.scale + margin
        self._size = extent * self.scale + 2 * margin

    def path(self, kind: str, *lines: Iterable[int], **attributes: object) -> Html:
        moves = ("M" + "L".join(self._at(point) for point in line) for line in lines)
        return tag(f"path.{kind}", d="".join(moves), **attributes)

    def dots(self, points: Iterable[int], kind: str = "dot") -> Html:
        size = np.clip(90 / len(self.points) ** 0.5, 1, 7) * (1 if kind == "dot" else 2)
        return tag(f"path.{kind}", d="".join(f"M{self._at(point)}h.01" for point in points), stroke_width=f"{size:.2g}")

    def names(self, points: Ints, texts: Sequence[object]) -> Iterator[Html]:
        if len(points) <= _MOST_NAMES:
            for (x, y), text in zip(self.points[points], texts, strict=True):
                yield tag("text.name", text, x=f"{x:.1f}", y=f"{y - 8:.1f}")

    def figure(self, title: str, caption: str, *shapes: Html | None, font: float = _NAME_FONT) -> Html:
        """On a phone it shrinks, for as long as its text can be read."""
        width, height = self._size
        least = width * min(1, _SMALLEST_FONT / font) if any("<text" in str(shape) for shape in shapes) else 0
        view, style = f"0 0 {width:.0f} {height:.0f}", f"max-width:{width:.0f}px;min-width:{least:.0f}px"
        drawing = tag("svg.map", *shapes, viewBox=view, style=style, role="img", aria_label=title)
        return tag("figure.drawing", tag("h3", title), scrolling(drawing), tag("figcaption", caption))

    def _at(self, point: int) -> str:
        return "{:.1f} {:.1f}".format(*self.points[point])


def _route(unknown: Unknown, places: Dimension, points: Floats, order: Ints, is_round_trip: bool) -> Html:
    canvas, names = _Canvas(points), [places.labels[place] for place in order.tolist()]
    texts = names if places.numeric else [f"{stop}. {name}" for stop, name in enumerate(names, 1)]
    line = canvas.path("route", [*order, *order[: int(is_round_trip)]])
    shapes = line, canvas.path("route.first", order[:2]), canvas.dots(range(len(points))), canvas.dots(order[:1], "hub")
    end = "comes back to it" if is_round_trip else f"ends at {names[-1]}"
    caption = f"The route starts at {names[0]}, the square, leaves by the thick line, and {end}."
    return canvas.figure(f"{unknown.name}: the route", caption, *shapes, *canvas.names(order, texts))


def _links(listing: Listing, here: Floats, there: Floats, starts: Ints, ends: Ints) -> Html:
    """A line from each item to the one that it was given. In a permutation of one dimension, they make round trips."""
    keys, values = (column.dim for column in listing.columns)
    offset, points = (0, here) if keys is values else (len(here), np.vstack([here, there]))
    canvas, hubs = _Canvas(points), np.unique(ends)
    is_cycle = keys is values and len(hubs) == len(starts)
    shapes = [canvas.path("route" if is_cycle else "link", *zip(starts, ends + offset, strict=True))]
    shapes += [canvas.dots(range(len(points))), *([] if is_cycle else [canvas.dots(hubs + offset, "hub")])]
    if len(points) <= _MOST_NAMES:
        shapes += canvas.names(np.arange(len(points)), [*keys.labels, *(values.labels if offset else ())])
    else:
        shapes += canvas.names(hubs + offset, [values.labels[hub] for hub in hubs.tolist()])
    caption = f"A line joins each {keys.name} to its {listing.name}" + ("." if is_cycle else ", which is a square.")
    return canvas.figure(f"{listing.name}: the map", caption, *shapes)


def _floor_plan(listing: Listing, model: TypedModel, points: Floats) -> Html | None:
    """A box at each place, with what was put there, and lines for the objective's largest flows."""
    items, places = listing.columns
    held = defaultdict(list)
    for entry, place in enumerate(places.items.tolist()):
        held[place].append(listing.text(entry, [items]) + "*" * bool(listing.changed[entry]))
    held.pop(-1, None)
    if len(points) > _MOST_BOXES or not held:
        return None
    longest = max(len(text) for texts in held.values() for text in texts)
    letters = max(3, longest, *(_SMALLER * len(str(label)) for label in places.dim.labels))
    shape = np.array([_LETTER * (min(letters, 24) + 1), _LEADING * (max(map(len, held.values())) + 1.4)])
    # The largest boxes of that shape, in fonts, that do not touch.
    room = (np.abs(points[:, None] - points) / shape).max(axis=2)
    if np.count_nonzero(room == 0) > len(points):  # two places at one spot
        return None
    size = 0.84 * room[room > 0].min()
    canvas = _Canvas(points, tuple(shape * size))
    if (font := min(size * canvas.scale, _LARGEST_FONT)) < _SMALLEST_FONT:
        canvas, used = _Canvas(points), np.array(list(held))
        texts = [each[0] if len(each) == 1 else f"{places.dim.labels[k]} ({len(each)})" for k, each in held.items()]
        shapes = canvas.dots(range(len(points))), canvas.dots(used, "hub"), *canvas.names(used, texts)
        return canvas.figure(f"{listing.name}: the map", f"A square is a {places.dim.name} in use.", *shapes)
    width, height = shape * min(size * canvas.scale, 1.3 * font)

    def box(place: int) -> Html:
        (x, y), texts = canvas.points[place], [str(places.dim.labels[place]), *held.get(place, ())]
        corner = {"x": f"{x - width / 2:.1f}", "y": f"{y - height / 2:.1f}"}
        lines = (
            tag(
                "text" if line else "text.place",
                text
                if len(text) <= (most := int(width / font / _LETTER / (1 if line else _SMALLER)))
                else f"{text[: most - 1]}…",
                x=f"{x:.1f}",
                y=f"{y + font * _LEADING * (line - (len(texts) - 1) / 2):.1f}",
            )
            for line, text in enumerate(texts)
        )
        frame = tag("rect" if place in held else "rect.free", width=f"{width:.1f}", height=f"{height:.1f}", **corner)
        return tag("g.box", tag("title", ", ".join(texts)), frame, *lines, font_size=f"{font:.1f}")

    flows, words = _flows(model, listing, canvas)
    caption = f"Each box is one {places.dim.name}.{words}{marks_explained(listing.changed.any())}"
    return canvas.figure(f"{listing.name}: the floor plan", caption, *flows, *map(box, range(len(points))), font=font)


def _flows(model: TypedModel, listing: Listing, canvas: _Canvas) -> tuple[list[Html], str]:
    items, places = listing.columns
    read = (part.parameter for part in parts_of(*(goal.body for goal in model.goals)) if isinstance(part, Lookup))
    table = next((each for each in read if each.dims == (items.dim, items.dim) and each.codomain is None), None)
    if table is None or items.dim is places.dim or listing.unknowns[0].kind == "function":
        return [], ""
    weights = table.values[table.locate(unravel(np.arange(len(items.dim) ** 2), table.shape))].reshape(table.shape)
    weights = np.triu(weights * 1.0 + weights.T, 1) * np.outer(places.items >= 0, places.items >= 0)
    largest = [cell for cell in np.argsort(-weights, axis=None)[:_MOST_FLOWS].tolist() if weights.flat[cell] > 0]
    lines = []
    for cell in largest:
        a, b = canvas.points[places.items[list(divmod(cell, len(weights)))]]
        # A line bends, so that it can be told from one between the boxes that it passes.
        bend = (a + b) / 2 + (b - a)[::-1] * (0.2, -0.2)
        curve = "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*a, *bend, *b)
        lines.append(tag("path.flow", d=curve, stroke_width=f"{1 + 8 * weights.flat[cell] / weights.max():.2g}"))
    return lines, f" Lines join the {len(lines)} pairs that have most {table.name}: the thicker, the more." * bool(
        lines
    )
