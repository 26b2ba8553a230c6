"""Draws amounts as labelled bars, each perhaps with a limit."""

from collections.abc import Sequence
from typing import NamedTuple

from swarmlang.evaluator.scoring import Number
from swarmlang.output.report.markup import Html, css_percent, tag
from swarmlang.output.wording import number

_MOST_BARS = 40
_LARGEST = 12


class Bar(NamedTuple):
    label: object
    amount: Number
    limit: Number | None = None
    note: str = ""


def bars(every: Sequence[Bar]) -> Html:
    """All of them in order or, where they are many, the largest."""
    drawn = every if len(every) <= _MOST_BARS else sorted(every, key=lambda bar: -abs(bar.amount))[:_LARGEST]
    longest = max(max(abs(bar.amount), abs(bar.limit or 0)) for bar in drawn) or 1
    rows = (
        tag(
            "div.bar",
            tag("span.label", bar.label),
            tag(
                "span.track",
                tag("i.negative" if bar.amount < 0 else "i", style=f"width:{css_percent(abs(bar.amount) / longest)}"),
                bar.limit is not None and tag("b", style=f"left:{css_percent(abs(bar.limit) / longest)}"),
            ),
            tag("span.number", number(bar.amount), bar.limit is not None and f" / {number(bar.limit)}"),
            tag("small", bar.note) if bar.note else None,
        )
        for bar in drawn
    )
    more = len(drawn) < len(every) and tag("small.more", f"The {len(drawn)} largest of {len(every):,}.")
    return tag("div.bars", *rows, more)
