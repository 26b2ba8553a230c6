"""Plots the best objective against time, on a logarithmic axis since most is gained in the first moments."""

import math
from collections.abc import Iterator

import numpy as np

from swarmlang.output.report.markup import Html, css_percent, tag
from swarmlang.output.wording import number
from swarmlang.results.outcome import Outcome

_MOST_STEPS = 500
_EARLIEST = 1e-4


def convergence(result: Outcome) -> Html:
    count = len(result.history)
    steps = [result.history[k] for k in np.linspace(0, count - 1, min(count, _MOST_STEPS)).round().astype(int)]
    end = max(result.seconds["solve"] or 0, steps[-1][0], _EARLIEST)
    start = 10.0 ** math.floor(math.log10(max(min(steps[0][0], end / 2), _EARLIEST / 2)))
    levels = [value for _, value in steps] + ([] if result.bound is None else [result.bound])
    low, high = min(levels), max(levels)

    def x(seconds: float) -> float:
        return math.log(max(seconds, start) / start) / math.log(end / start)

    def y(value: float) -> float:
        return 0.9 - 0.8 * (value - low) / (high - low) if high > low else 0.5

    def ticks() -> Iterator[Html]:
        for power in range(round(math.log10(start)), math.floor(math.log10(end)) + 1):
            at = css_percent(x(10.0**power))
            yield tag("line.grid", x1=at, x2=at, y1=0, y2="100%")
            yield tag(
                "text.tick", f"{10**power} s" if power >= 0 else f"{10.0 ** (power + 3):g} ms", x=at, y="100%", dy=16
            )

    (began, first), (found, best) = steps[0], steps[-1]
    line = f"M{x(began):.4f} {y(first):.4f}" + "".join(f"H{x(t):.4f}V{y(value):.4f}" for t, value in steps[1:]) + "H1"
    parts = [*ticks()]
    # The bound lies on the far side of the best objective, so their labels go on opposite sides and never meet.
    near, far = (16, -7) if result._compiled.problem.objective.unit < 0 else (-7, 16)
    if result.bound is not None:
        level = css_percent(y(result.bound))
        parts.append(tag("line.bound", x1=0, x2="100%", y1=level, y2=level))
        parts.append(tag("text.end", f"bound {number(result.bound)}", x="100%", y=level, dy=far))
    if abs(y(first) - y(best)) > 0.25:
        label = "text.end" if x(began) > 0.5 else "text"
        parts.append(tag(label, f"first {number(first)}", x=css_percent(x(began)), y=css_percent(y(first)), dy=near))
    parts += [
        tag("svg", tag("path.best", d=line), viewBox="0 0 1 1", preserveAspectRatio="none"),
        tag("circle", cx=css_percent(x(found)), cy=css_percent(y(best)), r=4),
        tag("text.end.best", f"best {number(best)}", x="100%", y=css_percent(y(best)), dy=near),
    ]
    plot = tag(
        "svg.convergence" if high > low else "svg.convergence.flat",
        *parts,
        role="img",
        aria_label="The best objective over time",
    )
    caption = f"The best objective over time. The answer was found after {found:.3g} s, of {end:.3g} s."
    return tag("figure", plot, tag("figcaption", caption))
