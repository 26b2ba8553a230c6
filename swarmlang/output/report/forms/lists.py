"""Draws a list of members for each team, table or machine, with its load against its limit."""

from collections import defaultdict

from swarmlang.output.report.forms.listing import Listing, mark, marks_explained
from swarmlang.output.report.groups import measured
from swarmlang.output.report.markup import Html, css_percent, tag
from swarmlang.output.roles import is_called
from swarmlang.output.wording import counted, number, some_of
from swarmlang.typed.model import Plan, TypedModel

_MOST_GROUPS, _MOST_MEMBERS = 300, 5000
_LONG = 25  # members, beyond which a list runs on as text


def lists(model: TypedModel, plan: Plan, listing: Listing) -> Html | None:
    """None unless items can share a group."""
    (unknown,), columns = listing.unknowns, listing.columns
    if len(columns) != 2 or unknown.kind not in ("function", "subset") or len(listing.changed) > _MOST_MEMBERS:
        return None
    members, groups = columns
    if len(unknown.domain) == 2:  # a set, which does not say which way round it is
        members, groups = sorted(columns, key=lambda each: (not is_called(each.dim.name, "people"), -len(each.dim)))
    entries: dict[int, list[int]] = defaultdict(list)
    for entry, group in enumerate(groups.items.tolist()):
        entries[group] += [entry] if group >= 0 else []
    entries.pop(-1, None)
    if not 0 < len(entries) <= _MOST_GROUPS or (len(entries) > 2 and max(map(len, entries.values())) == 1):
        return None
    measure = measured(model, plan, groups.dim)

    def card(group: int) -> Html:
        label, listed = groups.dim.labels[group], entries[group]
        load, limit = (measure.amounts.get(label), measure.limits.get(label)) if measure else (len(listed), None)
        names = (tag("li", listing.text(entry, [members]), mark(listing.changed[entry])) for entry in listed)
        meter = tag("i", style=f"width:{css_percent(min(1, max(0, (load or 0) / limit)))}") if limit else None
        amount = tag("small", number(load), limit is not None and f" / {number(limit)}")
        return tag(
            "div.card.long" if len(listed) > _LONG else "div.card",
            tag("h4", tag("span", f"{groups.dim.name} {label}" if groups.dim.numeric else label), " ", amount),
            meter and tag("div.track", meter),
            tag("ul", *names),
        )

    caption = f"The figures show {measure.caption if measure else 'the number of members'}."
    if empty := [str(label) for group, label in enumerate(groups.dim.labels) if group not in entries]:
        caption += f" {counted(len(empty), 'list')} would be empty: {some_of(empty)}."
    return tag(
        "figure.whole",
        tag("h3", f"{unknown.name}: a list for each {groups.dim.name}"),
        tag("div.cards", *map(card, sorted(entries))),
        tag("figcaption", caption, marks_explained(listing.changed.any())),
    )
