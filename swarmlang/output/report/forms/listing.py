"""A decision as a table of items, which is what the forms are drawn from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools
from swarmlang.output.report.markup import Html, tag
from swarmlang.output.roles import Attribute
from swarmlang.output.rota.layout import columns_of, rows_of
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import Plan

Changes = Sequence[dict[str, Any]]


class Listing(NamedTuple):
    """Mappings from the same keys, such as each lecture's period and its room, are listed together."""

    unknowns: Sequence[Unknown]
    columns: list[Attribute]  # each has an item for each entry
    changed: Bools

    @staticmethod
    def of(unknowns: Sequence[Unknown], plan: Plan, changes: Changes) -> Listing:
        first, keys = unknowns[0], len(unknowns[0].domain)
        rows = rows_of(first, plan[first.name])
        columns = [Attribute(dim.name, dim, rows[:, k]) for k, dim in enumerate(columns_of(first))]
        for other in unknowns[1:]:
            columns.append(Attribute(other.name, columns_of(other)[-1], rows_of(other, plan[other.name])[:, -1]))
        names = [each.name for each in unknowns]
        moved = {tuple(change["items"]) for change in changes if change["decision"] in names}
        labels = zip(*([key.dim.labels[item] for item in key.items.tolist()] for key in columns[:keys]), strict=True)
        return Listing(unknowns, columns, np.array([key in moved for key in labels], bool))

    @property
    def name(self) -> str:
        return " and ".join(each.name for each in self.unknowns)

    def text(self, entry: int, columns: Sequence[Attribute]) -> str:
        return " ".join(str(each.dim.labels[each.items[entry]]) for each in columns if each.items[entry] >= 0)


def mark(is_changed: object) -> Html | None:
    """What sets a change apart, in print too."""
    return tag("sup.moved", "*", title="changed") if is_changed else None


def marks_explained(any_changed: object) -> str:
    return " A * marks a change." if any_changed else ""
