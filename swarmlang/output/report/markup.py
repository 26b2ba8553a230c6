"""Builds HTML and SVG. Whatever was not built here is text, and is escaped."""

from collections.abc import Iterable
from html import escape

from swarmlang.output.escaping import printable
from swarmlang.output.pages import Table
from swarmlang.output.wording import number

_UNCOUNTED_ROWS = 12  # a longer table may scroll, so it says how long it is


class Html(str):
    """Markup that is safe as it stands."""


def tag(element: str, /, *children: object, **attributes: object) -> Html:
    """`tag("td.number", 3, data_x=1)` is `<td class="number" data-x="1">3</td>`. None and False are left out."""
    name, *classes = element.split(".")
    named = {"class": " ".join(filter(None, classes)) or None} | attributes
    listed = "".join(f' {key.replace("_", "-")}="{_text(value)}"' for key, value in named.items() if value is not None)
    return Html(f"<{name}{listed}>{joined(children)}</{name}>")


def joined(children: Iterable[object]) -> Html:
    kept = (child for child in children if child is not None and child is not False)
    return Html("".join(child if isinstance(child, Html) else _text(child) for child in kept))


def _text(value: object) -> str:
    # Half a surrogate pair, which JSON can hold, cannot be written to a file.
    return escape(printable(value)).encode(errors="backslashreplace").decode()


def table(content: Table, most: int) -> Html:
    """The first `most` rows, and how many more there are."""
    rows = content.rows[:most]
    numeric = [bool(rows) and isinstance(rows[0][k], int | float) for k in range(len(content.header))]

    def line(cell: str, values: Iterable[object]) -> Html:
        cells = zip(values, numeric, strict=True)
        return tag("tr", *(tag(f"{cell}.number" if right else cell, number(value)) for value, right in cells))

    left_out = len(content.rows) - len(rows)
    note = f"and {left_out:,} more, which a CSV or xlsx output lists" if left_out else None if rows else "none"
    return tag(
        "table",
        tag(
            "caption",
            content.title,
            len(content.rows) > _UNCOUNTED_ROWS and tag("small", f" {len(content.rows):,} rows"),
        ),
        tag("thead", line("th", content.header)),
        tag("tbody", *(line("td", row) for row in rows)),
        note and tag("tfoot", tag("tr", tag("td", note, colspan=len(numeric)))),
    )


def figure(title: str, picture: Html, caption: str) -> Html:
    return tag("figure", tag("h3", title), picture, tag("figcaption", caption))


def scrolling(content: Html) -> Html:
    """A frame for what may be wider than a phone, so that the page itself never is."""
    return tag("div.scroll", content)


def folded(summary: str, *content: Html) -> Html:
    """What is shown, and printed, only once the reader opens it."""
    return tag("details.whole", tag("summary", summary), *content)


def css_percent(fraction: float) -> str:
    """A length or a position, in CSS and SVG."""
    return f"{100 * fraction:.4g}%"


def brief(value: float) -> str:
    """A number short enough for a picture."""
    return f"{value + 0.0:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:.5g}"
